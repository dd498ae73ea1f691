"""Single maps: proofs against the time to import NumPy, and min-max against its literal form."""

import itertools
import json
import math
import sys
from functools import partial
from time import perf_counter

import topent
from benchmarks.timing import TOPENT, against, run, seconds, table
from topent._paper.printed import TABLES

CUBIC = "(v1 - v2)*(16*x^3 - 24*x^2 + 9*x) + v2"


def literal_recursion(omega, eps, unit):
    """Steps A1-A5 as printed, on Python integers. The min-max symbols are given to it for free."""
    lines = range(len(omega))
    s, bad, total, previous = [[1] for _ in lines], [[] for _ in lines], len(omega), 0.0
    for nu in itertools.count(1):
        for i in lines:
            bad[i] += [(k, nu) for k in lines if omega[k][nu - 1].is_bad(i + 1)]
        big = [2 * sum(s[k][nu - kappa] for k, kappa in bad[i]) for i in lines]
        small = [1 + total - big[i] for i in lines]
        for i in lines:
            s[i].append(small[i])
        total += sum(small)
        value = math.log((sum(small) + sum(big)) // len(omega)) / nu / unit
        if nu > 10 and abs(value - previous) <= eps:
            return value, nu
        previous = value


def _proof(formula, on, params=None, **options):
    h = topent.entropy(topent.IntervalMap(formula, on, params=params), **options)
    assert h.certified
    assert h.status == "converged"


def _proof_rows(literal_seconds):
    unit = partial(run, sys.executable, "-c", "import numpy")
    # A new last digit each time, so that no proof finds another's orbit or root in a cache.
    fresh = (0.9 + n * 1e-15 for n in itertools.count())

    def cubic(**options):
        _proof(CUBIC, (0, 1), {"v1": next(fresh), "v2": 0.1}, **options)

    def waves(count):
        _proof(f"0.5 + a*sin({count}*pi*x + x/7)/2", (0, 1), {"a": next(fresh)})

    cubic()
    works = {
        "the command `topent entropy logistic -p r=3.8`": (
            partial(run, TOPENT, "entropy", "logistic", "-p", "r=3.8"),
            9,
        ),
        "cubic of Table 2 from its text, 12 digits": (cubic, 9),
        "the same, 100 digits": (partial(cubic, digits=100), 3),
        "the same, 1,000 digits": (partial(cubic, digits=1000), 1),
        **{
            f"{n} turning points, 12 digits": (partial(waves, n), 1 if n > 50 else 3)
            for n in (5, 50, 500)
        },
    }
    for name, (work, rounds) in works.items():
        time, ratio = against(work, unit, rounds)
        yield (
            name,
            f"{time:.3f}",
            f"{ratio:.2f}",
            f"{literal_seconds / time:,.1f}" * (work is cubic),
        )


def _certificate_rows():
    """Each is made from the map's text and then checked once more, as a reader would."""
    shifts = (n * 1e-15 for n in itertools.count())
    for name, params in (
        ("logistic", {"r": 3.8}),
        ("logistic", {"r": 3.56}),
        ("cubic", {"v1": 0.9, "v2": 0.1}),
        ("gauss", {"beta": -0.5, "alpha": 2.8}),
        ("beta", {"beta": 2.5}),
    ):

        def make(name=name, params=params):
            key = next(iter(params))
            return topent.IntervalMap(name, params=params | {key: params[key] + next(shifts)})

        size = len(json.dumps(topent.certificate(make())))
        time, ratio = against(
            lambda make=make: topent.verify(topent.certificate(make())),
            lambda make=make: topent.entropy(make()),
            15,
        )
        yield f"{name} {params}", size, f"{time:.3f}", f"{ratio:.1f}"


def report():
    table(
        "Certificates", ("map", "bytes", "s", "× the proof (the goal is 10)"), _certificate_rows()
    )
    rows, literal = [], []
    for number, entry in enumerate(TABLES, 1):
        f = entry.make_map()
        ours = partial(topent.entropy, f, method="minmax-2014", eps=1e-7, base=entry.base)
        loops = ours().iterations
        omega, started = topent.minmax_sequences(f, loops), perf_counter()
        _, literal_loops = literal_recursion(omega, 1e-7, math.log(entry.base))
        literal.append(perf_counter() - started)
        assert literal_loops == loops
        time = min(seconds(ours) for _ in range(3))
        rows.append(
            (number, loops, f"{time:.3f}", f"{literal[-1]:.2f}", f"{literal[-1] / time:.0f}")
        )
    table("minmax-2014 at eps = 1e-7", ("table", "loops", "s", "literal (s)", "times faster"), rows)
    header = "proof", "s", "× import numpy", "times faster than the literal recursion"
    table("Proofs", header, _proof_rows(literal[1]))
