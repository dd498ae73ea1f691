"""The time to list the logistic map's periodic orbits at r = 4, against their number."""

from time import process_time

import topent
from benchmarks.timing import table

PERIODS = (10, 13, 16)


def _rows():
    f, unit = topent.IntervalMap("logistic", params={"r": 4}), None
    for n in PERIODS:
        start = process_time()
        count = len(topent.periodic_orbits(f, n).orbits)
        time = process_time() - start
        unit = unit or time / count
        yield str(n), f"{count:,}", f"{time:.2f}", f"{time / count / unit:.1f}"


def report():
    table(
        "Periodic orbits", ("up to period", "orbits", "s", "time per orbit, × the first"), _rows()
    )
