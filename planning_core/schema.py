"""Every input table and column, declared once. Readers, expectations, the template and the manual follow from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import polars as pl

from planning_core.support.weekdays import WEEKDAY_NAMES

Kind = Literal["text", "number", "integer", "date", "flag"]
DTYPES: dict[Kind, Any] = {
    "text": pl.String,
    "number": pl.Float64,
    "integer": pl.Int64,
    "date": pl.Date,
    "flag": pl.Boolean,
}
LARGEST = 1e12  # beyond this a solver's arithmetic loses whole units
LONGEST_DAYS = 3_660  # of a wait or a lead time
ANY = "*"

# Until they are validated, tables carry these two columns beside their own.
SOURCE_ROW = "source_row"  # as the user's editor or spreadsheet numbers it
FAULTY = "faulty"  # a finding already says why the row cannot be used
# SOURCE_ROW stays unique: each further row made of one adds PER_COLUMN, and each further file or sheet PER_PART.
PER_COLUMN, PER_PART = 10**7, 10**14


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = False
    default: float | bool | None = None
    help: str = ""
    least: float = 0
    most: float = LARGEST
    positive: bool = False  # zero is not allowed either
    refers_to: str | None = None  # the table whose key this column names
    wildcard: bool = False  # may hold ANY
    unless: tuple[str, ...] = ()  # columns that together stand in for a required one

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "integer")


@dataclass(frozen=True)
class Table:
    name: str
    folder: Literal["master", "extracts"]
    required: bool
    help: str
    key: tuple[str, ...]  # no two rows may agree in all of these
    columns: tuple[Column, ...]

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def _need(name: str, kind: Kind, help: str, **rules: Any) -> Column:
    return Column(name, kind, True, None, help, **rules)


def _may(name: str, kind: Kind, help: str, default: float | bool | None = None, **rules: Any) -> Column:
    return Column(name, kind, False, default, help, **rules)


_PRODUCT = _need("product", "text", "A product of the products table.", refers_to="products")
_ROUTING = _need("routing", "text", "A routing of the routings table.", refers_to="routings")
_MACHINE = _need("machine", "text", "A machine of the machines table.", refers_to="machines")
_PLANT = _may("plant", "text", "The site; only rows of the setting input.plant are used.")
_UNIT = _may("unit", "text", "The unit of quantity, converted by the units table. Blank: the stock unit.")
_BASE_UNIT = _may("base_unit", "text", "The unit in which the source system keeps the product.")
_EXPIRY = _may("expiry_date", "date", "The last day on which it can be used. Blank: by its shelf_life_days.")

_PRODUCTS = (
    _need("product", "text", "The product's code."),
    _may("holding_cost", "number", "Cost of keeping one unit for one day. Blank: a share of its value."),
    _may("late_cost", "number", "Cost of one unit being one day late. Blank: a share of its value."),
    _may("safety_stock", "number", "Stock to keep in hand.", 0),
    _may("safety_cost", "number", "Cost per unit and day below the safety stock.", 0),
    _may("space", "number", "Warehouse space that one unit takes.", 1),
    _may("may_scrap", "flag", "Whether surplus may be thrown away, at its waste_cost.", False),
    _may("unit", "text", "The stock unit. Rates, lots and all costs per unit are in it."),
    _may("value", "number", "What one unit is worth, for the costs left blank. Blank: its lowest unit_cost."),
    _may("routing", "text", "The routing that makes it, where routings name no product."),
    _may(
        "wait_days",
        "integer",
        "Days from making it to its being usable: cooling, quality release.",
        0,
        most=LONGEST_DAYS,
    ),
    _may("shelf_life_days", "integer", "Days from its lot or arrival to its expiry. Blank: it keeps."),
    _may("waste_cost", "number", "Cost of scrapping one unit.", 0),
    _may("phantom", "flag", "It is never stocked: its components are used or shipped in its place."),
    _may("whole_units", "flag", "Made, bought and shipped in whole numbers. Blank: if counted in pieces, or moulded."),
    _may("min_life_days", "integer", "Least days of shelf life left when it is delivered. Blank: none."),
    _may("bill", "text", "The number of its bill, where components names that in place of the product."),
    _may("yield_percent", "number", "For its routings that give none.", most=100, positive=True),
)
_MACHINES = (
    _need("machine", "text", "The machine's code."),
    _need("hours_per_day", "number", "Regular hours on a working day.", most=24),
    _may("overtime_hours", "number", "Most overtime on a working day.", 0, most=24),
    _may("overtime_cost", "number", "Cost of one hour of overtime.", 0),
    _may("shift_hours", "number", "Hours of one extra shift.", 0, most=24),
    _may("shift_cost", "number", "Cost of one extra shift.", 0),
    *(
        _may(f"{day[:3]}_hours", "number", f"Regular hours every {day.title()}, if they differ.", most=24)
        for day in WEEKDAY_NAMES
    ),
    _may("day_start", "text", "When its first shift begins, as in 06:00. Blank: the setting output.day_start."),
    _may("breaks", "text", "When it pauses, as in 10:00-10:15; 12:00-12:30. They are no part of its hours."),
    _may("work_centre", "text", "An operation that names this may run on any of the machines that do."),
    _may("efficiency_percent", "number", "At 80, it runs at 80% of each rate. Blank: 100.", most=1000, positive=True),
)
_ROUTINGS = (
    _need("routing", "text", "The routing's code."),
    _MACHINE,
    _may("product", "text", "What it makes. Blank for a pattern that has only coproducts.", refers_to="products"),
    _need("rate", "number", "Units made in an hour.", positive=True, unless=("cavities", "cycle_seconds")),
    _may("unit_cost", "number", "Cost of making one unit.", 0),
    _may("setup_hours", "number", "Hours of a setup that no changeover row covers.", 0),
    _may("setup_cost", "number", "Cost of a setup that no changeover row covers.", 0),
    _may("min_lot", "number", "Smallest lot.", 0),
    _may("lot_multiple", "number", "Lots are whole numbers of this. Blank: any size."),
    _may("tool", "text", "The mould or die it needs. One not in the tools table has one copy."),
    _may("family", "text", "Routings of a family need no setup between them. Blank: tool, else product, else routing."),
    _may("cavities", "number", "Units made in one cycle; with cycle_seconds, in place of rate.", positive=True),
    _may("cycle_seconds", "number", "Seconds that one cycle takes.", positive=True),
    _may("max_lot", "number", "Largest order for SAP and the MES; a longer run is issued as several. Blank: any."),
    _may("yield_percent", "number", "The share of its units that are good. Blank: 100.", most=100, positive=True),
    _may("valid_from", "date", "The first day on which a new lot may be planned on it. Blank: any."),
    _may("valid_to", "date", "The last such day. Blank: any."),
)
_OPERATIONS = (
    _ROUTING,
    _need("step", "integer", "A lot passes the steps in this order. Rows of one step are alternatives."),
    _may("machine", "text", "A machine or a work centre. Blank: it is done outside, by the wall clock."),
    _may("rate", "number", "Units done in an hour. Blank: all are done when the fixed hours end.", positive=True),
    _may("fixed_hours", "number", "Hours that it takes before the first unit, whatever the quantity.", 0),
    _may("setup_hours", "number", "Hours of a setup that no changeover row covers.", 0),
    _may("setup_cost", "number", "Cost of a setup that no changeover row covers.", 0),
    _may("family", "text", "Steps of a family need no setup between them. Blank: the step's own."),
    _may("tool", "text", "The tool that it needs. One not in the tools table has one copy."),
    _may("transfer_quantity", "number", "Parts move on in batches of this. Blank: the whole lot.", positive=True),
    _may("queue_hours", "number", "Hours of the wall clock before the next step: transport, cooling, drying.", 0),
    _may("max_wait_hours", "number", "Most hours from its end to the next step's start. Blank: any."),
    _may("min_fill", "number", "Fewest units that it runs with."),
    _may(
        "max_fill", "number", "Most units in at once. A larger lot takes the fixed hours for each fill.", positive=True
    ),
    _may("yield_percent", "number", "The share of its units that are good. Blank: 100.", most=100, positive=True),
    _may("resource", "text", "Operators or setters that it needs beyond its machine's own.", refers_to="resources"),
    _may("per_run_hour", "number", "How many of that resource it takes while it runs.", 0),
    _may("per_setup_hour", "number", "How many it takes while it is set up.", 0),
)
_CHANGEOVERS = (
    _need("machine", "text", "A machine, or * for any.", refers_to="machines", wildcard=True),
    _need("from_family", "text", "The family before, or * for any.", wildcard=True),
    _need("to_family", "text", "The family after, or * for any.", wildcard=True),
    _need("hours", "number", "Hours that the change takes."),
    _may("cost", "number", "Cost of the change. Blank: its hours at the cost of a setup hour."),
)
_COPRODUCTS = (_ROUTING, _PRODUCT, _need("per_unit", "number", "Units of the product from one unit of the routing."))
_COMPONENTS = (
    _may("product", "text", "What is made. Give this or routing.", refers_to="products"),
    _may("routing", "text", "For a routing's own rows, which replace its product's.", refers_to="routings"),
    _need("component", "text", "The product that is used up.", refers_to="products"),
    _need("per_unit", "number", "How much of it goes into one unit.", least=-LARGEST, unless=("per_lot",)),
    _may("unit", "text", "The unit of per_unit, converted by the units table. Blank: the component's stock unit."),
    _may("step", "integer", "The step that takes it. Blank: the first."),
    _may("phantom", "flag", "Here the component stands for its own components."),
    _may("per_lot", "number", "How much of it each lot takes besides, whatever the lot's size."),
    _may("valid_from", "date", "The first day on which a lot takes it. Blank: any."),
    _may("valid_to", "date", "The last such day. Blank: any."),
    _may("alternative", "text", "Tells a product's several bills apart. One of them is used at a time."),
    _may("is_default", "flag", "This bill goes before the product's others."),
    _may("alternative_group", "text", "A bill's rows of one group stand in for each other."),
    _may("priority", "number", "Within a group, the lowest comes first. Blank or 0: after those, in the rows' order."),
    _may("share_percent", "number", "The share of units that take this row of its group.", most=100),
    _may("use_up", "flag", "It is used while it lasts, and then the next of its group."),
    _may("substitute", "text", "A product that stands in for it, one for one.", refers_to="products"),
    _may("kit", "flag", "The bill's product is a phantom."),
)
_PURCHASING = (
    _PRODUCT,
    _need(
        "lead_days",
        "integer",
        "Days from ordering to arrival: calendar days, unless in_working_days is set.",
        most=LONGEST_DAYS,
    ),
    _may("supplier", "text", "Who sells it."),
    _may("unit_cost", "number", "Price of one unit. Blank: not known."),
    _may("order_cost", "number", "Cost of each purchase order.", 0),
    _may("min_quantity", "number", "Smallest purchase at this price. A supplier's price breaks are rows.", 0),
    _may("multiple", "number", "Purchases are whole numbers of this. Blank: any size."),
    _may("max_quantity", "number", "Largest single purchase. Blank: any.", positive=True),
    _may(
        "receipt_days",
        "integer",
        "Days from arrival to being usable: goods receipt and inspection.",
        0,
        most=LONGEST_DAYS,
    ),
    _may("in_working_days", "flag", "Whether lead_days counts the plant's working days.", False),
    _may("weekly_capacity", "number", "The most that the supplier delivers of it in a week. Blank: any."),
    _may("valid_from", "date", "The first day on which it can be ordered on these terms. Blank: any."),
    _may("valid_to", "date", "The last such day. Blank: any."),
    _may("unit", "text", "The unit of this row's quantities, converted by the units table. Blank: the stock unit."),
    _may("cost_unit", "text", "The unit that unit_cost is for, if it is not the row's unit."),
)
_TOOLS = (
    _need("tool", "text", "The tool's code."),
    _may("copies", "integer", "How many machines can hold it in one period.", 1),
    _may("hours_per_day", "number", "Hours that each copy can work in a day.", 24, most=24),
)
_RESOURCES = (
    _need("resource", "text", "The name of the group: setters, operators, a power limit."),
    _need("count", "number", "How many there are at once."),
    _need("hours_per_day", "number", "Hours that each gives on a day on which any machine works.", most=24),
    _may("day_start", "text", "When its shift begins, as in 06:00. Blank: it is there whenever a machine works."),
)
_RESOURCE_CALENDAR = (
    _need("resource", "text", "A resource of the resources table.", refers_to="resources"),
    _need("date", "date", "The day that differs."),
    _may("hours", "number", "Hours that each gives on that day; 0 if nobody is there. Blank: unchanged.", most=24),
    _may("count", "number", "How many there are on that day. Blank: unchanged."),
)
_RESOURCE_USE = (
    _need("resource", "text", "A resource of the resources table.", refers_to="resources"),
    _MACHINE,
    _may("per_run_hour", "number", "How many the machine takes while it runs.", 0),
    _may("per_setup_hour", "number", "How many it takes while it is set up.", 0),
)
_CALENDAR = (
    _need("date", "date", "The day that differs."),
    _may("machine", "text", "Blank: all. A machine's own row beats one for all.", refers_to="machines", wildcard=True),
    _may("hours", "number", "Regular hours on that day; 0 closes it. Blank: unchanged.", most=24),
    _may("extra_crews", "integer", "Crews for extra shifts on that day, in a row for all. Blank: unchanged."),
)
_UNITS = (
    _need("unit", "text", "A unit that extracts use."),
    _need("factor", "number", "Stock units in one of it: 1000 from l to ml.", positive=True),
    _may("stock_unit", "text", "Only for products kept in this unit. Blank: any."),
    _may("product", "text", "Only for this product. Blank: any.", refers_to="products"),
)
_CUSTOMERS = (
    _need("customer", "text", "The customer, as orders name it."),
    _may("late_cost", "number", "For this customer's lines that give none."),
    _may("max_late_days", "integer", "For this customer's lines that give none."),
    _may("min_life_days", "integer", "Least days of shelf life left in what this customer gets. Blank: none."),
)
_WHO_AND_WHY = (_may("who", "text", "Who decided it."), _may("why", "text", "The reason."))
_PINS = (
    _ROUTING,
    _need("date", "date", "A day of the period that is meant. The pin is done once this day has passed."),
    _need("quantity", "number", "Exactly what the routing makes in that period, beyond released orders. 0 forbids it."),
    *_WHO_AND_WHY,
    _may("lot_id", "text", "The pinned lot's id. The pin is done once firm_lots has it."),
    _may(
        "beside", "text", "Released orders of that period that are not this lot: their ids, else dates, with ; between."
    ),
)
_STEP_PINS = (
    _ROUTING,
    _need("date", "date", "The lot's date, as in the pins table or the firm_lots table."),
    _may("lot_id", "text", "The lot's id, by which it is known once it is released."),
    _may("step", "integer", "One of the routing's steps. Blank: the first."),
    _may("machine", "text", "The machine that does the step. Blank: any that can."),
    _need("start_date", "date", "The day on which the step's run starts. The pin is done once that has passed."),
    _may("start_time", "text", "The time at which it starts, as in 14:00. Blank: the start of the production day."),
    *_WHO_AND_WHY,
)
_OUTAGES = (
    _MACHINE,
    _need("first_day", "date", "The first day on which it stands still."),
    _may("last_day", "date", "The last such day. Blank: the first."),
    *_WHO_AND_WHY,
)
_DELAYS = (
    _PRODUCT,
    _need("date", "date", "The date that the receipts extract gives. The row is done once no receipt has it."),
    _need("arrives", "date", "When it will really come."),
    _may("receipt_id", "text", "Only the receipt with this id. Blank: the product's receipts of that date."),
    *_WHO_AND_WHY,
)
_RESERVATIONS = (
    _need("order", "text", "The number that the order will have, or any name for it."),
    _PRODUCT,
    _need("quantity", "number", "Quantity promised, in the stock unit.", positive=True),
    _need("due_date", "date", "The date promised."),
    _may("customer", "text", "To whom."),
    _may("keep_until", "date", "It lapses after this day. Blank: the due date."),
    *_WHO_AND_WHY,
)
_ORDERS = (
    _need("order", "text", "The order's number."),
    _need("line", "text", "The line's number within the order."),
    _PRODUCT,
    _need("quantity", "number", "Quantity still to ship. A negative one is a return, and set aside.", least=-LARGEST),
    _need("due_date", "date", "When it is due. An overdue line is due at once."),
    _may("due_time", "text", "The time of day at which it is due, as in 14:00. Blank: the end of its due date."),
    _may("customer", "text", "Who ordered it."),
    _may("late_cost", "number", "Per stock unit and day late. Blank: the customer's, else the product's."),
    _may("max_late_days", "integer", "Days from due date to deadline. Blank: the customer's, else the horizon's end."),
    _may("shortage_cost", "number", "Per stock unit that misses the deadline. Blank: the deadline is a commitment."),
    _may("earliest_date", "date", "First day on which it may ship. Blank: the due date."),
    _may("ship_complete", "flag", "The order's lines with this flag ship whole and together, or not at all.", False),
    _may("forecast", "flag", "A forecast, which its month's orders and shipments use up. Blank: a real order."),
    _may("schedule_line", "text", "One delivery of a line; line 10 with schedule line 2 is planned as 10/2."),
    _UNIT,
    _BASE_UNIT,
    _PLANT,
)
_STOCK = (
    _PRODUCT,
    _need("quantity", "number", "Unrestricted stock. Rows of one product add up.", least=-LARGEST),
    _UNIT,
    _BASE_UNIT,
    _PLANT,
    _may("storage_location", "text", "Where it lies; see the setting input.storage_locations."),
    _EXPIRY,
)
_MACHINE_STATE = (
    _MACHINE,
    _ROUTING,
    _PLANT,
    _may("setup_hours_left", "number", "Hours still to go of a setup for it that is under way. They come first.", 0),
    _may("step", "integer", "Which of the routing's steps. Blank: its first on this machine."),
)
_STEP_PROGRESS = (
    _need("lot_id", "text", "A released order of the firm_lots table."),
    _need("step", "integer", "One of its routing's steps."),
    _may("done", "number", "How much of the order's open quantity has passed this step.", 0),
    _may("machine", "text", "The machine on which the step is running now."),
    _may("hours_left", "number", "Of a running step's fixed hours: in the oven, or at the supplier's."),
    _PLANT,
)
_FIRM_LOTS = (
    _ROUTING,
    _need("date", "date", "When it runs, or as soon after as it can."),
    _need("quantity", "number", "What is still to be made.", least=-LARGEST),
    _may("lot_id", "text", "The released order's id, whoever issued it: Lotplan's lot id or the ERP's order number."),
    _PLANT,
    _may("issued_for", "number", "The units of its open quantity whose components have already left stock."),
)
_LOT_COMPONENTS = (
    _need("lot_id", "text", "A released order of the firm_lots table."),
    _need("component", "text", "The product that is used up.", refers_to="products"),
    _need("quantity", "number", "What the order has yet to take from stock.", least=-LARGEST),
    _UNIT,
    _PLANT,
)
_RECEIPTS = (
    _PRODUCT,
    _need("date", "date", "When it arrives."),
    _need("quantity", "number", "Quantity that arrives. A negative one is left out.", least=-LARGEST),
    _UNIT,
    _BASE_UNIT,
    _PLANT,
    _EXPIRY,
    _may("receipt_id", "text", "The purchase order's number, or the id under which Lotplan proposed it."),
    _may("supplier", "text", "Who sends it."),
)
_SHIPMENTS = (
    _PRODUCT,
    _need("date", "date", "When it shipped."),
    _need("quantity", "number", "Quantity shipped. A negative one is left out.", least=-LARGEST),
    _may("order", "text", "The order that it was for."),
    _may("line", "text", "That order's line."),
    _may("due_date", "date", "Its month's forecast is used up. Blank: its line's if known, else date."),
    _UNIT,
    _BASE_UNIT,
    _PLANT,
)

TABLES = {
    table.name: table
    for table in (
        Table("products", "master", True, "What the plant makes and stocks.", ("product",), _PRODUCTS),
        Table("machines", "master", True, "Machines and their hours.", ("machine",), _MACHINES),
        Table("routings", "master", True, "Each way to run a machine.", ("routing",), _ROUTINGS),
        Table(
            "changeovers",
            "master",
            False,
            "Setups that depend on what ran before.",
            ("machine", "from_family", "to_family"),
            _CHANGEOVERS,
        ),
        Table(
            "operations",
            "master",
            False,
            "The steps of routings that have several. Such a routing leaves its own machine and rate blank.",
            ("routing", "step", "machine"),
            _OPERATIONS,
        ),
        Table("coproducts", "master", False, "What else a routing yields.", (), _COPRODUCTS),
        Table("components", "master", False, "Bills of materials.", (), _COMPONENTS),
        Table(
            "purchasing",
            "master",
            False,
            "What can be bought.",
            ("product", "supplier", "min_quantity", "valid_from"),
            _PURCHASING,
        ),
        Table("tools", "master", False, "Moulds and dies that machines share.", ("tool",), _TOOLS),
        Table("resources", "master", False, "People and supplies that machines share.", ("resource",), _RESOURCES),
        Table("resource_use", "master", False, "What machines take of them.", ("resource", "machine"), _RESOURCE_USE),
        Table(
            "resource_calendar",
            "master",
            False,
            "Days on which a resource has other hours, or fewer or more are there.",
            ("resource", "date"),
            _RESOURCE_CALENDAR,
        ),
        Table("calendar", "master", False, "Holidays, maintenance and other special days.", (), _CALENDAR),
        Table("units", "master", False, "Conversions to stock units.", ("unit", "stock_unit", "product"), _UNITS),
        Table("customers", "master", False, "Each customer's usual terms.", ("customer",), _CUSTOMERS),
        Table("pins", "master", False, "Lots that a planner has fixed or forbidden.", (), _PINS),
        Table("step_pins", "master", False, "Steps that a planner has fixed to a machine and a time.", (), _STEP_PINS),
        Table("outages", "master", False, "Breakdowns that a planner has accepted.", (), _OUTAGES),
        Table("delays", "master", False, "Late deliveries that a planner has accepted.", (), _DELAYS),
        Table("reservations", "master", False, "Promised orders that have not arrived yet.", (), _RESERVATIONS),
        Table("orders", "extracts", True, "Open order lines.", ("order", "line", "schedule_line"), _ORDERS),
        Table("stock", "extracts", True, "Stock as the plan starts.", (), _STOCK),
        Table(
            "machine_state",
            "extracts",
            False,
            "What each machine is set up for as the plan starts.",
            ("machine",),
            _MACHINE_STATE,
        ),
        Table("firm_lots", "extracts", False, "Released work that the plan must contain.", (), _FIRM_LOTS),
        Table(
            "step_progress", "extracts", False, "How far released orders have come.", ("lot_id", "step"), _STEP_PROGRESS
        ),
        Table(
            "lot_components",
            "extracts",
            False,
            "All that a released order still needs, in place of its bill.",
            (),
            _LOT_COMPONENTS,
        ),
        Table("receipts", "extracts", False, "Goods that arrive from elsewhere.", (), _RECEIPTS),
        Table("shipments", "extracts", False, "What has shipped this month, which uses up forecasts.", (), _SHIPMENTS),
    )
}
PURCHASE_QUANTITIES = ("min_quantity", "multiple", "max_quantity", "weekly_capacity")  # in a row's unit
# Lotplan writes these files, so no template has them.
DECISIONS = ("pins", "step_pins", "outages", "delays", "reservations")


def frame(name: str, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
    """A typed table from rows of Python values, with every column present and constant defaults filled."""
    columns = TABLES[name].columns
    records = [[row.get(column.name) for column in columns] for row in rows]
    return with_defaults(name, pl.DataFrame(records, schema={c.name: DTYPES[c.kind] for c in columns}, orient="row"))


def with_defaults(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    columns = TABLES[name].columns
    return rows.with_columns(pl.col(c.name).fill_null(c.default) for c in columns if c.default is not None)


def traceable(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows with all of a table's columns, SOURCE_ROW and FAULTY. Unnumbered rows count as in a CSV file."""
    blanks = {column.name: pl.lit(None, DTYPES[column.kind]) for column in TABLES[name].columns}
    blanks |= {SOURCE_ROW: pl.int_range(2, pl.len() + 2, dtype=pl.Int64), FAULTY: pl.lit(False)}
    return rows.with_columns(**{key: blank for key, blank in blanks.items() if key not in rows.columns}).select(*blanks)
