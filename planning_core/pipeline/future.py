"""How far ahead a plan may be dated. The latest date is current, so a mistyped year would stop all loads."""

from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from planning_core.support.errors import Finding, InputRefused
from planning_core.support.weekdays import WEEKDAYS

if TYPE_CHECKING:
    from planning_core.settings import Settings


def today_at(settings: "Settings") -> date:
    """The later of the plant's date and this machine's, since a plant that has no schedule gives no time zone."""
    return max(datetime.now(ZoneInfo(settings.schedule.timezone)).date(), date.today())


def last_plan_date(settings: "Settings") -> date:
    """Days off do not count, so that Friday evening may plan Monday."""
    day, working = today_at(settings), settings.rules.working_days or WEEKDAYS
    for _ in range(settings.operations.max_days_ahead):
        day += timedelta(1)
        while WEEKDAYS[day.weekday()] not in working:
            day += timedelta(1)
    return day


def refuse_future(plan_date: date, settings: "Settings") -> None:
    if plan_date > (last := last_plan_date(settings)):
        message = (
            f"The plan date {plan_date} is after {last}. Its plan would stay current, and stop all loads until then."
        )
        remedy = "Correct the date. To plan further ahead on purpose, raise max_days_ahead under [operations]."
        raise InputRefused([Finding("error", "future_date", message, remedy)])
