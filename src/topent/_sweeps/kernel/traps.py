"""Finding the lanes whose critical orbits are all trapped, and the words that they then repeat."""

import numpy as np
from numpy.typing import NDArray

from topent._maps.callables import Floats
from topent._maps.sampling import Indices
from topent._sweeps.kernel.native import helper, kernel
from topent._sweeps.kernel.orbits import DRIFT, ROUNDING, SIDE, SLOPE, VALID, Y, Y_LOW, Block, Maps, advance, arrive, begin, load
from topent._sweeps.kernel.simd import (
    LANES,
    Vectors,
    any_lane,
    filled,
    larger,
    smaller,
    vectors,
    where,
)

Codes = NDArray[np.int16]

# The orbit at its halfway point; its closest return since then; and the outcome of the test.
_X, _DRIFT, _SIDE, _STRETCH, _PERIOD, _SHIFT, _MULTIPLIER, _NOISE, _OUTER, _PENDING, _TRAPPED = range(11)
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
        has_settled = is_own & (abs(shift) <= 4 * noise) & ((multiplier < 0.5) | (noise == 0))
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
def _shortest_form(word: Codes, period: int) -> tuple[int, int]:
    """The lengths of the word's head and of its repeating part."""
    head = len(word) // 2
    for divisor in range(1, period // 2 + 1):
        n = divisor
        while n < period and word[head + n] == word[head + n - divisor]:
            n += 1
        if n == period and period % divisor == 0:
            period = divisor
            break
    while head and word[head - 1] == word[head - 1 + period]:
        head -= 1
    return head, period


@helper
def _mixed(key: np.uint64, word: Codes, period: int, record: Codes) -> np.uint64:
    """The key with a word hashed into it. ``record``, if it has room, gets the same entries."""
    head, period = _shortest_form(word, period)
    for n in range(-2, head + period):
        entry = word[n] if n >= 0 else head if n == -2 else period
        key = (key ^ np.uint64(entry + 1024)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
        if len(record):
            record[n + 2] = entry
    return key | np.uint64(1 << 63)


@kernel
def find_traps(
    program: int,
    maps: Maps,
    constants: Floats,
    lanes: Indices,
    keys: NDArray[np.uint64],
    words: Codes,
    block: Block,
    codes: Codes,
    trial: Codes,
    s: Floats,
) -> None:
    """Hash each trapped lane's words into its key, and set the other keys to 0.

    If ``words[i, orbit]`` has room, it gets the two lengths and then the symbols. The arguments
    from ``block`` on are scratch.
    """
    width = len(codes) * LANES
    for first in range(0, len(lanes), width):
        load(maps, constants, lanes, first, block)
        for orbit in range(len(maps.starts)):
            begin(program, block, orbit)
            _closest_return(program, block, vectors(codes), vectors(s))
            _test(program, block, vectors(codes), vectors(trial), vectors(s))
            for i in range(first, min(first + width, len(lanes))):
                v, k = divmod(i - first, LANES)
                if keys[i] and s[_TRAPPED, v, k]:
                    keys[i] = _mixed(keys[i], codes[v, :, k], int(s[_PERIOD, v, k]), words[i, orbit])
                else:
                    keys[i] = 0
