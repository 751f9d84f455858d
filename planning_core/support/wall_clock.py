"""Between the clock on a plant's wall and the hours that really pass."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class WallClock:
    """A schedule counts real hours from the start of the first production day."""

    first_day: date
    day_start: time
    zone: str

    @cached_property
    def start(self) -> float:
        """`day_start` in hours after midnight."""
        return self.day_start.hour + self.day_start.minute / 60 + self.day_start.second / 3600

    def hour(self, day: int, after_midnight: float) -> float:
        """When the wall shows that time on that day: the first time, if it does twice."""
        return _hour(self._origin, self.first_day + timedelta(day), after_midnight, self.zone)

    def utc(self, hour: float) -> datetime:
        """To the second."""
        return self._origin + timedelta(seconds=round(hour * 3600))

    def shown(self, hour: float) -> datetime:
        """What the wall shows then, with no zone."""
        return self.utc(hour).astimezone(ZoneInfo(self.zone)).replace(tzinfo=None)

    @cached_property
    def _origin(self) -> datetime:
        return datetime.combine(self.first_day, self.day_start, ZoneInfo(self.zone)).astimezone(UTC)


@lru_cache(maxsize=20_000)  # most machines ask for the same times
def _hour(origin: datetime, day: date, after_midnight: float, zone: str) -> float:
    shown = datetime.combine(day, time()) + timedelta(seconds=round(after_midnight * 3600))
    return (shown.replace(tzinfo=ZoneInfo(zone)) - origin).total_seconds() / 3600
