"""The kernel's table of branches: maps with equally many cuts, one to a lane."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from topent._arrays import Floats
from topent._kernel.arithmetic.spans import Span, hull, meet
from topent._kernel.vector.uniform import concatenated, is_uniform, taken

Lanes: TypeAlias = NDArray[np.intp]
_Element = TypeVar("_Element", bound=np.generic)
# Gathering one lane costs about as much as copying this many in a row.
_WORTH_A_COPY = 8


def as_slice(lanes: Lanes) -> Lanes | slice:
    """An index for lanes in increasing order, which is far quicker if they have no gap."""
    is_run = len(lanes) and lanes[-1] - lanes[0] == len(lanes) - 1
    return slice(lanes[0], lanes[-1] + 1) if is_run else lanes


def pick(array: NDArray[_Element], lanes: Lanes) -> NDArray[_Element]:
    """These lanes of the array, which are in increasing order. The result may be a view."""
    if not len(lanes):
        return array[..., :0]
    if is_uniform(array):
        return taken(array, lanes)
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

    lanes: Lanes
    edges: Span
    directions: Floats
    first: Span
    last: Span
    # One orbit serves both sides of a turning point. Otherwise each cut has two.
    orbits_per_cut: int
    # Enclosures of just the limits at those edges, if they are any sharper, as at a pole.
    sharp: tuple[Span, Span] | None = None

    @property
    def limits(self) -> tuple[Span, Span]:
        return self.sharp or (self.first, self.last)

    @property
    def cuts(self) -> int:
        return len(self.directions) - 1

    @property
    def orbits(self) -> int:
        return self.cuts * self.orbits_per_cut

    @property
    def is_unimodal(self) -> bool:
        return self.orbits == 1

    def take(self, lanes: Lanes) -> "Maps":
        edges, directions, first, last = (pick(each, lanes) for each in self[1:5])
        sharp = self.sharp and (pick(self.sharp[0], lanes), pick(self.sharp[1], lanes))
        return Maps(
            pick(self.lanes, lanes), edges, directions, first, last, self.orbits_per_cut, sharp
        )

    def critical(self) -> tuple[Span, Floats]:
        """For each orbit, the value that it starts from, and the side of its germ there."""
        left, right = self.limits[1][:, :-1], self.limits[0][:, 1:]
        if self.orbits_per_cut == 1:
            return hull(left, right), self.directions[1:]
        values = np.stack([left, right], axis=2).reshape(2, 2 * self.cuts, -1)
        sides = np.stack([-self.directions[:-1], self.directions[1:]], axis=1)
        return values, sides.reshape(2 * self.cuts, -1)


def joined(tables: Iterable[Maps]) -> Iterator[Maps]:
    """One table for each shape of map. Those of one shape must come in the order of their lanes."""
    shapes: dict[tuple[int, int], list[Maps]] = {}
    for maps in tables:
        shapes.setdefault((maps.cuts, maps.orbits_per_cut), []).append(maps)
    for (_, orbits_per_cut), group in shapes.items():
        columns = zip(*(maps[:5] for maps in group), strict=True)
        lanes, edges, directions, first, last = map(concatenated, columns)
        sharp = None
        if any(maps.sharp for maps in group):
            a, b = (concatenated([maps.limits[k] for maps in group]) for k in (0, 1))
            sharp = a, b
        yield Maps(lanes, edges, directions, first, last, orbits_per_cut, sharp)


class Stretches(NamedTuple):
    """Parts of maps' intervals, in any order, each with the map's values at its two ends."""

    start: Span
    end: Span
    first: Span
    last: Span


class Branches(NamedTuple):
    """Branches by lane, and then from left to right. Each runs from the start of the stretch that
    is its ``head`` to the end of its ``tail``."""

    lane: Lanes
    direction: Floats
    head: NDArray[np.intp]
    tail: NDArray[np.intp]


def by_cuts(branches: Branches, stretches: Stretches) -> Iterator[Maps]:
    """The maps, gathered by their numbers of cuts."""
    counts = np.bincount(branches.lane)
    offsets = np.cumsum(counts) - counts
    for count in np.flatnonzero(np.bincount(counts)[1:]) + 1:
        lanes = np.flatnonzero(counts == count)
        own = offsets[lanes] + np.arange(count)[:, None]
        heads, tails = branches.head[own], branches.tail[own]
        edges = np.hstack([stretches.start.take(heads, 1), stretches.end.take(tails[-1:], 1)])
        first, last = stretches.first.take(heads, 1), stretches.last.take(tails, 1)
        yield Maps(lanes, edges, branches.direction[own], first, last, 2)


def by_orbits(maps: Maps) -> Iterator[Maps]:
    """The maps that need only one orbit for each cut, and the others."""
    turns = maps.directions[1:] != maps.directions[:-1]
    is_shared = (turns & meet(maps.limits[1][:, :-1], maps.limits[0][:, 1:])).all(axis=0)
    for orbits, chosen in ((1, is_shared), (2, ~is_shared)):
        if chosen.any():
            yield maps.take(np.flatnonzero(chosen))._replace(orbits_per_cut=orbits)
