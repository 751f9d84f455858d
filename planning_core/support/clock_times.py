"""Times of day, and lists of breaks, as people and spreadsheets write them."""

import re

_TIME = re.compile(r"(?i)(?:\d{4}-\d\d-\d\d[ T])?(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:\.\d+)?)?)?\s*([ap]m)?")


def hours_of(text: str) -> float:
    """Hours after midnight. Raises ValueError."""
    text = text.strip().removesuffix(" (a time)")  # as the readers of workbooks mark one
    if re.fullmatch(r"0[.,]\d+", text):  # a spreadsheet's time is a share of a day
        return round(float(text.replace(",", ".")) * 1440) / 60
    if not (found := _TIME.fullmatch(text)):
        raise ValueError(text)
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if half := found[4]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (half.lower() == "pm")
    hours = hour + minute / 60 + second / 3600
    if minute > 59 or second > 59 or hours > 24:
        raise ValueError(text)
    return hours % 24


def spans_of(text: str) -> tuple[tuple[float, float], ...]:
    """(start, end) in hours after midnight, in order. One that passes midnight ends after 24. Raises ValueError."""
    spans = []
    for part in filter(str.strip, re.split(r"[;,]", text)):
        start, end = map(hours_of, re.split("[-\N{EN DASH}]", part))
        if start == end:
            raise ValueError(part)
        spans.append((start, end + 24 * (end < start)))
    spans.sort()
    starts = [start for start, _ in spans[1:]] + [start + 24 for start, _ in spans[:1]]
    if any(end > following for (_, end), following in zip(spans, starts, strict=True)):
        raise ValueError(text)
    return tuple(spans)
