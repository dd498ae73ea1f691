import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from topent._sweeps.partial import PENDING
from topent._sweeps.status import PointStatus
from topent._sweeps.tasks import LEAST_TASK, OpenChunk

from .plans import numbered, results_for


def opened(size, parts, where=None, begun=None, whole=None):
    plan = numbered(size, where)
    return OpenChunk(plan, next(plan.grid.chunks()), parts, begun, whole)


def finish(work, aim):
    """Each task's points. They are recorded last to first, as workers may finish in any order."""
    tasks = []
    while work.waiting:
        tasks.append(work.take(aim))
    for chosen, points in reversed(tasks):
        assert work.pending
        work.record(chosen, results_for(points))
    assert not work.pending
    return [points["n"] for _, points in tasks]


@given(st.integers(1, 3000), st.integers(1, 16), st.integers(LEAST_TASK, 4000))
def test_each_point_is_in_one_task_and_gets_its_own_result(size, parts, aim):
    work = opened(size, parts)
    tasks = finish(work, aim)
    assert sorted(np.concatenate(tasks)) == list(range(size))
    assert all(0 < len(task) <= work.largest_task and (np.diff(task) > 0).all() for task in tasks)
    assert (work.columns["entropy"] == np.arange(size)).all()


def test_excluded_points_keep_nothing_that_was_in_the_memory():
    whole = results_for({"n": np.full(2000, 7.0)})
    finish(opened(2000, 3, "sin(n) > 0.5", whole=whole), 200)
    n = np.arange(2000)
    is_inside = np.sin(n) > 0.5
    np.testing.assert_array_equal(whole["entropy"], np.where(is_inside, n, np.nan))
    np.testing.assert_array_equal(whole["error"], np.where(is_inside, 0, np.nan))
    np.testing.assert_array_equal(whole["status"], np.where(is_inside, 0, PointStatus.EXCLUDED))


def test_a_begun_chunk_computes_only_what_it_lacks():
    begun, lacking = results_for({"n": np.full(2000, -1.0)}), np.arange(5, 2000, 3)
    begun["status"][lacking] = PENDING
    assert sorted(np.concatenate(finish(opened(2000, 2, begun=begun), 100))) == list(lacking)
    assert (begun["entropy"][lacking] == lacking).all()
    assert (np.delete(begun["entropy"], lacking) == -1).all()


def test_every_task_has_its_share_of_each_region():
    tasks = finish(opened(100_000, 4), 100_000)
    counts = np.array([np.histogram(task, 10, (0, 100_000))[0] for task in tasks])
    assert counts.shape == (4, 10)
    assert abs(counts / 2500 - 1).max() < 0.25
