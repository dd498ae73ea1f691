"""python -m benchmarks.one_sweep FAMILY SHARE METHOD...

Times the topent that is on the path, and prints JSON. A process for each family shows its memory.
"""

import json
import statistics
import sys
from functools import partial

import numpy as np

import topent
from benchmarks.families import CASES
from benchmarks.timing import peak_megabytes, seconds

TOL = 1e-10
# In seconds. A slow family is timed on a coarser grid over the same ranges.
LONGEST_SWEEP, ENOUGH = 5.0, 1.0


def measure(case, method, full_share):
    """The figures, and the sweep that gave them."""
    results = []

    def sweep(share):
        params = case.params(share)
        results.clear()
        options = {"tol": TOL, "method": method, "allow_escape": case.allow_escape}
        results.append(topent.sweep(case.definition, case.on, params=params, **options))

    def is_quick(share):
        """A larger grid has rarer maps, whose code must be compiled. So it gets a second try."""
        return any(seconds(partial(sweep, share)) < LONGEST_SWEEP / 4 for _ in range(2))

    share = full_share / 256
    while is_quick(share) and share < full_share:
        share *= 4
    times, points = [], case.points(share)
    while sum(times) < ENOUGH and len(times) < 5:
        times.append(seconds(partial(sweep, share)))
    floor = statistics.median(seconds(partial(case.floor, points)) for _ in range(3))
    status, time = results[0].status.values, statistics.median(times)
    converged = np.sum(status == 0) / max(1, np.sum(status <= 1))
    figures = {"points": status.size, "seconds": time, "floors": time / floor}
    return figures | {"converged": float(converged)}, results[0]


def main(name, share, *methods):
    figures, sweeps = {}, {}
    for method in methods:
        figures[method], sweeps[method] = measure(CASES[name], method, float(share))
    figures["megabytes"] = peak_megabytes()
    series, proved = sweeps["series"], sweeps.get("certified")
    if proved is not None and series.sizes == proved.sizes:
        outside = np.maximum(proved.lower - series.entropy, series.entropy - proved.upper)
        figures["miss"] = float(outside.where(series.status == 0).fillna(0).clip(0).max())
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
