"""Writes plant.toml for a plant made from exports."""

from collections.abc import Mapping
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

from planning_core.findings import shown
from planning_core.ingest.proposals import Key, assignment
from planning_core.settings.inputs import Costs

_MOST_DAILY, _FEWEST_DAYS, _MOST_WEEKS = 35, 14, 26
_START = """\
format_version = 1

[horizon]
{horizon}
open_end = true              # build ahead for orders just after the horizon, and keep safety stock to its end

[rules]
objective = "clock"          # minimise what the timetable costs, hour by hour
working_days = ["mon", "tue", "wed", "thu", "fri"]
campaigns = true             # runs and setups go on over the end of a period

[solver]
time_limit = 30              # seconds

# These stand in for the costs that the tables leave blank.
[input.costs]
holding_percent_per_year = {costs.holding_percent_per_year:g}
late_percent_per_day = {costs.late_percent_per_day:g}
default_value = {costs.default_value:g}
setup_per_hour = {costs.setup_per_hour:g}
"""


@dataclass(frozen=True)
class Choice:
    value: Any
    reason: str = ""


def settings_text(choices: Mapping[Key, Choice], days: int, costs: Costs | None) -> str:
    """`days` is how far the orders reach. Without `costs`, the plant gives its own."""
    if days <= _MOST_DAILY:
        horizon = f"periods = {max(days, _FEWEST_DAYS)}\nperiod_days = 1"
    else:
        horizon = f'periods = {min(days // 7 + 2, _MOST_WEEKS)}\nperiod_days = 7\nanchor = "mon"'
    start = _START if costs else _START.partition("\n# These")[0]
    lines = [start.format(horizon=horizon, costs=costs).rstrip()]
    for section in sorted({key[:-1] for key in choices}):
        lines += ["", f"[{'.'.join(('input', *section))}]"]
        for key, choice in choices.items():
            if key[:-1] == section:
                lines += [f"# {line}" for line in wrap(" ".join(map(shown, choice.reason.split())), 110)]
                lines.append(assignment(key[-1], choice.value))
    return "\n".join(lines) + "\n"
