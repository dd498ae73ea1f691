"""Iterative deepening: each lane takes longer words only for as long as it needs them.

The depths that a lane tries depend on that lane alone, so no result depends on the grid round it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from topent import _interruption
from topent._arrays import Flags, Floats
from topent._kernel.branches.maps import Lanes, Maps
from topent._kernel.entropy.brackets import Brackets
from topent._kernel.entropy.orbits import FormulaFollower
from topent._kernel.entropy.secant import AIM

# Fine steps where most lanes are, and coarse ones where a few lanes would each fill a vector.
_DEPTHS = np.array([32, 64, 80, 96, 128, 176, 256, 384, 512, 768, 1024, 2048, 4096, 8192, 16384])
# A chaotic map gains up to a bit with each symbol, so 32 seldom reach a tolerance under this.
_COARSE_TOLERANCE = 1e-5
# The pass needs room for a verdict on each side of the root, so a tolerance grows only this far.
_COARSEST_DOUBLED = 0.03
# The symbols of one batch, which bound its memory. Smaller ones spend more of their time in Python.
_BATCH = 1 << 21
# A map with many orbits has shorter ones, within this many symbols in all, but of at least this
# depth. That bounds the time of one lane.
_MOST_SYMBOLS, _LEAST_DEPTH = 1 << 16, 256
# A search aims at AIM on both sides of the root. With a little more, it has done all that it can.
_NARROW = 2.25 * AIM
# The estimate of the depth needed gets a few spare symbols, and is trusted up to this factor.
_SPARE_SYMBOLS, _MOST_GROWTH = 3, 8


class Goal(NamedTuple):
    """``tol`` is the width to reach, and ``depth`` the most symbols of each orbit to use."""

    tol: float
    depth: int
    # For boxes the outer and inner words differ by nature, and both must still be judged sharply.
    is_box: bool = False
    # Whether these are the points that doubles could not settle.
    is_last: bool = False

    @property
    def can_renormalise(self) -> bool:
        return bool(self.depth >= 2 * _DEPTHS[1])

    def renormalised(self) -> "Goal":
        """For maps of twice the entropy, whose steps cost twice as much."""
        tol = max(self.tol, min(2 * self.tol, _COARSEST_DOUBLED))
        return self._replace(tol=tol, depth=self.depth // 2)

    def deepest(self, maps: Maps) -> int:
        most = min(self.depth, max(_LEAST_DEPTH, _MOST_SYMBOLS // maps.orbits))
        return int(_DEPTHS[max(_DEPTHS[1], most) >= _DEPTHS][-1])


def in_batches(maps: Maps, lanes: Lanes, depth: int) -> Iterator[Lanes]:
    """These lanes of the maps, in runs whose words of this depth take little memory."""
    # An odd number of cache lines in each row of words keeps the rows from evicting each other.
    size = _BATCH // (depth * maps.orbits * maps.cuts) // 64 * 64 + 32
    for first in range(0, len(lanes), size):
        _interruption.check()
        yield lanes[first : first + size]


def deepen(brackets: Brackets, maps: Maps, goal: Goal, first_depth: Floats) -> Flags:
    """Narrow the maps' brackets. Gives the lanes whose outer and inner words have different roots,
    so that more depth cannot help."""
    state, unfinished = _Deepening(brackets, maps, goal, first_depth), np.arange(len(maps.lanes))
    for depth in _DEPTHS[goal.deepest(maps) >= _DEPTHS].tolist():
        # A lane that needs pairs for its sums tries the same depth again.
        for in_pairs in (False, True):
            unfinished = unfinished[state.wanted[unfinished] > 0]
            is_due = (state.wanted[unfinished] <= depth) & (state.in_pairs[unfinished] == in_pairs)
            for lanes in in_batches(maps, unfinished[is_due], depth):
                state.attempt(lanes, depth, in_pairs)
    return state.is_split


class _Deepening:
    def __init__(self, brackets: Brackets, maps: Maps, goal: Goal, first_depth: Floats) -> None:
        self._brackets, self._maps, self._goal = brackets, maps, goal
        self._deepest, size = goal.deepest(maps), len(maps.lanes)
        # Few points have a superstable cycle, and many boxes do.
        if (goal.is_box or goal.is_last) and isinstance(brackets.follower, FormulaFollower):
            brackets.find_traps(maps)
        # The outer words' root is under this.
        self._ceiling = brackets.above[maps.lanes]
        self.is_split, self.in_pairs = np.zeros((2, size), bool)
        # The depth that each lane should try next, or 0 if it is finished.
        least = _DEPTHS[0 if goal.tol > _COARSE_TOLERANCE else 1]
        self.wanted = np.clip(first_depth, least, self._deepest)

    def attempt(self, lanes: Lanes, depth: int, in_pairs: bool) -> None:
        """Narrow these lanes' bounds with words of this depth, and choose their next depth."""
        brackets, maps = self._brackets, self._maps.take(lanes)
        outer = brackets.by_outer_words(maps, depth, self._ceiling[lanes], in_pairs=in_pairs)
        below, self._ceiling[lanes] = brackets.below[maps.lanes], outer.above
        needs_pairs = outer.is_rounded & (not in_pairs)
        is_last = (depth == self._deepest) & ~needs_pairs
        # The width is how far apart a search left its own bounds. The gap is between two roots.
        width, gap = outer.above - below, np.zeros(len(lanes))
        narrow, has_root = _NARROW * self._goal.tol * below, outer.above < 1
        if len(own := np.flatnonzero(((width <= narrow) | is_last) & has_root)):
            t = outer.above[own]
            least = brackets.by_inner_words(maps.take(own), depth, t, in_pairs=in_pairs)
            gap[own] = least - t
            width[own] = np.maximum(width[own], brackets.above[maps.lanes[own]] - least)

        is_done = brackets.is_narrow(maps)
        # A box keeps its bounds, so it goes on until they are nearly as close as its gap allows.
        has_gap = width < gap / 4 if self._goal.is_box else gap > 0
        is_split = ~is_done & outer.are_closed & (has_gap | (width <= narrow))
        # The width shrinks by a factor of t with each symbol. Without a root, the depth doubles.
        more = np.log(np.maximum(width / narrow, 1)) / -np.log(np.minimum(outer.above, 1 - 1e-9))
        estimate = np.minimum(depth + more + _SPARE_SYMBOLS, _MOST_GROWTH * depth)
        deeper = np.minimum(np.where(has_root, estimate, 2 * depth), self._deepest)
        wanted = np.where(needs_pairs, depth, deeper)
        self.wanted[lanes] = np.where(is_done | is_split | is_last, 0, wanted)
        self.is_split[lanes] = is_split
        self.in_pairs[lanes] |= needs_pairs
