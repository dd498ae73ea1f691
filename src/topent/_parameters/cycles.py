"""The parameters at which a cycle with a given itinerary has a given multiplier.

The plane of points and parameters is bisected in the kernel's interval arithmetic. Newton's method
then proves one solution or none in each cluster of the boxes that are left.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from topent._errors import UnprovedError
from topent._exact.balls import ball, edges, precision
from topent._formula.calculus import derivative
from topent._formula.tree import Expr, X, number, parameter
from topent._kernel.formulas import Span, enclose, span_of
from topent._kernel.maps import Maps, hull
from topent._kernel.signs import halfway
from topent._parameters.jets import Jet, evaluate, unknowns
from topent._parameters.newton import WORKING_BITS, Box, only_solution, sharpened
from topent._parameters.roots import Family, Roots, as_ball, spelled

MOST_BOXES = 100_000
_MOST_LEVELS = 150


def multiplier_parameters(
    family: Family,
    branches: Sequence[int],
    multiplier: Expr,
    bits: int,
    report: Callable[[str], None],
) -> Roots:
    """Each solution to ``bits`` binary places. The cycle visits these ``branches`` in turn."""
    found = Roots()
    p = np.array([[span_of(number(end), "d")[k]] for k, end in enumerate(family.range)])
    x = np.array([[-np.inf], [np.inf]])
    try:
        for level in range(_MOST_LEVELS):
            report(f"{len(found.roots):,} found, {p.shape[1]:,} boxes to examine")
            with np.errstate(all="ignore"):
                x, p, along_p = _narrowed(family, branches, multiplier, x, p, found)
                # Newton's method costs more than a level of bisection.
                clusters = (each[part] for each in _clusters(p) for part in _clusters(x[:, each]))
                for cluster in list(clusters) if level % 4 == 3 else ():
                    with suppress(UnprovedError):
                        _prove(
                            family, branches, multiplier, x[:, cluster], p[:, cluster], bits, found
                        )
                        p[:, cluster] = np.nan
                is_open = ~np.isnan(p[0])
                x, p, along_p = x[:, is_open], p[:, is_open], along_p[is_open]
                if not 0 < len(along_p) <= MOST_BOXES // 2:
                    break
                x, p = _halved(x, ~along_p), _halved(p, along_p)
    except KeyboardInterrupt:
        found.interrupted = True
    rest = (p[:, cluster] for cluster in _clusters(p[:, ~np.isnan(p[0])]))
    return found.finish(
        [(fmpq(*own.min().as_integer_ratio()), fmpq(*own.max().as_integer_ratio())) for own in rest]
    )


def _halved(span: Span, is_split: NDArray[np.bool_]) -> Span:
    middle = np.clip(halfway(span), *span)
    first = np.array([span[0], np.where(is_split, middle, span[1])])
    return np.hstack([first, np.array([np.where(is_split, middle, span[0]), span[1]])])


def _clusters(span: Span) -> Iterator[NDArray[np.intp]]:
    """The boxes, gathered where these intervals of theirs touch."""
    order = np.argsort(span[0])
    gaps = np.flatnonzero(span[0, order[1:]] > np.maximum.accumulate(span[1, order[:-1]])) + 1
    return iter(np.split(order, gaps) if len(order) else ())


def _narrowed(
    family: Family, branches: Sequence[int], multiplier: Expr, x: Span, p: Span, found: Roots
) -> tuple[Span, Span, NDArray[np.bool_]]:
    """The boxes that may hold a solution, and whether each is better split along its parameter."""
    shapes, is_void = family.shapes(p, found)
    x, is_kept, along_p = x.copy(), ~is_void, np.ones(len(is_void), bool)
    wanted = span_of(multiplier, "d")
    for maps in shapes:
        if max(branches) > maps.cuts:
            is_kept[maps.lanes] = False
            continue
        box, j = {family.name: p[:, maps.lanes]}, branches[0]
        start = _meet(x[:, maps.lanes], maps.edges[0, j], maps.edges[1, j + 1])
        back, slope, is_possible = _round(family, maps, branches, start, box)
        spread = np.diff(
            _round(family, maps, branches, np.array([halfway(start)] * 2), box)[0], axis=0
        )[0]
        own = x[:, maps.lanes] = _meet(start, *back)
        is_kept[maps.lanes] = (
            is_possible & (own[0] <= own[1]) & (slope[0] <= wanted[1]) & (wanted[0] <= slope[1])
        )
        along_p[maps.lanes] = spread > 0.3 * np.maximum(start[1] - start[0], back[1] - back[0])
    return x[:, is_kept], p[:, is_kept], along_p[is_kept]


def _meet(x: Span, low: Span, high: Span) -> Span:
    return np.array([np.maximum(x[0], low), np.minimum(x[1], high)])


def _round(
    family: Family, maps: Maps, branches: Sequence[int], x: Span, box: dict[str, Span]
) -> tuple[Span, Span, NDArray[np.bool_]]:
    """The image after one period of the points that keep to the branches, the derivative on the
    way, and whether there may be any such points."""
    slope, is_possible = np.ones_like(x), np.ones(x.shape[1], bool)
    for j in branches:
        start, end = maps.edges[:, j], maps.edges[:, j + 1]
        is_possible &= (x[0] <= end[1]) & (start[0] <= x[1])
        x = np.clip(x, start[0], end[1])
        own = enclose(derivative(family.tree), x, box)
        slope = enclose(X * parameter("slope"), own, {"slope": slope})
        # The branch is monotone, so its values at the two ends bound the rest.
        values = (
            np.where(
                a <= start[1],
                maps.first[:, j],
                np.where(a >= end[0], maps.last[:, j], enclose(family.tree, np.array([a, a]), box)),
            )
            for a in x
        )
        x = hull(*values)
    return x, slope, is_possible


def _prove(
    family: Family,
    branches: Sequence[int],
    multiplier: Expr,
    x: Span,
    p: Span,
    bits: int,
    found: Roots,
) -> None:
    tree, spare = family.tree, 16 * len(branches)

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
        solution = only_solution(
            system, [arb(each.min()).union(arb(each.max())) for each in (x, p)]
        )
        if solution is None:
            return
        # An itinerary that repeats itself is also that of a shorter cycle, which is not wanted.
        for period, point in enumerate(orbit(solution)[1:-1], 1):
            if point.values.overlaps(solution[0]):
                shorter = only_solution(partial(system, period=period), solution)
                if shorter is None or len(branches) % period:
                    raise UnprovedError("the cycle all but closes early")
                return
        shapes = family.shapes(family.span([edges(solution[1])]), found)[0]
        maps = next(
            (each for each in shapes if len(each.lanes) and each.cuts >= max(branches)), None
        )
        if maps is None:
            raise UnprovedError("the map's branches are not known at the solution")
        cuts = [as_ball(maps.edges[:, k, 0]) for k in range(maps.cuts + 2)]
        for j, point in zip(branches, orbit(solution), strict=False):
            low, high = (None if k in (0, maps.cuts + 1) else cuts[k] for k in (j, j + 1))
            if point.values < cuts[j] or point.values > cuts[j + 1]:
                return
            if any(cut is not None and cut.overlaps(point.values) for cut in (low, high)):
                raise UnprovedError("the cycle passes too close to a turning point")
    places = [2 * j for j in (*branches[1:], branches[0])]
    found.add(sharpened(system, solution, bits, spare)[-1], spelled(places, maps.cuts, 0))
