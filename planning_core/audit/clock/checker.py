"""Runs every check on a timetable and prices it."""

import numpy as np

from planning_core.audit.clock.deliveries import check_deliveries, service
from planning_core.audit.clock.goods import Ledger
from planning_core.audit.clock.lots import check_periods, check_purchases, check_sizes
from planning_core.audit.clock.machines import check_extra_hours, check_machines
from planning_core.audit.clock.result import TimedAudit
from planning_core.audit.clock.shared import check_resources, check_tools
from planning_core.audit.clock.steps import check_steps
from planning_core.audit.purchases import cost_of_purchases
from planning_core.audit.tolerance import exceeds
from planning_core.problem import Problem
from planning_core.timetable import Timetable


def audit_timetable(problem: Problem, timetable: Timetable) -> TimedAudit:
    products, machines, offers, lines = problem.products, problem.machines, problem.offers, problem.lines
    last_days = [problem.day_count, *(int(task.end // 24) for task in timetable.tasks)]
    last_days += [delivery.day for delivery in timetable.deliveries] + [one.day for one in timetable.arrivals]
    last_days += [int(spans[-1].end // 24) for spans in timetable.under_way.values()]
    dawns = [problem.clock.hour(day, problem.clock.start) for day in range(max(last_days) + 4)]
    setup_hours, setup_cost = np.zeros((2, len(timetable.jobs)))
    ledger = Ledger(problem, timetable, dawns)
    violations = (
        *check_extra_hours(problem, timetable),
        *check_machines(problem, timetable, setup_hours, setup_cost),
        *check_resources(problem, timetable, dawns),
        *check_tools(problem, timetable),
        *check_sizes(problem, timetable),
        *check_steps(problem, timetable),
        *check_periods(problem, timetable),
        *check_purchases(problem, timetable),
        *check_deliveries(problem, timetable, dawns),
        *ledger.check(),
    )
    served, stock = service(problem, timetable, dawns), ledger.stores.stock
    costs = {
        "production": sum(job.quantity * problem.routings.unit_cost[job.routing] for job in timetable.jobs),
        "setup": setup_cost.sum(),
        "overtime": sum(one.overtime * machines.overtime_cost[one.machine] for one in timetable.extra_hours),
        "extra_shifts": sum(one.extra_shift * machines.shift_cost[one.machine] for one in timetable.extra_hours),
        "holding": products.holding_cost @ stock.sum(axis=1),
        "late": served.late_cost.sum(),
        "shortage": served.shortage_cost @ ~lines.may_wait,
        "safety": products.safety_cost @ np.maximum(0.0, products.safety_stock[:, None] - stock).sum(axis=1),
    }
    if problem.operations:
        costs["work_in_process"] = products.holding_cost @ ledger.stores.in_process.sum(axis=1)
    if len(offers):
        costs["purchases"] = cost_of_purchases(problem, timetable.arrivals)
    if problem.routings.surcharge.any():
        costs["fallback"] = sum(job.quantity * problem.routings.surcharge[job.routing] for job in timetable.jobs)
        costs["production"] -= costs["fallback"]
    if products.waste_cost.any():
        costs["waste"] = products.waste_cost @ ledger.stores.scrapped.sum(axis=1)
    if (closing := problem.closing) is not None:
        short = np.maximum(0.0, closing.quantity - stock[closing.product, -1])
        costs["after_horizon"] = closing.price @ short + served.shortage_cost @ lines.may_wait
    space, capacity = (
        products.space @ stock,
        np.inf if problem.warehouse_capacity is None else problem.warehouse_capacity,
    )
    return TimedAudit(
        violations=violations,
        costs={part: float(cost) for part, cost in costs.items()},
        missed_committed=float(served.missed[lines.committed].sum()),
        setup_hours=setup_hours,
        setup_cost=setup_cost,
        service=served,
        stores=ledger.stores,
        overflow=np.where(exceeds(space, capacity), space - capacity, 0.0),
    )
