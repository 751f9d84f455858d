"""The arrays that the compiled search works on."""

from typing import Any, NamedTuple

RELEASE = -1  # in place of a node: the machine lets go of its tool, so its next lot needs a setup
MOST_EDITED = 6  # machines in one trial
PERIOD, NODE, HAS_SETUP, IS_NEW, BEFORE, VISIT_FIELDS = range(6)  # the fields of a visit, and how many
CHANGED, EDITED, LOOSE, WHOLE_LOTS = range(4)  # the places in `Trial.counts`


class PlantArrays(NamedTuple):
    """What never changes during a search. A column of -1 is outside the search and must keep its value."""

    periods: int
    carryover: bool
    most_lots: int
    first_node: Any  # [machine + 1]
    initial: Any  # [machine]
    most_hours: Any  # [machine, period]
    table_start: Any  # [machine] where its [from, to] setup table begins
    setup_hours: Any
    setup_cost: Any  # in the simplex's cost unit
    machine: Any  # [node]
    family: Any
    tool: Any
    min_hours: Any
    first_routing: Any  # [node + 1] into the arrays by routing, which are ordered by node
    first_sibling: Any  # [node + 1] into `siblings`: other nodes that make one of its products
    siblings: Any
    first_user: Any  # [tool + 1] into `users`
    users: Any
    copies: Any  # [tool]
    quantity_column: Any  # [routing, period]
    least: Any  # [routing, period] in the simplex's scale, as are the next five
    most: Any
    min_lot: Any
    min_waived: Any
    multiple: Any
    odd_part: Any
    hours_per_unit: Any
    setup_column: Any  # [machine, period]
    tool_column: Any  # [tool, period]; -2 where the tool's hours cannot run out
    shift_column: Any  # [machine, period]
    most_shifts: Any
    first_choice: Any  # [ship-complete order + 1] into `choice_column`
    choice_column: Any
    movable: Any  # the machines in the search
    first_period: int
    last_period: int


class Sequences(NamedTuple):
    """Each machine's entries: the nodes it changes to, and when. Between entries it may run on."""

    period: Any  # [machine, entry]
    node: Any
    length: Any  # [machine]


class Trial(NamedTuple):
    """The trial under way: its edits, and how they change what the sequences add up to in one array of cells."""

    # [cell, 2]: (visits, new lots) of a node; (setup hours, -) of a machine; (holders, setup hours) of a tool
    amount: Any
    change: Any
    changed: Any
    is_changed: Any
    counts: Any  # [changed cells, edited machines, loose lots, 1 if lots are kept whole]
    loose: Any  # routing x periods + period
    is_loose: Any
    edited: Any  # [slot] machine
    backup: Sequences  # [slot]
    visits: Any  # [visit, field]
    times: Any  # [2, entry] scratch: when each entry starts, in periods
    lengths: Any
    random: Any  # [1] the state of the generator


class Record(NamedTuple):
    """The best state met, and how each kind of move has fared."""

    sequences: Sequences
    x: Any
    costs: Any  # [current setup cost, best total]
    odds: Any  # [move] cumulative
    gains: Any  # [move] accepted trials that changed the cost
    work: Any  # [move]
    tries: Any
