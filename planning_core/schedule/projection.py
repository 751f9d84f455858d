"""Lot sizing for a plant with operations. The model sees each routing as one step that loads all its work centres.

A lot takes days to pass its steps, so the model plans in weeks. Machines that stand in for each other are one resource,
and each routing gets a machine of its own that never binds. Released and frozen lots are facts to it.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, inf
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.problem import LASTING, NONE, Floats, Ints, Lines, Machines, Problem, Resources, round_up
from planning_core.rules.commitments import commitments
from planning_core.rules.planned_orders import order_sizes
from planning_core.rules.remaining_life import with_lives_for_lines, with_sure_lives
from planning_core.solve.result import Result

LEAST_DAYS = 7  # of a period of the model
WORKING_HOURS_A_DAY = 12.0  # by which a released lot's hours are turned into the days that it takes


class Projection:
    def __init__(self, plant: Problem, like: Sequence[Lot] = (), given: Sequence[Lot] = ()) -> None:
        """Frozen work is divided into lots as in `like`. The lots `given` are facts to the model too."""
        self.plant, days = plant, max(LEAST_DAYS, plant.period_days)
        short = plant.days_short if days == plant.period_days else -plant.day_count % days
        self._weeks = replace(plant, period_days=days, days_short=short, periods=(plant.day_count + short) // days)
        self.facts, self._centre = [*_kept_lots(plant, like), *given], _work_centres(plant)
        self._per_unit, self._per_lot = self._loads()
        self.problem = with_sure_lives(with_lives_for_lines(self._projected()))

    def lots_by_week(self, lots: Sequence[Lot]) -> list[Lot]:
        """An earlier plan's, for the model to start from."""
        week = [self._weeks.period_of_day(int(day)) for day in self.plant.edges]
        return sorted(Lot(lot.routing, week[lot.period], lot.routing, lot.quantity, True) for lot in lots)

    def in_the_plant(self, sized: Result) -> Result:
        """The model's lots, each in the first period of its week. The audit keeps the model's costs."""
        plant, plan, lines, weeks = self.plant, sized.plan, self.plant.lines, self._weeks
        first, last = (
            np.array([plant.period_of_day(int(day)) for day in days])
            for days in (weeks.edges[:-1], weeks.edges[1:] - 1)
        )
        urgency = np.full((len(plant.products) + 1, weeks.periods), plant.day_count)
        shipments = [one for one in plan.shipments if one.line < len(lines)]
        for line, week, _ in shipments:
            urgency[lines.product[line], week] = min(urgency[lines.product[line], week], plant.due_days[line])
        lots = [(-1, lot) for lot in self.facts] + [
            (
                urgency[plant.routings.product[routing], week],
                Lot(
                    int(plant.routings.machine[routing]),
                    free_period(plant, routing, int(first[week])),
                    routing,
                    size,
                    True,
                ),
            )
            for _, week, routing, quantity, *_ in plan.lots
            for size in (order_sizes(plant, routing, quantity) if routing in plant.operations else [quantity])
            if size > 0
        ]
        lots.sort(key=lambda one: (*one[1][:2], one[0]))
        scrapped, expired = np.zeros((2, *plant.receipts.shape))
        scrapped[:, last], expired[:, last] = plan.scrapped, sized.audit.expired
        hours = np.zeros_like(plant.regular_hours)
        own = Plan(
            tuple(lot for _, lot in lots),
            tuple(
                Shipment(line, int(np.clip(lines.due[line], first[week], last[week])), size)
                for line, week, size in shipments
            ),
            hours,
            hours.astype(np.int64),
            scrapped,
            tuple(
                Purchase(offer, int(max(first[week], plant.offers.first[offer])), size)
                for offer, week, size in plan.purchases
            ),
        )
        return replace(sized, plan=own, audit=replace(sized.audit, expired=expired, violations=()), steadiness=None)

    def _loads(self) -> tuple[Floats, Floats]:
        """[work centre and then resource, routing] hours for each unit and each lot: the alternatives' mean."""
        plant, centres = self.plant, int(self._centre.max(initial=-1)) + 1
        per_unit, per_lot = np.zeros((2, centres + len(plant.resources), len(plant.routings)))
        for routing, steps in enumerate(plant.steps):
            for choices, one in ((len(step.operations), one) for step in steps for one in step.operations):
                if one.machine == NONE:
                    continue
                run, fixed = 1 / one.rate + one.fixed_hours / one.fill, one.fixed_hours * (one.fill == inf)
                needs = [
                    (self._centre[one.machine], 1.0, 1.0),
                    *((centres + at, setup, run) for at, setup, run in one.needs),
                ]
                for row, in_setup, in_run in needs:
                    per_unit[row, routing] += in_run * run / choices
                    per_lot[row, routing] += (in_setup * one.setup_hours + in_run * fixed) / choices
        return per_unit, per_lot

    def _hours(self) -> Floats:
        """[work centre and then resource, day] with overtime, and without what the kept lots take."""
        plant, machines, days = self.plant, self.plant.machines, self.plant.day_count
        hours = np.zeros((len(self._per_unit), days))
        np.add.at(
            hours, self._centre, machines.daily_hours + (machines.daily_hours > 0) * machines.overtime_hours[:, None]
        )
        hours[len(hours) - len(plant.resources) :] = (plant.resources.daily_hours * plant.resources.daily_count)[
            :, :days
        ]
        for lot in self.facts:
            left = hours[:, plant.edges[lot.period] :]
            wanted = self._per_lot[:, lot.routing] + lot.quantity * self._per_unit[:, lot.routing]
            left -= np.diff(np.minimum(left.cumsum(axis=1), wanted[:, None]), axis=1, prepend=0.0)
        return np.maximum(0.0, hours)

    def _projected(self) -> Problem:
        plant, weeks, routings, products = self.plant, self._weeks, self.plant.routings, self.plant.products
        count, hours, side_by_side = len(routings), self._hours(), len(plant.machines) + 1
        rate = side_by_side / np.maximum(1e-6, self._per_unit.sum(axis=0))
        setup_hours = self._per_lot.sum(axis=0) / side_by_side
        zeros, is_open = np.zeros(count), plant.machines.daily_hours.any(axis=0)
        machines = Machines(
            routings.names, np.outer(np.full(count, 24.0), is_open), np.zeros((count, 7)), zeros, zeros, zeros, zeros,
            np.full(count, NONE), np.zeros(count, dtype=np.int64), zeros, np.full(count, np.nan), ((),) * count,
        )  # fmt: skip
        ones = np.ones(len(hours))
        resources = Resources(
            tuple(map(str, range(len(hours)))), ones, hours.max(axis=1), ones * np.nan, hours, np.ones_like(hours),
            self._per_unit * rate, self._per_lot / np.maximum(1e-12, setup_hours),
        )  # fmt: skip
        setup_cost = [sum(np.mean([one.setup_cost for one in step.operations]) for step in own) for own in plant.steps]
        own: dict[str, Any] = {"machine": np.arange(count), "family": np.arange(count), "tool": np.full(count, NONE)}
        life = np.where(products.life_days < LASTING, products.life_days // weeks.period_days, LASTING)
        batches = (
            one._replace(
                last=max(-1, weeks.period_of_day(plant.last_usable_day(one)) if plant.last_usable_day(one) >= 0 else -1)
            )
            for one in plant.batches
        )
        lines, receipts = self._with_kept_lots()
        return replace(
            weeks,
            products=replace(products, wait=products.wait_days // weeks.period_days, life=life),
            machines=machines,
            routings=replace(routings, rate=rate, setup_hours=setup_hours, setup_cost=np.array(setup_cost), **own),
            resources=resources,
            lines=lines,
            families=routings.names,
            changeovers={},
            daily_crews=np.zeros_like(plant.daily_crews),
            daily_receipts=receipts,
            batches=tuple(batches),
            offers=replace(plant.offers, first=self._week_of(plant.offers.lead_days)),
            released=(),
            pieces=(),
            frozen={},
            caps={},
            operations={},
            setup_carryover=False,
            campaigns=False,
            max_lots=None,
            by_clock=False,
        )

    def _week_of(self, days: Ints) -> Ints:
        return (np.maximum(0, days) + self._weeks.days_short) // self._weeks.period_days

    def _with_kept_lots(self) -> tuple[Lines, Floats]:
        """The lines by weeks, with a commitment for each component of a kept lot; and receipts with its output."""
        plant, lines, receipts, needs = self.plant, self.plant.lines, self.plant.daily_receipts.copy(), []
        for lot in self.facts:
            steps, day = plant.steps[lot.routing], int(plant.edges[lot.period])
            states = plant.released[lot.order].progress if lot.order != NONE else ()
            for at, step in enumerate(steps):
                needs += [
                    (one, need, day) for one, need in step.needs(lot.quantity) if not (states and states[at].has_begun)
                ]
            hours = sum(lot.quantity / step.operations[0].rate + step.operations[0].fixed_hours for step in steps)
            ready = min(plant.day_count - 1, day + ceil(hours / WORKING_HOURS_A_DAY))
            receipts[:, ready] += plant.routings.yields[:, [lot.routing]].toarray().ravel() * lot.quantity
        product, quantity, days = np.array(needs).reshape(-1, 3).T
        product, days = product.astype(np.int64), days.astype(np.int64)
        more = commitments(
            self._weeks, "", product, round_up(quantity, plant.products.whole[product].astype(float)), days
        )
        more = replace(
            more,
            deadline=np.full(len(more), self._weeks.periods - 1),
            late_cost=np.full(len(more), 1 + lines.late_cost.max(initial=0.0)),
        )
        earliest, due, deadline = map(self._week_of, (lines.earliest_day, plant.due_days, lines.deadline_day))
        return replace(lines, earliest=earliest, due=due, deadline=deadline).followed_by(more), receipts


def free_period(plant: Problem, routing: int, first: int) -> int:
    """In a period with a pin or frozen work of its routing, a lot would be taken for that."""
    cells = ((routing, at) for at in range(first, plant.periods))
    return next((cell[1] for cell in cells if cell not in plant.caps and cell not in plant.frozen), first)


def _kept_lots(plant: Problem, like: Sequence[Lot]) -> list[Lot]:
    machine = plant.routings.machine.tolist()
    lots = []
    for (routing, period), total in plant.frozen.items():
        sizes = [lot.quantity for lot in like if (lot.routing, lot.period, lot.order) == (routing, period, NONE)]
        sizes = sizes if abs(sum(sizes) - total) < 1e-6 else [total]
        lots += [Lot(machine[routing], period, routing, size, True) for size in sizes if size]
    for order, period, size in plant.pieces:
        routing = plant.released[order].routing
        lots.append(Lot(machine[routing], period, routing, size, True, order if routing in plant.operations else NONE))
    return sorted(lots, key=lambda lot: lot.order == NONE)


def _work_centres(plant: Problem) -> Ints:
    """[machine] a number that it shares with all that can stand in for it in some step."""
    pairs = [
        (machines[0], other)
        for steps in plant.operations.values()
        for step in steps
        for machines in [[one.machine for one in step.operations if one.machine != NONE]]
        for other in machines
    ]
    size = len(plant.machines)
    graph = coo_array(
        (np.ones(len(pairs)), tuple(np.array(pairs, dtype=np.int64).reshape(-1, 2).T)), shape=(size, size)
    )
    return connected_components(graph, directed=False)[1].astype(np.int64)
