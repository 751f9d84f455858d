"""Tells from a file's or sheet's name which table it holds."""

import re
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

from planning_core.schema import TABLES

_PLAIN_WORKBOOKS = (".xlsx", ".xlsm", ".xls")
_PLAIN_SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt", ".text", ".prn", ".dat", *_PLAIN_WORKBOOKS),
    *(".parquet", ".pq", ".htm", ".html", ".mht", ".mhtml", ".xml"),
)
_COPY_BOOKS = (".ods", ".xlsb", ".zip")
_COPY_SUFFIXES = (*_COPY_BOOKS, ".gz", ".bz2", ".xz")
SUFFIXES = (*_PLAIN_SUFFIXES, *_COPY_SUFFIXES)
_DAY = r"20\d\d[-_.]?\d\d[-_.]?\d\d|\d\d[-_.]?\d\d[-_.]?20\d\d"
_STAMP = re.compile(rf"(?i)(?<!\d)({_DAY})(?:[-_ t]?\d\d[-_.:h]?\d\d(?:[-_.:]?\d\d)?z?)?(?!\d)")


def table_named(name: str) -> str | None:
    """The table that a file's stem or a sheet is named after: `Firm Lots` and `firm_lots_20260105` are firm_lots."""
    letters = re.sub(r"[\s_-]", "", undated(name).lower())
    return next((table for table in TABLES if table.replace("_", "") == letters), None)


def table_of(file: str) -> str | None:
    return table_named(stem(file)) if stem(file) != file else None


def stem(file: str) -> str:
    """Windows hides extensions, so orders.csv.txt is as common as orders.csv.gz."""
    while (suffix := PurePath(file).suffix).lower() in SUFFIXES:
        file = file.removesuffix(suffix)
    return file


def undated(name: str) -> str:
    return _STAMP.sub("", name).strip(" _-.")


def as_pattern(name: str) -> str:
    """With * for its date, so that a setting fits tomorrow's file too."""
    return _STAMP.sub("*", name)


def is_dated(name: str, day: date) -> bool:
    found = _STAMP.search(name)
    return bool(found and re.sub(r"\D", "", found[1]) in (f"{day:%Y%m%d}", f"{day:%d%m%Y}", f"{day:%m%d%Y}"))


def has_date(name: str) -> bool:
    return bool(_STAMP.search(name))


def may_be_a_copy(file: str) -> bool:
    """A packed file, or the ods that CSV files were saved from, yields to a plain one beside it."""
    return any(suffix.lower() in _COPY_SUFFIXES for suffix in PurePath(file).suffixes)


def matches(name: str, patterns: tuple[str, ...]) -> bool:
    """Only * and ? are special, since names hold brackets."""
    return any(fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]")) for pattern in patterns)


def visible_files(folder: Path) -> list[Path]:
    """Leaves out hidden files and the lock files of open workbooks."""
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in paths if not path.name.startswith((".", "~")) and (path.is_file() or path.is_symlink())]


def files_by_table(folder: Path) -> dict[str, list[Path]]:
    """Plain names first."""
    found: dict[str, list[Path]] = {}
    for path in sorted(visible_files(folder), key=lambda path: may_be_a_copy(path.name) or has_date(path.name)):
        if table := table_of(path.name):
            found.setdefault(table, []).append(path)
    return found


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (*_PLAIN_WORKBOOKS, *_COPY_BOOKS)


def master_workbooks(plant: Path) -> list[Path]:
    """master.xlsx may also lie beside plant.toml."""
    return [path for path in visible_files(plant) if path.stem.lower() == "master" and is_workbook(path)]


def missing_folder_remedy(folder: Path) -> str:
    if folder.name == "master":
        return "Create it with the products, machines and routings tables; `lotplan init DIR` shows how."
    dates = sorted(path.name for path in folder.parent.glob("????-??-??") if path.is_dir())
    others = f" The latest dates with extracts are {', '.join(dates[-3:])}." if dates else ""
    return f"Put that day's orders and stock files in it, or plan another date.{others}"
