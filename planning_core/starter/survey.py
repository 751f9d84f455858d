"""Works out which table each sheet of a planner's files holds, from its name, headings and values."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from planning_core.ingest import folders, labels, likeness
from planning_core.ingest.faults import Unreadable
from planning_core.ingest.formats import open_sheets, read_bytes
from planning_core.ingest.grid import Grid
from planning_core.ingest.header import Header, HeaderReader
from planning_core.ingest.labels import is_any, plain
from planning_core.ingest.proposals import Adviser
from planning_core.schema import DECISIONS, TABLES
from planning_core.settings.inputs import Inputs
from planning_core.support.errors import InputRefused

FORECASTS = "forecasts"  # a kind of export, though its rows go into orders
KINDS = (*(name for name in TABLES if name not in DECISIONS), FORECASTS)
_NAMES = {  # tried in turn on a plain name, so that a purchase order is no order
    FORECASTS: "forecast|prognose|fcst",
    "purchasing": "inforecord|supplierinfo|pricelist",
    "receipts": "receipt|purchase|bestellung|inbound",
    "lot_components": "^resb|requireditem|(?:work|prod|production)order(?:item|compon)|ordercompon",
    "firm_lots": "(?:work|prod|production|manufacturing|process)order|mrpproduction|fertigungsauftr",
    "shipments": "shipments|shipped|deliverynote",
    "routings": "routing|operation|arbeitsplan",
    "components": "bom|billofmat|component|recipe|stuckliste",
    "orders": "order|sales|demand|auftr|backlog|pedido",
    "stock": "stock|inventory|onhand|bestand|quant$",
    "machines": "machine|workcent|workstation",
    "products": "product|item|artikel|material",
}
_SIGNS = {  # headings that tell apart tables which are otherwise alike
    "receipts": ("Vendor", "Supplier", "Purchase Order", "Buy-from Vendor No.", "Expected Receipt Date"),
    "firm_lots": ("Production Order", "Prod. Order No.", "Manufacturing Order", "Qty To Manufacture", "AUFNR"),
    "stock": tuple(label for label in labels.other_labels("stock")["quantity"] if label not in ("Qty", "Menge")),
}
_TOLD_BY_COLUMNS = (
    "orders",
    "stock",
    "routings",
    "machines",
    "products",
    "changeovers",
    "coproducts",
    "components",
    "purchasing",
)
_GUESSED, _OPTIONAL, _HINT = 0.6, 0.2, 2.5  # beside 1 for each required column that is recognised


@dataclass(frozen=True)
class Export:
    """One sheet, or a file that has none."""

    path: Path
    sheet: str | None  # only where the file has several
    grid: Grid
    kinds: tuple[str, ...] = ()  # what it may hold, best first
    sure: bool = True
    columns: tuple[tuple[str, str], ...] = ()  # of a list of products or machines: headings that were chosen

    @property
    def name(self) -> str:
        return self.path.name if self.sheet is None else f"{self.path.name}[{self.sheet}]"

    @property
    def kind(self) -> str:
        return self.kinds[0]

    @property
    def table(self) -> str:
        return _table(self.kind)

    def header(self, kind: str | None = None) -> Header:
        return reader(kind or self.kind).match(self.grid, Adviser("", "", []))

    def values(self, heading: str) -> list[str]:
        header = self.header()
        place = header.find(heading)
        cells = self.grid.rows[place].slice(header.index + header.depth) if place else None
        return [] if cells is None else likeness.distinct(cells)


def reader(kind: str, mapping: dict[str, str] | None = None) -> HeaderReader:
    return HeaderReader(_table(kind), Inputs(), mapping or {}, forecasts=kind == FORECASTS)


def survey(paths: Sequence[Path]) -> list[Export]:
    """Raises InputRefused if a file cannot be opened."""
    exports, faults = [], []
    for path in dict.fromkeys(paths):
        try:
            exports += _sheets(path)
        except Unreadable as fault:
            faults.append(replace(fault.finding, file=str(path)))
    if faults:
        raise InputRefused(faults)
    exports = [_ranked(export, ()) for export in exports]
    if any(export.kinds[:1] == ("operations",) for export in exports):  # so routings may lack machines and rates
        exports = [replace(e, sure=True) if _is_list_of_routings(e) else e for e in exports]
    products = products_in(export for export in exports if export.kinds and export.sure)
    return [export if export.kinds and export.sure else _ranked(export, products) for export in exports]


def _is_list_of_routings(export: Export) -> bool:
    return export.kinds[:1] == ("routings",) and "routing" in export.header().places


def products_in(exports: Iterable[Export]) -> list[str]:
    """A sample, by which a product column is told under any heading."""
    return [name for export in exports if export.kind != "routings" for name in export.values("product")]


def _table(kind: str) -> str:
    return "orders" if kind == FORECASTS else kind


def _sheets(path: Path) -> list[Export]:
    readers = [reader(kind) for kind in TABLES]
    sheets = open_sheets(read_bytes(path), None)
    grids = {title: sheet(lambda cells: max(r.score(cells) for r in readers)) for title, sheet in sheets.items()}
    return [Export(path, title if len(grids) > 1 else None, grid) for title, grid in grids.items() if grid.rows.height]


def _ranked(export: Export, products: Collection[str]) -> Export:
    named = _named(export.sheet or "") or _named(folders.stem(export.path.name))
    if named == "operations" and "product" in export.header("routings").places:
        named = "routings"  # with a row a step, it gives both tables
    fits = {kind: fit for kind in KINDS if (fit := _fit(export, kind, kind == named, products))}
    kinds = sorted(fits, key=lambda kind: -fits[kind][0])
    if not kinds:
        return replace(export, kinds=(), sure=False)
    best, (score, sure) = kinds[0], fits[kinds[0]]
    if best != "components" and _has_components(export) and best in ("stock", "products", "receipts", "orders"):
        return replace(export, kinds=("components", *(kind for kind in kinds if kind != "components")), sure=False)
    is_tied = best != named and any(score - fits[kind][0] < _OPTIONAL / 2 for kind in kinds[1:])
    return replace(export, kinds=tuple(kinds), sure=sure and not is_tied)


def _has_components(export: Export) -> bool:
    """A bill has products and quantities, as stock does, but also a second column of parts."""
    header = export.header("components")
    body = export.grid.rows.slice(header.index + header.depth)
    parts = likeness.candidates(TABLES["components"].column("component"), header.texts, body)
    is_marked = any(
        labels.is_of_lines(text) and re.search(_NAMES["components"], plain(text)) for text in header.texts.values()
    )
    has_parent = "product" in header.places or likeness.candidates(
        TABLES["components"].column("product"), header.spare, body
    )
    return is_marked or bool(parts and has_parent)


def _named(name: str) -> str | None:
    if folders.table_named(name) == "resources":
        return None  # an ERP's resources are its machines
    return folders.table_named(name) or next((k for k, words in _NAMES.items() if re.search(words, plain(name))), None)


def _fit(export: Export, kind: str, named: bool, products: Collection[str]) -> tuple[float, bool] | None:
    """How well the export suits a kind and whether that leaves no doubt; None if it cannot be of that kind."""
    headers, header = reader(kind), export.header(kind)
    hinted = named or any(is_any(text, *_SIGNS.get(kind, ())) for text in header.texts.values())
    if not hinted and kind not in _TOLD_BY_COLUMNS:
        return None
    body, spare, guessed = export.grid.rows.slice(header.index + header.depth), header.spare, 0
    for column in headers.lacking_in(header):
        guesses = likeness.candidates(column, spare, body, products)
        if column.name == "rate":
            guesses += likeness.candidates(headers.table.column("run_time"), spare, body)
        if guesses:
            del spare[guesses[0]]
            guessed += 1
        elif not (named and header.places and kind != "products"):
            return None
    required = sum(column.required and column.name in header.places for column in headers.table.columns)
    required += 3 * bool(header.periods) + ("run_time" in header.places)
    if kind == "products" and not hinted and len(header.places) < 2:
        return None
    lost = len(headers.lacking_in(header)) - guessed
    score = required + _GUESSED * guessed + _OPTIONAL * (len(header.places) - required) + _HINT * hinted - lost
    dated = kind == "stock" and likeness.candidates(TABLES["receipts"].column("date"), spare, body)
    return score, not lost and (hinted or not (guessed or dated))
