"""What is proved of each lane. Only the attempts here move a bound, each by a step of the proof.

They are sound in any order and at any depth, so the schedule that calls them need not be trusted.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._arrays import Flags, Floats
from topent._kernel.arithmetic.spans import Span
from topent._kernel.branches.maps import Maps, as_slice, pick
from topent._kernel.entropy.one_pass import Effort, Passed, one_pass
from topent._kernel.entropy.orbits import INNER, OUTER, Follower, FormulaFollower, Points, starts
from topent._kernel.entropy.search import search
from topent._kernel.entropy.stunting import stunt
from topent._kernel.entropy.traps import close, trapping_periods
from topent._kernel.entropy.trials import Judged, judge
from topent._kernel.entropy.words import WordArray
from topent._kernel.entropy.zero import has_zero_entropy

# The first trial avoids the middle of the bracket, where the root of a full map can be.
_OFF_CENTRE = 0.47
# A trapped word has twice its period when the sides count, and that must fit in its second half.
_TRAP_ROOM = 4


class OuterRoot(NamedTuple):
    """A proved upper bound on the outer words' own e^-h, which is called their *root*."""

    above: Floats
    # Where the rounding of the sums, and not the words' length, kept the bounds apart.
    is_rounded: Flags
    # Where the words were long enough for all the cycles that are known to trap them.
    are_closed: Flags


class Brackets:
    """below <= e^-h <= above, for each of a family's lanes. Zero entropy is below = 1.

    Each of a lane's ``doublings`` replaces its map by the renormalisation, which doubles h.
    """

    def __init__(self, follower: Follower, size: int, tol: float) -> None:
        self.follower, self._tol, self._level = follower, tol, 0
        self.below, self.above = np.zeros(size), np.ones(size)
        self.doublings = np.zeros(size, np.int16)
        # By the number of orbits: each orbit's trapping period in each lane, or 0.
        self._traps: dict[int, NDArray[np.int16]] = {}

    def renormalised(self, tol: float) -> "Brackets":
        """The same brackets, for attempts on the lanes that have one more doubling."""
        assert isinstance(self.follower, FormulaFollower)
        own = copy(self)
        own._tol, own._level, own._traps = tol, self._level + 1, {}
        own.follower = self.follower._replace(doublings=own._level)
        return own

    def _narrow(self, maps: Maps, below: Floats | float, above: Floats | float) -> None:
        lanes = as_slice(maps.lanes)
        if (self.doublings[lanes] != self._level).any():
            raise AssertionError("a bound is for another renormalisation of the map")
        self.below[lanes] = np.maximum(self.below[lanes], below)
        self.above[lanes] = np.minimum(self.above[lanes], above)

    def is_narrow(self, maps: Maps) -> Flags:
        lanes = as_slice(maps.lanes)
        below = self.below[lanes]
        return np.asarray(self.above[lanes] - below <= self._tol * below)

    def by_laps(self, maps: Maps, is_invertible: Flags) -> None:
        """The laps of a monotone or one-to-one map grow no faster than n (step 6)."""
        self.below[maps.lanes[is_invertible | (maps.cuts == 0)]] = 1

    def by_slopes(self, maps: Maps, slopes: Span) -> None:
        """e^h lies between the least and the greatest slope, if that is over 1 (step 12)."""
        least, most = slopes
        below = np.where(most <= 1, 1, np.nextafter(1 / most, 0))
        self._narrow(maps, below, np.where(least <= 1, 1, np.nextafter(1 / least, 1)))

    def by_one_pass(self, maps: Maps, guess: Floats, effort: Effort) -> Passed:
        """Outer words give the one bound, and their true part the other (step 11)."""
        assert isinstance(self.follower, FormulaFollower)
        found = one_pass(self.follower, maps, guess, self._tol, effort)
        self._narrow(maps, found.below, found.above)
        # A renormalisation has twice the entropy (step 12).
        lanes = as_slice(maps.lanes[found.is_renormalised])
        self.below[lanes] = np.nextafter(self.below[lanes] ** 2, 0)
        self.above[lanes] = np.nextafter(self.above[lanes] ** 2, 1)
        self.doublings[lanes] += 1
        return found

    def by_inner_verdict(self, maps: Maps, depth: int, t: Floats, *, in_pairs: bool) -> None:
        """The inner words may show that t is above e^-h (step 11)."""
        assert isinstance(self.follower, FormulaFollower)
        inner = _inner_words(self.follower._replace(is_quick=True), maps, depth)
        holds = np.zeros(len(t), bool)
        if maps.cuts == 1:
            # A positive jump from a negative weight is enough, whatever the falls are.
            found = _judged(inner, np.ones_like(maps.directions), t, in_pairs)
            holds = (found.side != 0) & (found.weight < 0)
        if len(own := np.flatnonzero(~holds)):
            stunted = self._stunted(maps.take(own), pick(inner, own))
            holds[own] = _judged(*stunted, t[own], in_pairs).side < 0
        self._narrow(maps, 0, np.where(holds, t, 1))

    def by_cycles(self, maps: Maps, depth: int) -> None:
        """Outer words that repeat may show zero entropy (step 12)."""
        assert isinstance(self.follower, FormulaFollower)
        follower = self.follower._replace(is_quick=True)
        words, halfway = _outer_words(follower, maps, depth)
        is_zero = has_zero_entropy(follower, maps, words, halfway, np.zeros(halfway.push.shape))
        self.below[maps.lanes[is_zero]] = 1

    def find_traps(self, maps: Maps) -> None:
        """Look for superstable cycles, which later outer words will use (step 10)."""
        assert isinstance(self.follower, FormulaFollower)
        # A trap's period is in steps of the map, and not in symbols of its renormalisation.
        if self._level:
            return
        if maps.orbits not in self._traps:
            self._traps[maps.orbits] = np.zeros((maps.orbits, len(self.below)), np.int16)
        self._traps[maps.orbits][:, maps.lanes] = trapping_periods(self.follower, maps)

    def by_outer_words(self, maps: Maps, depth: int, most: Floats, *, in_pairs: bool) -> OuterRoot:
        """Their root is at most the map's (step 11). It is looked for under ``most``."""
        words, halfway = _outer_words(self.follower, maps, depth)
        traps = np.zeros(halfway.push.shape, np.intp)
        if maps.orbits in self._traps:
            traps += self._traps[maps.orbits][:, maps.lanes]
        traps *= (fits := traps * _TRAP_ROOM <= depth)
        # Closing a word changes its root, so the last bound on that no longer holds.
        most = np.where(traps.any(axis=0), self.above[maps.lanes], most)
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
        return OuterRoot(found.above, found.is_rounded > 0, np.asarray(fits.all(axis=0)))

    def by_inner_words(self, maps: Maps, depth: int, t: Floats, *, in_pairs: bool) -> Floats:
        """Once stunted, their root is at least the map's (step 11). ``t`` is the first to try.

        Gives an estimate of that root from below.
        """
        words, moves = self._stunted(maps, _inner_words(self.follower, maps, depth))
        holds = _judged(words, moves, t, in_pairs).side < 0
        self._narrow(maps, 0, np.where(holds, t, 1))
        least = self.below[maps.lanes]
        if len(own := np.flatnonzero(~holds)):
            below, above = least[own], self.above[maps.lanes[own]]
            bracket = np.array([below, np.minimum(t[own], (below + above) / 2), above])
            found = search(
                pick(words, own), pick(moves, own), bracket, self._tol, in_pairs=in_pairs
            )
            self._narrow(maps.take(own), 0, found.above)
            least[own] = found.below
        return least

    def _stunted(self, maps: Maps, words: WordArray) -> tuple[WordArray, Floats]:
        """Each doubling turns a map upside down."""
        return stunt(maps._replace(directions=maps.directions * (-1) ** self._level), words)


def _judged(words: WordArray, moves: Floats, t: Floats, in_pairs: bool) -> Judged:
    lengths = np.full((len(words), len(t)), float(words.shape[1]))
    return judge(words, moves, t, lengths, None, in_pairs=in_pairs)


def _inner_words(follower: Follower, maps: Maps, depth: int) -> WordArray:
    words = np.empty((maps.orbits, depth, len(maps.lanes)), np.int16)
    follower.follow(maps, starts(maps, INNER), INNER, words)
    return words


def _outer_words(follower: Follower, maps: Maps, depth: int) -> tuple[WordArray, Points]:
    """The words, and where their orbits were at half length."""
    words = np.empty((maps.orbits, depth, len(maps.lanes)), np.int16)
    halfway = follower.follow(maps, starts(maps, OUTER), OUTER, words[:, : depth // 2])
    follower.follow(maps, halfway, OUTER, words[:, depth // 2 :])
    return words, halfway
