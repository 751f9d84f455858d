"""One timetable in the compiled scheduler, and the passes that improve it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import groupby
from math import exp
from typing import Any, NamedTuple, Self

import numpy as np

from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.compiled.draws import new_generator
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Flags, Problem, round_down
from planning_core.schedule.drafting import Start
from planning_core.schedule.engine import passes
from planning_core.schedule.engine.records import Shop
from planning_core.schedule.engine.repair import SAME_HARM
from planning_core.schedule.loading import load
from planning_core.schedule.reading import read
from planning_core.timetable import Timetable

DAYS_BEYOND, MOST_DAYS_BEYOND = 21, 3000  # the horizon, for work that slips; the calendars grow as they must
_CHANGING = (
    *("tally", "used", "work", "free_slots", "order", "lengths", "position", "workdays", "crews", "products"),
    *("members", "claims", "space", "total_space", "new_space", "new_total_space", "touched", "saved", "doubtful"),
    *("links", "dirty", "priced", "edits", "goods", "needs", "sent", "bookings", "taken", "level", "spare_member"),
    *("spare_claims", "queue", "move_counts", "random"),
)


class Standing(NamedTuple):
    harm: float  # missed commitments, released work that is late, and stock that the warehouse does not hold
    price: float  # the timed cost, with what steers the search

    def beats(self, other: "Standing", by_share: float = 0.0) -> bool:
        if abs(self.harm - other.harm) > 100 * SAME_HARM + 1e-9 * abs(other.harm):
            return self.harm < other.harm
        return self.price < other.price - by_share * abs(other.price) - 1e-9


class Scheduler:
    def __init__(self, problem: Problem, plan: Plan, origins: list[int], shop: Shop) -> None:
        self.problem, self.shop = problem, shop
        self.origins = origins  # of its plan's lots among those that it was given
        self.plan = plan  # with the lots that could be timed, which are all of them unless components expire

    @classmethod
    def of(cls, problem: Problem, start: Start, decimals: int, scale: float) -> Self:
        """Runs the first pass, and again with fewer or smaller lots until every lot is made."""
        beyond, origins = DAYS_BEYOND, list(range(len(start.plan.lots)))
        while True:
            shop, count = load(problem, start, problem.day_count + beyond, decimals, scale, seed=0)
            stuck, lots = passes.run(shop, passes.FIRST_PASS, count, 0.0), start.plan.lots
            if stuck == NONE:
                carried = _carried(problem, lots, shop)
                if tuple(carried.values()) == lots:
                    passes.run(shop, passes.KEEP_PINS, len(shop.pinned), 0.0)
                    return cls(problem, start.plan, origins, shop)
            elif beyond < MOST_DAYS_BEYOND:
                beyond *= 4
                continue
            elif shop.ways["is_stepped"][shop.work["way"][stuck]] and stuck < len(lots):  # a step can never be done
                carried = {at: lot for at, lot in enumerate(lots) if lot.routing != lots[stuck].routing}
            else:  # its machine, or a resource that it needs, works no more
                machine, is_timed = shop.ways["machine"][shop.work["way"][stuck]], shop.work["placed"]
                carried = {
                    at: lot for at, lot in enumerate(lots) if lot.machine != machine or (is_timed[at] and at != stuck)
                }
                if stuck >= len(lots):
                    machines = replace(
                        problem.machines,
                        setup_left=problem.machines.setup_left * (np.arange(len(problem.machines)) != machine),
                    )
                    problem = replace(problem, machines=machines)
            start = start.with_lots(carried)
            origins = [origins[at] for at in carried]

    @property
    def cost(self) -> float:
        return float(self.shop.tally["cost"][0])

    @property
    def standing(self) -> Standing:
        return Standing(float(self.shop.tally["harm"][0]), self.cost + float(self.shop.tally["bias"][0]))

    @property
    def size(self) -> int:
        """The work that its moves may change."""
        return int(self.shop.work["alive"][self.shop.pickable_work].sum())

    def copy(self, random: np.random.Generator) -> "Scheduler":
        arrays: dict[str, Any] = {name: getattr(self.shop, name).copy() for name in _CHANGING} | {
            "random": new_generator(random)
        }
        return Scheduler(self.problem, self.plan, self.origins, self.shop._replace(**arrays))

    def steer(self, towards_commitments: bool) -> None:
        self.shop.tally["is_steered"] = towards_commitments
        passes.run(self.shop, passes.PRICE_ALL, 0, 0.0)

    def delay_what_is_early(self) -> None:
        self._in_order_of_time(passes.DELAY, latest_first=True)

    def tidy(self) -> None:
        self._in_order_of_time(passes.TIDY, latest_first=False)
        # A setup that is done ahead may have made way for one that has since moved.
        self._in_order_of_time(
            passes.TIDY, latest_first=True, among=self.shop.work["setup_end"] < self.shop.work["start"]
        )
        self.close_unused_hours()

    def close_unused_hours(self) -> None:
        if self.shop.terms["sets_hours"][0]:
            passes.run(self.shop, passes.TRIM_HOURS, 0, 0.0)

    def anneal(self, moves: int, temperature: float) -> None:
        passes.run(self.shop, passes.ANNEAL, moves, temperature)

    def typical_rise(self) -> float:
        """The geometric mean of what the moves so far would have added to the cost."""
        tally = self.shop.tally
        return exp(tally["rise_logs"][0] / tally["rise_count"][0]) if tally["rise_count"][0] else 0.0

    def timetable(self) -> tuple[Timetable, list[int]]:
        return read(self.problem, self.plan, self.shop)

    def _in_order_of_time(self, task: int, *, latest_first: bool, among: Flags | bool = True) -> None:
        work = self.shop.work
        alive = np.flatnonzero(work["alive"] & among)
        order = alive[np.argsort(work["start"][alive], kind="stable")]
        self.shop.queue[: len(order)] = order[::-1] if latest_first else order
        passes.run(self.shop, task, len(order), 0.0)


def best_of(schedulers: Sequence[Scheduler]) -> Scheduler:
    return reduce(lambda best, other: other if other.standing.beats(best.standing) else best, schedulers)


def _carried(problem: Problem, lots: tuple[Lot, ...], shop: Shop) -> dict[int, Lot]:
    """The lots as the first pass left them, with each run cut down to a valid size."""
    routings, quantities = problem.routings, shop.work["quantity"][: len(lots)].tolist()
    sources = shop.ways["source"][shop.work["way"]].tolist()
    dropped = {at for at, lot in enumerate(lots) if lot.quantity and not quantities[at]}
    for machine, length in enumerate(shop.lengths[:-1].tolist()):
        order = [at for at in shop.order[machine, :length].tolist() if at not in dropped]
        for number, (routing, same) in enumerate(groupby(order, key=lambda at: sources[at])):
            if routing in problem.operations or (run := [at for at in same if at < len(lots)]) == []:
                continue
            multiple = routings.lot_multiple[routing]
            if any(problem.firm[routing, lots[at].period] for at in run):
                continue
            total = sum(quantities[at] for at in run)
            valid = float(round_down(total, multiple)) if multiple and not is_multiple(total, multiple) else total
            if (number or problem.machines.initial_routing[machine] != routing) and exceeds(
                routings.min_lot[routing], valid
            ):
                dropped.update(run)
            for at in reversed(run) if valid != total else ():
                cut = min(quantities[at], total - valid)
                quantities[at], total = round(quantities[at] - cut, 9), total - cut
                dropped.update([at] * (cut > 0 and not quantities[at]))
    return {at: lot._replace(quantity=quantities[at]) for at, lot in enumerate(lots) if at not in dropped}
