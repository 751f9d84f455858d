"""A table as files may give it: with columns from which ours are worked out, and without those that can be."""

from dataclasses import replace
from functools import cache

from planning_core.schema import LARGEST, TABLES, Column, Table

_TIMES = (
    Column("run_time", "number", help="The time for run_quantity units, in place of rate."),
    Column("run_quantity", "number", help="The units that run_time is for. Blank or 0: one."),
    Column("batch_size", "number", help="A factor on run_quantity. Blank or 0: one."),
    Column("cycle_capacity", "number", help="The units of one cycle, if run_time is for a cycle. Blank or 0: one."),
    Column("efficiency_percent", "number", help="At 80, work takes run_time / 0.8. Blank or 0: 100."),
    Column("time_is_fixed", "flag", help="Here run_time is for the whole lot, whatever its size."),
    Column("cleanup_hours", "number", help="Hours that are added to setup_hours."),
    Column("move_hours", "number", help="Hours that are added to queue_hours."),
    Column("run_time_unit", "text", help="The unit of run_time: days, hours, minutes or seconds."),
    Column("setup_time_unit", "text", help="The unit of setup_hours, likewise."),
    Column("queue_time_unit", "text", help="The unit of queue_hours, likewise."),
    Column("move_time_unit", "text", help="The unit of move_hours, likewise."),
)
_STEP_SCRAP = Column("scrap_percent", "number", help="What a step loses, on top of its good units: 2 for 2%.")
_REJECTS = Column("reject_percent", "number", help="The share of started units that is lost: 20 is a yield of 80%.")
_VALID = (
    Column("valid_from", "date", help="Of a routing's steps, those that hold on the plan date are used."),
    Column("valid_to", "date", help="The last day on which a step holds."),
)
_PLANT = TABLES["stock"].column("plant")
_COMPLETED = Column("delivery_completed", "flag", help="Nothing more will come, whatever is still open.")
_OF_A_STEP = [
    column
    for column in TABLES["operations"].columns
    if column.name not in ("step", *(c.name for c in TABLES["routings"].columns))
]
_DELIVERED = Column(
    "delivered", "number", help="What is already delivered or made; taken off quantity.", least=-LARGEST
)
AIDS = {
    "orders": (_DELIVERED,),
    "receipts": (_DELIVERED, _COMPLETED),
    "firm_lots": (
        _DELIVERED,
        _COMPLETED,
        Column("all_issued", "flag", help="All of the order's components have left stock."),
    ),
    "lot_components": (
        _DELIVERED,
        Column("final_issue", "flag", help="No more of the component will be taken, whatever is still open."),
    ),
    "products": (
        Column("price_unit", "number", help="The units that value is for. Blank or 0: one."),
        Column("shelf_life_unit", "text", help="The unit of shelf_life_days: days, weeks, months or years."),
        Column("scrap_percent", "number", help="What making it loses, on top of its good units: 2 for 2%."),
        _REJECTS,
        _PLANT,
    ),
    "components": (
        Column("base_quantity", "number", help="The units of the product that per_unit is for. Blank or 0: one."),
        Column("scrap_percent", "number", help="What is lost of the component, on top of per_unit: 2 for 2%."),
        Column("fixed_per_lot", "text", help="True, Fixed or Lot if the row's quantity is for a lot of any size."),
        Column("bill_level", "text", help="The row's depth in a list by levels: 2, ..2 or 1.3."),
        Column("bill_usage", "text", help="What the bill is for. One for production goes before the others."),
        Column("bill_sequence", "number", help="Of a product's bills, the lowest is the default."),
        Column("bill_type", "text", help="Kit or Phantom sets kit."),
        Column("is_active", "flag", help="A row in which this is false is left out."),
        Column("bill_position", "text", help="A row ends when a later one for its position becomes valid."),
        _PLANT,
    ),
    "purchasing": (
        Column("price_unit", "number", help="The units that unit_cost is for. Blank or 0: one."),
        Column("usual_lead_days", "number", help="Stands in where lead_days is blank or 0."),
        Column("unit_factor", "number", help="Stock units in unit_divisor of the row's unit. Blank or 0: see units."),
        Column("unit_divisor", "number", help="Divides unit_factor. Blank or 0: one."),
        _PLANT,
    ),
    "routings": (
        *_TIMES,
        Column("operation", "text", help="A step's number or name. A routing's several steps become its operations."),
        Column("sequence", "number", help="Puts named steps in order. Blank or equal: the order of the rows."),
        Column("alternative", "text", help="A version of a routing's steps. Only the first is used."),
        Column("work_centre", "text", help="Stands in for a blank machine."),
        _STEP_SCRAP,
        _REJECTS,
        *_OF_A_STEP,
    ),
    "operations": (*_TIMES, _STEP_SCRAP, _REJECTS, *_VALID),
}
# In a routings file, these are read only beside `operation`: elsewhere such headings mean other things.
BESIDE_OPERATION = (
    "sequence",
    "alternative",
    *(c.name for c in _OF_A_STEP if c.name != "fixed_hours"),
)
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
