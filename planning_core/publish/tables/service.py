"""What ships, and what is late."""

from collections import defaultdict

import numpy as np
import polars as pl

from planning_core.audit.tolerance import exceeds
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.publish.tables.columns import dates, named, tidy
from planning_core.publish.tables.schedule import CLOCK
from planning_core.rules import cost
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.workdays import SECOND
from planning_core.solve.result import Result
from planning_core.timetable import Delivery, Timetable


def _lines(problem: Problem, line: Ints) -> pl.DataFrame:
    lines = problem.lines
    return pl.DataFrame(
        {
            "order": named(lines.order, line),
            "line": named(lines.line, line),
            "customer": named(lines.customer, line),
            "product": named(problem.products.names, lines.product[line]),
            "due_date": pl.Series(lines.due_date, dtype=pl.Date).gather(line),
        }
    )


def _still_open(problem: Problem, result: Result) -> Floats:
    """[line, period] open quantity, where it is more than the audit's tolerance."""
    ordered, still_open = problem.lines.quantity[:, None], result.audit.open_quantity
    return still_open * exceeds(ordered, ordered - still_open)


def shipments(problem: Problem, result: Result) -> pl.DataFrame:
    """A shipment's date is that of its last delivery. It has none if the timetable cannot deliver all of it."""
    sent, parts = sorted(result.plan.shipments), defaultdict(list)
    for delivery in result.timed.timetable.deliveries:
        parts[delivery[:2]].append(delivery)
    line, period = (np.array([shipment[i] for shipment in sent], dtype=np.int64) for i in range(2))
    days, is_late = [], []
    for shipment in sent:
        own = parts[shipment[:2]]
        is_whole = bool(own) and sum(part.quantity for part in own) >= shipment.quantity * (1 - 1e-6) - CRUMB
        days.append(max(part.day for part in own) if is_whole else NONE)
        is_late.append(not is_whole or any(_is_late(problem, part) for part in own))
    return _lines(problem, line).with_columns(
        period=period + 1,
        quantity=np.array([shipment.quantity for shipment in sent], dtype=np.float64),
        late=pl.Series(is_late, dtype=pl.Boolean),
        ship_date=dates(problem, np.array(days, dtype=np.int64)),
    )


def _is_late(problem: Problem, delivery: Delivery) -> bool:
    is_after_its_time = delivery.time is not None and delivery.time > problem.lines.due_hour[delivery.line] + SECOND
    return bool(is_after_its_time or delivery.day > problem.due_days[delivery.line])


def deliveries(problem: Problem, timetable: Timetable) -> pl.DataFrame:
    """What leaves when, by the timetable. A blank time is the day's end."""
    rows, clock = timetable.deliveries, problem.clock
    line, period, day = (np.array([delivery[i] for delivery in rows], dtype=np.int64) for i in range(3))
    times = [one.time for one in rows]
    return _lines(problem, line).with_columns(
        period=period + 1,
        day=dates(problem, day),
        time=pl.Series([None if time is None else clock.shown(time) for time in times], dtype=CLOCK),
        quantity=np.array([delivery.quantity for delivery in rows], dtype=np.float64),
        late=pl.Series([_is_late(problem, delivery) for delivery in rows], dtype=pl.Boolean),
        time_utc=pl.Series(
            [None if time is None else clock.utc(time).replace(tzinfo=None) for time in times], dtype=CLOCK
        ),
    )


def orders(problem: Problem, result: Result) -> pl.DataFrame:
    """One row an order line or forecast, with how the plan serves it."""
    lines, served, still_open = problem.lines, result.timed.audit.service, _still_open(problem, result)
    late_cost, shortage_cost = _lateness(problem, result)
    line, late, unshipped = np.arange(len(lines)), served.late_quantity, still_open[:, -1]
    completed = np.where(lines.quantity > 0, (still_open > 0).sum(axis=1), lines.due) + 1
    table = _lines(problem, line).with_columns(
        due_period=lines.due + 1,
        deadline_period=lines.deadline + 1,
        committed=lines.committed,
        quantity=lines.quantity,
        on_time_quantity=tidy(lines.quantity - late),
        late_quantity=late,
        missed_quantity=served.missed,
        unshipped_quantity=unshipped,
        completed_period=pl.when(pl.Series(unshipped == 0)).then(pl.Series(completed)),
        late_cost=tidy(late_cost.sum(axis=1)),
        shortage_cost=tidy(shortage_cost.sum(axis=1)),
        forecast=lines.forecast,
    )
    status = (
        pl.when(pl.col("missed_quantity") > 0)
        .then(pl.lit("missed"))
        .when(pl.col("late_quantity") > 0)
        .then(pl.lit("late"))
        .otherwise(pl.lit("on time"))
    )
    table = table.with_columns(
        status=status,
        deadline_date=pl.when(pl.Series(~lines.may_wait)).then(dates(problem, lines.deadline_day)),
        completed_date=dates(problem, served.completed_day),
    )
    days_late = (pl.col("completed_date") - pl.col("due_date")).dt.total_days().clip(0) * (pl.col("late_quantity") > 0)
    due_times = [None if np.isnan(hour) else problem.clock.shown(hour) for hour in lines.due_hour.tolist()]
    return table.with_columns(days_late=days_late, due_time=pl.Series(due_times, dtype=CLOCK))


def backorders(problem: Problem, result: Result) -> pl.DataFrame:
    """Quantity of real orders that is due and still open at the end of each period."""
    overdue = cost.overdue(problem, _still_open(problem, result)) * ~problem.lines.forecast[:, None]
    line, period = np.nonzero(overdue)
    return _lines(problem, line).with_columns(
        period=period + 1,
        quantity=overdue[line, period],
        late_cost=tidy(_lateness(problem, result)[0][line, period]),
    )


def lateness_by_period(problem: Problem, result: Result) -> dict[str, Floats]:
    """The late and the shortage cost that falls in each period."""
    late, shortage = _lateness(problem, result)
    return {"late": late.sum(axis=0), "shortage": shortage.sum(axis=0)}


def _lateness(problem: Problem, result: Result) -> tuple[Floats, Floats]:
    """[line, period] the late cost and the shortage cost, as the objective counts them."""
    lines, still_open = problem.lines, result.audit.open_quantity
    if not problem.by_clock:
        return cost.late(problem, still_open), cost.shortage(problem, still_open) * ~lines.may_wait[:, None]
    served, at_deadline = result.timed.audit.service, np.arange(problem.periods) == lines.deadline[:, None]
    return problem.by_period(served.late_cost), (served.shortage_cost * ~lines.may_wait)[:, None] * at_deadline
