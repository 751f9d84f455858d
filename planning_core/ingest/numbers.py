"""Reads numbers in any usual notation, settled once for a whole file."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

import polars as pl

from planning_core.ingest.grid import TYPED
from planning_core.ingest.proposals import Adviser, Proposal
from planning_core.schema import SOURCE_ROW

_MARKS = {".": "point", ",": "comma"}
_LOOKALIKES = {chr(0xFF10 + digit): str(digit) for digit in range(10)}
_LOOKALIKES |= {"\uff0e": ".", "\uff0c": ",", "\uff0d": "-", "\u2212": "-", "\u2013": "-", "\u2019": "'"}
_CURRENCY = r"(?:R?\$|[€£¥])"
_BOTH_MARKS = {".": r"^-?\d{1,3}(,\d{3})+\.\d+-?$", ",": r"^-?\d{1,3}(\.\d{3})+,\d+-?$"}


@dataclass(frozen=True)
class Hints:
    """What is known of a file's decimal mark apart from its numbers."""

    own: str | None  # set for this table, and binding
    usual: str | None  # set for the plant; decides only what the file leaves open
    plain_csv: bool  # commas between fields and nothing of a regional export, so 1.234 is the CSV standard's
    other_cells: pl.DataFrame  # columns that are not read


def read_numbers(texts: pl.DataFrame, columns: list[str], hints: Hints, report: Adviser) -> tuple[pl.DataFrame, str]:
    """The columns as numbers, null where unreadable, and the decimal mark that they were read with."""
    if not columns:
        return pl.DataFrame(), "."
    readings = {column: _readings(texts[column]) for column in columns}
    mark = hints.own or _settle(texts, readings, hints, report)
    return texts.select(
        pl.col(column).replace_strict(known["text"], known[mark], default=None, return_dtype=pl.Float64)
        for column, known in readings.items()
    ), mark


def _readings(cells: pl.Series) -> pl.DataFrame:
    """Each distinct text, with its count and its value under either mark."""
    distinct = cells.drop_nulls().rename("text").value_counts()
    text = pl.col("text").str.replace_many(list(_LOOKALIKES), list(_LOOKALIKES.values()))
    text = text.str.replace(rf"^([-(]?)\s*{_CURRENCY}\s*", "$1").str.replace(rf"\s*{_CURRENCY}$", "")
    text = text.str.replace(r"^([^-+]*[0-9]) ?-$", "-$1").str.replace(r"^\(([^-+]+)\)$", "-$1")
    plain = distinct["text"].str.contains(f"^{TYPED}?-?[0-9.,]+$")  # most are, and the replacements are slow
    distinct = pl.concat(
        [distinct.filter(plain).with_columns(bare="text"), distinct.filter(~plain).with_columns(bare=text)]
    )
    return distinct.select("text", "count", *(_value(mark).alias(mark) for mark in _MARKS))


def _value(mark: str) -> pl.Expr:
    other = "," if mark == "." else "."
    fraction = f"(?:[{mark}][0-9]*)?"
    simple = f"(?:[0-9]+{fraction}|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    grouped = f"[1-9][0-9]{{0,2}}(?:(?:[{other}][0-9]{{3}})+|(?:[ '][0-9]{{3}})+){fraction}"
    lakhs = f"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}{fraction}" if mark == "." else ""
    bare = pl.col("bare")
    digits = (
        pl.when(bare.str.starts_with(TYPED))
        .then(bare.str.strip_prefix(TYPED))
        .when(bare.str.contains(f"^[-+]?(?:{simple}|{grouped}{lakhs})$"))
        .then(bare.str.replace_all(f"[{other} ']", "").str.replace(",", ".", literal=True))
    )
    return digits.cast(pl.Float64, strict=False).fill_nan(None).replace([inf, -inf], None)


def _settle(texts: pl.DataFrame, readings: Mapping[str, pl.DataFrame], hints: Hints, report: Adviser) -> str:
    seen = pl.concat(known.with_columns(column=pl.lit(column)) for column, known in readings.items())
    point, comma = pl.col("."), pl.col(",")
    proof = {
        ".": seen.filter(point.is_not_null(), comma.is_null()),
        ",": seen.filter(comma.is_not_null(), point.is_null()),
    }
    votes = {mark: int(rows["count"].sum()) for mark, rows in proof.items()}
    mark, other = sorted(votes, key=lambda mark: -votes[mark])
    doubtful = seen.filter(point != comma)
    choice = Proposal(report.key("decimal"), list(_MARKS))

    if votes[other] * 4 > votes[mark]:
        row, cell = _first(texts, proof[other])
        example = _first(texts, proof[mark])[1]["text"]
        message = f"The file mixes decimal marks: it has both {cell['text']!r} and {example!r}."
        report.propose(
            "error", "ambiguous_number", message, choice, "Use one. Set {}.", row, cell["column"], cell["text"]
        )
        return mark
    if votes[mark] and mark == ",":
        report.proposals.append(Proposal(("decimal",), [mark], likely=True))
    if not doubtful.height:
        return mark

    row, cell = _first(texts, doubtful)
    standard = hints.plain_csv and doubtful["text"].str.contains(".", literal=True).any()
    settled: str | None
    if votes[mark]:
        # A mistyped 12,5 must not overturn the CSV standard or the plant's setting for every 1.234 in the file.
        against_standard = mark == "," and standard
        against_setting = hints.usual == other and votes[mark] < doubtful["count"].sum()
        has_both_marks = proof[mark]["text"].str.contains(other, literal=True).any()
        settled = mark if has_both_marks or not (against_standard or against_setting) else None
    elif standard and not doubtful["text"].str.contains(",", literal=True).any():
        settled = "." if hints.usual != "," else None
    else:
        settled = _mark_of_other_cells(hints.other_cells) or hints.usual
    if settled is None:
        message = f"{cell['text']!r} can mean {cell['.']:g} or {cell[',']:g}, and the file does not settle which."
        report.propose("error", "ambiguous_number", message, choice, "Set {}.", row, cell["column"], cell["text"])
    elif settled not in cell["text"] or settled == ",":
        message = f"Numbers are read with a decimal {_MARKS[settled]}, so {cell['text']!r} is {cell[settled]:g}."
        report.add("note", "notation", message, "", row, cell["column"], cell["text"])
    return settled or mark


def _mark_of_other_cells(cells: pl.DataFrame) -> str | None:
    """A value column such as 1.234,56 settles the file too; anything less might be a code or a version."""
    marks = [mark for mark, shape in _BOTH_MARKS.items() if any(c.str.contains(shape).any() for c in cells)]
    return marks[0] if len(marks) == 1 else None


def _first(texts: pl.DataFrame, cells: pl.DataFrame) -> tuple[int, dict]:
    column = cells["column"][0]
    row, text = texts.filter(pl.col(column).is_in(cells["text"].implode())).select(SOURCE_ROW, column).row(0)
    return row, cells.filter(pl.col("text") == text).row(0, named=True) | {"column": column}
