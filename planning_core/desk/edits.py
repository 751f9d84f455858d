"""A planner's change to a lot. It is made even if it breaks a limit of the plant, so that the audit can say which."""

from collections.abc import Collection
from dataclasses import replace

from planning_core.assemble.decisions import Cell, pinned_cell
from planning_core.desk.drafts import Draft, with_decisions
from planning_core.desk.lot_list import Entry, LotList, Run
from planning_core.desk.pinning import on_their_days, pinned, pins_with, pins_without, step_pins_without
from planning_core.desk.pricing import priced, repriced
from planning_core.desk.requests import Edit
from planning_core.desk.wording import lot_place
from planning_core.explain.phrases import days, number
from planning_core.plan import Lot
from planning_core.problem import round_up
from planning_core.questions.refusal import refusal
from planning_core.rolling.replan import issued_decimals
from planning_core.rules.editor import PlanEditor
from planning_core.rules.planned_orders import unbroken_runs
from planning_core.rules.stock import stores_of
from planning_core.rules.tolerances import CRUMB, DUST
from planning_core.rules.usage import usage_of

NUDGE_SHARE = 0.1
RELEASED = "A released order cannot be changed here.", "Change it in the ERP."


def edited(draft: Draft, edit: Edit, who: str) -> Draft:
    """Whatever a change touches is pinned, the place that a lot has left included, or a replan would undo it."""
    problem, lots = draft.solution.problem, draft.solution.result.plan.lots
    lot = lots[edit.lot] if edit.lot is not None and edit.lot < len(lots) else None
    routing = edit.routing if edit.routing is not None or lot is None else lot.routing
    period = edit.period if edit.period is not None or lot is None else lot.period
    if routing is None or period is None or routing >= len(problem.routings) or period >= problem.periods:
        raise refusal("The plan has no such lot, routing or day.")
    cell, change = (routing, period), LotChange(draft)
    if edit.action == "unpin":
        return _unpinned(draft, cell, lot)
    if edit.action == "add":
        said = change.add(cell, edit.quantity)
    elif edit.action == "forbid":
        said = change.forbid(cell, edit.lot if lot and (lot.routing, lot.period) == cell else None)
    elif edit.lot is None or lot is None:
        raise refusal("The plan has no such lot.")
    elif cell != (lot.routing, lot.period):
        said = change.move(edit.lot, cell, edit.quantity)
    else:
        said = change.resize(edit.lot, edit.quantity, edit.nudge)
    return _made(draft, change, said, who)


class LotChange:
    """Each method changes `lots`, and says what it has done."""

    def __init__(self, draft: Draft) -> None:
        self.problem, self.result = draft.solution.problem, draft.solution.result
        self.lots, self.decimals = LotList(self.problem, self.result.plan.lots), issued_decimals(draft.solution.data)
        self.chosen: Entry | None = None
        self.cells: list[Cell] = []  # to be pinned, beside those whose lots are touched

    def add(self, cell: Cell, quantity: float | None) -> str:
        if quantity is None:
            raise refusal("Give the new lot's quantity.")
        self._refuse_if_closed(cell)
        self.chosen = entry = self.lots.add(cell, size := self._rounded(cell, quantity))
        others, effects = entry.free - size, self.settle()
        size = entry.free - others
        return f"Added {number(size)} of {self._named(cell)}{self._raised(quantity, size)}{effects}"

    def forbid(self, cell: Cell, index: int | None) -> str:
        """Without a lot, all that is not released goes."""
        going = self.lots.unreleased_in(cell) if index is None else [self.unreleased(index)]
        if not going and self.problem.pins.get(cell) == 0:
            raise refusal(f"{self._named(cell)} is already forbidden.")
        size = sum(entry.free for entry in going)
        for entry in going:
            self.lots.resize(entry, 0.0)
        self.cells.append(cell)
        effects = self.settle()
        if self.lots.made(cell):
            return f"Removed {number(size)} of {self._named(cell)}{effects}"
        return f"Forbade {self._named(cell)}{', beyond what is released' * bool(self.problem.firm[cell])}{effects}"

    def resize(self, index: int, quantity: float | None, nudge: int | None) -> str:
        self.chosen = entry = self.unreleased(index)
        was, routings = entry.free, self.problem.routings
        self.cells.append(entry.cell)
        if nudge:
            step = routings.lot_multiple[entry.lot.routing] or routings.unit[entry.lot.routing] or float(was >= 10)
            tenth = NUDGE_SHARE * was
            quantity = was + nudge * (max(1, round(tenth / step)) * step if step else tenth)
        if quantity is None or abs(quantity - was) < CRUMB:
            return f"Pinned {number(was)} of {self._named(entry.cell)}"
        self.lots.resize(entry, self._rounded(entry.cell, quantity))
        effects = self.settle()
        if abs(entry.free - was) < CRUMB or quantity <= 0:
            raise refusal(f"The lot stays at {number(was)}: {self._size_rule(entry.lot.routing)}.")
        sizes = f"from {number(was)} to {number(entry.free)}{self._raised(quantity, entry.free)}"
        return f"Resized {self._named(entry.cell)} {sizes}{effects}"

    def move(self, index: int, target: Cell, quantity: float | None) -> str:
        problem, entry = self.problem, self.unreleased(index)
        self._refuse_if_closed(target)
        source, asked, parts = entry.cell, quantity or entry.free, self._parts_of_run(index)
        is_same_routing = source[0] == target[0]
        ends = [days(problem, [one[1]]) if is_same_routing else lot_place(problem, one) for one in (source, target)]
        way = f"of {problem.routings.names[source[0]]} from {ends[0]} to {ends[1]}"
        size = asked if quantity is None and is_same_routing else self._rounded(target, asked)
        moved = self._move_part(list(parts), target, size, taken=parts[index])
        if quantity is None and len(parts) > 1 and self.lots.faulty_runs():
            return self._move_with_its_run(parts, target, way)
        beside, effects = moved.free - size, self.settle()
        return f"Moved {number(moved.free - beside)} {way}{self._raised(asked, moved.free - beside)}{effects}"

    def unreleased(self, index: int) -> Entry:
        entry = self.lots.entries[index]
        if not entry.lot.quantity:
            raise refusal("This is only a setup, made ahead.", "It goes with the machine's next lot.")
        if not entry.free:
            raise refusal(*RELEASED)
        return entry

    def settle(self) -> str:
        """Brings each run to an allowed size: the chosen lot's is raised, and any other goes to the nearest."""
        effects = []
        for _ in self.result.plan.lots + self.lots.lots:  # more turns than it can take
            if not (faulty := self.lots.faulty_runs()):
                break
            run = faulty[0]
            free, (below, above) = sum(entry.free for entry in run), self.lots.allowed_sizes(run)
            if self.chosen in run:
                self.lots.resize(self.chosen, self.chosen.free + above - free)
                continue
            size = above if above - free < free - below and self._has_room(run, above - free) else below
            self.lots.resize_run(run, size)
            if free:
                fate = f"becomes {number(size)}" if size else "goes"
                effects.append(f"; the run of {number(free)} {self._named(run[0].cell)} {fate}, for its lot size")
        return "".join(effects)

    def _parts_of_run(self, index: int) -> dict[int, float]:
        """By lot, what is not released of a lot's run: its own part first, and then the nearest."""
        runs = unbroken_runs(self.problem, self.result.plan, self.result.timed.timetable)
        nearest_first = sorted(next(run for run in runs if index in run), key=lambda at: abs(at - index))
        return {at: self.lots.entries[at].free for at in nearest_first if self.lots.entries[at].free}

    def _move_with_its_run(self, parts: dict[int, float], target: Cell, way: str) -> str:
        """A part that cannot stand alone takes enough of its run with it, or else all, so the run keeps its total."""
        routings, run, total = self.problem.routings, list(parts), sum(parts.values())
        own, least = parts[run[0]], max(parts[run[0]], routings.min_lot[target[0]])
        size = self._rounded(target, float(round_up(least, routings.lot_multiple[target[0]])))
        if size < total - CRUMB:
            self._move_part(run, target, size, taken=size)
        if self.lots.faulty_runs():
            if self._shift_run(run, target):
                return f"Moved {number(own)} {way}, and with it the rest of its run of {number(total)}"
            size = self._rounded(target, total)
            self._move_part(run, target, size, taken=total)
        rest = f"with {number(size - own)} from the rest of its run, which keeps its total"
        return f"Moved {number(size)} {way} ({rest}){self.settle()}"

    def _move_part(self, run: list[int], target: Cell, size: float, taken: float) -> Entry:
        """So much is `taken` from a run's lots in turn. It joins another lot only if that is of the same run."""
        self.lots = lots = LotList(self.problem, self.result.plan.lots)
        entries = [lots.entries[at] for at in run]
        for entry in entries:
            if (part := min(taken, entry.free)) > DUST:
                lots.resize(entry, entry.free - part)
                taken -= part
        if joined := next((entry for entry in entries if entry.cell == target and entry.free), None):
            lots.resize(joined, joined.free + size)
        self.chosen = joined or lots.add(target, size)
        return self.chosen

    def _shift_run(self, run: list[int], target: Cell) -> bool:
        """The first of these lots goes to the target, and each other by as many working days. False if they cannot."""
        problem, plan, (routing, period) = self.problem, self.result.plan, target
        has_hours = problem.regular_hours[problem.routings.machine[routing]] > 0
        working = sorted({*has_hours.nonzero()[0].tolist(), period, *(plan.lots[at].period for at in run)})
        by = working.index(period) - working.index(plan.lots[run[0]].period)
        places = {at: working.index(plan.lots[at].period) + by for at in sorted(run)}
        if not all(0 <= at < len(working) and (routing, working[at]) not in problem.closed for at in places.values()):
            return False
        self.lots = lots = LotList(problem, plan.lots)
        sizes = {at: lots.entries[at].free for at in run}
        for entry in [lots.entries[at] for at in run]:
            lots.resize(entry, 0.0)
        added: dict[int, Entry] = {}
        for at, place in places.items():  # each goes on from the one before, which so must end its day
            lot = Lot(int(problem.routings.machine[routing]), working[place], routing, sizes[at], True)
            turn = lots.places(lot.machine, lot.period)[0 if added else -1]
            added[at] = Entry(lot, sizes[at])
            lots.put(added[at], turn)
            lots.touched.append(added[at])
        self.chosen = added[run[0]]
        return not lots.faulty_runs()

    def _has_room(self, run: Run, more: float) -> bool:
        """Whether there are the components and the hours."""
        problem, lot = self.problem, run[-1].lot
        stores = stores_of(problem, plan := replace(self.result.plan, lots=self.lots.lots))
        if any(stores.free(product, lot.period) < each * more for product, each in stores.inputs[lot.routing].items()):
            return False
        if problem.by_clock:
            return True
        editor = PlanEditor(problem, usage_of(problem, plan))
        return bool(more / problem.routings.rate[lot.routing] <= editor.hours.room(lot.machine, lot.period))

    def _refuse_if_closed(self, cell: Cell) -> None:
        if cell in self.problem.closed:
            raise refusal(f"{self.problem.routings.names[cell[0]]} is not valid on {days(self.problem, [cell[1]])}.")

    def _rounded(self, cell: Cell, size: float) -> float:
        size = max(round(size, self.decimals), 10.0**-self.decimals)
        return round(float(round_up(size, self.problem.routings.unit[cell[0]])), 9)

    def _raised(self, asked: float, size: float) -> str:
        return f" ({number(asked)} is raised to the lot size)" if size > asked + 10.0**-self.decimals else ""

    def _size_rule(self, routing: int) -> str:
        routings = self.problem.routings
        least, step = routings.min_lot[routing], routings.lot_multiple[routing] or routings.unit[routing]
        rules = [f"of at least {number(least)}"] * bool(least) + [f"in multiples of {number(step)}"] * bool(step)
        return f"{routings.names[routing]} is made in runs {', '.join(rules) or 'that cannot be divided so finely'}"

    def _named(self, cell: Cell) -> str:
        return f"{self.problem.routings.names[cell[0]]} on {lot_place(self.problem, cell)}"


def _made(draft: Draft, change: LotChange, said: str, who: str) -> Draft:
    lots = change.lots
    sizes = {cell: lots.made(cell) for cell in [*(entry.cell for entry in lots.touched), *change.cells]}
    emptied = [cell for cell, size in sizes.items() if not size]
    rows = {"pins": pins_with(draft, sizes, who), "step_pins": step_pins_without(draft, emptied)}
    solution, lacks = pinned(draft.solution, rows, sizes), list(draft.lacks)
    if lots.touched:
        result, lacks = priced(solution.problem, lots, draft, sizes)
    else:
        result = repriced(solution.problem, draft)
    made = draft.then(said, replace(solution, result=result), lacks=tuple(lacks))
    return with_choice(with_pins_dated(draft, made, sizes), change.chosen.lot if change.chosen else None)


def with_pins_dated(before: Draft, made: Draft, cells: Collection[Cell]) -> Draft:
    """Only now that the lots have times is it known on which days their pins must end."""
    solution = made.solution
    new = [pin for pin in made.decisions["pins"] if pinned_cell(solution.problem, pin) in cells]
    pins = pins_without(made, cells) + on_their_days(solution.problem, solution.result, new)
    solution = replace(solution, data=with_decisions(solution.data, {"pins": pins}))
    return before.then(made.log[-1], solution, lacks=made.lacks)


def with_choice(draft: Draft, lot: Lot | None) -> Draft:
    """Notes where a lot stands now that all have been timed again."""
    if lot is None:
        return draft
    lots = draft.solution.result.plan.lots
    own = [at for at, one in enumerate(lots) if one[1:3] == lot[1:3] and one.order == lot.order and one.quantity]
    return replace(draft, chosen=min(reversed(own), key=lambda at: abs(lots[at].quantity - lot.quantity), default=None))


def _unpinned(draft: Draft, cell: Cell, lot: Lot | None) -> Draft:
    problem, rows = draft.solution.problem, {"pins": pins_without(draft, [cell])}
    named = f"{problem.routings.names[cell[0]]} on {lot_place(problem, cell)}"
    if rows["pins"] == draft.decisions["pins"]:
        raise refusal(f"{named} is not pinned.")
    solution = pinned(draft.solution, rows | {"step_pins": step_pins_without(draft, [cell])}, [cell])
    solution = replace(solution, result=repriced(solution.problem, draft))
    return with_choice(draft.then(f"Unpinned {named}", solution, lacks=draft.lacks), lot)
