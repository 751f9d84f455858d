"""Every tuned number of the default method. tolerances.py has those that only absorb rounding errors.

Origin: a comment gives a number's reason, after "From:", where one is known. Every other number is a judgement for
which no comparison with other values is on record; docs/benchmarks.md measures them all together.

None of them decides whether a plan is valid or a bound is true. A name that ends in _PARTS divides: 15 is a fifteenth.
Changing a number that compiled code reads compiles that code again (planning_core/compiled/jit.py).
"""

# The clock

ROUND_SECONDS = 0.1  # what one of `iterations` counts for. From: about the time that ROUND_WORK takes
GRACE_SHARE = 0.06  # of the time limit, for work under way to hand in its plan
GRACE_SECONDS = 0.2, 2.0  # the least and the most of that
POLL_SECONDS = 0.05  # between looks at the clock while waiting for a thread
TIME_USED_SHARE = 0.9  # a search that ends after this share of its limit was stopped by the limit
NODES_PER_SECOND = 200  # of branching, in place of time when the search is counted in iterations
LEAST_NODES = 50  # added to that
BOUND_STEP = 1e-4  # a bound that rises by a smaller share is not reported as progress

# Priorities, as prices in one objective

# From: benchmarks/steadiness.py with 0.02, 0.03 and 0.04
STEADINESS = 0.03  # the share of a plan's cost that it is worth to keep all the earlier plan's near lots
MISSED_MARKUP = 5  # a missed unit costs this many times the dearest way to make, hold or delay one
OVERFLOW_MARKUP = 10  # a unit too many in the warehouse costs this many missed units
PRICING_STRICTNESS = 100.0  # both prices are this many times higher when a schedule's quantities are settled
STRICTNESS_STEP = 10.0  # and rise by this factor for annealing, while the best plan misses commitments
MOST_STRICTNESS = 1e3

# Purchases

MOST_WHOLE_ORDERS = 80  # integer columns; with more, windows leave purchase orders to be rounded afterwards

# First plans

LOOK_AHEAD_HOURS = 5.0  # a run should last this many times its setup
REACH_WITH_WAREHOUSE = 2  # periods of demand looked at, where stock is limited
LEAST_REACH, REACH_PARTS = 7, 4  # elsewhere: so many periods, or this part of the horizon if that is more
COVER_PERIODS = 3  # a lot covers so many periods after the one in which its product runs out
WORTH_A_SETUP = 2.0  # when netting, a lot is divided between periods only for so many times its setup's hours
NETTING_COVERS = 7, 5, 3  # days of needs in a lot; tried while larger lots need hours before the plan starts
HOURS_SHORT_SHARE = 0.01  # of all regular hours; overtime is expected to make up for so few
NETTING_ALONE_CELLS = 10_000  # (routing, period); above this a netted plan that misses nothing is the only first plan
GREEDY_CELLS_PER_SECOND = 2_000  # of the time limit; with more, a netted plan that misses something is enough too
MOST_COMPONENT_TRIES = 30_000  # periods tried for lacking components, in one layout. From: about two seconds
ROUTINGS_TRIED = 8  # the cheapest of a product

# Quantities for a schedule

DIVE_BATCHES = 60  # lots are rounded to multiples in about this many groups, to bound the number of LPs
MULTIPLES_PARTS, MULTIPLES_GAP = 60, 1e-4  # the time and the gap of the MIP that improves that rounding
HOLDING_ARCS_PER_SECOND = 5_000  # a larger model could not be built and solved in the time for released work
LEAST_LAYOUT_SECONDS = 2.0  # for trying other orders of released and frozen work, however short the time limit
NEARLY_FULL = 0.8  # of a period; a run that an LP gives this much there fills it, and goes on
WORTH_A_RUN = 0.5  # of a minimum; less than this after a pause is first tried in the run before
MOST_UNIT_SOLVES = 400  # LPs to round one plan to whole units; a few are usual
UNIT_GAP = 1e-3  # a proof branches on pieces only if rounding to them has cost more than this share
COUNTED_MULTIPLES = 20  # the most lots in that MIP, for each second that a search counted in iterations stands for
SCRAP_TRIES = 3  # further LPs for a schedule whose quantities scrap goods that would have been used
NUDGE_HOURS = 1e-3  # added to each capacity, so that its price is that of an hour more and not of an hour less

# The portfolio: what runs when

OPENING_SHARE = 0.2  # of the time at the most, for a search that goes before all others
TINY_DECISIONS = 250  # arcs and other choices; up to here the whole model is tried first
TINY_COLUMNS = 5_000  # if it also has fewer columns than this without its setups
TINY_PARTS = 10  # of the time, for that
FEW_DECISIONS = 2_000  # below this, branching is tried whatever the gap
LAYERED_SHARE = 0.15  # of the time, for the layered bound
SMALL_GAP = 0.03  # below this after the cuts, branching has a chance
RESERVE_SECONDS, RESERVE_SHARE, MOST_RESERVE_SHARE = 0.2, 0.012, 0.1  # kept back to price the last plan
DESCENT_PARTS, MOST_DESCENT_SECONDS = 15, 2.0  # of the time, for the first annealing cycle
SECTOR_DESCENT_PARTS = 8  # on a large plant, for sectors that mend missed commitments
MOST_SECTOR_DESCENT_SECONDS = 1.5  # for each of those
BOUND_SHARE, BOUND_SHARE_ALONE = 0.2, 0.1  # of the time, for the whole model's LP: with other threads, and without
OUTLINE_TIME, OUTLINE_BRANCHING_TIME, BRANCHING_TIME = 2.0, 0.5, 1.5  # for other bounds, as multiples of that time
QUICK_BOUND_PARTS = 3  # branching follows only if the LP took less than this part of its time
LEAST_MIP_SECONDS, LEAST_COUNTED_MIP_SECONDS = 0.05, 1.0  # to start a MIP in: by the clock, and counted in iterations
CELLS_PER_SECOND = 70  # a plant's (node, period) cells for each second that an annealing cycle needs
MOST_CYCLES = 12
SECTOR_TURN_PARTS = 3  # a sweep over all sectors gets this part of the threads' time
PATIENCE_AFTER_ANNEALING, PATIENCE_AFTER_BOUND, PATIENCE_ALONE = 2, 4, 6  # windows in a row that may fail to pay
WINDOW_BACK_OFF = 3  # when none paid, the next turn comes after this many times the cycles so far

# With no time limit given, the search ends once it has stalled. From: hygiene-p1 gains 0.06% between 5 s and 60 s

CYCLES_BEFORE_STALLING = 2
STALL_GAIN, STALL_PARTS = 0.001, 2  # it has gained less than this share since that part of the time so far

# A first run

MOST_UNCOMPILED_CELLS = 1_000  # (routing, period); up to here MIPs alone plan while another process compiles
MOST_COMPILING_SECONDS = 300

# Runs or programs? Cells are (routing or product, period)

LARGE_CELLS = 15_000  # above this, programs are built only for a plant with components or tools, and no campaigns
MOST_COPRODUCING_SHARE = 0.5  # of the routings; a run is sized for one product, and the others only follow
UNRIVALLED_GAP = 0.25  # below this, runs that lead get every thread
MOST_PROGRAM_CELLS = 100_000  # above this, never. From: 237,000 cells took 4.8 GB
OUTLINE_CELLS_PER_SECOND = 7_000  # of the outline's LP, when runs have every thread. From: 4 s for 52,000
RUNS_LEAD, RUNS_LEAD_ALONE = 0.02, 0.25  # in cost after the first descents, to get a thread; and to get the only one
RACE_WAIT_PARTS = 100  # of the time, before the runs descend again while the other side is still at work

# Temperatures, as shares of what an average lot costs in setups and above the relaxation

HOT, COLD = 0.8, 0.02  # the start and the end of a cycle that starts afresh
LOOSENING_HEAT = HOT / 5  # the start of every other cycle, which only loosens the best plan
DESCENT_HEAT = HOT / 4  # of the first cycle
WHOLE_LOTS_HEAT = HOT / 4  # of a cycle in whole lot multiples
SECTOR_HEAT, SECTOR_DESCENT_HEAT = HOT / 2, HOT / 10  # of a sector
LEAST_SECTOR_HEAT_SHARE = 0.15  # sectors start cooler as time runs out, down to this share
QUENCH_FROM, QUENCH_PARTS = 0.96, 10  # from this share of a cycle on, the temperature is that many times lower
LEAST_LOTS_AVERAGED = 5  # the average lot's cost is spread over no fewer

# Annealing cycles and sectors

ROUND_WORK = 12_000_000  # in the simplex's own count of entries touched. From: about a tenth of a second
STEPS_PER_ROUND = 3  # temperatures
STEPS_BETWEEN_RESTARTS = 8  # then the basis is inverted afresh, to shed rounding errors
SOLVE_WORK = 100 * ROUND_WORK  # after which a chain gives up on a solve from scratch
MOST_REPORTS, REPORT_SECONDS = 6.0, 2  # a cycle offers its best plan in so many stages, each at least this long
WHOLE_LOTS_SHARE = 0.6  # of a cycle, where rounding to lot multiples costs much
FIRST_WHOLE_LOTS_SHARE = 0.5  # added to the cycle that finds this out
MOST_WHOLE_LOTS_SHARE = 0.9  # of the time left
MOST_CHAIN_ROWS = 4500  # a larger LP is annealed in sectors. From: its inverse takes 8 x rows² bytes, here 162 MB
SECTOR_ROWS = 2800
LEAST_COOLING_SHARE = 0.5  # of a sector's time, however long it took to load
SECTOR_SHRINK = 0.8  # a sector's span shrinks by this until two machines fit
MISSING_MACHINE_LEAD = 1.5  # turns by which a machine goes ahead in the queue if its products miss commitments
TURN_NOISE = 0.5  # turns added at random

# Sharing the work between kinds of move

TALLY_DECAY = 0.95  # of a kind's gains, work and tries, at each step
PRIOR_GAINS, PRIOR_GAIN_WORK = 1, 1e5  # a kind starts as if it had gained so often for so much work
PRIOR_TRIES, PRIOR_TRY_WORK = 10, 1e4  # and had been tried so often for so much
LEAST_GAIN = 0.02  # of the temperature; an accepted trial that changes the cost by less is no gain
TRIAL_WORK, CELL_WORK = 50, 6  # counted for a trial, and for each cell that it changes
ROW_WORK, ENTRY_WORK, FLIP_WORK = 60, 3, 2  # for a pivot row, an entry of a row or column, a candidate in a flip
FOLDED_PER_WORK = 2  # entries of the inverse updated for one unit of work

# Inside the moves. Odds are probabilities. Where there is no reason to prefer a side, moves toss a coin.

LEAST_SETUP_ODDS = 0.6  # that a lot goes where it adds the least setup in its period, and not anywhere in it
SETUP_HOUR_WEIGHT = 1e-3  # of setup hours against setup cost in that choice, so that they only settle ties
RELOCATE_STAYS, RELOCATE_STAYS_WITHOUT_CARRY_OVER = 0.3, 0.1  # odds that the lot stays in its period
MERGE_STAYS, REGROUP_STAYS, HAND_OVER_STAYS, RESIZE_STAYS = 0.7, 0.4, 0.6, 0.7  # the same, for other moves
RETURN_ODDS = 0.8  # that an exchange hands the displaced lot back, where the first machine can make it
REFILL_ODDS = 0.3  # otherwise: that a random lot fills the gap
PASS_ON_ODDS = 0.6  # and that the displaced lot goes to a third machine
SLIDE_SPREAD, RUN_SPREAD = 3, 4  # a slide takes, and a run passes, fewer than this many more entries than a distance
PAIR_ODDS = 0.25  # that a side of a swap of runs is two runs
MOST_PUSHED_RUNS = 8  # later runs that make room for a new one, or close a gap
NEW_RUN_LOTS, NEW_RUN_PERIODS = 1.2, 0.3  # a new run lasts so many minimum lots, and up to so much of a period more
RUN_TIME_SPREAD, RUN_EARLY_ODDS = 3, 0.6  # a run lands on another machine within so many periods, and earlier
WAIT_LOTS = 1.3  # a run may wait for the next period if fewer minimum lots than this still fit
DROP_SHIFT_BELOW = 0.25  # a draw below this drops a shift
REDATE_SHIFT_BELOW, TAKE_SHIFT_BELOW = 0.55, 0.75  # else takes one from a near period; else from a machine; else adds
FILL_SHIFT_ODDS = 0.3  # that a shift comes with a new lot
ANY_SHIP_PERIOD_ODDS = 0.3  # that a complete order goes to any of its periods, and not a near one
SIBLINGS_LOOSENED = 4  # other nodes of a product whose whole lots may make up for a changed one
ROUND_UP_BIAS = 0.25  # a lot within this share of its next multiple is always rounded up

# The annealer's simplex

MOST_PIVOTS = 96  # in one trial, which is rejected if it needs more
PIVOTS_PER_FOLD = 8  # in a solve from scratch
COST_NOISE = 1e-7  # of a usual cost, added at random so that ties do not stall the pivots
SCALING_PASSES = 20
RIGHT_SIDE_BITS = 3  # scaling brings the median right-hand side near 2 to this power

# The search for runs. From: trials on the packing, dairy and pigment plants

RUN_HEAT, RUN_COLD = 0.3, 0.008  # of what a run costs in setup and holding
RUN_LOOSENING_HEAT = 0.06
RUN_CELLS_PER_SECOND = 100  # a plant's (routing, period) cells for each second that a cycle needs
LEAST_RUN_CYCLE_SECONDS, LEAST_RUN_CYCLE_PARTS = 2.0, 100  # the least that one wants; and of the time, to begin one
MOST_RUN_CYCLES = 4
RUN_DESCENT_PARTS = 12  # of a cycle, for the first
FINISHING_MARGIN = 1.5  # on the time that the last plan took to be made whole and audited
MENDING_SHARE = 0.02  # of the time is added to that where components are made
RUN_QUENCH_FROM = 0.95
RUN_MOVE_ODDS = (25, 8, 5, 8, 10, 15, 8, 14, 5, 2)  # in the order of `Move`
TRIALS_PER_MACHINE = 200  # between adjustments of the prices
TRIALS_PER_TURN, LEAST_BATCHES = 12_000, 5  # of a sector; and the least adjustments of prices in one
TURN_SECONDS = 0.02  # what so many trials count for under an iteration limit
PRICE_STEP, MENDING_PRICE_STEP = 1.05, 1.2  # while cooling, and at its end
LEAST_PRICE = 0.05  # of an hour's work, in temperatures
MOST_PRICE, PRICE_PER_LEVEL = 1e8, 1e4  # of a unit of a first-level component; and the factor for each level further
MOST_MENDING_TURNS = 12
MOST_SECTOR_MACHINES = 4
MOST_LEVELLED_MACHINES = 60  # that components link, and that are still annealed all at once
MOST_LINKED_SHARE = 0.6  # with more of the machines linked by products, each thread has a plan of its own
MOST_UNDIVIDED_MACHINES = 16  # unless there are more machines than this
RUN_STRICTNESS = 10.0  # on the price of a missed commitment
FINEST_QUANTITY = 1e-3
FINEST_TRANSFER = 0.01  # of a run, or of a period's overtime
FAR_ODDS = 0.3  # that a run moves several periods more
GAP_NOISE, MOST_GAPS = 2.0, 30  # in temperatures, on the setup that a gap adds; and how many are compared
RESIZE_ODDS = 0.8  # that a move also changes the quantities that it bears on
NEEDS_DRAWN = 8  # a new run serves the dearest shortfall of so many cells
GIVE_UP_ODDS = 0.01, 0.3  # that nothing makes up for a dropped run: while cooling, and to mend a plan
REFIT_ODDS = 0.2  # that a run's quantity is set by its needs, and not by chance
FOLLOW_ODDS = 0.5  # that the runs of components are resized with a move
SWAP_SPREAD = 3
MOST_HOLDING_COST_FACTOR = 3.0  # safety stock is sized as if holding cost up to this many times more
MOST_OVERTIME_EXCHANGES = 8
MOST_MOVED_RUNS = 8
SPARE_RUNS_PER_PERIOD = 8

# Patterns of setups, on multi-level plants. From: trials on three plants of the MULTILSB set

MOST_PATTERN_CELLS = 600  # (node, period) cells; a dive solves two LPs for most of them
DIVE_SHARE = 0.4  # of the time, at the most
DIVE_DOUBT = 0.3  # noise on the fractions, for every worker but the first
PATTERN_CYCLES = 3
PATTERN_HEAT, PATTERN_COLD = 0.008, 0.0002  # shares of the cost
ESTIMATED_SHARE = 0.96  # of a cycle goes by the estimate alone
TRUSTED_ESTIMATE = 0.005  # if it is within this share of the program's value
MOST_HOUR_PRICES = 200  # (machine, period); a step of the estimate takes time by the square of this
TRIAL_STEPS, SETTLING_STEPS, TRIALS_BEFORE_SETTLING = 200, 500, 40
FIRST_STEP = 2.2  # times the cost for each of the plant's hours
DILATION, STEP_GROWTH, STEPS_BEFORE_GROWTH, LEAST_METRIC = 6.0, 1.2, 2, 0.1  # of the r-algorithm
FIRST_SETTLINGS = 3
RHYTHMS = (2, 3, 4, 5)  # periods after which a pattern may repeat
MOST_REFUTATIONS = 30_000
PATTERN_TRIAL_SECONDS, ESTIMATED_TRIAL_SECONDS = 0.005, 0.0003  # what a trial counts for under an iteration limit
PATTERN_MOVE_ODDS = (12, 10, 14, 15, 18, 10, 5, 10, 6, 6)  # in the order of `Moves`
TOP_LEVEL_ODDS, SUPPLIER_FOLLOWS_ODDS = 0.7, 0.87
NEAR_PERIODS = (-2, -1, -1, 1, 1, 2)
BREEDING_SECONDS = 120.0  # of all threads together; the next three hold for this time
MEMBERS, FOUNDER_SECONDS, CHILD_SECONDS = 10, 1.0, 0.4
FOUNDER_HEATS, CHILD_HEATS = (0.012, 0.0012), (0.002, 0.0006)
LEAVING_SHARE = 0.5  # of a founder's time goes on getting away from the best plan
MEMBER_SPACING = 0.22  # share of the cells within which two members are rivals; it falls to nothing with the time
SPLICES, OPEN_SPLICE_ODDS = 12, 0.5  # tried for one child; an open one reaches an end of the horizon
SPLICE_SHIFTS = (0, 0, 0, -1, 1, -2, 2)
TWIN_CELLS = 3  # a child that differs from a parent in no more is dropped
DEVEX = 1  # HiGHS's code for edge weights that cost nothing to start again after a change of bounds

# Machines that make one batch a period. From: trials on the pigment plants

MOST_BATCH_STATES = 500_000  # (period, routing, batches so far) of one machine
CHEAP_WAYS_IN = 3  # a routing's usual setup is the mean of so many of its cheapest
CLAIM_ROUNDS, CLAIM_MOMENTUM = 100, 0.7  # of adjusting what it costs to claim the machine for a period
FIRST_CLAIM, CLAIM_STEPS = 0.5, (0.6, 0.018)  # as shares of a usual setup; the first step and the last
CLAIM_PERIOD_SECONDS = 5e-5  # what a period of one round counts for
LEAST_BEAM, MOST_BEAM = 50, 4_000  # sequences kept at each period
BEAM_STEPS_PER_SECOND = 1e7  # (sequence, period, routing)

# MIP windows

FIRST_CELLS, LEAST_CELLS = 60.0, 6  # (node, period) cells in a window
WINDOW_GROWTH, WINDOW_SHRINK = 1.2, 0.85  # after a window that HiGHS finished, and after one that it did not
CELLS_PER_ORDER, CELLS_PER_PERIOD = 7.0, 15.0  # what these count for in a plant that has no setups to decide
RECOMBINED_CELLS = 120  # the most on which schedules may disagree
WINDOW_PARTS, WINDOW_SECONDS = 25, (0.2, 3.0)  # of the time, for one window; the least and the most
WINDOW_TIME_WITHOUT_SETUPS = 2  # times that
WINDOW_ROUNDS = 10  # the iterations that a window counts for
BY_ITEM_ODDS = 0.5  # that a window frees products or orders, and not whole machines or periods
LEAST_WINDOW_NODES = 3  # of a window by product, which limits its length
NODES_DRAWN = 4  # its products are drawn from this many times the nodes that it needs
CORE_SURPLUS = 5  # a core of routings is chosen where unused ones outnumber the stock rows so many times
CUT_ROUNDS = 12
LEAST_CUTS, CUT_PARTS = 200, 8  # a round adds so many cuts, or this part of all if that is more
CUTTING_SHARE = 0.5  # of a subproblem's time

# Bounds and HiGHS

MOST_ARCS = 600_000  # above this the whole model is not built
ROWS_PER_SECOND = 2_500  # a larger LP for its time is not begun
OUTLINE_GAP = 1e-4  # at which branching on the outline stops
STEADY_BOUND_PARTS = 3  # when following an earlier plan, this part of the branching goes to the bound on cost alone
INTERRUPTIBLE_ENTRIES = 50_000  # a smaller LP runs without a callback that looks at the clock
LARGEST_PRICE = 1e7  # costs are scaled down until none is above this

# The layered bound. From: trials on the hygiene and packing plants and examples/sauces

MOST_LAYERS = 60  # of a product
CLUSTERS_PER_NODE = 2  # of those found by their cheap ways in
FEW_NODES = 8  # up to here, all of a machine's nodes but one are a cluster too
LEAST_PART_SIZE, MOST_PART_SIZE = 20_000, 4_000_000  # smaller parts are joined, and larger ones left out
LINES_PER_STRAND = 20  # order lines that add as much to that size as one layer on one routing
SIZE_PER_SECOND = 130_000  # the least time in which a part gives a useful bound
SIZE_PER_SECOND_IN_STEPS = 15_000  # lot multiples, which double the layers, count up to here
MOST_STEPS_IN_A_PLAN = 500  # and only for a product that needs fewer of them than this
ARCS_PER_SECOND, MOST_BLOCK_ARCS = 15_000, 300_000  # over all blocks of periods, which sets their length
WORK_PER_SECOND, STEP_WORK = 4e8, 10_000  # entries multiplied, in place of time; a step counts for so many more
FIRST_STEPS, MORE_STEPS, MOST_STEPS = 30, 5, 200  # in the first round, more in each, and at the most
PERIOD_PARTS = 6  # hours are counted in this part of a machine's longest period, about a lot
FIRST_WEIGHT = 0.15  # of prices against values, as a share of a usual setup's cost
WEIGHT_BIAS, WEIGHT_SMOOTHING = 0.6, 0.2  # it goes this far towards that share of the ratio of their moves
WORKING_MARGIN = 0.3  # of the weight; an unused column with a higher reduced cost sits a round out
LEAST_BREACH = 0.01  # of a cut, as a share of a layer or of a minimum lot
CUTS_PER_STRAND, SLACK_ROUNDS = 3, 2  # added in a round; rounds without a price after which a cut is dropped
SETTLING_ROUNDS, SETTLED_RISE, SETTLED_GAP = 6, 5e-4, 5e-3  # it ends on so small a rise, this near its estimate
HOPELESS_ROUNDS = 50  # or after so many with no rise at all
TRIAL_ROUNDS, TRIAL_SHARE = 12, 0.85  # or if after so many its estimate is below this share of the known bound
CLEAR_LEAD = 1.1  # once it is this many times the bound before it, other relaxations are not tried
