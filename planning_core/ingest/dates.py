"""Reads dates in any usual spelling, with the order of day and month settled once for a whole file."""

import re
import unicodedata
from collections import Counter
from datetime import date, timedelta
from functools import lru_cache

import polars as pl

from planning_core.ingest.grid import TYPED
from planning_core.ingest.periods import Period, is_period, read_periods
from planning_core.ingest.proposals import Adviser, Proposal, setting
from planning_core.schema import SOURCE_ROW
from planning_core.settings.inputs import TableInput
from planning_core.support.errors import Severity

NO_DATE = r"^(?:0{8}|00[./-]00[./-]0000|0000[./-]00[./-]00)$"
DOTTED = r"^\d\d?\.\d\d?\.\d{2}"
_ORDERS = ("dmy", "mdy", "ymd")
_TIME = r"(?i)(?:T|,?\s+)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?\s*(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$"
_MONTHS = (  # English, German, Spanish, Portuguese and French
    "january januar enero janeiro janvier",
    "february februar febrero fevereiro fevrier",
    "march marz mrz marzo marco mars",
    "april abril avril",
    "may mai mayo maio",
    "june juni junio junho juin",
    "july juli julio julho juillet",
    "august agosto aout",
    "september septiembre setembro septembre",
    "october oktober octubre outubro octobre",
    "november noviembre novembro novembre",
    "december dezember diciembre dezembro decembre",
)
_FILLER = r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|de|of)\b|(?<=\d)(?:st|nd|rd|th)\b"
_YEARS = range(1950, 10_000)
_SERIALS = range(20_000, 80_000)  # 1954 to 2119

Readings = dict[str, date]  # by the order that gives a valid date


def read_dates(
    texts: pl.DataFrame, columns: list[str], own: TableInput, usual: str | None, today: date, report: Adviser
) -> pl.DataFrame:
    """The columns as dates, null where unreadable. `own` is binding; `usual` decides what the file leaves open."""
    days = texts.select(SOURCE_ROW, *(pl.col(column).str.replace(_TIME, "") for column in columns))
    counts: Counter[str] = Counter()
    for column in columns:
        counts.update(dict(days[column].drop_nulls().value_counts().iter_rows()))
    readings = {text: _readings(text, today) for text in counts}
    order = own.date_order or _settle(days, readings, counts, usual, today, report)
    _warn_if_half_converted(days, readings, report)
    dates = {text: found.get(order) for text, found in readings.items()}
    periods = read_periods((text for text, found in readings.items() if not found), today, own.period_unit, _month)
    which = own.period_day or ("last" if report.table == "receipts" else "first")
    _report_periods(days, periods, which, any(dates.values()) and not own.period_day, report)
    dates |= {text: period.day(which) for text, period in periods.items()}
    known, meant = pl.Series(list(dates), dtype=pl.String), pl.Series(list(dates.values()), dtype=pl.Date)
    return days.select(pl.col(c).replace_strict(known, meant, default=None, return_dtype=pl.Date) for c in columns)


@lru_cache(maxsize=4096)
def is_date_or_period(heading: str) -> bool:
    """A plain number of five digits is a date in a cell, but not in a heading."""
    text = re.sub(_TIME, "", heading[:60])
    if re.fullmatch(r"\d{5}\D.*|\d{1,5}|\D{1,2}|\D{12,}", text):
        return False
    return bool(_readings(text, date.today()) or is_period(text, _month))


def _report_periods(
    days: pl.DataFrame, periods: dict[str, Period], which: str, among_days: bool, report: Adviser
) -> None:
    for unit, ends in (("week", ("Monday", "Friday")), ("month", ("first day", "last day"))):
        if texts := {text for text, period in periods.items() if period.unit == unit}:
            guessed = {text for text in texts if periods[text].guessed}
            row, column, text = _first(days, guessed or texts)
            message = f"A {unit} stands for its {ends[which == 'last']}, so {text!r} is {periods[text].day(which)}."
            if guessed:
                choice = Proposal(report.key("period_unit"), ["month", "week"])
                report.propose(
                    "warning", "period_as_date", message, choice, "It may count weeks: set {}.", row, column, text
                )
            else:
                # A month among days may be a date that was cut short.
                severity: Severity = "warning" if among_days and unit == "month" else "note"
                rule = setting(report.key("period_day"), "first", "last")
                report.add(severity, "period_as_date", message, f"Choose with {rule}.", row, column, text)


def _readings(text: str, today: date) -> Readings:
    text = unicodedata.normalize("NFKD", text.removeprefix(TYPED)[:60].lower())
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    if packed := re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:\.0+)?", text):
        return _whatever_the_order(_date(packed[1], packed[2], packed[3], today))
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text) and int(text[:5]) in _SERIALS:
        return _whatever_the_order(date(1899, 12, 30) + timedelta(int(text[:5])))
    text = re.sub("[年月日]", " ", re.sub(_FILLER, " ", text))
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if len(parts) != 3 or re.search(r"[^0-9a-z\s,./-]", text):
        return {}
    numbers = [part for part in parts if part.isdigit()]
    if len(numbers) == 2 and (month := _month(next(part for part in parts if part.isalpha()))):
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _whatever_the_order(_date(year, month, day, today))
    if len(numbers) < 3:
        return {}
    if len(parts[0]) == 4:
        return _whatever_the_order(_date(parts[0], parts[1], parts[2], today))
    found = {o: _date(parts[o.index("y")], parts[o.index("m")], parts[o.index("d")], today) for o in _ORDERS}
    return {order: day for order, day in found.items() if day}


def _whatever_the_order(day: date | None) -> Readings:
    return dict.fromkeys(_ORDERS, day) if day else {}


def _month(word: str) -> str | None:
    word = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode()
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return str(found[0]) if len(word) >= 3 and len(found) == 1 else None


def _date(year: str, month: str, day: str, today: date) -> date | None:
    number = int(year)
    if len(year) == 2:
        number += (today.year + 49 - number) // 100 * 100
    try:
        return date(number, int(month), int(day)) if number in _YEARS and len(month) <= 2 and len(day) <= 2 else None
    except ValueError:
        return None


def _settle(
    days: pl.DataFrame,
    readings: dict[str, Readings],
    counts: Counter[str],
    usual: str | None,
    today: date,
    report: Adviser,
) -> str:
    open_to_order = {t: found for t, found in readings.items() if found and len({found.get(o) for o in _ORDERS}) > 1}
    if not open_to_order:
        return _ORDERS[0]

    def fits(text: str, order: str) -> bool:
        """With a two-digit year, a reading that lies years from the plan date is no evidence."""
        day = readings[text].get(order)
        return day is not None and (bool(re.search(r"\d{4}", text)) or -2 <= day.year - today.year <= 3)

    fitting = {order: {text for text in open_to_order if fits(text, order)} for order in _ORDERS}
    votes = {order: sum(counts[text] for text in texts) for order, texts in fitting.items()}
    best = [order for order in _ORDERS if votes[order] == max(votes.values())]
    dotted = all(re.match(DOTTED, text) for text in open_to_order)
    preferred = [order for order in (usual, "dmy" if dotted else None) if order in best]
    order = preferred[0] if preferred else best[0]
    choice, remedy = Proposal(report.key("date_order"), _ORDERS), "Write dates as YYYY-MM-DD, or set {}."

    rival = "mdy" if order == "dmy" else "dmy"
    only_rival = {text for text in fitting[rival] if order not in readings[text]}
    only_ours = fitting[order] - fitting[rival]
    if only_rival and sum(counts[t] for t in only_rival) * 4 > sum(counts[t] for t in only_ours):
        row, column, text = _first(days, only_rival)
        message = f"The file mixes orders of day and month: it has both {text!r} and {_first(days, only_ours)[2]!r}."
        report.propose("error", "ambiguous_date", message, choice, remedy, row, column, text)
        return order
    if usual and not preferred and votes[order] < 2 * votes[usual]:
        best.append(usual)  # a few mistyped dates must not overturn the plant's setting for all the others
    meanings = {text: {found[o] for o in best if o in found} for text, found in open_to_order.items()}
    if not preferred and (doubtful := {text for text, options in meanings.items() if len(options) > 1}):
        row, column, text = _first(days, doubtful)
        choices = " or ".join(f"{day.day} {day:%B %Y}" for day in sorted(meanings[text]))
        message = f"{text!r} can mean {choices}, and the file does not settle which."
        report.propose("error", "ambiguous_date", message, choice, remedy, row, column, text)
    elif not (dotted and order == "dmy") and fitting[order]:
        row, column, text = _first(days, fitting[order])
        message = f"Dates are read in the order {order}, so {text!r} is {readings[text][order]}."
        report.add("note", "notation", message, "", row, column, text)
        report.proposals.append(Proposal(("date_order",), [order], likely=True))
    return order


def _warn_if_half_converted(days: pl.DataFrame, readings: dict[str, Readings], report: Adviser) -> None:
    """A spreadsheet of another region converts 03/04/2026 the wrong way round and leaves 23/04/2026 as text."""
    converted = {t: found["dmy"] for t, found in readings.items() if found and re.fullmatch(r"\d{4}-\d\d-\d\d", t)}
    left = [found for text, found in readings.items() if found and re.fullmatch(r"\d\d?/\d\d?/\d{4}", text)]
    swappable = {text for text, day in converted.items() if day.day != day.month}
    if swappable and left and all(len(f) == 1 for f in left) and all(day.day <= 12 for day in converted.values()):
        row, column, text = _first(days, swappable)
        message = "Only dates with a day up to 12 are real dates here; a spreadsheet may have swapped day and month."
        report.add("warning", "swapped_dates", message, "Check them against the source.", row, column, text)


def _first(days: pl.DataFrame, wanted: set[str]) -> tuple[int, str, str]:
    cells = days.unpivot(index=SOURCE_ROW).filter(pl.col("value").is_in(list(wanted)))
    return cells.sort(SOURCE_ROW).row(0)
