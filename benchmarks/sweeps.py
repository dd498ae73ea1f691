"""Sweeps against the orbit floor: NumPy iterating every turning point 100 times, on one thread."""

import os
import sys
import tempfile
from functools import partial
from typing import NamedTuple

import numpy as np

import topent
from benchmarks.timing import TOPENT, against, run, seconds, table

BLOCK, STEPS, TOL = 8192, 100, 1e-10
ROOT_2 = np.sqrt(2)


def _horner(coefficients):
    """Highest power first; None is a coefficient of zero, which costs no addition."""

    def step(x):
        y = coefficients[0] * x
        for c in coefficients[1:-1]:
            y = y * x if c is None else (y + c) * x
        return y if coefficients[-1] is None else y + coefficients[-1]

    return step


def _logistic(r):
    return _horner([-r, r, None]), [0.5]


def _cubic(v1, v2):
    d = v1 - v2
    return _horner([16 * d, -24 * d, 9 * d, v2]), [0.25, 0.75]


def _gauss(alpha, beta):
    a = -(alpha**2)
    return lambda x: np.exp(a * x * x) + beta, [0.0]


def _quartic(v2, v3):
    k = 4 * ((2 * ROOT_2 - 1) * v2 - 2 * v3) / (2 * (2 * ROOT_2 + 1) * v3 - 7 * v2)
    w = 4 * (1 + 2 * ROOT_2) * v3
    own = -56, 20 * (4 + ROOT_2), -(37 + 18 * ROOT_2), 3 * ROOT_2 + 5
    terms = [k * (w * a + v2 * b) for a, b in zip((4, -8, 5, -1), own, strict=True)]
    moving = ((12 * ROOT_2 - 8) * v3 - (ROOT_2 + 4) * v2) / (8 * ((4 * ROOT_2 + 2) * v3 - 7 * v2))
    return _horner([*terms, None]), [moving, 0.5, (2 + ROOT_2) / 4]


def _moving(m, n):
    root = np.sqrt(n * n - 3 * m * (1 - m))
    return _horner([m, n, 1 - m, -n]), [(-n - root) / (3 * m), (-n + root) / (3 * m)]


def _lorenz(a, b):
    return lambda x: np.where(x < 0, 1 - a * x * x, b * x * x - 1), [1.0, -1.0]


class Case(NamedTuple):
    definition: str
    on: tuple | None
    ranges: dict
    orbits: object

    @property
    def params(self):
        return {name: np.linspace(*span) for name, span in self.ranges.items()}

    @property
    def points(self):
        return [mesh.ravel() for mesh in np.meshgrid(*self.params.values(), indexing="ij")]

    def sweep(self, **options):
        return topent.sweep(self.definition, self.on, params=self.params, tol=TOL, **options)

    def map_at(self, point):
        params = dict(zip(self.ranges, point, strict=True))
        return topent.IntervalMap(self.definition, self.on, params=params)


CASES = {
    "logistic": Case("r*x*(1-x)", (0, 1), {"r": (3.5, 4, 10**6)}, _logistic),
    "cubic": Case("cubic", None, {"v1": (0.5, 1, 500), "v2": (0, 0.49, 500)}, _cubic),
    "gauss": Case("gauss", None, {"alpha": (2, 3, 500), "beta": (-0.99, 0, 500)}, _gauss),
    "quartic": Case("quartic", None, {"v2": (0, 0.49, 500), "v3": (0.5, 1, 500)}, _quartic),
    "moving cubic": Case(
        "m*x^3 + n*x^2 + (1-m)*x - n",
        (-1, 1),
        {"m": (2, 3.4, 500), "n": (-0.15, 0.15, 500)},
        _moving,
    ),
    "lorenz": Case("lorenz", None, {"a": (1, 2, 500), "b": (1, 2, 500)}, _lorenz),
}


def floor(case, points):
    for first in range(0, len(points[0]), BLOCK):
        block = [column[first : first + BLOCK] for column in points]
        step, starts = case.orbits(*block)
        for start in starts:
            x = start + np.zeros_like(block[0])
            for _ in range(STEPS):
                x = step(x)


def _worst_error(case, result, size=150):
    """Against proofs: at random converged points, and at those with the least positive entropy."""
    h, converged = result.entropy.values.ravel(), np.flatnonzero(result.status.values == 0)
    positive = converged[h[converged] > 0]
    smallest = positive[np.argsort(h[positive])[:100:10]]
    points, errors = np.transpose(case.points), []
    for i in [*np.random.default_rng(0).choice(positive, size), *smallest, converged[-1]]:
        proved = topent.entropy(case.map_at(points[i]))
        errors.append(max(h[i] - proved.lower, proved.upper - h[i]))
    return max(errors)


def _speed_rows():
    for name, case in CASES.items():
        result = case.sweep()
        with np.errstate(all="ignore"):
            time, ratio = against(case.sweep, partial(floor, case, case.points))
        gain = against(partial(case.sweep, workers=1), case.sweep, 3)[1]
        converged = float((result.status == 0).sum() / (result.status <= 1).sum())
        error = _worst_error(case, result)
        yield (
            name,
            f"{result.entropy.size:,}",
            f"{time:.2f}",
            f"{ratio:.1f}",
            f"{gain:.2f}",
            f"{converged:.3%}",
            f"{error:.0e}",
        )


def _minmax_rows():
    for name in ("logistic", "cubic"):
        case = CASES[name]
        sample = np.random.default_rng(0).choice(np.transpose(case.points), 100)
        maps, values = [case.map_at(point) for point in sample], []
        for f in maps:
            values.append(topent.entropy(f, method="minmax-2014", eps=1e-4).value)
        slow = seconds(
            lambda maps=maps: [topent.entropy(f, method="minmax-2014", eps=1e-4) for f in maps]
        )
        fast, result = seconds(partial(case.sweep, workers=1)), case.sweep()
        proved = np.array([topent.entropy(f).value for f in maps])
        swept = [result.entropy.sel(dict(zip(case.ranges, p, strict=True))).item() for p in sample]
        ratio = slow / len(maps) / (fast / result.entropy.size)
        yield name, f"{ratio:,.0f}", *(f"{np.abs(proved - h).max():.0e}" for h in (values, swept))


def _first_run_rows():
    with tempfile.TemporaryDirectory() as folder:
        command = (
            TOPENT,
            "sweep",
            "logistic",
            "-p",
            "r=3.5:4:1000000",
            "-o",
            f"{folder}/s.nc",
            "--overwrite",
        )
        sweep = partial(run, *command, env=os.environ | {"NUMBA_CACHE_DIR": folder})
        yield f"{seconds(sweep):.1f}", f"{seconds(sweep):.1f}"


def _vector_rows():
    # Numba shows the assembly only of what it has just compiled.
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, "-m", "benchmarks.assembly"
        output = run(*command, env=os.environ | {"NUMBA_CACHE_DIR": folder}).stdout
    return [line.split() for line in output.splitlines()]


def report():
    header = "grid", "points", "s", "× floor", "gain from all cores", "converged", "worst error"
    table("Sweeps", header, _speed_rows())
    header = "grid", "min-max time ÷ series time, a map", "min-max error", "series error"
    table("Against minmax-2014 at eps = 1e-4", header, _minmax_rows())
    table(
        "The million-point command",
        ("first run, compiling (s)", "later runs (s)"),
        _first_run_rows(),
    )
    table("Floating-point instructions", ("inner loop", "vector", "scalar"), _vector_rows())
