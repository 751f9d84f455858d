"""What each machine is set up for, when no extract says."""

from dataclasses import replace
from datetime import date
from typing import Any

from planning_core.assemble import build_problem
from planning_core.plant_data import PlantData
from planning_core.problem import NONE
from planning_core.rolling.earlier import EarlierPlan
from planning_core.rules.setups import still_set_up
from planning_core.schema import frame


def with_inferred_state(data: PlantData, earlier: EarlierPlan | None) -> tuple[PlantData, list[str]]:
    """The data with the machine state that `earlier` leaves on the plan date, and a note if that was used."""
    extracted = data.tables["machine_state"].height or any(file.table == "machine_state" for file in data.files)
    if earlier is None or extracted or not data.settings.rules.setup_carryover:
        return data, []
    if data.tables["operations"].height:
        rows = _last_steps(data, earlier)
    else:
        left, state = earlier.setup_hours_left(data.plan_date), state_on(data, earlier)
        rows = [{"machine": name, "routing": own, "setup_hours_left": left.get(name)} for name, own in state.items()]
    if not rows:
        return data, []
    table = frame("machine_state", rows)
    note = (
        f"There is no machine_state extract, so the machine state comes from the plan of {earlier.plan_date}: "
        "each machine is taken to be set up for its last lot before today."
    )
    return replace(data, tables={**data.tables, "machine_state": table}), [note]


def _last_steps(data: PlantData, earlier: EarlierPlan) -> list[dict[str, Any]]:
    """A machine whose last step needed a tool is taken to need a setup, as the tool may have moved on."""
    problem, last = build_problem(data), {one.machine: one for one in earlier.steps_begun if one.day < data.plan_date}
    known = {
        (problem.machines.names[one.machine], problem.routings.names[routing], step.number)
        for routing, steps in enumerate(problem.steps)
        for step in steps
        for one in step.operations
        if one.machine != NONE and one.tool == NONE
    }
    return [
        {"machine": name, "routing": routing, "step": step}
        for name, _, routing, step in last.values()
        if (name, routing, step) in known
    ]


def state_on(data: PlantData, earlier: EarlierPlan) -> dict[str, str]:
    """Routing by machine, if `earlier` was followed up to the plan date of `data`."""
    problem = build_problem(data)
    machines, routings = problem.machines.names, problem.routings.names
    last = {machine: (date.min, routing) for machine, routing in earlier.opening_state.items()}
    last |= {lot.machine: (lot.day, lot.routing) for lot in earlier.lots if lot.has_begun(data.plan_date)}
    known = {(machines[problem.routings.machine[at]], name): at for at, name in enumerate(routings)}
    latest_first = {
        int(problem.routings.machine[at]): at
        for machine, (_, routing) in sorted(last.items(), key=lambda item: item[1][0], reverse=True)
        if (at := known.get((machine, routing))) is not None
    }
    return dict(sorted((machines[m], routings[at]) for m, at in still_set_up(problem, latest_first).items()))
