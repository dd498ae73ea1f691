"""The limits on input, which keep a slip of the hand from using up the machine.

docs/limits.md states them for users.
"""

FORMULA_LENGTH = 10_000  # characters
NESTING = 100  # brackets within brackets
TURNING_POINTS = 500  # cuts of one map, jumps included
PIECES = 10_000  # pieces of a formula, or points of a broken line
DIGITS = 1_000  # decimal places of a result
NUMBER_BITS = 100_000  # bits of a numerator or denominator
EXPONENT = 10**6  # size of a constant exponent
ITERATE = 100  # n in f^n
PERIOD = 16  # period for which parameters are sought
LISTED_ORBITS = 50_000  # candidates in a list of periodic orbits
LISTED_PERIOD = 64  # period of orbits that are listed
COUNTED_PERIOD = 1_000  # period of orbits that are only counted
SYMBOLS = 10_000  # symbols or lap numbers asked for, or symbols of a word
DEPTH = 10**7  # symbols of each orbit, or min-max loops
DATA_ROWS = 10**7  # rows of measured data
GRID = 10**11  # points of a sweep
GRID_IN_MEMORY = 10**8  # points of a sweep with no output file
