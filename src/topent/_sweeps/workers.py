"""Cutting chunks into tasks for a pool, and collecting the chunks in order.

A point can cost a microsecond or a second, so tasks are sized by the time that the last one took.
No result depends on which points share a task.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from threading import Event

import numpy as np

from topent._arrays import Floats, Indices
from topent._maps.functions.points import spread
from topent._sweeps.domains import on_natural_domains
from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns, Job, cleared
from topent._sweeps.partial import PENDING, Partial
from topent._sweeps.plan import Plan
from topent._sweeps.pools import Pool
from topent._sweeps.region import inside

# Neighbouring points are kept together, since they need much the same depth.
_TILE = 256
# The points in a task before any is timed, and the fewest that are worth a core of their own.
_FIRST_TASK, _LEAST_TASK = 1024, 64
# A chunk is shared among at most this many workers. More than that take further chunks.
_MOST_PARTS = 16
# In seconds: the aim for one task, between saves of unfinished chunks, and between looks at tasks.
_TASK_TIME, _SAVE_TIME, _POLL_TIME = 3.0, 1.0, 0.1


def _timed(job: Job, points: Mapping[str, Floats]) -> tuple[Columns, float]:
    started = time.perf_counter()
    return on_natural_domains(job, points), time.perf_counter() - started


def _scattered(indices: Indices) -> Indices:
    """Reorder whole tiles, so that each run of them has its share of the costly regions."""
    count = len(indices) // _TILE
    tiles = indices[: count * _TILE].reshape(count, _TILE)
    tiles[:] = tiles[np.argsort(spread(count))]
    return indices


class _OpenChunk:
    """A chunk under way. The points that have no result yet are PENDING."""

    def __init__(
        self, plan: Plan, chunk: Chunk, begun: Columns | None, whole: Columns | None
    ) -> None:
        self.chunk, self._points = chunk, plan.grid.points(chunk)
        own = slice(chunk.start, chunk.start + chunk.size)
        part = whole and cleared({name: column[own] for name, column in whole.items()})
        self.columns = begun or part or plan.job.excluded(chunk.size)
        status = self.columns["status"]
        if begun is None:
            is_wanted = ... if plan.condition is None else inside(plan.condition, self._points)
            status[is_wanted] = PENDING
        self.waiting = _scattered(np.flatnonzero(status == PENDING))
        self.pending = self._wanted = len(self.waiting)
        self.is_saved = True

    def share(self, parts: int) -> int:
        """One worker's share of the points."""
        return max(math.ceil(self._wanted / parts), _LEAST_TASK)

    def take(self, aim: int, parts: int) -> tuple[Indices, dict[str, Floats]]:
        """The next task. Each pays a fixed cost for its deep points, so they are few and equal."""
        count = len(self.waiting)
        tasks = max(math.ceil(count / self.share(parts)), round(count / aim))
        indices, self.waiting = np.split(self.waiting, [math.ceil(count / tasks)])
        return indices, {name: values[indices] for name, values in self._points.items()}

    def record(self, indices: Indices, columns: Columns) -> None:
        # The status goes last, so that Ctrl-C cannot leave half a result that looks whole.
        for name in sorted(columns, key=lambda name: name == "status"):
            self.columns[name][indices] = columns[name]
        self.pending, self.is_saved = self.pending - len(indices), False


class Scheduler:
    """``advance`` is told how many more points are done. ``partial`` keeps the results."""

    def __init__(
        self, plan: Plan, pool: Pool, advance: Callable[[int], None], partial: Partial | None
    ) -> None:
        self._plan, self._pool, self._advance, self._partial = plan, pool, advance, partial
        self._parts = min(pool.size, _MOST_PARTS)
        self._open: deque[_OpenChunk] = deque()
        self._running: dict[Future[tuple[Columns, float]], tuple[_OpenChunk, Indices]] = {}
        self._wake, self._saved_at = Event(), time.monotonic()
        self._task_size, self._is_growing = _FIRST_TASK, True

    def compute(
        self, chunks: Iterable[Chunk], whole: Columns | None = None
    ) -> Iterator[tuple[Chunk, Columns]]:
        """Each chunk with its results. Few are open at once, so memory stays bounded.

        With columns for the ``whole`` grid, the results are written straight into those.
        """
        unopened = iter(chunks)
        try:
            while self._hand_out(unopened, whole):
                if self._open[0].pending:
                    self._collect()
                else:
                    self._save([self._open[0]])
                    done = self._open.popleft()
                    yield done.chunk, done.columns
                if time.monotonic() > self._saved_at + _SAVE_TIME:
                    self._save(self._open)
        except (KeyboardInterrupt, GeneratorExit):
            self._save(self._open)
            raise

    def _hand_out(self, unopened: Iterator[Chunk], whole: Columns | None) -> bool:
        """Keep the pool busy. Returns whether any chunk is open."""
        # A queued task keeps its size, so none is queued while the size is growing fast.
        while len(self._running) < self._pool.size * (1 if self._is_growing else 2):
            if work := next((work for work in self._open if len(work.waiting)), None):
                indices, points = work.take(self._task_size, self._parts)
                future = self._pool.submit(_timed, self._plan.job, points)
                self._running[future] = work, indices
                future.add_done_callback(lambda _: self._wake.set())
                continue
            has_room = len(self._open) <= 2 * self._pool.size // self._parts
            if not (has_room and (chunk := next(unopened, None))):
                break
            begun = self._partial.begun(chunk) if self._partial else None
            work = _OpenChunk(self._plan, chunk, begun, whole)
            work.is_saved = work.pending > 0  # A chunk that is all excluded is a result too.
            self._open.append(work)
            self._advance(chunk.size - work.pending)
        return bool(self._open)

    def _collect(self) -> None:
        self._wake.wait(_POLL_TIME)
        self._wake.clear()
        done = 0
        for future in [future for future in self._running if future.done()]:
            work, indices = self._running.pop(future)
            columns, seconds = future.result()
            work.record(indices, columns)
            done += len(indices)
            fitting = math.ceil(len(indices) * _TASK_TIME / max(seconds, 1e-6))
            # Part of a task's time is fixed, and smaller tasks would only pay it more often.
            self._task_size = max(fitting, _LEAST_TASK, len(indices) // 2)
            self._is_growing = 2 * len(indices) < min(self._task_size, work.share(self._parts))
        self._advance(done)

    def _save(self, works: Iterable[_OpenChunk]) -> None:
        for work in works:
            if self._partial and not work.is_saved:
                self._partial.keep(work.chunk, work.columns)
                work.is_saved = True
        self._saved_at = time.monotonic()
