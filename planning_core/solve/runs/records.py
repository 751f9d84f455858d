"""The records that the compiled search for runs works on.

A `first_x` and an `end_x` are a range of the array of that name. A `row` is one of `State.grid`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning_core.compiled.records import Record, Table
from planning_core.problem import Flags, Floats, Ints

WAREHOUSE, CREWS, FIRST_RESOURCE = range(3)  # rows of the limits that machines share; tools follow the resources
FREE, FROZEN, RELEASED = range(3)  # how a run is `fixed`: the last two keep their lots


class Machine(Record):
    head: int  # the run that stands for its opening state; all its runs lie from here to `end_run`
    tail: int  # the run that stands for the horizon's end
    end_run: int
    count: int  # of its runs
    spare: int  # where to look for an unused run
    opening: int  # its first working period
    first_routing: int
    end_routing: int
    hours_row: int
    overtime_row: int
    shifts_row: int
    overtime_hours: float
    overtime_cost: float
    shift_hours: float
    shift_cost: float
    hour_price: float  # of work that would have to start before the plan does


class Routing(Record):
    machine: int
    product: int  # the one that its runs are sized for
    family: int
    arriving: int  # its setup from another routing is at `leaving` of that + `arriving` of this
    leaving: int
    row: int
    first_coproduct: int
    end_coproduct: int
    first_use: int
    end_use: int
    first_per_order: int
    end_per_order: int
    first_load: int
    end_load: int
    tool_row: int  # of its tool's limit
    holders_row: int  # of how many runs hold that tool on its machine
    gives: float  # of its product, for each unit
    unit_hours: float
    unit_cost: float
    min_lot: float
    step: float  # a run is a whole number of this
    split: float  # and each of its lots of this
    smallest: float  # the least run that makes anything
    largest_order: float
    order_cost: float  # of what each order takes of components that are only bought


class Product(Record):
    head: int  # the run that starts its list of siblings
    wait: int
    life: int
    first_routing: int
    end_routing: int
    first_line: int
    first_closing: int
    end_closing: int
    priced_until: int  # what is only bought is of no concern from the period in which it can be
    bought_from: int  # what is made too, or is rationed, is bought where it lacks, from this period on
    level: int
    changed_from: int  # the periods that the trial has touched
    changed_to: int
    expires: bool
    is_component: bool
    is_sold_component: bool
    holding: float
    safety_stock: float
    safety_cost: float
    worth_keeping: float  # the safety stock, if that is cheaper to hold than to lack
    waste_cost: float
    space: float
    per_hour: float  # about how much an hour's work makes or takes
    short_price: float  # of a unit that lots consume and that is not there


class Run(Record):
    machine: int  # only a machine's `head` names it
    routing: int
    before: int  # its neighbours on the machine
    after: int
    previous_sibling: int  # and in its product's list
    next_sibling: int
    latest: int  # the period in which it ends, unless the next run needs it to end sooner
    earliest: int  # of a fixed run: the period of its first lot
    first: int  # the periods of its lots
    last: int
    expected: int  # its period, from a move until the layout
    period: int  # in which its setup starts
    lots: int  # in that period, from that point on
    held_routing: int  # the next run's, if its tool stays on the idle machine from `held_from` to `held_to`
    held_from: int
    held_to: int
    fixed: int
    has_setup: bool
    alive: bool
    linked: bool
    saved: bool
    unsettled: bool
    quantity: float
    used: float  # the hours of `period` from the start of its setup
    setup_hours: float
    setup_cost: float
    orders: float  # with campaigns, all are booked in its first period
    rank: float  # rises along the machine


class Cell(Record):
    """A product in a period."""

    # Totals up to the period's end
    end_line: int  # of the lines that are due
    made: float  # what the product's own runs have brought into stock
    level: float  # all that came in, less what lots consumed; without `bought`
    bought: float
    dying: float  # what would have expired if nothing were shipped
    waste: float  # what has expired
    due: float
    shippable: float
    # Of the period itself
    stock: float
    cost: float
    more_made: float  # by the trial
    more_as_coproduct: float  # the part of that which other products' runs give
    more_used: float
    pending: float  # the total of `more_used`, while runs are resized to it
    unreserved: float  # of a sold component, while it is priced: what no later lot needs


class Buying(Record):
    """The best terms in a period, for a product that is also made or whose suppliers have a capacity."""

    unit_cost: float
    order_cost: float
    stock: float  # that a purchase tops up to
    most: float  # that can have been bought by then


class Line(Record):
    deadline: int
    quantity: float
    total: float  # with the product's lines before it
    late_cost: float
    missed_cost: float


class Share(Record):
    """What a unit of a routing gives of a coproduct, or takes of a component or a shared limit."""

    of: int
    amount: float
    per_setup_hour: float


class WantedStock(Record):
    quantity: float
    price: float


class Tally(Record):
    saved: int  # the lengths of the trial's lists
    logged: int
    unsettled: int
    touched: int
    over_cap: int
    broken: bool
    cost: float
    temperature: float
    give_up_odds: float


class PlantTables(NamedTuple):
    """What never changes."""

    periods: int
    campaigns: bool
    most_lots: int
    is_watched: bool  # whether there are caps or an earlier plan
    levels: int  # of components that it makes
    days: Floats  # [period]
    per_hour: Floats  # [limit] about how much an hour's work takes
    regular: Floats  # [machine, period]
    working_days: Floats
    working: Ints  # [machine, period] the last working period up to this one, or else the first of all
    routings: Table[Routing]
    by_machine: Ints  # routings
    by_product: Ints
    setups: Floats  # [pair, 2] hours and cost
    coproducts: Table[Share]
    uses: Table[Share]
    per_order: Table[Share]
    loads: Table[Share]
    lines: Table[Line]
    closing: Table[WantedStock]
    buying: Table[Buying]  # [product, period]
    caps: Floats  # [routing, period]
    anchor: Floats
    change_price: Floats


class State(NamedTuple):
    """The plan. Threads share it, each working on machines and products of its own."""

    machines: Table[Machine]
    products: Table[Product]
    runs: Table[Run]
    cells: Table[Cell]  # [product, period]
    grid: Floats  # [row, period] a run's lots, in the row of its number; then the rows that other records name
    order: Ints  # each machine's runs in order, from the place of its `head` on
    starting: Ints  # [machine, period] the last run that starts by then


class Work(NamedTuple):
    """One thread's own."""

    random: NDArray[np.uint64]
    tally: Table[Tally]  # just one
    machines: Ints  # those it may change, until -1
    products: Ints
    is_own: Flags  # [machine]
    room: Floats  # [limit, period]
    price: Floats  # of going over it
    more: Floats  # what the trial adds
    limits: Ints  # those that its machines can touch, until -1
    saved_runs: Table[Run]  # to undo the trial
    saved_places: Ints
    logged_places: Ints
    logged_values: Floats
    unsettled: Ints  # runs to lay out again
    touched: Ints  # products to price again
    siblings: Ints
    chosen: Ints
    odds: Floats  # [move], added up
    tries: Floats
    gains: Floats


class Chain(NamedTuple):
    plant: PlantTables
    state: State
    work: Work
