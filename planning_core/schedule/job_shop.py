"""Hands a classic job shop, which never closes and whose only cost is lateness, to the search that is made for it."""

from math import inf
from typing import NamedTuple

import numpy as np

from planning_core.plan import Lot, Plan, Shipment
from planning_core.problem import LASTING, NONE, Problem
from planning_core.schedule.annealing import Effort
from planning_core.schedule.engine.records import HOUR
from planning_core.schedule.ways import whole_seconds
from planning_core.sequencing import JobShop, sequenced
from planning_core.timetable import Job, Span, Task, Timetable


class Sequence(NamedTuple):
    plan: Plan
    like: Timetable  # with the machines and starts that were found
    is_optimal: bool


def is_job_shop(problem: Problem) -> bool:
    """Each line is one lot of the only routing of its product, and nothing but the machines is shared."""
    products, machines, routings, lines = problem.products, problem.machines, problem.routings, problem.lines
    operations = [one for steps in problem.steps for step in steps for one in step.operations]
    makers = np.bincount(routings.product[routings.product != NONE], minlength=len(products))
    extras = (
        *(products.holding_cost, products.opening, products.safety_stock, products.wait_days, problem.daily_receipts),
        *(machines.daily_hours != 24, machines.later_hours != 24, machines.setup_left, ~np.isnan(machines.day_start)),
        *(routings.min_lot, routings.lot_multiple, routings.max_lot, routings.unit_cost, products.life_days != LASTING),
        *(makers[lines.product] != 1, np.isnan(lines.due_hour), lines.earliest_day > np.maximum(0, problem.due_days)),
        *(lines.deadline_day != problem.day_count - 1, lines.shortage_cost, lines.quantity <= 0),
        (lines.group == NONE) & ~(problem.whole_lines & (lines.quantity == 1)),  # or it could ship in parts
    )
    return bool(
        problem.operations
        and len(lines)
        and not any(np.any(extra) for extra in extras)
        and not (any(machines.breaks) or problem.has_components or len(problem.offers) or problem.changeovers)
        and not (problem.released or problem.frozen or problem.caps or problem.max_lots or problem.closing)
        and problem.warehouse_capacity is None
        and not problem.step_pins
        and routings.yields.nnz == makers.sum()
        and all(
            not (one.setup_hours or one.setup_cost or one.needs)
            and one.tool == NONE
            and one.transfer == one.fill == one.longest_wait == inf
            for one in operations
        )
        and all(len({one.queue_hours for one in step.operations}) == 1 for steps in problem.steps for step in steps)
    )


def in_sequence(problem: Problem, effort: Effort) -> Sequence:
    lines = problem.lines
    routing_of = {product: routing for routing, product in enumerate(problem.routings.product.tolist())}
    jobs = [
        Job(routing_of[product], 0, quantity)
        for product, quantity in zip(lines.product.tolist(), lines.quantity.tolist(), strict=True)
    ]
    steps = [
        (at, number, step) for at, job in enumerate(jobs) for number, step in enumerate(problem.steps[job.routing])
    ]
    modes = [(jobs[at].quantity, one) for at, _, step in steps for one in step.operations]
    _, order = np.unique(
        np.where(lines.group == NONE, lines.group_count + np.arange(len(lines)), lines.group), return_inverse=True
    )
    due = np.full(order.max() + 1, np.iinfo(np.int64).max)
    np.minimum.at(due, order, np.round(np.maximum(0.0, lines.due_hour) * HOUR).astype(np.int64))
    shop = JobShop(
        machines=len(problem.machines),
        first_task=np.cumsum([0, *(len(problem.steps[job.routing]) for job in jobs)]),
        first_mode=np.cumsum([0, *(len(step.operations) for *_, step in steps)]),
        machine=np.array([one.machine for _, one in modes], dtype=np.int64),
        duration=np.array([max(3, whole_seconds(one.fixed_hours + quantity / one.rate)) for quantity, one in modes]),
        lag=np.array([round(step.operations[0].queue_hours * HOUR) for *_, step in steps]),
        release=np.zeros(len(jobs), dtype=np.int64),
        order=order.astype(np.int64),
        due=due,
        weight=np.bincount(order, lines.late_cost * lines.quantity) / 24 / HOUR,
    )
    found = sequenced(
        shop, effort.seconds, moves=effort.moves, threads=effort.threads, seed=effort.seed, interrupt=effort.interrupt
    )
    tasks = [
        Task(at, number, int(shop.machine[mode]), (), (Span(0, start / HOUR, start / HOUR),), 0, jobs[at].quantity)
        for (at, number, _), mode, start in zip(steps, found.mode.tolist(), found.start.tolist(), strict=True)
    ]
    hours, scrapped = np.zeros_like(problem.regular_hours), np.zeros_like(problem.receipts)
    listed = sorted(range(len(jobs)), key=lambda at: problem.routings.machine[jobs[at].routing])
    plan = Plan(
        tuple(
            Lot(int(problem.routings.machine[jobs[at].routing]), 0, jobs[at].routing, jobs[at].quantity, False)
            for at in listed
        ),
        tuple(Shipment(line, int(lines.due[line]), job.quantity) for line, job in enumerate(jobs)),
        hours,
        hours.astype(np.int64),
        scrapped,
    )
    return Sequence(plan, Timetable(tuple(jobs), tuple(tasks), (), (), (), scrapped), found.is_optimal)
