"""The desk's searches: replanning around a planner's changes, and questions whose answers can be accepted."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from planning_core.assemble import build_problem
from planning_core.assemble.decisions import with_accepted_news
from planning_core.assemble.reservations import RESERVED_LINE
from planning_core.audit.tolerance import exceeds
from planning_core.desk.carrying import carried
from planning_core.desk.decision_files import DecisionFiles, Row
from planning_core.desk.drafts import Accepted, Draft, Drafts, with_accepted, with_decisions
from planning_core.desk.merging import changed_files, merged
from planning_core.desk.plans import successor
from planning_core.desk.requests import Ask, Carry, Promise, Replan
from planning_core.desk.reserving import check_terms, reservation, reservation_said, warnings_about
from planning_core.desk.row_sets import differ
from planning_core.desk.wording import decision_words, plain_text
from planning_core.explain import lot_changes
from planning_core.explain.causes import late_causes
from planning_core.explain.phrases import number
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.questions.current import Current
from planning_core.questions.figures import Answer, changes, line_changes
from planning_core.questions.paired import share_of
from planning_core.questions.promise import NewOrder, promise
from planning_core.questions.refusal import refusal
from planning_core.questions.repairing import carried_over, is_better, replanned
from planning_core.questions.scenario import Delay, Down, Rush
from planning_core.questions.whatif import what_if
from planning_core.research.methods import method_named
from planning_core.rolling import Replanned
from planning_core.rolling.frozen import freeze, frozen_lots, late_pins, unkept_pins
from planning_core.rolling.replan import PLACING_SHARE, issued_decimals
from planning_core.schedule import Planner, with_timetable
from planning_core.schema import frame
from planning_core.settings.solver import Solver
from planning_core.solve import Progress, Result

OWN_SHARE = 0.7  # of the time limit; the rest searches without the planner's pins, to tell what they cost
ANSWER_SHARE = 0.7  # of the time limit; the rest fits the answer into the planner's plan
ALL_LOTS_SHARE = 0.05  # of a plan's cost: what it is worth to leave all its lots alone when accepting
PINS = ("pins", "step_pins")
FEW_LOTS = 2  # an answer that changes no more is taken as it is


@dataclass(frozen=True)
class Searcher:
    plant: Path
    drafts: Drafts
    draft: Draft
    who: str
    options: Solver
    report: Callable[[str], None]
    stop: threading.Event

    def replan(self, request: Replan) -> tuple[Draft, Answer]:
        draft, decisions, said = self.draft, self.draft.decisions, "Replanned"
        if request.without:
            name, row = request.without
            if row >= len(decisions[name]):
                raise refusal(f"The {name} table has no such row.")
            said += f" without the {name[:-1].replace('_', ' ')} ({decision_words(name, decisions[name].pop(row))})"
            draft = replace(
                draft, solution=replace(draft.solution, data=with_decisions(draft.solution.data, decisions))
            )
        if filed := changed_files(draft, DecisionFiles(self.plant)):
            decisions |= {name: merged(draft, name, rows) for name, rows in filed.items()}
            said += f", taking in changes to the table of {' and '.join(filed).replace('_', ' ')}"
        data = with_decisions(draft.solution.data, decisions)
        compare = any(differ(decisions[name], draft.base.data.tables[name].to_dicts()) for name in PINS)
        share = OWN_SHARE if compare else 1.0
        problem, result = self._search(data, share, "Replanning")
        result = _or_better(problem, result, draft.solution.problem, draft.solution.result)
        notes = unkept_pins(problem, result.plan) + late_pins(problem, result.timed.timetable)
        answer: Answer = {"notes": notes, "stopped": self.stop.is_set()}
        if compare and not self.stop.is_set():
            answer["price"] = self._price(data, result)
        return self.draft.then(said, Replanned(data, problem, result, ()), searched=True, filed=filed), answer

    def carry(self, _: Carry) -> tuple[Draft, Answer]:
        """Onto the plan that has overtaken the draft's."""
        if (folder := successor(self.drafts.store, self.draft.base.run_id)) is None:
            raise refusal("There is no newer plan.")
        saved = {act for acts in self.drafts.saves(self.draft.base.run_id).values() for act in acts}
        draft, data = carried(self.draft, self.drafts.get(folder.name), saved)
        if data is not None:
            searcher = replace(self, draft=draft)
            problem, result = searcher._search(data, ANSWER_SHARE, "Fitting your changes into the newer plan")
            found = replace(draft, solution=Replanned(data, problem, result, ()), lacks=())
            draft = searcher._steadied(found, may_hold=not draft.accepted)
        is_reserved = pl.col("line").str.starts_with(RESERVED_LINE)
        late = draft.figures.lines.filter(is_reserved, pl.col("status") != "on time")["order"]
        conflicts = [f"The promise {order} no longer ships on time. Ask again, or replan." for order in late]
        return replace(draft, conflicts=(*draft.conflicts, *conflicts)), {"notes": [], "stopped": False}

    def ask(self, request: Ask) -> tuple[Draft, Answer]:
        change, found, draft = request.change(), _Found(), self.draft
        if isinstance(change, Rush):
            check_terms(draft, request, change.product)
        answer = what_if(self._current(), [change], share_of(self.options, ANSWER_SHARE), self.report, found.keep)
        data, said, warnings = draft.solution.data, answer["changes"][0], list[str]()
        accepted: tuple[Accepted, ...] = ()
        if isinstance(change, Down):
            days = change.days(draft.solution.problem)
            first = data.plan_date + timedelta(days[0])
            last = change.last or data.plan_date + timedelta(days[-1])
            data = self._with_row("outages", {"machine": change.machine, "first_day": first, "last_day": last})
        elif isinstance(change, Delay):
            data = self._delaying(change)
        elif isinstance(change, Rush):
            row = reservation(draft, request, "RUSH", change.product, change.quantity, change.due_date)
            data = self._with_row("reservations", row)
            said, warnings = reservation_said(row), warnings_about(draft, row)
        else:
            values = change.model_dump(mode="json", by_alias=True)
            data, accepted = with_accepted(data, request.kind, values), ((request.kind, values),)
        offered = draft.then(f"Accepted: {said}", found.solution(data), accepted=accepted, searched=True)
        offered = self._steadied(offered, may_hold=isinstance(change, Down | Delay | Rush))  # these need no lot less
        return offered, answer | self._effects(offered) | {"lasting": not accepted, "said": said, "warnings": warnings}

    def promise(self, request: Promise) -> tuple[Draft | None, Answer]:
        order, found = NewOrder([(request.product, request.quantity)], request.not_before), _Found()
        check_terms(self.draft, request, request.product)
        answer = promise(self._current(), order, share_of(self.options, ANSWER_SHARE), self.report, found.keep)
        answer["why_not_earlier"] = answer["why_not_earlier"] and plain_text(answer["why_not_earlier"])
        if answer["promise_date"] is None:
            return None, answer
        due = date.fromisoformat(answer["promise_date"])
        row = reservation(self.draft, request, "PROMISE", request.product, request.quantity, due)
        terms = {"lasting": True, "said": reservation_said(row), "warnings": warnings_about(self.draft, row)}
        solution = found.solution(self._with_row("reservations", row))
        offered = self.draft.then(f"Accepted: {terms['said']}", solution, searched=True)
        offered = self._steadied(offered, may_hold=True, no_line_later=True)
        return offered, answer | self._effects(offered) | terms

    def _steadied(self, found: Draft, *, may_hold: bool, no_line_later: bool = False) -> Draft:
        """An answer's plan is only cheap. The one to accept is as punctual, and weighs cost against changed lots."""
        own, data = self.draft.solution.result, found.solution.data
        price = ALL_LOTS_SHARE * own.audit.total_cost / max(1, len(own.plan.lots))

        def moved(draft: Draft) -> int:
            return lot_changes(self.draft.figures.lots, draft.figures.lots).height

        def is_as_punctual(draft: Draft) -> bool:
            if exceeds(*(one.solution.result.audit.missed_committed for one in (draft, found))):
                return False
            if no_line_later:
                return "worse" not in line_changes(found.figures, draft.figures)["change"]
            return draft.figures.figures()["late_lines"] <= found.figures.figures()["late_lines"]

        plans, ways = [found], (True, False) if may_hold else (False,)
        for hold in ways if moved(found) > FEW_LOTS else ():
            share = (1 - ANSWER_SHARE) / len(ways)
            problem, result = self._search(data, share, "Fitting it into your plan", hold=hold)
            plans.append(replace(found, solution=Replanned(data, problem, result, ())))
        return min(
            filter(is_as_punctual, plans), key=lambda one: one.solution.result.audit.total_cost + price * moved(one)
        )

    def _effects(self, offered: Draft) -> Answer:
        """What accepting would change in the plan as the planner sees it."""
        moved, solution = changes(self.draft.figures, offered.figures), offered.solution
        if any(line["status_after"] not in (None, "on time") for line in moved["lines"]):
            causes = late_causes(solution.problem, solution.result, offered.served)
            why = {row[:2]: plain_text(row[2]) for row in causes.select("order", "line", "explanation").rows()}
            moved["lines"] = [one | {"explanation": why.get((one["order"], one["line"]))} for one in moved["lines"]]
        return moved | {"accepting": offered.figures.figures()}

    def _current(self) -> Current:
        if self.draft.solution.result.audit.violations:
            raise refusal("Your changes break a rule.", "Replan or undo them before you ask.")
        return self.draft.as_current()

    def _search(self, data: PlantData, share: float, doing: str, *, hold: bool = False) -> tuple[Problem, Result]:
        """From the draft's plan, mended for the data. With `hold`, each of its lots that still fits is kept."""

        def progress(step: Progress) -> None:
            self.report(f"{doing}: best cost so far {number(step.cost)}")

        self.report(doing)
        options = share_of(self.options, share)
        placed = self.draft.as_current().kept_in(build_problem(data), PLACING_SHARE * options.time_limit)
        problem, own = placed.problem, self.draft.solution
        if hold:
            lots = frozen_lots(problem, self.draft.as_current().dated, problem.day_count)
            placed = freeze(placed, lots, PLACING_SHARE * options.time_limit, own.result.plan.lots)
        planner = Planner(
            options, issued_decimals(data), method_named(options.method), True, progress, self.stop, False
        )
        solved, result = replanned(planner, placed, own.problem, own.result)
        if hold and solved is placed.problem:  # the lots that were held are not frozen for good
            return problem, replace(
                with_timetable(problem, result, result.timed.timetable), lower_bound=None, stopped_by="finished"
            )
        return solved, result

    def _price(self, data: PlantData, result: Result) -> Answer:
        """Against the best plan known with only the published pins, so that a longer search is not taken for a gain."""
        base = self.draft.base
        unpinned = replace(data, tables={**data.tables, **{name: base.data.tables[name] for name in PINS}})
        problem, best = self._search(unpinned, 1 - OWN_SHARE, "Searching without your pins")
        best = _or_better(problem, _or_better(problem, best, problem, result), base.problem, base.result)
        return {
            "cost": result.audit.total_cost - best.audit.total_cost,
            "missed": result.audit.missed_committed - best.audit.missed_committed,
        }

    def _with_row(self, name: str, row: Row) -> PlantData:
        return with_decisions(self.draft.solution.data, {name: [*self.draft.decisions[name], row | {"who": self.who}]})

    def _delaying(self, change: Delay) -> PlantData:
        """A row for each receipt that moves, in place of any that moved it before."""
        data = self.draft.solution.data
        given, now = data.tables["receipts"], with_accepted_news(data)
        later = change.apply(now, self.draft.solution.problem)[0].tables["receipts"]["date"]
        moved = given.with_columns(arrives=later, who=pl.lit(self.who)).filter(later != now.tables["receipts"]["date"])
        keys, moved = ["product", "date", "receipt_id"], frame("delays", moved.to_dicts()).unique(maintain_order=True)
        kept = data.tables["delays"].join(moved, on=keys, how="anti", nulls_equal=True, maintain_order="left")
        return with_decisions(data, {"delays": kept.to_dicts() + moved.to_dicts()})


def _or_better(problem: Problem, result: Result, other: Problem, own: Result) -> Result:
    """Another problem's plan in place of a result, if it is valid here and better."""
    rival = carried_over(other, own, problem) if problem.lines.order == other.lines.order else None
    return rival if rival and not rival.audit.violations and is_better(rival, result) else result


class _Found:
    """The plan behind an answer."""

    def keep(self, problem: Problem, result: Result) -> None:
        self._problem, self._result = problem, result

    def solution(self, data: PlantData) -> Replanned:
        """Audited afresh, for the data as it will be saved."""
        problem = replace(build_problem(data).with_pieces(self._problem.pieces), frozen=self._problem.frozen)
        problem = replace(problem, by_clock=self._problem.by_clock)
        result = replace(self._result, lower_bound=None, stopped_by="finished", sizing=None)
        return Replanned(data, problem, with_timetable(problem, result, result.timed.timetable), ())
