"""The changes that `lotplan whatif` can try. Each edits the validated tables that the current plan saw."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from typing import Annotated, Any, ClassVar

import polars as pl
from pydantic import BeforeValidator, ConfigDict, Field

from planning_core.explain.phrases import number
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.questions.refusal import day_number, position, refusal
from planning_core.schema import frame
from planning_core.settings.section import Section


def _no_percent_sign(value: Any) -> Any:
    return value.strip().removesuffix("%") if isinstance(value, str) else value


Quantity = Annotated[float, Field(gt=0, le=1e12)]
DailyHours = Annotated[float, Field(ge=0, le=24)]
Percent = Annotated[float, BeforeValidator(_no_percent_sign), Field(ge=-100, le=10_000)]


class Change(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)
    flag_values: ClassVar[tuple[str, ...]]  # the keys that a flag's values fill, in order

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        """The changed data, and the change in words. `problem` is the one built from `data`."""
        raise NotImplementedError


class _Dated(Change):
    first: date | None = Field(default=None, alias="from")
    last: date | None = Field(default=None, alias="to")

    def days(self, problem: Problem) -> range:
        """No date means the whole plan, and `from` alone means that one day."""
        end = problem.day_count
        first = day_number(problem, self.first or problem.start)
        if self.last is None:
            return range(first, first + 1 if self.first else end)
        if self.last < (self.first or problem.start):
            raise refusal(f"The last day, {self.last}, is before the first, {self.first or problem.start}.")
        return range(first, min(end, (self.last - problem.start).days + 1))

    def when(self, problem: Problem) -> str:
        first, last = (problem.start + timedelta(self.days(problem)[end]) for end in (0, -1))
        return f"on {first}" if first == last else f"from {first} to {last}"


class MachineHours(_Dated):
    flag_values = ("machine", "hours", "from", "to")
    machine: str
    hours: DailyHours

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        usual, days = (
            problem.machines.daily_hours[position("machine", self.machine, problem.machines.names)],
            self.days(problem),
        )
        # Naming a single day opens it; a range leaves its days off as they are.
        chosen = [day for day in days if usual[day] > 0 or len(days) == 1]
        rows = [
            {"date": problem.start + timedelta(day), "machine": self.machine, "hours": self.hours} for day in chosen
        ]
        state = f"works {number(self.hours)} h a day" if self.hours else "is down"
        return _with_rows(data, "calendar", rows), f"{self.machine} {state} {self.when(problem)}"


class Down(_Dated):
    flag_values = ("machine", "from", "to")
    machine: str

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        return MachineHours.model_validate({**self.model_dump(by_alias=True), "hours": 0}).apply(data, problem)


class Overtime(Change):
    flag_values = ("machine", "hours")
    machine: str
    hours: DailyHours

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        price = problem.machines.overtime_cost[position("machine", self.machine, problem.machines.names)]
        changed = _with_value(data, "machines", "overtime_hours", pl.col("machine") == self.machine, pl.lit(self.hours))
        return changed, f"{self.machine} may work {number(self.hours)} h of overtime a day, at {number(price)} an hour"


class Crews(_Dated):
    flag_values = ("add", "from", "to")
    add: int = Field(ge=-10_000, le=10_000)

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        if not problem.machines.shift_hours.any():
            raise refusal(
                "Crews work extra shifts, and no machine has shift_hours.", "Ask about other hours or overtime."
            )
        rows = [
            {"date": problem.start + timedelta(day), "extra_crews": max(0, int(problem.daily_crews[day]) + self.add)}
            for day in self.days(problem)
        ]
        return _with_rows(data, "calendar", rows), f"Crews for extra shifts {self.add:+} {self.when(problem)}"


class Tool(Change):
    flag_values = ("tool", "copies")
    tool: str
    copies: int = Field(ge=0, le=10_000)

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        tools, index = problem.tools, position("tool", self.tool, problem.tools.names)
        others = _with_table(data, "tools", data.tables["tools"].filter(pl.col("tool") != self.tool))
        row = {"tool": self.tool, "copies": self.copies, "hours_per_day": tools.hours_per_day[index]}
        return _with_rows(
            others, "tools", [row]
        ), f"Copies of tool {self.tool}: {self.copies}, not {tools.copies[index]}"


class Resource(Change):
    flag_values = ("resource", "count", "hours")
    resource: str
    count: float = Field(ge=0, le=1e12)
    hours: DailyHours | None = None

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        resources, chosen = problem.resources, pl.col("resource") == self.resource
        if not len(resources):
            raise refusal("The plant has no resources.", "They are listed in the tables resources and resource_use.")
        at = position("resource", self.resource, resources.names)
        hours = float(resources.hours_per_day[at]) if self.hours is None else self.hours
        changed = _with_value(data, "resources", "count", chosen, pl.lit(self.count))
        now, before = ((self.count, hours), (resources.count[at], resources.hours_per_day[at]))
        text = f"{self.resource}: " + ", not ".join(f"{number(n)} for {number(h)} h a day" for n, h in (now, before))
        return _with_value(changed, "resources", "hours_per_day", chosen, pl.lit(hours)), text


class Warehouse(Change):
    flag_values = ("capacity",)
    capacity: float = Field(ge=0)

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        rules = data.settings.rules.model_copy(update={"warehouse_capacity": self.capacity})
        changed = replace(data, settings=data.settings.model_copy(update={"rules": rules}))
        return changed, f"The warehouse holds {number(self.capacity)}"


class Demand(Change):
    flag_values = ("percent", "product")
    percent: Percent
    product: str | None = None

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        chosen = pl.lit(True)
        if self.product is not None:
            position("product", self.product, problem.products.names)
            chosen = pl.col("product") == self.product
        scaled = (pl.col("quantity") * (1 + self.percent / 100)).round(6)
        whole = data.tables["products"].filter("whole_units")["product"]
        scaled = pl.when(pl.col("product").is_in(whole.implode())).then(scaled.round()).otherwise(scaled)
        text = f"Demand {self.percent:+g}% for {self.product or 'all products'}"
        return _with_value(data, "orders", "quantity", chosen, scaled), text


class Cancel(Change):
    flag_values = ("order",)
    order: str

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        position("order", self.order, data.tables["orders"]["order"].to_list())
        kept = data.tables["orders"].filter(pl.col("order") != self.order)
        return _with_table(data, "orders", kept), f"Order {self.order} is cancelled"


class Rush(Change):
    flag_values = ("product", "quantity", "due_date")
    product: str
    quantity: Quantity
    due_date: date
    max_late_days: int = Field(default=0, ge=0, le=100_000)
    late_cost: float | None = Field(default=None, ge=0)
    shortage_cost: float | None = Field(default=None, ge=0)

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        position("product", self.product, problem.products.names)
        day_number(problem, self.due_date)
        name = unused_name("RUSH", data.tables["orders"]["order"])
        text = f"Order {name}: {number(self.quantity)} of {self.product}, due {self.due_date}"
        return _with_rows(data, "orders", [{"order": name, "line": "1", **self.model_dump()}]), text


class Receipt(Change):
    flag_values = ("product", "quantity", "date")
    product: str
    quantity: Quantity
    day: date = Field(alias="date")

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        position("product", self.product, problem.products.names)
        day_number(problem, self.day)
        text = f"{number(self.quantity)} of {self.product} arrives on {self.day}, its price not counted"
        return _with_rows(data, "receipts", [self.model_dump(by_alias=True)]), text


class Delay(Change):
    flag_values = ("product", "days", "receipt")
    product: str
    days: int = Field(ge=-3660, le=3660)
    receipt: str | None = None

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        position("product", self.product, problem.products.names)
        chosen, own = pl.col("product") == self.product, data.tables["receipts"].filter(product=self.product)
        if own.is_empty():
            raise refusal(f"No receipt of {self.product} is expected.", "For a new order, change its lead time.")
        if self.receipt is not None:
            position(f"receipt of {self.product} with the id", self.receipt, own["receipt_id"].drop_nulls().to_list())
            chosen &= pl.col("receipt_id") == self.receipt
        later = pl.max_horizontal("date", pl.lit(problem.start)) + timedelta(self.days)
        what = f"Receipt {self.receipt} of {self.product} comes" if self.receipt else f"Receipts of {self.product} come"
        text = f"{what} {abs(self.days)} day{'s' * (abs(self.days) != 1)} {'later' if self.days >= 0 else 'sooner'}"
        return _with_value(data, "receipts", "date", chosen, later), text


class Lead(Change):
    flag_values = ("product", "days", "supplier")
    product: str
    days: int = Field(ge=0, le=3660)
    supplier: str | None = None

    def apply(self, data: PlantData, problem: Problem) -> tuple[PlantData, str]:
        position("bought product", self.product, data.tables["purchasing"]["product"].to_list())
        chosen = pl.col("product") == self.product
        if self.supplier is not None:
            suppliers = data.tables["purchasing"].filter(chosen)["supplier"].drop_nulls().to_list()
            position(f"supplier of {self.product} named", self.supplier, suppliers)
            chosen &= pl.col("supplier") == self.supplier
        text = f"{self.product} takes {self.days} days to arrive" + f" from {self.supplier}" * bool(self.supplier)
        return _with_value(data, "purchasing", "lead_days", chosen, pl.lit(self.days)), text


# In the order they are applied: a breakdown beats longer hours, and a rush order is not scaled with the demand.
KINDS: Mapping[str, type[Change]] = {
    "hours": MachineHours,
    "down": Down,
    "overtime": Overtime,
    "crews": Crews,
    "tool": Tool,
    "resource": Resource,
    "warehouse": Warehouse,
    "cancel": Cancel,
    "demand": Demand,
    "rush": Rush,
    "delay": Delay,
    "lead": Lead,
    "receipt": Receipt,
}


def unused_name(stem: str, taken: Iterable[str]) -> str:
    names = set(taken)
    return next(name for index in count(1) if (name := f"{stem}-{index}") not in names)


def _with_table(data: PlantData, name: str, table: pl.DataFrame) -> PlantData:
    return replace(data, tables={**data.tables, name: table})


def _with_rows(data: PlantData, name: str, rows: list[dict[str, Any]]) -> PlantData:
    """In the calendar, the later of two rows for one day and machine counts."""
    return _with_table(data, name, pl.concat([data.tables[name], frame(name, rows)], how="diagonal_relaxed"))


def _with_value(data: PlantData, name: str, column: str, where: pl.Expr, value: pl.Expr) -> PlantData:
    table = data.tables[name].with_columns(pl.when(where).then(value).otherwise(pl.col(column)).alias(column))
    return _with_table(data, name, table)
