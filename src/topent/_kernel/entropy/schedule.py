"""The order of the attempts on each lane: the cheapest first. No bound rests on it.

What a lane tries depends on that lane alone, so no result depends on the grid round it.
"""

from copy import copy
from itertools import product

import numpy as np

from topent._arrays import Flags, Floats
from topent._kernel.branches.maps import Maps, joined
from topent._kernel.entropy.brackets import Brackets
from topent._kernel.entropy.deepening import Goal, deepen, in_batches
from topent._kernel.entropy.one_pass import Advice, Effort
from topent._kernel.entropy.orbits import FormulaFollower
from topent._kernel.entropy.secant import AIM
from topent._kernel.vector.uniform import uniform

# Each pass, and the depth at which the lanes that it leaves without a root are tried for cycles.
# Most maps need only the first.
_ROUNDS = (
    (Effort(512, 0.8), 48),
    (Effort(512, 0.88), 192),
    (Effort(1024, 0.96), 768),
    (Effort(4096, 0.99), 4096),
    (Effort(16384, 1.0, in_pairs=True), 16384),
)
# An attempt has a fixed cost, so the few lanes that are left wait until they have so many branches.
_WAITING_BRANCHES = 1 << 16
# The inner words are judged this many reaches above the root, which the tolerance just allows.
_INNER_REACHES = 1.45
# These fill only a few vectors.
_FEW_LANES = 32
# The depths of inner words. Each has a fixed cost, so they are few.
_RUNGS = 64, 128, 192, 288, 448, 768, 1536, 4096, 16384
# A distance that has been rounded may be this much longer.
_SLACK = 1.01


def _first_guess(maps: Maps) -> Floats:
    """Just past the root of a full map, and the slope of the line from there to t = 0."""
    return uniform([1.1 / (maps.cuts + 1), -(maps.cuts + 1) / maps.cuts, 1.0], len(maps.lanes))


def _needs_pairs(t: Floats, slope: Floats, reach: Floats) -> Flags:
    """Whether sums in doubles are too coarse for a verdict this near the root."""
    return abs(slope) * (1 - t) * reach < 2.0**-49


class Schedule:
    """Takes the maps of a family's lanes, in their order, and narrows their brackets."""

    def __init__(self, brackets: Brackets, goal: Goal, advice: Advice) -> None:
        self._brackets, self._goal, self._advice = brackets, goal, advice
        # The outer and inner orbits of a box part at once, and a sampled map has no formula.
        self._can_pass = isinstance(brackets.follower, FormulaFollower) and not goal.is_box
        self._waiting: list[Maps] = []
        self._renormalised: list[Maps] = []
        # The lanes whose outer and inner words have different roots.
        self.is_split = np.zeros(len(advice.t), bool)

    def add(self, maps: Maps) -> None:
        maps = self._open(maps)
        if self._can_pass and len(maps.lanes):
            maps = self._first_round(maps)
        if len(maps.lanes):
            self._waiting.append(maps)
        left = self._waiting + self._renormalised
        if sum(each.directions.size for each in left) >= _WAITING_BRANCHES:
            self.finish()

    def finish(self) -> None:
        for maps in joined(self._waiting):
            rest = self._inner_words(self._rounds(maps)) if self._can_pass else maps
            if len(rest.lanes):
                # Short words can show nothing new of a map with so little entropy.
                t, _, _, length = self._advice.take(rest.lanes)
                depth = np.where(t > _ROUNDS[-2][0].ceiling, length, 0)
                self.is_split[rest.lanes] = deepen(self._brackets, rest, self._goal, depth)
        for maps in joined(self._renormalised):
            deeper = self._one_doubling_on()
            deeper.add(maps)
            deeper.finish()
        self._waiting.clear()
        self._renormalised.clear()

    def _one_doubling_on(self) -> "Schedule":
        """A schedule for the renormalised maps, which shares what is known of each lane."""
        own = copy(self)
        own._goal = self._goal.renormalised()
        own._brackets = self._brackets.renormalised(own._goal.tol)
        own._waiting, own._renormalised = [], []
        return own

    def _first_round(self, maps: Maps) -> Maps:
        """Gives the maps that are still open, and have not been renormalised."""
        if self._goal.is_last and not maps.is_unimodal:
            # What was learnt in doubles takes the place of this round, unless it is under a bound.
            is_new = self._advice.t[maps.lanes] <= self._brackets.below[maps.lanes]
            unseen = maps.take(np.flatnonzero(is_new))
            t, slope, reach = _first_guess(unseen)
            self._advice.put(unseen.lanes, Advice(t, slope, reach, np.zeros(len(t))))
            return maps
        effort, depth = _ROUNDS[0]
        effort = effort._replace(renormalises=self._goal.can_renormalise)
        return self._cycles(self._pass(maps, _first_guess(maps), effort), depth)

    def _rounds(self, maps: Maps) -> Maps:
        """The rounds after the first. Gives the maps that are still open."""
        advice = self._advice
        for effort, depth in _ROUNDS[1:]:
            t, slope, reach, _ = advice.take(maps.lanes)
            wanted, below = AIM * self._goal.tol * t, self._brackets.below[maps.lanes]
            is_due = t - below > _SLACK * wanted
            if not effort.in_pairs:
                is_due &= ~_needs_pairs(t, slope, wanted)
            is_due = (is_due | (reach == 1)) & (t < effort.ceiling)
            # A vector takes as long as its deepest lane, so among many, like goes with like.
            scale = np.frexp(1 - t)[1] * (np.count_nonzero(is_due) > _FEW_LANES)
            for each in np.unique(scale[is_due]):
                own = maps.take(np.flatnonzero(is_due & (scale == each)))
                self._pass(own, np.array(advice.take(own.lanes)[:3]), effort)
            if not len((maps := self._cycles(self._open(maps), depth)).lanes):
                break
        return maps

    def _inner_words(self, maps: Maps) -> Maps:
        """Finish the maps whose orbits parted too soon. Gives those that need deepening."""
        t, _, reach, _ = self._advice.take(maps.lanes)
        below = self._brackets.below[maps.lanes]
        has_below = (reach < 1) & (t - below < _SLACK * reach)
        has_above, is_open = self._judge_inner(maps, has_below), self._is_open(maps)
        # Deepening would only repeat the search for a root that the longest words do not show.
        is_open &= ~((reach == 1) & (below > _ROUNDS[-2][0].ceiling))
        if self._goal.is_last:
            return maps.take(np.flatnonzero(is_open & ~(has_below & has_above)))
        self.is_split[maps.lanes] = is_open & has_below & ~has_above
        return maps.take(np.flatnonzero(is_open & ~has_below))

    def _judge_inner(self, maps: Maps, is_wanted: Flags) -> Flags:
        """Gives the lanes that then have an upper bound on t beside the outer words' root."""
        t, slope, reach, length = self._advice.take(maps.lanes)
        aim, rung = t + _INNER_REACHES * reach, np.searchsorted(_RUNGS, length)
        below, above = self._brackets.below[maps.lanes], self._brackets.above[maps.lanes]
        is_due = is_wanted & (below < aim) & (aim < above)
        needs_pairs, attempt = _needs_pairs(t, slope, reach), self._brackets.by_inner_verdict
        for k, in_pairs in product(np.unique(rung[is_due]).tolist(), (False, True)):
            lanes = np.flatnonzero(is_due & (rung == k) & (needs_pairs == in_pairs))
            for own in in_batches(maps, lanes, _RUNGS[k]):
                attempt(maps.take(own), _RUNGS[k], aim[own], in_pairs=in_pairs)
        return np.asarray(self._brackets.above[maps.lanes] <= aim)

    def _is_open(self, maps: Maps) -> Flags:
        return ~self._brackets.is_narrow(maps)

    def _open(self, maps: Maps) -> Maps:
        is_open = self._is_open(maps)
        return maps if is_open.all() else maps.take(np.flatnonzero(is_open))

    def _pass(self, maps: Maps, guess: Floats, effort: Effort) -> Maps:
        """Gives the maps that are still open."""
        depth = min(effort.depth, self._goal.deepest(maps))
        found = self._brackets.by_one_pass(maps, guess, effort._replace(depth=depth))
        if found.is_renormalised.any():
            self._renormalised.append(maps.take(np.flatnonzero(found.is_renormalised)))
        own = np.flatnonzero(self._is_open(maps) & ~found.is_renormalised)
        maps = maps.take(own)
        self._advice.put(maps.lanes, found.advice.take(own))
        return maps

    def _cycles(self, maps: Maps, depth: int) -> Maps:
        """Try the maps that have no root. Gives those that are still open."""
        if maps.is_unimodal:  # The pass has a sharper test for these.
            return maps
        lanes = np.flatnonzero(self._advice.reach[maps.lanes] == 1)
        depth = min(depth, self._goal.deepest(maps))
        for own in in_batches(maps, lanes, depth):
            self._brackets.by_cycles(maps.take(own), depth)
        return self._open(maps)
