"""The records that the compiled search for runs works on."""

from typing import Any, NamedTuple

import numpy as np

WAREHOUSE, CREWS, FIRST_RESOURCE = range(3)  # rows of the limits that machines share; tools follow the resources
FREE, FROZEN, RELEASED = range(3)  # how a run is `fixed`: the last two keep their lots


def _record(whole: str, real: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


# A `first_x` and an `end_x` are a range of the array of that name. A `row` is one of `State.grid`.

MACHINE = _record(
    "head tail end_run"  # its runs lie between `head` and `end_run`; `head` is its opening state, and `tail` the end
    " count spare"  # how many it has, and where to look for an unused record
    " opening"  # its first working period
    " first_routing end_routing hours_row overtime_row shifts_row",
    "overtime_hours overtime_cost shift_hours shift_cost"
    " hour_price",  # of work that would have to start before the plan does
)
ROUTING = _record(
    "machine product family"
    " arriving leaving"  # its setup from another routing is at `leaving` of that + `arriving` of this
    " row first_use end_use first_load end_load"
    " tool_row holders_row",  # of its tool's limit, and of how many runs hold that tool on its machine
    "unit_hours unit_cost min_lot step split"  # a run is a whole number of `step`, and its lots of `split`
    " smallest",  # the least run that makes anything
)
PRODUCT = _record(
    "head wait life first_routing end_routing first_line first_closing end_closing"
    " limited"  # the periods in which there is only what is planned; after them it can be bought
    " level expires is_component changed_from changed_to",
    "holding safety_stock safety_cost waste_cost space"
    " per_hour"  # about how much an hour's work makes or takes
    " short_price",  # of a unit that lots consume and that is not there
)
RUN = _record(
    "machine routing"  # only a machine's `head` names its machine
    " before after previous_sibling next_sibling"  # its neighbours on the machine, and in its product's list
    " latest"  # the period in which it ends, unless the next run needs it to end sooner
    " earliest"  # of a fixed run: the period of its first lot
    " first last"  # the periods of its lots
    " expected"  # its period, from a move until the layout
    " period lots"  # where its setup starts: the period, and the lots after that point in it
    " held_routing held_from held_to"  # the idle periods in which the next run's tool stays on the machine
    " fixed has_setup alive linked saved unsettled",
    "quantity used"  # the hours of `period` from the start of its setup
    " setup_hours setup_cost rank",
)
CELL = _record(
    "end_line",  # of the lines due by this period
    # Totals up to the period's end:
    "made level"  # what lots have brought into stock; and all that came in, less what lots consumed
    " dying waste"  # what would have expired if nothing were shipped; and what has
    " due shippable"
    # Of the period itself:
    " stock cost more_made more_used"
    " pending",  # the total of `more_used`, while runs are resized to it
)
LINE = _record("deadline", "quantity total late_cost missed_cost")  # `total` includes the lines before it
USE = _record("of", "amount per_setup_hour")  # what a unit takes of a component, or of a shared limit
CLOSING = _record("", "quantity price")
TALLY = _record(
    "saved logged unsettled touched broken over_cap",
    "cost temperature give_up_odds",
)


class Plant(NamedTuple):
    """What never changes."""

    periods: int
    campaigns: bool
    most_lots: int
    is_watched: bool  # whether there are caps or an earlier plan
    levels: int  # of components that it makes
    days: Any  # [period]
    per_hour: Any  # [limit] about how much an hour's work takes
    regular: Any  # [machine, period]
    working_days: Any
    working: Any  # [machine, period] the last working period up to this one, or else the first of all
    routings: Any
    by_machine: Any  # routings
    by_product: Any
    setups: Any  # [pair, 2] hours and cost
    uses: Any
    loads: Any
    lines: Any
    closing: Any
    caps: Any  # [routing, period]
    anchor: Any
    change_price: Any


class State(NamedTuple):
    """The plan. Threads share it, each working on machines and products of its own."""

    machines: Any
    products: Any
    runs: Any
    cells: Any  # [product, period]
    grid: Any  # [row, period] a run's lots, in the row of its number; then the rows that other records name
    order: Any  # each machine's runs in order, from the place of its `head` on
    starting: Any  # [machine, period] the last run that starts by then


class Work(NamedTuple):
    """One thread's own."""

    random: Any
    tally: Any
    machines: Any  # those it may change, until -1
    products: Any
    is_own: Any  # [machine]
    room: Any  # [limit, period]
    price: Any  # of going over it
    more: Any  # what the trial adds
    limits: Any  # those that its machines can touch, until -1
    saved_runs: Any  # to undo the trial
    saved_places: Any
    logged_places: Any
    logged_values: Any
    unsettled: Any  # runs to lay out again
    touched: Any  # products to price again
    siblings: Any
    chosen: Any
    odds: Any  # [move], added up
    tries: Any
    gains: Any


class Chain(NamedTuple):
    plant: Plant
    state: State
    work: Work
