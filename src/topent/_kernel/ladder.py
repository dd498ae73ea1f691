"""Taking each map only as deep as it needs: a lane climbs a fixed ladder of depths.

Each lane's path depends on that lane alone, so a result does not depend on the grid around it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _interruption
from topent._kernel.maps import Lanes, Maps, pick
from topent._kernel.orbits import INNER, OUTER, FormulaStep, Step, Words, starts
from topent._kernel.search import AIM, Found, search
from topent._kernel.stunting import stunt
from topent._kernel.traps import close, trapping_periods
from topent._kernel.zero import has_zero_entropy
from topent._maps.callables import Floats

# Fine steps where most lanes are, and coarse ones where a few lanes would each fill a vector.
_DEPTHS = np.array([32, 64, 80, 96, 128, 176, 256, 384, 512, 768, 1024, 2048, 4096, 8192, 16384])
# The symbols of one batch, which bound its memory and its time.
_BATCH = 1 << 21
# The symbols of one map, however many orbits it has.
_MOST_SYMBOLS = 1 << 16
# A search that is left this share of the tolerance apart has done all that it aims to.
_SHARP = 2.25 * AIM
# The first trial avoids the middle of the bracket, where the root of a full map can be.
_OFF_CENTRE = 0.47
# A trapped cycle and its turned twin must fit in the second half of a word.
_TRAP_ROOM = 4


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
    # Whether the gap between the outer and the inner words is what keeps the bounds apart.
    is_split: NDArray[np.bool_]


def climb(step: Step, maps: Maps, goal: Goal) -> Bracket:
    orbits = maps.cuts * maps.orbits_per_cut
    most = min(goal.depth, max(256, _MOST_SYMBOLS // orbits))
    depths = _DEPTHS[max(64, most) >= _DEPTHS]
    ladder = _Ladder(step, maps, goal, int(depths[-1]))
    climbing = np.arange(len(maps.lanes))
    for depth in depths.tolist():
        # An odd number of cache lines in each row of words keeps the rows from evicting each other.
        size = _BATCH // (depth * orbits * maps.cuts) // 64 * 64 + 32
        # A lane that needs pairs for its sums tries the same depth again.
        for in_pairs in (False, True):
            climbing = climbing[ladder.wanted[climbing] > 0]
            lanes = climbing[
                (ladder.wanted[climbing] <= depth) & (ladder.in_pairs[climbing] == in_pairs)
            ]
            for first in range(0, len(lanes), size):
                _interruption.check()
                ladder.rung(lanes[first : first + size], depth, in_pairs)
    return Bracket(ladder.below, ladder.above, ladder.is_split)


class _Ladder:
    def __init__(self, step: Step, maps: Maps, goal: Goal, top: int) -> None:
        self._step, self._maps, self._goal, self._top = step, maps, goal, top
        size = len(maps.lanes)
        self._traps = np.zeros((maps.cuts * maps.orbits_per_cut, size), np.intp)
        if goal.finds_traps and isinstance(step, FormulaStep):
            self._traps = trapping_periods(step, maps)
        # f^n has at most branches^n laps. Starting lower keeps a full map's root inside.
        self.below, self.above = np.full(size, 1 / (maps.cuts + 1 + 1 / 7)), np.ones(size)
        # An upper bound on the root for the outer words, which only guides the search.
        self._guide = np.ones(size)
        self.is_split, self.in_pairs = np.zeros((2, size), bool)
        # The depth that each lane should try next, or 0 if it is finished.
        self.wanted = np.full(size, 32.0 if goal.tol > 1e-5 else 64.0)

    def rung(self, lanes: Lanes, depth: int, in_pairs: bool) -> None:
        maps, tol = self._maps.take(lanes), self._goal.tol
        outer, (below, guide, is_rounded) = self._outer(lanes, maps, depth, in_pairs)
        needs_pairs = (is_rounded > 0) & (not in_pairs)
        is_last = (depth == self._top) & ~needs_pairs
        # The blur is how far apart a search left its own bounds; the gap lies between two searches.
        above, blur, gap = self.above[lanes], guide - below, np.zeros(len(lanes))
        sharp = _SHARP * tol * below
        if len(own := np.flatnonzero(((blur <= sharp) | is_last) & (guide < 1))):
            bracket = np.array([below[own], guide[own], above[own]])
            least, above[own] = self._inner(maps.take(own), pick(outer, own), bracket, in_pairs)
            gap[own], blur[own] = least - guide[own], np.maximum(blur[own], above[own] - least)
        self.below[lanes], self.above[lanes], self._guide[lanes] = below, above, guide

        is_done = above - below <= tol * below
        has_gap = blur < gap / 4 if self._goal.is_box else gap > 0
        is_closed = (self._traps[:, lanes] * _TRAP_ROOM <= depth).all(axis=0)
        is_split = self.is_split[lanes] = ~is_done & is_closed & (has_gap | (blur <= sharp))
        # The blur shrinks by a factor of t with each symbol. Without a root, the depth doubles.
        more = np.log(np.maximum(blur / sharp, 1)) / -np.log(np.minimum(guide, 1 - 1e-9))
        deeper = depth + np.where(guide < 1, np.minimum(more + 3, 7 * depth), depth)
        wanted = np.where(needs_pairs, depth, np.minimum(deeper, self._top))
        self.wanted[lanes] = np.where(is_done | is_split | is_last, 0, wanted)
        self.in_pairs[lanes] |= needs_pairs

    def _outer(self, lanes: Lanes, maps: Maps, depth: int, in_pairs: bool) -> tuple[Words, Found]:
        """The outer words, and bounds on their root. The lower one is 1 for zero entropy."""
        step, words = self._step, np.empty((len(self._traps), depth, len(lanes)), np.int16)
        halfway = step.follow(maps, starts(maps, OUTER), OUTER, words[:, : depth // 2])[0]
        step.follow(maps, halfway, OUTER, words[:, depth // 2 :])
        traps = pick(self._traps, lanes)
        traps = traps * (traps * _TRAP_ROOM <= depth)
        close(words, traps)
        # A word that has just been closed has another root.
        below, guide = (
            self.below[lanes],
            np.where(traps.any(axis=0), self.above[lanes], self._guide[lanes]),
        )
        bracket = np.array([below, below + _OFF_CENTRE * (guide - below), guide])
        found = search(
            words, np.ones_like(maps.directions), bracket, self._goal.tol, in_pairs=in_pairs
        )
        if len(own := np.flatnonzero(found.above == 1)):
            orbits = maps.take(own), pick(words, own), halfway.take(own)
            found.below[own[has_zero_entropy(step, *orbits, 2.0 * traps[:, own])]] = 1
        return words, found

    def _inner(self, maps: Maps, outer: Words, bracket: Floats, in_pairs: bool) -> Floats:
        """Bounds on the root for the inner words. ``bracket`` holds those for the outer words, and
        then the best upper bound that is proved."""
        inner = np.empty(outer.shape, np.int16)
        self._step.follow(maps, starts(maps, INNER), INNER, inner)
        # Where the two words agree they are true, and the outer ones have proved both bounds.
        bounds = np.array([bracket[0], bracket[1:].min(axis=0)])
        if len(own := np.flatnonzero((outer != inner).any(axis=(0, 1)))):
            words, moves = stunt(maps.take(own), pick(inner, own))
            bracket = bracket.take(own, 1)
            bracket[1] = np.minimum(bracket[1], (bracket[0] + bracket[2]) / 2)
            bounds[:, own] = search(words, moves, bracket, self._goal.tol, in_pairs=in_pairs)[:2]
        return bounds
