"""Cutting a chunk into tasks, and putting their results in place.

A task is a mask of the chunk's points. NumPy copies such points by whole runs, and they stay in the
grid's order, so neighbours, which need much the same depth, share the kernel's vectors.
"""

import math

import numpy as np
from numpy.typing import NDArray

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


def _turns(count: int) -> NDArray[np.int32]:
    """Each point's place in a scattered order of the tiles, so that every task has its share of the
    costly regions. A short tile at the end stays last."""
    whole = count // _TILE
    ranks = np.append(np.argsort(np.argsort(spread(whole))), whole).astype(np.int32)
    return np.add.outer(_TILE * ranks, np.arange(_TILE, dtype=np.int32)).ravel()[:count]


class OpenChunk:
    """A chunk under way, in at least so many ``parts``. Its points without a result are PENDING.

    ``waiting`` counts the points that are in no task yet, and ``pending`` those without a result.
    """

    def __init__(
        self, plan: Plan, chunk: Chunk, parts: int, begun: Columns | None, whole: Columns | None
    ) -> None:
        self.chunk, self._points = chunk, plan.grid.points(chunk)
        own = slice(chunk.start, chunk.start + chunk.size)
        in_place = whole and {name: column[own] for name, column in whole.items()}
        self.columns = begun or in_place or plan.job.excluded(chunk.size)
        if begun is None:
            self.columns["status"][:] = PENDING
            if plan.condition is not None:
                exclude(self.columns, ~inside(plan.condition, self._points))
        is_wanted = self.columns["status"] == PENDING
        self.waiting = self.pending = self._wanted = int(np.count_nonzero(is_wanted))
        self.largest_task = max(math.ceil(self._wanted / parts), LEAST_TASK)
        self._turns = np.full(chunk.size, -1, np.int32)
        self._turns[is_wanted] = _turns(self._wanted)
        self.is_saved = self.pending > 0  # A chunk that is all excluded is a result too.

    def take(self, aim: int) -> tuple[Flags, dict[str, Floats]]:
        """The next task. Each pays a fixed cost for its deep points, so they are few and equal."""
        tasks = max(math.ceil(self.waiting / self.largest_task), round(self.waiting / aim))
        first, size = self._wanted - self.waiting, math.ceil(self.waiting / tasks)
        self.waiting -= size
        chosen = (first <= self._turns) & (self._turns < first + size)
        return chosen, {name: values[chosen] for name, values in self._points.items()}

    def record(self, chosen: Flags, columns: Columns) -> None:
        # The status goes last, so that Ctrl-C cannot leave half a result that looks whole.
        for name in sorted(columns, key=lambda name: name == "status"):
            self.columns[name][chosen] = columns[name]
        self.pending, self.is_saved = self.pending - len(columns["status"]), False
