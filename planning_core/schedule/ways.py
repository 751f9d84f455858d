"""The plant as the scheduler's tables: routings, offers and complete orders, changeovers, and each period's limits."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil
from typing import Any, TypeVar

import numpy as np

from planning_core.compiled.records import Record, Table, table_of
from planning_core.finish.orders import TRIFLE
from planning_core.problem import NONE, Flags, Floats, Problem
from planning_core.rules.stores import by_routing
from planning_core.schedule.calendars import calendar_kinds, kinds_of
from planning_core.schedule.engine.records import (
    AT_ONCE,
    HOUR,
    LOT,
    NEVER,
    PURCHASE,
    SCRAP,
    SHIPMENT,
    Changeover,
    Charge,
    Flow,
    Machine,
    Way,
)
from planning_core.steps import Operation

Kind = TypeVar("Kind", bound=Record)
TRACE = 1e-30  # for a unit, of what only orders take: the engine knows a use by its sign


def table_from(kind: type[Kind], rows: Sequence[Mapping[str, Any]], size: int = 0, **blank: Any) -> Table[Kind]:
    """At least `size` records. A field that a row leaves out is as in `blank`, or zero."""
    table = table_of(kind, max(size, len(rows)), **blank)
    for name in {name for row in rows for name in row}:
        table[name][: len(rows)] = [row.get(name, blank.get(name, 0)) for row in rows]
    return table


def whole_seconds(hours: float) -> int:
    return int(hours * HOUR + 1e-6)


@dataclass(frozen=True, eq=False)
class Ways:
    """The operations of routings come first, and then offers, groups of lines, and products to scrap."""

    ways: Table[Way]
    flows: Table[Flow]
    charges: Table[Charge]
    allowed: Floats  # [limit, period] the first rows are the machines' hours, which only a plan by periods limits
    machines: Table[Machine]
    changeovers: Table[Changeover]
    tool_machines: Flags
    places: dict[tuple[int, int, int], int]  # (routing, step, machine) -> its way
    grouped_lines: list[int]  # the first claims are theirs
    first_offer: int
    first_group: int
    first_scrap: int


@lru_cache(maxsize=2)
def ways_of(problem: Problem, decimals: int) -> Ways:
    builder, lines, offers = _Builder(problem, 10.0**-decimals), problem.lines, problem.offers
    builder.add_routings()
    for offer, product in enumerate(offers.product.tolist()):
        builder.add_offer(offer, product)
    grouped, members = np.flatnonzero(lines.group != NONE).tolist(), defaultdict(list)
    for claim, line in enumerate(grouped):
        members[lines.group[line]].append((lines.product[line], lines.quantity[line], claim))
    for group in range(lines.group_count):
        is_timed = not np.isnan(lines.due_hour[[grouped[claim] for *_, claim in members[group]]]).all()
        builder.add(SHIPMENT, group, members[group], [], {"is_timed": is_timed})
    for product in range(len(problem.products)):
        builder.add(SCRAP, product, [(product, 1.0, NONE)], [], {})
    first_group = len(builder.places) + len(offers)
    return Ways(
        table_from(
            Way, builder.ways, machine=NONE, product=NONE, tool=NONE, earlier=NONE, rate=1.0, fill=np.inf, most=np.inf
        ),
        table_from(Flow, builder.flows),
        table_from(Charge, builder.charges),
        np.array(builder.allowed).reshape(-1, problem.periods),
        *builder.machines(),
        builder.tool_machines,
        builder.places,
        grouped,
        len(builder.places),
        first_group,
        first_group + lines.group_count,
    )


class _Builder:
    def __init__(self, problem: Problem, finest: float) -> None:
        self.problem, self.finest, routings = problem, finest, problem.routings
        self.ways: list[dict[str, Any]] = []
        self.flows: list[dict[str, Any]] = []
        self.charges: list[dict[str, Any]] = []
        self.allowed: list[Floats] = [np.full(problem.periods, np.inf) for _ in problem.machines.names]
        self._limits: dict[tuple[str, int], int] = {}
        self.places: dict[tuple[int, int, int], int] = {}
        self._outputs, self._calendars = by_routing(routings.yields), calendar_kinds(problem)
        self._families: list[dict[int, int]] = [{} for _ in range(len(problem.machines) + 1)]
        self._most_hours = problem.by_period(problem.machines.daily_hours).max(axis=1)
        self.tool_machines = np.zeros((len(problem.tools), len(problem.machines)), dtype=bool)
        for one in (one for steps in problem.steps for step in steps for one in step.operations if one.tool != NONE):
            self.tool_machines[one.tool, one.machine] = True
        self._caps: dict[int, Floats] = defaultdict(lambda: np.full(problem.periods, np.inf))
        for (routing, period), most in problem.caps.items():
            uncharged = problem.least[routing, period] * (routing in problem.operations)  # kept lots with steps
            self._caps[routing][period] = max(most, problem.least_lot_sizes[routing, period]) - uncharged

    def add(self, kind: int, source: int, inputs: list[tuple], outputs: list[tuple], terms: dict[str, Any]) -> None:
        first = len(self.flows)
        fields = "product", "per_unit", "claim", "per_order"
        self.flows += [dict(zip(fields, flow, strict=False)) for flow in inputs + outputs]
        places = {"inputs": first, "outputs": first + len(inputs), "flows_end": len(self.flows)}
        self.ways.append({"kind": kind, "source": source} | places | terms)

    def add_offer(self, offer: int, product: int) -> None:
        problem, offers, first_charge = self.problem, self.problem.offers, len(self.charges)
        if (quota := int(offers.quota[offer])) != NONE:
            if ("supplier", quota) not in self._limits:
                self._limits["supplier", quota] = len(self.allowed)
                self.allowed += [np.full(problem.periods, room) for room in offers.weekly_room[quota]]
            self.charges.append({"limit": self._limits["supplier", quota], "per_unit": 1.0})
        terms = {
            "product": product,
            "unit_cost": offers.unit_cost[offer],
            "setup_cost": offers.order_cost[offer],
            "least": offers.min_quantity[offer],
            "fill": offers.max_quantity[offer],
            "step": float(problem.purchase_step[offer]) or self.finest,
            "first_day": offers.lead_days[offer],
            "last_day": offers.last_day[offer],
            "week_shift": problem.start.weekday() - offers.receipt_days[offer],
            "charges": first_charge,
            "charges_end": len(self.charges),
        }
        if offers.max_quantity[offer] < np.inf:
            terms["order_aversion"] = TRIFLE * offers.unit_cost[offer] * offers.max_quantity[offer]
        self.add(PURCHASE, offer, [], [(product, 1.0, NONE)], terms)

    def add_routings(self) -> None:
        """The first operation of a routing's last step has the routing's own position. The others follow them all."""
        steps = self.problem.steps
        for routing, own in enumerate(steps):
            self.places[routing, len(own) - 1, own[-1].operations[0].machine] = routing
        for routing, own in enumerate(steps):
            for number, step in enumerate(own):
                for operation in step.operations:
                    self.places.setdefault((routing, number, operation.machine), len(self.places))
        for routing, number, machine in self.places:
            self._add_operation(routing, number, self.problem.operation(routing, number, machine))

    def _add_operation(self, routing: int, number: int, operation: Operation) -> None:
        problem, routings, steps = self.problem, self.problem.routings, self.problem.steps[routing]
        machine, tool, is_stepped = operation.machine, operation.tool, routing in problem.operations
        ring, is_last = [one.machine for one in steps[number].operations], number == len(steps) - 1
        families, first_charge = self._families[machine], len(self.charges)
        self._add_charges(routing, number, operation)
        setups, runs = (self._calendars[kind] for kind in kinds_of(problem, operation))
        multiple, least, product = routings.lot_multiple[routing], routings.min_lot[routing], routings.product[routing]
        terms = {
            "machine": len(problem.machines) if machine == NONE else machine,
            "setups": setups,
            "runs": runs,
            "is_stepped": is_stepped,
            "is_outside": machine == NONE,
            "step_number": number,
            "earlier": self.places[routing, number - 1, steps[number - 1].operations[0].machine] if number else NONE,
            "alternative": self.places[routing, number, ring[ring.index(machine) - 1]],
            "family": families.setdefault(operation.family, len(families)),
            "tool": tool if tool != NONE and self.tool_machines[tool].sum() > problem.tools.copies[tool] else NONE,
            "rate": min(operation.rate, AT_ONCE),
            "fixed_seconds": ceil(operation.fixed_hours * HOUR - 1e-6),
            "fill": operation.fill,
            "transfer": operation.transfer,
            "queue_seconds": ceil(operation.queue_hours * HOUR - 1e-6),
            "longest_wait": int(min(NEVER, operation.longest_wait * HOUR + 1e-6)),
            "setup_seconds": whole_seconds(operation.setup_hours),
            "setup_cost": operation.setup_cost,
            "holding": problem.products.holding_cost[product] * (len(steps) > 1 and product != NONE),
            "charges": first_charge,
            "charges_end": len(self.charges),
        }
        if len(steps) == 1:
            terms["input_holding"] = sum(each * problem.products.holding_cost[one] for one, each in steps[0].inputs)
        if is_last:
            most = (routings.max_lot[routing] or np.inf) if is_stepped else operation.rate * self._most_hours[machine]
            terms |= {
                "product": product,
                "unit_cost": routings.unit_cost[routing],
                "least": least,
                "multiple": multiple,
            }
            terms |= {"batch": multiple * (not is_stepped), "most": max(most, least, multiple)}
            terms["step"] = multiple * (is_stepped or not problem.campaigns) or routings.unit[routing] or self.finest
        outputs = [(*flow, NONE) for flow in self._outputs[routing].items()] * is_last
        if per_order := dict(steps[number].per_order):
            terms["largest_order"] = problem.largest_order[routing]
            terms["order_aversion"] = problem.order_aversion[routing]
            terms["carries_orders_on"] = problem.campaigns and not problem.operations
            terms["spans_idle_periods"] = problem.by_clock and problem.has_run_sizes[routing]
        shares = dict(steps[number].inputs)
        shares |= {one: TRACE for one in per_order if one not in shares}
        inputs = [(one, each, NONE, per_order.get(one, 0.0)) for one, each in shares.items()]
        self.add(LOT, routing, inputs, outputs, terms)

    def _add_charges(self, routing: int, number: int, operation: Operation) -> None:
        problem, machine, tool = self.problem, operation.machine, operation.tool
        if not problem.by_clock:
            self.charges.append({"limit": machine, "per_unit": 1 / operation.rate, "per_setup_second": 1 / HOUR})
        if problem.max_lots is not None and machine != NONE:
            self._charge(("lots", machine), np.full(problem.periods, problem.max_lots), per_job=1.0)
        if routing in self._caps and not number:
            self._charge(("cap", routing), self._caps[routing], per_unit=1.0)
        if tool != NONE and problem.tools.hours_per_day[tool] < 24:
            self._charge_hours(("tool", tool), problem.tool_hours[tool], operation, float(not problem.campaigns), 1.0)
        for resource, per_setup, per_run in operation.needs:
            # A resource with shift times of its own is held to its hours by the calendar.
            if problem.resources.has_loose_hours[resource] or not problem.by_clock:
                self._charge_hours(
                    ("resource", resource), problem.resource_hours[resource], operation, per_setup, per_run
                )

    def _charge_hours(
        self, name: tuple[str, int], allowed: Floats, operation: Operation, setup: float, run: float
    ) -> None:
        amounts = {"per_job": run * operation.fixed_hours, "per_unit": run / operation.rate}
        self._charge(name, allowed, **amounts, per_setup_second=setup / HOUR)

    def _charge(self, name: tuple[str, int], allowed: Floats, **amounts: float) -> None:
        if name not in self._limits:
            self._limits[name] = len(self.allowed)
            self.allowed.append(allowed)
        self.charges.append({"limit": self._limits[name], **amounts})

    def machines(self) -> tuple[Table[Machine], Table[Changeover]]:
        problem, machines = self.problem, self.problem.machines
        counts = np.array([len(families) for families in self._families], dtype=np.int64)
        has_any = np.isin(np.arange(len(machines) + 1), [key[0] for key in problem.changeovers])
        first = np.cumsum(counts**2 * has_any) - counts**2 * has_any
        changeovers = table_of(Changeover, int((counts**2 * has_any).sum()), seconds=NONE)
        cells, terms = [], []
        for (machine, before, following), (hours, cost) in problem.changeovers.items():
            if before in (families := self._families[machine]) and following in families:
                cells.append(first[machine] + families[before] * counts[machine] + families[following])
                terms.append((whole_seconds(hours), cost))
        changeovers["seconds"][cells], changeovers["cost"][cells] = np.array(terms).reshape(-1, 2).T
        set_up_for = [own.get(problem.initial_family(at), NONE) for at, own in enumerate(self._families[:-1])]
        return table_of(
            Machine,
            len(machines) + 1,
            family=[*set_up_for, NONE],
            way=[*machines.initial_routing, NONE],
            families=counts,
            changeovers=np.where(has_any, first, NONE),
            overtime_cost=[*machines.overtime_cost / HOUR, 0.0],
            shift_cost=[*machines.shift_cost, 0.0],
        ), changeovers
