"""Anneals a timetable in cycles that grow, on each thread, for as long as that gains and there is time."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from planning_core.problem import Problem
from planning_core.schedule import params
from planning_core.schedule.engine.repair import SAME_HARM
from planning_core.schedule.scheduler import Scheduler, best_of
from planning_core.schedule.sections import Section, joined, sections_of, within

FRUITLESS_CYCLES = 2
TIDYING_MOVES = 8  # the last passes take about as long as so many moves for each lot


@dataclass(frozen=True)
class Effort:
    """How long to search. With `moves`, that many are tried on each thread, so that runs repeat."""

    seconds: float
    moves: int | None = None
    threads: int = 1
    seed: int = 0
    interrupt: threading.Event = field(default_factory=threading.Event)
    least_gain: float = params.LEAST_GAIN  # a cycle that saves a smaller share has gained nothing

    def share(self, part: float) -> "Effort":
        if self.moves is None:
            return replace(self, seconds=self.seconds * part)
        return replace(self, moves=int(self.moves * part))


def annealed(start: Scheduler, effort: Effort) -> tuple[Scheduler, bool]:
    """The best timetable found, and whether the search ran out of time or moves while it was still gaining."""
    if not len(start.problem.products):
        return start, False
    began, random = time.perf_counter(), np.random.default_rng(effort.seed)
    if start.problem.by_clock and start.standing.harm > SAME_HARM:
        (steered := start.copy(random)).steer(True)
        if start.standing.beats(steered.standing):  # so some of the harm is a missed commitment
            moves = effort.moves and int(effort.moves * params.STEERED_SHARE)
            first = replace(effort, moves=moves, seconds=effort.seconds * (1.0 if moves else params.STEERED_SHARE))
            (found := _in_sections(steered, first, random)[0]).steer(False)
            start, left = best_of([start, found]), effort.seconds - (time.perf_counter() - began)
            effort = replace(effort, moves=effort.moves and effort.moves - (moves or 0), seconds=left)
    best, was_cut_short = _in_sections(start, effort, random)
    best.delay_what_is_early()
    best.tidy()
    return best, was_cut_short


def _in_sections(start: Scheduler, effort: Effort, random: np.random.Generator) -> tuple[Scheduler, bool]:
    """Where sections share nothing, the threads divide them. Otherwise each thread searches the whole plant."""
    deadline = time.perf_counter() + effort.seconds
    if not (sections := sections_of(start, effort.threads)):
        return _in_cycles(start, effort, random)
    lanes: list[list[Section]] = [[] for _ in range(effort.threads)]
    for section in sections:
        min(lanes, key=_size).append(section)

    def search(lane: list[Section], own: np.random.Generator) -> list[tuple[Scheduler, bool]]:
        found = []
        for at, section in enumerate(lane):
            share = len(section.work) / _size(lane if effort.moves else lane[at:])
            alone = replace(effort, threads=1, seconds=deadline - time.perf_counter()).share(share)
            found.append(_in_cycles(within(start, section, own), alone, own))
        return found

    with ThreadPoolExecutor(effort.threads) as pool:
        schedulers, are_cut_short = zip(*chain(*pool.map(search, lanes, random.spawn(len(lanes)))), strict=True)
    return joined(start, list(zip(chain(*lanes), schedulers, strict=True)), random), any(are_cut_short)


def _size(sections: list[Section]) -> int:
    return sum(len(section.work) for section in sections)


def _in_cycles(start: Scheduler, effort: Effort, random: np.random.Generator) -> tuple[Scheduler, bool]:
    deadline = time.perf_counter() + effort.seconds
    best, size = start.copy(random), max(10, start.size)
    moves_left, began = float("inf") if effort.moves is None else effort.moves, time.perf_counter()
    (probe := start.copy(random)).anneal(sample := int(min(moves_left, 2000, 20 * size)), 0.0)
    speed, rise = sample / max(1e-6, time.perf_counter() - began), probe.typical_rise()
    best, rise = best_of([best, probe]), _warmed(start.problem, rise)
    deadline -= TIDYING_MOVES * size / max(1.0, speed)
    moves, fruitless, moves_left = params.FIRST_CYCLE_MOVES * size, 0, moves_left - sample
    with ThreadPoolExecutor(effort.threads) as pool:
        while fruitless < FRUITLESS_CYCLES and moves_left > 0 and not effort.interrupt.is_set():
            if (seconds := deadline - time.perf_counter()) <= 0:
                break
            affordable = seconds * speed if effort.moves is None else moves_left
            is_last = affordable < moves * (1 + params.CYCLE_GROWTH)
            cycle = _Cycle(
                int(affordable) if is_last else moves,
                deadline,
                is_last and effort.moves is None,
                rise,
                effort.interrupt,
            )
            chains, began = [best.copy(random) for _ in range(effort.threads)], time.perf_counter()
            done = min(pool.map(cycle.run, chains))
            speed, moves_left, moves = (
                done / (time.perf_counter() - began),
                moves_left - cycle.moves,
                moves * params.CYCLE_GROWTH,
            )
            before = best.standing
            best = best_of([best, *chains])
            rise *= 1.0 if best in chains else params.COOLER
            fruitless = 0 if best.standing.beats(before, effort.least_gain) else fruitless + 1
            if is_last:
                break
    return best, fruitless < FRUITLESS_CYCLES


def _warmed(problem: Problem, rise: float) -> float:
    if not problem.operations:
        return rise
    lines, (least, most) = problem.lines, params.WARMER_WITH_STEPS
    late_day = float(lines.quantity @ lines.late_cost) / max(1, len(lines))
    return min(most * rise, max(least * rise, params.LATE_DAYS_WITH_STEPS * late_day))


@dataclass(frozen=True)
class _Cycle:
    moves: int
    deadline: float
    fills_the_time: bool  # it cools by the clock, however many moves that makes
    rise: float
    interrupt: threading.Event

    def run(self, scheduler: Scheduler) -> int:
        began, done, step = time.perf_counter(), 0, max(1, min(200, self.moves // 50))
        while (now := time.perf_counter()) < self.deadline and not self.interrupt.is_set():
            progress = (now - began) / (self.deadline - began) if self.fills_the_time else done / max(1, self.moves)
            if progress >= 1:
                break
            temperature = self.rise * params.HOT * (params.COLD / params.HOT) ** progress
            scheduler.anneal(step, temperature * (progress < 0.95))
            done += step
        return done
