import numpy as np
import pytest

from topent._kernel.vector.programs import Program, Subprogram, Workspace
from topent._kernel.vector.uniform import concatenated, is_uniform, stacked, taken, uniform

ONE, OTHER, VARIED = uniform([1.0, 2.0], 5), uniform([1.0, 3.0], 5), np.arange(10.0).reshape(2, 5)


@pytest.mark.parametrize(
    ("arrays", "stack_is_uniform", "are_equal"),
    [
        ([ONE], True, True),
        ([ONE, ONE], True, True),
        ([ONE, OTHER], True, False),
        ([uniform([0.0, 1.0], 5), uniform([-0.0, 1.0], 5)], True, False),
        ([ONE, VARIED], False, False),
        ([VARIED], False, False),
    ],
)
def test_joining_gives_what_numpy_does(arrays, stack_is_uniform, are_equal):
    for own, expected, stays_uniform in (
        (stacked(arrays), np.stack(arrays, 1), stack_is_uniform),
        (concatenated(arrays), np.concatenate(arrays, 1), are_equal),
    ):
        assert (own.shape, own.tobytes()) == (expected.shape, expected.tobytes())
        assert is_uniform(own) == stays_uniform


@pytest.mark.parametrize("array", [ONE, VARIED])
def test_taking_gives_what_numpy_does(array):
    own = taken(array, np.array([4, 0, 3]))
    assert own.tolist() == array[:, [4, 0, 3]].tolist()
    assert is_uniform(own) == is_uniform(array)


def _product(_, start, stop, factors, x, product):
    product[0] = factors[1] * x[()]


@Program
def _line(code, multiply, product, factors, y):
    multiply(0, 0)
    y[()] = factors[0] + product[0]


@pytest.mark.parametrize("size", [1, 3, 8, 16, 17, 100])
def test_a_program_and_its_subprogram_read_uniform_arrays(size):
    factors, x, y = uniform([5.0, 3.0], size), np.arange(float(size)), np.empty(size)
    product = Workspace(1)
    _line(Subprogram(_product, (factors, x, product), 1), product, factors, out=(y,), registers=2)
    assert y.tolist() == [5 + 3 * i for i in range(size)]
