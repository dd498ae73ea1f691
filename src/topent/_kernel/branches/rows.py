"""Stretches of many maps' intervals, one to a row, and their cutting into parts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._kernel.arithmetic.formulas import Span
from topent._kernel.branches.signs import SignParts
from topent._maps.callables import Floats


class Rows(NamedTuple):
    """``place`` is the lane's number plus a fraction that orders its rows; up to place + ``room``
    is free for the row's parts. ``box`` has the lane's parameters, and the values of floors."""

    place: Floats
    room: Floats
    start: Span
    end: Span
    # Whether the map is known to be continuous at the start.
    joined: NDArray[np.bool_]
    box: dict[str, Span]

    @property
    def lane(self) -> NDArray[np.intp]:
        return self.place.astype(np.intp)

    @property
    def is_certain(self) -> NDArray[np.bool_]:
        """Whether the row is proved not to be empty."""
        return np.asarray(self.start[1] < self.end[0])

    @property
    def arrays(self) -> tuple[Span, ...]:
        return self.place, self.room, self.start, self.end, self.joined

    def take(self, rows: NDArray[np.intp]) -> Rows:
        place, room, start, end, joined = (each.take(rows, -1) for each in self.arrays)
        box = {name: span.take(rows, 1) for name, span in self.box.items()}
        return Rows(place, room, start, end, joined, box)

    def where(self, chosen: NDArray[np.bool_]) -> Rows:
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def part(
        self,
        nth: NDArray[np.intp] | int,
        count: NDArray[np.intp] | int,
        start: Span,
        end: Span,
        joined: bool,
    ) -> Rows:
        """The nth of ``count`` parts of each row. ``joined`` is for the new cuts."""
        room = self.room / 2.0 ** np.ceil(np.log2(count))
        is_joined = np.where(nth == 0, self.joined, joined)
        return Rows(self.place + nth * room, room, start, end, is_joined, self.box)

    def cut(self, parts: SignParts, joined: bool) -> Rows:
        counts = np.bincount(parts.row)
        nth = np.arange(len(parts.row)) - (np.cumsum(counts) - counts)[parts.row]
        return self.take(parts.row).part(nth, counts[parts.row], parts.start, parts.end, joined)


def together(groups: list[Rows]) -> Rows:
    columns = zip(*(group.arrays for group in groups), strict=True)
    place, room, start, end, joined = (np.concatenate(each, -1) for each in columns)
    box = {name: np.concatenate([g.box[name] for g in groups], 1) for name in groups[0].box}
    return Rows(place, room, start, end, joined, box)
