"""The plant as the scheduler's tables: routings, offers and complete orders, changeovers, and each period's limits."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from planning_core.compiled.records import Record, Table, table_of
from planning_core.problem import NONE, Flags, Floats, Problem
from planning_core.rules.stores import by_routing
from planning_core.schedule.engine.records import (
    HOUR,
    LOT,
    PURCHASE,
    SCRAP,
    SHIPMENT,
    Changeover,
    Charge,
    Flow,
    Machine,
    Way,
)

Kind = TypeVar("Kind", bound=Record)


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
    """Routings come first, in their order, and then offers, groups of lines, and products to scrap."""

    ways: Table[Way]
    flows: Table[Flow]
    charges: Table[Charge]
    allowed: Floats  # [limit, period] the first rows are the machines' hours, which only a plan by periods limits
    machines: Table[Machine]
    changeovers: Table[Changeover]
    tool_machines: Flags
    grouped_lines: list[int]  # the first claims are theirs
    first_offer: int
    first_group: int
    first_scrap: int


@lru_cache(maxsize=2)
def ways_of(problem: Problem, decimals: int) -> Ways:
    builder, lines, offers = _Builder(problem, 10.0**-decimals), problem.lines, problem.offers
    for routing in range(len(problem.routings)):
        builder.add_routing(routing)
    for offer, product in enumerate(offers.product.tolist()):
        step = float(problem.purchase_step[offer]) or builder.finest
        terms = {"unit_cost": offers.unit_cost[offer], "setup_cost": offers.order_cost[offer], "product": product}
        terms |= {"least": offers.min_quantity[offer], "step": step, "first_day": offers.lead_days[offer]}
        builder.add(PURCHASE, offer, [], [(product, 1.0, NONE)], terms)
    grouped, members = np.flatnonzero(lines.group != NONE).tolist(), defaultdict(list)
    for claim, line in enumerate(grouped):
        members[lines.group[line]].append((lines.product[line], lines.quantity[line], claim))
    for group in range(lines.group_count):
        is_timed = not np.isnan(lines.due_hour[[grouped[claim] for *_, claim in members[group]]]).all()
        builder.add(SHIPMENT, group, members[group], [], {"is_timed": is_timed})
    for product in range(len(problem.products)):
        builder.add(SCRAP, product, [(product, 1.0, NONE)], [], {})
    first_group = len(problem.routings) + len(offers)
    return Ways(
        table_from(Way, builder.ways, machine=NONE, product=NONE, tool=NONE, rate=1.0, most=np.inf),
        table_from(Flow, builder.flows),
        table_from(Charge, builder.charges),
        np.array(builder.allowed).reshape(-1, problem.periods),
        *builder.machines(),
        builder.tool_machines,
        grouped,
        len(problem.routings),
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
        self._inputs, self._outputs = by_routing(routings.uses), by_routing(routings.yields)
        self._families: list[dict[int, int]] = [{} for _ in problem.machines.names]
        self._most_hours = problem.by_period(problem.machines.daily_hours).max(axis=1)
        self.tool_machines = np.zeros((len(problem.tools), len(problem.machines)), dtype=bool)
        self.tool_machines[routings.tool[routings.tool != NONE], routings.machine[routings.tool != NONE]] = True
        self._caps: dict[int, Floats] = defaultdict(lambda: np.full(problem.periods, np.inf))
        for (routing, period), most in problem.caps.items():
            self._caps[routing][period] = max(most, problem.least_lot_sizes[routing, period])

    def add(self, kind: int, source: int, inputs: list[tuple], outputs: list[tuple], terms: dict[str, Any]) -> None:
        first = len(self.flows)
        self.flows += [dict(zip(("product", "per_unit", "claim"), flow, strict=True)) for flow in inputs + outputs]
        places = {"inputs": first, "outputs": first + len(inputs), "flows_end": len(self.flows)}
        self.ways.append({"kind": kind, "source": source} | places | terms)

    def add_routing(self, routing: int) -> None:
        problem, routings = self.problem, self.problem.routings
        machine, tool, rate = int(routings.machine[routing]), int(routings.tool[routing]), routings.rate[routing]
        families, multiple, least = self._families[machine], routings.lot_multiple[routing], routings.min_lot[routing]
        first_charge = len(self.charges)
        self._add_charges(routing, machine, tool, rate)
        terms = {
            "machine": machine,
            "product": routings.product[routing],
            "family": families.setdefault(int(routings.family[routing]), len(families)),
            "tool": tool if tool != NONE and self.tool_machines[tool].sum() > problem.tools.copies[tool] else NONE,
            "rate": rate,
            "unit_cost": routings.unit_cost[routing],
            "setup_seconds": whole_seconds(routings.setup_hours[routing]),
            "setup_cost": routings.setup_cost[routing],
            "least": least,
            "multiple": multiple,
            "step": multiple * (not problem.campaigns) or routings.unit[routing] or self.finest,
            "batch": multiple,
            "input_holding": sum(
                each * problem.products.holding_cost[one] for one, each in self._inputs[routing].items()
            ),
            "most": max(rate * self._most_hours[machine], least, multiple),
            "charges": first_charge,
            "charges_end": len(self.charges),
        }
        inputs, outputs = ([(*flow, NONE) for flow in one[routing].items()] for one in (self._inputs, self._outputs))
        self.add(LOT, routing, inputs, outputs, terms)

    def _add_charges(self, routing: int, machine: int, tool: int, rate: float) -> None:
        problem, resources = self.problem, self.problem.resources
        if not problem.by_clock:
            self.charges.append({"limit": machine, "per_unit": 1 / rate, "per_setup_second": 1 / HOUR})
        if problem.max_lots is not None:
            self._charge(("lots", machine), np.full(problem.periods, problem.max_lots), per_job=1.0)
        if routing in self._caps:
            self._charge(("cap", routing), self._caps[routing], per_unit=1.0)
        if tool != NONE and problem.tools.hours_per_day[tool] < 24:
            setup = (not problem.campaigns) / HOUR
            self._charge(("tool", tool), problem.tool_hours[tool], per_unit=1 / rate, per_setup_second=setup)
        for resource in range(len(resources)):
            run, setup = resources.per_run_hour[resource, machine], resources.per_setup_hour[resource, machine]
            # A resource with shift times of its own is held to its hours by the calendar.
            if (run or setup) and (resources.has_loose_hours[resource] or not problem.by_clock):
                hours = problem.resource_hours[resource]
                self._charge(("resource", resource), hours, per_unit=run / rate, per_setup_second=setup / HOUR)

    def _charge(self, name: tuple[str, int], allowed: Floats, **amounts: float) -> None:
        if name not in self._limits:
            self._limits[name] = len(self.allowed)
            self.allowed.append(allowed)
        self.charges.append({"limit": self._limits[name], **amounts})

    def machines(self) -> tuple[Table[Machine], Table[Changeover]]:
        problem, machines = self.problem, self.problem.machines
        counts = np.array([len(families) for families in self._families], dtype=np.int64)
        has_any = np.isin(np.arange(len(machines)), [key[0] for key in problem.changeovers])
        first = np.cumsum(counts**2 * has_any) - counts**2 * has_any
        changeovers = table_of(Changeover, int((counts**2 * has_any).sum()), seconds=NONE)
        cells, terms = [], []
        for (machine, before, following), (hours, cost) in problem.changeovers.items():
            if before in (families := self._families[machine]) and following in families:
                cells.append(first[machine] + families[before] * counts[machine] + families[following])
                terms.append((whole_seconds(hours), cost))
        changeovers["seconds"][cells], changeovers["cost"][cells] = np.array(terms).reshape(-1, 2).T
        state = machines.initial_routing.tolist()
        uses = problem.resources.per_run_hour + problem.resources.per_setup_hour
        return table_of(
            Machine,
            len(machines),
            family=[NONE if routing == NONE else self.ways[routing]["family"] for routing in state],
            way=state,
            families=counts,
            changeovers=np.where(has_any, first, NONE),
            overtime_cost=machines.overtime_cost / HOUR,
            shift_cost=machines.shift_cost,
            is_shared=(uses > 0).any(axis=0),
        ), changeovers
