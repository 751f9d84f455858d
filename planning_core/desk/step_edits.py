"""A planner's change to one step of a lot: another time or machine, to which it is then pinned."""

from dataclasses import replace
from datetime import datetime

from planning_core.assemble.step_pins import pinned_step
from planning_core.desk.decision_files import Row
from planning_core.desk.drafts import Draft
from planning_core.desk.edits import RELEASED, LotChange, with_choice, with_pins_dated
from planning_core.desk.lot_list import Entry
from planning_core.desk.pinning import pinned, pins_with, step_pins_without
from planning_core.desk.pricing import StepMove, priced, repriced
from planning_core.desk.requests import StepEdit
from planning_core.desk.wording import moment, step_name
from planning_core.explain.phrases import day
from planning_core.problem import NONE, Problem
from planning_core.questions.refusal import refusal
from planning_core.rules.released import pieces_made
from planning_core.schedule.step_pins import SAME_TIME, pinned_steps
from planning_core.timetable import Task


def step_edited(draft: Draft, edit: StepEdit, who: str) -> Draft:
    """Its lot is pinned too, unless it is released, since a replan could otherwise do without that lot."""
    problem, result = draft.solution.problem, draft.solution.result
    tasks = result.timed.timetable.tasks_of[edit.lot] if edit.lot < len(result.plan.lots) else []
    if (task := next((task for task in tasks if task.step == edit.step), None)) is None:
        raise refusal("The plan has no such step.")
    if edit.action == "unpin":
        return _unpinned(draft, task)
    if fixed := why_fixed(draft, task):
        raise refusal(fixed)
    machine = task.machine if edit.machine is None else edit.machine
    hour = task.start if edit.start is None else _hour(problem, edit.start)
    change, cells = LotChange(draft), {}
    entry = change.chosen = change.lots.entries[edit.lot]
    source, rows = entry.cell, _other_step_pins(draft, task)
    is_moved = (machine, hour) != (task.machine, task.start)
    effects = _place(change, entry, task, machine, hour) if is_moved else ""
    for cell in [source, entry.cell, *(one.cell for one in change.lots.touched)] if entry.free else ():
        cells[cell] = change.lots.made(cell)
    if entry.cell != source and not cells[source]:
        rows = _following(draft, rows, entry, source, hour)

    def decisions(at: float) -> dict[str, list[Row]]:
        row = _row(draft, entry, task, machine, at) | {"who": who}
        return {"pins": pins_with(draft, cells, who), "step_pins": [*rows, row]}

    solution, lacks = pinned(draft.solution, decisions(hour), cells), list(draft.lacks)
    if is_moved:
        result, lacks = priced(solution.problem, change.lots, draft, cells, StepMove(entry, task.step, machine, hour))
    else:
        result = repriced(solution.problem, draft)

    # It is pinned where it has come to stand, so that the pin is one that can be kept.
    pins = pinned_steps(solution.problem, result.plan.lots, dict(enumerate(result.timed.timetable.tasks_of)))
    index = next((lot for (lot, _), pin in pins.items() if pin == solution.problem.step_pins[-1]), None)
    timed = [] if index is None else [one for one in result.timed.timetable.tasks_of[index] if one.step == task.step]
    if not timed:
        raise refusal(f"It cannot run on {moment(problem, hour)}: its components would not be there, or be too old.")
    starts = timed[0].start
    place = "outside" if machine == NONE else f"on {problem.machines.names[machine]}"
    said = f"Pinned {step_name(problem, entry.lot.routing, task.step)} {place} at {moment(problem, starts)}"
    if starts > hour + SAME_TIME:
        said += f", the first time from {moment(problem, hour)} on at which it can start"
    solution = replace(pinned(draft.solution, decisions(starts), cells), result=result)
    made = draft.then(said + effects, solution, lacks=tuple(lacks))
    return replace(with_pins_dated(draft, made, cells), chosen=index)


def why_fixed(draft: Draft, task: Task) -> str | None:
    problem, job = draft.solution.problem, draft.solution.result.timed.timetable.jobs[task.job]
    if not job.quantity:
        return "This is only a setup, made ahead. It goes with the machine's next lot."
    if job.order != NONE and problem.released[job.order].progress[task.step].has_begun:
        return "This step has begun on the floor, so it cannot be moved."
    return None


def _hour(problem: Problem, start: datetime) -> float:
    hour = problem.clock.hour(problem.day_number(start.date()), start.hour + start.minute / 60)
    if not 0 <= hour < problem.clock.hour(problem.day_count, problem.clock.start):
        last = day(problem.last_day(problem.periods - 1))
        raise refusal(f"That is outside the plan, which runs from {moment(problem, 0.0)} to {last}.")
    return hour


def _period_at(problem: Problem, hour: float) -> int:
    days = range(problem.day_count)
    return problem.period_of_day(max(one for one in days if problem.clock.hour(one, problem.clock.start) <= hour))


def _place(change: LotChange, entry: Entry, task: Task, machine: int, hour: float) -> str:
    """A lot belongs to the period in which its first step starts. One of a single step also takes its turn there."""
    problem, lots, (routing, period) = change.problem, change.lots, entry.cell
    routing = _routing_on(problem, routing, task.step, machine)
    is_first = task is change.result.timed.timetable.tasks_of[task.job][0]
    if entry.free < entry.lot.quantity:
        has_begun = entry.lot.order != NONE and any(one.has_begun for one in problem.released[entry.lot.order].progress)
        if routing != entry.lot.routing or (_period_at(problem, hour) < period and not has_begun):
            raise refusal("A released order cannot start before its date, or by another routing.", RELEASED[1])
    elif is_first:
        period = _period_at(problem, hour)
    if (routing, period) in problem.closed:
        raise refusal(f"{problem.routings.names[routing]} is not valid on that day.")
    lots.take_out(entry)
    lots.touched.append(Entry(entry.lot, 0.0))
    if routing not in problem.operations:
        entry.lot = entry.lot._replace(machine=machine)
    entry.lot = entry.lot._replace(routing=routing, period=period)
    places, tasks_of = lots.places(entry.lot.machine, period), change.result.timed.timetable.tasks_of
    others = [tasks_of[lots.entries[at].origin] for at in places[:-1]]
    lots.put(entry, places[sum(bool(tasks) and (tasks[0].start + tasks[0].end) / 2 < hour for tasks in others)])
    if entry.free:
        lots.touched.append(entry)
    was = entry.free
    effects = change.settle()
    if entry.free > was:
        raise refusal("This is a part of a run, and too small to stand alone.", "Move it on the day board.")
    return effects


def machines_for(problem: Problem, routing: int, step: int) -> dict[int, int]:
    """By each machine that can do a step, the routing that its lot then has."""
    routings = problem.routings
    found = {way.machine: routing for way in problem.steps[routing][step].operations}
    if routing not in problem.operations and routings.product[routing] != NONE:
        for other in (routings.product == routings.product[routing]).nonzero()[0].tolist():
            if other not in problem.operations:
                found.setdefault(int(routings.machine[other]), other)
    return found


def _routing_on(problem: Problem, routing: int, step: int, machine: int) -> int:
    if machine not in (possible := machines_for(problem, routing, step)):
        raise refusal(f"That machine cannot do {step_name(problem, routing, step)}.")
    return possible[machine]


def _row(draft: Draft, entry: Entry, task: Task, machine: int, hour: float) -> Row:
    problem, lot, starts = draft.solution.problem, entry.lot, draft.solution.problem.clock.shown(hour)
    row: Row = {
        "routing": problem.routings.names[lot.routing],
        "date": problem.last_day(lot.period),
        "step": problem.steps[lot.routing][task.step].number,
        "machine": None if machine == NONE else problem.machines.names[machine],
        "start_date": starts.date(),
        "start_time": f"{starts:%H:%M}",
    }
    if not entry.free:
        order = problem.released[pieces_made(problem, draft.solution.result.plan.lots)[task.job][0].order]
        row |= {"date": order.day, "lot_id": order.name}
    return row


def _other_step_pins(draft: Draft, task: Task) -> list[Row]:
    own = draft.pinned_steps.get((task.job, task.step))
    return [row for row in draft.decisions["step_pins"] if not own or pinned_step(draft.solution.problem, row) != own]


def _following(draft: Draft, rows: list[Row], entry: Entry, source: tuple[int, int], hour: float) -> list[Row]:
    """The pins of a lot's later steps go with it to another period, as far as they still lie ahead."""
    problem, staying = draft.solution.problem, step_pins_without(draft, [source])
    own = [row for row in rows if row not in staying and (pin := pinned_step(problem, row)) and pin.hour > hour]
    return [row for row in rows if row in staying] + [row | {"date": problem.last_day(entry.lot.period)} for row in own]


def _unpinned(draft: Draft, task: Task) -> Draft:
    problem, lot = draft.solution.problem, draft.solution.result.plan.lots[task.job]
    name = step_name(problem, lot.routing, task.step)
    if (task.job, task.step) not in draft.pinned_steps:
        raise refusal(f"No time is pinned for {name}.")
    solution = pinned(draft.solution, {"step_pins": _other_step_pins(draft, task)}, ())
    return with_choice(draft.then(f"Unpinned the time of {name}", solution, lacks=draft.lacks), lot)
