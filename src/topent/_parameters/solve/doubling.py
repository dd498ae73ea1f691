"""The cycles beside a period doubling, where the equations for multiplier 1 are singular (step 13).

If a cycle of period k has multiplier -1, its points are triple zeros of f^(2k)(x) - x.
"""

from itertools import pairwise

import numpy as np
from flint import arb
from numpy.typing import NDArray

from topent._formula.calculus import derivative
from topent._formula.operations import SWITCHES
from topent._formula.tree import Expr, postorder
from topent._kernel import Box, Maps, enclose
from topent._parameters.solve.jets import evaluate, unknowns

# The Schwarzian's sign is tried on so many cells. An infinite interval's outer ones begin here.
_CELLS, _FAR = 16, 100


def has_negative_schwarzian(tree: Expr, maps: Maps, box: Box) -> NDArray[np.bool_]:
    """Where that is proved on the whole interval. Then no cycle with a doubled itinerary has
    multiplier 1, since the slope of an iterate has no positive minimum inside a lap."""
    found = np.full(len(maps.lanes), not any(n.has_x and n.op in SWITCHES for n in postorder(tree)))
    a, b, c = _derivatives(tree)
    low, high = maps.edges[0, 0], maps.edges[1, -1]
    points = np.linspace(np.maximum(low, -_FAR), np.minimum(high, _FAR), _CELLS + 1)
    points[0], points[-1] = low, high
    for cell in pairwise(points):
        if found.any():
            found &= enclose(2 * a * c - 3 * b**2, np.sort(cell, axis=0), box)[1] < 0
    return found


def _derivatives(tree: Expr) -> tuple[Expr, Expr, Expr]:
    slope = derivative(tree)
    return slope, derivative(slope), derivative(derivative(slope))


def third_derivative(tree: Expr, steps: int, x: arb, parameter: arb) -> arb:
    """That of f^steps, over a box. At a doubling it is negative if the new cycle attracts."""
    box = [x, parameter]
    point, value = unknowns(box)
    zero = point.constant(arb(0))
    first, second, third = point.constant(arb(1)), zero, zero
    for _ in range(steps):
        a, b, c = (evaluate(each, point, value) for each in _derivatives(tree))
        square, mixed = first.times(first), b.times(first).times(second)
        first, second, third = (
            sum(terms[1:], terms[0]).sharpened(box)
            for terms in (
                [a.times(first)],
                [a.times(second), b.times(square)],
                [a.times(third), mixed, mixed, mixed, c.times(square).times(first)],
            )
        )
        point = evaluate(tree, point, value).sharpened(box)
    return third.values


def has_no_fold(tree: Expr, half: int, x: arb, parameter: arb) -> bool:
    """Whether no cycle of period 2 half through x has multiplier 1, for any of these parameters.

    Such a cycle would give f^(2 half)(x) - x two double zeros, and so its third derivative a zero
    between them.
    """
    box = [x, parameter]
    point, value = unknowns(box)
    for _ in range(half):
        point = evaluate(tree, point, value).sharpened(box)
    return bool(third_derivative(tree, 2 * half, x.union(point.values), parameter) != 0)
