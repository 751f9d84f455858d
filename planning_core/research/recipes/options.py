"""The size of each study's plant, and what can be changed about it. Light enough for `--help`."""

from datetime import date
from typing import NamedTuple

from planning_core.support import limits


class Option(NamedTuple):
    default: float  # a whole number for a count
    help: str
    most: float = 100_000


FIRST_DATE = date(2026, 1, 5)  # a Monday
LOAD = "demand as a share of regular capacity"
RECIPES: dict[str, tuple[str, dict[str, Option]]] = {
    "steel": (
        "make to order, with overtime, extra shifts and tolerated lateness",
        {
            "products": Option(18, "profiles"),
            "machines": Option(7, "forming machines"),
            "periods": Option(48, "days planned", limits.PERIODS),
            "orders": Option(65, "orders, each of many lines; the study has 35 to 95"),
            "load": Option(1.0, "demand as a share of base demand; the study has 0.7 to 1.3", 100),
            "internal_share": Option(0.6, "share of orders from the internal customer; the study has 0.4 to 0.8", 1),
        },
    ),
    "sawmill": (
        "cutting patterns that yield several boards at once, and orders that ship whole",
        {
            "products": Option(20, "boards"),
            "logs": Option(50, "log types"),
            "patterns": Option(15, "cutting patterns a log type"),
            "periods": Option(5, "weeks planned", limits.HORIZON_DAYS // 7),
            "orders": Option(10, "orders, each for half of the boards"),
            "load": Option(0.5, LOAD, 100),
        },
    ),
    "moulding": (
        "moulds that move between machines, and a price on what is not made",
        {
            "products": Option(208, "parts"),
            "machines": Option(105, "injection machines"),
            "moulds": Option(239, "moulds"),
            "periods": Option(7, "days planned", limits.PERIODS),
            "load": Option(0.7, LOAD, 100),
        },
    ),
    "sequencing": (
        "changeover matrices, whole units and no backlog",
        {
            "products": Option(15, "products; the study has 15 or 25", 1000),
            "machines": Option(1, "machines; the study has 1 to 3"),
            "periods": Option(10, "periods planned; the study has 5, 10 or 15", limits.PERIODS),
            "load": Option(0.8, LOAD + "; the study has 0.6 or 0.8", 100),
            "setup_cost": Option(50.0, "cost of a unit of setup time; the study has 50 or 100"),
            "eligibility": Option(0.8, "chance that a product runs on each further machine; 0.6 or 0.8", 1),
        },
    ),
    "hygiene": (
        "unlike lines, changeover matrices, minimum lots, backlog and a warehouse limit",
        {
            "products": Option(12, "products", 1000),
            "machines": Option(4, "lines"),
            "periods": Option(16, "weeks planned", limits.HORIZON_DAYS // 7),
            "slots": Option(7, "most lots on a line in a week"),
            "load": Option(0.85, LOAD, 100),
        },
    ),
}
