"""When each run starts and how long it lasts, for the moves that keep runs whole and let the periods follow."""

from planning_core.compiled.draws import below, heads, uniform
from planning_core.compiled.jit import integer, kernel
from planning_core.solve import params, tolerances
from planning_core.solve.anneal.sequences import insert, remove
from planning_core.solve.anneal.simplex.tableau import Simplex
from planning_core.solve.anneal.state import PlantArrays, Sequences, Trial

OWN, OTHER = range(2)  # the side of `Trial.times`: the machine drawn, and the one that a run goes to


@kernel
def _run_hours(plant: PlantArrays, trial: Trial, lp: Simplex, node: int, period: int) -> float:
    hours = 0.0
    for routing in range(plant.first_routing[node], plant.first_routing[node + 1]):
        column = plant.quantity_column[routing, period]
        if column >= 0:
            hours += lp.x[column] * plant.hours_per_unit[routing, period]
    return hours / max(1.0, trial.amount[node * plant.periods + period, 0])


@kernel
def read_clock(plant: PlantArrays, sequences: Sequences, trial: Trial, lp: Simplex, machine: int, side: int) -> None:
    """Fills in when each entry starts, as a period and the share of it that has passed, and after the last the end."""
    times, length, entry, nodes = trial.times[side], sequences.length[machine], 0, len(plant.machine)
    while entry < length:
        period, first = sequences.period[machine, entry], entry
        while entry < length and sequences.period[machine, entry] == period:
            entry += 1
        setup = trial.amount[(nodes + machine) * plant.periods + period, 0] / (entry - first)
        running = sequences.node[machine, first - 1] if first else plant.initial[machine]
        used = _run_hours(plant, trial, lp, running, period) if running >= 0 else 0.0
        for one in range(first, entry):
            times[one] = used
            used += setup + _run_hours(plant, trial, lp, sequences.node[machine, one], period)
        for one in range(first, entry):
            times[one] = period + min(tolerances.PERIOD_END, times[one] / max(used, tolerances.TINY))
    times[length] = plant.periods


@kernel
def set_periods(
    plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, side: int, first: int, end: int
) -> bool:
    """Gives entries first..end-1 the periods of their times. One whose minimum lot is cut off may wait for the next."""
    periods, patience = sequences.period[machine], uniform(trial)
    for entry in range(first, end):
        time = max(0.0, trial.times[side, entry] + tolerances.SAME_TIME)
        period = min(plant.periods - 1, int(time))
        share = plant.min_hours[sequences.node[machine, entry]] / max(
            tolerances.TINY, plant.most_hours[machine, period]
        )
        period = min(
            plant.periods - 1, int(time + patience * min(tolerances.NEARLY_A_PERIOD, params.WAIT_LOTS * share))
        )
        periods[entry] = max(period, periods[entry - 1]) if entry else period
    for entry in range(max(1, end), sequences.length[machine]):
        if periods[entry] >= periods[entry - 1]:
            break
        periods[entry] = periods[entry - 1]
    return True


@kernel
def reverse_runs(sequences: Sequences, trial: Trial, machine: int, first: int, end: int) -> None:
    nodes, lengths = sequences.node[machine], trial.lengths
    for step in range((end - first) // 2):
        one, other = first + step, end - 1 - step
        nodes[one], nodes[other] = nodes[other], nodes[one]
        lengths[one], lengths[other] = lengths[other], lengths[one]


@kernel
def measure_runs(sequences: Sequences, trial: Trial, machine: int) -> None:
    for entry in range(sequences.length[machine]):
        trial.lengths[entry] = trial.times[OWN, entry + 1] - trial.times[OWN, entry]


@kernel
def lay_out(plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, first: int, end: int) -> bool:
    for entry in range(first + 1, end):
        trial.times[OWN, entry] = trial.times[OWN, entry - 1] + trial.lengths[entry - 1]
    return set_periods(plant, sequences, trial, machine, integer(OWN), first, end)


@kernel
def insert_run(sequences: Sequences, trial: Trial, machine: int, at: int, node: int, length: float) -> None:
    for entry in range(sequences.length[machine], at, -1):
        trial.lengths[entry] = trial.lengths[entry - 1]
    trial.lengths[at] = length
    insert(sequences, machine, at, sequences.period[machine, max(0, at - 1)], node)


@kernel
def remove_run(sequences: Sequences, trial: Trial, machine: int, at: int) -> None:
    remove(sequences, machine, at)
    for entry in range(at, sequences.length[machine]):
        trial.lengths[entry] = trial.lengths[entry + 1]


@kernel
def least_length(plant: PlantArrays, machine: int, period: int, node: int) -> float:
    return min(1.0, plant.min_hours[node] / max(tolerances.TINY, plant.most_hours[machine, period]))


@kernel
def push_later_runs(
    plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, side: int, at: int, by: float
) -> bool:
    """Shifts the next few runs by `by`, less and less as the slack around them takes it up."""
    count = 1 + below(trial, integer(params.MOST_PUSHED_RUNS))
    end = min(sequences.length[machine], at + count)
    fades = heads(trial)
    for entry in range(at, end):
        trial.times[side, entry] += by * (1 - fades * (entry - at) / count)
    return set_periods(plant, sequences, trial, machine, side, at, end)


@kernel
def splice(
    plant: PlantArrays, sequences: Sequences, trial: Trial, machine: int, side: int, at: int, node: int, length: float
) -> bool:
    """Puts a run of `node` before entry `at`, pushing the next ones back."""
    times = trial.times[side]
    start = min(times[at], plant.periods - 0.5)
    for entry in range(sequences.length[machine], at - 1, -1):
        times[entry + 1] = times[entry]
    insert(sequences, machine, at, int(start), node)
    early = length * uniform(trial) * heads(trial)
    times[at] = start - early
    set_periods(plant, sequences, trial, machine, side, at, at + 1)
    return push_later_runs(plant, sequences, trial, machine, side, at + 1, length - early)


@kernel
def entry_near(sequences: Sequences, trial: Trial, machine: int, time: float) -> int:
    entry = 0
    while entry < sequences.length[machine] and trial.times[OTHER, entry] < time:
        entry += 1
    return entry
