"""``entropy_range`` of random boxes, against the entropy at their corners and at points inside."""

from collections import Counter
from itertools import product

import numpy as np

import topent
from campaign.oracle import exact, mp
from campaign.range_families import KINDS

__all__ = ["FLOORS", "KINDS", "judge"]

FLOORS = [("converged", "answers", 0.9), ("sharp", "points", 0.75)]
INNER_POINTS = 4
# The oracle's bounds are rounded to 23 digits.
ROUNDING = 1e-20


def judge(case):
    try:
        found = topent.entropy_range(case.formula, case.on, **case.options())
    except topent.InputError as refusal:
        if not (case.leaves and "leaves" in str(refusal)):
            raise
        return Counter(refused=1)
    if case.leaves:
        assert found.notes or found.maximum.upper == np.inf, "maps leave, and nothing says so"
        return Counter(answers=1)
    least, most = found.minimum, found.maximum
    is_converged = found.certified and found.status == "converged"
    counts = Counter(answers=1, converged=int(is_converged))
    claims = [(point, least.lower, most.upper) for point in _points(case)]
    for extreme in (least, most):
        assert 0 <= extreme.lower <= extreme.upper, f"the bounds are out of order: {extreme}"
        assert not is_converged or extreme.upper - extreme.lower <= case.tol, f"wide: {extreme}"
        at = [exact(extreme.at[name]) for name in case.box]
        for value, (low, high) in zip(at, case.box.values(), strict=True):
            assert exact(low) <= value <= exact(high), f"outside the box: {extreme}"
        claims.append((at, extreme.lower, extreme.upper))
    for point, low, high in claims:
        lower, upper = case.entropy(*point)
        assert lower - ROUNDING <= high and low <= upper + ROUNDING, (  # noqa: PT018
            f"h is in {mp.nstr([lower, upper], 12)} at {mp.nstr(point, 17)}, not [{low}, {high}]"
        )
        counts.update(points=1, sharp=int(upper - lower < case.tol))
    return counts


def _points(case):
    """The corners, which hold the extremes of a monotone family, and points inside."""
    lows, highs = np.array(list(case.box.values()), float).T
    random = np.random.default_rng(list(str(case).encode()))
    inner = random.uniform(lows, highs, (INNER_POINTS, len(lows)))
    return [[exact(value) for value in point] for point in [*product(*case.box.values()), *inner]]
