"""Questions about parameters, as whole warm commands, against the time to import NumPy."""

import sys
from functools import partial

from benchmarks.timing import TOPENT, against, run, table

COMMANDS = (
    "solve logistic -p r=3:4 --word RLLRLRRC --digits 50",
    "solve logistic -p r=3:4 --word (RC)^{*7}",
    "solve logistic -p r=3:4 --word (RC)^{*10}",
    "solve logistic -p r=3:4 --word (RC)^{*7} --multiplier -1",
    "solve logistic -p r=3:4 --period 10 --multiplier 1",
    "range logistic -p r=3.7:3.8 --tol 1e-6",
)


def _rows():
    unit = partial(run, sys.executable, "-c", "import numpy")
    for command in COMMANDS:
        work = partial(run, TOPENT, *command.split())
        work()  # The first run may compile the kernel.
        time, ratio = against(work, unit)
        yield f"`topent {command}`", f"{time:.3f}", f"{ratio:.1f}"


def report():
    table("Parameters", ("command", "s", "× import numpy (the goal is 10)"), _rows())
