"""Spreading chunks over threads, processes or a Dask cluster, and collecting them in order."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from topent._errors import InputError
from topent._maps.sampling import Indices
from topent._maps.template import check_count
from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns
from topent._sweeps.plan import Plan
from topent._sweeps.region import inside

# Neighbouring points are kept together, since they need much the same depth.
_TILES = {"series": 2048, "certified": 4}
_MOST_PARTS = 16
_WORKER_WAIT = 30


class Pool(NamedTuple):
    submit: Callable[..., Any]
    size: int


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_pool(plan: Plan, workers: int | None, client: Any) -> Iterator[Pool]:
    if client is not None:
        if workers is not None:
            raise InputError("`workers` is for this machine; a cluster uses all of its own")
        with _cluster(client) as pool:
            yield pool
        return
    workers = _cores() if workers is None else workers
    check_count(workers, "workers", 1024)
    if plan.job.method == "certified" and multiprocessing.current_process().daemon:
        workers = 1  # A worker of a multiprocessing.Pool may not start processes.
    if plan.job.method == "series" or workers == 1 or plan.grid.size <= 32:
        threads = ThreadPoolExecutor(workers)
        try:
            yield Pool(threads.submit, workers)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return
    # Exact arithmetic holds the interpreter's lock. Unlike multiprocessing, loky starts its
    # processes without running the user's script again.
    import loky

    ignore = signal.SIGINT, signal.SIG_IGN
    processes = loky.ProcessPoolExecutor(
        workers, timeout=10, initializer=signal.signal, initargs=ignore
    )
    try:
        yield Pool(processes.submit, workers)
    except BrokenExecutor:
        raise OSError("a worker process was killed, perhaps for want of memory") from None
    finally:
        processes.shutdown(kill_workers=True)


@contextmanager
def _cluster(client: Any) -> Iterator[Pool]:
    if not hasattr(client, "nthreads"):
        raise InputError(f"`client` must be a dask.distributed.Client, not {type(client).__name__}")
    from distributed import KilledWorker
    from distributed.comm.core import CommClosedError

    try:
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT)
        except TimeoutError:
            raise OSError(f"the cluster has had no workers for {_WORKER_WAIT} seconds") from None
        # Not pure: hashing the points would cost more than it could save.
        yield Pool(lambda *task: client.submit(*task, pure=False), sum(client.nthreads().values()))
    except KilledWorker:
        raise OSError("the cluster's workers keep dying, perhaps for want of memory") from None
    except Exception as error:
        # A client without its scheduler fails in many ways, some of them a bare Exception.
        if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
            raise OSError("the Dask scheduler was lost, or it cancelled the work") from None
        raise


def _share_out(lanes: Indices, parts: int, tile: int) -> list[Indices]:
    """Deal tiles in turn, so that each part gets its share of the costly regions."""
    tiles = np.split(lanes, range(tile, len(lanes), tile)) if len(lanes) else []
    return [np.concatenate(tiles[i::parts]) for i in range(min(parts, len(tiles)))]


def compute(plan: Plan, chunks: Iterable[Chunk], pool: Pool) -> Iterator[tuple[Chunk, Columns]]:
    """Each chunk with its results. Few are under way at once, so memory stays bounded."""
    parts = min(pool.size, _MOST_PARTS)
    under_way: deque[tuple[Chunk, list[tuple[Indices, Any]]]] = deque()

    def collect() -> tuple[Chunk, Columns]:
        chunk, futures = under_way.popleft()
        columns = plan.job.excluded(chunk.size)
        for lanes, future in futures:
            for name, values in future.result().items():
                columns[name][lanes] = values
        return chunk, columns

    for chunk in chunks:
        points, lanes = plan.grid.points(chunk), np.arange(chunk.size)
        if plan.condition is not None:
            lanes = lanes[inside(plan.condition, points)]
        futures = [
            (share, pool.submit(plan.job, {name: values[share] for name, values in points.items()}))
            for share in _share_out(lanes, parts, _TILES[plan.job.method])
        ]
        under_way.append((chunk, futures))
        if len(under_way) * parts > 2 * pool.size:
            yield collect()
    while under_way:
        yield collect()
