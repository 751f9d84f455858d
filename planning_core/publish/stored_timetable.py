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
    ids, released = _positions(lots["lot_id"].to_list()), _positions(table("released")["lot_id"].to_list())
    rows = lots.select("routing", "period", "quantity", "released_order").iter_rows()
    jobs = [
        Job(
            routings[name],
            period - 1,
            size,
            released.get(order, NONE) if routings[name] in problem.operations else NONE,
        )
        for name, period, size, order in rows
    ]
    tasks, under_way = _tasks(problem, table("schedule"), jobs, ids)
    lines = {key: at for at, key in enumerate(zip(problem.lines.order, problem.lines.line, strict=True))}
    sent = table("deliveries").select("order", "line", "period", "day", "time_utc", "quantity").iter_rows()
    scrapped = np.zeros_like(problem.receipts)
    for product, period, quantity in (
        table("inventory").select("product", "period", pl.col("scrapped") - pl.col("expired")).iter_rows()
    ):
        scrapped[products[product], period - 1] = quantity * (quantity > 1e-6)
    return Timetable(
        jobs=tuple(jobs),
        tasks=tuple(tasks),
        extra_hours=tuple(_extra_hours(problem, table("working_hours"), machines)),
        deliveries=tuple(
            Delivery(lines[order, line], period - 1, problem.day_number(day), time and _hour(problem, time), quantity)
            for order, line, period, day, time, quantity in sent
        ),
        arrivals=tuple(Arrival(offer, problem.day_number(day), quantity) for offer, day, quantity in purchases),
        scrapped=scrapped * (problem.products.life_days == LASTING)[:, None],
        under_way=under_way,
        waits={
            job: Wait(
                hours, products.get(component, NONE), resources.get(resource, NONE), _step(problem, jobs[job], step)
            )
            for job, (hours, component, resource, step) in enumerate(
                lots.select("hours_waited", "waits_for", "queues_for", "waits_at_step").iter_rows()
            )
            if hours
        },
    )


def _tasks(
    problem: Problem, schedule: pl.DataFrame, jobs: Sequence[Job], ids: dict[str, int]
) -> tuple[list[Task], dict[int, tuple[Span, ...]]]:
    """And the rest of each setup under way, which belongs to no lot."""
    machines = _positions(problem.machines.names)
    parts: dict[tuple[str | None, int | None, int, int], tuple[list[Span], list[Span]]] = defaultdict(lambda: ([], []))
    made: dict[tuple[str | None, int | None], float] = defaultdict(float)
    rows = schedule.select("lot_id", "step", "machine", "period", "activity", "day", "start_utc", "end_utc", "quantity")
    for lot_id, step, machine, period, activity, day, start, end, quantity in rows.iter_rows():
        own = parts[lot_id, step, machines.get(machine, NONE), period - 1 if lot_id else NONE][activity != "setup"]
        span = Span(problem.day_number(day), _hour(problem, start), _hour(problem, end))
        made[lot_id, step] += quantity
        if own and own[-1][::2] == span[:2]:  # a row ends where one order gives way to the next
            own[-1] = own[-1]._replace(end=span.end)
        else:
            own.append(span)
    tasks, under_way = [], {}
    for (lot_id, step, machine, period), (setup, run) in parts.items():
        if lot_id is None:
            under_way[machine] = tuple(setup)
            continue
        job = jobs[ids[lot_id]]
        quantity = job.quantity if job.order == NONE else round(made[lot_id, step], 7)
        tasks.append(Task(ids[lot_id], _step(problem, job, step), machine, tuple(setup), tuple(run), period, quantity))
    return tasks, under_way


def _step(problem: Problem, job: Job, number: int | None) -> int:
    return [step.number for step in problem.steps[job.routing]].index(number)


def _positions(names: Sequence[str]) -> dict[str, int]:
    return {name: at for at, name in enumerate(names)}


def _hour(problem: Problem, utc: datetime) -> float:
    return (utc.replace(tzinfo=UTC) - problem.clock.utc(0.0)).total_seconds() / 3600


def _extra_hours(problem: Problem, working_hours: pl.DataFrame, machines: dict[str, int]) -> Iterator[ExtraHours]:
    extra = working_hours.filter(pl.col("kind") != "regular").group_by("machine", "day", "kind", maintain_order=True)
    for machine, day, kind, hours in extra.agg(pl.sum("hours")).iter_rows():
        yield ExtraHours(machines[machine], problem.day_number(day), hours * (kind == "overtime"), kind != "overtime")
