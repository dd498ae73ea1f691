"""What is proved of each lane. Only the attempts here move a bound, each by a step of the proof.

They are sound in any order and at any depth, so the schedule that calls them need not be trusted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._kernel.arithmetic.spans import Flags
from topent._kernel.branches.maps import Maps, pick
from topent._kernel.entropy.one_pass import Passed, one_pass
from topent._kernel.entropy.orbits import INNER, OUTER, Follower, FormulaFollower, Points, starts
from topent._kernel.entropy.search import search
from topent._kernel.entropy.stunting import stunt
from topent._kernel.entropy.traps import close
from topent._kernel.entropy.trials import judge
from topent._kernel.entropy.words import Words, common_prefix
from topent._kernel.entropy.zero import has_zero_entropy
from topent._maps.callables import Floats

# The first trial avoids the middle of the bracket, where the root of a full map can be.
_OFF_CENTRE = 0.47


class OuterRoot(NamedTuple):
    """Outer words, and a proved upper bound on their own e^-h, which is called their *root*."""

    words: Words
    above: Floats
    # Where the rounding of the sums, and not the words' length, kept the bounds apart.
    is_rounded: Flags


class Brackets:
    """below <= e^-h <= above, for each of a family's lanes. Zero entropy is below = 1."""

    def __init__(self, follower: Follower, size: int, tol: float) -> None:
        self.follower, self._tol = follower, tol
        self.below, self.above = np.zeros(size), np.ones(size)

    def _narrow(self, maps: Maps, below: Floats | float, above: Floats | float) -> None:
        self.below[maps.lanes] = np.maximum(self.below[maps.lanes], below)
        self.above[maps.lanes] = np.minimum(self.above[maps.lanes], above)

    def is_narrow(self, maps: Maps) -> Flags:
        below = pick(self.below, maps.lanes)
        return np.asarray(pick(self.above, maps.lanes) - below <= self._tol * below)

    def by_one_pass(self, maps: Maps, guess: Floats, depth: int, ceiling: float) -> Passed:
        """Both verdicts hold on true words (step 11)."""
        assert isinstance(self.follower, FormulaFollower)
        found = one_pass(self.follower, maps, guess, self._tol, depth, ceiling)
        self._narrow(maps, found.below, found.above)
        return found

    def by_cycles(self, maps: Maps, depth: int) -> None:
        """Outer words that repeat may show zero entropy (step 12)."""
        assert isinstance(self.follower, FormulaFollower)
        follower = self.follower._replace(in_balls=True)
        words, halfway = _outer_words(follower, maps, depth)
        is_zero = has_zero_entropy(follower, maps, words, halfway, np.zeros(halfway.push.shape))
        self.below[maps.lanes[is_zero]] = 1

    def by_outer_words(
        self, maps: Maps, depth: int, traps: NDArray[np.intp], most: Floats, *, in_pairs: bool
    ) -> OuterRoot:
        """Their root is at most the map's (step 11). ``traps`` has the periods that `traps.py` has
        proved, or 0. The search stays under ``most``."""
        words, halfway = _outer_words(self.follower, maps, depth)
        close(words, traps)
        # f^n has at most branches^n laps. Starting lower keeps a full map's root inside.
        below = np.maximum(self.below[maps.lanes], 1 / (maps.cuts + 1 + 1 / 7))
        bracket = np.array([below, below + _OFF_CENTRE * (most - below), most])
        found = search(words, np.ones_like(maps.directions), bracket, self._tol, in_pairs=in_pairs)
        self._narrow(maps, found.below, 1)
        if len(own := np.flatnonzero(found.above == 1)):
            given = maps.take(own), pick(words, own), halfway.take(own)
            is_zero = has_zero_entropy(self.follower, *given, (2 * traps[:, own]).astype(float))
            self.below[maps.lanes[own[is_zero]]] = 1
        return OuterRoot(words, found.above, found.is_rounded > 0)

    def by_inner_words(self, maps: Maps, outer: Words, t: Floats, *, in_pairs: bool) -> Floats:
        """Their root is at least the map's (step 11). ``t`` is the first value to try.

        Gives an estimate of that root from below.
        """
        inner = np.empty(outer.shape, np.int16)
        self.follower.follow(maps, starts(maps, INNER), INNER, inner)
        # As far as the two words agree they are true, and that may be far enough.
        lengths, holds = common_prefix(outer, inner), np.zeros(len(t), bool)
        shortest, least = lengths.min(axis=0), self.below[maps.lanes]
        is_long = (shortest == len(outer[0])) | (shortest * np.log(t) < np.log(self._tol))
        if len(own := np.flatnonzero(is_long)):
            given = pick(inner, own), maps.cuts, t[own], pick(lengths, own), None
            holds[own] = judge(*given, in_pairs=in_pairs) < 0
        self._narrow(maps, 0, np.where(holds, t, 1))
        if len(own := np.flatnonzero(~holds)):
            maps = maps.take(own)
            below, above = least[own], self.above[maps.lanes]
            bracket = np.array([below, np.minimum(t[own], (below + above) / 2), above])
            found = search(*stunt(maps, pick(inner, own)), bracket, self._tol, in_pairs=in_pairs)
            self._narrow(maps, 0, found.above)
            least[own] = found.below
        return least


def _outer_words(follower: Follower, maps: Maps, depth: int) -> tuple[Words, Points]:
    """The words, and where their orbits were at half length."""
    words = np.empty((maps.orbits, depth, len(maps.lanes)), np.int16)
    halfway = follower.follow(maps, starts(maps, OUTER), OUTER, words[:, : depth // 2])[0]
    follower.follow(maps, halfway, OUTER, words[:, depth // 2 :])
    return words, halfway
