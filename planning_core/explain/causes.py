"""The cause of each late or missed line."""

import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import polars as pl

from planning_core.audit import Audit
from planning_core.audit.tolerance import exceeds
from planning_core.explain import restraint
from planning_core.explain.dates import DateCauses
from planning_core.explain.diagnosis import Diagnosis, diagnose, worthwhile
from planning_core.explain.materials import Lack
from planning_core.explain.phrases import number
from planning_core.explain.repair import Repairs, improves
from planning_core.explain.shortages import as_the_timetable_ships, shortages_together
from planning_core.explain.timed_shortages import TimedShortages
from planning_core.explain.wording import Wording
from planning_core.problem import NONE, Flags, Problem
from planning_core.rules.baseline import Baseline
from planning_core.rules.delivery import Deliveries
from planning_core.rules.tolerances import CRUMB, DUST
from planning_core.rules.trial import Trial
from planning_core.solve.result import Result, Steadiness

COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("order", "line", "customer", "product"), pl.String()),
        "quantity": pl.Float64(),
        "due_date": pl.Date(),
        "status": pl.String(),
        "committed": pl.Boolean(),
        "late_quantity": pl.Float64(),
        "missed_quantity": pl.Float64(),
        "completed_period": pl.Int64(),
        "cause": pl.String(),
        "explanation": pl.String(),
        "saving": pl.Float64(),
        "short_product": pl.String(),
        "short_quantity": pl.Float64(),
    }
)


class Cause(NamedTuple):
    code: str
    text: str
    saving: float | None = None
    lack: Lack | None = None
    repair: Trial | None = None


def unfinished(problem: Problem, audit: Audit) -> Flags:
    """[line, period] whether more than a rounding error of the line is still open at the period's end."""
    ordered = problem.lines.quantity[:, None]
    return exceeds(ordered, ordered - audit.open_quantity)


def late_causes(problem: Problem, result: Result, served: Deliveries, seconds: float = np.inf) -> pl.DataFrame:
    """Missed commitments first, then other missed lines, then late ones; the costliest first within each.

    Forecasts are left out. Repairs are tried for so many `seconds`, and the timetable explains the other lines.
    """
    lines, service, is_open = problem.lines, result.timed.audit.service, unfinished(problem, result.audit)
    late = np.flatnonzero((service.late_quantity > 0) & ~lines.forecast)
    overdue = (service.open_quantity * (np.arange(problem.day_count) >= problem.due_days[:, None])).sum(axis=1)
    penalty, missed = service.late_cost.sum(axis=1) + service.shortage_cost, service.missed > 0
    ranks = problem.due_days, -overdue, -penalty, ~missed, ~(missed & lines.committed)
    late = late[np.lexsort([rank[late] for rank in ranks])]
    dates, rows = DateCauses(problem, result, served), []
    basis = result.sizing if problem.by_clock else result
    finder = (
        _Finder(Baseline(problem, basis.plan, basis.audit), dates, result.steadiness) if basis and len(late) else None
    )
    causes, deadline = dict[int, Cause](), time.monotonic() + seconds
    for line in late.tolist():
        cause = _never_fresh_enough(problem, line)
        if not cause and finder and time.monotonic() < deadline:
            cause = finder.cause(line, bool(is_open[line, -1]))
        if cause:
            causes[line] = cause
    short, timed = finder.shortages(causes) if finder else {}, TimedShortages(problem, result, served)
    if problem.by_clock and basis:
        lacks = {line: cause.lack for line, cause in causes.items() if cause.lack}
        short = as_the_timetable_ships(short, lacks, basis.audit.open_quantity[:, -1], service.open_quantity[:, -1])
    for line in late.tolist():
        code, text, saving, lack, _ = causes.get(line) or _by_the_timetable(dates, timed, line)
        if lack and short.setdefault(line, lack.quantity) > lack.quantity + CRUMB:
            name, more = problem.products.names[lack.product], number(short[line] - lack.quantity)
            text += f" It lacks another {more} {name} if other late lines get the stock first."
        text += _about_old_stock(problem, result, line)
        rows.append(
            (
                *(lines.order[line], lines.line[line], lines.customer[line]),
                *(problem.products.names[lines.product[line]], float(lines.quantity[line]), lines.due_date[line]),
                *("missed" if missed[line] else "late", bool(lines.committed[line])),
                *(float(service.late_quantity[line]), float(service.missed[line])),
                None if is_open[line, -1] else int(is_open[line].sum()) + 1,
                *(code, text, saving),
                *((problem.products.names[lack.product], round(float(short[line]), 6)) if lack else (None, None)),
            )
        )
    return pl.DataFrame(rows, schema=COLUMNS, orient="row")


def _by_the_timetable(dates: DateCauses, shortages: TimedShortages, line: int) -> Cause:
    code, text = dates.cause(line)
    if code == "capacity" and (lack := shortages.never_there(line)):
        name = dates.problem.products.names[dates.problem.lines.product[line]]
        return Cause("material", f"{name} needs {lack.text}.", lack=lack)
    return Cause(code, text, lack=shortages.waited_for(line) if code == "component_wait" else None)


def _never_fresh_enough(problem: Problem, line: int) -> Cause | None:
    products, product, wanted = problem.products, problem.lines.product[line], int(problem.min_life[line])
    if not wanted or wanted <= (most := int(products.life_days[product] - products.wait_days[product])):
        return None
    return Cause(
        "expiry", f"It must have {wanted} days of shelf life left, and new {products.names[product]} has {most}."
    )


def _about_old_stock(problem: Problem, result: Result, line: int) -> str:
    product, due = problem.lines.product[line], max(0, int(problem.due_days[line]))
    last_day = due + int(problem.min_life[line])
    is_too_old = any(
        batch.product == product and batch.day <= due <= problem.last_usable_day(batch) < last_day
        for batch in (problem.batches if last_day > due else ())
    )
    if not (is_too_old and result.timed.audit.stores.stock[product, max(0, due - 1)] > CRUMB):
        return ""
    return f" Some of its stock lacks the {problem.min_life[line]} days of shelf life that it must have left."


class _Finder:
    """Tries to ship a line on time in a plan by periods, to learn what stands in the way."""

    def __init__(self, base: Baseline, dates: DateCauses, steadiness: Steadiness | None) -> None:
        self.dates, self.choices = dates, steadiness
        self.base, self.lines, self.is_open = base, base.problem.lines, unfinished(base.problem, base.audit)
        self.repairs = Repairs(base)
        self.words = Wording(self.repairs)
        self.members: dict[int, list[int]] = defaultdict(list)
        for line in np.flatnonzero(self.lines.group != NONE).tolist():
            self.members[int(self.lines.group[line])].append(line)
        self._alone: dict[tuple[int, int], Diagnosis] = {}
        self._together: dict[tuple[int, int], Diagnosis] = {}

    def cause(self, line: int, stays_open: bool) -> Cause | None:
        """None if only the clock can explain it."""
        if not self.is_open[line, self.lines.due[line]]:
            return None
        cause = self._beyond_its_period(line)
        if cause.code == "search_stopped" and self.base.problem.by_clock:
            return None
        texts = self.dates.overdue(line), cause.text, self.dates.may_wait(line, stays_open)
        return cause._replace(text=" ".join(filter(None, texts)))

    def shortages(self, causes: dict[int, Cause]) -> dict[int, float]:
        """By line. An order that ships complete may give one reason for several lines, and that counts once."""
        lacks, repairs, counted = dict[int, Lack](), dict[tuple[int, int], Trial](), set()
        for line, (*_, lack, repair) in causes.items():
            owner = (NONE, line) if self.lines.group[line] == NONE else (int(self.lines.group[line]), NONE)
            if lack:
                lacks[line] = lack._replace(quantity=0.0, from_stock=0.0) if (owner, lack) in counted else lack
                counted.add((owner, lack))
            elif repair:
                repairs[owner] = repair
        return shortages_together(self.base, lacks, list(repairs.values()))

    def _beyond_its_period(self, line: int) -> Cause:
        lines, due = self.lines, int(self.lines.due[line])
        fellows = self.members.get(int(lines.group[line]), [line])
        last = line if lines.earliest[line] > due else max(fellows, key=lambda fellow: lines.earliest[fellow])
        allowed = int(max(due, lines.earliest[fellows].max()))
        possible = allowed < self.base.problem.periods and self.is_open[line, allowed]
        cause = self._at(line, fellows, allowed) if possible else None
        if allowed > due:
            text = self.words.earliest_date(line, last) + (f" {cause.text}" if cause else "")
            return Cause(
                "earliest_date" if last == line else "ship_complete", text, None, cause.lack if cause else None
            )
        assert cause is not None
        if chosen := self._by_choice(fellows, allowed, cause):
            return chosen
        deadline = int(lines.deadline[line])
        if self.base.audit.missed[line] and deadline > due and cause.code != "search_stopped":
            repair = self.repairs.best(fellows, deadline)
            if repair is not None and improves(repair):
                return cause._replace(text=f"{cause.text} {self.words.need_not_be_missed(repair, deadline)}")
            if cause.code not in ("cheaper", "no_routing", "lead_time"):
                return cause._replace(text=f"{cause.text} {self.words.deadline(repair, deadline)}")
        return cause

    def _by_choice(self, fellows: list[int], period: int, cause: Cause) -> Cause | None:
        """Where the plant could do it, and Lotplan held back: for a released order, a frozen lot or a steady plan."""
        if cause.code == "search_stopped" and (repair := self.repairs.best(fellows, period)) is not None:
            if text := restraint.duplicate(repair, fellows, period):
                return Cause("released", text)
            if restraint.is_unsteady(repair, self.choices):
                return Cause("steady", self.words.steady(repair))
        elif (thawed := self.repairs.thawed(fellows, period)) is not None and improves(thawed):
            return Cause("frozen", self.words.frozen(thawed))
        return None

    def _at(self, line: int, fellows: list[int], period: int) -> Cause:
        """Why a line, which must ship with its fellows, does not ship in `period`."""
        if len(fellows) == 1:
            own = diagnose(self.repairs, [line], period)
            cause = self._worded(own, line, period)
            if self.lines.group[line] != NONE or own.repair is not None:
                return cause
            part = self.repairs.part(line, period)
            return cause._replace(text=f"{cause.text} {self.words.part(part)}") if part and improves(part) else cause

        key = int(self.lines.group[line]), period
        if key not in self._together:
            self._together[key] = diagnose(self.repairs, fellows, period)
        whole, own = self._together[key], self._singly(line, period)
        if own.repair is None and whole.repair is None:
            cause = self._worded(own, line, period)
            return cause._replace(text=f"{cause.text} The order must ship complete.")
        if whole.cause == "search_stopped" or (whole.repair and not (own.repair and worthwhile(own.repair))):
            return self._worded(whole, line, period)
        holdup = max((other for other in fellows if other != line), key=lambda other: self._holdup(other, period))
        theirs = self._singly(holdup, period)
        if whole.repair is None and theirs.repair is None:
            reason = self._worded(theirs, holdup, period)
        elif whole.repair is None:  # each line fits alone, but not all at once
            return Cause("ship_complete", self.words.not_together(whole, period))
        else:
            reason = self._worded(whole, holdup, period)
        return reason._replace(code="ship_complete", text=f"{self.words.waits_for(holdup)} {reason.text}")

    def _singly(self, line: int, period: int) -> Diagnosis:
        """As if the line were an order of its own."""
        if (line, period) not in self._alone:
            self._alone[line, period] = diagnose(self.repairs, [line], period)
        return self._alone[line, period]

    def _holdup(self, line: int, period: int) -> tuple[bool, float]:
        repair = self._singly(line, period).repair
        return repair is None, repair.extra_cost if repair else DUST

    def _worded(self, diagnosis: Diagnosis, line: int, period: int) -> Cause:
        priced = diagnosis.repair is not None and diagnosis.cause != "search_stopped"
        saving = max(0.0, round(diagnosis.repair.extra_cost, 2)) if diagnosis.repair and priced else None
        lack = self.words.lack(diagnosis, line, period)
        return Cause(diagnosis.cause, self.words.cause(diagnosis, line, period, lack), saving, lack, diagnosis.repair)
