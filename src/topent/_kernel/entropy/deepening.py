"""Iterative deepening: each lane takes longer words only for as long as it needs them.

The depths that a lane tries depend on that lane alone, so no result depends on the grid round it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _interruption
from topent._kernel.branches.maps import Lanes, Maps, pick
from topent._kernel.entropy.orbits import INNER, OUTER, Follower, FormulaFollower, Words, starts
from topent._kernel.entropy.prefixes import common_prefix
from topent._kernel.entropy.search import AIM, Found, search
from topent._kernel.entropy.stunting import stunt
from topent._kernel.entropy.traps import close, trapping_periods
from topent._kernel.entropy.trials import judge
from topent._kernel.entropy.zero import has_zero_entropy
from topent._maps.callables import Floats

# Fine steps where most lanes are, and coarse ones where a few lanes would each fill a vector.
_DEPTHS = np.array([32, 64, 80, 96, 128, 176, 256, 384, 512, 768, 1024, 2048, 4096, 8192, 16384])
# A chaotic map gains up to a bit with each symbol, so 32 seldom reach a tolerance under this.
_COARSE_TOLERANCE = 1e-5
# The symbols of one batch, which bound its memory. Smaller ones spend more of their time in Python.
_BATCH = 1 << 21
# A map with many orbits has shorter ones, within this many symbols in all, but of at least this
# depth. That bounds the time of one lane.
_MOST_SYMBOLS, _LEAST_DEPTH = 1 << 16, 256
# A search aims at AIM on both sides of the root. With a little more, it has done all that it can.
_NARROW = 2.25 * AIM
# The first trial avoids the middle of the bracket, where the root of a full map can be.
_OFF_CENTRE = 0.47
# A trapped word has twice its period when the sides count, and that must fit in its second half.
_TRAP_ROOM = 4
# The estimate of the depth needed gets a few spare symbols, and is trusted up to this factor.
_SPARE_SYMBOLS, _MOST_GROWTH = 3, 8


class Goal(NamedTuple):
    """``tol`` is the width to reach, and ``depth`` the most symbols of each orbit to use."""

    tol: float
    depth: int
    # For boxes the outer and inner words differ by nature, and both must still be judged sharply.
    is_box: bool = False
    # Whether to look for superstable cycles first. Few points have one, and many boxes do.
    finds_traps: bool = False


class Bracket(NamedTuple):
    """below <= e^-h <= above, both proved."""

    below: Floats
    above: Floats
    # Whether the outer and the inner words have different roots, so that more depth cannot help.
    is_split: NDArray[np.bool_]


def deepen(follower: Follower, maps: Maps, goal: Goal) -> Bracket:
    orbits = maps.cuts * maps.orbits_per_cut
    most = min(goal.depth, max(_LEAST_DEPTH, _MOST_SYMBOLS // orbits))
    depths = _DEPTHS[max(_DEPTHS[1], most) >= _DEPTHS]
    state = _Deepening(follower, maps, goal, int(depths[-1]))
    unfinished = np.arange(len(maps.lanes))
    for depth in depths.tolist():
        # An odd number of cache lines in each row of words keeps the rows from evicting each other.
        size = _BATCH // (depth * orbits * maps.cuts) // 64 * 64 + 32
        # A lane that needs pairs for its sums tries the same depth again.
        for in_pairs in (False, True):
            unfinished = unfinished[state.wanted[unfinished] > 0]
            is_due = (state.wanted[unfinished] <= depth) & (state.in_pairs[unfinished] == in_pairs)
            lanes = unfinished[is_due]
            for first in range(0, len(lanes), size):
                _interruption.check()
                state.attempt(lanes[first : first + size], depth, in_pairs)
    return Bracket(state.below, state.above, state.is_split)


class _Deepening:
    """What is known of each lane. The *root* of some words is their e^-h."""

    def __init__(self, follower: Follower, maps: Maps, goal: Goal, deepest: int) -> None:
        self._follower, self._maps, self._goal, self._deepest = follower, maps, goal, deepest
        size = len(maps.lanes)
        self._traps = np.zeros((maps.cuts * maps.orbits_per_cut, size), np.intp)
        if goal.finds_traps and isinstance(follower, FormulaFollower):
            self._traps = trapping_periods(follower, maps)
        # f^n has at most branches^n laps. Starting lower keeps a full map's root inside.
        self.below, self.above = np.full(size, 1 / (maps.cuts + 1 + 1 / 7)), np.ones(size)
        # A proved upper bound on the outer words' root. It holds for the map too, once the inner
        # words agree with them.
        self._outer_above = np.ones(size)
        self.is_split, self.in_pairs = np.zeros((2, size), bool)
        # The depth that each lane should try next, or 0 if it is finished.
        self.wanted = np.full(size, _DEPTHS[0 if goal.tol > _COARSE_TOLERANCE else 1], float)

    def attempt(self, lanes: Lanes, depth: int, in_pairs: bool) -> None:
        """Narrow these lanes' bounds with words of this depth, and choose their next depth."""
        maps, tol = self._maps.take(lanes), self._goal.tol
        outer, (below, outer_above, is_rounded) = self._outer(lanes, maps, depth, in_pairs)
        needs_pairs = (is_rounded > 0) & (not in_pairs)
        is_last = (depth == self._deepest) & ~needs_pairs
        # The width is how far apart a search left its own bounds. The gap is between two roots.
        above, width, gap = self.above[lanes], outer_above - below, np.zeros(len(lanes))
        narrow, has_root = _NARROW * tol * below, outer_above < 1
        if len(own := np.flatnonzero(((width <= narrow) | is_last) & has_root)):
            bracket = np.array([below[own], outer_above[own], above[own]])
            least, above[own] = self._inner(maps.take(own), pick(outer, own), bracket, in_pairs)
            gap[own] = least - outer_above[own]
            width[own] = np.maximum(width[own], above[own] - least)
        self.below[lanes], self.above[lanes], self._outer_above[lanes] = below, above, outer_above

        is_done = above - below <= tol * below
        # A box keeps its bounds, so it goes on until they are nearly as close as its gap allows.
        has_gap = width < gap / 4 if self._goal.is_box else gap > 0
        traps_are_closed = (pick(self._traps, lanes) * _TRAP_ROOM <= depth).all(axis=0)
        is_split = self.is_split[lanes] = (
            ~is_done & traps_are_closed & (has_gap | (width <= narrow))
        )
        # The width shrinks by a factor of t with each symbol. Without a root, the depth doubles.
        more = np.log(np.maximum(width / narrow, 1)) / -np.log(np.minimum(outer_above, 1 - 1e-9))
        estimate = np.minimum(depth + more + _SPARE_SYMBOLS, _MOST_GROWTH * depth)
        deeper = np.minimum(np.where(has_root, estimate, 2 * depth), self._deepest)
        wanted = np.where(needs_pairs, depth, deeper)
        self.wanted[lanes] = np.where(is_done | is_split | is_last, 0, wanted)
        self.in_pairs[lanes] |= needs_pairs

    def _outer(self, lanes: Lanes, maps: Maps, depth: int, in_pairs: bool) -> tuple[Words, Found]:
        """The outer words, and bounds on their root. The lower one is 1 for zero entropy."""
        follower, words = self._follower, np.empty((len(self._traps), depth, len(lanes)), np.int16)
        halfway = follower.follow(maps, starts(maps, OUTER), OUTER, words[:, : depth // 2])[0]
        follower.follow(maps, halfway, OUTER, words[:, depth // 2 :])
        traps = pick(self._traps, lanes)
        traps = traps * (traps * _TRAP_ROOM <= depth)
        close(words, traps)
        below = self.below[lanes]
        # Closing a word changes its root, so the last bound on that no longer holds.
        above = np.where(traps.any(axis=0), self.above[lanes], self._outer_above[lanes])
        bracket = np.array([below, below + _OFF_CENTRE * (above - below), above])
        moves = np.ones_like(maps.directions)
        found = search(words, moves, bracket, self._goal.tol, in_pairs=in_pairs)
        if len(own := np.flatnonzero(found.above == 1)):
            periods = (2 * traps[:, own]).astype(float)
            is_zero = has_zero_entropy(
                follower, maps.take(own), pick(words, own), halfway.take(own), periods
            )
            found.below[own[is_zero]] = 1
        return words, found

    def _inner(self, maps: Maps, outer: Words, bracket: Floats, in_pairs: bool) -> Floats:
        """Bounds on the inner words' root, of which the upper is proved for the map.

        ``bracket`` has the bounds on the outer words' root, and then the map's best upper bound.
        """
        inner = np.empty(outer.shape, np.int16)
        self._follower.follow(maps, starts(maps, INNER), INNER, inner)
        (below, outer_above, above), tol = bracket, self._goal.tol
        # As far as the two words agree they are true. If that is all the way, the outer words'
        # verdicts hold for the map. If the rest is too far on to matter, the last is repeated.
        lengths = common_prefix(outer, inner)
        shortest = lengths.min(axis=0)
        holds = shortest == outer.shape[1]
        if len(own := np.flatnonzero(~holds & (shortest * np.log(outer_above) < np.log(tol)))):
            words, t = pick(outer, own), outer_above[own]
            holds[own] = judge(words, maps.cuts, t, pick(lengths, own), None, in_pairs=in_pairs) < 0
        bounds = np.array([below, np.minimum(outer_above, above)])
        if len(own := np.flatnonzero(~holds)):
            words, moves = stunt(maps.take(own), pick(inner, own))
            bracket = bracket.take(own, 1)
            bracket[1] = np.minimum(bracket[1], (bracket[0] + bracket[2]) / 2)
            bounds[:, own] = search(words, moves, bracket, tol, in_pairs=in_pairs)[:2]
        return bounds
