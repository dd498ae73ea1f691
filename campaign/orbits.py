"""``periodic_orbits`` of random maps, against lists that are made in other ways."""

import math
from bisect import bisect
from collections import Counter

import topent
from campaign.cycles import orbit
from campaign.oracle import SAME, mp
from campaign.orbit_maps import KINDS

__all__ = ["FLOORS", "KINDS", "judge"]

FLOORS = [("complete", "cases", 0.97), ("stability decided", "orbits", 0.97)]
# For numbers that are only rounded.
NEAR = 1e-9


def judge(case):
    is_formula = isinstance(case.given[0], str)
    make = topent.IntervalMap if is_formula else topent.IntervalMap.from_points
    f = make(*case.given, allow_escape=case.allow_escape)
    found, (missing, filled) = topent.periodic_orbits(f, case.n), case.listing()
    is_complete = found.certified and found.listed and found.status == "converged"
    counts = Counter(complete=int(is_complete), orbits=len(found.orbits))
    for each in found.orbits:
        assert each.period == len(each.points) == len(each.enclosures), f"the period of {each}"
        cycle = next((cycle for cycle in missing if _encloses(each, cycle.points)), None)
        if cycle:
            missing.remove(cycle)
            _check_stability(each, cycle)
        else:
            is_filled = each.period in filled and _has_period(case, each.points[0], each.period)
            assert is_filled, f"no such orbit, or it is listed twice: {each}"
        # With no interval given, f knows only the turning points of the one that it found.
        if case.given[1]:
            _check_word(each, f.turning_points)
        counts["stability decided"] += each.stability != "undecided"
    order = [(each.period, each.points[0]) for each in found.orbits]
    assert order == sorted(order), "the orbits are out of order"
    for each in found.intervals:
        inside = [each.low + share * (each.high - each.low) for share in (0.001, 0.41, 0.999)]
        assert all(_has_period(case, x, each.period) for x in inside), f"not periodic: {each}"
        counts["intervals"] += 1
    if is_complete:
        assert not missing, f"an orbit is missing: {mp.nstr(missing[0].points, 12)}"
        _check_counts(case, found, filled)
    return counts


def _holds(bounds, x):
    return bounds[0] - SAME <= x <= bounds[1] + SAME


def _encloses(listed, points):
    if listed.period != len(points):
        return False
    # A germ can pass its leftmost point twice.
    turns = [points[i:] + points[:i] for i, x in enumerate(points) if x == min(points)]
    return any(
        all(map(_holds, listed.enclosures, turn))
        and all(abs(x - y) < NEAR for x, y in zip(listed.points, turn, strict=True))
        for turn in turns
    )


def _has_period(case, x, period):
    gaps = [abs(y - x) for y in orbit(case.f, mp.mpf(x), period + 1)[1:]]
    returns = [min(gap, abs(case.circumference - gap)) < NEAR for gap in gaps]
    return returns[-1] and not any(returns[:-1])


def _check_stability(listed, cycle):
    allowed = {"undecided", *cycle.stabilities}
    assert listed.stability in allowed, f"the stability is {cycle.stabilities}: {listed}"
    # Through a corner, the derivative can exist at one point of the orbit and not at another.
    if listed.multiplier is None:
        is_right = any(None in sides or len(set(sides)) > 1 for sides in cycle.multipliers)
    else:
        bounds = listed.multiplier_bounds
        is_right = _holds(bounds, listed.multiplier) and any(
            all(slope is None or _holds(bounds, slope) for slope in sides)
            for sides in cycle.multipliers
        )
    assert is_right, f"the multiplier is {mp.nstr(cycle.multipliers, 12)}: {listed}"


def _check_word(listed, cuts):
    letters = listed.word.split() if listed.word[0] in "Ic" else listed.word
    for letter, x in zip(letters, listed.points, strict=True):
        if all(abs(x - cut) > NEAR for cut in cuts):
            branch = f"I{bisect(cuts, x) + 1}"
            assert {"L": "I1", "R": "I2"}.get(letter, letter) == branch, f"the word of {listed}"


def _check_counts(case, found, filled):
    periods = Counter(each.period for each in found.orbits)
    true = [math.inf if n in filled else periods[n] for n in range(1, case.n + 1)]
    assert list(found.counts) == true, f"the counts are {true}, not {found.counts}"
    listed = sorted(each.period for each in found.intervals)
    # A circle of periodic points can be cut into intervals in any way.
    is_circle = math.isfinite(case.circumference)
    is_right = set(listed) == set(filled) if is_circle else listed == sorted(filled)
    assert is_right, f"the intervals have the periods {filled}, not {listed}"
