"""The master data: what changes seldom."""

from planning_core.schema.columns import LARGEST, LONGEST_DAYS, MACHINE, PRODUCT, ROUTING, Table, may, need
from planning_core.support.weekdays import WEEKDAY_NAMES

_PRODUCTS = (
    need("product", "text", "The product's code."),
    may("holding_cost", "number", "Cost of keeping one unit for one day. Blank: a share of its value."),
    may("late_cost", "number", "Cost of one unit being one day late. Blank: a share of its value."),
    may("safety_stock", "number", "Stock to keep in hand.", 0),
    may("safety_cost", "number", "Cost per unit and day below the safety stock.", 0),
    may("space", "number", "Warehouse space that one unit takes.", 1),
    may("may_scrap", "flag", "Whether surplus may be thrown away, at its waste_cost.", False),
    may("unit", "text", "The stock unit. Rates, lots and all costs per unit are in it."),
    may("value", "number", "What one unit is worth, for the costs left blank. Blank: its lowest unit_cost."),
    may("routing", "text", "The routing that makes it, where routings name no product."),
    may(
        "wait_days",
        "integer",
        "Days from making it to its being usable: cooling, quality release.",
        0,
        most=LONGEST_DAYS,
    ),
    may("shelf_life_days", "integer", "Days from its lot or arrival to its expiry. Blank: it keeps."),
    may("waste_cost", "number", "Cost of scrapping one unit.", 0),
    may("phantom", "flag", "It is never stocked: its components are used or shipped in its place."),
    may("whole_units", "flag", "Made, bought and shipped in whole numbers. Blank: if counted in pieces, or moulded."),
    may("min_life_days", "integer", "Least days of shelf life left when it is delivered. Blank: none."),
    may("bill", "text", "The number of its bill, where components names that in place of the product."),
    may("yield_percent", "number", "For its routings that give none.", most=100, positive=True),
)
_MACHINES = (
    need("machine", "text", "The machine's code."),
    need("hours_per_day", "number", "Regular hours on a working day.", most=24),
    may("overtime_hours", "number", "Most overtime on a working day.", 0, most=24),
    may("overtime_cost", "number", "Cost of one hour of overtime.", 0),
    may("shift_hours", "number", "Hours of one extra shift.", 0, most=24),
    may("shift_cost", "number", "Cost of one extra shift.", 0),
    *(
        may(f"{day[:3]}_hours", "number", f"Regular hours every {day.title()}, if they differ.", most=24)
        for day in WEEKDAY_NAMES
    ),
    may("day_start", "text", "When its first shift begins, as in 06:00. Blank: the setting output.day_start."),
    may("breaks", "text", "When it pauses, as in 10:00-10:15; 12:00-12:30. They are no part of its hours."),
    may("work_centre", "text", "An operation that names this may run on any of the machines that do."),
    may("efficiency_percent", "number", "At 80, it runs at 80% of each rate. Blank: 100.", most=1000, positive=True),
)
_ROUTINGS = (
    need("routing", "text", "The routing's code."),
    MACHINE,
    may("product", "text", "What it makes. Blank for a pattern that has only coproducts.", refers_to="products"),
    need("rate", "number", "Units made in an hour.", positive=True, unless=("cavities", "cycle_seconds")),
    may("unit_cost", "number", "Cost of making one unit.", 0),
    may("setup_hours", "number", "Hours of a setup that no changeover row covers.", 0),
    may("setup_cost", "number", "Cost of a setup that no changeover row covers.", 0),
    may("min_lot", "number", "Smallest lot.", 0),
    may("lot_multiple", "number", "Lots are whole numbers of this. Blank: any size."),
    may("tool", "text", "The mould or die it needs. One not in the tools table has one copy."),
    may("family", "text", "Routings of a family need no setup between them. Blank: tool, else product, else routing."),
    may("cavities", "number", "Units made in one cycle; with cycle_seconds, in place of rate.", positive=True),
    may("cycle_seconds", "number", "Seconds that one cycle takes.", positive=True),
    may("max_lot", "number", "Largest order for SAP and the MES; a longer run is issued as several. Blank: any."),
    may("yield_percent", "number", "The share of its units that are good. Blank: 100.", most=100, positive=True),
    may("valid_from", "date", "The first day on which a new lot may be planned on it. Blank: any."),
    may("valid_to", "date", "The last such day. Blank: any."),
)
_OPERATIONS = (
    ROUTING,
    need("step", "integer", "A lot passes the steps in this order. Rows of one step are alternatives."),
    may("machine", "text", "A machine or a work centre. Blank: it is done outside, by the wall clock."),
    may("rate", "number", "Units done in an hour. Blank: all are done when the fixed hours end.", positive=True),
    may("fixed_hours", "number", "Hours that it takes before the first unit, whatever the quantity.", 0),
    may("setup_hours", "number", "Hours of a setup that no changeover row covers.", 0),
    may("setup_cost", "number", "Cost of a setup that no changeover row covers.", 0),
    may("family", "text", "Steps of a family need no setup between them. Blank: the step's own."),
    may("tool", "text", "The tool that it needs. One not in the tools table has one copy."),
    may("transfer_quantity", "number", "Parts move on in batches of this. Blank: the whole lot.", positive=True),
    may("queue_hours", "number", "Hours of the wall clock before the next step: transport, cooling, drying.", 0),
    may("max_wait_hours", "number", "Most hours from its end to the next step's start. Blank: any."),
    may("min_fill", "number", "Fewest units that it runs with."),
    may(
        "max_fill", "number", "Most units in at once. A larger lot takes the fixed hours for each fill.", positive=True
    ),
    may("yield_percent", "number", "The share of its units that are good. Blank: 100.", most=100, positive=True),
    may("resource", "text", "Operators or setters that it needs beyond its machine's own.", refers_to="resources"),
    may("per_run_hour", "number", "How many of that resource it takes while it runs.", 0),
    may("per_setup_hour", "number", "How many it takes while it is set up.", 0),
)
_CHANGEOVERS = (
    need("machine", "text", "A machine, or * for any.", refers_to="machines", wildcard=True),
    need("from_family", "text", "The family before, or * for any.", wildcard=True),
    need("to_family", "text", "The family after, or * for any.", wildcard=True),
    need("hours", "number", "Hours that the change takes."),
    may("cost", "number", "Cost of the change. Blank: its hours at the cost of a setup hour."),
)
_COPRODUCTS = (ROUTING, PRODUCT, need("per_unit", "number", "Units of the product from one unit of the routing."))
_COMPONENTS = (
    may("product", "text", "What is made. Give this or routing.", refers_to="products"),
    may("routing", "text", "For a routing's own rows, which replace its product's.", refers_to="routings"),
    need("component", "text", "The product that is used up.", refers_to="products"),
    need("per_unit", "number", "How much of it goes into one unit.", least=-LARGEST, unless=("per_lot",)),
    may("unit", "text", "The unit of per_unit, converted by the units table. Blank: the component's stock unit."),
    may("step", "integer", "The step that takes it. Blank: the first."),
    may("phantom", "flag", "Here the component stands for its own components."),
    may("per_lot", "number", "How much of it each lot takes besides, whatever the lot's size."),
    may("valid_from", "date", "The first day on which a lot takes it. Blank: any."),
    may("valid_to", "date", "The last such day. Blank: any."),
    may("alternative", "text", "Tells a product's several bills apart. One of them is used at a time."),
    may("is_default", "flag", "This bill goes before the product's others."),
    may("alternative_group", "text", "A bill's rows of one group stand in for each other."),
    may("priority", "number", "Within a group, the lowest comes first. Blank or 0: after those, in the rows' order."),
    may("share_percent", "number", "The share of units that take this row of its group.", most=100),
    may("use_up", "flag", "It is used while it lasts, and then the next of its group."),
    may("substitute", "text", "A product that stands in for it, one for one.", refers_to="products"),
    may("kit", "flag", "The bill's product is a phantom."),
)
_PURCHASING = (
    PRODUCT,
    need(
        "lead_days",
        "integer",
        "Days from ordering to arrival: calendar days, unless in_working_days is set.",
        most=LONGEST_DAYS,
    ),
    may("supplier", "text", "Who sells it."),
    may("unit_cost", "number", "Price of one unit. Blank: not known."),
    may("order_cost", "number", "Cost of each purchase order.", 0),
    may("min_quantity", "number", "Smallest purchase at this price. A supplier's price breaks are rows.", 0),
    may("multiple", "number", "Purchases are whole numbers of this. Blank: any size."),
    may("max_quantity", "number", "Largest single purchase. Blank: any.", positive=True),
    may(
        "receipt_days",
        "integer",
        "Days from arrival to being usable: goods receipt and inspection.",
        0,
        most=LONGEST_DAYS,
    ),
    may("in_working_days", "flag", "Whether lead_days counts the plant's working days.", False),
    may("weekly_capacity", "number", "The most that the supplier delivers of it in a week. Blank: any."),
    may("valid_from", "date", "The first day on which it can be ordered on these terms. Blank: any."),
    may("valid_to", "date", "The last such day. Blank: any."),
    may("unit", "text", "The unit of this row's quantities, converted by the units table. Blank: the stock unit."),
    may("cost_unit", "text", "The unit that unit_cost is for, if it is not the row's unit."),
)
_TOOLS = (
    need("tool", "text", "The tool's code."),
    may("copies", "integer", "How many machines can hold it in one period.", 1),
    may("hours_per_day", "number", "Hours that each copy can work in a day.", 24, most=24),
)
_RESOURCES = (
    need("resource", "text", "The name of the group: setters, operators, a power limit."),
    need("count", "number", "How many there are at once."),
    need("hours_per_day", "number", "Hours that each gives on a day on which any machine works.", most=24),
    may("day_start", "text", "When its shift begins, as in 06:00. Blank: it is there whenever a machine works."),
)
_RESOURCE_CALENDAR = (
    need("resource", "text", "A resource of the resources table.", refers_to="resources"),
    need("date", "date", "The day that differs."),
    may("hours", "number", "Hours that each gives on that day; 0 if nobody is there. Blank: unchanged.", most=24),
    may("count", "number", "How many there are on that day. Blank: unchanged."),
)
_RESOURCE_USE = (
    need("resource", "text", "A resource of the resources table.", refers_to="resources"),
    MACHINE,
    may("per_run_hour", "number", "How many the machine takes while it runs.", 0),
    may("per_setup_hour", "number", "How many it takes while it is set up.", 0),
)
_CALENDAR = (
    need("date", "date", "The day that differs."),
    may("machine", "text", "Blank: all. A machine's own row beats one for all.", refers_to="machines", wildcard=True),
    may("hours", "number", "Regular hours on that day; 0 closes it. Blank: unchanged.", most=24),
    may("extra_crews", "integer", "Crews for extra shifts on that day, in a row for all. Blank: unchanged."),
)
_UNITS = (
    need("unit", "text", "A unit that extracts use."),
    need("factor", "number", "Stock units in one of it: 1000 from l to ml.", positive=True),
    may("stock_unit", "text", "Only for products kept in this unit. Blank: any."),
    may("product", "text", "Only for this product. Blank: any.", refers_to="products"),
)
_CUSTOMERS = (
    need("customer", "text", "The customer, as orders name it."),
    may("late_cost", "number", "For this customer's lines that give none."),
    may("max_late_days", "integer", "For this customer's lines that give none."),
    may("min_life_days", "integer", "Least days of shelf life left in what this customer gets. Blank: none."),
)

MASTER_TABLES = (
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
)
PURCHASE_QUANTITIES = ("min_quantity", "multiple", "max_quantity", "weekly_capacity")  # in a row's unit
