"""Keeping a pool busy with tasks, and collecting the chunks in order.

A point can cost a microsecond or a second, so tasks are sized by the time that the last one took.
No result depends on which points share a task.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from threading import Event

from topent._arrays import Flags, Floats
from topent._sweeps.domains import on_natural_domains
from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns, Job
from topent._sweeps.partial import Partial
from topent._sweeps.plan import Plan
from topent._sweeps.pools import Pool
from topent._sweeps.tasks import LEAST_TASK, OpenChunk

# The points in a task before any is timed.
_FIRST_TASK = 1024
# A sweep is large if it has this many points for each worker.
_LARGE_SHARE = 8 * _FIRST_TASK
# A chunk is shared among at most this many workers. More than that take further chunks.
_MOST_PARTS = 16
# In seconds: the aim for one task, between saves of unfinished chunks, and between looks at tasks.
_TASK_TIME, _SAVE_TIME, _POLL_TIME = 3.0, 1.0, 0.1


def _timed(job: Job, points: Mapping[str, Floats]) -> tuple[Columns, float]:
    started = time.perf_counter()
    return on_natural_domains(job, points), time.perf_counter() - started


def _parts(chunks: int, workers: int) -> list[int]:
    """The least number of tasks for each chunk.

    Large tasks waste the least. So if there are three chunks or more, the early ones are each
    shared among half of the workers, and the last is cut finely, for all to finish together.
    """
    if chunks < 3 or workers == 1:
        parts = [workers] * chunks
    else:
        parts = [math.ceil(workers / 2)] * (chunks - 2) + [workers, 2 * workers]
    return [min(each, _MOST_PARTS) for each in parts]


class Scheduler:
    """``advance`` is told how many more points are done. ``partial`` keeps the results."""

    def __init__(
        self, plan: Plan, pool: Pool, advance: Callable[[int], None], partial: Partial | None
    ) -> None:
        self._plan, self._pool, self._advance, self._partial = plan, pool, advance, partial
        self._open: deque[OpenChunk] = deque()
        # Enough chunks for each worker to have one task running and one queued.
        self._room = max(4, 2 * pool.size // _MOST_PARTS)
        self._running: dict[Future[tuple[Columns, float]], tuple[OpenChunk, Flags]] = {}
        self._wake, self._saved_at = Event(), time.monotonic()
        self._task_size, self._is_growing = _FIRST_TASK, True
        # Small tasks are mostly Python, so two at once take twice as long. In a large sweep the
        # first is there only to be timed, and it runs alone until the first look at it.
        self._is_probing = plan.grid.size >= _LARGE_SHARE * pool.size

    def compute(
        self, chunks: Sequence[Chunk], whole: Columns | None = None
    ) -> Iterator[tuple[Chunk, Columns]]:
        """Each chunk with its results. Few are open at once, so memory stays bounded.

        With columns for the ``whole`` grid, the results are written straight into those.
        """
        unopened = deque(zip(chunks, _parts(len(chunks), self._pool.size), strict=True))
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

    def _hand_out(self, unopened: deque[tuple[Chunk, int]], whole: Columns | None) -> bool:
        """Keep the pool busy. Returns whether any chunk is open."""
        while len(self._running) < self._most_running():
            if work := next((work for work in self._open if work.waiting), None):
                chosen, points = work.take(self._task_size)
                future = self._pool.submit(_timed, self._plan.job, points)
                self._running[future] = work, chosen
                future.add_done_callback(lambda _: self._wake.set())
                continue
            if not unopened or len(self._open) > self._room:
                break
            chunk, parts = unopened.popleft()
            begun = self._partial.begun(chunk) if self._partial else None
            work = OpenChunk(self._plan, chunk, parts, begun, whole)
            self._open.append(work)
            self._advance(chunk.size - work.pending)
        return bool(self._open)

    def _most_running(self) -> int:
        if self._is_probing:
            return 1
        # A queued task keeps its size, so none is queued while the size is growing fast.
        return self._pool.size * (1 if self._is_growing else 2)

    def _collect(self) -> None:
        self._wake.wait(_POLL_TIME)
        self._wake.clear()
        self._is_probing = False
        done = 0
        for future in [future for future in self._running if future.done()]:
            work, chosen = self._running.pop(future)
            columns, seconds = future.result()
            work.record(chosen, columns)
            size = len(columns["status"])
            done += size
            fitting = math.ceil(size * _TASK_TIME / max(seconds, 1e-6))
            # Part of a task's time is fixed, and smaller tasks would only pay it more often.
            self._task_size = max(fitting, LEAST_TASK, size // 2)
            self._is_growing = 2 * size < self._task_size < work.largest_task / 2
        self._advance(done)

    def _save(self, works: Iterable[OpenChunk]) -> None:
        for work in works:
            if self._partial and not work.is_saved:
                self._partial.keep(work.chunk, work.columns)
                work.is_saved = True
        self._saved_at = time.monotonic()
