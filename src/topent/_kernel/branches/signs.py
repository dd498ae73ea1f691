"""Where a smooth tree changes sign in each lane, by bisection in interval arithmetic (step 9).

The answer may have more changes than the tree has, but never fewer. Each change is enclosed, and
the parts between changes whose enclosures meet may be empty.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from topent import _interruption
from topent._arrays import Floats
from topent._formula.calculus import derivative
from topent._formula.tree import Expr
from topent._kernel.arithmetic.formulas import Evaluator, Formula, Sides, formula, load
from topent._kernel.arithmetic.intervals import Interval
from topent._kernel.arithmetic.spans import DOUBLE, Span, clipped, leading, of_kind, span
from topent._kernel.branches.margins import Margins
from topent._kernel.branches.rows import Rows, SignParts
from topent._kernel.vector.code import Code, Real, larger, smaller, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import Program
from topent._kernel.vector.uniform import taken

# An infinite end is enclosed by the numbers beyond this.
FAR = 2.0**60
# What is known of a cell, times the sign of the value, slope or curvature that shows it.
_UNKNOWN, _SIGNED, _MONOTONE, _CURVED = range(4)
# A row that needs more cells has a multiple zero, or oscillates, and is left to exact arithmetic.
_MOST_CELLS_IN_A_ROW = 4096
# The rows or cells that are held at once, at about a hundred bytes each.
MOST_ROWS = 1 << 19
# A zero is enclosed to the precision of numbers of this share of its cell's size, even if it is 0.
_LEAST_SCALE = 2.0**-10
# Enough to bisect from FAR down to the last bit of a pair, with a secant step in between.
_MOST_STEPS = 400
# Bisection cuts off the centre, since zeros are often at round numbers.
_NEAR_HALF = 63 / 128


class TooManyRowsError(Exception):
    """The work needs too much memory, and is to be done on fewer lanes at a time."""


def sign_parts(tree: Expr, sides: Sides, rows: Rows, margins: Margins) -> SignParts:
    """Cut each row where the tree changes sign."""
    slope, box, start, end = derivative(tree), rows.box, rows.start, rows.end

    def run(
        action: Program, trees: tuple[Expr, ...], row: NDArray[np.intp], cell: Span, out: Span
    ) -> Span:
        own = formula(*trees, sides=sides)
        arguments = own.arguments({name: box[name].take(row, 1) for name in own.names}, cell)
        registers = 2 if action is _crossing else 1
        action(
            *arguments, taken(start, row), taken(end, row), cell, out=(out,), registers=registers
        )
        return out

    row, cell = np.arange(start.shape[1]), span(start[0], end[1])
    size = np.where(abs(leading(cell)) < FAR, abs(leading(cell)), 1).max(axis=0)
    # Zeros that are closer than this are left to pairs, and then to exact arithmetic.
    finest = size * (1e-12 if cell.dtype == DOUBLE else 1e-15)
    failed, settled = np.zeros(len(row), bool), []
    for k, (signs, reach) in enumerate(zip(*margins, strict=True)):
        if len(own := np.flatnonzero(signs)):
            margin = cell[:, own]
            margin[1 - k] = cell[k, own] = of_kind(reach[own], cell.dtype)
            settled.append((own, margin, signs[own] * np.array([[_SIGNED], [1], [1]])))
    while len(row):
        _interruption.check()
        facts = run(_classify, (tree, slope), row, cell, np.empty((4, len(row))))
        (low, high), middle = leading(cell), halfway(leading(cell))
        is_least = ~((low + finest[row] < middle) & (middle < high - finest[row]))
        # Halving is of no use where the sign is in doubt at both ends.
        if len(last := np.flatnonzero((facts[0] == _UNKNOWN) & (is_least | (facts[3] > 0)))):
            bend = np.empty(len(last))
            run(_curvature, (derivative(slope),), row[last], cell[:, last], bend)
            facts[:3, last] = bend * _CURVED, bend, bend
        is_known = facts[0] != _UNKNOWN
        failed[row[is_least & ~is_known]] = True
        settled.append((row[is_known], cell[:, is_known], facts[:3, is_known]))
        failed |= np.bincount(row, minlength=len(failed)) > _MOST_CELLS_IN_A_ROW
        rest = np.flatnonzero(~is_known & ~failed[row])
        row, cell = np.repeat(row[rest], 2), np.repeat(cell.take(rest, 1), 2, axis=1)
        cell[1, ::2] = cell[0, 1::2] = of_kind(middle[rest], cell.dtype)
        if len(row) + sum(len(each[0]) for each in settled) > MOST_ROWS:
            raise TooManyRowsError
    row, cell, facts = (np.concatenate(each, axis=-1) for each in zip(*settled, strict=True))
    order = np.lexsort((leading(cell[0]), row)) if settled[1:] else np.arange(len(row))
    order = order[~failed[row[order]]]
    row, cell, (kind, before, after) = row[order], cell.take(order, 1), facts.take(order, 1)

    # Neighbours that are monotone or curved in the same way are one cell.
    is_first = np.diff(row, prepend=-1) != 0
    heads = np.flatnonzero(is_first | (np.diff(kind, prepend=0) != 0))
    tails = np.append(heads, len(row))[1:] - 1
    row, kind, is_first = row[heads], kind[heads], is_first[heads]
    cell, before, after = span(cell[0, heads], cell[1, tails]), before[heads], after[tails]
    inside = np.where(abs(kind) == _CURVED, 2, before != after)
    zone, crossed = cell.copy(), np.flatnonzero(inside == 1)
    if len(crossed):
        own = cell.take(crossed, 1)
        zone[:, crossed] = run(_crossing, (tree,), row[crossed], own, np.empty_like(own))

    # A part begins with each row, where two cells differ, and at each change inside a cell.
    begins = is_first | (before != np.roll(after, 1))
    counts = begins + inside
    owner = np.repeat(np.arange(len(row)), counts)
    nth = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts) + ~begins[owner]
    row, is_first = row[owner], is_first[owner] & (nth == 0)
    low, high = taken(start, row), taken(end, row)
    edge = clipped(np.where(nth == 0, cell[0, owner], zone.take(owner, 1)), low, high)
    edge = np.where(is_first, low, edge)
    following = np.where(np.roll(is_first, -1), high, np.roll(edge, -1, axis=1))
    return SignParts(row, edge, following, before[owner] * (1 - 2 * (nth % 2)))


def halfway(cell: Floats) -> Floats:
    """A point near the middle of each cell; of its logarithm, if it spans many scales."""
    a, b = np.clip(cell, -FAR, FAR)
    middle = a + _NEAR_HALF * (b - a)
    if (is_wide := b - a > 1e3 * np.maximum(np.minimum(abs(a), abs(b)) * (a * b > 0), 1)).any():
        a, b = np.arcsinh(a[is_wide]), np.arcsinh(b[is_wide])
        middle[is_wide] = np.sinh(a + _NEAR_HALF * (b - a))
    return np.asarray(middle)


def _around(x: Real, start: Array, end: Array) -> Interval:
    """An interval that holds the point of the row nearest to x, wherever its ends truly are."""
    low, high = load(start), load(end)
    around = low.chosen(x <= low.high, Interval.point(x))
    return around.hull(high).chosen(x >= high.low, around)


def _sign(value: Interval) -> Real:
    return where(value.low > 0, 1, where(value.high < 0, -1, 0))


@Program
def _classify(
    _: Code,
    formula: Formula,
    constants: Array,
    values: Array,
    start: Array,
    end: Array,
    cell: Array,
    out: Array,
) -> None:
    """The cell's kind; the signs at its start and end; and 1 if both ends' signs are in doubt."""
    evaluator, x = Evaluator(formula, constants, values, cell[0]), load(cell)
    from_left, from_right = (_around(each, start, end) for each in x)
    left, right = evaluator(from_left), evaluator(from_right)
    whole = x.hull(from_left).hull(from_right)
    slope = evaluator(whole, 1)
    # The mean value theorem is the sharper on a small cell.
    sign, sharper = _sign(evaluator(whole)), _sign(left + slope * (whole - from_left))
    sign, direction = where(sign.equals(0), sharper, sign), _sign(slope)
    rises, is_signed = direction > 0, abs(sign) > 0
    starts_past, ends_short = (
        where(rises, left.low, -left.high) >= 0,
        where(rises, right.high, -right.low) <= 0,
    )
    out[0] = where(is_signed, sign * _SIGNED, direction * _MONOTONE)
    out[1] = where(is_signed, sign, where(starts_past, direction, -direction))
    out[2] = where(is_signed, sign, where(ends_short, -direction, direction))
    out[3] = where(_sign(left).equals(0) & _sign(right).equals(0), 1, 0)


@Program
def _curvature(
    _: Code,
    formula: Formula,
    constants: Array,
    values: Array,
    start: Array,
    end: Array,
    cell: Array,
    out: Array,
) -> None:
    out[()] = _sign(Evaluator(formula, constants, values, cell[0])(load(cell)))


@Program
def _crossing(
    code: Code,
    formula: Formula,
    constants: Array,
    values: Array,
    start: Array,
    end: Array,
    cell: Array,
    out: Array,
) -> None:
    """Enclose the one zero of a monotone tree: move each end inward while it keeps its sign."""
    evaluator = Evaluator(formula, constants, values, cell[0])
    floor = smaller(larger(abs(cell[0].leading), abs(cell[1].leading)), 1) * _LEAST_SCALE
    out[0], out[1] = cell[0], cell[1]
    for side in code.range(2):
        near, far = (where(side.real.equals(k), out[0], out[1]) for k in (0, 1))
        out[side] = last_with_sign(lambda x: evaluator(_around(x, start, end)), near, far, floor)


def last_with_sign(value: Callable[[Real], Interval], start: Real, end: Real, floor: Real) -> Real:
    """The point nearest to ``end`` at which the value is proved to have its sign at ``start``.

    Secant steps choose the points to try, and only a proved sign moves the result.
    """
    code, first = start.code, value(start)
    sign = _sign(first)

    def margin(y: Interval) -> Real:
        """Positive if the value has that sign."""
        return where(sign > 0, y.low.leading, -y.high.leading)

    def finite(x: Real) -> Real:
        return where(abs(x.leading) < FAR, x, where(x < 0, -FAR, FAR))

    near, far = Variable(start), Variable(end)
    # The last point that was tried, its margin, the secant's step from it, and the last two steps.
    last, last_margin, secant = Variable(finite(start)), Variable(margin(first)), Variable(floor)
    step, older_step = Variable(code.real(0)), Variable(code.real(0))
    for _ in code.range(_MOST_STEPS):
        a, b = finite(near.value), finite(far.value)
        resolution = larger(abs((a + b).leading) * 0.5, floor) * (2 * a.ROUNDING)
        is_open = (abs((b - a).leading) > 2 * resolution) & (abs(sign) > 0)
        code.leave_unless(is_open.any())
        # The last point is an end of the bracket. The least step inward from it may close that.
        inward = where(last.value < (a + b) * 0.5, resolution, -resolution)
        x = last.value + where(abs(secant.value) < resolution, inward, secant.value)
        # Brent's guard: steps must halve every other turn.
        is_useful = ((a < x) & (x < b)) | ((b < x) & (x < a))
        is_useful &= abs((x - last.value).leading) < older_step.value * 0.5
        x = where(is_useful, x, (a + b) * 0.5)
        found, moved = margin(value(x)), (x - last.value).leading
        near.value = where(is_open & (found > 0), x, near.value)
        far.value = where(is_open & ~(found > 0), x, far.value)
        secant.value = moved * found / (last_margin.value - found)
        older_step.value, step.value = where(is_useful, step.value, abs(moved) * 2), abs(moved)
        last.value, last_margin.value = x, found
    return near.value
