"""The scheduler's data. Times are whole seconds from the start of the first production day."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning_core.compiled.records import Record, Table
from planning_core.problem import Flags, Floats, Ints

HOUR, DAY = 3600, 86_400
NEVER = 2**50  # as a time, and as a day
LOT, PURCHASE, SHIPMENT, SCRAP = range(4)  # the kinds of work
NEAR_DAYS = 5  # a change to an order that starts within so many days has its full price
AT_ONCE = 1e15  # as a rate


class Way(Record):
    """An operation of a routing, a supplier's offer, an order that ships complete, or the scrapping of a product."""

    kind: int
    source: int  # its position among the routings, offers, groups of lines or products
    machine: int  # for work outside, one after the plant's machines, which keeps no order of work
    setups: int  # the calendar of its setups, with the people that they need
    runs: int  # and of its runs
    is_stepped: bool  # its routing has operations
    is_outside: bool
    step_number: int  # counted from 0
    earlier: int  # an operation of the step before; NONE for the first
    alternative: int  # the next of its step's operations, in a ring
    fixed_seconds: int  # for each fill
    fill: float  # or the largest single purchase
    transfer: float
    queue_seconds: int
    longest_wait: int
    holding: float  # for a routing of several steps: what a unit in process costs for a day
    product: int  # ways with the same product stand in for each other; NONE for a way that has no equal
    family: int  # numbered for each machine
    tool: int  # NONE too if there are copies for all who could want it
    rate: float  # units an hour
    unit_cost: float
    setup_seconds: int
    setup_cost: float  # or the cost of an order
    least: float
    multiple: float  # of a whole run; 0 for none
    step: float  # of each job
    batch: float  # other lots can take its goods in whole batches of this size only; 0 for none
    most: float  # beyond which the search does not grow a job
    input_holding: float  # what the components of one unit cost to hold for a day
    largest_order: float  # 0 unless it takes something for each order
    order_aversion: float  # steers the search away from one more order or purchase
    carries_orders_on: bool  # into the next lot, if no setup lies between them
    spans_idle_periods: bool  # and even if a period does
    first_day: int  # on which a purchase can arrive
    last_day: int
    week_shift: int  # added to that day, it counts the days from the Monday of the supplier's first week
    is_timed: bool  # a shipment that is wanted at a time of day
    inputs: int  # its flows are inputs up to `outputs`, and outputs up to `flows_end`
    outputs: int
    flows_end: int
    charges: int
    charges_end: int


class Flow(Record):
    product: int
    per_unit: float
    claim: int  # of a shipment: the line that this is for
    per_order: float


class Charge(Record):
    """What a job takes of something that is limited in each period. A supplier has a limit for each week in turn."""

    limit: int
    per_job: float
    per_unit: float
    per_setup_second: float


class Work(Record):
    """A step of a lot, a purchase, a complete order's shipment or some scrap. A lot is known by its last step."""

    way: int  # NONE in a free slot
    alive: bool
    placed: bool  # it has times
    quantity: float
    earlier: int  # the step before, or NONE
    later: int
    fixed_left: int  # seconds, if they are not its way's; else NONE
    has_begun: bool  # before the plan, so it has its components
    is_in_process: bool  # its lot has begun before the plan
    is_running: bool  # as the plan starts, so it comes first on its machine
    keeps_machine: bool
    placings: int  # in this trial
    begins: int  # its setup, or its run
    setup_end: int
    start: int
    end: int
    flowing: int  # when its first unit begins to come off
    day: int  # of its start
    period: int
    setup: bool
    setup_seconds: int
    setup_cost: float
    forced: bool  # it is set up even if the machine has its family, as the tool has been away
    under_way: bool  # it is the rest of a setup that began before the plan
    held_from: int  # since when its machine holds the tool
    setup_floor: int
    floor: int  # the earliest start
    kept: bool  # its way, quantity and period stay
    excused: bool  # from lot sizes, as it is released
    joins: bool  # it should follow the job before it without a pause
    keep_by: int  # when it should have ended
    overdue_price: float  # for each day after that
    overdue_harm: float  # for each unit and day after that
    dated: int  # the day on which it should start; NONE for any
    is_pinned: bool  # a planner wants it to start at its floor
    shares_dated_period: bool  # by periods, a released lot's date must not push it out of their period
    origin: int  # its position among the lots or purchases of the plan; NONE if the search made it
    home: int  # the period in which it was planned
    home_quantity: float
    moving_price: float  # of leaving that period or that quantity
    is_issued: bool  # SAP and the floor have it, with its home quantity and these times
    issued_begins: int
    issued_start: int
    issued_end: int
    wanted: int  # the start that the first pass aims at
    is_hinted: bool  # the first pass keeps the machine that it has
    keeps_order: bool  # and puts it after all that it has timed there
    ahead: int  # seconds before then that the first pass begins its setup; for a step, by the wall clock
    rest: int  # seconds that its machine needs from its beginning to the end of its period
    cost: float
    bias: float  # steers the search, and is no part of the timetable's cost
    harm: float  # outranks any cost
    stamp: int  # of the last trial that touched it


class Machine(Record):
    family: int  # that it is set up for as the plan starts
    way: int  # likewise
    families: int
    changeovers: int  # where its square of changeovers begins; NONE if it has none
    overtime_cost: float  # a second
    shift_cost: float


class Changeover(Record):
    seconds: int  # NONE where the routing's own setup holds
    cost: float


class Workday(Record):
    """One machine's day, in seconds of work."""

    regular: int
    most_overtime: int
    shift_seconds: int
    least_open: int  # by periods, what the plan has already paid for
    overtime: int
    shift: bool
    open: int
    regular_end: int  # the time at which its regular hours end
    latest_end: int  # and its longest extra hours


class Opening(Record):
    """Time in which a machine can work if its day is long enough. It lies within one production day."""

    start: int
    end: int
    workday: int
    worked: int  # seconds of that workday before it
    day: int  # the production day


class Product(Record):
    holding_cost: float
    safety_stock: float
    safety_cost: float
    space: float
    waste_cost: float
    wait: int
    life: int
    perishable: bool
    has_min_life: bool  # some of its lines want a shelf life left
    given: int  # each of these pairs is a range of another table
    given_end: int
    claims: int
    claims_end: int
    closings: int
    closings_end: int
    ways: int
    ways_end: int
    members: int
    members_end: int
    members_room: int
    cost: float
    bias: float
    harm: float
    late_work: int  # one that makes it too late for a line, or NONE
    new_cost: float  # in the trial
    new_bias: float
    new_harm: float
    new_late_work: int
    is_dirty: bool
    stamp: int


class Member(Record):
    """Work that gives a product, or takes it if `per_unit` is negative."""

    work: int
    per_unit: float


class Claim(Record):
    """A part of an order line. A product's claims are served in their order."""

    line: int
    period: int  # of the plan's shipment; NONE for a part that the plan leaves open
    quantity: float
    first_day: int  # from which it ships
    planned_day: int  # the same by the plan
    earliest_day: int
    due_day: int
    due_time: int  # NONE for the end of that day
    deadline_day: int
    late_cost: float
    shortage_cost: float
    committed: bool
    whole: bool
    min_life: int  # days that its goods must have left


class Closing(Record):
    quantity: float
    price: float


class Goods(Record):
    """What one source gives of a product in one unbroken time."""

    work: int  # NONE for stock and receipts
    day: int
    last_day: int
    start: int
    end: int
    at_once: bool  # all of it is there when its day starts
    quantity: float
    before: float  # what its work gave earlier
    per_unit: float
    left: float
    unclaimed: float  # of its earliest part


class Need(Record):
    work: int
    time: int
    day: int
    quantity: float
    in_batches: bool
    min_life: int


class Sent(Record):
    claim: int
    day: int
    time: int  # NONE for the day's end
    quantity: float


class Booking(Record):
    start: int
    end: int
    amount: float
    work: int  # NONE for the one that is being placed


class Edit(Record):
    """One change to a machine's order or hours, as it must be undone."""

    kind: int
    machine: int
    place: int  # a position or a day
    value: int  # the work, or the overtime
    shift: bool


class Terms(Record):
    """What holds for the whole plant."""

    horizon: int  # days
    days: int  # in the calendars
    by_clock: bool  # lots may change their period, size and machine
    sets_hours: bool  # overtime and shifts may be added and taken away
    is_hurried: bool  # every lot is as early as it can be, so its wait counts from the start of the plan
    campaigns: bool
    carryover: bool
    warehouse: float  # negative for no limit
    work_price: float  # of each lot and purchase, so that none is split for next to nothing
    stepped_lot_price: float  # the same for a lot of several steps
    late_line_price: float  # of each late line, so that none is late by a crumb
    setup_aversion: float  # what the cost of a setup or of overtime counts for, beyond itself
    date_price: float  # for each day that a released lot is off its date
    change_price: float  # of issuing, changing or cancelling an order of the next days
    pin_harm: float  # of each working hour by which a pinned step starts late
    miss_price: float  # for each day by which a commitment is missed, if the tally is steered
    piece_price: float  # of a lot that goes on with the one before it, on the day on which that began
    pause_price: float  # for each hour of a pause in a run that is not of a valid size without both parts


class Tally(Record):
    cost: float
    bias: float
    harm: float
    overflow: float
    is_steered: bool
    work_count: int  # slots that have been in use
    pickable_count: int  # likewise, among the pickable ones
    free_count: int
    # The trial under way.
    stamp: int
    failed: bool
    most_touched: int
    touched_count: int
    doubtful_count: int
    link_count: int
    dirty_count: int
    priced_count: int
    edit_count: int
    hours_cost: float
    pulls: int  # how many more suppliers may be brought forward
    additions: int  # and how many may be grown or added
    # The product last looked at.
    goods_count: int
    need_count: int
    sent_count: int
    slack: float  # the shortage that counts as rounding
    short_need: int
    lacking: float
    supplier: int  # the work whose goods come next
    supplier_units: float  # how much of it must be done
    unmet: float
    unmet_day: int
    closing_short: float  # of the stock that the time after the horizon wants
    surplus: float
    watched: int  # the work whose latest start is wanted
    latest_start: int
    cut_count: int  # places in its quantity at which a need or a claim is complete; one is drawn
    cut_units: float  # before that place
    head_wanted: int  # the latest start for those units
    tail_wanted: int  # when the next are wanted; NEVER if they are not
    clash_start: int
    blocker: int  # the lot that had the resource or tool then
    overlooked: int  # a lot that is about to give its resource or tool up
    # For setting the temperature.
    rise_logs: float
    rise_count: int


class Shop(NamedTuple):
    terms: Table[Terms]
    tally: Table[Tally]
    random: NDArray[np.uint64]
    dawn: Ints  # [day] when it starts
    period_of_day: Ints  # the last for the days after the horizon
    period_opens: Ints  # [period] its first day
    ways: Table[Way]
    flows: Table[Flow]
    charges: Table[Charge]
    allowed: Floats  # [limit, period]
    used: Floats
    work: Table[Work]
    pinned: Ints  # work, in order of time
    free_slots: Ints
    pickable_work: Ints  # the slots that moves may pick, with the free ones last and in the order of their use
    pickable_products: Ints
    machines: Table[Machine]
    changeovers: Table[Changeover]
    order: Ints  # [machine, position] its work
    lengths: Ints  # [machine]
    position: Ints  # [work]
    workdays: Table[Workday]  # [machine x days + day], and last one that never ends
    crews: Ints  # [day] still free
    openings: Table[Opening]  # calendar by calendar, each between one at -NEVER and one at NEVER
    first_opening: Ints  # [calendar, whole days of 24 hours] the first that ends later
    calendar_machine: Ints  # the first calendars are the machines' own
    amounts: Floats  # [resource, calendar]
    resource_machines: Ints  # [resource, any] those that use it, and then NONE
    calendar_resources: Ints  # [calendar, any] likewise
    counts: Floats  # [resource, day]
    copies: Ints  # [tool]
    tool_machines: Ints  # [tool, any] likewise
    products: Table[Product]
    members: Table[Member]
    given: Table[Goods]
    claims: Table[Claim]
    closings: Table[Closing]
    product_ways: Ints
    space: Floats  # [product, day]; without columns if the warehouse has no limit
    total_space: Floats  # [day]
    space_counts: Flags  # [day]
    # Room to work in.
    new_space: Floats
    new_total_space: Floats
    touched: Ints
    saved: Table[Work]
    doubtful: Ints
    links: Ints  # steps whose parts may no longer be there in time
    dirty: Ints
    priced: Ints
    edits: Table[Edit]
    goods: Table[Goods]
    needs: Table[Need]
    sent: Table[Sent]
    bookings: Table[Booking]
    taken: Floats  # [day]
    level: Floats  # [day]
    spare_member: Table[Member]
    spare_claims: Table[Claim]
    queue: Ints  # the work in the order in which a pass takes it
    move_odds: Floats  # cumulative
    move_counts: Ints  # [move, tried or kept]
