"""The extracts: what comes anew for each plan date."""

from planning_core.schema.columns import LARGEST, MACHINE, PRODUCT, ROUTING, Table, may, need

_PLANT = may("plant", "text", "The site; only rows of the setting input.plant are used.")
_UNIT = may("unit", "text", "The unit of quantity, converted by the units table. Blank: the stock unit.")
_BASE_UNIT = may("base_unit", "text", "The unit in which the source system keeps the product.")
_EXPIRY = may("expiry_date", "date", "The last day on which it can be used. Blank: by its shelf_life_days.")

_ORDERS = (
    need("order", "text", "The order's number."),
    need("line", "text", "The line's number within the order."),
    PRODUCT,
    need("quantity", "number", "Quantity still to ship. A negative one is a return, and set aside.", least=-LARGEST),
    need("due_date", "date", "When it is due. An overdue line is due at once."),
    may("due_time", "text", "The time of day at which it is due, as in 14:00. Blank: the end of its due date."),
    may("customer", "text", "Who ordered it."),
    may("late_cost", "number", "Per stock unit and day late. Blank: the customer's, else the product's."),
    may("max_late_days", "integer", "Days from due date to deadline. Blank: the customer's, else the horizon's end."),
    may("shortage_cost", "number", "Per stock unit that misses the deadline. Blank: the deadline is a commitment."),
    may("earliest_date", "date", "First day on which it may ship. Blank: the due date."),
    may("ship_complete", "flag", "The order's lines with this flag ship whole and together, or not at all.", False),
    may("forecast", "flag", "A forecast, which its month's orders and shipments use up. Blank: a real order."),
    may("schedule_line", "text", "One delivery of a line; line 10 with schedule line 2 is planned as 10/2."),
    _UNIT,
    _BASE_UNIT,
    _PLANT,
)
_STOCK = (
    PRODUCT,
    need("quantity", "number", "Unrestricted stock. Rows of one product add up.", least=-LARGEST),
    _UNIT,
    _BASE_UNIT,
    _PLANT,
    may("storage_location", "text", "Where it lies; see the setting input.storage_locations."),
    _EXPIRY,
)
_MACHINE_STATE = (
    MACHINE,
    ROUTING,
    _PLANT,
    may("setup_hours_left", "number", "Hours still to go of a setup for it that is under way. They come first.", 0),
    may("step", "integer", "Which of the routing's steps. Blank: its first on this machine."),
)
_STEP_PROGRESS = (
    need("lot_id", "text", "A released order of the firm_lots table."),
    need("step", "integer", "One of its routing's steps."),
    may("done", "number", "How much of the order's open quantity has passed this step.", 0),
    may("machine", "text", "The machine on which the step is running now."),
    may("hours_left", "number", "Of a running step's fixed hours: in the oven, or at the supplier's."),
    _PLANT,
)
_FIRM_LOTS = (
    ROUTING,
    need("date", "date", "When it runs, or as soon after as it can."),
    need("quantity", "number", "What is still to be made.", least=-LARGEST),
    may("lot_id", "text", "The released order's id, whoever issued it: Lotplan's lot id or the ERP's order number."),
    _PLANT,
    may("issued_for", "number", "The units of its open quantity whose components have already left stock."),
)
_LOT_COMPONENTS = (
    need("lot_id", "text", "A released order of the firm_lots table."),
    need("component", "text", "The product that is used up.", refers_to="products"),
    need("quantity", "number", "What the order has yet to take from stock.", least=-LARGEST),
    _UNIT,
    _PLANT,
)
_RECEIPTS = (
    PRODUCT,
    need("date", "date", "When it arrives."),
    need("quantity", "number", "Quantity that arrives. A negative one is left out.", least=-LARGEST),
    _UNIT,
    _BASE_UNIT,
    _PLANT,
    _EXPIRY,
    may("receipt_id", "text", "The purchase order's number, or the id under which Lotplan proposed it."),
    may("supplier", "text", "Who sends it."),
)
_SHIPMENTS = (
    PRODUCT,
    need("date", "date", "When it shipped."),
    need("quantity", "number", "Quantity shipped. A negative one is left out.", least=-LARGEST),
    may("order", "text", "The order that it was for."),
    may("line", "text", "That order's line."),
    may("due_date", "date", "Its month's forecast is used up. Blank: its line's if known, else date."),
    _UNIT,
    _BASE_UNIT,
    _PLANT,
)


EXTRACT_TABLES = (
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
    Table("step_progress", "extracts", False, "How far released orders have come.", ("lot_id", "step"), _STEP_PROGRESS),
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
