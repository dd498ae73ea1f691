"""The entropy over one chunk of a grid: check each map, then search where that is needed."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._maps.callables import Floats
from topent._maps.sampling import EPSILON, Indices, escape_tolerance
from topent._maps.template import Template
from topent._sweeps.kernel.families import Family, Outline, family_of
from topent._sweeps.kernel.ladder import solve
from topent._sweeps.kernel.orbits import Maps
from topent._sweeps.kernel.zero import is_one_to_one
from topent._sweeps.status import Status


class Estimates(NamedTuple):
    """In nats. ``doubtful`` marks the lanes that only exact arithmetic can settle."""

    entropy: Floats
    error: Floats
    status: NDArray[np.int8]
    doubtful: NDArray[np.bool_]


def estimate(template: Template, values: Mapping[str, Floats], tol: float) -> Estimates:
    """The entropy at each point, where point i has the parameters ``values[name][i]``."""
    with np.errstate(all="ignore"):
        family = family_of(template, values)
        entropy, error = np.full((2, len(family.status)), np.nan)
        for outline in family.outlines():
            for lanes, maps in _self_maps(family, outline, entropy, error):
                below, above, guess, _, shadow = solve(family, lanes, maps, tol)
                below = np.maximum(below, 1 / len(maps.directions))
                guess = np.maximum(guess, below)
                entropy[lanes] = np.abs(np.log(guess))
                bracket = np.log(np.maximum(guess / below, above / guess))
                error[lanes] = np.fmin(bracket + shadow, np.log(len(maps.directions)))
        family.status[error <= tol] = Status.CONVERGED
    return Estimates(entropy, error, family.status, family.doubtful)


def _self_maps(
    family: Family, outline: Outline, entropy: Floats, error: Floats
) -> Iterator[tuple[Indices, Maps]]:
    """The outline's maps that need a search, grouped by their number of orbits."""
    lanes, left, right, jump, directions = outline
    low, high = family.low[lanes], family.high[lanes]
    size = np.maximum(np.abs(low), np.abs(high))
    ends = np.array([low + family.inset * size, high - family.inset * size])
    cuts = left + (right - left) / 2
    two_sided = np.any(jump | (directions[1:] == directions[:-1]), axis=0)
    sides = np.stack([left, right], axis=1).reshape(-1, len(lanes))
    # A function's own ends may hold jumps, and the survey has seen the values just inside them.
    edges = ends if family.is_exact else ends + [[4 * EPSILON], [-4 * EPSILON]] * size
    y, _, slope, rounding = family.at(np.vstack([edges[:1], sides if two_sided.any() else cuts, edges[1:]]), lanes)

    allowance = 2 * np.fmin(rounding, 1e-6 * size) + 4 * EPSILON * size
    if not family.is_exact:
        allowance += escape_tolerance(low, high)
    elif family.inset or (right > left).any():
        allowance += np.fmin(np.abs(slope), 1e6) * 64 * EPSILON * size
    family.status[lanes[np.any(np.maximum(low - y, y - high) > allowance, axis=0)]] = Status.NOT_SELF_MAP
    family.status[lanes[~np.isfinite(y).all(axis=0)]] = Status.UNDEFINED
    is_open = family.status[lanes] == Status.NOT_CONVERGED

    is_zero = np.full(len(lanes), len(cuts) == 0)
    if jump.any():
        is_zero |= two_sided & is_one_to_one(y, 256 * EPSILON * size)
    entropy[lanes[is_open & is_zero]] = error[lanes[is_open & is_zero]] = 0
    spread = (right - left) / 2
    for is_chosen, starts, per_cut in ((~two_sided, cuts, 1), (two_sided, sides, 2)):
        chosen = np.flatnonzero(is_chosen & is_open & ~is_zero)
        if len(chosen):
            start_errors = np.repeat(per_cut * spread, per_cut, axis=0)
            start_errors += family.is_exact * 2 * EPSILON * np.abs(starts)
            fields = ends, cuts, spread, directions, starts, start_errors
            yield lanes[chosen], Maps(*(field.take(chosen, axis=1) for field in fields))


