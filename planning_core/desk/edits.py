"""A planner's change to a lot. It is made even if it breaks a rule, so that the audit can say which."""

from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from planning_core.assemble.decisions import Cell, pinned_cell, released_in, with_pins
from planning_core.audit import audit
from planning_core.desk.decision_files import Row
from planning_core.desk.drafts import Draft, with_decisions
from planning_core.explain.phrases import days, number
from planning_core.finish.released import a_lot_for_each_order
from planning_core.plan import Lot, Plan
from planning_core.problem import Problem, round_up
from planning_core.questions.refusal import refusal
from planning_core.rolling import EarlierPlan, Replanned
from planning_core.rolling.replan import issued_decimals
from planning_core.rules import setups
from planning_core.rules.editor import PlanEditor
from planning_core.rules.hours import extra_hours
from planning_core.rules.limits import Waived
from planning_core.rules.planned_orders import order_sizes, unbroken_runs
from planning_core.rules.released import open_quantities
from planning_core.rules.stock import reshipped
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import usage_of
from planning_core.schedule import timed, with_timetable
from planning_core.schema import LARGEST
from planning_core.solve.result import Result

ANYWHERE: Waived = frozenset({"capacity", "tool", "resource", "lots_limit", "min_lot"})


class Edit(BaseModel):
    """Positions are the draft's. What `change` leaves blank stays as the lot has it."""

    action: Literal["change", "add", "forbid", "unpin"]
    lot: int | None = Field(default=None, ge=0)
    routing: int | None = Field(default=None, ge=0)
    period: int | None = Field(default=None, ge=0)
    quantity: float | None = Field(default=None, gt=0, le=LARGEST)


def edited(draft: Draft, edit: Edit, who: str) -> Draft:
    """Whatever a change touches is pinned, the place that a lot has left included, or a replan would undo it."""
    data, problem, result = draft.solution.data, draft.solution.problem, draft.solution.result
    sizes, said = _wanted(problem, result, edit, issued_decimals(data))
    pins = [pin for pin in draft.decisions["pins"] if pinned_cell(problem, pin) not in sizes]
    frozen = {cell: size for cell, size in problem.frozen.items() if cell not in sizes}
    if edit.action != "unpin":
        added = [_pin(problem, cell, size, who) for cell, size in sizes.items()]
        frozen |= {cell: size for cell, size in sizes.items() if size}
        pinned = with_pins(replace(problem, caps={}, frozen=frozen), with_decisions(data, {"pins": pins + added}))
        result = _priced(pinned, _with_sizes(problem, result.plan, sizes), result)
        pins += on_their_days(problem, result, added)
    data = with_decisions(data, {"pins": pins})
    problem = with_pins(replace(problem, caps={}, frozen=frozen), data)
    return draft.then(said, Replanned(data, problem, _priced(problem, result.plan, result), ()))


def _priced(problem: Problem, plan: Plan, before: Result) -> Result:
    """A changed plan, with times as near as can be to those before."""
    checked = audit(problem, plan)
    bare = Result(
        plan,
        replace(checked, expired=before.audit.expired) if problem.by_clock else checked,
        checked.total_cost,
        None,
        0.0,
        "finished",
    )
    if plan is before.plan:
        return with_timetable(problem, bare, before.timed.timetable)
    return timed(problem, bare, before.timed.timetable)


def on_their_days(problem: Problem, result: Result, pins: list[Row]) -> list[Row]:
    """In a period of several days, a pin must last until its lot starts, and a ban until the period ends."""
    starts: dict[Cell | None, date] = {}
    if problem.period_days > 1:
        for lot, dated in zip(result.plan.lots, EarlierPlan.of(problem, result).lots, strict=True):
            if lot.quantity > dated.released:
                starts[lot.routing, lot.period] = dated.day
    return [pin | {"date": starts.get(pinned_cell(problem, pin), pin["date"])} for pin in pins]


def _pin(problem: Problem, cell: Cell, size: float, who: str) -> Row:
    beside = "; ".join(released_in(problem, cell)) or None
    day = problem.last_day(cell[1])
    return {"routing": problem.routings.names[cell[0]], "date": day, "quantity": size, "who": who, "beside": beside}


def _wanted(problem: Problem, result: Result, edit: Edit, decimals: int) -> tuple[dict[Cell, float], str]:
    """The unreleased quantity of each cell that changes, and the change in words."""
    plan = result.plan
    free, routings = open_quantities(problem, plan.lots), problem.routings
    lot = plan.lots[edit.lot] if edit.lot is not None and edit.lot < len(free) else None
    routing = edit.routing if edit.routing is not None or lot is None else lot.routing
    period = edit.period if edit.period is not None or lot is None else lot.period
    if routing is None or period is None or routing >= len(routings) or period >= problem.periods:
        raise refusal("The plan has no such lot, routing or day.")
    target = routing, period

    def place(cell: Cell) -> str:
        return f"{problem.machines.names[routings.machine[cell[0]]]}, {days(problem, [cell[1]])}"

    def made(cell: Cell) -> float:
        return sum(size for one, size in zip(plan.lots, free, strict=True) if (one.routing, one.period) == cell)

    def allowed(size: float, others: float, rest_of_run: float = 0.0) -> float:
        least = 0.0 if others or problem.firm[target] else routings.min_lot[routing]
        total = max(round(size, decimals), 10.0**-decimals) + rest_of_run
        step = routings.lot_multiple[routing] or routings.unit[routing]
        return round(float(round_up(np.array(max(total, least)), step)) - rest_of_run, 9)

    def raised(asked: float, size: float) -> str:
        return f" ({number(asked)} is raised to the lot size)" if size > asked + 10.0**-decimals else ""

    name = routings.names[routing]
    if edit.action in ("forbid", "unpin"):
        return {target: 0.0}, f"{'Forbade' if edit.action == 'forbid' else 'Unpinned'} {name} on {place(target)}"
    if edit.action == "add":
        if edit.quantity is None:
            raise refusal("Give the new lot's quantity.")
        size = allowed(edit.quantity, made(target))
        said = f"Added {number(size)} of {name} on {place(target)}{raised(edit.quantity, size)}"
        return {target: made(target) + size}, said
    if lot is None or edit.lot is None or not free[edit.lot]:
        raise refusal("Only a lot that is not yet released can be changed.", "Change a released order in the ERP.")
    source, was = (lot.routing, lot.period), free[edit.lot]
    sizes, asked = {source: round(max(0.0, made(source) - was), 9)}, edit.quantity or was
    others = sizes.get(target, made(target))
    run = next(run for run in unbroken_runs(problem, plan, result.timed.timetable) if edit.lot in run)
    rest = sum(free[at] for at in run if at != edit.lot) * (target == source)
    size = was if (target, asked) == (source, was) else allowed(asked, others, rest)
    if target != source:
        ends = [days(problem, [cell[1]]) if routing == lot.routing else place(cell) for cell in (source, target)]
        said = f"Moved {number(size)} of {routings.names[lot.routing]} from {ends[0]} to {ends[1]}"
    elif size != was:
        said = f"Resized {name} on {place(target)} from {number(was)} to {number(size)}"
    else:
        said = f"Pinned {number(size)} of {name} on {place(target)}"
    return sizes | {target: round(others + size, 9)}, said + raised(asked, size)


def _with_sizes(problem: Problem, plan: Plan, sizes: dict[Cell, float]) -> Plan:
    if problem.operations:
        return _with_whole_lots(problem, plan, sizes)
    changed = plan
    for cell, size in sizes.items():
        changed = _with_size(problem, changed, cell, size)
    if changed is plan:
        return plan
    products = np.unique(problem.routings.yields[:, [routing for routing, _ in sizes]].indices).astype(np.int64)
    return reshipped(problem, _staffed(problem, plan, a_lot_for_each_order(problem, changed)), products)


def _with_whole_lots(problem: Problem, plan: Plan, sizes: dict[Cell, float]) -> Plan:
    """With steps only the lots change. The scheduler finds their machines, setups and deliveries."""
    lots, free = dict(enumerate(plan.lots)), open_quantities(problem, plan.lots)
    added = []
    for (routing, period), size in sizes.items():
        own = [at for at, lot in lots.items() if (lot.routing, lot.period) == (routing, period) and free[at]]
        if abs(sum(free[at] for at in own) - size) < CRUMB:
            continue
        for at in own:
            lots[at] = lots[at]._replace(quantity=round(lots[at].quantity - free[at], 9))
        lots = {at: lot for at, lot in lots.items() if lot.quantity or at not in own}
        machine = int(problem.routings.machine[routing])
        added += [Lot(machine, period, routing, part, True) for part in order_sizes(problem, routing, size) if part]
    changed = tuple(sorted([*lots.values(), *added], key=lambda lot: lot[:2]))
    return plan if changed == plan.lots else replace(plan, lots=changed)


def _with_size(problem: Problem, plan: Plan, cell: Cell, size: float) -> Plan:
    free = open_quantities(problem, plan.lots)
    own = [at for at, lot in enumerate(plan.lots) if (lot.routing, lot.period) == cell and free[at]]
    if abs(sum(free[at] for at in own) - size) < CRUMB:
        return plan
    if not own:
        editor = PlanEditor(problem, usage_of(problem, plan), ANYWHERE)
        if (opening := editor.opening(*cell)) is None:
            raise refusal(f"{problem.routings.names[cell[0]]} cannot be fitted between that day's lots.")
        editor.add(opening, size)
        return replace(plan, lots=editor.lots())
    lots = list(plan.lots)
    for at in own:
        lots[at] = lots[at]._replace(quantity=round(lots[at].quantity - free[at] + size * (at == own[0]), 9))
    return replace(plan, lots=_without(problem, lots, {at for at in own if not lots[at].quantity}))


def _without(problem: Problem, lots: list[Lot], gone: set[int]) -> tuple[Lot, ...]:
    """A setup made ahead goes with its lot, and the lot after a gap gets the setup that it now needs."""
    for at in sorted(gone):
        if at and not lots[at].setup and lots[at - 1].machine == lots[at].machine and not lots[at - 1].quantity:
            gone.add(at - 1)
    kept = [at for at in range(len(lots)) if at not in gone]
    relinked = []
    for at, (last, lot) in zip(kept, setups.with_last(problem, (lots[at] for at in kept)), strict=True):
        if at - 1 in gone and lots[at - 1].machine == lot.machine:
            previous = setups.set_up_for(problem, last, lot.period)
            lot = lot._replace(setup=setups.needs_setup(problem, previous, lot.routing))
        relinked.append(lot)
    return tuple(relinked)


def _staffed(problem: Problem, before: Plan, plan: Plan) -> Plan:
    """Overtime and shifts are chosen again wherever the work has changed; crews set free are used first."""
    busy = usage_of(problem, plan).busy_hours
    more, overtime, shifts = (
        busy - usage_of(problem, before).busy_hours,
        before.overtime.copy(),
        before.extra_shifts.copy(),
    )
    for machine, period in sorted(np.argwhere(abs(more) > 1e-9).tolist(), key=lambda at: more[at[0], at[1]]):
        slot, most = (machine, period), shifts.copy()
        most[slot] = min(problem.working_days[slot], shifts[slot] + problem.crews[period] - shifts[:, period].sum())
        overtime[slot], shifts[slot] = (values[slot] for values in extra_hours(problem, busy, most))
    return replace(plan, overtime=overtime, extra_shifts=shifts)
