"""The one reader of a published plan. Whatever an older format lacks is made up for here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.problem import NONE, Floats, Piece, Problem
from planning_core.publish.folder import read_summary, read_table
from planning_core.publish.stored_timetable import read_timetable
from planning_core.rules.purchasing import offer_for
from planning_core.schema import frame
from planning_core.timetable import Timetable

STATE_TABLE = "machine_state"
KEPT_TABLE = "kept_work"
_STEP_COLUMNS = {"schedule": "step", "lots": "waits_at_step"}  # that plans from before there were steps lack


class DatedLot(NamedTuple):
    """A lot in names and dates, which outlast changes to the master data and the horizon."""

    machine: str
    routing: str
    day: date  # the production day on which it starts, or the nearest of its period
    quantity: float
    setup: bool
    daily: Sequence[tuple[date, float]] = ()  # what it makes on each day
    released: float = 0.0  # of its quantity; that part is made first
    load_id: str | None = None  # under which the rest was issued
    setup_days: Sequence[tuple[date, float]] = ()  # the hours of its setup on each day
    has_steps: bool = False

    def has_begun(self, day: date) -> bool:
        """By that morning. With campaigns a setup may begin before its lot's period."""
        return self.day < day or any(on < day for on, _ in self.setup_days)

    def left_on(self, day: date) -> "DatedLot | None":
        """The lot as it stands on a morning: whole, partly made, or done.

        One of several steps whose day has passed is either released by now, or has to be planned afresh.
        """
        if self.has_steps:
            return None if self.has_begun(day) else self
        if self.day >= day:
            return self._replace(setup=False) if self.has_begun(day) else self
        left = round(sum(quantity for made_on, quantity in self.daily if made_on >= day), 9)
        released = max(0.0, self.released - (self.quantity - left))
        return self._replace(day=day, quantity=left, setup=False, released=released) if left > 0 else None


class BegunStep(NamedTuple):
    machine: str
    day: date
    routing: str
    step: int | None


class TimedStep(NamedTuple):
    number: int | None
    machine: str | None
    begins: datetime  # with its setup, in UTC
    start: datetime
    end: datetime


class TimedLot(NamedTuple):
    routing: str
    day: date  # the production day on which its first step runs
    quantity: float
    order_id: str | None
    is_released: bool
    steps: Sequence[TimedStep]


class PublishedPlan:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary: dict[str, Any] = read_summary(folder)
        self.plan_date = date.fromisoformat(self.summary["plan_date"])

    def has(self, name: str) -> bool:
        return (self.folder / f"{name}.parquet").exists()

    def table(self, name: str) -> pl.DataFrame:
        table, step = read_table(self.folder, name), _STEP_COLUMNS.get(name)
        return table.with_columns(pl.lit(None, pl.Int64).alias(step)) if step and step not in table.columns else table

    @cached_property
    def schedule(self) -> pl.DataFrame:
        return self.table("schedule")

    @cached_property
    def steps_begun(self) -> tuple[BegunStep, ...]:
        """For a plant with operations: each machine's work in the order it runs."""
        if self.schedule["step"].is_null().all():
            return ()
        rows = self.schedule.drop_nulls("machine").unique(
            ["machine", "lot_id", "step"], keep="first", maintain_order=True
        )
        return tuple(map(BegunStep._make, rows.select("machine", "day", "routing", "step").iter_rows()))

    @cached_property
    def timed_lots(self) -> tuple[TimedLot, ...]:
        """For a plan by the clock: each lot, with when and where its steps run."""
        if self.summary.get("objective") != "clock":
            return ()
        runs, steps, days = pl.col("activity") == "run", defaultdict(list), dict[str, date]()
        starts = self.schedule.group_by("lot_id", "step").agg(
            pl.first("machine"),
            pl.col("day").filter(runs).min(),
            begins=pl.min("start_utc"),
            start=pl.col("start_utc").filter(runs).min(),
            end=pl.max("end_utc"),
        )
        for lot_id, step, machine, day, *times in starts.drop_nulls("start").sort("step").iter_rows():
            steps[lot_id].append(TimedStep(step, machine, *(time.replace(tzinfo=UTC) for time in times)))
            days.setdefault(lot_id, day)
        lots = self.table("lots").filter(pl.col("quantity") > 0)
        rows = lots.select("lot_id", "routing", "quantity", pl.coalesce("released_order", "load_id"), "firm").rows()
        return tuple(TimedLot._make((routing, days[name], *rest, steps[name])) for name, routing, *rest in rows)

    @cached_property
    def arrivals(self) -> list[tuple[str, str | None, date, float]]:
        """(product, supplier, the day from which it is usable, quantity) of each proposed purchase."""
        table = self.table("purchases")
        usable = "usable_date" if "usable_date" in table.columns else "arrival_date"
        return table.select("product", "supplier", usable, "quantity").rows()

    @cached_property
    def overtime(self) -> list[tuple[str, date, float]]:
        """(machine, day, hours)"""
        hours = self.table("working_hours").filter(kind="overtime")
        return hours.group_by("machine", "day", maintain_order=True).agg(pl.sum("hours")).rows()

    @cached_property
    def extra_shifts(self) -> list[tuple[str, date]]:
        """(machine, day)"""
        hours = self.table("working_hours").filter(~pl.col("kind").is_in(["regular", "overtime"]))
        return hours.select("machine", "day").unique(maintain_order=True).rows()

    @cached_property
    def lots(self) -> tuple[DatedLot, ...]:
        """Each machine's in the order they run."""
        daily: dict[tuple[str, str], list[tuple[date, float]]] = defaultdict(list)
        amount = pl.when(pl.col("activity") == "run").then("quantity").otherwise("hours").alias("amount")
        is_last, is_setup = (
            pl.col("step").eq_missing(pl.col("step").max().over("lot_id")),
            pl.col("activity") == "setup",
        )
        steps = self.schedule.filter(is_last | is_setup).select("lot_id", "activity", "day", amount, "step")
        steps = steps.filter((pl.col("amount") > 0) | (is_setup & pl.col("step").is_not_null())).drop("step")
        for lot_id, activity, day, size in steps.iter_rows():
            daily[lot_id, activity].append((day, size))
        lots = self.table("lots").sort("machine", "period", "sequence")
        runs = self.schedule.drop_nulls("step").filter(~is_setup).group_by("lot_id").agg(runs_from=pl.min("day"))
        lots, has_steps = (
            lots.join(runs, on="lot_id", how="left", maintain_order="left"),
            pl.col("runs_from").is_not_null(),
        )
        start = pl.coalesce("runs_from", pl.col("day").clip(pl.col("period_start"), pl.col("period_end")))
        columns = "quantity", "setup", "lot_id", "firm_quantity", "load_id"
        rows = lots.select("machine", "routing", start, *columns, has_steps=has_steps)
        return tuple(
            DatedLot._make((*row[:5], daily[row[5], "run"], *row[6:8], daily[row[5], "setup"], row[8]))
            for row in rows.iter_rows()
        )

    @cached_property
    def machine_state(self) -> pl.DataFrame:
        """The input table, as the plan started from it."""
        return frame("machine_state", self.table(STATE_TABLE).drop("plant").to_dicts() if self.has(STATE_TABLE) else [])

    @cached_property
    def opening_state(self) -> dict[str, str]:
        """Routing by machine."""
        return dict(self.machine_state.select("machine", "routing").rows())

    @cached_property
    def under_way(self) -> dict[str, list[tuple[date, float]]]:
        """By machine, the hours on each day of a setup that began before the plan."""
        found, rows = defaultdict(list), self.table("schedule").filter(pl.col("lot_id").is_null())
        for machine, day, hours in rows.select("machine", "day", "hours").iter_rows():
            found[machine].append((day, hours))
        return dict(found)

    def solved(self, problem: Problem) -> Problem:
        """The problem built from the plan's snapshot, with its released and frozen work where the run put it."""
        if not self.has(KEPT_TABLE):  # before there was one, released orders never left their dates
            return problem
        rows = self.table(KEPT_TABLE).select("released_row", "routing", pl.col("period") - 1, "quantity").rows()
        routings = {name: index for index, name in enumerate(problem.routings.names)}
        pieces = [Piece(order, period, quantity) for order, _, period, quantity in rows if order is not None]
        frozen = {(routings[routing], period): quantity for order, routing, period, quantity in rows if order is None}
        return replace(problem.with_pieces(pieces), frozen=frozen)

    def decisions(self, problem: Problem) -> Plan:
        """The plan again, in the positions of the problem that it solved."""
        routings = {name: index for index, name in enumerate(problem.routings.names)}
        lines = {key: index for index, key in enumerate(zip(problem.lines.order, problem.lines.line, strict=True))}
        made = self.table("lots").sort("period", "sequence")
        orders = [NONE] * made.height
        if problem.operations:
            released = {name: at for at, name in enumerate(self.table("released")["lot_id"])}
            named = made.select("routing", "released_order").iter_rows()
            orders = [
                released.get(order, NONE) if routings[name] in problem.operations else NONE for name, order in named
            ]
        rows = made.select("machine", "routing", "period", "quantity", "setup").iter_rows()
        lots = [
            Lot(problem.machines.names.index(machine), period - 1, routings[routing], quantity, setup, order)
            for (machine, routing, period, quantity, setup), order in zip(rows, orders, strict=True)
        ]
        sent = self.table("shipments").select("order", "line", "period", "quantity").iter_rows()
        capacity, machines = self.table("capacity"), problem.machines.names
        return Plan(
            lots=tuple(sorted(lots, key=lambda lot: lot.machine)),
            shipments=tuple(Shipment(lines[order, line], period - 1, amount) for order, line, period, amount in sent),
            overtime=_grid(problem, capacity, "machine", machines, "overtime_hours"),
            extra_shifts=_grid(problem, capacity, "machine", machines, "extra_shifts").astype(np.int64),
            scrapped=_grid(problem, self.table("inventory"), "product", problem.products.names, "scrapped"),
            purchases=self._purchases(problem),
        )

    def timetable(self, problem: Problem) -> Timetable | None:
        """Its jobs are the lots of `decisions`. None for a plan from before timetables were stored whole."""
        if not self.has("deliveries"):
            return None
        return read_timetable(problem, self.table, self._purchase_rows(problem))

    def _purchases(self, problem: Problem) -> tuple[Purchase, ...]:
        return tuple(
            Purchase(offer, problem.period_of(usable), size) for offer, usable, size in self._purchase_rows(problem)
        )

    def _purchase_rows(self, problem: Problem) -> list[tuple[int, date, float]]:
        """(offer, the date from which it is usable, quantity) within the horizon, by offer and then by that date."""
        if not len(problem.offers):
            return []
        table = self.table("purchases").filter(pl.col("period") <= problem.periods)
        usable = "usable_date" if "usable_date" in table.columns else "arrival_date"
        found: list[tuple[int, date, float]] = []
        rows = table.sort("product", "supplier", usable, "quantity").select(
            "product", "supplier", usable, "quantity", "cost"
        )
        for product, supplier, day, size, price in rows.iter_rows():
            offer = offer_for(
                problem, problem.offers_by_supplier[product, supplier], problem.day_number(day), size, price
            )
            found.append((offer, day, size))
        found.sort()
        if problem.by_clock:
            return found
        # By periods, the orders that a largest quantity has made of one purchase are one again.
        return [(offer, day, sum(row[2] for row in same)) for (offer, day), same in groupby(found, lambda row: row[:2])]


def _grid(problem: Problem, table: pl.DataFrame, key: str, names: tuple[str, ...], column: str) -> Floats:
    values, row = np.zeros((len(names), problem.periods)), {name: index for index, name in enumerate(names)}
    values[[row[name] for name in table[key]], table["period"].to_numpy() - 1] = table[column].to_numpy()
    return values
