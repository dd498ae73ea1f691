"""Cutting a chunk into tasks, and putting their results in place.

A task is a mask of the chunk's points. NumPy copies such points by whole runs, and they stay in the
grid's order, so neighbours, which need much the same depth, share the kernel's vectors.
"""

import math
from functools import cached_property

import numpy as np

from topent._arrays import Flags, Floats
from topent._maps.functions.points import spread
from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns, exclude
from topent._sweeps.partial import PENDING
from topent._sweeps.plan import Plan
from topent._sweeps.region import inside

# The fewest points that are worth a core of their own.
LEAST_TASK = 64
# Points are dealt out in runs of this length.
_TILE = 256


def _dealt(count: int, start: int, stop: int) -> Flags:
    """Which of so many points are from ``start`` to ``stop`` in a scattered order of the tiles.

    So every task has its share of the costly regions. A short tile at the end stays last.
    """
    whole = count // _TILE
    firsts = _TILE * np.append(np.argsort(np.argsort(spread(whole))), whole)
    begin, end = (np.clip(each - firsts, 0, _TILE) for each in (start, stop))
    # Each tile is three runs, of which the middle one is chosen.
    runs = np.stack([begin, end - begin, _TILE - end], axis=1)
    return np.tile([False, True, False], len(runs)).repeat(runs.ravel())[:count]


class OpenChunk:
    """A chunk under way, in at least so many ``parts``. Its points without a result are PENDING.

    ``waiting`` counts the points that are in no task yet, and ``pending`` those without a result.
    """

    def __init__(
        self, plan: Plan, chunk: Chunk, parts: int, begun: Columns | None, whole: Columns | None
    ) -> None:
        self.chunk, self._job, self._begun, self._whole = chunk, plan.job, begun, whole
        self._points = plan.grid.points(chunk)
        if begun is not None:
            self._is_wanted = begun["status"] == PENDING
        elif plan.condition is not None:
            self._is_wanted = inside(plan.condition, self._points)
        else:
            self._is_wanted = np.ones(chunk.size, bool)
        self.waiting = self.pending = self._wanted = int(np.count_nonzero(self._is_wanted))
        self.largest_task = max(math.ceil(self._wanted / parts), LEAST_TASK)
        self.is_saved = self.pending > 0  # A chunk that is all excluded is a result too.

    @cached_property
    def columns(self) -> Columns:
        """They take no memory until there is a result."""
        if self._begun is not None:
            return self._begun
        if self._whole is None:
            columns = self._job.excluded(self.chunk.size)
        else:
            own = slice(self.chunk.start, self.chunk.start + self.chunk.size)
            columns = {name: column[own] for name, column in self._whole.items()}
            exclude(columns, ~self._is_wanted)
        columns["status"][self._is_wanted] = PENDING
        return columns

    def take(self, aim: int) -> tuple[Flags, dict[str, Floats]]:
        """The next task. Each pays a fixed cost for its deep points, so they are few and equal."""
        tasks = max(math.ceil(self.waiting / self.largest_task), round(self.waiting / aim))
        first, size = self._wanted - self.waiting, math.ceil(self.waiting / tasks)
        self.waiting -= size
        chosen = self._is_wanted.copy()
        chosen[self._is_wanted] = _dealt(self._wanted, first, first + size)
        return chosen, {name: values[chosen] for name, values in self._points.items()}

    def record(self, chosen: Flags, columns: Columns) -> None:
        # The status goes last, so that Ctrl-C cannot leave half a result that looks whole.
        for name in sorted(columns, key=lambda name: name == "status"):
            self.columns[name][chosen] = columns[name]
        self.pending, self.is_saved = self.pending - len(columns["status"]), False
