"""Causes of lateness in a planner's words."""

from collections import defaultdict
from typing import get_args

import numpy as np

from planning_core.explain.diagnosis import Diagnosis, worthwhile
from planning_core.explain.materials import Lack, why_no_more
from planning_core.explain.phrases import day, days, listed, number
from planning_core.explain.repair import CENT, Repairs
from planning_core.problem import NONE
from planning_core.rules.limits import STRICT, Limit
from planning_core.rules.tolerances import DUST
from planning_core.rules.trial import Trial

CAUSES = {
    "capacity": "Machines full",
    "crews": "No crew for an extra shift",
    "tool": "Tool not free",
    "resource": "Setters or operators busy",
    "warehouse": "Warehouse full",
    "min_lot": "Minimum lot",
    "lots_limit": "Limit on lots per period",
    "material": "Component missing",
    "lead_time": "Cannot be had in time",
    "component_wait": "Waits for a component",
    "resource_wait": "Waits for a resource",
    "queue": "Queues at a step",
    "no_routing": "No routing",
    "earliest_date": "Earliest date after due date",
    "ship_complete": "Waits for another line",
    "overdue": "Overdue before the plan",
    "within_period": "Made too late in its period",
    "expiry": "Goods expire first",
    "released": "Waits for a released order",
    "frozen": "Frozen lots in the way",
    "steady": "Late to keep the plan steady",
    "cheaper": "Being late was cheaper",
    "search_stopped": "Search stopped early",
}
FULL = 0.02  # a machine with no more than this share of its hours free is full


class Wording:
    def __init__(self, repairs: Repairs) -> None:
        self.repairs, self.base, self.problem = repairs, repairs.base, repairs.problem
        self._full: dict[tuple[int, int], str] = {}

    def lack(self, diagnosis: Diagnosis, line: int, period: int) -> Lack | None:
        """The product that is short, where that is the cause."""
        if diagnosis.cause == "lead_time":
            lacking = float(self.base.audit.open_quantity[line, period])
            return why_no_more(self.repairs, int(self.problem.lines.product[line]), lacking, period)
        return diagnosis.lack

    def cause(self, diagnosis: Diagnosis, line: int, period: int, lack: Lack | None) -> str:
        repair, lifted = diagnosis.repair, diagnosis.lifted
        product = int(self.problem.lines.product[line])
        if repair is not None and diagnosis.cause == "search_stopped":
            return f"Nothing in the plant prevents it: {self._overlooked(repair)} Plan again with a longer time limit."
        if lifted is None:
            if lack is not None:
                return f"It cannot ship by {self._by(period)}: {lack.text}."
            if repair is None:
                return self._no_routing(product, period)
            crowded = self._staffing(repair) or any(added.period < period for added in repair.additions)
            return f"{self._cheaper(repair)} {self._full_days(product, period) if crowded else ''}".rstrip()
        sentences = [
            self._limit(limit, lifted, product, period, lack) for limit in get_args(Limit) if limit in lifted.waived
        ]
        if repair is not None:
            sentences.append(self._cheaper(repair))
        elif not worthwhile(lifted):
            sentences.append(f"Even without that, being late would be cheaper by {number(lifted.extra_cost)}.")
        return " ".join(sentences)

    def earliest_date(self, line: int, last: int) -> str:
        """`last` is the line itself, or the line of its ship-complete order that may ship last."""
        problem, earliest = self.problem, int(self.problem.lines.earliest[last])
        if earliest < problem.periods:
            when = f"before {day(problem.first_day(earliest))}"
        else:
            when = f"until after the plan ends on {day(problem.last_day(problem.periods - 1))}"
        if last != line:
            return f"{self.waits_for(last)} That line may not ship {when}."
        return f"Its earliest date is after its due date: it may not ship {when}."

    def waits_for(self, line: int) -> str:
        lines = self.problem.lines
        name = self.problem.products.names[lines.product[line]]
        return f"The order must ship complete and waits for line {lines.line[line]} ({name})."

    def not_together(self, whole: Diagnosis, period: int) -> str:
        limit = CAUSES[whole.cause].lower() if whole.lifted else "too little stock"
        return f"The order must ship complete. Any one line could be ready by {self._by(period)}, but not all: {limit}."

    def deadline(self, repair: Trial | None, deadline: int) -> str:
        if repair is None:
            return f"Nor does it fit by its deadline, {self._by(deadline)}."
        return f"Meeting its deadline, {self._by(deadline)}, would cost {number(repair.extra_cost)} more than it saves."

    def need_not_be_missed(self, repair: Trial, deadline: int) -> str:
        return f"It could still meet its deadline, {self._by(deadline)}: {self._overlooked(repair)}"

    def part(self, repair: Trial) -> str:
        return f"Part of it could be on time: {self._overlooked(repair)}"

    def steady(self, repair: Trial) -> str:
        return (
            f"It is left late to keep the plan steady: {self._way(repair)} would save only "
            f"{number(-repair.extra_cost)}, too little to change lots already planned. --cold-start would change them."
        )

    def frozen(self, thawed: Trial) -> str:
        problem, routings = self.problem, self.problem.routings
        moved = [cell for cell in problem.frozen if thawed.editor.made(*cell) < problem.least[cell] - DUST]
        pins = [cell for cell in (*moved, *(added[:2] for added in thawed.additions)) if cell in problem.pins]
        names = listed(list(dict.fromkeys(routings.names[routing] for routing, _ in pins or moved)))
        when, way = days(problem, (period for _, period in pins or moved)), self._way(thawed)
        if pins:
            return f"A planner's pins on {names} on {when} stand in the way. Without them it would be on time by {way}."
        return (
            f"Frozen lots of {names} on {when} take the hours. If they could move, it would be on time by {way}. "
            "Lower frozen_days to allow that."
        )

    def _by(self, period: int) -> str:
        return day(self.problem.last_day(period))

    def _overlooked(self, repair: Trial) -> str:
        kept = repair.recovered > DUST
        gain = f"keeps a commitment of {number(repair.recovered)}" if kept else f"saves {number(-repair.extra_cost)}"
        return f"the search stopped before it found that {self._way(repair)} {gain}."

    def _cheaper(self, repair: Trial) -> str:
        if repair.extra_cost <= CENT:
            return f"Being late costs no more than being on time by {self._way(repair)}."
        return (
            f"Being late was cheaper by {number(repair.extra_cost)}: the cheapest way found to be on time, "
            f"{self._way(repair)}, costs {number(repair.extra_cost + repair.penalty_saved)} "
            f"and saves {number(repair.penalty_saved)} in late and shortage cost."
        )

    def _machines(self, trial: Trial) -> str:
        machines = self.problem.routings.machine[[added.routing for added in trial.additions]]
        return listed([self.problem.machines.names[machine] for machine in dict.fromkeys(machines.tolist())])

    def _when(self, trial: Trial) -> str:
        return days(self.problem, (added.period for added in trial.additions))

    def _staffing(self, trial: Trial) -> list[str]:
        plan, staffing = self.base.plan, trial.editor.hours.staffing.items()
        overtime = sum(max(0.0, hours - plan.overtime[slot]) for slot, (hours, _) in staffing)
        shifts = sum(max(0, count - int(plan.extra_shifts[slot])) for slot, (_, count) in staffing)
        return [
            *([f"{number(overtime)} h of overtime"] if overtime > 1e-3 else []),
            *([f"{shifts} extra shifts" if shifts > 1 else "an extra shift"] if shifts else []),
        ]

    def _way(self, trial: Trial) -> str:
        bought = {offer for (offer, _), change in trial.stores.more_bought.items() if change > DUST}
        names = [
            self.problem.products.names[product] for product in sorted(set(self.problem.offers.product[list(bought)]))
        ]
        if not trial.additions:
            return f"buying {listed(names)}" if names else "shipping from stock"
        setups = sum(added.setup for added in trial.additions)
        needs = [*([f"{setups} setups" if setups > 1 else "a setup"] if setups else []), *self._staffing(trial)]
        needs += [f"more {listed(names)}"] if names else []
        top = min(self.problem.routing_levels[added.routing] for added in trial.additions)
        own = [added for added in trial.additions if self.problem.routing_levels[added.routing] == top]
        quantity = number(sum(added.quantity for added in own)) + " and its components" * (own != trial.additions)
        return f"running {quantity} on {self._machines(trial)} on {self._when(trial)}" + (
            f" with {listed(needs)}" if needs else ""
        )

    def _no_routing(self, product: int, period: int) -> str:
        problem, name = self.problem, self.problem.products.names[product]
        supply = problem.products.opening[product] + problem.receipts[product, : period + 1].sum()
        text = f"No routing makes {name}, and " + (
            f"its stock and receipts up to {self._by(period)} ({number(supply)}) do not cover all its orders."
            if supply
            else "there is none in stock."
        )
        later = np.flatnonzero(problem.receipts[product, period + 1 :]) + period + 1
        return f"{text} The next receipt comes on {days(problem, later[:1].tolist())}." if later.size else text

    def _limit(self, limit: Limit, lifted: Trial, product: int, period: int, lack: Lack | None) -> str:
        name, machines, when = self.problem.products.names[product], self._machines(lifted), self._when(lifted)
        if limit == "material":
            if lack and lack.period < period and all(added.period < period for added in lifted.additions):
                return f"To run on {machines} on {when}, {name} needs {lack.text}."
            return f"{name} needs {lack.text}." if lack else f"The components of {name} cannot all be had by {when}."
        if limit == "capacity":
            return self._capacity(lifted, product, period)
        if limit == "min_lot":
            return self._min_lot(lifted, name)
        if limit == "tool":
            return self._tool(lifted, name, period)
        if limit == "resource":
            return self._resource(lifted, name)
        if limit == "warehouse":
            return self._warehouse(lifted, name, period)
        if limit == "lots_limit":
            return (
                f"The limit on lots ({self.problem.max_lots} a period) leaves {name} no place on {machines} on {when}."
            )
        plan = self.base.plan
        more = [slot for slot, (_, shifts) in lifted.editor.hours.staffing.items() if shifts > plan.extra_shifts[slot]]
        unstaffed = [period for _, period in more if self.base.usage.free_crews[period] < len(more)]
        return (
            f"{name} needs an extra shift on {machines}, "
            f"and no crew is free on {days(self.problem, unstaffed) if unstaffed else when}."
        )

    def _min_lot(self, lifted: Trial, name: str) -> str:
        routings = self.problem.routings
        for added in lifted.additions:
            minimum, step = routings.min_lot[added.routing], routings.lot_multiple[added.routing]
            machine = self.problem.machines.names[routings.machine[added.routing]]
            wanted = f"{name} needs a run of only {number(added.quantity)} on {days(self.problem, [added.period])}"
            if added.quantity < minimum:
                return f"{wanted}, but the minimum lot on {machine} is {number(minimum)}."
            if step and abs(added.quantity / step - round(added.quantity / step)) > DUST:
                return f"{wanted}, but {machine} runs it in multiples of {number(step)}."
        return f"Making {name} on {self._when(lifted)} would leave a later lot below its minimum."

    def _tool(self, lifted: Trial, name: str, period: int) -> str:
        problem, routings = self.problem, self.problem.routings
        for added in lifted.additions:
            tool, machine = int(routings.tool[added.routing]), int(routings.machine[added.routing])
            others = self.base.usage.holders.get((tool, added.period), set()) - {machine}
            if tool != NONE and len(others) >= problem.tools.copies[tool]:
                where = (
                    f"is on {listed([problem.machines.names[m] for m in sorted(others)])}" if others else "has no copy"
                )
                return (
                    f"Tool {problem.tools.names[tool]} {where} on {days(problem, [added.period])}, "
                    f"when {problem.machines.names[machine]} would have time for {name}."
                )
        used = sorted({int(routings.tool[added.routing]) for added in lifted.additions} - {NONE})
        for tool in used:
            if (
                spent := self.base.audit.tool_hours[tool, : period + 1]
                >= (1 - FULL) * problem.tool_hours[tool, : period + 1]
            ).any():
                when = days(problem, np.flatnonzero(spent).tolist())
                return f"Tool {problem.tools.names[tool]}, which {name} needs, has no hours left on {when}."
        tools = [problem.tools.names[tool] for tool in used]
        if not tools:
            return (
                f"Making {name} on {self._machines(lifted)} on {self._when(lifted)} would need a tool that is not free."
            )
        return f"Tool {listed(tools)} has too few hours or copies left on {self._when(lifted)} to make enough {name}."

    def _resource(self, lifted: Trial, name: str) -> str:
        problem, over = self.problem, lifted.editor.resources.overdrawn()
        lacks = [
            f"{number(over[at].sum())} h more of {problem.resources.names[at]} than is free on "
            + days(problem, np.flatnonzero(over[at]).tolist())
            for at in np.flatnonzero(over.any(axis=1))
        ]
        return f"Making {name} on {self._machines(lifted)} would need {listed(lacks or ['a busy resource'])}."

    def _warehouse(self, lifted: Trial, name: str, period: int) -> str:
        tight = np.flatnonzero(lifted.space() > self.base.space_limit + DUST).tolist() or [period]
        if not lifted.additions:
            return f"{name} could be bought, but the warehouse has no room for it on {days(self.problem, tight)}."
        return (
            f"{name} could be made on {self._machines(lifted)} on {self._when(lifted)}, but the warehouse "
            f"({number(self.problem.warehouse_capacity or 0)}) has no room for it on {days(self.problem, tight)}."
        )

    def _capacity(self, lifted: Trial, product: int, period: int) -> str:
        machines, outputs = self.problem.machines, self.base.outputs
        wanted = sum(added.needed * outputs[added.routing].get(product, 0.0) for added in lifted.additions)
        hours = sum(max(0.0, added) for added in lifted.editor.hours.added.values())
        room = self.repairs.offers(product, STRICT).most_by[period]
        own = self.problem.routings.machine[self.base.makers(product)]
        even = ", even with overtime and extra shifts" * bool(
            (machines.overtime_hours + machines.shift_hours)[own].any()
        )
        text = f"It needs {number(hours)} h more on {self._machines(lifted)}"
        if DUST < room < wanted:
            text += f"; the hours left make at most {number(room)} of the {number(wanted)} needed{even}"
        else:
            text += f", which the hours left by {self._by(period)} do not give{even}"
        return f"{self._full_days(product, period)} {text}.".lstrip()

    def _full_days(self, product: int, period: int) -> str:
        """Which of a product's machines are full or closed, and when, up to a period."""
        if (product, period) not in self._full:
            problem, states = self.problem, defaultdict(list)
            for machine in sorted(set(problem.routings.machine[self.base.makers(product)].tolist())):
                regular = problem.regular_hours[machine, : period + 1]
                working = regular > 0
                full = working & (self.base.audit.busy_hours[machine, : period + 1] >= (1 - FULL) * regular)
                if not working.any():
                    state = f"not working up to {self._by(period)}"
                elif (full == working).all() and not working.all():
                    state = f"full on every working day up to {self._by(period)}"
                elif full.any():
                    state = f"full on {days(problem, np.flatnonzero(full).tolist())}"
                else:
                    continue
                states[state].append(problem.machines.names[machine])
            parts = [f"{listed(names)} {'are' if names[1:] else 'is'} {state}" for state, names in states.items()]
            parts[3:] = ["other machines are full too"] if parts[3:] else []
            self._full[product, period] = "; ".join(parts) + "." if parts else ""
        return self._full[product, period]
