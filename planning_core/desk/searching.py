"""The desk's searches: replanning around a planner's changes, and questions whose answers can be accepted."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from planning_core.assemble import build_problem
from planning_core.assemble.decisions import reservation_state, with_accepted_news
from planning_core.audit.tolerance import exceeds
from planning_core.desk.decision_files import DecisionFiles, Row
from planning_core.desk.drafts import Draft, with_accepted, with_decisions
from planning_core.desk.merging import changed_files, merged
from planning_core.desk.requests import Ask, Promise, Replan, Terms
from planning_core.explain import lot_changes
from planning_core.explain.causes import late_causes
from planning_core.explain.phrases import number
from planning_core.plan import Lot
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.questions.current import Current
from planning_core.questions.figures import Answer, changes, line_changes
from planning_core.questions.paired import carried_over, is_better, share_of
from planning_core.questions.promise import NewOrder, promise
from planning_core.questions.refusal import refusal
from planning_core.questions.scenario import Delay, Down, Rush, unused_name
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
FEW_LOTS = 2  # an answer that changes no more is taken as it is
RESERVED_DAYS = 7  # unless the planner says otherwise


@dataclass(frozen=True)
class Searcher:
    plant: Path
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
            said += f" without the {name[:-1]} {next(iter(decisions[name].pop(row).values()))}"
            draft = replace(
                draft, solution=replace(draft.solution, data=with_decisions(draft.solution.data, decisions))
            )
        if filed := changed_files(draft, DecisionFiles(self.plant)):
            decisions |= {name: merged(draft, name, rows) for name, rows in filed.items()}
            said += f", taking in changes to the table of {' and '.join(filed)}"
        data = with_decisions(draft.solution.data, decisions)
        compare = build_problem(data).caps != draft.base.problem.caps
        share = OWN_SHARE if compare else 1.0
        problem, result = self._search(data, draft.solution.result.plan.lots, share, "Replanning")
        result = _or_better(problem, result, draft.solution.problem, draft.solution.result)
        notes = unkept_pins(problem, result.plan) + late_pins(problem, result.timed.timetable)
        answer: Answer = {"notes": notes, "stopped": self.stop.is_set()}
        if compare and not self.stop.is_set():
            answer["price"] = self._price(data, result)
        return draft.then(said, Replanned(data, problem, result, ()), seen=draft.seen | filed), answer

    def ask(self, request: Ask) -> tuple[Draft, Answer]:
        change, found, draft = request.change(), _Found(), self.draft
        answer = what_if(self._current(), [change], share_of(self.options, ANSWER_SHARE), self.report, found.keep)
        data, accepted, said = draft.solution.data, draft.accepted, answer["changes"][0]
        if isinstance(change, Down):
            days = change.days(draft.solution.problem)
            first = data.plan_date + timedelta(days[0])
            last = change.last or data.plan_date + timedelta(days[-1])
            data = self._with_row("outages", {"machine": change.machine, "first_day": first, "last_day": last})
        elif isinstance(change, Delay):
            data = self._delaying(change)
        elif isinstance(change, Rush):
            data, said = self._reserving(request, "RUSH", change.product, change.quantity, change.due_date)
        else:
            values = change.model_dump(mode="json", by_alias=True)
            data, accepted = with_accepted(data, request.kind, values), (*accepted, (request.kind, values))
        offered = draft.then(f"Accepted: {said}", found.solution(data), accepted=accepted)
        offered = self._steadied(offered, may_hold=isinstance(change, Down | Delay | Rush))  # these need no lot less
        return offered, answer | self._effects(offered) | {"lasting": accepted == draft.accepted, "said": said}

    def promise(self, request: Promise) -> tuple[Draft | None, Answer]:
        order, found = NewOrder([(request.product, request.quantity)], request.not_before), _Found()
        answer = promise(self._current(), order, share_of(self.options, ANSWER_SHARE), self.report, found.keep)
        if answer["promise_date"] is None:
            return None, answer
        due = date.fromisoformat(answer["promise_date"])
        data, said = self._reserving(request, "PROMISE", request.product, request.quantity, due)
        offered = self._steadied(
            self.draft.then(f"Accepted: {said}", found.solution(data)), may_hold=True, no_line_later=True
        )
        return offered, answer | self._effects(offered) | {"lasting": True, "said": said}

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
            problem, result = self._search(data, own.plan.lots, share, "Fitting it into your plan", hold=hold)
            plans.append(replace(found, solution=Replanned(data, problem, result, ())))
        return min(
            filter(is_as_punctual, plans), key=lambda one: one.solution.result.audit.total_cost + price * moved(one)
        )

    def _effects(self, offered: Draft) -> Answer:
        """What accepting would change in the plan as the planner sees it."""
        moved, solution = changes(self.draft.figures, offered.figures), offered.solution
        if any(line["status_after"] not in (None, "on time") for line in moved["lines"]):
            causes = late_causes(solution.problem, solution.result, offered.served)
            why = {(order, line): text for order, line, text in causes.select("order", "line", "explanation").rows()}
            moved["lines"] = [one | {"explanation": why.get((one["order"], one["line"]))} for one in moved["lines"]]
        return moved | {"accepting": offered.figures.figures()}

    def _current(self) -> Current:
        if self.draft.solution.result.audit.violations:
            raise refusal("Your changes break a rule.", "Replan or undo them before you ask.")
        return self.draft.as_current()

    def _search(
        self, data: PlantData, like: tuple[Lot, ...], share: float, doing: str, *, hold: bool = False
    ) -> tuple[Problem, Result]:
        """With `hold`, each of the lots `like` that still fits is kept."""

        def progress(step: Progress) -> None:
            self.report(f"{doing}: best cost so far {number(step.cost)}")

        self.report(doing)
        options = share_of(self.options, share)
        placed = self.draft.as_current().kept_in(build_problem(data), PLACING_SHARE * options.time_limit)
        problem = placed.problem
        if hold:
            lots = frozen_lots(problem, self.draft.as_current().dated, problem.day_count)
            placed = freeze(placed, lots, PLACING_SHARE * options.time_limit, like)
        planner = Planner(
            options, issued_decimals(data), method_named(options.method), True, progress, self.stop, False
        )
        own = self.draft.solution
        known = carried_over(own.problem, own.result, placed.problem) if problem.by_clock else None
        solved, result = planner.plan(placed.problem, placed.holding, like, known)
        if hold and solved is placed.problem:  # the lots that were held are not frozen for good
            return problem, replace(
                with_timetable(problem, result, result.timed.timetable), lower_bound=None, stopped_by="finished"
            )
        return solved, result

    def _price(self, data: PlantData, result: Result) -> Answer:
        """Against the best plan known with only the published pins, so that a longer search is not taken for a gain."""
        base = self.draft.base
        unpinned = replace(data, tables={**data.tables, "pins": base.data.tables["pins"]})
        problem, best = self._search(unpinned, result.plan.lots, 1 - OWN_SHARE, "Searching without your pins")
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

    def _reserving(self, terms: Terms, stem: str, product: str, quantity: float, due: date) -> tuple[PlantData, str]:
        data = self.draft.solution.data
        taken = [*data.tables["orders"]["order"], *data.tables["reservations"]["order"]]
        row: dict[str, Any] = {
            "order": terms.order or unused_name(f"{stem}-{data.plan_date:%y%m%d}", taken),
            "product": product,
            "quantity": quantity,
            "due_date": due,
            "customer": terms.customer or None,
            "keep_until": terms.keep_until or min(due, data.plan_date + timedelta(RESERVED_DAYS)),
        }
        if (state := reservation_state(data, row)) == "lapsed":
            raise refusal(f"{row['keep_until']} has passed.", "Reserve until a later day.")
        if state == "arrived":
            raise refusal("The orders already have such a line.", "If this is another, give its customer and number.")
        said = f"{number(quantity)} of {product} for {due}, reserved as {row['order']} until {row['keep_until']}"
        return self._with_row("reservations", row), said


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
