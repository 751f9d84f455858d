"""Weeks and months where a date is expected."""

import re
from calendar import monthrange
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta

_WEEK_WORD = r"(?:[kc]?w|wk|week|woche|semana|semaine|sem)\.?[\s_-]*"
_YEAR_FIRST = re.compile(rf"(?P<year>20\d\d)[\s/._-]*{_WEEK_WORD}(?P<week>\d\d?)(?:-?(?P<day>[1-7]))?")
_YEAR_LAST = re.compile(rf"{_WEEK_WORD}(?P<week>\d\d?)(?:[\s/.,'_-]+(?P<year>(?:20)?\d\d))?(?P<day>)")
_NUMBERED = re.compile(r"(?P<number>\d\d?)[./-](?P<year>20\d\d)|(?P<year_first>20\d\d)[./]?(?P<number_last>\d\d)")
_ISO_MONTH = re.compile(r"(20\d\d)-m?(\d\d)")
_WEEKS_BACK = 13  # a week or month with no year is at most this long ago


@dataclass(frozen=True)
class Period:
    unit: str  # "week" or "month"; "day" for a day of an ISO week
    first: date
    guessed: bool = False  # its number may count weeks or months

    def day(self, which: str) -> date:
        """A week's last day is its Friday."""
        if which == "first" or self.unit == "day":
            return self.first
        if self.unit == "week":
            return self.first + timedelta(4)
        return self.first.replace(day=monthrange(self.first.year, self.first.month)[1])


def read_periods(
    texts: Iterable[str], today: date, unit: str | None, month_number: Callable[[str], str | None]
) -> dict[str, Period]:
    """The texts that name a period. `unit` says what 03.2026 counts; without it, weeks if any number is over 12."""
    bare = {text: text.strip().lower()[:40] for text in texts}
    numbered = {text: found for text, short in bare.items() if (found := _NUMBERED.fullmatch(short))}
    numbers = {text: int(found["number"] or found["number_last"]) for text, found in numbered.items()}
    proven = any(12 < number <= 53 for number in numbers.values())
    counts = unit or ("week" if proven else "month")
    named = {text: month for text, short in bare.items() if (month := _named_month(short, month_number))}
    # Jan 26 is a month only if no Jan 14 beside it shows such numbers to be days.
    years_fit = all(-1 <= int(year) - today.year % 100 <= 3 for _, year in named.values() if len(year) == 2)
    periods = {}
    for text, short in bare.items():
        try:
            if found := _YEAR_FIRST.fullmatch(short) or _YEAR_LAST.fullmatch(short):
                first = _start("week", int(found["week"]), found["year"], today) + timedelta(int(found["day"] or 1) - 1)
                periods[text] = Period("day" if found["day"] else "week", first)
            elif found := _ISO_MONTH.fullmatch(short):
                periods[text] = Period(unit or "month", _start(unit or "month", int(found[2]), found[1], today))
            elif text in numbered:
                year = numbered[text]["year"] or numbered[text]["year_first"]
                periods[text] = Period(counts, _start(counts, numbers[text], year, today), not (unit or proven))
            elif text in named and (years_fit or len(named[text][1]) != 2):
                periods[text] = Period("month", _start("month", *named[text], today))
        except ValueError:
            continue  # there is no such week or month
    return periods


def is_period(text: str, month_number: Callable[[str], str | None]) -> bool:
    short = text.strip().lower()
    shapes = (_YEAR_FIRST, _YEAR_LAST, _NUMBERED, _ISO_MONTH)
    return any(shape.fullmatch(short) for shape in shapes) or bool(_named_month(short, month_number))


def _named_month(text: str, month_number: Callable[[str], str | None]) -> tuple[int, str] | None:
    found = re.fullmatch(r"(?:(20\d\d)[\s/.-]+)?([^\W\d]+)\.?(?:[\s/.,'-]*((?:20)?\d\d))?", text)
    number = found and month_number(found[2])
    return (int(number), found[1] or found[3] or "") if found and number and not (found[1] and found[3]) else None


def _start(unit: str, number: int, year: str | None, today: date) -> date:
    def of(year: int) -> date:
        return date.fromisocalendar(year, number, 1) if unit == "week" else date(year, number, 1)

    if year:
        return of(2000 + int(year[-2:]))
    for near in range(today.year - 1, today.year + 2):
        has_it = unit == "month" or number <= date(near, 12, 28).isocalendar().week
        if has_it and of(near) >= today - timedelta(weeks=_WEEKS_BACK):
            return of(near)
    raise ValueError
