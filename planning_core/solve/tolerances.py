"""Differences that are small enough to be rounding errors. The audit has its own, apart on purpose."""

# Comparing plans and bounds

SAME_QUANTITY = 1e-6  # of overflow or missed commitments
SAME_QUANTITY_FROM = 100.0  # above this quantity, that tolerance grows in proportion
SAME_COST = 1e-9  # relative
REAL_GAIN = 1e-6  # relative; a chain's best is priced only if it beats the best plan by more
OPTIMAL_GAP = 1e-7  # relative; at this gap the search stops
PROVEN_GAP = 1e-6  # relative; a finished MIP's bound this near the audited value proves it
FALSE_BOUND_SHARE, FALSE_BOUND_AMOUNT = 1e-5, 1e-3  # a bound further above an audited value is a fault
PRICE_SHARE, PRICE_AMOUNT = 1e-6, 1e-3  # a search's own price that is further from the audit's is counted as wrong
LIMIT_SHARE, LIMIT_AMOUNT = 1e-9, 1e-7  # slack on the limits that one priority hands to the next
TIME_DUST = 1e-9  # seconds; rounds that add up to the budget have used it

# Floors that keep a divisor or a time limit above zero

LEAST_SECONDS = 1e-3
LEAST_COST = 1e-3
LEAST_YIELD = 1e-3
LEAST_PULL = 1e-6  # between machines that share nothing
TINY = 1e-9
LEAST_DRAW = 1e-300  # under a logarithm

# HiGHS

INTERIOR_ERROR = 1e-6  # relative; the interior-point method stops just above the optimum
MIP_ABSOLUTE_GAP = 1e-7
PROOF_FEASIBLE = 1e-7
PRICING_FEASIBLE = 1e-9
CUT_VIOLATION = 1e-4  # as a distance
TIGHTENING = 1e-5  # relative; enough to make one of two equal rows the binding one
ZERO_PRICE = 1e-12
WHOLE_UNIT = 1e-6
WHOLE_SETUP = 1e-6

# The layered bound

THINNEST_LAYER = 1e-6  # units
AUDIT_SLACK = 1e-4  # units or hours; the audit lets a plan be about this far out
LEAST_BEND = 1e-8  # of a cost curve, as a share of its steepest slope
LEAST_LINE_SIZE = 1e-3  # the sum of a row's or a column's entries
SUMMING_ERROR = 1e-8  # relative

# The annealer, whose rows and columns are scaled to about 1

HUGE = 1e13  # stands for no upper bound
FEASIBLE = 1e-8
DUAL_FEASIBLE = 1e-8
LEAST_PIVOT = 1e-7
LEAST_UPDATED_PIVOT = LEAST_PIVOT / 10  # the same entry, worked out by its column
ZERO_ENTRY = 1e-11  # of the inverse
LEAST_NORM = 1e-8  # of one of its rows
ZERO_RIGHT_SIDE = 1e-6
NO_CHANGE = 1e-9  # in hours, quantities or bounds
NEW_BEST = 1e-6  # in cost
WHOLE_MULTIPLE = 1e-6  # in multiples
WHOLE_MULTIPLE_UNSCALED, WHOLE_MULTIPLE_SHARE = 1e-5, 1e-9  # the same, and relative, in the model's own units
SAME_TIME = 1e-6  # in periods
NEARLY_A_PERIOD = 0.99
PERIOD_END = 0.999  # the latest start within a period
