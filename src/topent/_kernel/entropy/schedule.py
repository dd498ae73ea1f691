"""The order of the attempts on each lane: the cheapest first. No bound rests on it.

What a lane tries depends on that lane alone, so no result depends on the grid round it.
"""

import numpy as np

from topent._kernel.arithmetic.spans import DOUBLE, Flags
from topent._kernel.branches.maps import Maps, joined, pick
from topent._kernel.entropy.brackets import Brackets
from topent._kernel.entropy.deepening import Goal, deepen, in_batches
from topent._kernel.entropy.orbits import FormulaFollower

# The depth and the greatest t of the first pass, which most chaotic maps need, and of the second.
_SHORT_PASS, _LONG_PASS = (512, 0.9), (4096, 0.99)
# Lanes that get past the first ceiling mostly have zero entropy, which these depths may show.
_SHORT_CYCLES, _LONG_CYCLES = 64, (256, 1024)
# An attempt has a fixed cost, so the few lanes that are left wait until they have so many branches.
_WAITING_BRANCHES = 1 << 17


class Schedule:
    """Takes the maps of a family's lanes, in their order, and narrows their brackets."""

    def __init__(self, brackets: Brackets, goal: Goal) -> None:
        self._brackets, self._goal, size = brackets, goal, len(brackets.below)
        self._waiting: list[Maps] = []
        # What the passes have learnt of the waiting lanes: t and its slope, and a depth.
        self._guess, self._depth = np.zeros((2, size)), np.zeros(size)
        # The lanes whose outer and inner words have different roots.
        self.is_split = np.zeros(size, bool)

    def add(self, maps: Maps) -> None:
        if self._can_pass(maps):
            # The line from the function's value at 0 to the root of a full map.
            guess = np.empty((2, len(maps.lanes)))
            guess[0], guess[1] = 1.1 / (maps.cuts + 1), -(maps.cuts + 1) / maps.cuts
            maps = self._pass(maps, guess, *_SHORT_PASS)
            maps = self._cycles(maps, _SHORT_CYCLES)
        if len(maps.lanes):
            self._waiting.append(maps)
        if sum(each.directions.size for each in self._waiting) >= _WAITING_BRANCHES:
            self.finish()

    def finish(self) -> None:
        for maps in joined(self._waiting):
            rest = self._slow_lanes(maps) if self._can_pass(maps) else maps
            if len(rest.lanes):
                depth = self._depth[rest.lanes]
                self.is_split[rest.lanes] = deepen(self._brackets, rest, self._goal, depth)
        self._waiting.clear()

    def _can_pass(self, maps: Maps) -> bool:
        """The pass works in balls, which serve the points of a formula, in doubles."""
        is_formula = isinstance(self._brackets.follower, FormulaFollower)
        return is_formula and maps.edges.dtype == DOUBLE and not self._goal.is_box

    def _slow_lanes(self, maps: Maps) -> Maps:
        """Try the lanes with little or no entropy. Gives all that are still open."""
        maps = self._cycles(maps, _LONG_CYCLES[0])
        slow = maps.take(np.flatnonzero(self._is_slow(maps)))
        self._pass(slow, pick(self._guess, slow.lanes), *_LONG_PASS)
        return self._cycles(self._open(maps), _LONG_CYCLES[1])

    def _is_slow(self, maps: Maps) -> Flags:
        return np.asarray(self._guess[0, maps.lanes] >= _SHORT_PASS[1])

    def _open(self, maps: Maps) -> Maps:
        return maps.take(np.flatnonzero(~self._brackets.is_narrow(maps)))

    def _pass(self, maps: Maps, guess: np.ndarray, depth: int, ceiling: float) -> Maps:
        found = self._brackets.by_one_pass(
            maps, guess, min(depth, self._goal.deepest(maps)), ceiling
        )
        own = np.flatnonzero(~self._brackets.is_narrow(maps))
        lanes = maps.lanes[own]
        self._guess[:, lanes], self._depth[lanes] = (
            (found.t[own], found.slope[own]),
            found.length[own],
        )
        return maps.take(own)

    def _cycles(self, maps: Maps, depth: int) -> Maps:
        slow = np.flatnonzero(self._is_slow(maps) & (self._brackets.above[maps.lanes] == 1))
        for lanes in in_batches(maps, slow, depth) if depth <= self._goal.deepest(maps) else ():
            self._brackets.by_cycles(maps.take(lanes), depth)
        return self._open(maps)
