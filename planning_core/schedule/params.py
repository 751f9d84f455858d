"""The scheduler's tuned numbers. Prices are shares of what an average lot costs in setups, stock and lateness."""

import numpy as np

from planning_core.problem import Floats
from planning_core.schedule.engine import passes

WORK_PRICE = 0.004  # of one more lot or purchase
STEPPED_LOT_PRICE = 0.15  # of one more lot of several steps, which is one more order to carry through the shop
MOVING_PRICE = 0.002  # of a lot that leaves the period or the quantity that was planned for it
CHANGE_PRICE = 2.0  # of changing an order of the next days that SAP and the floor already have
LATE_LINE_PRICE = 0.05  # of a late line, however little is late
# The same in a shop with steps, where nearly as cheap a timetable often has far fewer late lines; and the most that
# this may be of what all the lots cost.
LATE_LINE_PRICE_WITH_STEPS, MOST_FOR_A_LATE_LINE = 0.7, 0.01
MISS_PRICE = 2.0  # of each day by which a commitment is missed, while the search is steered towards keeping it
PIECE_PRICE = 0.3  # of a run that is divided within a day, so as to take its components bit by bit
PAUSE_PRICE = 2.0  # of an hour's pause in a run whose parts are no valid lots by themselves
DATE_PRICE = 1000.0  # of a day that a released lot is off its date
SETUP_AVERSION = 1000.0  # by periods, a setup's cost counts so much more, as the plan has already chosen the setups

# Each move's weight by the clock and by periods.
MOVE_WEIGHTS = {
    passes.JUST_IN_TIME_MOVE: (30, 25),
    passes.NUDGE: (18, 25),
    passes.REORDER: (20, 40),
    passes.RESTAFF: (8, 6),
    passes.RESERVE: (3, 3),
    passes.TRANSFER: (20, 0),
    passes.REROUTE: (5, 0),
    passes.SPLIT: (6, 0),
    passes.SPLIT_BY_USE: (8, 0),
    passes.TRIM: (2, 0),
    passes.SUPPLY_MORE: (2, 0),
    passes.JUMP: (8, 20),
    passes.MOVE_STEP: (30, 0),
}

LEADS = 0.5, 1.0, 2.0  # days by which each level of components is tried ahead of its period
LEADS_WITH_STEPS = 2.0, 5.0, 10.0, 1e4  # the same for every level, where lots take days to pass their steps
DAYS_MADE_TOGETHER = 2  # when such lots are cut by due dates, one also covers what is due so many days later
DAYS_IN_QUEUES = 2  # and it starts so much sooner than its steps need
# Days by which all lots are tried ahead, while that misses fewer commitments. A search keeps a commitment at any
# price, so it ends far cheaper from a start that keeps them already.
HEAD_STARTS = 7, 14, 28, 56
HOT, COLD = 0.5, 0.005  # a cycle's first and last temperature, as shares of a typical rise in cost
# A lot of several steps gets past others only if each step does. So there the typical rise counts as so many days of
# an average line's lateness, within these multiples of what was measured.
LATE_DAYS_WITH_STEPS, WARMER_WITH_STEPS = 5.0, (4.0, 20.0)
COOLER = 0.2  # after a cycle that found nothing better, the next is so much cooler
STEERED_SHARE = 0.3  # of the search, if its start misses a commitment
LEAST_SECTION = 100  # pieces of work, in a section of the plant that is searched by itself
MOST_IMBALANCE = 1.2  # the largest section's work, as a multiple of one thread's share
FIRST_CYCLE_MOVES = 200  # for each lot; each later cycle is longer
CYCLE_GROWTH = 4
LEAST_GAIN, STALLING_GAIN = 1e-5, 1e-3  # of the cost, in a cycle; the second if the search may end early
MOVES_TO_SETTLE = 6000  # for a plan that is only to be timed, as at the desk
MOVES_A_ROUND = 1500  # what one of `iterations` stands for

# Shares of the time limit that lot sizing leaves to the scheduler.
SHARE_BY_PERIODS = 0.03
SHARE_WITHOUT_WAITS, SHARE_WITH_WAITS, SHARE_WITH_LONG_PERIODS = 0.05, 0.4, 0.7
SHARE_WITH_STEPS = 0.9
SECONDS_A_TASK = 0.0003  # that a search leaves for timing and auditing its result
SECONDS_A_LOT, LOTS_A_ROUTING = 0.0007, 4  # that lot sizing leaves for each lot that it is likely to give a component
LEAST_SIZING_SHARE = 0.3  # of its time, which lot sizing keeps however large the plant
STARTS_SHARE, LEAST_SECONDS_FOR_STARTS = 0.25, 2.0  # of the time left, for first passes
LEAST_SHARE = 0.01  # that it gets even if lot sizing has overrun
SECONDS_BY_PERIODS = 2.0  # that it may take by periods, if lot sizing has ended early

MENDING_SHARE = 0.4  # of the time limit, for mending the timetable that was issued
MENDING_ROUNDS = 5  # that it gets for each of `iterations`, which takes about as long
JOINING_DAYS = 6, 10  # it is also tried with a new plan's orders from each of these days on
MENDING_TRIAL_SHARE = 0.2  # of that time, for each of those starts
MOST_FOR_STEADINESS = 0.05  # of a new plan's cost: the mended one is never kept if it is dearer by more

AGREEING_SHARE = 1e-3  # a timetable that is no dearer than its plan by this share agrees with it
FEEDBACK_ROUNDS = 2
FEEDBACK_TIMINGS = 4  # a round takes about so many times as long as finishing, timing and auditing one plan
FEEDBACK_GAP = 0.03  # of the cost that timing can change: lots are sized again if their timetable is so much dearer
TRIAL_SHARE, FEEDBACK_SHARE = 0.12, 0.25  # of the time left: to try a plan's timetable, and to size the lots again
MOST_RESIZINGS, RESIZING_SHARE = 12, 0.02  # by periods, when lots cannot be made; the share is of the time limit
WORTH_PROPOSING = 0.02  # of the timed cost: the objective "clock" is proposed if it would save so much


def move_odds(
    by_clock: bool, has_extra_hours: bool, shares_anything: bool, has_steps: bool, is_mending: bool
) -> Floats:
    weights = np.array([MOVE_WEIGHTS[move][not by_clock] for move in range(len(MOVE_WEIGHTS))], dtype=float)
    weights[passes.RESTAFF] *= has_extra_hours
    weights[passes.JUMP] *= shares_anything
    weights[passes.MOVE_STEP] *= has_steps
    if is_mending:  # no lot sizing has seen today's new orders
        weights[[passes.SUPPLY_MORE, passes.TRIM]] *= 6
    return weights.cumsum() / weights.sum()
