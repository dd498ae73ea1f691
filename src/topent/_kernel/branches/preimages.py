"""Pulling intervals back along given branches, for the search for cycles (proof, step 13).

Backward, an orbit contracts wherever it expands forward. So the enclosures stay narrow.
"""

from collections.abc import Callable
from functools import lru_cache
from math import inf

import numpy as np
from numpy.typing import NDArray

from topent._formula.calculus import derivative
from topent._formula.tree import ONE, Expr, apply, fold
from topent._kernel.arithmetic.formulas import Evaluator, Formula, formula, load
from topent._kernel.arithmetic.intervals import Interval
from topent._kernel.arithmetic.spans import Box, Span, hull
from topent._kernel.branches.factoring import nested
from topent._kernel.branches.maps import Maps
from topent._kernel.branches.signs import last_with_sign
from topent._kernel.vector.code import Code, Mask, Real, larger, smaller, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import Program

# A reach that is squared this often has passed the largest double.
_MOST_SQUARINGS = 10
# A preimage is found to a rounding of this many widths of its target, or else of the least scale.
_COARSENESS, _LEAST_SCALE = 2.0**40, 1e-6


def pull_back(
    tree: Expr, box: Box, maps: Maps, words: NDArray[np.int16], x: Span
) -> tuple[Span, Span]:
    """The points that visit the branches ``words[:, lane]`` in turn and arrive in x, and the size
    of the product of the slopes on the way. If there are none, the low end is above the high one.

    The enclosures of a map's edges must not meet.
    """
    tree = tree if np.isfinite(maps.edges).all() else nested(tree)
    own = formula(tree, _magnitude(derivative(tree))).arguments(box, x)
    points, slope = np.empty((2, *x.shape))
    table = maps.edges, maps.directions, hull(maps.first, maps.last)
    _pull_back(*own, *table, words, x, out=(points, slope), registers=2)
    return points, slope


@lru_cache(maxsize=64)
def _magnitude(tree: Expr) -> Expr:
    """|tree|, taken in each case apart. So the slopes s and -s at a corner give s, not [0, s]."""

    def size(node: Expr, sizes: list[Expr]) -> Expr:
        if node.op == "where":
            return apply("where", node.args[0], *sizes[1:])
        if node.op in ("mul", "div"):
            return apply(node.op, *sizes)
        if node.op == "sign":
            return ONE
        return sizes[0] if node.op == "neg" else apply("abs", node)

    return fold(tree, size)


@Program
def _pull_back(
    code: Code,
    formula: Formula,
    constants: Array,
    values: Array,
    edges: Array,
    directions: Array,
    images: Array,
    words: Array,
    start: Array,
    points: Array,
    slope: Array,
) -> None:
    code.is_tight = False
    evaluator, length = Evaluator(formula, constants, values, start[0]), words.shape[0]
    points[0], points[1], slope[0], slope[1] = start[0], start[1], 1, 1
    for n in code.range(length):
        code.leave_unless((points[0] <= points[1]).any())
        target, branch = load(points), words[length - 1 - n]
        direction = _row(branch, directions, ())
        image = Interval(*(_row(branch, images, (k,)) for k in (0, 1)))
        left, right = (Interval(*(_row(branch + j, edges, (k,)) for k in (0, 1))) for j in (0, 1))
        is_met = (points[0] <= points[1]) & (image.low <= target.high) & (target.low <= image.high)
        floor = larger(smaller(target.high - target.low, 1) * _COARSENESS, _LEAST_SCALE)
        for side in code.range(2):
            is_left = side.real.equals(0)
            rises = where(is_left, direction, -direction) > 0

            def shortfall(x: Real, rises: Mask = rises, target: Interval = target) -> Interval:
                """Positive if the branch misses the target from its end as far as x."""
                excess = evaluator(Interval.point(x)) - target
                return (-excess).chosen(rises, excess)

            near, far = where(is_left, left.high, right.low), where(is_left, right.low, left.high)
            edge = where(is_left, left.low, right.high)
            found = _last_positive(shortfall, near, where(is_met, far, near), edge, floor)
            points[side] = where(is_met, found, where(is_left, inf, -inf))
        slope[0], slope[1] = load(slope) * evaluator(load(points), 1)


def _row(index: Real, table: Array, first: tuple[int, ...]) -> Real:
    """The element of the table's last axis of rows that each lane names."""
    found = Variable(index)
    for j in index.code.range(table.shape[-1]):
        found.value = where(index.equals(j.real), table[(*first, j)], found.value)
    return found.value


def _last_positive(
    value: Callable[[Real], Interval], start: Real, end: Real, default: Real, floor: Real
) -> Real:
    """A point far along from start to end at which the value is positive, or else the default."""
    # A search would take too long to come in from infinity, so its bracket grows from the inside.
    reach = Variable(4 * larger(larger(smaller(start, end), -larger(start, end)), 1))
    near, far, is_found = (Variable(start) for _ in range(3))
    for _ in start.code.range(_MOST_SQUARINGS):
        a, b = (larger(smaller(each, reach.value), -reach.value) for each in (start, end))
        at_a, at_b = value(a).low > 0, value(b).low > 0
        near.value, far.value = where(at_b, b, a), where(at_a | at_b, b, a)
        is_found.value = where(at_a | at_b, 1, 0)
        is_short = (~a.equals(start) & ~at_a) | (~b.equals(end) & at_b)
        start.code.leave_unless(is_short.any())
        reach.value = where(is_short, reach.value * reach.value, reach.value)
    found = last_with_sign(value, near.value, far.value, floor)
    return where(is_found.value > 0, found, default)
