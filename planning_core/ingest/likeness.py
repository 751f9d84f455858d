"""What a heading that is not recognised looks like, by the words in it and the values under it."""

import re
from collections.abc import Collection, Mapping

import polars as pl

from planning_core.ingest.grid import MERGED, TYPED
from planning_core.ingest.labels import plain, without_parent
from planning_core.schema import Column
from planning_core.support.spelling import loose, nearest

_SAMPLE_ROWS = 2_000
_QUANTITY = "q(?:uanti|ty|nty)|menge|cantidad|volume|pieces|pcs|units$|ordered$"
_MONEY = "cost|price|value|amount|kosten|preis|wert|eur|usd"
_DATE = "date|datum|termin|fecha|data|week|month|day$|eta$|due"
_NO_CODE = f"{_DATE}|{_QUANTITY}|{_MONEY}|type|status|group|categ|class|desc|text|total|stock$"
_SETUP = "setup|changeover|rust|ruest|cambio"
_DATE_LIKE = r"^\d{1,4}[-./]\d\d?[-./]\d{2}(?:\d\d)?(?:$|[ T])|\d.*\b\p{L}{3}.*\d\d$|^\p{L}{3,}.*\d{4}$|^\d{4}-?W\d"
_ROW_NUMBER = "(?:^|id|no|nr|number|row|line|index|key|zeile)$"
_PART_NUMBER = (
    "(?:product|item|part|sku|artikel|article|(?<!billof)material|component|assembly|parent)(?:id|no|nr|num|key|$)"
)
_EXPORT_ID = r"^__(?:export|import)__\.|^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$"
_TRUE = "true t yes y x 1 wahr ja j verdadero sí si verdadeiro sim s vrai oui"
_FALSE = "false f no n 0 falsch nein falso não nao faux non"
FLAGS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
_UNITS = r"(?i)^(?:ea|each|pcs?|pce|st|stk|kg|g|to|t|lb|l|ml|m[23]?|box|case|cs|ctn|kar|pal|pallet|dz|dozen)$"
# Patterns for a plain heading: what speaks for a column, best first, and what rules it out.
_WORDS: dict[str, tuple[tuple[str, ...], str]] = {
    "order": (("order|auftr|pedido|commande|^so(?:n|id|$)", "doc|beleg|ref"), f"{_NO_CODE}|line|pos|item"),
    "line": (("line|^pos|zeile|ligne",), f"{_NO_CODE}|product|deadline"),
    "product": (
        ("parent|assembly", "produ|item|mat|arti|part(?!ner|y)|sku"),
        f"{_NO_CODE}|line$|family|name|hierarch|billofmat",
    ),
    "machine": (("machin|maschin|workcent|station|resource|arbeitsplatz|press|equipment", "line|cell"), _NO_CODE),
    "routing": (("routing|arbeitsplan|recipe",), _NO_CODE),
    "quantity": (("open|outstand|remain|offen|rest|pending|onhand", _QUANTITY, "stock|bestand|avail|demand"), _MONEY),
    "due_date": (
        ("due|deliv|liefer|ship|requ|promis|need|wunsch|entrega|livr", _DATE),
        "order|creat|post|doc|anl|enter",
    ),
    "date": (("due|deliv|arriv|expect|start", _DATE), "order|creat"),
    "rate": (("perh|speed|output|leistung|throughput|rate",), f"{_MONEY}|hourrate|scrap|run|min|sec|day|shift|week"),
    "run_time": (("time|duration|zeit|dauer|runrate",), f"{_SETUP}|wait|move|lead|queue|unitof"),
    "hours_per_day": (("hours|stunden|horas",), f"{_MONEY}|overtime|week|year"),
    "hours": (("hours|time|zeit|minutes",), _MONEY),
    "delivered": (("deliver|shipped|fulfil|receiv|geliefert|dispatched|produced|finished",), f"{_MONEY}|{_DATE}|time"),
    "unit": (("uom|unit(?:s?$|of)|einh|unidad|^um$|^me$",), f"{_MONEY}|per|time|weight|volume|gewicht|curr|whole"),
    "setup_hours": ((_SETUP,), f"{_MONEY}|scrap|group|family|unitof"),
    "setup_cost": ((f"(?:{_SETUP}).*(?:{_MONEY})|cost.*setup",), "$^"),
    "unit_cost": (("costperunit|unitcost|variablecost|stuckkosten",), "$^"),
    "min_lot": (("min.*(?:lot|batch|qty|quant|run|los|order)|(?:lot|batch).*min|moq|(?:lot|batch)size",), "time"),
    "lot_multiple": (("multiple|round|rundung|packsize|increment",), "$^"),
    "tool": (("tool|mou?ld|werkzeug|^die$",), _NO_CODE),
    "family": (("family|familie|setupgroup",), "$^"),
    "safety_stock": (("safety|minstock|minimumstock|buffer|mindestbestand",), f"{_MONEY}|days|time"),
    "holding_cost": (("holding|carrying|storagecost|lagerkosten",), "$^"),
    "late_cost": (("penalt|late(?:ness)?cost|delaycost|backordercost",), "$^"),
    "overtime_hours": (("overtime|uberstunden",), f"{_MONEY}|rate"),
    "overtime_cost": ((f"(?:overtime|uberstunden).*(?:{_MONEY}|rate)",), "$^"),
    "component": (("compon|kompon|compos|child|ingredient",), _NO_CODE),
    "lot_id": (("order|auftr|job",), _NO_CODE),
    "per_unit": ((_QUANTITY, "usage"), f"{_MONEY}|base"),
    "lead_days": (("lead|lieferzeit",), _MONEY),
    "phantom": (("phantom|dummy|specialproc|sobsl",), "$^"),
    "shelf_life_days": (("shelflife|haltbar",), "$^"),
    "expiry_date": (("expir|bestbefore|useby|verfall",), "$^"),
    "min_quantity": (("min.*(?:qty|quant|order|menge)",), "$^"),
    "multiple": (("multiple|round|packsize",), "$^"),
    "earliest_date": (("earliest|notbefore",), "$^"),
    "ship_complete": (("shipcomplete|completedeliv|komplettlief",), "$^"),
}


def candidates(
    column: Column, spare: Mapping[str, str], body: pl.DataFrame, products: Collection[str] = ()
) -> list[str]:
    """The places among `spare`, best first, whose heading and values suit a column."""
    speaks_for, rules_out = _WORDS.get(column.name, ((), "$^"))
    ranked = []
    for place, heading in spare.items():
        name = plain(without_parent(heading))
        ranks = [n for n, words in enumerate(speaks_for) if re.search(words, name) and not re.search(rules_out, name)]
        if is_misspelt(heading, column.name) and not (column.name == "rate" and re.search(rules_out, name)):
            ranks.append(-1)
        if column.name == "product" and share_among(body[place], products) > 0.5:
            ranks.append(-2)
        if column.name == "unit" and _most(sample(body[place]).str.contains(_UNITS)):
            ranks += [] if re.search(rules_out, name) else [len(speaks_for)]
        if column.kind == "date" and column.required and _most(sample(body[place]).str.contains(_DATE_LIKE)):
            ranks += [] if re.search(rules_out, name) else [len(speaks_for)]
        if column.refers_to == "products" and numbers_rows(heading, sample(body[place])):
            continue
        if ranks and (min(ranks) == -1 or suits(column, body[place])):
            ranked.append((min(ranks), int(place), place))
    return [place for *_, place in sorted(ranked)]


def numbers_rows(heading: str, values: pl.Series) -> bool:
    """Whether a column only tells rows apart. Products may be numbered 1, 2, 3 too, and then the heading says so."""
    if _most(values.str.contains(_EXPORT_ID)):
        return True
    numbers = values.cast(pl.Int64, strict=False)
    counts = len(values) > 1 and not numbers.null_count() and numbers[0] <= 1 and (numbers.diff()[1:] == 1).all()
    return bool(counts and re.search(_ROW_NUMBER, plain(heading)) and not re.search(_PART_NUMBER, plain(heading)))


def are_flags(values: pl.Series) -> bool:
    return bool(values.str.to_lowercase().is_in(list(FLAGS)).all())


def may_hold(column: Column, heading: str, values: pl.Series) -> bool:
    """Some recognised headings mean other things too, and then the values under them show it."""
    if not len(values):
        return True
    if column.kind == "flag":
        return column.name == "phantom" or _most(values.str.to_lowercase().is_in(list(FLAGS)))
    if column.name in ("per_lot", "issued_for"):
        are_marks = are_flags(values) and not re.search(
            "qty|quantity|transferred", plain(heading).replace("fixedq", "")
        )
        return not are_marks and _most(values.str.contains(r"\d"))
    if column.name == "fixed_per_lot" and plain(heading).startswith("fixedq"):
        return are_flags(values)
    if column.name == "bill_usage" and plain(heading) == "usage":
        return _most(values.str.contains(r"\p{L}{4}"))
    if column.name == "share_percent" and plain(heading) == "usage":
        return "%" in heading
    if column.name == "reject_percent":
        return _most(values.str.contains(r"\d"))
    if column.name == "yield_percent":  # a recipe's yield may be the size of its batch
        return not values.str.contains(r"^(?:[2-9]\d\d|1[1-9]\d|\d{4})|\p{L}").any()
    return True


def is_misspelt(heading: str, name: str) -> bool:
    without_unit = re.sub(r"\s*[(\[].*", "", heading)
    return nearest(re.sub(r"\W+", "_", without_unit), [name], cutoff=0.84) is not None


def sample(cells: pl.Series) -> pl.Series:
    return cells.drop_nulls().head(_SAMPLE_ROWS).str.strip_chars_start(MERGED + TYPED)


def distinct(cells: pl.Series) -> list[str]:
    return sample(cells.unique(maintain_order=True)).unique(maintain_order=True).to_list()


def suits(column: Column, cells: pl.Series) -> bool:
    """Whether most cells are of the column's kind. A column of blanks or zeros could change nothing."""
    values = sample(cells)
    if not values.str.contains(r"[^0.,\s]").any() or (column.name == "min_lot" and values.is_in(["0", "1"]).all()):
        return not len(cells)
    numbers = values.str.contains(r"^[^\p{L}\d]*\d[\d.,' ]*(?:E[-+]?\d+)?[^\p{L}\d]*$") & ~values.str.contains(
        _DATE_LIKE
    )
    if column.numeric:
        return _most(numbers)
    if column.kind == "date":
        return _most(values.str.contains(rf"{_DATE_LIKE}|^(?:\d{{5}}|\d{{8}})$|(?i)^(?:k?w|cw|week)\W*\d"))
    return not (column.name.endswith("unit") and _most(numbers))


def share_among(cells: pl.Series, names: Collection[str]) -> float:
    values = sample(cells)
    if not len(values) or not len(names):
        return 0.0
    known = pl.select(loose(pl.lit(pl.Series(list(names), dtype=pl.String)))).to_series()
    return pl.select(loose(pl.lit(values)).is_in(known.implode()).mean()).item()


def _most(flags: pl.Series) -> bool:
    return flags.sum() * 2 > len(flags)
