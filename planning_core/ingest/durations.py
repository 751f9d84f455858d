"""Numbers of days that a file gives in other units: 2W, 10 working days, or 18 beside a column that says months."""

import re
from collections.abc import Mapping

import polars as pl

from planning_core.ingest.grid import TYPED

COLUMNS = ("lead_days", "usual_lead_days", "receipt_days", "wait_days", "shelf_life_days", "min_life_days")
_WORKING = "wd|at|(?:work|working|business) ?days?|arbeitstagen?|werktagen?|jours ouvrés|días (?:hábiles|laborables)"
_DAYS = {
    "d|days?|calendar days?|t|tagen?|tag|jours?|d[ií]as?": 1,
    "w|wks?|weeks?|wochen?|semaines?|semanas?": 7,
    "m|months?|monaten?|monat|mois|mes|meses": 30,
    "q|quarters?": 91,
    "y|years?|jahren?|jahr|ans?|años?": 365,
}
_SAP_PERIODS = {"1": "w", "2": "m", "3": "y", "j": "y"}
_UNITS = "|".join((_WORKING, *_DAYS))
_IN_A_HEADING = re.compile(rf"(?i)(?:\s*[(\[]|[\s_]+)(?:in[\s_])?({_UNITS})[)\]]?$")
_IN_A_CELL = rf"(?i)^<?\+?([0-9][0-9.,]*)\s*({_UNITS})\.?>?$"


def without_unit(heading: str) -> str:
    return _IN_A_HEADING.sub("", heading[:200])


def without_units(texts: pl.DataFrame) -> pl.DataFrame:
    return texts.with_columns(pl.col(name).str.replace(_IN_A_CELL, "$1") for name in COLUMNS if name in texts)


def in_days(headings: Mapping[str, str], texts: pl.DataFrame, values: pl.DataFrame) -> pl.DataFrame:
    """`values` hold the bare numbers. An unknown unit makes its number unreadable, and is never taken as days."""
    for name in (name for name in COLUMNS if name in texts):
        stated = _IN_A_HEADING.search(headings[name][:200])
        units = [pl.col(name).str.extract(_IN_A_CELL, 2), pl.lit(stated[1] if stated else "d")]
        if name in ("shelf_life_days", "min_life_days") and "shelf_life_unit" in texts:
            units.insert(1, pl.col("shelf_life_unit").str.strip_prefix(TYPED).str.to_lowercase().replace(_SAP_PERIODS))
        unit = texts.select(pl.coalesce(units)).to_series()
        is_working = unit.str.contains(f"(?i)^(?:{_WORKING})$")
        each = pl.coalesce(pl.when(unit.str.contains(f"(?i)^(?:{words})$")).then(days) for words, days in _DAYS.items())
        if name == "lead_days" and is_working.any():
            given = pl.col("in_working_days") if "in_working_days" in values else False
            values = values.with_columns(in_working_days=pl.when(is_working).then(True).otherwise(given))
            each = pl.coalesce(each, pl.when(is_working).then(1))
        days = (pl.col(name) * pl.coalesce(each, pl.when(is_working).then(7 / 5))).round(6)
        whole = days.floor() if name == "shelf_life_days" else days.ceil()
        values = values.with_columns(pl.when(each.eq_missing(1)).then(days).otherwise(whole).alias(name))
    if "usual_lead_days" in texts:
        is_unset = (pl.col("lead_days") == 0) | texts["lead_days"].is_null()
        values = values.with_columns(lead_days=pl.coalesce(pl.when(is_unset).then("usual_lead_days"), "lead_days"))
    return values
