"""The plan editor: lots can be added, resized and removed, with setups, hours, tools and runs kept right."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from math import ceil, floor, inf
from operator import attrgetter
from typing import NamedTuple

from planning_core.plan import Lot
from planning_core.problem import Problem, round_down, round_up
from planning_core.rules import setups
from planning_core.rules.campaigns import sizes_hold
from planning_core.rules.limits import STRICT, Waived
from planning_core.rules.resources import FIT, MachineHours, ResourceUse, ToolUse
from planning_core.rules.setups import Last, Link
from planning_core.rules.tolerances import CRUMB, DUST
from planning_core.rules.usage import Usage, empty_plan, usage_of

_period = attrgetter("period")


class Opening(NamedTuple):
    """A place for more of a routing in a period: the end of one of its lots, or a new lot."""

    routing: int
    period: int
    position: int
    link: Link | None  # None when a lot is only made longer
    follower: Link | None  # the next lot's link, once a new lot stands before it
    hours: float  # of setups, added to this period
    cost: float  # of setups, the follower's included
    minimum: float
    early: float = 0.0  # hours of its setup that may lie in earlier periods, and are left out of `hours`


class Reordering(NamedTuple):
    """The setups of a period's lots in some order."""

    links: list[Link]
    follower: Link | None
    cost: float  # that it adds, in setups and at most in overtime


class PlanEditor:
    """Starts from the plan whose `base` is given, or from none, and copies a machine's lots only when they change.

    Limits in `waived` are treated as if the plant had none.
    """

    def __init__(self, problem: Problem, base: Usage | None = None, waived: Waived = STRICT) -> None:
        self.problem, self.base, self.waived = problem, base or usage_of(problem, empty_plan(problem)), waived
        self.hours, self.tools = MachineHours(problem, self.base, waived), ToolUse(problem, self.base, waived)
        self.resources = ResourceUse(problem, self.base, waived)
        self._checks_runs = bool(problem.has_run_sizes.any()) and "min_lot" not in waived
        self.cost = 0.0  # of production and setups, above the plan's
        self._sequences: dict[int, list[Lot]] = {}

    def sequence(self, machine: int) -> list[Lot]:
        return self._sequences.get(machine, self.base.sequences[machine])

    def lots(self) -> tuple[Lot, ...]:
        return tuple(chain.from_iterable(map(self.sequence, range(len(self.problem.machines)))))

    def last(self, machine: int, position: int | None = None) -> Last:
        """What ran last before a position, or at the end."""
        lots = self.sequence(machine)
        position = len(lots) if position is None else position
        if position == 0:
            return setups.opening_state(self.problem, machine)
        return Last(lots[position - 1].routing, lots[position - 1].period)

    def find(self, routing: int, period: int) -> int | None:
        """The position of the routing's largest lot in a period."""
        machine = self.machine(routing)
        lots, span = self.sequence(machine), self._span(machine, period)
        return max((i for i in span if lots[i].routing == routing), key=lambda i: lots[i].quantity, default=None)

    def made(self, routing: int, period: int) -> float:
        machine = self.machine(routing)
        lots = self.sequence(machine)
        return sum(lots[at].quantity for at in self._span(machine, period) if lots[at].routing == routing)

    def opening(self, routing: int, period: int) -> Opening | None:
        """The cheapest place for more of a routing that leaves some time to run it."""
        if (position := self.find(routing, period)) is not None:
            return Opening(routing, period, position, None, None, 0.0, 0.0, 0.0)
        machine = self.machine(routing)
        span, room = self._span(machine, period), self.hours.room(machine, period)
        if self.is_full(machine, period):
            return None
        places = (self._insertion(routing, period, position) for position in range(span.start, span.stop + 1))
        rate = self.problem.routings.rate[routing]
        fitting = [
            place for place in places if place and self.room(place, room, capped=False) >= place.minimum - DUST * rate
        ]
        return min(fitting, key=attrgetter("cost", "hours"), default=None)

    def opening_at_end(self, routing: int, period: int, *, alone: bool = False) -> Opening | None:
        """The place after a period's other lots, whether or not there is time to run there.

        Unless it is to stand `alone`, it is the end of the last lot, if that is of the routing.
        """
        machine = self.machine(routing)
        position = self._span(machine, period).stop
        if self.last(machine, position) == (routing, period) and not alone:
            return Opening(routing, period, position - 1, None, None, 0.0, 0.0, 0.0)
        return None if self.is_full(machine, period) else self._insertion(routing, period, position)

    def room(self, opening: Opening, hours: float, *, capped: bool = True) -> float:
        """What fits at an opening in so many machine hours, setups included, whatever the lot sizes."""
        routing, period, setups = opening.routing, opening.period, opening.hours + opening.early
        hours = min(
            hours - opening.hours,
            self.tools.room(routing, period, max(setups, opening.link.hours if opening.link else 0.0)),
            self.resources.room(self.machine(routing), period, setups),
        )
        quantity = hours * float(self.problem.routings.rate[routing])
        return min(quantity, self._below_cap(routing, period)) if capped else quantity

    def most(self, opening: Opening, hours: float) -> float:
        """The largest valid quantity of that."""
        quantity, step = self.room(opening, hours), self.step(opening.routing)
        if step and abs(quantity) < inf:
            quantity = (quantity / step + 1e-9) // 1 * step
        return quantity if quantity > DUST and quantity >= opening.minimum - DUST else 0.0

    def step(self, routing: int) -> float:
        """A lot grows and shrinks by whole numbers of this."""
        routings = self.problem.routings
        return float(max(routings.unit[routing], routings.lot_multiple[routing] * ("min_lot" not in self.waived)))

    def add(self, opening: Opening, quantity: float, shifts: int | None = None) -> None:
        """`shifts` is how many the machine then has in that period; by default, however many are cheapest."""
        machine, position = self.machine(opening.routing), opening.position
        lots = self._own(machine)
        if opening.early:
            hours = opening.hours + opening.early + quantity / float(self.problem.routings.rate[opening.routing])
            lacking = hours - self.hours.spare(machine, range(opening.period, opening.period + 1))
            self.hours.begin_earlier(machine, opening.period, min(opening.early, max(0.0, lacking)))
        if opening.link is not None:
            if opening.follower is not None:
                self._relink(machine, position, opening.follower)
            lots.insert(position, Lot(machine, opening.period, opening.routing, 0.0, opening.link.setup))
            self._book(lots[position], opening.link.hours, opening.link.cost, shifts)
            self.tools.hold(lots[position], opening.link)
        self.resize(machine, position, quantity, shifts)

    def next_link(self, routing: int, period: int) -> Link | None:
        """How a lot would follow all others on its machine; None if its tool is elsewhere, or a later lot is there."""
        machine = self.machine(routing)
        last = self.last(machine)
        return None if last.period > period else self._link(last, Lot(machine, period, routing, 0.0, False))

    def most_at_end(self, routing: int, period: int) -> float:
        """The most that fits after the machine's other lots, whatever the lot sizes."""
        if (opening := self._after_all(routing, period)) is None:
            return 0.0
        return self.room(opening, self.hours.room(self.machine(routing), period), capped=False) + self._dust(routing)

    def rounded(self, routing: int, period: int, wanted: float, released: float = 0.0) -> float:
        """The lot that `append` makes of `wanted` if nothing limits it."""
        opening, step = self._after_all(routing, period), self.step(routing)
        quantity = max(wanted, released or (opening.minimum if opening else 0.0))
        return released + ceil((quantity - released) / step - 1e-7) * step if step else quantity

    def append(
        self,
        routing: int,
        period: int,
        wanted: float,
        most: float = inf,
        *,
        released: float = 0.0,
        extra_shifts: bool = True,
    ) -> float:
        """Makes as much of `wanted` as fits after the machine's other lots, and returns that quantity.

        The `released` part of it is not rounded. Wanting 0 asks for the setup alone. Crews are taken sparingly, as
        other machines have yet to be planned.
        """
        if (opening := self._after_all(routing, period)) is None:
            return 0.0
        machine, rate, step = self.machine(routing), float(self.problem.routings.rate[routing]), self.step(routing)
        least, quantity = released or opening.minimum, self.rounded(routing, period, wanted, released)
        shifts = self.hours.fewest_shifts(machine, period, opening.hours + quantity / rate if extra_shifts else 0.0)
        room = self.room(opening, self.hours.room_with(machine, period, shifts), capped=False) + self._dust(routing)
        if (room := min(room, most, max(released, self._below_cap(routing, period)))) < 0:
            return 0.0
        if room < quantity - 1e-9 * bool(released):
            quantity = released + floor((room - released) / step) * step if step else floor(room * 1e4) / 1e4
        sets_up = opening.link is not None and opening.link.setup
        if quantity < least or quantity < 0 or (quantity == 0 and (wanted > 0 or not sets_up)):
            return 0.0
        quantity = float(round(quantity, 9))
        self.add(opening, quantity, shifts)
        return quantity

    def resize(self, machine: int, position: int, change: float, shifts: int | None = None) -> None:
        lots, routings = self._own(machine), self.problem.routings
        lot = lots[position] = lots[position]._replace(quantity=lots[position].quantity + change)
        hours, cost = change / float(routings.rate[lot.routing]), change * float(routings.unit_cost[lot.routing])
        self._book(lot, 0.0, cost, shifts, run_hours=hours)

    def minimum(self, machine: int, position: int) -> float:
        return self.standing(machine, position).minimum

    def remove(self, machine: int, position: int) -> bool:
        """Takes a lot out, unless the next lot could then not run or would cost more to set up."""
        lots = self._own(machine)
        lot, own = lots[position], self.standing(machine, position)
        link = None
        if (follower := self._follower(machine, position + 1, lot.period)) is not None:
            link, old = self._link(self.last(machine, position), follower), self.standing(machine, position + 1)
            freed = own.hours if follower.period == lot.period else 0.0
            if link is None or link.cost > old.cost + own.cost or not self._suits(follower, link, old, freed):
                return False
        if not self._runs_hold(machine, range(position, position + 1), [], link):
            return False
        if link is not None:
            self._relink(machine, position + 1, link)
        self.hours.take_back(machine, lot.period, self.last(machine, position).period)
        self.resize(machine, position, -lot.quantity)
        self._book(lots.pop(position), -own.hours, -own.cost)
        return True

    def cut(self, routing: int, period: int, most: float) -> float:
        """Takes up to so much from the routing's largest lot, sparing released and frozen work. Returns how much."""
        if (position := self.find(routing, period)) is None:
            return 0.0
        machine = self.machine(routing)
        size = self.sequence(machine)[position].quantity
        most = min(most, self.made(routing, period) - self.problem.least[routing, period])
        if most >= size - DUST and self.remove(machine, position):
            return size
        less = float(min(most, size - self.minimum(machine, position)))
        if step := self.step(routing):
            less = (less / step + 1e-9) // 1 * step
        if self._checks_runs and less > DUST:
            less = self._spared_by_run(machine, position, less)
        if less <= DUST:
            return 0.0
        self.resize(machine, position, -less)
        return less

    def as_they_stand(self, machine: int, period: int) -> Reordering:
        return Reordering([self.standing(machine, at) for at in self._span(machine, period)], None, 0.0)

    def reordered(self, lots: Sequence[Lot]) -> Reordering | None:
        """For all the lots of one machine and period, in another order. None if they cannot run so."""
        machine, period = lots[0][:2]
        span, links = self._span(machine, period), []
        last, old = self.last(machine, span.start), self.as_they_stand(machine, period).links
        longer: dict[int, float] = defaultdict(float)  # setup hours, by routing
        for lot, standing, was in zip(lots, self.sequence(machine)[span.start : span.stop], old, strict=True):
            link = self._link(last, lot)
            if link is None or lot.quantity < link.minimum - DUST:
                return None
            longer[lot.routing] += link.hours
            longer[standing.routing] -= was.hours
            links.append(link)
            last = Last(lot.routing, period)
        hours, rooms = sum(longer.values()), self.hours.rooms(machine, period)
        if hours > rooms[1] + FIT or any(self.tools.room(one, period, more) < -FIT for one, more in longer.items()):
            return None
        if self.resources.room(machine, period, hours) < 0 or links[0].hours < self.hours.ahead(machine, period) - FIT:
            return None
        overtime_cost = float(self.problem.machines.overtime_cost[machine])
        cost = sum(link.cost for link in links) - sum(link.cost for link in old)
        cost, onward = cost + overtime_cost * max(0.0, hours - rooms[0]), None
        if (follower := self._follower(machine, span.stop, period)) is not None:
            onward, was = self._link(last, follower), self.standing(machine, span.stop)
            if onward is None or not self._suits(follower, onward, was, 0.0):
                return None
            free = self.hours.rooms(machine, follower.period)
            if onward.hours - was.hours > free[1] + FIT:
                return None
            cost += onward.cost - was.cost + overtime_cost * max(0.0, onward.hours - was.hours - free[0])
        linked = [lot._replace(setup=link.setup) for lot, link in zip(lots, links, strict=True)]
        return Reordering(links, onward, cost) if self._runs_hold(machine, span, linked, onward) else None

    def reorder(self, lots: Sequence[Lot]) -> None:
        machine, period = lots[0][:2]
        if (found := self.reordered(lots)) is None:
            return
        span, own = self._span(machine, period), self._own(machine)
        if found.follower is not None:
            self._relink(machine, span.stop, found.follower)
        for at, was in zip(span, self.as_they_stand(machine, period).links, strict=True):
            self._book(own[at], -was.hours, -was.cost)
        for at, lot, link in zip(span, lots, found.links, strict=True):
            own[at] = lot._replace(setup=link.setup)
            self._book(lot, link.hours, link.cost)
            self.tools.hold(lot, link)

    def machine(self, routing: int) -> int:
        return int(self.problem.routings.machine[routing])

    def _below_cap(self, routing: int, period: int) -> float:
        if (most := self.problem.caps.get((routing, period))) is None:
            return inf
        return max(most, self.problem.least_lot_sizes[routing, period]) - self.made(routing, period) + 1e-9

    def _own(self, machine: int) -> list[Lot]:
        if machine not in self._sequences:
            self._sequences[machine] = list(self.base.sequences[machine])
        return self._sequences[machine]

    def _span(self, machine: int, period: int) -> range:
        lots = self.sequence(machine)
        return range(bisect_left(lots, period, key=_period), bisect_right(lots, period, key=_period))

    def is_full(self, machine: int, period: int) -> bool:
        return len(self._span(machine, period)) >= (self.problem.max_lots or inf) and "lots_limit" not in self.waived

    def _follower(self, machine: int, position: int, period: int) -> Lot | None:
        """The lot at a position, if its setup depends on what runs before it in `period`."""
        lots = self.sequence(machine)
        depends = position < len(lots) and setups.state_lasts(self.problem, period, lots[position].period)
        return lots[position] if depends else None

    def _follow(self, last: Last, lot: Lot, setup: bool) -> Link | None:
        link = setups.link(self.problem, last, lot.routing, lot.period, setup)
        is_released = lot.quantity and self.problem.firm[lot.routing, lot.period]
        is_free = "min_lot" in self.waived or is_released or self.problem.campaigns  # runs are checked as a whole
        return link._replace(minimum=0.0) if link and is_free else link

    def standing(self, machine: int, position: int) -> Link:
        lot = self.sequence(machine)[position]
        link = self._follow(self.last(machine, position), lot, lot.setup)
        assert link is not None, "an audited plan sets up every lot that needs it"
        return link

    def _link(self, last: Last, lot: Lot) -> Link | None:
        """The lot with no setup if it can do without, else with one; None if its tool is elsewhere."""
        for setup in (False, True):
            link = self._follow(last, lot, setup)
            if link is not None and self.tools.can_hold(lot, link):
                return link
        return None

    def _suits(self, lot: Lot, link: Link, old: Link, freed: float) -> bool:
        """Whether a lot of the plan can stay as it is with another link."""
        longer, ahead = link.hours - old.hours, self.hours.ahead(lot.machine, lot.period)
        if lot.quantity < link.minimum - DUST or (longer > 0 and self.tools.room(lot.routing, lot.period, longer) < 0):
            return False
        if link.hours < ahead - FIT and lot is self.sequence(lot.machine)[self._span(*lot[:2]).start]:
            return False
        if self.resources.room(lot.machine, lot.period, longer - freed) < 0:
            return False
        return longer <= max(0.0, freed - ahead) or longer - freed + ahead <= self.hours.room(lot.machine, lot.period)

    def _after_all(self, routing: int, period: int) -> Opening | None:
        return None if self.last(self.machine(routing)).period > period else self.opening_at_end(routing, period)

    def _dust(self, routing: int) -> float:
        return FIT * float(self.problem.routings.rate[routing])

    def _insertion(self, routing: int, period: int, position: int) -> Opening | None:
        machine = self.machine(routing)
        last = self.last(machine, position)
        link = self._link(last, Lot(machine, period, routing, 0.0, False))
        is_first = self.problem.campaigns and last.period < period
        if link is None or (is_first and self.hours.ahead(machine, period) and "capacity" not in self.waived):
            return None
        hours, cost, onward = link.hours, link.cost, None
        if (follower := self._follower(machine, position, period)) is not None:
            onward, old = self._link(Last(routing, period), follower), self.standing(machine, position)
            if onward is None or not self._suits(follower, onward, old, 0.0):
                return None
            hours += onward.hours - old.hours if follower.period == period else 0.0
            cost += onward.cost - old.cost
        minimum: float | None = link.minimum
        if self._checks_runs:
            minimum = self._least_for_run(Lot(machine, period, routing, 0.0, link.setup), position, onward)
        if minimum is None:
            return None
        early = 0.0
        if is_first and link.hours and "capacity" not in self.waived:
            early = min(link.hours, self.hours.spare(machine, range(max(0, last.period), period)))
        return Opening(routing, period, position, link, onward, hours - early, cost, minimum, early)

    def _least_for_run(self, lot: Lot, position: int, onward: Link | None) -> float | None:
        """A new lot's minimum: none where it joins a run. None if it would break one."""
        step, minimum = self.step(lot.routing), float(self.problem.routings.min_lot[lot.routing])
        for least in (0.0, minimum) if minimum and not lot.setup else (minimum,):
            probe = lot._replace(quantity=float(round_up(max(least, CRUMB), step)))
            if self._runs_hold(lot.machine, range(position, position), [probe], onward):
                return least
        return None if position < len(self.sequence(lot.machine)) else minimum

    def _spared_by_run(self, machine: int, position: int, wanted: float) -> float:
        """All that is wanted, or what the lot and its neighbours have above a minimum, or nothing."""
        lots = self.sequence(machine)
        lot, minimum = lots[position], self.problem.routings.min_lot[lots[position].routing]
        near = sum(one.quantity for one in lots[max(0, position - 1) : position + 2] if one.routing == lot.routing)
        for most in (wanted, near - minimum, lot.quantity - minimum):
            less = float(round_down(min(wanted, most), self.step(lot.routing)))
            smaller = lot._replace(quantity=lot.quantity - less)
            if less > DUST and self._runs_hold(machine, range(position, position + 1), [smaller], None):
                return less
        return 0.0

    def _runs_hold(self, machine: int, span: range, new: list[Lot], onward: Link | None) -> bool:
        """With `new` lots in place of those in `span`, and the next one linked by `onward`."""
        if not self._checks_runs:
            return True
        lots = self.sequence(machine)
        after = lots[span.stop :]
        if onward is not None:
            after[0] = after[0]._replace(setup=onward.setup)
        return sizes_hold(self.problem, [*lots[: span.start], *new, *after], range(span.start, span.start + len(new)))

    def _relink(self, machine: int, position: int, link: Link) -> None:
        lots, old = self._own(machine), self.standing(machine, position)
        lots[position] = lots[position]._replace(setup=link.setup)
        self._book(lots[position], link.hours - old.hours, link.cost - old.cost)
        self.tools.hold(lots[position], link)

    def _book(
        self, lot: Lot, setup_hours: float, cost: float, shifts: int | None = None, run_hours: float = 0.0
    ) -> None:
        self.cost += cost
        if setup_hours or run_hours:
            self.hours.book(lot.machine, lot.period, setup_hours + run_hours, shifts)
            self.tools.book(lot, setup_hours, run_hours)
            self.resources.book(lot, setup_hours, run_hours)
