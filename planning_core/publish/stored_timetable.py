"""Reads a timetable back from a published plan's tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime

import numpy as np
import polars as pl

from planning_core.problem import LASTING, NONE, Problem
from planning_core.timetable import Arrival, Delivery, ExtraHours, Job, Span, Task, Timetable, Wait

Tables = Callable[[str], pl.DataFrame]


def read_timetable(problem: Problem, table: Tables, purchases: Sequence[tuple[int, date, float]]) -> Timetable:
    machines, routings = _positions(problem.machines.names), _positions(problem.routings.names)
    products, resources = _positions(problem.products.names), _positions(problem.resources.names)
    lots = table("lots").sort(pl.col("machine").cast(pl.Enum(problem.machines.names)), "period", "sequence")
    spans: dict[tuple[str | None, str, bool], list[Span]] = defaultdict(list)
    rows = table("schedule").select("lot_id", "machine", pl.col("activity") == "setup", "day", "start_utc", "end_utc")
    for lot_id, machine, is_setup, day, start, end in rows.iter_rows():
        own, span = (
            spans[lot_id, machine, is_setup],
            Span(problem.day_number(day), _hour(problem, start), _hour(problem, end)),
        )
        if own and own[-1][::2] == span[:2]:  # a row ends where one order gives way to the next
            own[-1] = own[-1]._replace(end=span.end)
        else:
            own.append(span)
    tasks = [
        Task(job, 0, machines[machine], tuple(spans[lot_id, machine, True]), tuple(spans[lot_id, machine, False]))
        for job, (lot_id, machine) in enumerate(lots.select("lot_id", "machine").iter_rows())
    ]
    turn = {lot_id: at for at, lot_id in enumerate(table("schedule")["lot_id"].unique(maintain_order=True))}
    lines = {key: at for at, key in enumerate(zip(problem.lines.order, problem.lines.line, strict=True))}
    sent = table("deliveries").select("order", "line", "period", "day", "time_utc", "quantity").iter_rows()
    scrapped = np.zeros_like(problem.receipts)
    for product, period, quantity in (
        table("inventory").select("product", "period", pl.col("scrapped") - pl.col("expired")).iter_rows()
    ):
        scrapped[products[product], period - 1] = quantity * (quantity > 1e-6)
    return Timetable(
        jobs=tuple(
            Job(routings[name], period - 1, size)
            for name, period, size in lots.select("routing", "period", "quantity").iter_rows()
        ),
        tasks=tuple(task for _, task in sorted(zip(map(turn.get, lots["lot_id"]), tasks, strict=True))),
        extra_hours=tuple(_extra_hours(problem, table("working_hours"), machines)),
        deliveries=tuple(
            Delivery(lines[order, line], period - 1, problem.day_number(day), time and _hour(problem, time), quantity)
            for order, line, period, day, time, quantity in sent
        ),
        arrivals=tuple(Arrival(offer, problem.day_number(day), quantity) for offer, day, quantity in purchases),
        scrapped=scrapped * (problem.products.life_days == LASTING)[:, None],
        under_way={machines[machine]: tuple(own) for (lot_id, machine, _), own in spans.items() if lot_id is None},
        waits={
            job: Wait(hours, products.get(component, NONE), resources.get(resource, NONE))
            for job, (hours, component, resource) in enumerate(
                lots.select("hours_waited", "waits_for", "queues_for").iter_rows()
            )
            if hours
        },
    )


def _positions(names: Sequence[str]) -> dict[str, int]:
    return {name: at for at, name in enumerate(names)}


def _hour(problem: Problem, utc: datetime) -> float:
    return (utc.replace(tzinfo=UTC) - problem.clock.utc(0.0)).total_seconds() / 3600


def _extra_hours(problem: Problem, working_hours: pl.DataFrame, machines: dict[str, int]) -> Iterator[ExtraHours]:
    extra = working_hours.filter(pl.col("kind") != "regular").group_by("machine", "day", "kind", maintain_order=True)
    for machine, day, kind, hours in extra.agg(pl.sum("hours")).iter_rows():
        yield ExtraHours(machines[machine], problem.day_number(day), hours * (kind == "overtime"), kind != "overtime")
