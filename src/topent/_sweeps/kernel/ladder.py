"""Taking each lane only as deep, and as precise, as it needs.

A lane climbs a fixed ladder of depths, skipping rungs by its own estimate. Where rounding stops it,
it goes on with its orbits in double-doubles, and then with its series in them too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._maps.callables import Floats
from topent._maps.sampling import Indices
from topent._sweeps.kernel.certificate import new_workspace
from topent._sweeps.kernel.codegen import Program
from topent._sweeps.kernel.families import Family
from topent._sweeps.kernel.orbits import Block, Maps, new_block
from topent._sweeps.kernel.search import (
    ABOVE,
    AIM,
    ALLOWED_ERROR,
    GUESS,
    NO_SLOPE,
    SHADOW,
    Goal,
    search,
)
from topent._sweeps.kernel.simd import LANES, allocate
from topent._sweeps.kernel.steps import ROUNDING
from topent._sweeps.kernel.zero import trapped_at_zero

# Fine steps where most lanes are; coarse ones where a few lanes would each fill a vector alone.
_DEPTHS = np.array(
    [32, 48, 56, 64, 72, 84, 100, 128, 160, 200, 256, 384, 512, 1024, 2048, 4096, 8192]
)
# The first rung that is deeper than each number of symbols.
_RUNGS = np.searchsorted(_DEPTHS, np.arange(_DEPTHS[-1]), "right").astype(np.int8)
# The share of the tolerance that is left for drifted symbols.
_SHADOW_SHARE = 0.2
_PLAIN, _EXTENDED_ORBITS, _EXTENDED, _LOST = range(4)


def _widest(maps: Maps) -> list[list[float]]:
    """Bounds on e^-h for any map. Starting below 1/laps keeps a full map's zero inside."""
    return [[1 / (len(maps.directions) + 1 / 7)], [1.0]]


def solve(family: Family, lanes: Indices, maps: Maps, tol: float) -> Floats:
    """The rows BELOW to SHADOW for these maps."""
    known = np.empty((SHADOW + 1, len(lanes)))
    known[:] = np.array([*_widest(maps), [0], [NO_SLOPE], [0]])
    rung, grade = np.zeros((2, len(lanes)), np.int8)
    constants = family.constants_of(lanes)
    _Ladder(family.step, family, maps, constants, tol, known, rung, grade).climb(_PLAIN)
    hard = np.flatnonzero(grade)
    if len(hard):
        maps = maps.take(hard)
        maps = maps._replace(start_lows=np.zeros_like(maps.starts))
        step, constants = family.extend(maps, lanes[hard])
        state = known.take(hard, axis=1), rung[hard], grade[hard]
        ladder = _Ladder(step, family, maps, constants, tol, *state)
        ladder.climb(_EXTENDED_ORBITS)
        ladder.climb(_EXTENDED)
        known[:, hard] = ladder.known
        family.doubtful[lanes[hard[ladder.grade == _LOST]]] = family.template.tree is not None
    return known


class _Ladder(NamedTuple):
    step: Program
    family: Family
    maps: Maps
    constants: Floats
    tol: float
    known: Floats
    rung: NDArray[np.int8]
    grade: NDArray[np.int8]

    def climb(self, grade: int) -> None:
        most = max(256, self.family.most_symbols // len(self.maps.starts))
        top = int(np.searchsorted(_DEPTHS, most, "right")) - 1
        for here in range(top + 1):
            lanes = np.flatnonzero((self.rung == here) & (self.grade == grade))
            if len(lanes):
                self._search(lanes, here, grade)
                self._move_on(self._still_open(lanes, here, grade), here, top, grade)

    def _move_on(self, lanes: Indices, here: int, top: int, grade: int) -> None:
        depth = _DEPTHS[here]
        guess, slope, shadow = self.known[GUESS:].take(lanes, axis=1)
        # The error in phi that a verdict at the tolerance allows, as a share of phi's bound.
        t = np.where(guess > 0, np.minimum(guess, 1 - 1e-6), 0.7)
        allowed = ALLOWED_ERROR / 2 * AIM * self.tol * t * (1 - t) * np.minimum(-slope, 10)
        needed = np.minimum(np.log(allowed) / np.log(t), 8 * depth).astype(np.intp)
        is_lost = shadow > _SHADOW_SHARE * self.tol
        # A lost lane may well need no more depth, only its own symbols.
        least = depth - (is_lost & (here > 0))
        self.rung[lanes] = _RUNGS[np.minimum(np.maximum(needed, least), _DEPTHS[top] - 1)]
        self.grade[lanes[is_lost]] = _EXTENDED_ORBITS if grade == _PLAIN else _LOST
        if grade < _EXTENDED:
            self.grade[lanes[allowed < self._rounding(grade) * np.sqrt(1 - t)]] = _EXTENDED
        if grade == _PLAIN:
            # Their bounds are for orbits that have drifted, and are about to be replaced.
            self.known[:GUESS, lanes[(self.grade[lanes] != _PLAIN) & (shadow > 0)]] = _widest(
                self.maps
            )

    def _rounding(self, grade: int) -> float:
        return 2 * ROUNDING[grade == _EXTENDED] * math.sqrt(len(self.maps.cuts))

    def _block(self, lanes: Indices, depth: int, grade: int) -> Block:
        """Fewer vectors to a block where lanes are few, or where their symbols take much room."""
        room = (1 << 19) // (len(self.maps.starts) * depth)
        size = max(1, min(self.family.block_size, room, -(-len(lanes) // LANES)))
        return new_block(self.maps, len(self.constants), size, grade != _PLAIN)

    def _search(self, lanes: Indices, rung: int, grade: int) -> None:
        depth = int(_DEPTHS[rung])
        block = self._block(lanes, depth, grade)
        codes = allocate(len(self.maps.starts), block.state.shape[1], depth, dtype=np.int16)
        work = new_workspace(len(self.maps.cuts), grade == _EXTENDED)
        goal = Goal(self.tol, self._rounding(grade), rung == 0)
        problem = self.step.address, self.maps, self.constants, lanes, self.known, goal
        search(*problem, block, codes, allocate(codes.shape[1]), allocate(len(self.known), 1), work)
        self.step.check()

    def _still_open(self, lanes: Indices, rung: int, grade: int) -> Indices:
        """The lanes that have neither converged nor turned out to have zero entropy."""
        if rung == 0:
            may_be_zero = self.known[GUESS].take(lanes) == 0
        else:
            below, above = self.known[: ABOVE + 1].take(lanes, axis=1)
            is_open = above - below > (1 - _SHADOW_SHARE) * self.tol * below
            is_open |= self.known[SHADOW].take(lanes) > _SHADOW_SHARE * self.tol
            lanes = lanes[is_open]
            may_be_zero = (above[is_open] == 1) & (self.known[GUESS].take(lanes) > 0.75)
        if not may_be_zero.any():
            return lanes
        suspects, depth = lanes[may_be_zero], int(_DEPTHS[rung]) * (2 if rung else 1)
        block = self._block(suspects, depth, grade)
        is_zero = trapped_at_zero(self.step, self.maps, self.constants, suspects, depth, block)
        self.known[: GUESS + 1, suspects[is_zero]] = 1
        self.known[SHADOW, suspects[is_zero]] = 0
        may_be_zero[may_be_zero] = is_zero
        return np.asarray(lanes[~may_be_zero])
