"""Turns a plan into the state of the search for runs."""

from typing import NamedTuple

import numpy as np

from planning_core.compiled.draws import new_generator
from planning_core.compiled.records import table_of
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Floats, Problem
from planning_core.rules.campaigns import runs as runs_of
from planning_core.rules.tolerances import DUST
from planning_core.solve import params
from planning_core.solve.incumbent import Candidate
from planning_core.solve.runs import records, trials
from planning_core.solve.runs.records import FREE, FROZEN, RELEASED, Chain
from planning_core.solve.runs.template import Template


class _Run(NamedTuple):
    lots: list[Lot]
    fixed: int


def load(problem: Problem, template: Template, start: Candidate, random: np.random.Generator) -> Chain | None:
    """The chain's `work` covers the whole plant. None if the plan's fixed work cannot be laid out."""
    plan, periods = start.plan, problem.periods
    by_machine = _runs_by_machine(problem, plan)
    machines, products, routings = template.machines.copy(), template.products.copy(), template.plant.routings.copy()
    present, choice = np.array([len(own) for own in by_machine]), machines["end_routing"] - machines["first_routing"]
    spare = np.minimum(choice * periods, np.maximum(3 * present, params.SPARE_RUNS_PER_PERIOD * periods))
    machines["end_run"] = np.cumsum(sizes := present + spare + params.MOST_MOVED_RUNS + 2)
    machines["head"] = machines["end_run"] - sizes
    machines["tail"] = machines["spare"] = machines["head"] + 1
    products["head"] = sizes.sum() + np.arange(len(products))
    runs = table_of(records.Run, sizes.sum() + len(products))
    for name in ("routing", "before", "after", "next_sibling", "last", "expected", "period", "held_routing"):
        runs[name] = NONE
    for name in ("hours_row", "overtime_row", "shifts_row"):
        machines[name] += len(runs)
    for name in ("row", "holders_row"):
        routings[name] += len(runs)
    grid = np.zeros((len(runs) + template.rows, periods))
    grid[machines["overtime_row"]], grid[machines["shifts_row"]] = plan.overtime, plan.extra_shifts
    grid[machines["hours_row"]] = (
        problem.regular_hours + plan.overtime + plan.extra_shifts * machines["shift_hours"][:, None]
    )
    order, starting = np.zeros(len(runs), dtype=np.int64), np.zeros((len(machines), periods), dtype=np.int64)
    state = records.State(machines, products, runs, template.cells.copy(), grid, order, starting)
    plant = template.plant._replace(routings=routings)
    for machine, own in enumerate(by_machine):
        _link(problem, plant, state, machine, own)

    room = template.limits.copy()
    room[records.CREWS] -= plan.extra_shifts.sum(axis=0)
    chain = Chain(plant, state, new_work(plant, state, room, np.zeros_like(room), random))
    if not trials.run(chain, trials.LOAD, 0, 1.0, 1.0):
        return None
    # The search sees neither what is bought nor what waits for a complete order, and it scraps nothing by choice.
    if problem.warehouse_capacity is not None:
        unseen = products["space"] @ np.maximum(0.0, start.audit.stock - state.cells["stock"])
        room[records.WAREHOUSE] = np.maximum(0.0, room[records.WAREHOUSE] - unseen)
    return chain


def new_work(
    plant: records.PlantTables, state: records.State, room: Floats, price: Floats, random: np.random.Generator
) -> records.Work:
    def whole(*shape: int) -> np.ndarray:
        return np.zeros(shape, dtype=np.int64)

    machines, products, runs = len(state.machines), len(state.products), len(state.runs)
    most_runs = int((state.machines["end_run"] - state.machines["head"]).max())
    logged = 8 * params.MOST_SECTOR_MACHINES * (most_runs + plant.periods)
    return records.Work(
        random=new_generator(random),
        tally=table_of(records.Tally, 1),
        machines=np.append(np.arange(machines), NONE),
        products=np.append(np.arange(products), NONE),
        is_own=np.ones(machines, dtype=bool),
        room=room,
        price=price,
        more=np.zeros_like(room),
        limits=np.append(np.arange(len(room)), NONE),
        saved_runs=table_of(records.Run, runs),
        saved_places=whole(runs),
        logged_places=whole(logged, 2),
        logged_values=np.zeros(logged),
        unsettled=whole(most_runs * params.MOST_SECTOR_MACHINES),
        touched=whole(products),
        siblings=whole(runs, 2),
        chosen=whole(params.MOST_MOVED_RUNS, 3),
        odds=np.zeros(len(trials.Move)),
        tries=np.zeros(len(trials.Move)),
        gains=np.zeros(len(trials.Move)),
    )


def _runs_by_machine(problem: Problem, plan: Plan) -> list[list[_Run]]:
    """What is released or frozen is a run of its own; with campaigns, the whole run that holds it is fixed."""
    found: list[list[_Run]] = [[] for _ in problem.machines.names]
    wanted = problem.least_lot_sizes.copy()
    for span in runs_of(problem, plan.lots):
        if not (lots := [plan.lots[at] for at in span if plan.lots[at].quantity > DUST]):
            continue
        own, routing = found[lots[0].machine], lots[0].routing
        fixed = [min(lot.quantity, wanted[routing, lot.period]) for lot in lots]
        kind = RELEASED if any(problem.firm[routing, lot.period] for lot in lots) else FROZEN
        for lot, part in zip(lots, fixed, strict=True):
            wanted[routing, lot.period] -= part
        rest = lots[0].quantity - fixed[0]
        if max(fixed) <= DUST:
            own.append(_Run(lots, FREE))
        elif problem.campaigns or rest <= DUST:
            own.append(_Run(lots, kind))
        else:
            own += [_Run([lots[0]._replace(quantity=fixed[0])], kind), _Run([lots[0]._replace(quantity=rest)], FREE)]
    return found


def _link(problem: Problem, plant: records.PlantTables, state: records.State, number: int, own: list[_Run]) -> None:
    runs, head, tail = state.runs, int(state.machines["head"][number]), int(state.machines["tail"][number])
    places = np.array([head, *range(tail + 1, tail + 1 + len(own)), tail])
    runs["after"][places[:-1]], runs["before"][places[1:]] = places[1:], places[:-1]
    runs["alive"][places] = runs["linked"][places] = True
    runs["machine"][head], runs["routing"][head] = number, problem.machines.initial_routing[number]
    runs["period"][tail] = plant.working[number, -1]
    for place, (lots, fixed) in zip(places[1:-1].tolist(), own, strict=True):
        first = state.products["head"][plant.routings["product"][lots[0].routing]]
        runs["routing"][place], runs["fixed"][place], runs["earliest"][place] = lots[0].routing, fixed, lots[0].period
        runs["quantity"][place] = sum(lot.quantity for lot in lots)
        runs["latest"][place] = plant.working[number, lots[-1].period]
        runs["previous_sibling"][place], runs["next_sibling"][place] = first, (sibling := runs["next_sibling"][first])
        if sibling != NONE:
            runs["previous_sibling"][sibling] = place
        runs["next_sibling"][first] = place
        for lot in lots if fixed else ():
            state.grid[place, lot.period] += lot.quantity
