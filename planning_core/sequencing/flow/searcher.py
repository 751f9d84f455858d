"""One thread's runs on a flow shop."""

import heapq
import math
from typing import cast

import numpy as np

from planning_core.sequencing import params
from planning_core.sequencing.budget import Pace, between_ends, strides
from planning_core.sequencing.elites import Schedule
from planning_core.sequencing.flow import entry
from planning_core.sequencing.flow.records import FlowTally, Stages, new_flow
from planning_core.sequencing.searcher import Searcher
from planning_core.sequencing.shop import Ints


class FlowSearcher:
    """Shares its thread's general searcher, which prices its results and counts its steps."""

    def __init__(self, stages: Stages, general: Searcher) -> None:
        self.stages, self.general = stages, general
        self.flow = new_flow(stages, general.graph.random)
        self.tally = cast(FlowTally, np.asarray(self.flow.tally).view(np.recarray)[0])
        self.tally.target = general.tally.target

    def by_job_order(self, direction: int, steps: int, pace: Pace) -> Schedule:
        tally, orders, duration = self.tally, self.flow.orders, self.stages.duration[direction]
        # Palmer's rule: jobs whose work lies in the later stages go first.
        slope = np.linspace(1, -1, len(duration)) @ duration
        orders.current[:] = orders.best[:] = np.argsort(slope, kind="stable")
        tally.direction, tally.cost, tally.best = direction, math.inf, math.inf
        for progress, until in strides(tally, steps, pace):
            tally.temperature = self.general.mean_duration * between_ends(params.JOB_ORDER_HEAT, progress)
            entry.run(self.flow, entry.JOB_ORDER, until)
        return self._priced(direction, *self._first_come_first_served(direction, orders.best.tolist()))

    def swept(self, schedule: Schedule, steps: int, pace: Pace) -> Schedule:
        tally, sweep = self.tally, self.flow.sweep
        mode, start = (values.reshape(len(sweep.arrival), -1).T for values in (schedule.mode, schedule.start))
        machine = (self.stages.mode == mode[:, :, None]).argmax(axis=2)
        for stage in range(len(mode)):
            last_first = np.lexsort((self.stages.duration[0, stage], start[stage]))[::-1]
            for number in range(self.stages.machines[0, stage]):
                jobs = last_first[machine[stage, last_first] == number]
                sweep.height[stage, number], sweep.stack[stage, number, 1 : len(jobs) + 1] = len(jobs), jobs
        tally.direction, tally.cost, tally.best = 0, schedule.cost, math.inf
        for progress, until in strides(tally, steps, pace):
            tally.temperature = self.general.mean_duration * between_ends(params.SWEEP_HEAT, progress)
            tally.softness = self.general.mean_duration * between_ends(params.SOFTNESS, progress)
            entry.run(self.flow, entry.SWEEPS, until)
        return self._priced(tally.best_direction, sweep.best_machine, sweep.best_end)

    def _first_come_first_served(self, direction: int, jobs: list[int]) -> tuple[Ints, Ints]:
        """Each task's machine and end, by stage counted forwards and by job."""
        duration, wait = self.stages.duration[direction], self.stages.wait[direction]
        machine, end = np.zeros_like(duration), np.zeros_like(duration)
        for stage, count in enumerate(self.stages.machines[direction]):
            arrival = (wait[stage] + (end[stage - 1] if stage else 0)).tolist()
            free = [(0, number) for number in range(count)]
            for job in jobs:
                free_at, number = free[0]
                ends = max(free_at, arrival[job]) + int(duration[stage, job])
                heapq.heapreplace(free, (ends, number))
                machine[stage, job], end[stage, job] = number, ends
            jobs = np.argsort(end[stage], kind="stable").tolist()
        return (machine[::-1], end[::-1]) if direction else (machine, end)

    def _priced(self, direction: int, machine: Ints, end: Ints) -> Schedule:
        self.general.tally.steps += self.tally.steps
        self.tally.steps = 0
        mode = np.take_along_axis(self.stages.mode, machine[:, :, None], axis=2)[:, :, 0]
        start = -end if direction else end - self.stages.duration[0]
        return self.general.priced(mode.T.flatten(), start.T.flatten())
