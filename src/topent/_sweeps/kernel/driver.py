"""The entropy over one chunk of a grid: check each map, then search where that is needed."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._maps.callables import Floats
from topent._maps.sampling import Indices
from topent._maps.template import Template
from topent._sweeps.kernel.families import Family, Outline, family_of
from topent._sweeps.kernel.finder import CUT_ERROR
from topent._sweeps.kernel.ladder import solve
from topent._sweeps.kernel.orbits import Maps
from topent._sweeps.kernel.zero import is_one_to_one
from topent._sweeps.status import Status

# A false zero shows itself only this close up.
_LOOSEST = 1e-8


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
            for lanes, maps in _by_orbits(family, outline):
                is_valid, is_zero = _inspect(family, lanes, maps)
                entropy[lanes[is_valid & is_zero]] = error[lanes[is_valid & is_zero]] = 0
                if (is_open := is_valid & ~is_zero).any():
                    if not is_open.all():
                        lanes, maps = lanes[is_open], maps.take(np.flatnonzero(is_open))
                    entropy[lanes], error[lanes] = _entropy(family, lanes, maps, tol)
        family.status[error <= tol] = Status.CONVERGED
    return Estimates(entropy, error, family.status, family.doubtful)


def _by_orbits(family: Family, outline: Outline) -> Iterator[tuple[Indices, Maps]]:
    """The maps whose cuts are all turning points need one orbit for each; the rest need two."""
    lanes, left, right, jump, directions, has_plateau = outline
    ends, spread = family.ends(lanes), (right - left) / 2
    cuts, two_sided = left + spread, np.any(jump | (directions[1:] == directions[:-1]), axis=0)
    # A plateau merges orbits that point opposite ways, and then a hit has no one side.
    hit_scale = (ends[1:] - ends[:1]) * ~has_plateau
    for per_cut, is_chosen in ((1, ~two_sided), (2, two_sided)):
        if not is_chosen.any():
            continue
        starts = cuts if per_cut == 1 else np.stack([left, right], axis=1).reshape(-1, len(lanes))
        errors = family.start_errors(starts, np.repeat(per_cut * spread, per_cut, axis=0), lanes)
        maps = Maps(ends, hit_scale, cuts, spread, directions, starts, starts[:0], errors)
        chosen = np.flatnonzero(is_chosen)
        yield (lanes, maps) if len(chosen) == len(lanes) else (lanes[chosen], maps.take(chosen))


def _inspect(
    family: Family, lanes: Indices, maps: Maps
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which maps are self-maps up to rounding, and which of them plainly have zero entropy."""
    low, high = family.low[lanes], family.high[lanes]
    size = np.maximum(-low, high)
    y, _, slope, rounding = family.at([maps.ends[0], *maps.starts, maps.ends[1]], lanes)
    out = np.flatnonzero((y.min(axis=0) < low) | (y.max(axis=0) > high))
    excess = np.maximum(low[out] - y[:, out], y[:, out] - high[out])
    # Rounding explains only so much, however steep the map or loose the bound.
    explained = 2 * rounding[:, out] + np.abs(slope[:, out]) * (4 * CUT_ERROR * size[out])
    excess -= np.fmin(explained, 1e-6 * size[out]) + family.end_rounding * size[out]
    family.status[lanes[out[excess.max(axis=0) > 0]]] = Status.NOT_SELF_MAP
    family.status[lanes[~np.isfinite(y).all(axis=0)]] = Status.UNDEFINED
    is_valid = family.status[lanes] == Status.NOT_CONVERGED
    if len(maps.starts) > len(maps.cuts):
        return is_valid, is_one_to_one(y, 16 * CUT_ERROR * size)
    return is_valid, np.full(len(lanes), len(maps.cuts) == 0)


def _entropy(family: Family, lanes: Indices, maps: Maps, tol: float) -> tuple[Floats, Floats]:
    below, above, guess, _, shadow = solve(family, lanes, maps, min(tol, _LOOSEST))
    laps = len(maps.directions)
    below = np.maximum(below, 1 / laps)
    guess = np.maximum(guess, below)
    bracket = np.log(np.maximum(guess / below, above / guess))
    return np.abs(np.log(guess)), np.fmin(bracket + shadow, np.log(laps))
