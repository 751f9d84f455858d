"""The moves on overtime and extra shifts. Hours are paid for once they are allowed, and the layout fills them."""

from planning_core.compiled.draws import below, heads, uniform
from planning_core.compiled.jit import kernel
from planning_core.problem import NONE
from planning_core.solve import params
from planning_core.solve.runs.edits import unsettle, write
from planning_core.solve.runs.layout import settle
from planning_core.solve.runs.places import near
from planning_core.solve.runs.records import CREWS, Chain


@kernel
def _staff(chain: Chain, number: int, period: int, overtime: float, shifts: float) -> None:
    plant, state, machine = chain.plant, chain.state, chain.state.machines[number]
    overtime = max(0.0, min(overtime, (plant.working_days[number, period] - shifts) * machine.overtime_hours))
    more_shifts = shifts - state.grid[machine.shifts_row, period]
    more_overtime = overtime - state.grid[machine.overtime_row, period]
    chain.work.tally[0].cost += more_shifts * machine.shift_cost + more_overtime * machine.overtime_cost
    chain.work.more[CREWS, period] += more_shifts
    write(chain, machine.overtime_row, period, overtime)
    write(chain, machine.shifts_row, period, shifts)
    write(chain, machine.hours_row, period, plant.regular[number, period] + overtime + shifts * machine.shift_hours)
    place = state.starting[number, period]
    while True:
        unsettle(chain, place)
        if state.runs[place].before == NONE or state.runs[place].last < period:
            return
        place = state.runs[place].before


@kernel
def _any_period(chain: Chain, number: int, row: int) -> int:
    """Half of the time, one that already has some."""
    period = below(chain.work, chain.plant.periods)
    for _ in range(chain.plant.periods if heads(chain.work) else 0):
        if chain.state.grid[row, period] > 0:
            break
        period = period + 1 if period + 1 < chain.plant.periods else 0
    return int(chain.plant.working[number, period])


@kernel
def _idle_hours(chain: Chain, number: int, period: int) -> float:
    """No more than are really idle: a setup that crosses the period's start or end counts whole."""
    state = chain.state
    idle, place = state.grid[state.machines[number].hours_row, period], state.runs[state.machines[number].tail].before
    while state.runs[place].before != NONE and state.runs[place].last >= period:
        run = state.runs[place]
        idle -= state.grid[place, period] * chain.plant.routings[run.routing].unit_hours
        idle -= run.setup_hours if run.period <= period <= run.first else 0.0
        place = run.before
    return float(max(0.0, idle))


@kernel
def overtime(chain: Chain, number: int) -> bool:
    """Allows more or less overtime in a period, or moves it to a near one. Serves machines that have overtime."""
    work, grid, machine = chain.work, chain.state.grid, chain.state.machines[number]
    period = _any_period(chain, number, machine.overtime_row)
    most, hours = machine.overtime_hours * chain.plant.working_days[number, period], grid[machine.overtime_row, period]
    if most == 0:
        return False
    change = most * params.FINEST_TRANSFER ** uniform(work)
    if hours > 0 and heads(work):
        change = -min(hours, change)
        other = near(chain, number, period)
        if other != period and heads(work):
            _staff(chain, number, other, grid[machine.overtime_row, other] - change, grid[machine.shifts_row, other])
    _staff(chain, number, period, hours + change, grid[machine.shifts_row, period])
    settle(chain)
    hours, idle = grid[machine.overtime_row, period], _idle_hours(chain, number, period)
    if hours > 0 and idle > 0:
        _staff(chain, number, period, hours - idle, grid[machine.shifts_row, period])
    return True


@kernel
def extra_shift(chain: Chain, number: int) -> bool:
    """Adds, drops or moves a shift, in exchange for overtime half of the time. Serves machines that have shifts."""
    plant, work, grid, machine = chain.plant, chain.work, chain.state.grid, chain.state.machines[number]
    period = _any_period(chain, number, machine.shifts_row)
    if machine.shift_hours == 0:
        return False
    change = -1.0 if grid[machine.shifts_row, period] > 0 and uniform(work) < params.RESIZE_ODDS else 1.0
    other = near(chain, number, period) if change < 0 and heads(work) else period
    for at, step in ((period, change), (other, 1.0 if other != period else 0.0)):
        shifts = grid[machine.shifts_row, at] + step
        if step > 0 and (shifts > plant.working_days[number, at] or work.room[CREWS, at] < 1):
            return False
        if step:
            _staff(chain, number, at, grid[machine.overtime_row, at], shifts)
    left = change * machine.shift_hours if other == period and heads(work) else 0.0
    for _ in range(params.MOST_OVERTIME_EXCHANGES if left else 0):
        at = near(chain, number, period)
        hours = grid[machine.overtime_row, at]
        _staff(chain, number, at, hours - left, grid[machine.shifts_row, at])
        left -= hours - grid[machine.overtime_row, at]
    return True
