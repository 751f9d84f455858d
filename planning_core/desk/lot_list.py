"""A plan's lots while a planner changes them. Setups follow, and runs are brought back to sizes that are allowed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import inf

from planning_core.assemble.decisions import Cell
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.plan import Lot
from planning_core.problem import NONE, Problem, round_down, round_up
from planning_core.rules import campaigns, setups
from planning_core.rules.released import open_quantities
from planning_core.rules.tolerances import DUST


@dataclass(eq=False)
class Entry:
    lot: Lot
    free: float  # the part that is not released
    origin: int = NONE  # the lot of the plan before, whose times it keeps

    @property
    def cell(self) -> Cell:
        return self.lot.routing, self.lot.period


Run = list[Entry]


class LotList:
    def __init__(self, problem: Problem, lots: Sequence[Lot]) -> None:
        self.problem = problem
        self.entries = [Entry(lots[at], free, at) for at, free in enumerate(open_quantities(problem, lots))]
        self.touched: list[Entry] = []  # added, resized or removed

    @property
    def lots(self) -> tuple[Lot, ...]:
        return tuple(entry.lot for entry in self.entries)

    def unreleased_in(self, cell: Cell) -> list[Entry]:
        return [entry for entry in self.entries if entry.cell == cell and entry.free]

    def made(self, cell: Cell) -> float:
        return round(sum(entry.free for entry in self.unreleased_in(cell)), 9)

    def resize(self, entry: Entry, free: float) -> None:
        """A lot of which nothing is left goes."""
        free = round(free, 9) if free > DUST else 0.0
        entry.lot, entry.free = entry.lot._replace(quantity=round(entry.lot.quantity - entry.free + free, 9)), free
        self.touched.append(entry)
        if not entry.lot.quantity:
            self.take_out(entry)

    def take_out(self, entry: Entry) -> None:
        """A setup made ahead goes with its lot."""
        at = self.entries.index(entry)
        del self.entries[at]
        before = self.entries[at - 1].lot if at else None
        if before and before.machine == entry.lot.machine and not (before.quantity or entry.lot.setup):
            at -= 1
            del self.entries[at]
        self._relink(at, entry.lot.machine)

    def places(self, machine: int, period: int) -> range:
        """The positions at which a lot of that machine and period can be put."""
        slots = [entry.lot[:2] for entry in self.entries]
        first = sum(slot < (machine, period) for slot in slots)
        return range(first, first + slots.count((machine, period)) + 1)

    def put(self, entry: Entry, at: int) -> None:
        self.entries.insert(at, entry)
        self._relink(at, entry.lot.machine)
        self._relink(at + 1, entry.lot.machine)

    def add(self, cell: Cell, size: float) -> Entry:
        """A lot of its own: after others of its routing, or else where it splits no run and costs least in setups."""
        problem, (routing, period) = self.problem, cell
        machine = int(problem.routings.machine[routing])
        places, entry = self.places(machine, period), Entry(Lot(machine, period, routing, size, True), size)
        own = [at for at in places[:-1] if self.entries[at].cell == cell]
        if own and len(places) > (problem.max_lots or inf) and routing not in problem.operations:
            entry = self.entries[own[-1]]
            self.resize(entry, entry.free + size)
            return entry
        if problem.operations:  # the scheduler finds its place
            self.put(entry, places[-1])
        else:
            self.put(entry, own[-1] + 1 if own else min(places, key=lambda at: self._harm(entry, at)))
        self.touched.append(entry)
        return entry

    def faulty_runs(self, machines: Iterable[int] | None = None) -> list[Run]:
        """Those whose size is not allowed, by default on the machines that have been touched."""
        if self.problem.operations:
            runs = [[entry] for entry in dict.fromkeys(self.touched) if entry.free]
        else:
            machines = {entry.lot.machine for entry in self.touched} if machines is None else machines
            runs = [run for machine in sorted(machines) for run in self._runs(machine)]
        return [run for run in runs if not self._is_allowed(run)]

    def allowed_sizes(self, run: Run) -> tuple[float, float]:
        """The nearest below and above, for its unreleased part."""
        routings, routing, free = self.problem.routings, run[0].lot.routing, sum(entry.free for entry in run)
        step, least = routings.lot_multiple[routing] or routings.unit[routing], self._minimum(run)
        below = float(round_down(free, step))
        return 0.0 if exceeds(least, below) else below, float(round_up(max(free, least), step))

    def resize_run(self, run: Run, total: float) -> None:
        """At its end."""
        own = [entry for entry in run if entry.free] or run
        change = total - sum(entry.free for entry in run)
        for entry in reversed(own):
            part = max(change, -entry.free)
            if entry in self.entries and (abs(part) > DUST or not entry.lot.quantity):
                self.resize(entry, entry.free + part)
            change -= part

    def _runs(self, machine: int) -> list[Run]:
        own = [entry for entry in self.entries if entry.lot.machine == machine]
        if self.problem.by_clock:
            return [list(run) for _, run in groupby(own, key=lambda entry: entry.lot.routing)]
        if self.problem.campaigns:
            return [own[run.start : run.stop] for run in campaigns.runs(self.problem, [entry.lot for entry in own])]
        beside_released: dict[Cell, Run] = {entry.cell: [] for entry in own if self.problem.firm[entry.cell]}
        for entry in own:
            beside_released.get(entry.cell, []).append(entry)
        return [*beside_released.values(), *([entry] for entry in own if entry.cell not in beside_released)]

    def _is_allowed(self, run: Run) -> bool:
        problem, free = self.problem, sum(entry.free for entry in run)
        multiple = problem.routings.lot_multiple[run[0].lot.routing]
        if problem.by_clock and not problem.operations and any(problem.firm[entry.cell] for entry in run):
            return True
        totals = [free, sum(entry.lot.quantity for entry in run)] if problem.campaigns else [free]
        is_whole = not multiple or any(is_multiple(total, multiple) for total in totals)
        return is_whole and not exceeds(self._minimum(run), free)

    def _minimum(self, run: Run) -> float:
        """Released work, and what a machine is already running, have none."""
        problem, lot, at = self.problem, run[0].lot, self.entries.index(run[0])
        last = self._last(at, lot.machine)
        if problem.operations:
            is_excused = False
        elif any(entry.lot.quantity > entry.free + DUST for entry in run):
            is_excused = True
        elif problem.by_clock:
            is_excused = last == (lot.routing, -1)
        elif problem.campaigns:
            is_excused = last.period < 0 and campaigns.goes_on_from_start(problem, [lot], 0)
        else:
            is_excused = not lot.setup and last.routing == lot.routing
        return 0.0 if is_excused else float(problem.routings.min_lot[lot.routing])

    def _harm(self, entry: Entry, at: int) -> tuple[int, float]:
        """Of a new lot at a position: the runs that are then faulty, and the cost of its machine's setups."""
        problem, machine, kept = self.problem, entry.lot.machine, [(one, one.lot) for one in self.entries[at : at + 1]]
        self.put(entry, at)
        lots = setups.with_last(problem, (lot for lot in self.lots if lot.machine == machine))
        cost = sum(
            problem.setup(setups.set_up_for(problem, last, lot.period), lot.routing)[1] + DUST
            for last, lot in lots
            if lot.setup
        )
        faulty = len(self.faulty_runs([machine]))
        del self.entries[at]
        for follower, lot in kept:
            follower.lot = lot
        return faulty, cost

    def _last(self, at: int, machine: int) -> setups.Last:
        if at and (before := self.entries[at - 1].lot).machine == machine:
            return setups.Last(before.routing, before.period)
        return setups.opening_state(self.problem, machine)

    def _relink(self, at: int, machine: int) -> None:
        if not self.problem.operations and at < len(self.entries) and (lot := self.entries[at].lot).machine == machine:
            previous = setups.set_up_for(self.problem, self._last(at, machine), lot.period)
            self.entries[at].lot = lot._replace(setup=setups.needs_setup(self.problem, previous, lot.routing))
