"""A stand-in for a plant and its ERP: it releases planned orders, works and ships by the day, and gives extracts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import count, groupby
from math import floor
from typing import Any

import polars as pl

from planning_core.assemble import build_problem
from planning_core.plant_data import PlantData, own_routing
from planning_core.problem import NONE
from planning_core.rules.setups import still_set_up
from planning_core.rules.stores import by_routing
from planning_core.rules.tolerances import CRUMB, DUST
from planning_core.schema import frame
from planning_core.simulation.disturbances import Disturbances
from planning_core.simulation.instructions import Delivery, Instructions, PlannedOrder, Task
from planning_core.simulation.steps import WorkInProcess
from planning_core.simulation.stockroom import OpenOrder, Stockroom
from planning_core.validate import with_released_bills

Row = dict[str, Any]
RUSH_DAYS = 3


class Erp:
    def __init__(self, opening: PlantData, disturbances: Disturbances) -> None:
        self.opening, self.disturbances, self.day = opening, disturbances, opening.plan_date
        self.master = build_problem(opening)  # for its routings and setups alone
        self.stock, self._inputs = Stockroom(opening), by_routing(self.master.routings.uses)
        self.lines: dict[tuple[str, str], Row] = {}  # open ones
        self.completed: dict[tuple[str, str], date] = {}
        self.planned: dict[str, PlannedOrder] = {}
        self.released = {
            order.name or f"OPENING-{number}": PlannedOrder(
                self.master.routings.names[order.routing], order.day, order.quantity
            )
            for number, order in enumerate(self.master.released, 1)
        }
        self.spent = {"production": 0.0, "setup": 0.0, "purchases": 0.0}
        self._order_numbers = count(1)
        self._issued_for: dict[str, float] = {}  # by order, the units whose components it already has
        self._has_fixed: set[str] = set()  # the orders that have had what they take once
        self.down: set[tuple[str, date]] = set()
        self._routings = {name: index for index, name in enumerate(self.master.routings.names)}
        self._state = {
            machine: int(at) for machine, at in enumerate(self.master.machines.initial_routing) if at != NONE
        }
        self._steps = dict(enumerate(self.master.machines.initial_step.tolist()))  # of those routings
        self.in_process = WorkInProcess(self.master, self.stock)
        self._setup_left = dict(enumerate(self.master.machines.setup_left.tolist()))
        self.take_orders(opening.tables["orders"])
        self._usual_lines = [dict(row) for row in self.lines.values() if not row["forecast"]]

    def take_orders(self, orders: pl.DataFrame) -> None:
        """A real line uses up the open forecasts of its product and month, earliest first."""
        rows = [row for row in orders.to_dicts() if row["quantity"] > 0]
        forecasts = sorted((row for row in self.lines.values() if row["forecast"]), key=lambda row: row["due_date"])
        for row in (row for row in rows if not row["forecast"]):
            left = row["quantity"]
            for forecast in (one for one in forecasts if _month_of(one) == _month_of(row)):
                used = min(left, forecast["quantity"])
                left, forecast["quantity"] = left - used, round(forecast["quantity"] - used, 9)
        self.lines = {key: row for key, row in self.lines.items() if row["quantity"] > 0}
        self.lines |= {(row["order"], row["line"]): row for row in rows}

    def extracts(self) -> PlantData:
        """This morning's."""
        machines, routings = self.master.machines.names, self.master.routings.names
        state = (
            self._state if self.master.operations else still_set_up(self.master, dict(reversed(self._state.items())))
        )
        set_up = [
            {"machine": machines[machine], "routing": routings[at], "setup_hours_left": self._setup_left[machine]}
            | {"step": self.master.steps[at][self._steps[machine]].number}
            for machine, at in state.items()
        ]
        closed = [{"date": day, "machine": machine, "hours": 0.0} for machine, day in sorted(self.down)]
        calendar = self.opening.tables["calendar"].join(frame("calendar", closed), on=["date", "machine"], how="anti")
        firm = [
            {"lot_id": name, "routing": order.routing, "date": order.start, "quantity": order.quantity}
            for name, order in self.released.items()
        ]
        routing_of = {name: self._routings[order.routing] for name, order in self.released.items()}
        tables = {
            "orders": frame("orders", self.lines.values()),
            "stock": frame("stock", [*self.stock.rows(arrived=True), *self._at_the_machines()]),
            "machine_state": frame("machine_state", set_up),
            "firm_lots": frame("firm_lots", firm),
            "step_progress": frame("step_progress", self.in_process.rows(routing_of)),
            "receipts": frame("receipts", self.stock.rows(arrived=False)),
            "calendar": pl.concat([calendar, frame("calendar", closed)]),
        }
        data = replace(self.opening, plan_date=self.day, tables={**self.opening.tables, **tables})
        if not self.master.routings.per_order.nnz:
            return data
        return with_released_bills(
            replace(data, tables={**data.tables, "lot_components": frame("lot_components", self._still_needed())})
        )

    def release(self, until: date) -> None:
        """The planned orders that start by then, but for those that the planner forgets today."""
        for name, order in list(self.planned.items()):
            if order.start <= until and not self.disturbances.is_forgotten(order.routing, self.day):
                self.released[name] = self.planned.pop(name)

    def work(self, instructions: Instructions) -> None:
        """One day, after which it is the next morning."""
        for machine in self.master.machines.names:
            self.down |= {
                (machine, self.day + timedelta(n)) for n in range(self.disturbances.days_down(machine, self.day))
            }
        for day, arrives, product, quantity, price, supplier, usable in instructions.purchases:
            if day == self.day:
                paper = OpenOrder(f"PO-{next(self._order_numbers)}", supplier, arrives)
                self.stock.add(product, quantity, arrives, usable, order=paper)
                self.spent["purchases"] += price
        for task in instructions.tasks:
            if task.day == self.day:
                self._carry_out(task)
        for task in self.in_process.held_up():  # steps overlap, so what one lacked may have come in the same hours
            self._make(task, task.quantity)
        self.in_process.held_up()
        today = sorted((sent for sent in instructions.deliveries if sent.day == self.day), key=self._turn)
        for _, together in groupby(today, key=self._turn):
            self._ship(list(together))
        self.stock.end_day()
        self.day += timedelta(1)
        self._change_orders()

    def forget_setups(self) -> None:
        self._state.clear()

    def _routing(self, task: Task) -> int:
        """The plan may run a released order on a copy of its routing, which the plant does not know."""
        name = self.released[task.order].routing if task.order in self.released else task.routing
        return self._routings[name] if name in self._routings else self._routings[own_routing(name)]

    def _carry_out(self, task: Task) -> None:
        master, routing = self.master, self._routing(task)
        is_down = task.machine != NONE and (master.machines.names[task.machine], self.day) in self.down
        if is_down or task.order not in (None, *self.released):
            return
        if task.machine != NONE:
            self._set_up(task, routing)
        share = self.disturbances.yield_of(task.routing, self.day)
        self._make(task, task.quantity if share == 1 else floor(task.quantity * share))

    def _make(self, task: Task, most: float) -> None:
        if task.order is None or task.order not in self.released:
            return
        master, routing, order = self.master, self._routing(task), self.released[task.order]
        made = min(order.quantity, most)
        if routing in master.operations:
            made = self.in_process.work_on(task, routing, order.quantity, made)
        else:
            made = self._with_components(task.order, routing, made, task.takes_for)
        self.spent["production"] += (
            float(master.routings.unit_cost[routing] - master.routings.surcharge[routing]) * made
        )
        gives = master.routings.yields[:, [routing]].tocoo()
        for product, per_unit in zip(gives.row.tolist(), gives.data.tolist(), strict=True) if made else ():
            ready = self.day + timedelta(int(master.products.wait_days[product]))
            self.stock.add(master.products.names[product], made * per_unit, self.day, ready)
        self.released[task.order] = order._replace(quantity=round(order.quantity - made, 9))
        if order.quantity - made <= CRUMB:
            del self.released[task.order]

    def _set_up(self, task: Task, routing: int) -> None:
        master, machine = self.master, task.machine
        previous, operation = self._state.pop(machine, NONE), master.operation(routing, task.step, machine)
        family = NONE if previous == NONE else master.operation(previous, self._steps[machine], machine).family
        goes_on = self._setup_left[machine] and previous == routing
        if (task.order is None and not goes_on) or family != operation.family:
            self.spent["setup"] += master.changeovers.get(
                (machine, family, operation.family), (0, operation.setup_cost)
            )[1]
        self._state[machine], self._steps[machine] = routing, task.step
        self._setup_left[machine] = task.hours_left * (task.order is None)

    def _with_components(self, name: str, routing: int, wanted: float, takes_for: float) -> float:
        """Takes them for an order, and returns how much they allow."""
        inputs = {self.master.products.names[one]: per_unit for one, per_unit in self._inputs[routing].items()}
        if name not in self._has_fixed and (per_order := self.master.steps[routing][0].per_order):
            fixed = {self.master.products.names[one]: quantity for one, quantity in per_order}
            if any(self.stock.on_hand(one) < quantity - CRUMB for one, quantity in fixed.items()):
                return 0.0
            for component, quantity in fixed.items():
                self.stock.take(component, quantity)
            self._has_fixed.add(name)
        has = self._issued_for.pop(name, 0.0)
        more = max(0.0, max(wanted, takes_for) - has)
        most = min((self.stock.on_hand(one) / per for one, per in inputs.items()), default=more)
        more = floor(most) if most < more - CRUMB else more
        for component, per_unit in inputs.items():
            self.stock.take(component, more * per_unit)
        if has + more > wanted + CRUMB:
            self._issued_for[name] = has + more - wanted
        return wanted if has + more > wanted - CRUMB else has + more

    def _at_the_machines(self) -> list[Row]:
        """What running lots have taken and not yet used. Validation, too, hands that to the plan as stock."""
        return [
            {"product": self.master.products.names[component], "quantity": units * per_unit}
            for name, units in self._issued_for.items()
            if name in self.released
            for component, per_unit in self._inputs[self._routings[self.released[name].routing]].items()
        ]

    def _still_needed(self) -> Iterator[Row]:
        """By the orders that have had what they take once."""
        for name in filter(self._has_fixed.__contains__, self.released):
            order = self.released[name]
            step = self.master.steps[self._routings[order.routing]][0]
            needs = {one: 0.0 for one, _ in step.per_order} | dict(step.needs(order.quantity, 0))
            for component, quantity in needs.items():
                yield {"lot_id": name, "component": self.master.products.names[component], "quantity": quantity}

    def _turn(self, sent: Delivery) -> tuple[date, str, str]:
        """Lines that ship together have the same."""
        row = self.lines.get((sent.order, sent.line))
        if row is None or row["ship_complete"]:
            return date.min, sent.order, ""
        return row["due_date"], sent.order, sent.line

    def _ship(self, together: list[Delivery]) -> None:
        wanted: dict[str, float] = defaultdict(float)
        rows = [(sent, row) for sent in together if (row := self.lines.get((sent.order, sent.line)))]
        for sent, row in rows:
            wanted[row["product"]] += sent.quantity
        if any(row["ship_complete"] for _, row in rows) and any(
            q > self.stock.on_hand(p) + CRUMB for p, q in wanted.items()
        ):
            return
        for sent, row in rows:
            there = self.stock.take(row["product"], sent.quantity, self._min_life(row))
            quantity = sent.quantity if sent.quantity <= there + CRUMB else there
            row["quantity"] = round(row["quantity"] - quantity, 9)
            if row["quantity"] <= 10 * DUST and self.lines.pop((sent.order, sent.line), None):
                self.completed[sent.order, sent.line] = self.day

    def _min_life(self, line: Row) -> int:
        of_product = self.master.min_life_of_product.get(self.master.products.names.index(line["product"]), 0)
        return max(of_product, self.master.min_life_of_customer.get(line["customer"], 0))

    def _change_orders(self) -> None:
        troubles = self.disturbances
        self.lines = {
            key: row
            for key, row in self.lines.items()
            if row["forecast"] or not troubles.is_cancelled(key[0], self.day)
        }
        if self._usual_lines and troubles.brings_rush_order(self.day):
            dice = troubles.dice("rush order", self.day)
            row: Row = {**dice.choice(self._usual_lines), "order": f"RUSH-{self.day:%Y%m%d}", "earliest_date": None}
            self.lines[row["order"], row["line"]] = row | {"due_date": self.day + timedelta(dice.randrange(RUSH_DAYS))}


def _month_of(line: Row) -> tuple[str, date]:
    return line["product"], line["due_date"].replace(day=1)
