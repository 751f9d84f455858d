"""Leaves out the broken rows that nothing needs, and the rows that refer to them, with warnings in place of errors."""

from dataclasses import replace

import polars as pl

from planning_core.findings import FILE_ROW
from planning_core.schema import DECISIONS, FAULTY, TABLES
from planning_core.support.errors import Finding
from planning_core.validate.needs import Needs
from planning_core.validate.review import Review

_OF_THE_WHOLE_FILE = ("ambiguous_date", "ambiguous_number")
_CONSEQUENCES = {
    "machine_state": "The row is left out, so the machine may need a setup first.",
    "firm_lots": "This released work is left out of the plan.",
    "step_progress": "The row is left out, so the step may be planned again.",
    "lot_components": "The row is left out, so the order takes this component as its bill says.",
    "operations": "No order needs this routing, so all of it is left out.",
    "shipments": "The row is left out, and uses up no forecast.",
    **dict.fromkeys(DECISIONS, "The row is left out of the plan."),
}


def leave_out_unneeded(review: Review, needs: Needs) -> None:
    if {"orders", "products", "routings", "operations"} & review.unread:
        return
    for name, table in TABLES.items():
        if name == "orders":
            continue
        rows = review.tables[name].filter(FAULTY, ~needs.of(name))
        if rows.height:
            review.leave_out(name, rows, even_faulty=True)
            _soften(review, name, set(rows.select(FILE_ROW).to_series()))
            if len(table.key) == 1:
                _leave_out_referrers(review, name, rows[table.key[0]])


def _soften(review: Review, name: str, rows: set[int]) -> None:
    report, none_left = review.report(name), not review.tables[name][FAULTY].any()
    consequence = _CONSEQUENCES.get(name, "No order needs this row, so it is left out.")

    def softened(finding: Finding) -> Finding:
        if finding.severity != "error" or finding.check in _OF_THE_WHOLE_FILE or not (origin := report.origin(finding)):
            return finding
        if origin[0] in rows or (not origin[0] and none_left):
            return replace(finding, severity="warning", message=f"{finding.message} {consequence}")
        return finding

    review.findings[:] = map(softened, review.findings)


def _leave_out_routings_with_steps_on(review: Review, target: str, gone: pl.Series) -> None:
    """The whole routing goes, since one that has lost a step would make parts that are not finished."""
    key = TABLES[target].key[0]
    steps = review.good("operations").filter(pl.col(key).is_in(gone.implode()))
    rows = review.good("routings").join(steps, on="routing", how="semi")
    if rows.height:
        message = f"The {key} {{value}} is left out for a fault in {target}, and so is the routing {{routing}}."
        review.report("operations").summary(steps, "warning", "left_out_with", key, message, f"Correct it in {target}.")
        review.leave_out("routings", rows)
        _leave_out_referrers(review, "routings", rows["routing"])


def _leave_out_referrers(review: Review, target: str, names: pl.Series) -> None:
    key = TABLES[target].key[0]
    gone = names.filter(~names.is_in(review.tables[target][key].implode())).drop_nulls()
    if target in ("machines", "resources"):
        _leave_out_routings_with_steps_on(review, target, gone)
    for name, table in TABLES.items():
        for column in (column for column in table.columns if column.refers_to == target):
            rows = review.good(name).filter(pl.col(column.name).is_in(gone.implode()))
            if rows.height:
                message = f"The {key} {{value}} is left out for a fault in {target}, and so is this row."
                tell = review.report(name).rows if name == "firm_lots" else review.report(name).summary
                tell(rows, "warning", "left_out_with", column.name, message, f"Correct it in {target}.")
                review.leave_out(name, rows)
                if name == "routings":
                    _leave_out_referrers(review, name, rows["routing"])
