"""The kernel's table of branches: maps with equally many cuts, one to a lane."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from topent._kernel.arithmetic.formulas import Span
from topent._maps.callables import Floats

Lanes: TypeAlias = NDArray[np.intp]
_Element = TypeVar("_Element", bound=np.generic)
# Gathering one lane costs about as much as copying this many in a row.
_WORTH_A_COPY = 8


def pick(array: NDArray[_Element], lanes: Lanes) -> NDArray[_Element]:
    """These lanes of the array, which are in increasing order. The result may be a view."""
    if not len(lanes):
        return array[..., :0]
    window = array[..., lanes[0] : lanes[-1] + 1]
    if window.shape[-1] == len(lanes):
        return window
    if array.itemsize < 8:
        # Symbols are many and small, and are copied far faster in runs.
        heads = np.flatnonzero(np.diff(lanes, prepend=-2) != 1)
        if _WORTH_A_COPY * len(heads) < len(lanes):
            ends = np.append(lanes[heads[1:] - 1], lanes[-1]) + 1
            runs = zip(lanes[heads].tolist(), ends.tolist(), strict=True)
            return np.concatenate([array[..., first:end] for first, end in runs], axis=-1)
    # `take` is the quicker and keeps the lanes side by side, but it first copies a view.
    if array.flags.c_contiguous:
        return array.take(lanes, -1)
    if window.shape[-1] < _WORTH_A_COPY * len(lanes):
        return np.asarray(window.take(lanes - lanes[0], -1))
    return array[..., lanes]


class Maps(NamedTuple):
    """Branch j lies between edges j and j + 1, and is monotone; it may be flat, or empty.

    ``edges`` encloses the interval's ends and the cuts between them. ``first`` and ``last`` enclose
    a branch's values in all of the enclosures of its two edges.
    """

    lanes: NDArray[np.intp]
    edges: Span
    directions: Floats
    first: Span
    last: Span
    # One orbit serves both sides of a turning point. Otherwise each cut has two.
    orbits_per_cut: int

    @property
    def cuts(self) -> int:
        return len(self.directions) - 1

    def take(self, lanes: Lanes) -> "Maps":
        edges, directions, first, last = (pick(each, lanes) for each in self[1:5])
        return Maps(pick(self.lanes, lanes), edges, directions, first, last, self.orbits_per_cut)

    def critical(self) -> tuple[Span, Floats]:
        """For each orbit, the value that it starts from, and the side of its germ there."""
        left, right = self.last[:, :-1], self.first[:, 1:]
        if self.orbits_per_cut == 1:
            return hull(left, right), self.directions[1:]
        values = np.stack([left, right], axis=2).reshape(2, 2 * self.cuts, -1)
        sides = np.stack([-self.directions[:-1], self.directions[1:]], axis=1)
        return values, sides.reshape(2 * self.cuts, -1)


class Branches(NamedTuple):
    """The branches of many maps in one list, by lane and then from left to right."""

    lane: NDArray[np.intp]
    start: Span
    end: Span
    direction: Floats
    first: Span
    last: Span

    def take(self, rows: NDArray[np.intp]) -> "Branches":
        arrays: tuple[Span, ...] = self
        return Branches(*(each.take(rows, -1) for each in arrays))


def hull(a: Span, b: Span) -> Span:
    return np.array([np.minimum(a[0], b[0]), np.maximum(a[1], b[1])])


def by_shape(branches: Branches) -> Iterator[Maps]:
    """The maps, gathered by their numbers of cuts and of orbits."""
    counts = np.bincount(branches.lane)
    offsets = np.cumsum(counts) - counts
    for count in np.flatnonzero(np.bincount(counts)[1:]) + 1:
        lanes = np.flatnonzero(counts == count)
        rows = offsets[lanes] + np.arange(count)[:, None]
        edges = np.concatenate([branches.start.take(rows, 1), branches.end.take(rows[-1:], 1)], 1)
        directions, first, last = (each.take(rows, -1) for each in branches[3:])
        left, right = last[:, :-1], first[:, 1:]
        turns = (directions[1:] != directions[:-1]) & (left[0] <= right[1]) & (right[0] <= left[1])
        maps, is_shared = Maps(lanes, edges, directions, first, last, 1), turns.all(axis=0)
        for orbits, chosen in ((1, is_shared), (2, ~is_shared)):
            if chosen.any():
                own = maps if chosen.all() else maps.take(np.flatnonzero(chosen))
                yield own._replace(orbits_per_cut=orbits)
