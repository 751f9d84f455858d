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
        sources = [f for f in read.files if f.path.startswith(path.as_posix())]
        sources = [f for f in sources if export.sheet is None or f.path.endswith(f"[{export.sheet}]")]
        # A routings file with a row a step gives operations too.
        tables = [export.table, *(["operations"] if export.table == "routings" else [])]
        sources = [f for f in sources if f.table in tables and f.table in read.row_counts]
        count = read.row_counts.get(export.table)
        rows = f"{counted(count.used, 'row')} of {count.read:,} used" if count else "not read yet"
        if len(sources) > 1:
            rows = f"{counted(_rows(read, sources[0]).height, 'routing')}, with a row a step"
        lines += ["", f"{export.name} holds {export.kind} ({rows}), now in {path}"]
        if sources and path.as_posix() != WORKBOOK:
            lines += _columns(read, sources)
    products, machines = (
        counted(read.row_counts[n].used if n in read.row_counts else 0, n[:-1]) for n in ("products", "machines")
    )
    lines += ["", f"{WORKBOOK} has the {products} and {machines} that the files name."]
    notes = [f"{f.message} {f.remedy}".strip() for f in checked.findings if f.severity == "note" and f.check in _NOTES]
    for title, items in (("Assumed", adopted.assumptions + notes), ("Open questions", _questions(adopted, checked))):
        lines += ["", f"{title}:", *(f"  - {item}" for item in items)] if items else []
    return "\n".join(lines[1:])


def _rows(read: PlantData, source: SourceFile) -> pl.DataFrame:
    number = [file for file in read.files if file.table == source.table].index(source)
    return read.tables[source.table].filter(pl.col(SOURCE_ROW) // PER_PART == number)


def _columns(read: PlantData, sources: list[SourceFile]) -> list[str]:
    rows = pl.concat([_rows(read, source) for source in sources], how="diagonal_relaxed")
    headings = {name: heading for source in sources for name, heading in source.headings}
    columns = [column for source in sources for column in TABLES[source.table].columns]
    names = dict.fromkeys(c.name for c in columns if c.name in headings or (c.required and rows[c.name].count()))
    origins = {name: headings.get(name, "(made up)") for name in names}
    width = max(map(len, origins.values()), default=0)
    samples = {name: rows[name].drop_nulls().head(1000).unique(maintain_order=True).head(_SAMPLES) for name in names}
    return [
        f"  {name:<17} <- {origins[name]:<{width}}  {', '.join(map(shown, samples[name]))}".rstrip() for name in names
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
