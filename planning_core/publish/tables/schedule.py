"""The plan on the clock: working hours, setups and runs, and the orders that they are for."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import chain
from typing import Any

import polars as pl

from planning_core.problem import Problem
from planning_core.rules.planned_orders import Part, Share
from planning_core.rules.workdays import workdays_of
from planning_core.timetable import Span, Timetable

CLOCK = pl.Datetime("us")
_SPAN: dict[str, Any] = {"day": pl.Date, "start": CLOCK, "end": CLOCK, "hours": pl.Float64}
_SPAN |= {"start_utc": CLOCK, "end_utc": CLOCK}
_SETUP = pl.col("activity") == "setup"


def _span(problem: Problem, span: Span) -> tuple:
    shown, utc = map(problem.clock.shown, span[1:]), (problem.clock.utc(hour).replace(tzinfo=None) for hour in span[1:])
    return problem.start + timedelta(span.day), *shown, round(span.end - span.start, 9), *utc


def timed(problem: Problem, timetable: Timetable, parts: Iterable[Part]) -> pl.DataFrame:
    """`lot`, `planned` and `released` are positions."""
    machines, rows = [*problem.machines.names, None], []
    for part in parts:
        step = problem.steps[timetable.jobs[part.lot].routing][part.task.step].number
        place = part.lot, part.planned, part.released, part.task.period + 1, step, machines[part.task.machine]
        rows.append((*place, part.quantity, part.activity, *_span(problem, part.span)))
    schema: dict[str, Any] = dict.fromkeys(("lot", "planned", "released", "period", "step"), pl.Int64)
    schema |= {"machine": pl.String, "quantity": pl.Float64, "activity": pl.String}
    return pl.DataFrame(rows, schema=schema | _SPAN, orient="row")


def times(steps: pl.DataFrame, *key: str) -> pl.DataFrame:
    """First and last go by UTC, as the plant's clock may show an hour twice. The setup is that of the first step."""
    first_setup = _SETUP & pl.col("step").eq_missing(pl.col("step").min())
    return (
        steps.sort("start_utc", maintain_order=True)
        .with_columns(first_setup=first_setup.over(key))
        .group_by(key)
        .agg(
            day=pl.col("day").min(),
            end_day=pl.col("day").max(),
            setup_start=pl.col("start").filter("first_setup").first(),
            setup_end=pl.col("end").filter("first_setup").last(),
            start=pl.col("start").filter(~_SETUP).first(),
            end=pl.col("end").get(pl.col("end_utc").arg_max()),
        )
    )


def planned_orders(orders: Sequence[list[Share]], steps: pl.DataFrame, lots: pl.DataFrame) -> pl.DataFrame:
    """In the order given, and with no ids yet."""
    rows = [(at, one[0].lot, one[-1].lot, round(sum(part for _, part in one), 9)) for at, one in enumerate(orders)]
    schema: dict[str, Any] = dict.fromkeys(("planned", "lot", "last_lot"), pl.Int64) | {"quantity": pl.Float64}
    hours = steps.group_by("planned").agg(
        setup_hours=pl.col("hours").filter(_SETUP).sum().round(9),
        run_hours=pl.col("hours").filter(~_SETUP).sum().round(9),
    )
    table = pl.DataFrame(rows, schema=schema, orient="row")
    for more, key in (
        (lots.select("lot", "machine", "routing", "product", "tool", "period_start"), "lot"),
        (lots.select("period_end", last_lot="lot"), "last_lot"),
        (hours, "planned"),
        (times(steps, "planned"), "planned"),
    ):
        table = table.join(more, on=key, how="left", maintain_order="left")
    first = "machine", "routing", "product", "tool", "quantity"
    return table.select(*first, pl.exclude(*first, "planned", "lot", "last_lot"))


def schedule(
    problem: Problem,
    timetable: Timetable,
    steps: pl.DataFrame,
    lots: pl.DataFrame,
    planned: pl.Series,
    released: pl.Series,
) -> pl.DataFrame:
    """`planned` and `released` are the orders' ids."""
    order_id = planned.gather(steps["planned"]).fill_null(released.gather(steps["released"]))
    facts = lots.select("lot", "lot_id", "sequence", "routing", "product")
    table = facts.join(steps.with_columns(order_id=order_id), on="lot", maintain_order="right")
    first = "lot_id", "machine", "period", "sequence", "routing", "product"
    table = table.select(*first, pl.exclude(*first, "lot", "planned", "released", "step"), "step")
    begun = pl.DataFrame(list(_under_way(problem, timetable)), schema=table.schema, orient="row")
    place = pl.col("machine").cast(pl.Enum(problem.machines.names)).to_physical()
    return pl.concat([begun, table]).sort(place, nulls_last=True, maintain_order=True)


def _under_way(problem: Problem, timetable: Timetable) -> Iterable[tuple]:
    """The rest of a setup that began before the plan belongs to no lot."""
    for machine, spans in timetable.under_way.items():
        routing = int(problem.machines.initial_routing[machine])
        product = [*problem.products.names, None][problem.routings.product[routing]]
        step = problem.steps[routing][problem.machines.initial_step[machine]].number
        for span in spans:
            place = problem.machines.names[machine], problem.period_of_day(span.day) + 1, 0
            yield (
                None,
                *place,
                problem.routings.names[routing],
                product,
                0.0,
                "setup",
                *_span(problem, span),
                None,
                step,
            )


def working_hours(problem: Problem, timetable: Timetable) -> pl.DataFrame:
    rows = []
    for workday in chain(*workdays_of(problem, timetable.extra_hours, problem.day_count)):
        place, now = (problem.machines.names[workday.machine], problem.period_of_day(workday.day) + 1), workday.opens
        for kind in ("regular", "overtime", "extra_shift"):
            for span in workday.spans(now, hours) if (hours := getattr(workday, kind)) else ():
                day, start, end, length, *_ = _span(problem, span)
                rows.append((*place, day, kind, start, end, length))
                now = span.end
    schema: dict[str, Any] = {"machine": pl.String, "period": pl.Int64, "day": pl.Date, "kind": pl.String}
    return pl.DataFrame(rows, schema=schema | {"start": CLOCK, "end": CLOCK, "hours": pl.Float64}, orient="row")
