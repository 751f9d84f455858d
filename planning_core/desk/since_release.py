"""What has changed since the last release, and what in the data goes with each change."""

from collections import defaultdict
from datetime import date

import numpy as np
import polars as pl

from planning_core.assemble.decisions import last_day, pinned_cell
from planning_core.desk.decision_files import Row
from planning_core.desk.details import pin_words
from planning_core.desk.drafts import Draft
from planning_core.desk.responses.details import Changes, LineChange, LotChange, Release
from planning_core.desk.view import ROWS_SHOWN
from planning_core.explain import lot_changes
from planning_core.explain.phrases import day, listed, number
from planning_core.publish.reading import PublishedPlan
from planning_core.questions.figures import PlanFigures, line_changes
from planning_core.store import PlanStore

OTHERWISE = "Fitted around other work; its own orders and stock are as expected."
NEAR_A_PIN = "Another lot of this product is pinned or forbidden."


def since_release(store: PlanStore, draft: Draft) -> Changes:
    summary, today = draft.published.summary, draft.solution.problem.start
    is_issued = bool(draft.log) and not summary.get("held")
    folder = draft.published.folder if is_issued else store.find(summary["previous_run_id"] or "")
    if folder is None:
        return Changes(since=None, lot_count=0, lots=[], line_count=0, lines=[])
    before, old = PublishedPlan(folder), PlanFigures.read(folder)
    if draft.log:
        lots = lot_changes(old.lots.filter(pl.col("end_day") >= today), draft.figures.lots)
    else:
        lots = draft.published.table("changes")
    shipped = (pl.col("change") == "gone") & (pl.col("completed_date_before") < today).fill_null(False)
    lines = line_changes(old, draft.figures).filter(~shipped)
    reasons = _Reasons(draft, before, lines)
    explained = [LotChange(**row, why=reasons.of(row)) for row in lots.head(ROWS_SHOWN).to_dicts()]
    return Changes(
        since=Release(plan_date=before.plan_date, written_at=before.summary["written_at"]),
        lot_count=lots.height,
        lots=sorted(explained, key=lambda lot: lot.why == OTHERWISE),
        line_count=lines.height,
        lines=LineChange.each(lines.head(ROWS_SHOWN)),
    )


class _Reasons:
    def __init__(self, draft: Draft, before: PublishedPlan, lines: pl.DataFrame) -> None:
        self.problem, self.decisions = draft.solution.problem, draft.decisions
        self.old_end = date.fromisoformat(before.summary["last_date"])
        self.by_product: dict[str, list[str]] = defaultdict(list)
        edited = (pl.col("quantity_before") != pl.col("quantity_after")) | (
            pl.col("due_date_before") != pl.col("due_date_after")
        )
        for words, chosen in (
            ("New", pl.col("change") == "new"),
            ("Gone", pl.col("change") == "gone"),
            ("Changed", edited),
        ):
            for product, orders in lines.filter(chosen).group_by("product").agg("order").iter_rows():
                self.by_product[product].append(f"{words}: order {listed(sorted(set(orders)), 3)}.")
        for product in np.unique(self.problem.routings.yields[:, [at for at, _ in self.problem.pins]].indices):
            self.by_product[self.problem.products.names[product]].append(NEAR_A_PIN)
        expected = before.table("inventory").filter(period_start=self.problem.start)
        opening = dict(zip(self.problem.products.names, self.problem.products.opening, strict=True))
        for product, stock in expected.select("product", "opening").iter_rows():
            if abs((found := opening.get(product, stock)) - stock) > 0.01 * max(stock, 1):
                self.by_product[product].append(f"Stock is {number(found)}, where {number(stock)} was expected.")

    def of(self, lot: Row) -> str:
        problem, dates = self.problem, [when for when in (lot["date_before"], lot["date_after"]) if when]
        periods = set(map(problem.period_of, dates))
        texts = [
            pin_words(pin)
            for pin in self.decisions["pins"]
            if pin["routing"] == lot["routing"] and (cell := pinned_cell(problem, pin)) and cell[1] in periods
        ]
        texts = sorted(texts, reverse=True)[:1]  # a move leaves a pin and a ban, and the pin says it all
        for row in self.decisions["outages"]:
            down = range(problem.period_of(row["first_day"]), problem.period_of(last_day("outages", row)) + 1)
            if row["machine"] == lot["machine"] and last_day("outages", row) >= problem.start and periods & set(down):
                texts.append(f"{row['machine']} is down from {day(row['first_day'])}.")
        if not texts and min(dates) > self.old_end:
            return "Its day has come into the horizon."
        return " ".join(texts or self.by_product.get(lot["product"], [OTHERWISE]))
