"""How a new plant's exports are read, in words and with sample values."""

import polars as pl

from planning_core.findings import counted, shown
from planning_core.plant_data import PlantData, SourceFile
from planning_core.schema import PER_PART, SOURCE_ROW, TABLES
from planning_core.starter.adopting import WORKBOOK, Adopted

_SAMPLES = 3
_NOTES = ("default_cost", "time_unit", "open_quantity", "run_quantity", "period_as_date", "notation", "filled_down")
_MOST_ALIKE = 3


def reading_text(adopted: Adopted, read: PlantData, checked: PlantData) -> str:
    """`read` is the plant as it is read, and `checked` the same validated."""
    lines = []
    for export, path in adopted.copies:
        count = read.row_counts.get(export.table)
        rows = f"{counted(count.used, 'row')} of {count.read:,} used" if count else "not read yet"
        lines += ["", f"{export.name} holds {export.kind} ({rows}), now in {path}"]
        sources = (f for f in read.files if f.table == export.table and f.path.startswith(path.as_posix()))
        source = next((f for f in sources if export.sheet is None or f.path.endswith(f"[{export.sheet}]")), None)
        if source and count and path.as_posix() != WORKBOOK:
            lines += _columns(read, source)
    products, machines = (
        counted(read.row_counts[n].used if n in read.row_counts else 0, n[:-1]) for n in ("products", "machines")
    )
    lines += ["", f"{WORKBOOK} has the {products} and {machines} that the files name."]
    notes = [f"{f.message} {f.remedy}".strip() for f in checked.findings if f.severity == "note" and f.check in _NOTES]
    for title, items in (("Assumed", adopted.assumptions + notes), ("Open questions", _questions(adopted, checked))):
        lines += ["", f"{title}:", *(f"  - {item}" for item in items)] if items else []
    return "\n".join(lines[1:])


def _columns(read: PlantData, source: SourceFile) -> list[str]:
    number = [file for file in read.files if file.table == source.table].index(source)
    rows, headings = read.tables[source.table].filter(pl.col(SOURCE_ROW) // PER_PART == number), dict(source.headings)
    names = [c.name for c in TABLES[source.table].columns if c.name in headings or (c.required and rows.height)]
    origins = {name: headings.get(name, "(made up)") for name in names}
    width = max(map(len, origins.values()), default=0)
    samples = {name: rows[name].drop_nulls().head(1000).unique(maintain_order=True).head(_SAMPLES) for name in names}
    return [
        f"  {name:<16} <- {origins[name]:<{width}}  {', '.join(map(shown, samples[name]))}".rstrip() for name in names
    ]


def _questions(adopted: Adopted, checked: PlantData) -> list[str]:
    alike: dict[tuple[str, str, str], list[str]] = {}
    for finding in (*checked.findings, *adopted.findings):
        if finding.severity != "note":
            alike.setdefault((finding.file, finding.check, finding.column), []).append(str(finding))
    return [
        text if n < _MOST_ALIKE else f"{file}: {len(texts) - n:,} more of that kind."
        for (file, _, _), texts in alike.items()
        for n, text in enumerate(texts[: _MOST_ALIKE + 1])
    ]
