"""The tuned numbers of the sequencing search. Work is counted in steps: one step is about one visit to a task."""

# Work
MOVES_PER_SECOND = 15_000  # what the caller's count of moves means
STEPS_PER_MOVE = 20_000
STEPS_PER_CALL = (30_000, 2_000_000)  # least, and most between two looks at the clock
LEAST_CALLS = 12  # in a run that cools, each at its own temperature
MOST_STEPS_PER_CUBED_MODE = 20_000  # ends the search of a tiny shop early
STEPS_PER_TRIAL = 80  # drawing and making a move, apart from the tasks visited
STEPS_PER_ESTIMATE = 4
STEPS_PER_DISPATCH = 40
STEPS_PER_DECODED_TASK = 24  # in all lanes together
STEPS_PER_SWEPT_TASK = 55

# Starts
DISPATCH_SHARE = 0.03  # of the work, at most
MOST_DISPATCHES = 200
MOST_HUNGER = 4.0  # priority lost for each unit of work that waits at a job's next machine
MOST_NOISE = 1.0  # in priorities, as a share of the mean duration

# Flow shops
JOB_ORDER_SHARE = 0.2  # of the work
JOB_ORDER_RUNS = 4
JOB_ORDER_HEAT = (0.14, 0.02)  # first and last temperature, as shares of the mean duration
LANES = 32  # job orders that are priced side by side
SWEEP_SHARE = 0.62  # of the work
SWEEP_HEAT = (0.009, 0.0018)  # as shares of the mean duration
SOFTNESS = (0.1, 0.05)  # first and last, as shares of the mean duration
MOST_EXPONENT = 1100  # the makespan over the softness, beyond which weights could overflow
TRIALS_PER_SWEPT_TASK = 3
MOST_DEPTH = 4  # how many jobs a move may pass
ALLOWANCES = 256  # quantiles of the rise that a temperature allows

# Elites
WANTED_RUNS = 1500  # of local search, in all threads together
RUN_STEPS_PER_SQUARED_TASK = (60, 1000)  # least and most, whatever number of runs that leaves
LEAST_RUN_STEPS = 200_000  # below which the calls would cost more than the search
LEAST_ROUNDS = 8  # however large the shop, threads compare results this often
RUNS_PER_SQUARED_ELITE = 2.0  # which sizes the population to the budget
MOST_ELITES = 30
FIRST_SPACING = 0.5  # least distance between elites, as a share of the first mean distance; it falls to zero
BLEND = (0.3, 0.7)  # range of the share that a job takes from the second parent

# Tabu search
ARC_TENURE = 5  # least iterations for which a reversed pair stays so; up to as many again are drawn
MODE_TENURE = 8  # the same, for a mode that a task has left
ARC_SLOTS = 1 << 15  # of the hash table of forbidden pairs
WORKLOAD_WEIGHT = 0.5  # what a move pays for each unit of duration that it adds

# Annealing of tardiness
FIRST_TARDINESS_HEAT = (5.0, 1.0)  # the range that it is drawn from, as shares of the mean duration at the mean weight
LAST_TARDINESS_HEAT = 0.35
SHIFT_ODDS = 0.7  # that one more order is shifted as a whole before a run
MOST_SHIFT = 0.5  # as a share of the schedule's length
OTHER_MODE_ODDS = 0.4
