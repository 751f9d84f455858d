"""Changes to the runs that can be undone."""

from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.solve.runs.records import FREE, Chain, Run


@kernel
def editing(chain: Chain, place: int) -> Run:
    """The record of a run, to be written to."""
    run, work = chain.state.runs[place], chain.work
    if not run.saved:
        tally = work.tally[0]
        work.saved_runs[tally.saved] = run
        work.saved_places[tally.saved] = place
        tally.saved += 1
        run.saved = True
    return run


@kernel
def write(chain: Chain, row: int, period: int, value: float) -> None:
    work, tally = chain.work, chain.work.tally[0]
    if tally.logged == len(work.logged_values):
        tally.broken = True
        return
    work.logged_places[tally.logged, 0], work.logged_places[tally.logged, 1] = row, period
    work.logged_values[tally.logged] = chain.state.grid[row, period]
    tally.logged += 1
    chain.state.grid[row, period] = value


@kernel
def unsettle(chain: Chain, place: int) -> None:
    """Has a run laid out again."""
    run, tally = editing(chain, place), chain.work.tally[0]
    if tally.unsettled == len(chain.work.unsettled):
        tally.broken = True
    elif not run.unsettled:
        run.unsettled = True
        chain.work.unsettled[tally.unsettled] = place
        tally.unsettled += 1


@kernel
def unlink(chain: Chain, place: int) -> None:
    run = editing(chain, place)
    editing(chain, run.before).after = run.after
    editing(chain, run.after).before = run.before
    run.linked = False
    unsettle(chain, run.before)
    unsettle(chain, run.after)


@kernel
def link(chain: Chain, place: int, before: int) -> None:
    run, earlier = editing(chain, place), editing(chain, before)
    later = editing(chain, earlier.after)
    run.before, run.after, run.linked, run.rank = before, earlier.after, True, (earlier.rank + later.rank) / 2
    earlier.after = later.before = place
    unsettle(chain, before)
    unsettle(chain, place)
    unsettle(chain, run.after)


@kernel
def create(chain: Chain, routing: int, quantity: float) -> int:
    """A run that is not yet on its machine; NONE if the machine has no record left."""
    state, way = chain.state, chain.plant.routings[routing]
    machine = state.machines[way.machine]
    for _ in range(machine.end_run - machine.tail):
        machine.spare = machine.spare + 1 if machine.spare + 1 < machine.end_run else machine.tail + 1
        if not state.runs[machine.spare].alive and not state.runs[machine.spare].saved:
            place, head = machine.spare, state.products[way.product].head
            run, first = editing(chain, place), editing(chain, head)
            run.routing, run.quantity, run.alive, run.fixed = routing, quantity, True, FREE
            run.previous_sibling, run.next_sibling = head, first.next_sibling
            if first.next_sibling != NONE:
                editing(chain, first.next_sibling).previous_sibling = place
            first.next_sibling = place
            return int(place)
    return NONE


@kernel
def destroy(chain: Chain, place: int) -> None:
    """The layout then takes its lots away."""
    run = editing(chain, place)
    unlink(chain, place)
    editing(chain, run.previous_sibling).next_sibling = run.next_sibling
    if run.next_sibling != NONE:
        editing(chain, run.next_sibling).previous_sibling = run.previous_sibling
    run.alive = False
    unsettle(chain, place)


@kernel
def set_quantity(chain: Chain, place: int, quantity: float) -> None:
    if quantity <= 0:
        destroy(chain, place)
    elif quantity != chain.state.runs[place].quantity:
        editing(chain, place).quantity = quantity
        unsettle(chain, place)


@kernel
def undo(chain: Chain) -> None:
    state, work, tally = chain.state, chain.work, chain.work.tally[0]
    for at in range(tally.saved):
        state.runs[work.saved_places[at]] = work.saved_runs[at]
    for at in range(tally.logged - 1, -1, -1):
        state.grid[work.logged_places[at, 0], work.logged_places[at, 1]] = work.logged_values[at]
    tally.saved = tally.logged = tally.unsettled = 0


@kernel
def keep(chain: Chain) -> None:
    state, work, tally = chain.state, chain.work, chain.work.tally[0]
    for at in range(tally.saved):
        run = state.runs[work.saved_places[at]]
        run.saved = run.unsettled = False
    tally.saved = tally.logged = tally.unsettled = 0


@kernel
def index(chain: Chain, number: int) -> None:
    """Lists a machine's runs by their place and by period."""
    state, machine = chain.state, chain.state.machines[number]
    place, count, period = machine.head, 0, 0
    while place != machine.tail:
        run = state.runs[place]
        run.rank, state.order[machine.head + count] = count, place
        while period < (state.runs[run.after].period if run.after != machine.tail else chain.plant.periods):
            state.starting[number, period] = place
            period += 1
        place, count = run.after, count + 1
    state.runs[place].rank, machine.count = count, count - 1
