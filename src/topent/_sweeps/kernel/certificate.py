"""The test of `topent._methods.certificate` in floating point, for one vector of lanes.

Values are multiplied by the germ's side, which makes the recursion u_n = side_n a_(j_n) + t u_(n+1)
and leaves the branches' directions out of it.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from topent._sweeps.kernel.native import helper
from topent._sweeps.kernel.simd import (
    Vector,
    Vectors,
    allocate,
    filled,
    larger,
    match,
    multiply_add,
    rounded,
    smaller,
    vectors,
    where,
)

_FAR = 1e300


class Workspace(NamedTuple):
    series: NDArray[Any]  # [cut, branch - 1]: that weight's share in u_0, on the cut's left
    system: NDArray[Any]  # [cut, branch - 1], with the right-hand side as a last column
    weights: NDArray[Any]  # [branch]; the first stays 0
    tops: NDArray[Any]  # [branch]: phi at its right end
    floors: NDArray[Any]  # [branch]: minus phi at its left end


def new_workspace(cuts: int, extended: bool) -> Workspace:
    shapes = (cuts, cuts), (cuts, cuts + 1), (cuts + 1,), (cuts + 1,), (cuts + 1,)
    return Workspace(*(allocate(*shape, dtype=complex if extended else float) for shape in shapes))


@helper
def _sum_series(codes: Vectors, code: int, t: Vector, total: Vector) -> Vector:
    for n in range(len(codes) - 1, -1, -1):
        total = multiply_add(total, t, match(codes[n], code))
    return total


@helper
def _eliminate(system: Vectors, weights: Vectors) -> Vector:
    """Gaussian elimination, in which each lane chooses its pivots. Gives the determinant's sign."""
    size, sign = len(system), filled(weights[0], 1)
    for p in range(size):
        for r in range(p + 1, size):
            swap = abs(system[r, p]) > abs(system[p, p])
            sign = where(swap, -sign, sign)
            pivot, below = (
                where(swap, system[r, p], system[p, p]),
                where(swap, system[p, p], system[r, p]),
            )
            system[p, p], factor = pivot, where(pivot == 0, 0, -below / pivot)
            for c in range(p + 1, size + 1):
                upper, lower = (
                    where(swap, system[r, c], system[p, c]),
                    where(swap, system[p, c], system[r, c]),
                )
                system[p, c], system[r, c] = upper, multiply_add(factor, upper, lower)
    for p in range(size - 1, -1, -1):
        weights[p + 1] = system[p, size] / system[p, p]
        sign = where(system[p, p] < 0, -sign, sign)
        for r in range(p):
            system[r, size] = multiply_add(-system[r, p], weights[p + 1], system[r, size])
    return sign


@helper
def guess_weights(codes: Vectors, t: Vector, work: Workspace) -> Vector:
    """Find the weights for which phi jumps by 1 at every cut.

    Returns the size of the largest, with the sign of the kneading determinant.
    """
    series, system, weights = vectors(work.series), vectors(work.system), vectors(work.weights)
    cuts, zero = len(system), weights[0]
    for i in range(cuts):
        for j in range(cuts):
            left = right = _sum_series(codes[i * len(codes) // cuts], j + 2, t, zero)
            if len(codes) > cuts:
                right = _sum_series(codes[2 * i + 1], j + 2, t, zero)
            series[i, j], system[i, j] = (
                left,
                multiply_add(left + right, t, (j == i) - (j == i - 1)),
            )
        system[i, cuts] = zero + 1
    size, sign = filled(t, 0), _eliminate(system, weights)
    for j in range(1, cuts + 1):
        size = larger(size, smaller(abs(weights[j]), _FAR))
    return sign * size


@helper
def least_rise(codes: Vectors, t: Vector, size: Vector, work: Workspace) -> Vector:
    """The least rise of phi from a germ to the end of its branch that it points to."""
    series, weights = vectors(work.series), vectors(work.weights)
    tops, floors = vectors(work.tops), vectors(work.floors)
    cuts, zero = len(series), weights[0]
    floors[0] = tops[cuts] = zero + _FAR
    least = filled(t, 0)
    for i in range(cuts):
        total = zero
        for j in range(cuts):
            total = multiply_add(series[i, j], weights[j + 1], total)
        tops[i] = multiply_add(-total, t, weights[i])
        floors[i + 1] = -1 - tops[i]
        least = smaller(least, tops[i] + floors[i])
    for word in codes:
        # Past the known symbols, u is as low as it can be.
        value = zero - size / (1 - t)
        for n in range(len(word) - 1, -1, -1):
            code = word[n]
            weight, limit = zero, where(code == 1, tops[0], _FAR)
            for j in range(1, cuts + 1):
                rightward, leftward = code == j + 1, code == -j - 1
                weight = where(rightward, weights[j], where(leftward, -weights[j], weight))
                limit = where(rightward, tops[j], where(leftward, floors[j], limit))
            value = multiply_add(value, t, weight)
            least = smaller(least, rounded(limit - value))
    return least
