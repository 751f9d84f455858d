"""A table as files may give it: with columns from which ours are worked out, and without those that can be."""

from dataclasses import replace
from functools import cache

from planning_core.schema import LARGEST, TABLES, Column, Table

_DELIVERED = Column(
    "delivered", "number", help="What is already delivered or made; taken off quantity.", least=-LARGEST
)
AIDS = {
    "orders": (_DELIVERED,),
    "receipts": (_DELIVERED,),
    "firm_lots": (_DELIVERED,),
    "components": (
        Column("base_quantity", "number", help="The units of the product that per_unit is for. Blank or 0: one."),
        Column("scrap_percent", "number", help="What is lost of the component, on top of per_unit: 2 for 2%."),
        Column("alternative", "text", help="One of a product's bills. Only the first is used."),
    ),
    "purchasing": (Column("price_unit", "number", help="The units that unit_cost is for. Blank or 0: one."),),
    "routings": (
        Column("run_time", "number", help="The time for run_quantity units, in place of rate."),
        Column("run_quantity", "number", help="The units that run_time is for. Blank or 0: one."),
        Column("run_time_unit", "text", help="The unit of run_time: days, hours, minutes or seconds."),
        Column("setup_time_unit", "text", help="The unit of setup_hours, likewise."),
        Column("operation", "text", help="One step of a routing, which is planned as its slowest step."),
    ),
}
# Files usually have these, which helps to find the header, but can do without.
DISPENSABLE = {
    "products": ("holding_cost", "late_cost"),
    "routings": ("routing",),
    "changeovers": ("cost",),
    "orders": ("line",),
}


@cache
def readable(name: str) -> Table:
    table = TABLES[name]
    columns = [replace(c, required=True) if c.name in DISPENSABLE.get(name, ()) else c for c in table.columns]
    return replace(table, columns=(*columns, *AIDS.get(name, ())))
