import threading
from concurrent.futures import Future

import numpy as np
import pytest

from topent._sweeps import plan, workers
from topent._sweeps.pools import Pool
from topent._sweeps.running import Run

from .plans import numbered, results_for

CHUNK = 20_000


def hand_out(chunks, size, monkeypatch):
    """The chunks from a pool that answers at once, and its tasks' sizes between the looks at it."""
    monkeypatch.setitem(plan._CHUNK_SIZES, "series", CHUNK)
    rounds, own = [[]], numbered(chunks * CHUNK)

    def submit(_, job, points):
        rounds[-1].append(len(points["n"]))
        future = Future()
        future.set_result((results_for(points), 0.001))
        return future

    scheduler = workers.Scheduler(own, Pool(submit, size), lambda _: rounds.append([]), None)
    done = [columns["entropy"] for _, columns in scheduler.compute(list(own.grid.chunks()))]
    return done, [sizes for sizes in rounds if sizes]


@pytest.mark.parametrize("size", [1, 2, 3, 16, 100])
@pytest.mark.parametrize("chunks", [1, 2, 3, 12])
def test_chunks_come_whole_and_in_order(chunks, size, monkeypatch):
    done, rounds = hand_out(chunks, size, monkeypatch)
    assert (np.concatenate(done) == np.arange(chunks * CHUNK)).all()
    assert sum(map(sum, rounds)) == chunks * CHUNK


def test_tasks_are_large_at_first_and_small_at_the_end(monkeypatch):
    (probe,), *rest = hand_out(4, 2, monkeypatch)[1]
    sizes = [size for sizes in rest for size in sizes]
    assert sizes == [CHUNK - probe, CHUNK] + [CHUNK // 2] * 2 + [CHUNK // 4] * 4


def test_a_slow_first_task_does_not_hold_up_the_other_workers(monkeypatch):
    both_run = threading.Barrier(2, timeout=60)
    started = []

    def meeting(job, points):
        started.append(points)
        if len(started) <= 2:
            both_run.wait()
        return results_for(points)

    monkeypatch.setattr(workers, "on_natural_domains", meeting)
    assert (Run(numbered(100_000), 2).in_memory()["entropy"] == np.arange(100_000)).all()
