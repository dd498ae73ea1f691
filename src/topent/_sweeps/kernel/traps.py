"""Finding the lanes whose critical orbits are all trapped."""

import numpy as np

from topent._sweeps.kernel.native import helper
from topent._sweeps.kernel.orbits import (
    DRIFT,
    ROUNDING,
    SIDE,
    SLOPE,
    VALID,
    Y_LOW,
    Block,
    Y,
    advance,
    arrive,
    begin,
)
from topent._sweeps.kernel.simd import (
    Vectors,
    any_lane,
    filled,
    larger,
    smaller,
    vectors,
    where,
)

# The orbit at its halfway point; its closest return since then; and the outcome of the test.
_X, _DRIFT, _SIDE, _STRETCH, _PERIOD, _SHIFT, _MULTIPLIER, _NOISE, _OUTER, _PENDING, _TRAPPED = (
    range(11)
)
ROWS = 11


@helper
def _closest_return(program: int, block: Block, codes: Vectors, s: Vectors) -> None:
    image, state = vectors(block.image), vectors(block.state)
    half = codes.shape[1] // 2
    advance(program, block, codes, 0, half)
    for v in range(len(codes)):
        x, drift = arrive(block, v)
        s[_X, v], s[_DRIFT, v], s[_SIDE, v] = x, drift, state[SIDE, v]
        s[_STRETCH, v] = s[_MULTIPLIER, v] = filled(x, 1)
        s[_SHIFT, v], s[_NOISE, v] = filled(x, np.inf), filled(x, 0)
    for n in range(half, codes.shape[1]):
        advance(program, block, codes, n, n + 1)
        for v in range(len(codes)):
            s[_STRETCH, v] = smaller(larger(s[_STRETCH, v] * abs(image[SLOPE, v]), 1e-100), 1e100)
            x, drift = arrive(block, v)
            shift = x - s[_X, v]
            is_closer = (abs(shift) < abs(s[_SHIFT, v])) & (state[SIDE, v] * s[_SIDE, v] > 0)
            if any_lane(is_closer):
                s[_SHIFT, v] = where(is_closer, shift, s[_SHIFT, v])
                s[_PERIOD, v] = where(is_closer, n + 1 - half, s[_PERIOD, v])
                s[_MULTIPLIER, v] = where(is_closer, s[_STRETCH, v], s[_MULTIPLIER, v])
                s[_NOISE, v] = where(is_closer, drift, s[_NOISE, v])


@helper
def _test(program: int, block: Block, codes: Vectors, trial: Vectors, s: Vectors) -> None:
    """Set _TRAPPED where the orbit has settled, or where a point beyond its likely limit keeps to
    the same word and comes back: the interval between the two then maps into itself."""
    ends, image, state = vectors(block.maps.ends), vectors(block.image), vectors(block.state)
    is_pending = False
    for v in range(len(codes)):
        shift, multiplier, noise = s[_SHIFT, v], s[_MULTIPLIER, v], s[_NOISE, v]
        is_own = state[VALID, v] == np.inf
        # The drift of an orbit that has landed on a repelling cycle keeps growing.
        is_steady = (multiplier < 0.5) | (noise <= s[_DRIFT, v])
        has_settled = is_own & (abs(shift) <= 4 * noise) & is_steady
        pending = is_own & ~has_settled & (multiplier < 1)
        reach = (4 * shift + where(shift < 0, -16, 16) * noise) / (1 - multiplier)
        outer = s[_X, v] + where(pending, reach, 0)
        s[_OUTER, v] = image[Y, v] = smaller(larger(outer, ends[0, v]), ends[1, v])
        image[Y_LOW, v] = image[SLOPE, v] = state[DRIFT, v] = filled(outer, 0)
        image[ROUNDING, v], state[SIDE, v] = s[_DRIFT, v], s[_SIDE, v]
        s[_TRAPPED, v], s[_PENDING, v] = where(has_settled, 1, 0), where(pending, 1, 0)
        is_pending |= any_lane(pending)
    n, half = 0, codes.shape[1] // 2
    while is_pending:
        advance(program, block, trial, 0, 1)
        n, is_pending = n + 1, False
        for v in range(len(codes)):
            pending = (s[_PENDING, v] > 0) & (trial[v, 0] == codes[v, half + n - 1])
            pending = pending & (state[VALID, v] == np.inf)
            comes_back = (arrive(block, v)[0] - s[_OUTER, v]) * where(s[_SHIFT, v] < 0, -1, 1) <= 0
            s[_TRAPPED, v] = where(pending & comes_back & (s[_PERIOD, v] == n), 1, s[_TRAPPED, v])
            pending = pending & (s[_PERIOD, v] > n)
            s[_PENDING, v] = where(pending, 1, 0)
            is_pending |= any_lane(pending)


@helper
def find_periods(
    program: int,
    block: Block,
    orbit: int,
    codes: Vectors,
    periods: Vectors,
    trial: Vectors,
    s: Vectors,
) -> None:
    """Follow an orbit through ``codes``. ``periods`` gets the period with which the symbols repeat
    for ever from halfway on, or 0 where that is not known. ``trial`` and ``s`` are scratch."""
    begin(program, block, orbit)
    _closest_return(program, block, codes, s)
    _test(program, block, codes, trial, s)
    for v in range(len(codes)):
        periods[v] = s[_PERIOD, v] * s[_TRAPPED, v]
