"""The starter plant: a made-up paint shop with two filling lines."""

from datetime import date, timedelta
from typing import Any

Rows = list[dict[str, Any]]

SETTINGS = """\
format_version = 1

[horizon]
periods = 14                 # how many periods are planned
period_days = 1              # 7 plans by the week
open_end = true              # build ahead for orders just after the horizon, and keep safety stock to its end

[rules]
objective = "clock"          # minimise what the timetable costs, hour by hour
working_days = ["mon", "tue", "wed", "thu", "fri"]
setup_carryover = true       # a setup lasts overnight
campaigns = true             # runs and setups go on over the end of a day
# extra_crews = 1            # crews for extra shifts, per working day
# warehouse_capacity = 5000
# max_lots_per_period = 4

[solver]
time_limit = 10              # seconds

[input]
# plant = "1000"             # use only this site's rows of the extracts
# decimal = ","              # decides 1.234 where a file leaves it open
# date_order = "dmy"         # decides 03/04/2026 where a file leaves it open

# [input.tables.orders.columns]
# quantity = "Open qty."     # our column = your heading
"""


def starter_rows(start: date) -> dict[str, Rows]:
    """Nothing is due in the first four days, so the orders can be met whichever weekday the plan starts on."""
    demand = [
        ("SO-1001", "10", "Hardware North", "WHITE", 1400, 4),
        ("SO-1001", "20", "Hardware North", "CREAM", 600, 4),
        ("SO-1002", "10", "Paint Depot", "BLUE", 800, 5),
        ("SO-1003", "10", "Paint Depot", "BLACK", 500, 7),
        ("SO-1004", "10", "Trade Supplies", "WHITE", 1800, 9),
        ("SO-1004", "20", "Trade Supplies", "BLUE", 450, 9),
        ("SO-1005", "10", "Hardware North", "CREAM", 900, 11),
        ("SO-1006", "10", "Paint Depot", "BLACK", 700, 13),
    ]
    return {
        "products": _rows(
            "product holding_cost late_cost",
            ("WHITE", 0.02, 0.6),
            ("CREAM", 0.02, 0.6),
            ("BLUE", 0.03, 0.8),
            ("BLACK", 0.03, 0.8),
        ),
        "machines": _rows(
            "machine hours_per_day overtime_hours overtime_cost fri_hours",
            ("LINE-1", 8, 2, 60, 6),
            ("LINE-2", 8, 2, 45, 6),
        ),
        "routings": _rows(
            "routing machine product rate unit_cost setup_hours setup_cost min_lot family",
            ("L1-WHITE", "LINE-1", "WHITE", 120, 2.1, 0.5, 30, 200, "WHITE"),
            ("L1-CREAM", "LINE-1", "CREAM", 120, 2.2, 0.5, 30, 200, "CREAM"),
            ("L1-BLUE", "LINE-1", "BLUE", 100, 2.5, 0.5, 30, 200, "BLUE"),
            ("L2-BLUE", "LINE-2", "BLUE", 70, 2.6, 0.5, 25, 100, "BLUE"),
            ("L2-BLACK", "LINE-2", "BLACK", 70, 2.4, 0.5, 25, 100, "BLACK"),
        ),
        "changeovers": _rows(
            "machine from_family to_family hours cost", ("*", "BLUE", "*", 1.5, 80), ("*", "BLACK", "*", 2, 110)
        ),
        "orders": _rows(
            "order line customer product quantity due_date",
            *((*row[:-1], start + timedelta(row[-1])) for row in demand),
        ),
        "stock": _rows("product quantity", ("WHITE", 400), ("CREAM", 150), ("BLUE", 100), ("BLACK", 0)),
        "machine_state": _rows("machine routing", ("LINE-1", "L1-WHITE"), ("LINE-2", "L2-BLUE")),
    }


def _rows(columns: str, *rows: tuple[Any, ...]) -> Rows:
    return [dict(zip(columns.split(), row, strict=True)) for row in rows]
