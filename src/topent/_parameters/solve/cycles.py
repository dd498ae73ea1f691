"""The parameters at which a cycle with a given itinerary has a given multiplier.

The plane of points and parameters is bisected in the kernel's interval arithmetic. Newton's method
then proves one solution or none in each cluster of the boxes that are left.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from topent._errors import UnprovedError
from topent._exact.balls import ball, edges, precision
from topent._exact.order import sign
from topent._formula.calculus import derivative
from topent._formula.tree import ONE, Expr, X, number, parameter
from topent._kernel import DOUBLE, Maps, Span, enclose, halfway, hull, span_of
from topent._methods.rounding import exact
from topent._parameters.progress import Report
from topent._parameters.solve.doubling import has_negative_schwarzian, has_no_fold, third_derivative
from topent._parameters.solve.family import OneParameterFamily, Stretch, as_ball, as_span
from topent._parameters.solve.jets import Jet, evaluate, unknowns
from topent._parameters.solve.newton import (
    BITS_PER_STEP,
    WORKING_BITS,
    Box,
    only_solution,
    sharpened,
)
from topent._parameters.solve.roots import Roots
from topent._structure import display
from topent._symbolic.itinerary import shortest_period

# More open boxes than this mean a degenerate solution, or a curve of them, so the search stops.
_MOST_OPEN = 50_000
# Enough halvings to take both sides of a box to the resolution of doubles.
_MOST_LEVELS = 150
# Newton's method costs more than a level of bisection, so it is tried once in this many.
_NEWTON_EVERY = 4
# A box is halved along its parameter if that alone spreads a point's image by this share of it.
_PARAMETER_SHARE = 0.3


class WantedCycle(NamedTuple):
    """A cycle that visits these branches in turn, and has this multiplier, which is not zero."""

    branches: tuple[int, ...]
    multiplier: Expr
    # For multiplier -1: whether the cycle that is born there must attract.
    must_attract: bool = False

    @property
    def half(self) -> int:
        """Half the period, if a doubling of a shorter cycle solves the equations too; or else 0."""
        period = shortest_period(self.branches * 2)
        return period if 2 * period == len(self.branches) and self.multiplier is ONE else 0


def multiplier_parameters(
    family: OneParameterFamily, cycles: Sequence[WantedCycle], bits: int, report: Report
) -> Roots:
    """Each parameter at which the map has one of the cycles, to ``bits`` binary places."""
    found, unresolved = Roots(), list[Stretch]()
    for cycle in cycles:
        if found.interrupted:
            unresolved.append(family.range)
        else:
            unresolved += _search(family, cycle, bits, report, found)
    return found.finish(family, unresolved)


def _search(
    family: OneParameterFamily, cycle: WantedCycle, bits: int, report: Report, found: Roots
) -> list[Stretch]:
    """Add the solutions that can be proved, and give the stretches that are left open."""
    p = np.array([[span_of(number(end), DOUBLE)[k]] for k, end in enumerate(family.range)])
    x = np.array([[-np.inf], [np.inf]])
    try:
        for level in range(1, _MOST_LEVELS + 1):
            report(f"{len(found.roots):,} found, {p.shape[1]:,} boxes to examine")
            with np.errstate(all="ignore"):
                x, p, along_p = _narrowed(family, cycle, x, p, found)
                is_open = np.ones(len(along_p), bool)
                if level % _NEWTON_EVERY == 0:
                    for cluster in (c[part] for c in _clusters(p) for part in _clusters(x[:, c])):
                        with suppress(UnprovedError):
                            _prove(family, cycle, x[:, cluster], p[:, cluster], bits, found)
                            is_open[cluster] = False
                x, p, along_p = x[:, is_open], p[:, is_open], along_p[is_open]
                if not 0 < len(along_p) <= _MOST_OPEN:
                    break
                x, p = _halved(x, ~along_p), _halved(p, along_p)
    except KeyboardInterrupt:
        found.interrupted = True
    return [(exact(p[:, each].min()), exact(p[:, each].max())) for each in _clusters(p)]


def _halved(span: Span, is_split: NDArray[np.bool_]) -> Span:
    """Each interval twice: its two halves if it is split, and otherwise whole."""
    middle = np.clip(halfway(span), *span)
    first = np.array([span[0], np.where(is_split, middle, span[1])])
    return np.hstack([first, np.array([np.where(is_split, middle, span[0]), span[1]])])


def _clusters(span: Span) -> Iterator[NDArray[np.intp]]:
    """The boxes, gathered where these intervals of theirs touch."""
    order = np.argsort(span[0])
    gaps = np.flatnonzero(span[0, order[1:]] > np.maximum.accumulate(span[1, order[:-1]])) + 1
    return iter(np.split(order, gaps) if len(order) else ())


def _narrowed(
    family: OneParameterFamily, cycle: WantedCycle, x: Span, p: Span, found: Roots
) -> tuple[Span, Span, NDArray[np.bool_]]:
    """The boxes that may hold a solution, and whether each is better split along its parameter."""
    (branches, multiplier, _), (multimodal, is_void) = cycle, family.shapes(p)
    found.has_void |= bool(is_void.any())
    x, is_kept, along_p = x.copy(), ~is_void, np.ones(len(is_void), bool)
    wanted = span_of(multiplier, DOUBLE)
    for maps in multimodal:
        if max(branches) > maps.cuts:
            is_kept[maps.lanes] = False
            continue
        box, j = {family.name: p[:, maps.lanes]}, branches[0]
        start = _meet(x[:, maps.lanes], maps.edges[0, j], maps.edges[1, j + 1])
        back, slope, is_possible = _after_period(family.tree, maps, branches, start, box)
        own = x[:, maps.lanes] = _meet(start, *back)
        is_kept[maps.lanes] = (
            is_possible
            & (maps.directions[list(branches)].prod(axis=0) == sign(multiplier))
            & (own[0] <= own[1])
            & (slope[0] <= wanted[1])
            & (wanted[0] <= slope[1])
        )
        if cycle.half:
            # If half of the word rises, its periodic points have half the period.
            falls = maps.directions[list(branches[: cycle.half])].prod(axis=0) < 0
            is_kept[maps.lanes] &= falls & ~has_negative_schwarzian(family.tree, maps, box)
        centre = np.array([halfway(start)] * 2)
        low, high = _after_period(family.tree, maps, branches, centre, box)[0]
        width = np.maximum(start[1] - start[0], back[1] - back[0])
        along_p[maps.lanes] = high - low > _PARAMETER_SHARE * width
    return x[:, is_kept], p[:, is_kept], along_p[is_kept]


def _meet(x: Span, low: Span, high: Span) -> Span:
    return np.array([np.maximum(x[0], low), np.minimum(x[1], high)])


def _after_period(
    tree: Expr, maps: Maps, branches: Sequence[int], x: Span, box: dict[str, Span]
) -> tuple[Span, Span, NDArray[np.bool_]]:
    """The image after one period of the points that keep to the branches, the derivative on the
    way, and whether there may be any such points."""
    slope, is_possible = np.ones_like(x), np.ones(x.shape[1], bool)
    for j in branches:
        start, end = maps.edges[:, j], maps.edges[:, j + 1]
        is_possible &= (x[0] <= end[1]) & (start[0] <= x[1])
        x = np.clip(x, start[0], end[1])
        own = enclose(derivative(tree), x, box)
        slope = enclose(X * parameter("slope"), own, {"slope": slope})
        # The branch is monotone, so its values at the two ends bound the rest.
        values = (
            np.where(
                a <= start[1],
                maps.first[:, j],
                np.where(a >= end[0], maps.last[:, j], enclose(tree, np.array([a, a]), box)),
            )
            for a in x
        )
        x = hull(*values)
    return x, slope, is_possible


def _prove(
    family: OneParameterFamily, cycle: WantedCycle, x: Span, p: Span, bits: int, found: Roots
) -> None:
    """Add the one solution that the hull of these boxes may hold, or raise `UnprovedError`."""
    branches, multiplier, must_attract = cycle
    tree, spare = family.tree, BITS_PER_STEP * len(branches)

    def orbit(box: Box) -> list[Jet]:
        start, value = unknowns(box)
        points = [start]
        for _ in branches:
            points.append(evaluate(tree, points[-1], value).sharpened(box))
        return points

    def system(box: Box, period: int = len(branches)) -> list[Jet]:
        (start, value), points = unknowns(box), orbit(box)
        slopes = (evaluate(derivative(tree), point, value) for point in points[:-1])
        product = reduce(lambda a, b: a.times(b).sharpened(box), slopes)
        return [points[period] - start, product - start.constant(ball(multiplier))]

    with precision(WORKING_BITS + spare):
        hull_x, hull_p = (arb(each.min()).union(arb(each.max())) for each in (x, p))
        if cycle.half and has_no_fold(tree, cycle.half, hull_x, hull_p):
            return
        if (solution := only_solution(system, [hull_x, hull_p])) is None:
            return
        if must_attract and not (bend := third_derivative(tree, 2 * len(branches), *solution)) < 0:
            if bend > 0:
                return
            raise UnprovedError("the doubling is degenerate")
        # An itinerary that repeats itself is also that of a shorter cycle, which is not wanted.
        for period, point in enumerate(orbit(solution)[1:-1], 1):
            if point.values.overlaps(solution[0]):
                shorter = only_solution(partial(system, period=period), solution)
                if shorter is None or len(branches) % period:
                    raise UnprovedError("the cycle cannot be told from a shorter one")
                return
        multimodal, is_void = family.shapes(as_span([edges(solution[1])]))
        if is_void[0]:
            found.has_void = True
            return
        if not multimodal or (maps := multimodal[0]).cuts < max(branches):
            raise UnprovedError("the map's branches are not known at the solution")
        ends = [as_ball(maps.edges[:, k, 0]) for k in range(maps.cuts + 2)]
        for j, point in zip(branches, orbit(solution), strict=False):
            if point.values < ends[j] or point.values > ends[j + 1]:
                return
            if any(ends[k].overlaps(point.values) for k in (j, j + 1) if 1 <= k <= maps.cuts):
                raise UnprovedError("the cycle passes too close to a turning point")
    places = [2 * j for j in (*branches[1:], branches[0])]
    name = display.word(places, 0, is_unimodal=maps.cuts == 1)
    found.add(sharpened(system, solution, bits, spare)[-1], name)
