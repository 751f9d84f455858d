"""A plain CP-SAT model of a job shop: an interval for each mode, and no overlap on each machine."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from planning_core.sequencing import JobShop
from planning_core.sequencing.shop import OUTSIDE


class Solved(NamedTuple):
    cost: float | None  # None if no schedule was found in time
    is_optimal: bool


def solve_with_cp_sat(shop: JobShop, seconds: float, threads: int, seed: int = 0) -> Solved:
    # The model counts in the largest unit that loses nothing, since small numbers suit the solver.
    unit = max(1, int(np.gcd.reduce(np.concatenate([shop.duration, shop.lag, shop.release, shop.due]))))
    duration, lag, release, due = (
        (times // unit).tolist() for times in (shop.duration, shop.lag, shop.release, shop.due)
    )
    modes_of = [range(first, beyond) for first, beyond in pairwise(shop.first_mode)]
    horizon = max(release) + sum(lag) + sum(max(duration[mode] for mode in modes) for modes in modes_of)
    model = cp_model.CpModel()
    late = [model.new_int_var(0, max(0, horizon - time), "") for time in due]
    on_machine: list[list[cp_model.IntervalVar]] = [[] for _ in range(shop.machines)]
    for job, (first, beyond) in enumerate(pairwise(shop.first_task)):
        ready = release[job]
        for task in range(first, beyond):
            modes = modes_of[task]
            start, end = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
            lengths = cp_model.Domain.from_values([duration[mode] for mode in modes])
            length = model.new_int_var_from_domain(lengths, "")
            model.new_interval_var(start, length, end, "")
            model.add(start >= ready)
            chosen = [model.new_bool_var("") for _ in modes]
            model.add_exactly_one(chosen)
            for mode, is_chosen in zip(modes, chosen, strict=True):
                model.add(length == duration[mode]).only_enforce_if(is_chosen)
                if shop.machine[mode] != OUTSIDE:
                    interval = model.new_optional_fixed_size_interval_var(start, duration[mode], is_chosen, "")
                    on_machine[shop.machine[mode]].append(interval)
            ready = end + lag[task]
            if task == beyond - 1:
                model.add(late[shop.order[job]] >= end - due[shop.order[job]])
    for intervals in on_machine:
        model.add_no_overlap(intervals)
    weights = (shop.weight * unit).tolist()
    model.minimize(late[0] if len(late) == 1 else cp_model.LinearExpr.weighted_sum(late, weights))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    solver.parameters.random_seed = seed
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Solved(None, False)
    cost = sum(weight * solver.value(time) for weight, time in zip(weights, late, strict=True))
    return Solved(cost, status == cp_model.OPTIMAL)
