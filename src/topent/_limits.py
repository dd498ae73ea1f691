"""The stated limits on input. docs/limits.md explains them."""

FORMULA_LENGTH = 10_000
NESTING = 100
TURNING_POINTS = 500
DIGITS = 1_000
NUMBER_BITS = 100_000
SYMBOLS = 10_000
DATA_ROWS = 10**7
GRID_IN_MEMORY = 10**8
