"""Where tasks run: on this machine's threads, or on a Dask cluster."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import AbstractContextManager, contextmanager
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, NamedTuple

from topent import _interruption
from topent._errors import InputError
from topent._maps.template import check_count

if TYPE_CHECKING:
    from distributed import Client

# Seconds to wait: for a cluster's first worker, and for threads that have been told to stop.
_WORKER_WAIT, _STOP_WAIT = 30, 0.5


class Pool(NamedTuple):
    submit: Callable[..., Any]
    size: int


def open_pool(workers: int | None, client: "Client | None") -> AbstractContextManager[Pool]:
    if client is not None:
        if workers is not None:
            raise InputError("`workers` is for this machine; a cluster uses all of its own")
        return _cluster(client)
    if workers is None:
        import loky

        workers = loky.cpu_count()  # Unlike os.cpu_count, it heeds a container's quota.
    check_count(workers, "workers", 1024)
    return _threads(workers)


@contextmanager
def _threads(size: int) -> Iterator[Pool]:
    """Daemon threads. Python would wait for a ThreadPoolExecutor's before it exits, and a user's
    function or one long proof may not stop soon."""
    tasks: SimpleQueue[tuple[Future[Any], tuple[Any, ...]] | None] = SimpleQueue()
    stop = threading.Event()
    threads: list[threading.Thread] = []

    def serve() -> None:
        for future, task in iter(tasks.get, None):
            try:
                future.set_result(_interruption.until(stop, *task))
            except BaseException as error:
                future.set_exception(error)

    def submit(*task: Any) -> Future[Any]:
        if len(threads) < size:
            thread = threading.Thread(target=serve, name="topent-sweep", daemon=True)
            thread.start()
            threads.append(thread)
        future: Future[Any] = Future()
        tasks.put((future, task))
        return future

    try:
        yield Pool(submit, size)
    finally:
        stop.set()
        for _ in range(size):
            tasks.put(None)
        deadline = time.monotonic() + _STOP_WAIT
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))


@contextmanager
def _cluster(client: "Client") -> Iterator[Pool]:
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
