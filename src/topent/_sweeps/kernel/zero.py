"""Which lanes have zero entropy. The kernel finds the repeating words; exact code judges them."""

import numpy as np
from numpy.typing import NDArray

from topent._maps.callables import Floats
from topent._maps.sampling import Indices
from topent._sweeps.kernel import traps
from topent._sweeps.kernel.codegen import Program
from topent._sweeps.kernel.orbits import Block, Maps
from topent._sweeps.kernel.simd import allocate
from topent._sweeps.kernel.traps import Codes
from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import Kneading, anchored_ends
from topent._symbolic.markov import MarkovGraph

# A sweep meets few distinct words, so the verdicts are kept by a 63-bit hash of them.
_VERDICTS: dict[int, bool] = {}
_MOST_VERDICTS = 1 << 18


def _has_zero_entropy(directions: list[int], words: Codes) -> bool:
    orbits = [
        Itinerary(1, (np.abs(row[2 : 2 + row[0] + row[1]]) - 1).tolist(), int(row[0])) for row in words
    ]
    if len(orbits) < len(directions):
        orbits = [orbit for orbit in orbits for _ in range(2)]
    first, last = anchored_ends(directions)
    ends = [first, *orbits, last]
    kneading = Kneading(directions, list(zip(ends[::2], ends[1::2], strict=True)))
    return MarkovGraph(kneading).has_zero_entropy


def trapped_at_zero(
    step: Program, maps: Maps, constants: Floats, lanes: Indices, depth: int, block: Block
) -> NDArray[np.bool_]:
    """For each lane, whether its orbits are trapped within ``depth`` steps, with zero entropy."""
    size = block.state.shape[1]
    codes, trial = allocate(size, depth, dtype=np.int16), allocate(size, 1, dtype=np.int16)
    scratch = block, codes, trial, allocate(traps.ROWS, size)

    def run(chosen: Indices, words: Codes) -> NDArray[np.uint64]:
        keys = np.full(len(chosen), len(maps.starts), np.uint64)
        for row in maps.directions.take(chosen, axis=1):
            keys = keys * np.uint64(0x100000001B3) + (row > 0) | np.uint64(1 << 63)
        traps.find_traps(step.address, maps, constants, chosen, keys, words, *scratch)
        step.check()
        return keys

    keys = run(lanes, np.empty((len(lanes), len(maps.starts), 0), np.int16))
    # Neighbours mostly share their words, so only the first of each run need be looked up.
    heads = np.flatnonzero(np.diff(keys, prepend=~keys[:1]))
    distinct, example, index = np.unique(keys[heads], return_index=True, return_inverse=True)
    example = heads[example]
    if len(_VERDICTS) > _MOST_VERDICTS:
        _VERDICTS.clear()
    verdicts = [_VERDICTS.get(key) if key else False for key in distinct.tolist()]
    new = [i for i in np.argsort(example).tolist() if verdicts[i] is None]
    for first in range(0, len(new), 128):
        batch = new[first : first + 128]
        words = np.empty((len(batch), len(maps.starts), depth + 2), np.int16)
        run(lanes[example[batch]], words)
        for i, own in zip(batch, words, strict=True):
            directions = maps.directions[:, lanes[example[i]]].astype(int).tolist()
            verdicts[i] = _VERDICTS[int(distinct[i])] = _has_zero_entropy(directions, own)
    return np.repeat(np.array(verdicts, bool)[index], np.diff(heads, append=len(keys)))


def is_one_to_one(values: Floats, rounding: Floats) -> NDArray[np.bool_]:
    """Whether the branches' images, given by the values at their ends in turn, do not overlap."""
    lows, highs = np.minimum(values[::2], values[1::2]), np.maximum(values[::2], values[1::2])
    return np.all(np.sort(highs, axis=0)[:-1] <= np.sort(lows, axis=0)[1:] + rounding, axis=0)
