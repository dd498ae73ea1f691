"""python -m campaign data [--runs N] [--seed N] [--workers N]

Brackets from simulated measurements of maps whose entropy is known.
"""

import argparse
import itertools
import math
import statistics
from typing import NamedTuple

import loky
import numpy as np

import topent

SIZES = (300, 3000)
# From about the shortest series that is accepted. These may be refused.
SHORT_SIZES = (12, 25, 50, 100)
NOISES = (0.0, 0.001, 0.003, 0.01, 0.02)
# An observed orbit; pairs with noise in both columns; and pairs with noise in y alone.
FORMS = ("series", "pairs", "exact x")
LEAST_HELD = 0.95
WIDEST_MEDIAN = 0.1


def smooth(random):
    r = round(random.uniform(3.6, 4), 3)
    return (lambda x: r * x * (1 - x)), topent.IntervalMap("logistic", params={"r": r})


def cornered(random):
    s = random.uniform(1.45, 1.99)
    return (lambda x: s * min(x, 1 - x)), math.log(s)


def bimodal(random):
    a = round(random.uniform(3.3, 4), 3)
    exact = topent.IntervalMap("a*x^3 + (1-a)*x", on=(-1, 1), params={"a": a})
    return (lambda x: (a * (2 * x - 1) ** 3 + (1 - a) * (2 * x - 1) + 1) / 2), exact


def jumping(random):
    s = random.uniform(1.4, 1.9)
    shift = random.uniform(0, 2 - s)
    return (lambda x: (s * x + shift) % 1), math.log(s)


KINDS = (smooth, cornered, bimodal, jumping)


class Outcome(NamedTuple):
    """``width`` is None for a refusal; ``is_sound`` is about the value and log(branches)."""

    case: tuple
    width: float | None
    held: bool = False
    is_sound: bool = True


def _chaotic_orbit(kind, size, random):
    """A map and an orbit of it. A periodic orbit shows no map, so another map is drawn."""
    while True:
        f, truth = kind(random)
        x = random.uniform(0.1, 0.9)
        orbit = np.array([x := f(x) for _ in range(size + 1000)])[1000:]
        if len(np.unique(orbit.round(3))) > 100:
            return orbit, truth if isinstance(truth, float) else topent.entropy(
                truth, digits=6
            ).value


def attempt(case):
    kind, size, noise, form, seed = case
    random = np.random.default_rng([kind, size, NOISES.index(noise), FORMS.index(form), seed])
    orbit, truth = _chaotic_orbit(KINDS[kind], max(size, SIZES[0]), random)
    orbit = orbit[:size]
    first, second = orbit + noise * random.standard_normal((2, size))
    try:
        if form == "series":
            f = topent.IntervalMap.from_series(first)
        else:
            f = topent.IntervalMap.from_samples(
                (first if form == "pairs" else orbit)[:-1], second[1:]
            )
    except topent.InputError:
        return Outcome(case, None)
    h = topent.entropy(f)
    most = math.log(len(f.turning_points) + 1) + 1e-12
    held = h.lower - 1e-6 <= truth <= h.upper + 1e-6
    return Outcome(case, h.upper - h.lower, held, h.lower <= h.value <= h.upper <= most)


def _answers(outcomes, size, noise=None):
    chosen = [o for o in outcomes if o.case[1] == size and noise in (None, o.case[2])]
    return [o for o in chosen if o.width is not None]


def shortfalls(outcomes):
    for o in outcomes:
        if o.width is None and o.case[1] in SIZES and o.case[2] <= 0.01:
            yield f"refused: {o.case}"
        if not o.is_sound:
            yield f"the value is outside its bracket, or the bracket over log(branches): {o.case}"
    for size in sorted({o.case[1] for o in outcomes}):
        answers = _answers(outcomes, size)
        missed = [o.case for o in answers if not o.held]
        if len(missed) > (1 - LEAST_HELD) * len(answers):
            yield f"under {LEAST_HELD:.0%} of the brackets hold the truth; these do not: {missed}"
    widths = [o.width for o in _answers(outcomes, 3000, 0.01)]
    if widths and statistics.median(widths) > WIDEST_MEDIAN:
        yield f"the median width at 3,000 points and noise 0.01 is over {WIDEST_MEDIAN}"


def main(arguments):
    parser = argparse.ArgumentParser(prog="python -m campaign data")
    for name, default in (("runs", 2), ("seed", 0), ("workers", None)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args(arguments)
    seeds = range(args.seed, args.seed + args.runs)
    cases = list(itertools.product(range(len(KINDS)), SHORT_SIZES + SIZES, NOISES, FORMS, seeds))
    with loky.ProcessPoolExecutor(args.workers, env={"OPENBLAS_NUM_THREADS": "1"}) as pool:
        outcomes = list(pool.map(attempt, cases, chunksize=4))
    print("| Points | Noise | Answered | Held | Median width |\n|---|---|---|---|---|")
    for size, noise in [*((size, None) for size in SHORT_SIZES), *itertools.product(SIZES, NOISES)]:
        answers = _answers(outcomes, size, noise)
        width = statistics.median([o.width for o in answers] or [math.nan])
        held = sum(o.held for o in answers)
        shown = "all" if noise is None else f"{noise:g}"
        print(f"| {size:,} | {shown} | {len(answers)} | {held} | {width:.4f} |")
    missed = list(shortfalls(outcomes))
    for line in missed:
        print(line)
    return 1 if missed else 0
