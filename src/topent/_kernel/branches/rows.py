"""Stretches of many maps' intervals, one to a row, and their cutting into parts."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._arrays import Flags
from topent._formula.tree import Expr
from topent._kernel.arithmetic.spans import Span, is_less
from topent._kernel.vector.uniform import taken


class Rows(NamedTuple):
    """Each row runs from one numbered edge to another, so a lane's rows form a chain.

    Of n lanes, lane i begins at edge i and ends at edge n + i.
    """

    lane: NDArray[np.intp]
    from_edge: NDArray[np.intp]
    to_edge: NDArray[np.intp]
    # Enclosures of the two edges.
    start: Span
    end: Span
    # Whether the map is known to be continuous at the start.
    joined: Flags
    # The lane's parameters, and the values of floors.
    box: dict[str, Span]

    @property
    def is_certain(self) -> Flags:
        """Whether the row is proved not to be empty."""
        return is_less(self.start[1], self.end[0])

    @property
    def arrays(self) -> tuple[Span, ...]:
        return self[:-1]

    def take(self, rows: NDArray[np.intp]) -> Rows:
        box = {name: taken(span, rows) for name, span in self.box.items()}
        return _rows([taken(each, rows) for each in self.arrays], box)

    def where(self, chosen: Flags) -> Rows:
        return self if chosen.all() else self.take(np.flatnonzero(chosen))


def _rows(arrays: list[Span], box: dict[str, Span]) -> Rows:
    lane, from_edge, to_edge, start, end, joined = arrays
    return Rows(lane, from_edge, to_edge, start, end, joined, box)


def together(groups: list[Rows]) -> Rows:
    groups = [group for group in groups if len(group.lane)] or groups[:1]
    if not groups[1:]:
        return groups[0]
    columns = zip(*(group.arrays for group in groups), strict=True)
    box = {name: np.concatenate([g.box[name] for g in groups], 1) for name in groups[0].box}
    return _rows([np.concatenate(each, -1) for each in columns], box)


class SignParts(NamedTuple):
    """The parts of each row, from left to right. A row that could not be resolved has none."""

    row: NDArray[np.intp]
    start: Span
    end: Span
    sign: NDArray[np.float64]


class Edges:
    """Cuts rows, and numbers the new edges. ``joined`` says whether the map is continuous there."""

    def __init__(self, lanes: int, ends: tuple[Expr, Expr]) -> None:
        self.lanes, self._count = np.arange(lanes), 2 * lanes
        # Edges are numbered in runs. All those of a run may be one exact point.
        self._firsts: list[int] = [0, lanes]
        self._points: list[Expr | None] = [*ends]

    def _new(self, count: int, point: Expr | None = None) -> NDArray[np.intp]:
        self._firsts.append(self._count)
        self._points.append(point)
        self._count += count
        return np.arange(self._count - count, self._count)

    def exact(self, rows: Rows, k: int) -> Iterator[tuple[Expr, Flags]]:
        """The points that some rows start at (k = 0) or end at, each with those rows."""
        edge = (rows.from_edge, rows.to_edge)[k]
        least, most = (bisect(self._firsts, each(edge)) - 1 for each in (np.min, np.max))
        stops = [*self._firsts[1:], self._count]
        for run in range(least, most + 1):
            if (point := self._points[run]) is None:
                continue
            if least == most:
                yield point, np.ones(len(edge), bool)
            elif (chosen := (self._firsts[run] <= edge) & (edge < stops[run])).any():
                yield point, chosen

    def whole(self, start: Span, end: Span, box: dict[str, Span]) -> Rows:
        """One row for each lane."""
        lane = self.lanes
        return Rows(lane, lane, lane + len(lane), start, end, np.zeros(len(lane), bool), box)

    def split(
        self, rows: Rows, zone: Span, joined: bool, point: Expr | None = None
    ) -> tuple[Rows, Rows]:
        """The parts on the left and on the right of one more edge in each row."""
        edge = self._new(len(rows.lane), point)
        right = rows._replace(from_edge=edge, start=zone, joined=np.full(len(edge), joined))
        return rows._replace(to_edge=edge, end=zone), right

    def cut(self, rows: Rows, parts: SignParts, joined: bool) -> Rows:
        own, edge = rows.take(parts.row), self._new(len(parts.row))
        is_first = np.diff(parts.row, prepend=-1) != 0
        return own._replace(
            from_edge=np.where(is_first, own.from_edge, edge),
            to_edge=np.where(np.roll(is_first, -1), own.to_edge, edge + 1),
            start=parts.start,
            end=parts.end,
            joined=np.where(is_first, own.joined, joined),
        )

    def chain(self, rows: Rows) -> NDArray[np.intp]:
        """All the rows of one lane, from left to right."""
        leaving = {edge: row for row, edge in enumerate(rows.from_edge.tolist())}
        order = [leaving[int(rows.lane[0])]]
        while (edge := int(rows.to_edge[order[-1]])) >= 2 * len(self.lanes):
            order.append(leaving[edge])
        return np.array(order)

    def in_order(self, rows: Rows, is_wanted: Flags) -> NDArray[np.intp]:
        """The rows of the wanted lanes, by lane and then from left to right."""
        leaving = np.full(self._count, -1)
        leaving[rows.from_edge] = np.arange(len(rows.lane))
        counts = np.bincount(rows.lane, minlength=len(self.lanes)) * is_wanted
        order, edge = np.empty(counts.sum(), np.intp), np.flatnonzero(is_wanted)
        place = (np.cumsum(counts) - counts)[edge]
        while len(edge):
            row = leaving[edge]
            if row.min() < 0:
                raise AssertionError("a part of a map's interval was lost")
            order[place], edge = row, rows.to_edge[row]
            goes_on = edge >= 2 * len(self.lanes)
            edge, place = edge[goes_on], place[goes_on] + 1
        return order
