"""What planners have decided. Lotplan writes these files, so no template has them."""

from planning_core.schema.columns import MACHINE, PRODUCT, ROUTING, Table, may, need

_WHO_AND_WHY = (may("who", "text", "Who decided it."), may("why", "text", "The reason."))
_PINS = (
    ROUTING,
    need("date", "date", "A day of the period that is meant. The pin is done once this day has passed."),
    need("quantity", "number", "Exactly what the routing makes in that period, beyond released orders. 0 forbids it."),
    *_WHO_AND_WHY,
    may("lot_id", "text", "The pinned lot's id. The pin is done once firm_lots has it."),
    may(
        "beside", "text", "Released orders of that period that are not this lot: their ids, else dates, with ; between."
    ),
)
_STEP_PINS = (
    ROUTING,
    need("date", "date", "The lot's date, as in the pins table or the firm_lots table."),
    may("lot_id", "text", "The lot's id, by which it is known once it is released."),
    may("step", "integer", "One of the routing's steps. Blank: the first."),
    may("machine", "text", "The machine that does the step. Blank: any that can."),
    need("start_date", "date", "The day on which the step's run starts. The pin is done once that has passed."),
    may("start_time", "text", "The time at which it starts, as in 14:00. Blank: the start of the production day."),
    *_WHO_AND_WHY,
)
_OUTAGES = (
    MACHINE,
    need("first_day", "date", "The first day on which it stands still."),
    may("last_day", "date", "The last such day. Blank: the first."),
    *_WHO_AND_WHY,
)
_DELAYS = (
    PRODUCT,
    need("date", "date", "The date that the receipts extract gives. The row is done once no receipt has it."),
    need("arrives", "date", "When it will really come."),
    may("receipt_id", "text", "Only the receipt with this id. Blank: the product's receipts of that date."),
    *_WHO_AND_WHY,
)
_RESERVATIONS = (
    need("order", "text", "The number that the order will have, or any name for it."),
    PRODUCT,
    need("quantity", "number", "Quantity promised, in the stock unit.", positive=True),
    need("due_date", "date", "The date promised."),
    may("customer", "text", "To whom."),
    may("keep_until", "date", "It lapses after this day. Blank: the due date."),
    *_WHO_AND_WHY,
    may("beside", "text", "Similar orders that are not this one: their numbers, with ; between."),
)

DECISION_TABLES = (
    Table("pins", "master", False, "Lots that a planner has fixed or forbidden.", (), _PINS),
    Table("step_pins", "master", False, "Steps that a planner has fixed to a machine and a time.", (), _STEP_PINS),
    Table("outages", "master", False, "Breakdowns that a planner has accepted.", (), _OUTAGES),
    Table("delays", "master", False, "Late deliveries that a planner has accepted.", (), _DELAYS),
    Table("reservations", "master", False, "Promised orders that have not arrived yet.", (), _RESERVATIONS),
)
