"""What must hold of any map. Each check compares two computations that share little."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np

import topent
from campaign.maps import KINDS, conjugated

TOL = 1e-10
# Enough for all but the smallest entropies, whose wider bounds are checked just the same.
DEPTH = 4096


def _map(case):
    return topent.IntervalMap(case.formula, case.on, params={"p": case.p})


def _proved(f, **options):
    h = topent.entropy(f, max_depth=DEPTH, **options)
    assert h.lower <= h.value <= h.upper, "the bounds are out of order"
    return h


def _assert_overlap(a, b, what, times=1):
    assert max(a.lower, times * b.lower) <= min(a.upper, times * b.upper) * (1 + 1e-15), what


def _laps_bound_entropy(f, h):
    """Lap numbers are submultiplicative, and grow at the entropy's rate."""
    laps = topent.lap_numbers(f, 120)
    for n, count in enumerate(laps, 1):
        assert math.log(max(count, 1)) / n >= h.lower - 1e-12, f"too few laps at n = {n}"
    if h.lower > 0.3:
        # 60 steps is a multiple of every short period with which the growth may wobble.
        rate = math.log(laps[119] / laps[59]) / 60
        assert abs(rate - h.value) < 0.04, "the laps grow at another rate"


def check(number, seed=0):
    """Check map ``number``. Returns counts of what was compared; raises on any disagreement."""
    random = np.random.default_rng([seed, number])
    case = KINDS[number % len(KINDS)](random)
    try:
        return _check(case, random)
    except Exception as error:
        error.add_note(f"map {number}: {case}")
        raise


def _check(case, random):
    f = _map(case)
    h = _proved(f)
    counts = Counter({"maps": 1, "certified": h.certified, "converged": h.status == "converged"})
    counts.update({"exactly zero": h.upper == 0, "minimal polynomial": bool(h.minimal_polynomial)})
    if case.known is not None:
        assert h.lower - 1e-14 <= case.known <= h.upper + 1e-14, "the known value is missed"
        counts["known value"] += 1
    if h.minimal_polynomial and len(h.minimal_polynomial) < 20:
        largest = np.abs(np.roots(h.minimal_polynomial)).max()
        assert abs(math.log(largest) - h.value) < 1e-8, "the polynomial has another largest root"

    swept = topent.sweep(case.formula, case.on, params={"p": [case.p]}, tol=TOL, workers=1)
    value, error, status = (swept[name].item() for name in ("entropy", "error", "status"))
    assert status in (0, 1), f"the sweep has status {status}"
    assert h.lower - error - 1e-15 <= value <= h.upper + error + 1e-15, f"the sweep has {value}"
    assert status == 1 or error <= TOL
    counts["sweep converged"] += status == 0

    if h.certified:
        try:
            _laps_bound_entropy(f, h)
            counts["lap numbers"] += 1
        except topent.InputError as refusal:
            if "cannot be decided" not in str(refusal):
                raise
    counts[_check_a_law(case, f, h, random)] += 1
    return counts


def _check_a_law(case, f, h, random):
    is_small = len(f.turning_points) <= 6
    match random.integers(5):
        case 0 if is_small:
            _assert_overlap(_proved(f.iterate(2)), h, "h(f^2) is not 2 h(f)", times=2)
            return "h(f^2) = 2 h(f)"
        case 1 if is_small and case.on == ("0", "1"):
            g = topent.IntervalMap("logistic", params={"r": round(random.uniform(3, 4), 2)})
            _assert_overlap(_proved(f.then(g)), _proved(g.then(f)), "h(fg) is not h(gf)")
            return "h(fg) = h(gf)"
        case 2 if case.on == ("0", "1"):
            ends = [("1", "0"), ("-3", "4"), ("2.5", "-0.5")][random.integers(3)]
            _assert_overlap(_proved(_map(conjugated(case, *ends))), h, "conjugacy changes h")
            return "conjugacy"
        # Sampling is not meant to see a spike narrower than its samples.
        case 3 if not any(b - a < 1e-4 * np.ptp(f.interval) for a, b in _gaps(f)):
            sampled = topent.IntervalMap(lambda x: f(x), case.on)
            _assert_overlap(_proved(sampled), h, "the sampled map has another entropy")
            return "as a Python function"
    _assert_overlap(_proved(f, digits=25), h, "more digits leave the bounds")
    return "25 digits"


def _gaps(f):
    points = [f.interval[0], *f.turning_points, f.interval[1]]
    return pairwise(points)
