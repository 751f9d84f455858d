"""Plans in two stages within one time limit: lots by periods, and then the timetable."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from planning_core.audit import audit
from planning_core.audit.tolerance import exceeds
from planning_core.finish import finished
from planning_core.plan import Lot, Plan
from planning_core.problem import NONE, Problem
from planning_core.rules.remaining_life import with_sure_lives
from planning_core.rules.stock import scrapping_only_what_expires
from planning_core.schedule import params
from planning_core.schedule.annealing import Effort, annealed
from planning_core.schedule.drafting import Start
from planning_core.schedule.feedback import (
    capped,
    for_lot_sizing,
    with_a_day_between_levels,
    with_waits,
    without_cut_work,
)
from planning_core.schedule.freshness import loses_goods_by_the_day, serves_better, stretches_a_life
from planning_core.schedule.job_shop import in_sequence, is_job_shop
from planning_core.schedule.projection import Projection
from planning_core.schedule.results import from_scheduler
from planning_core.schedule.scheduler import Scheduler, best_of
from planning_core.schedule.steadiness import Issued, mended
from planning_core.schedule.timing import agrees, best_start, improved, scale_of
from planning_core.settings.solver import Solver as Options
from planning_core.solve import Progress, Result, solve
from planning_core.solve.construct.greedy import from_lots
from planning_core.solve.driver import Method
from planning_core.solve.result import ClockWouldGive


class Planned(NamedTuple):
    problem: Problem  # without any released or frozen work that the clock does not let be made
    result: Result


def _seconds_to_time(problem: Problem) -> float:
    """For finishing a plan with levels, a first pass and its audit. The number of lots is a guess."""
    lots = params.LOTS_A_ROUTING * np.count_nonzero(problem.routing_levels)
    return float(params.SECONDS_A_LOT * lots)


@dataclass
class Planner:
    """The arguments but `decimals`, those of the load files, are as for `solve`."""

    options: Options
    decimals: int
    method: Method | None = None
    steady: bool = True
    progress: Callable[[Progress], None] | None = None
    interrupt: threading.Event | None = None
    proposes_clock: bool = True  # by periods, a short search tells what the other objective would give
    _caps: dict[tuple[int, int], float] = field(default_factory=dict)  # on lots that the clock did not let be made
    _to_conclude: float = 0.0  # seconds that are kept for reading the timetable out and auditing it
    _started: float = field(default_factory=time.monotonic)

    def plan(
        self, problem: Problem, holding: Plan | None = None, previous: Sequence[Lot] = (), known: Result | None = None
    ) -> Planned:
        """By the clock, the scheduler also starts from the timetable of `known`, which has this problem's lines."""
        if is_job_shop(problem):
            return self._as_job_shop(problem)
        if problem.operations:
            model = Projection(problem, previous)
            sized = self._sized(model.problem, 1 - params.SHARE_WITH_STEPS, None, model.lots_by_week(previous))
            return self.schedule(problem, model.in_the_plant(sized), known)
        sizing = for_lot_sizing(problem) if problem.by_clock else problem
        if problem.by_clock and self._is_too_large_for_feedback(problem, self.options.time_limit):
            sizing = with_a_day_between_levels(sizing)
        share = 1 - self._scheduling_share(problem)
        if not self.options.iterations:
            share = max(params.LEAST_SIZING_SHARE * share, share - _seconds_to_time(problem) / self.options.time_limit)
        sized = self._sized(sizing, share, holding, previous, self.progress)
        return self.schedule(problem, sized, known)

    def replan(self, problem: Problem, holding: Plan | None, previous: Sequence[Lot], issued: Issued) -> Planned:
        """By the clock: the `issued` timetable is mended, and a new plan must be worth its changes to replace it."""
        shorter = self.options.within((1 - params.MENDING_SHARE) * self.options.time_limit)
        planned = replace(self, options=shorter).plan(problem, holding, previous)
        fresh = planned.result
        effort = self._effort(1.0)
        effort = replace(effort, moves=effort.moves and effort.moves * params.MENDING_ROUNDS)
        if kept := mended(issued, fresh, effort, self.decimals):
            dearer_by = max(0.0, kept.audit.total_cost - fresh.audit.total_cost)
            planned = Planned(issued.problem, replace(kept, cost_of_steadiness=dearer_by))
        return planned._replace(result=replace(planned.result, seconds=time.monotonic() - self._started))

    def schedule(self, problem: Problem, sized: Result, known: Result | None = None) -> Planned:
        """The second stage alone, in the time that is left."""
        self._to_conclude = params.SECONDS_A_TASK * len(sized.plan.lots)
        found = self._by_clock(problem, sized, known) if problem.by_clock else self._by_periods(problem, sized)
        return found._replace(result=replace(found.result, seconds=time.monotonic() - self._started))

    def _as_job_shop(self, problem: Problem) -> Planned:
        tasks = sum(len(steps) for steps in problem.steps)
        effort = self._effort(1.0)
        effort = replace(effort, seconds=max(effort.seconds / 2, effort.seconds - params.SECONDS_A_TASK * tasks))
        plan, like, is_optimal = in_sequence(problem, effort)
        scheduler = Scheduler.of(problem, Start(plan, plan.scrapped, like=like), self.decimals, 1.0)
        result = from_scheduler(Result(plan, audit(problem, plan), 0.0, None, 0.0, "finished"), scheduler)
        seconds = time.monotonic() - self._started
        step = Progress(seconds, "sequencing", result.audit.total_cost, result.audit.missed_committed, None)
        stopped_by = self._why_stopped(
            replace(result, stopped_by="optimal"), not is_optimal and self._left < params.SECONDS_A_TASK * tasks + 1
        )
        return Planned(problem, replace(result, seconds=seconds, stopped_by=stopped_by, history=(step,)))

    def _scheduling_share(self, problem: Problem) -> float:
        has_times = not np.isnan(problem.lines.due_hour).all()
        may_wait = problem.has_components or len(problem.resources) or (problem.routings.tool != NONE).any()
        if not problem.by_clock:
            return params.SHARE_BY_PERIODS if may_wait or has_times or problem.period_days > 1 else 0.0
        if problem.period_days > 1:
            return params.SHARE_WITH_LONG_PERIODS
        return params.SHARE_WITH_WAITS if may_wait or has_times else params.SHARE_WITHOUT_WAITS

    @property
    def _left(self) -> float:
        return max(0.0, self.options.time_limit - (time.monotonic() - self._started))

    @property
    def _seconds_for_starts(self) -> float:
        return (
            np.inf
            if self.options.iterations
            else max(params.LEAST_SECONDS_FOR_STARTS, params.STARTS_SHARE * self._left)
        )

    def _sized(
        self,
        problem: Problem,
        share: float,
        holding: Plan | None,
        previous: Sequence[Lot],
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        options = self.options.within(max(1e-3, self.options.time_limit * share))
        if options.iterations and progress is None and share < 0.5:
            options = options.model_copy(update={"iterations": max(1, round(options.iterations * share))})
        result = solve(
            problem,
            options,
            method=self.method,
            holding=holding,
            previous=previous,
            steady=self.steady,
            progress=progress,
            interrupt=self.interrupt,
        )
        return finished(problem, result, self.decimals)

    def _effort(self, share_of_rest: float, *, by_periods: bool = False) -> Effort:
        options, seconds = (
            self.options,
            max(self._left - self._to_conclude, params.LEAST_SHARE * self.options.time_limit),
        )
        moves = None if options.iterations is None else options.iterations * params.MOVES_A_ROUND
        if by_periods:
            moves = moves and moves // 4
            seconds = (
                seconds
                if moves
                else min(seconds, max(params.SECONDS_BY_PERIODS, params.SHARE_BY_PERIODS * options.time_limit))
            )
        return Effort(
            seconds if moves else seconds * share_of_rest,
            moves and int(moves * share_of_rest),
            options.threads,
            options.seed,
            self.interrupt or threading.Event(),
            params.STALLING_GAIN if options.stops_when_stalled or by_periods else params.LEAST_GAIN,
        )

    def _start(
        self, problem: Problem, sized: Result, scale: float, like: Result | None = None
    ) -> tuple[Problem, Scheduler]:
        timetable = like.timed.timetable if like else None
        start = best_start(problem, sized, self.decimals, scale, timetable, self._seconds_for_starts)
        while problem.by_clock and (smaller := without_cut_work(problem, start.plan.lots)) is not problem:
            problem, start = (
                smaller,
                best_start(smaller, replace(sized, plan=start.plan), self.decimals, scale, timetable),
            )
        return problem, start

    def _by_clock(self, given: Problem, sized: Result, known: Result | None) -> Planned:
        """Each start gets a short search, and the best of them the rest of the time."""
        scale, tried, sizing = scale_of(given, sized), [], for_lot_sizing(given)
        start, latest = self._start(given, sized, scale)[1], sized
        for rounds_left in range(params.FEEDBACK_ROUNDS, -1, -1):
            if rounds_left and (
                given.operations or agrees(sized, start) or not (given.has_components or len(given.resources))
            ):
                tried.append((start, latest))
                break
            tried.append((annealed(start, self._effort(params.TRIAL_SHARE))[0], latest))
            if not rounds_left or not self._is_worth_feedback(sized, best_of([one for one, _ in tried])):
                break
            as_planned = Start(latest.plan, latest.audit.expired)
            waiting = Scheduler.of(given, as_planned, self.decimals, scale).timetable()[0]
            if (slower := with_waits(sizing, waiting)) is None:
                break
            sizing = slower
            try:
                latest = self._sized(
                    sizing, params.FEEDBACK_SHARE * self._left / self.options.time_limit, None, latest.plan.lots
                )
            except ValueError:  # released work does not fit with those waits
                break
            start = self._start(given, latest, scale)[1]
        if known:
            tried.append((self._start(given, known, scale, known)[1], sized))
        best = best_of([one for one, _ in tried])
        lots_from = next(result for one, result in tried if one is best)
        result, best, was_cut_short = improved(sized, best, self._effort(1.0))
        checked = audit(given, lots_from.plan) if best.problem is given and not given.operations else None
        basis = replace(lots_from, audit=checked) if checked and not checked.violations else None
        step = Progress(
            time.monotonic() - self._started, "timetable", result.audit.total_cost, result.audit.missed_committed, None
        )
        if self.progress:
            self.progress(step)
        history = (*(one._replace(lower_bound=None) for one in sized.history), step)
        stopped_by = self._why_stopped(sized, was_cut_short)
        return Planned(
            best.problem,
            replace(result, lower_bound=None, raw_bound=None, stopped_by=stopped_by, history=history, sizing=basis),
        )

    def _is_worth_feedback(self, sized: Result, best: Scheduler) -> bool:
        if (self.interrupt and self.interrupt.is_set()) or self._left < params.LEAST_SHARE * self.options.time_limit:
            return False
        if self._is_too_large_for_feedback(best.problem, self._left):
            return False
        gap = best.cost - sized.audit.total_cost
        is_dear = (
            gap > params.FEEDBACK_GAP * scale_of(best.problem, sized) * len(sized.plan.lots)
            and best.problem.period_days == 1
        )
        return is_dear or bool(exceeds(best.standing.harm, sized.audit.missed_committed))

    def _is_too_large_for_feedback(self, problem: Problem, seconds: float) -> bool:
        takes = params.FEEDBACK_TIMINGS * _seconds_to_time(problem)
        return not self.options.iterations and takes > max(seconds, params.LEAST_SECONDS_FOR_STARTS)

    def _why_stopped(self, sized: Result, was_cut_short: bool) -> str:
        if self.interrupt and self.interrupt.is_set():
            return "interrupt"
        if sized.stopped_by != "optimal":
            return sized.stopped_by
        if not was_cut_short:
            return "finished"
        return "iteration limit" if self.options.iterations and self._left else "time limit"

    def _by_periods(self, problem: Problem, sized: Result) -> Planned:
        """Lots that the clock does not let be made are sized again: twice by a search, and then only cut."""
        scale, first = scale_of(problem, sized), sized
        for attempt in range(params.MOST_RESIZINGS):
            start = best_start(problem, sized, self.decimals, scale)
            if start.plan is sized.plan:
                break
            problem = without_cut_work(problem, start.plan.lots)
            if (resized := self._resized(problem, sized, start.plan.lots, search=attempt < 2)) is None:
                return self._by_clock(replace(problem, by_clock=True), first, None)
            sized = replace(first, plan=resized, audit=audit(problem, resized))
        else:
            return self._by_clock(replace(problem, by_clock=True), first, None)
        is_settled = agrees(sized, start) and problem.period_days == 1 and not problem.released
        if is_settled and not problem.campaigns:
            result = from_scheduler(sized, start)
        else:
            effort = self._effort(0.7, by_periods=True)
            if not effort.moves and exceeds(start.standing.harm, sized.audit.missed_committed):
                effort = replace(effort, seconds=max(effort.seconds, self._effort(0.7).seconds))
            result = improved(sized, start, effort)[0]
        if stretches_a_life(problem, result) and (fresher := self._with_sure_lives(problem, sized, scale)):
            result = fresher if serves_better(fresher, result) else result
        if loses_goods_by_the_day(problem, result):
            timed = self._by_clock(replace(problem, by_clock=True), first, None)
            if serves_better(timed.result, result):
                return timed
        if (added := result.audit.total_cost - first.audit.total_cost) > 0.005 + 1e-6 * first.audit.total_cost:
            record = replace(result.record, finishing={**result.record.finishing, "timetable": added})
            result = replace(
                result, record=record, stopped_by="finished" if first.stopped_by == "optimal" else first.stopped_by
            )
        if exceeds(result.audit.missed_committed, first.audit.missed_committed):
            result = replace(
                result, lower_bound=None, stopped_by="finished" if first.stopped_by == "optimal" else first.stopped_by
            )
        elif result.lower_bound is not None:
            result = replace(result, lower_bound=min(result.lower_bound, result.audit.total_cost))
        may_take = self._left + max(params.SECONDS_BY_PERIODS, params.SHARE_BY_PERIODS * self.options.time_limit)
        has_time = self.options.iterations or params.SECONDS_A_LOT * len(first.plan.lots) < may_take
        if self.proposes_clock and has_time and not (is_settled and sized is first):
            result = replace(result, clock_would_give=self._by_clock_instead(problem, first, result, scale))
        return Planned(problem, result)

    def _with_sure_lives(self, problem: Problem, sized: Result, scale: float) -> Result | None:
        """Sizes the lots again, for shelf lives that hold on any day of a period."""
        try:
            plan = self._sized(with_sure_lives(problem), params.RESIZING_SHARE, None, sized.plan.lots).plan
        except ValueError:  # released work needs the older goods
            return None
        plan = scrapping_only_what_expires(problem, plan, problem.perishable)
        again = replace(sized, plan=plan, audit=audit(problem, plan))
        start = best_start(problem, again, self.decimals, scale)
        return improved(again, start, self._effort(0.7, by_periods=True))[0] if start.plan is plan else None

    def _resized(self, problem: Problem, sized: Result, carried: tuple[Lot, ...], *, search: bool) -> Plan | None:
        limited = capped(problem, sized.plan.lots, carried, everywhere=not search)
        try:
            if search:
                self._caps |= limited.caps
                plan = self._sized(replace(limited, caps=self._caps), params.RESIZING_SHARE, None, carried).plan
            else:
                plan = from_lots(limited, carried, firm_first=bool(problem.least.any()))
                plan = finished(limited, replace(sized, plan=plan, audit=audit(limited, plan)), self.decimals).plan
        except ValueError:  # released work does not fit without the lots that were cut
            return None
        return None if audit(problem, plan).violations else plan

    def _by_clock_instead(self, problem: Problem, sized: Result, own: Result, scale: float) -> ClockWouldGive | None:
        """What a short search with the other objective finds, if that is clearly better."""
        start = best_start(replace(problem, by_clock=True), sized, self.decimals, scale, None, self._seconds_for_starts)
        found = from_scheduler(sized, annealed(start, self._effort(0.5, by_periods=True))[0]).timed.audit
        ours, is_real = own.timed.audit, ~problem.lines.forecast
        late, our_late = (int((one.service.late_quantity[is_real] > 0).sum()) for one in (found, ours))
        if found.violations or exceeds(found.missed_committed, ours.missed_committed):
            return None
        saves = ours.total_cost - found.total_cost
        is_better = (
            exceeds(ours.missed_committed, found.missed_committed)
            or saves > params.WORTH_PROPOSING * ours.total_cost + 0.005
            or (late < our_late and saves >= 0)
        )
        return ClockWouldGive(found.total_cost, found.missed_committed, late) if is_better else None
