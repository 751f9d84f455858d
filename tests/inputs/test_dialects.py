"""Random tables, written in random dialects, come back as they were."""

import csv
import io
import random
from datetime import date, timedelta

import openpyxl
import pytest

from planning_core.schema import TABLES
from tests.inputs.files import problems

WORDS = ["007", "NA", "Müller & Söhne", 'Pipe 5" x', "a,b;c|d", "1.10", "=1+1", "12-03", "Total Wash", "x\ty"]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%B %d, %Y", "%Y/%m/%d %H:%M:%S"]
NOTATIONS = [("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ","), ("'", ".")]
FLAGS = [("false", "true"), ("No", "YES"), ("0", "1"), ("FALSCH", "WAHR")]


def draw_rows(rng, columns):
    """The first row holds 0.25 and the 23rd, so that no notation is left ambiguous."""
    values = {
        "text": lambda first: rng.choice(WORDS),
        "number": lambda first: 0.25 if first else round(rng.uniform(0, 10 ** rng.randint(0, 7)), rng.randint(0, 3)),
        "integer": lambda first: rng.randint(0, 5000),
        "date": lambda first: date(2026, 1, 23) + timedelta(0 if first else rng.randint(-40, 400)),
        "flag": lambda first: rng.random() < 0.5,
    }
    return [
        tuple(values[c.kind](n == 0) if c.required or n == 0 or rng.random() < 0.7 else None for c in columns)
        for n in range(rng.randint(1, 12))
    ]


def speller(rng):
    (thousands, decimal), dates, flags = rng.choice(NOTATIONS), rng.choice(DATES), rng.choice(FLAGS)

    def spell(value):
        if isinstance(value, bool):
            return flags[value]
        if isinstance(value, float):
            return f"{value:,}".translate({ord(","): thousands, ord("."): decimal})
        return value.strftime(dates) if isinstance(value, date) else "" if value is None else str(value)

    return spell


def write_text(rng, path, rows):
    spell, pad, text = speller(rng), rng.choice(["", " "]), io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=rng.choice(["\n", "\r\n"]))
    writer.writerows([spell(cell) + pad for cell in row] for row in rows)
    path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def write_workbook(rng, path, rows):
    spell, book = rng.choice([speller(rng), lambda value: value]), openpyxl.Workbook()
    for number, row in enumerate(rows, 1):
        for place, value in enumerate(map(spell, row), 2):
            cell = book.active.cell(number, place, value)
            cell.data_type = "s" if isinstance(value, str) else cell.data_type
    book.save(path)


@pytest.mark.parametrize("seed", range(8))
def test_tables_survive_random_dialects(folder, seed):
    rng, written = random.Random(seed), {}
    for table in TABLES.values():
        columns = [
            c
            for c in table.columns
            if c.required
            or c.name in ("product", "machine")  # without a machine, a resource is taken for it
            or c is table.columns[1]  # a single column shows no separator
            or (c.name not in ("plant", "value", "work_centre") and rng.random() < 0.6)
        ]
        rng.shuffle(columns)
        written[table.name] = [c.name for c in columns], (rows := draw_rows(rng, columns))
        case = rng.choice([str, str.upper, lambda name: name.replace("_", " ").title()])
        lines = [*rng.choice([[], [["Report of Monday"], []]]), [case(c.name) for c in columns]]
        for row in rows:
            lines += [row, *[[]] * (rng.random() < 0.1)]
        write, suffix = rng.choice([(write_text, ".csv"), (write_text, ".txt"), (write_workbook, ".xlsx")])
        write(rng, folder.place(table.name, suffix), lines)

    data = folder.settings("".join(f"[input.tables.{name}]\nfill_down = []\n" for name in TABLES)).read()
    assert [problem for problem in problems(data) if problem[1] not in ("encoding", "doubtful_total")] == []
    for name, (columns, rows) in written.items():
        assert data.tables[name].select(columns).rows() == rows, name
