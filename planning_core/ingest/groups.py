"""Values that a file gives only on the first row of an order, product or routing."""

from dataclasses import dataclass

import polars as pl

from planning_core.findings import counted
from planning_core.ingest.header import Header, listed
from planning_core.ingest.labels import is_of_lines
from planning_core.ingest.proposals import Adviser, Proposal, setting
from planning_core.schema import SOURCE_ROW

_OF_AN_ORDER = ("order", "customer", "due_date", "plant")
_TERMS = ("late_cost", "max_late_days", "shortage_cost", "earliest_date", "forecast")
_OF_A_BILL = ("base_quantity", "alternative", "is_default", "is_active", "bill_usage", "bill_sequence", "bill_type")
_OF_A_GROUP = {
    "order": (*_OF_AN_ORDER, "ship_complete", *_TERMS),
    "product": ("product", "unit", "base_unit", "plant", "run_quantity", *_OF_A_BILL),
    "routing": ("routing", "product", "run_quantity", "alternative"),
    "lot_id": ("lot_id", "plant"),
}
_POSITION = pl.int_range(pl.len())


@dataclass(frozen=True)
class Fills:
    sources: dict[str, pl.Series]  # by grid column, the position of the row that each row takes its value from
    titles: pl.Series  # rows that only introduce their group

    def apply(self, rows: pl.DataFrame, places: dict[str, str]) -> pl.DataFrame:
        """`places` gives the grid column of each column of `rows`."""
        filled = [name for name, place in places.items() if place in self.sources]
        return rows.with_columns(rows[name].gather(self.sources[places[name]]) for name in filled)


def find_fills(
    header: Header, rows: pl.DataFrame, data: pl.Series, chosen: tuple[str, ...] | None, report: Adviser
) -> Fills:
    """`data` marks the rows that are no totals or the like. `chosen` is the setting fill_down; empty, it fills none."""
    cells = rows.select(SOURCE_ROW, *(pl.when(data).then(place).alias(place) for place in header.texts), data=data)
    sources: dict[str, pl.Series] = {}
    for name in chosen or ():
        if place := header.find(name):
            above = pl.when(pl.col(place).is_not_null()).then(_POSITION).forward_fill()
            sources[place] = cells.select(pl.when("data").then(above).fill_null(_POSITION)).to_series()
        else:
            remedy = f"Correct {setting(report.key('fill_down'), list(chosen or ()))}."
            report.add(
                "warning", "idle_filter", f"There is no column {name!r} to fill down.", remedy, header.line, name
            )
    key = next((name for name in _keys(header, report.table) if name in header.places), None)
    if key is None or chosen == ():
        return Fills(sources, data & False)
    titles = _titles(header, cells, key)
    if header.places[key] not in sources:
        sources = _continued(header, cells, key, report) | sources
    cells = Fills(sources, titles).apply(cells, {place: place for place in header.texts})
    if key == "order":
        sources = _within_orders(header, cells, set(sources), report) | sources
        cells = Fills(sources, titles).apply(cells, {place: place for place in header.texts})
    if chosen is None:
        _report_unfilled(header, cells.filter("data"), report)
    return Fills(sources, titles & (header.places[key] in sources))


def _keys(header: Header, table: str) -> tuple[str, ...]:
    if table == "routings":
        return ("routing", "product") if "operation" in header.places else ()
    if table == "components":
        return () if {"routing", "bill_level"} & header.places.keys() else ("product",)
    if table == "lot_components":
        return ("lot_id",)
    return {"orders": ("order", "product"), "stock": ("product",), "receipts": ("product",)}.get(table, ())


def _titles(header: Header, cells: pl.DataFrame, key: str) -> pl.Series:
    own = [place for name, place in header.places.items() if name not in _OF_A_GROUP[key]]
    named = pl.col(header.places[key]).is_not_null()
    is_title = named & ~named.shift(-1, fill_value=True) & pl.all_horizontal(named, *(pl.col(p).is_null() for p in own))
    return cells.select(is_title).to_series()


def _continued(header: Header, cells: pl.DataFrame, key: str, report: Adviser) -> dict[str, pl.Series]:
    """A row that names no order goes on with the one above, unless its line number starts again."""
    places = header.places
    if not cells.filter("data")[places[key]].null_count():
        return {}
    if key == "order":
        substance = [places["product"]]
    else:
        others = ("storage_location", "date", "customer", "machine", "component")
        substance = [*(places[name] for name in others if name in places), *header.spare]
    worded = [
        pl.col(place).str.contains(r"\p{L}") if place in header.spare else pl.col(place).is_not_null()
        for place in substance
    ]
    unnamed = pl.col("data") & pl.col(places[key]).is_null()
    goes_on = unnamed & pl.any_horizontal(pl.col("data") & False, *worded).fill_null(False)
    if "line" in places:
        number = pl.col(places["line"]).cast(pl.Float64, strict=False)
        restarts = (number <= number.shift(1)) & (number <= number.filter(~unnamed).min())
        goes_on &= ~restarts.fill_null(False)
    starts = pl.col("data") & ~goes_on & (~unnamed | pl.col(substance[0] if substance else "data").is_not_null())
    cells = cells.with_columns(first=pl.when(starts).then(_POSITION).forward_fill(), goes_on=goes_on)
    cells = cells.with_columns(goes_on=pl.col("goes_on") & pl.col(places[key]).gather("first").is_not_null())
    later = cells.filter("goes_on")
    if not later.height:
        return {}
    blank = [place for place in header.texts if later[place].null_count() == later.height]
    shared = {places[name] for name in _OF_A_GROUP[key] if name in places and name not in _TERMS}
    shared |= {place for place in blank if place in header.spare or place in map(places.get, _OF_A_GROUP[key])}
    if "component" in places:  # a bill's unit is each component's own
        shared.discard(places.get("unit", ""))
    if is_of_lines(header.texts.get(places.get("component", ""), "")):  # so what is not marked is the whole bill's
        shared |= {place for place in blank if not is_of_lines(header.texts[place])}
    source = {p: pl.when(pl.col("goes_on") & pl.col(p).is_null()).then("first").otherwise(_POSITION) for p in shared}
    given = [text for place, text in header.texts.items() if place in shared and _gains(cells, place, source[place])]
    message = f"{counted(later.height, 'row')} with no {key}: {listed(given)} filled in from the {key}'s first row."
    remedy = f"If they belong to none, set {setting(report.key('fill_down'), [])}."
    plain_to_see = later.height > 1 or len(given) > 1
    report.add("note" if plain_to_see else "warning", "filled_down", message, remedy, later[SOURCE_ROW][0], key)
    return cells.select(**source).to_dict()


def _gains(cells: pl.DataFrame, place: str, source: pl.Expr) -> bool:
    return cells.select(pl.col(place).gather(source).null_count()).item() < cells[place].null_count()


def _within_orders(header: Header, cells: pl.DataFrame, done: set[str], report: Adviser) -> dict[str, pl.Series]:
    """Where each line names its order, but only the first its customer, date, plant or status."""
    order, names = header.places["order"], {place: name for name, place in header.places.items()}
    gappy = [
        place
        for place in header.texts
        if place not in done and names.get(place, "order") in (*_OF_AN_ORDER, *_TERMS) and place != order
        if (~cells["data"]).sum() < cells[place].null_count() < cells.height
    ]
    if not gappy:
        return {}
    cells = cells.with_columns(own=_POSITION).with_columns(
        first=pl.when(pl.col(order).is_not_null()).then(pl.col("own").min().over(order)).otherwise("own")
    )
    later, sources = pl.col("first") != pl.col("own"), {}
    for place in gappy:
        cell, name = pl.col(place), names.get(place)
        gaps = later & cell.is_null() & cell.gather("first").is_not_null()
        only_first = not cells.select((later & cell.is_not_null()).any()).item()
        if name == "customer":
            gaps &= cell.drop_nulls().n_unique().over(order) == 1
        elif not only_first:
            continue
        elif not name and cells.select((pl.col("data") & ~later & cell.is_null()).any()).item():
            continue  # a mark that few rows have, such as a rejection, is its own line's
        lacking = cells.filter(gaps)
        if name in _TERMS:
            if lacking[order].n_unique() > 1:
                _warn(header, place, lacking[SOURCE_ROW][0], "each order's first line", report)
        elif lacking.height:
            sources[place] = cells.select(pl.when(gaps).then("first").otherwise("own")).to_series()
            if name:
                message = f"{counted(lacking.height, 'line')} with no {name}: filled in from the order's first line."
                report.add("note", "filled_down", message, "", lacking[SOURCE_ROW][0], name)
    return sources


def _report_unfilled(header: Header, cells: pl.DataFrame, report: Adviser) -> None:
    """A list grouped by something else shows its value once, and then blanks."""
    for name, fewest in (("customer", 2), ("plant", 1), ("storage_location", 1), ("unit", 2), ("base_unit", 2)):
        if (place := header.places.get(name)) and cells[place].null_count() and cells[place][0] is not None:
            given = cells[place].drop_nulls()
            blanks = cells.filter(pl.col(place).is_null(), pl.col(place).shift(1).is_not_null())
            if blanks.height >= max(fewest, len(given) / 2) and given.n_unique() == len(given):
                _warn(header, place, blanks[SOURCE_ROW][0], "the first of several rows", report)


def _warn(header: Header, place: str, row: int, where: str, report: Adviser) -> None:
    heading = header.texts[place]
    message = f"{heading!r} is given only on {where}, and counts as blank on the others."
    proposal = Proposal(report.key("fill_down"), [[heading], []])
    report.propose(
        "warning", "first_row_only", message, proposal, "Say whether it holds for them too with {}.", row, heading
    )
