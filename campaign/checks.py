"""What must hold of any map. Each check compares two computations that share little."""

import math
import re
from collections import Counter
from decimal import Decimal

import numpy as np

import topent
from campaign import maps, oracle, oracle_maps
from campaign.maps import conjugated
from topent._certificates.api import certificate_of

TOL = 1e-10
# Enough for all but the smallest entropies, whose wider bounds are checked just the same.
DEPTH = 4096
# A function known only in doubles cannot always give 12 digits.
SAMPLED_DIGITS = 8
KINDS = [*maps.KINDS, *oracle_maps.KINDS]
# For each kind: an outcome, the maps that should have it, and the least share of them that must.
FLOORS = [
    ("certified", "provable", 0.97),
    ("converged", "maps", 0.97),
    ("oracle to 12 digits", "oracle", 0.75),
]
# Over all kinds, since the checker cannot take a limit, and one kind is mostly limits.
CERTIFICATES = ("certificate", "bounded and proved", 0.95)


def shortfalls(counts, floors=FLOORS):
    """The floors that one kind of map misses. Without them, bounds of 0 and infinity would pass."""
    return [
        f"{outcome}: {counts[outcome]} of {counts[among]}, under {floor:.0%}"
        for outcome, among, floor in floors
        if counts[outcome] < floor * counts[among]
    ]


def _formula(text, case):
    params = {"p": case.p} if re.search(r"\bp\b", text) else None
    return topent.IntervalMap(text, case.on, params=params, allow_escape=case.allow_escape)


def interval_map(case):
    if case.words:
        return topent.IntervalMap.from_kneading(list(case.words), shape="+")
    if case.function:
        return topent.IntervalMap(case.function, case.on, trace=case.trace, **case.options)
    f = _formula(case.formula, case)
    return f.then(_formula(case.then, case)) if case.then else f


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


def kind_of(number):
    return KINDS[number % len(KINDS)]


def check(kind, number, seed=0):
    """Check one map of a kind. Returns counts of what was compared; raises on any disagreement."""
    random = np.random.default_rng([seed, number])
    case = kind(random)
    try:
        return _check(case, random)
    except Exception as error:
        error.add_note(f"map {number}, {kind.__name__}: {case._replace(oracle=None)}")
        raise


def _check(case, random):
    f = interval_map(case)
    h = _proved(f, digits=12 if case.trace else SAMPLED_DIGITS)
    assert case.trace or not h.certified, "a sampled map is certified"
    counts = Counter(maps=1, provable=int(case.trace))
    counts.update({"certified": int(h.certified), "converged": int(h.status == "converged")})
    counts["exactly zero"] += h.upper == 0
    counts["minimal polynomial"] += bool(h.minimal_polynomial)
    if case.known is not None:
        assert h.lower - 1e-14 <= case.known <= h.upper + 1e-14, "the known value is missed"
        counts["known value"] += 1
    if case.oracle:
        lower, upper = oracle.entropy(case.oracle)
        overlap = lower <= Decimal(h.decimal_upper) and Decimal(h.decimal_lower) <= upper
        assert overlap, f"the oracle has [{lower}, {upper}], not [{h.lower}, {h.upper}]"
        counts.update({"oracle": 1, "oracle to 12 digits": int(upper - lower < 1e-12)})
    if h.minimal_polynomial and len(h.minimal_polynomial) < 20:
        largest = np.abs(np.roots(h.minimal_polynomial)).max()
        assert abs(math.log(largest) - h.value) < 1e-8, "the polynomial has another largest root"
    if not case.words:
        counts.update({"swept": 1, "sweep converged": int(_sweep_agrees(case, f, h))})
    if h.certified:
        try:
            _laps_bound_entropy(f, h)
            counts["lap numbers"] += 1
        except topent.InputError as refusal:
            if "cannot be decided" not in str(refusal):
                raise
    if h.certified and f.interval and np.isfinite(f.interval).all():
        counts.update({"bounded and proved": 1, "certificate": int(_has_certificate(f, h))})
    counts[_check_a_law(case, f, h, random)] += 1
    return counts


def _has_certificate(f, h):
    """The checker shares no code with the prover, so one that passes it confirms the bounds."""
    try:
        certificate_of(f, h)
    except topent.UndecidedError:
        return False
    return True


def _bounded(case, f):
    """The interval that was given, or else the one that was found."""
    return case.on if case.on and "inf" not in case.on else f.interval


def _sweep_agrees(case, f, h):
    """Returns whether the sweep converged."""
    options = {"then": case.then, "allow_escape": case.allow_escape, "tol": TOL, "workers": 1}
    swept = topent.sweep(case.formula, case.on, params={"p": [case.p]}, **options)
    value, error, status = (swept[name].item() for name in ("entropy", "error", "status"))
    assert status in (0, 1), f"the sweep has status {status}"
    assert h.lower - error - 1e-15 <= value <= h.upper + error + 1e-15, f"the sweep has {value}"
    assert status == 1 or error <= TOL
    return status == 0


def _check_a_law(case, f, h, random):
    is_small = len(f.turning_points or ()) <= 6
    is_unit_formula = case.on == ("0", "1") and not (case.function or case.then)
    match None if case.words else random.integers(5):
        case 0 if is_small:
            _assert_overlap(_proved(f.iterate(2)), h, "h(f^2) is not 2 h(f)", times=2)
            return "h(f^2) = 2 h(f)"
        case 1 if is_small and case.on == ("0", "1") and not case.allow_escape:
            g = topent.IntervalMap("logistic", params={"r": round(random.uniform(3, 4), 2)})
            _assert_overlap(_proved(f.then(g)), _proved(g.then(f)), "h(fg) is not h(gf)")
            return "h(fg) = h(gf)"
        case 2 if is_unit_formula:
            ends = [("1", "0"), ("-3", "4"), ("2.5", "-0.5")][random.integers(3)]
            _assert_overlap(
                _proved(interval_map(conjugated(case, *ends))), h, "conjugacy changes h"
            )
            return "conjugacy"
        # Sampling is not meant to see a spike narrower than its samples.
        case 3 if case.compact and min(_gaps(f)) >= 1e-4 * np.ptp(f.interval):
            options = {"allow_escape": case.allow_escape, "trace": False}
            sampled = topent.IntervalMap(lambda x: f(x), _bounded(case, f), **options)
            _assert_overlap(_proved(sampled), h, "the sampled map has another entropy")
            return "as a Python function"
    _assert_overlap(_proved(f, digits=25), h, "more digits leave the bounds")
    return "25 digits"


def _gaps(f):
    return np.diff([f.interval[0], *f.turning_points, f.interval[1]])
