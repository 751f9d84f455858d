"""The largest inputs that are accepted. Each lies far above real use and keeps a wrong file from filling memory."""

SETTINGS_BYTES = 2**20
FILE_BYTES = 512 * 2**20
UNPACKED_BYTES = 1024 * 2**20
ROWS = 5_000_000
COLUMNS = 1_000
CELLS = 100_000_000
PERIODS = 1_000
HORIZON_DAYS = 3_660
MODEL_CELLS = 5_000_000  # (routings + products) x periods + machines x days
CHANGEOVER_PAIRS = 5_000_000  # after wildcards are expanded
CHANGEOVER_CELLS = 50_000_000  # pairs x periods
LEAST_PER_UNIT = 1e-7  # of a component; less gets a warning, and its plant no lower bound
LEAST_MULTIPLE = 1e-6  # the last decimal of any load file; a finer multiple counts as none
LISTED_ROWS = 50_000  # findings of one kind that are listed row by row; the rest are counted
