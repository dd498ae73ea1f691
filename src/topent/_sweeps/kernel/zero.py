"""Which lanes have zero entropy."""

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from topent._maps.callables import Floats
from topent._maps.sampling import Indices
from topent._sweeps.kernel import traps
from topent._sweeps.kernel.codegen import Program
from topent._sweeps.kernel.native import helper, kernel
from topent._sweeps.kernel.orbits import Block, Maps, load
from topent._sweeps.kernel.simd import LANES, allocate, vectors
from topent._symbolic.cells import components, covering, forks, ranks

Codes = NDArray[np.int16]

for _function in (components, covering, forks, ranks):
    register_jitable(_function)


@helper
def _shortest_form(word: Codes, period: int) -> tuple[int, int]:
    """The lengths of the word's head and of its repeating part."""
    head = len(word) // 2
    while head and word[head - 1] == word[head - 1 + period]:
        head -= 1
    for shorter in range(1, period // 2 + 1):
        n = head
        while n + shorter < head + period and word[n] == word[n + shorter]:
            n += 1
        if n + shorter == head + period and period % shorter == 0:
            return head, shorter
    return head, period


@helper
def _key(words: Codes, periods: Floats, directions: Floats, forms: Indices) -> np.uint64:
    """A 64-bit hash of one lane's kneading data. ``forms`` gets each word's shortest form."""
    key, multiplier = np.uint64(0), np.uint64(0x9E3779B97F4A7C15)
    for direction in directions:
        key = (key + np.uint64(2 + direction)) * multiplier
    for orbit in range(len(words)):
        head, period = forms[orbit, 0], forms[orbit, 1] = _shortest_form(
            words[orbit], int(periods[orbit])
        )
        key = (key + np.uint64((head << 20) + period)) * multiplier
        for n in range(head + period):
            key = ((key ^ (key >> np.uint64(29))) + np.uint64(words[orbit, n] + 1024)) * multiplier
    return key


@register_jitable
def _has_zero_entropy(words: Codes, forms: Indices, directions: Floats) -> bool:
    """The germs are the branches' ends, of which the outer two are anchored, and then the words."""
    for period in forms[:, 1]:
        # A continuous map with a period that is no power of 2 has a horseshoe (Bowen and Franks).
        if len(words) < len(directions) and period & (period - 1):
            return False
    last = 2 * len(directions) - 1
    branch_of = [end // 2 for end in range(last + 1)]
    successor = [0] * (last + 1)
    successor[0], successor[last] = (
        (0 if directions[0] > 0 else last),
        (last if directions[-1] > 0 else 0),
    )
    sharing = (last - 1) // len(words)
    for orbit in range(len(words)):
        first, head, period = len(branch_of), forms[orbit, 0], forms[orbit, 1]
        for end in range(sharing):
            successor[1 + orbit * sharing + end] = first
        for n in range(head + period):
            branch_of.append(int(abs(np.intp(words[orbit, n]))) - 1)
            successor.append(first + (n + 1 if n + 1 < head + period else head))
    start, stop = covering(branch_of, successor, [int(direction) for direction in directions])
    return len(forks(start, stop, components(start, stop))) == 0


@kernel
def _find_zeros(
    program: int,
    maps: Maps,
    constants: Floats,
    lanes: Indices,
    is_zero: NDArray[np.bool_],
    block: Block,
    codes: Codes,
    periods: Floats,
    trial: Codes,
    state: Floats,
    keys: NDArray[np.uint64],
    verdicts: NDArray[np.bool_],
    forms: Indices,
) -> None:
    """The arguments from ``block`` on are scratch. Few words recur, so verdicts are kept by key."""
    width = codes.shape[1] * LANES
    for first in range(0, len(lanes), width):
        load(maps, constants, lanes, first, block)
        for orbit in range(len(codes)):
            word, period = vectors(codes)[orbit], vectors(periods)[orbit]
            traps.find_periods(program, block, orbit, word, period, vectors(trial), vectors(state))
        for i in range(first, min(first + width, len(lanes))):
            v, k = divmod(i - first, LANES)
            is_trapped = True
            for orbit in range(len(codes)):
                is_trapped &= periods[orbit, v, k] > 0
            if is_trapped:
                words, directions = codes[:, v, :, k], block.maps.directions[:, v, k]
                key = _key(words, periods[:, v, k], directions, forms)
                slot = key >> np.uint64(48)
                if keys[slot] != key:
                    keys[slot], verdicts[slot] = key, _has_zero_entropy(words, forms, directions)
                is_zero[i] = verdicts[slot]


def trapped_at_zero(
    step: Program, maps: Maps, constants: Floats, lanes: Indices, depth: int, block: Block
) -> NDArray[np.bool_]:
    """For each lane, whether its orbits are trapped within ``depth`` steps, with zero entropy."""
    orbits, size, is_zero = len(maps.starts), block.state.shape[1], np.zeros(len(lanes), bool)
    scratch = (
        allocate(orbits, size, depth, dtype=np.int16),
        allocate(orbits, size),
        allocate(size, 1, dtype=np.int16),
        allocate(traps.ROWS, size),
        np.zeros(1 << 16, np.uint64),
        np.zeros(1 << 16, bool),
        np.empty((orbits, 2), np.intp),
    )
    _find_zeros(step.address, maps, constants, lanes, is_zero, block, *scratch)
    step.check()
    return is_zero


def is_one_to_one(values: Floats, rounding: Floats) -> NDArray[np.bool_]:
    """Whether the branches' images, given by the values at their ends in turn, do not overlap."""
    lows, highs = np.minimum(values[::2], values[1::2]), np.maximum(values[::2], values[1::2])
    is_apart = np.sort(highs, axis=0)[:-1] <= np.sort(lows, axis=0)[1:] + rounding
    return np.asarray(is_apart.all(axis=0))
