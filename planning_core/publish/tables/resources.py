"""How machines, tools, shared resources and the warehouse are used."""

import numpy as np
import polars as pl

from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.publish.tables.columns import by_period, dates, tidy
from planning_core.rules import cost
from planning_core.rules.hours import available_hours
from planning_core.rules.setups import tool_holders
from planning_core.rules.stock import shipped
from planning_core.rules.tolerances import CRUMB
from planning_core.schedule.summary import hours_worked
from planning_core.solve.result import Result


def _share(used: Floats, available: Floats) -> pl.Series:
    """Null where nothing is available."""
    return tidy(np.minimum(1.0, used / np.where(available > 0, available, np.nan))).fill_nan(None)


def capacity(problem: Problem, result: Result) -> pl.DataFrame:
    plan, audit, machines = result.plan, result.audit, problem.machines
    setups, run_hours = np.zeros(plan.overtime.shape, dtype=np.int64), np.zeros(plan.overtime.shape)
    for lot in plan.lots:
        setups[lot.machine, lot.period] += lot.setup
        run_hours[lot.machine, lot.period] += lot.quantity / problem.routings.rate[lot.routing]
    if problem.by_clock:
        run_hours, setups = hours_worked(problem, result.timed.timetable)[1], np.zeros_like(setups)
        for task in result.timed.timetable.tasks:
            setups[task.machine, task.period] += bool(task.setup)
    under_way = problem.setup_under_way
    shift_hours = plan.extra_shifts * machines.shift_hours[:, None]
    available = available_hours(problem, plan.overtime, plan.extra_shifts)
    return by_period(
        problem,
        "machine",
        machines.names,
        regular_hours=tidy(problem.regular_hours + under_way),
        overtime_hours=plan.overtime.astype(np.float64),
        extra_shifts=plan.extra_shifts.astype(np.int64),
        shift_hours=tidy(shift_hours),
        available_hours=tidy(available + under_way),
        run_hours=tidy(run_hours),
        setup_hours=tidy(np.maximum(0.0, audit.busy_hours - run_hours) + under_way),
        slack_hours=tidy(np.maximum(0.0, available - audit.busy_hours).round(5)),
        utilisation=_share(audit.busy_hours + under_way, available + under_way),
        setups=setups,
        overtime_cost=tidy(cost.overtime(problem, plan.overtime)),
        shift_cost=tidy(cost.extra_shifts(problem, plan.extra_shifts)),
    )


def tools(problem: Problem, result: Result) -> pl.DataFrame:
    holders, timetable = tool_holders(problem, result.plan.lots), result.timed.timetable
    for task in timetable.tasks if problem.operations else ():
        tool = problem.operation(timetable.jobs[task.job].routing, task.step, task.machine).tool
        holders.setdefault((tool, task.period), set()).add(task.machine)
    held = [
        [problem.machines.names[machine] for machine in sorted(holders.get((tool, period), ()))]
        for tool in range(len(problem.tools))
        for period in range(problem.periods)
    ]
    available = problem.tool_hours
    return by_period(
        problem,
        "tool",
        problem.tools.names,
        copies=np.repeat(problem.tools.copies, problem.periods),
        copies_held=pl.Series([len(machines) for machines in held], dtype=pl.Int64),
        machines=pl.Series([", ".join(machines) or None for machines in held], dtype=pl.String),
        available_hours=tidy(available),
        used_hours=tidy(result.audit.tool_hours),
        occupation=_share(result.audit.tool_hours, available),
    )


def resource_load(problem: Problem, result: Result, hour_values: Floats) -> pl.DataFrame:
    """A setup counts in its lot's period, and so does the time that a lot waits."""
    resources, waited = problem.resources, np.zeros_like(problem.resource_hours)
    for index, wait in result.timed.timetable.waits.items():
        if wait.resource != NONE:
            waited[wait.resource, result.plan.lots[index].period] += wait.hours
    under_way = resources.per_setup_hour @ problem.setup_under_way
    used, available = result.audit.resource_hours + under_way, problem.resource_hours + under_way
    return by_period(
        problem,
        "resource",
        resources.names,
        count=np.repeat(resources.count, problem.periods),
        available_hours=tidy(available),
        used_hours=tidy(used),
        utilisation=_share(used, available),
        hours_waited=tidy(waited),
        hour_value=tidy(hour_values),
    )


def _first_expiry(problem: Problem, result: Result) -> Ints:
    """[product, period] the last usable day of the first goods that expire then, or NONE."""
    days, by_day = np.full(result.audit.expired.shape, NONE), result.timed.audit.stores.expired
    for product, period in np.argwhere(result.audit.expired > 0).tolist():
        first, end = problem.edges[period : period + 2]
        later = np.flatnonzero(by_day[product, first:] > CRUMB)  # periods may give up on goods before they expire
        days[product, period] = first + later[0] if len(later) else end - 1
    return days


def inventory(problem: Problem, result: Result) -> pl.DataFrame:
    products, stock = problem.products, result.audit.stock
    holding_cost, safety_cost = cost.holding(problem, stock), cost.safety(problem, stock)
    in_process = result.timed.audit.stores.in_process
    if problem.by_clock:
        daily = result.timed.audit.stores.stock
        holding_cost = products.holding_cost[:, None] * problem.by_period(daily)
        safety_cost = products.safety_cost[:, None] * problem.by_period(cost.below_safety(problem, daily))
    return by_period(
        problem,
        "product",
        products.names,
        opening=np.hstack([products.opening[:, None], stock[:, :-1]]),
        made=tidy(result.audit.made),
        received=tidy(problem.receipts),
        shipped=tidy(shipped(problem, result.plan.shipments)),
        scrapped=result.plan.scrapped.astype(np.float64),
        closing=stock,
        safety_stock=np.repeat(products.safety_stock, problem.periods),
        below_safety=tidy(cost.below_safety(problem, stock)),
        bought=tidy(result.audit.bought),
        consumed=tidy(result.audit.consumed),
        expired=tidy(result.audit.expired),
        waste_cost=tidy(cost.waste(problem, result.plan.scrapped)),
        space=tidy(stock * products.space[:, None]),
        holding_cost=tidy(holding_cost),
        safety_cost=tidy(safety_cost),
        expires_on=dates(problem, _first_expiry(problem, result).ravel()),
        in_process=tidy(in_process[:, problem.edges[1:] - 1]),
        in_process_cost=tidy(products.holding_cost[:, None] * problem.by_period(in_process)),
    )


def products(problem: Problem, master: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "product": master["product"],
            "unit": master["unit"],
            "unit_cost": pl.Series(cost.unit_costs(problem)).fill_nan(None),
            "holding_cost": problem.products.holding_cost,
            "safety_stock": problem.products.safety_stock,
        }
    )
