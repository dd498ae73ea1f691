"""A compact invariant interval that carries the entropy of a map on a line or half-line.

An invariant interval carries all the entropy if it holds every cut and the values on both sides of
each: outside it, a monotone branch then covers at most one of the two outer parts. Floats only
propose intervals; the caller's analysis checks that they are invariant.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from topent._errors import InputError, UnprovedError
from topent._exact.balls import approximate, edges, sharp_ball
from topent._exact.order import compare, ordered, sign
from topent._exact.pieces import domain_conditions, next_unsettled
from topent._exact.polynomials import coefficients
from topent._formula.calculus import derivative, factors, numerator
from topent._formula.operations import SWITCHES, switch_of
from topent._formula.tree import ZERO, Expr, X, number, postorder, substitute
from topent._maps.branches import Partition, find_branches
from topent._maps.callables import Floats
from topent._maps.model import PROVED, Standing, unproved
from topent._maps.template import Template

UNCHECKED_TAIL = unproved(
    "only samples show that this interval carries all the entropy; "
    "give it with --on for a proof on the interval itself"
)


def _beyond_zeros(tree: Expr) -> int:
    """A bound on the size of the tree's zeros: Cauchy's, for each factor."""
    bound = 1
    for factor in factors(numerator(tree)):
        terms = coefficients(factor)
        if terms is None:
            raise UnprovedError("the formula's behaviour at infinity is not known")
        terms = [term for term in terms if sign(term)]
        for term in terms[:-1]:
            ratio = abs(sharp_ball(term / terms[-1]))
            if not ratio < 1e100:
                raise UnprovedError("the formula's zeros may lie too far out")
            bound = max(bound, 2 + int(edges(ratio)[1].ceil()))
    return bound


def _monotone_beyond(tree: Expr, outward: int) -> Expr:
    """A point past which the map is proved to be continuous and monotone."""
    settled: set[Expr] = set()
    bound = 1
    while (node := next_unsettled(tree, settled)) is not None:
        if node.op == "floor":
            raise UnprovedError("the formula may jump infinitely often")
        if node.op in SWITCHES:
            switch = switch_of(node)
            bound = max(bound, _beyond_zeros(switch.test))
            arm = switch.arm(sign(switch.test.at(outward * bound)))
            tree = substitute(tree, {node: arm})
        else:
            bound = max([bound, *(_beyond_zeros(test) for test, _ in domain_conditions(node))])
            settled.add(node)
    return number(outward * (1 + max(bound, _beyond_zeros(derivative(tree)))))


def _all_branches(template: Template) -> Partition | None:
    """The branches on a stretch that is proved to hold every cut, if there is such a proof."""
    if template.tree is None:
        return None
    try:
        low = template.low or _monotone_beyond(template.tree, -1)
        high = template.high or _monotone_beyond(template.tree, 1)
        if compare(low, high) >= 0:
            low, high = (low, low + 1) if template.low else (high - 1, high)
        return find_branches(template.tree, low, high)
    except UnprovedError:
        return None


def _cuts_and_values(partition: Partition) -> list[Expr]:
    return [*partition.cuts, *[value for limits in partition.limits for value in limits][1:-1]]


def _needs_positive_x(tree: Expr) -> bool:
    """Whether a root or logarithm of x itself is taken, whichever arms are chosen."""
    always = postorder(tree, enter=lambda node: node.args[:1] if node.op == "where" else node.args)
    return any(
        node.args[:1] == (X,)
        and (
            node.op == "log"
            or (node.op == "pow" and node.args[1].is_number and not node.args[1].is_integer)
        )
        for node in always
    )


def _samples(template: Template) -> Floats:
    reach = np.geomspace(1e-9, 1e9, 20_001)
    origin = approximate(template.low or template.high or ZERO)
    left, right = origin - reach[::-1], origin + reach
    return np.concatenate([[] if template.low else left, [origin], [] if template.high else right])


def _hull_of_orbits(template: Template, x: Floats, seeds: Floats) -> tuple[float, float]:
    y = template(x, {})
    low, high = seeds.min(), seeds.max()
    for _ in range(200):
        values = np.append(y[(low <= x) & (x <= high)], template(np.array([low, high]), {}))
        low, high = min(low, values.min()), max(high, values.max())
    return float(low), float(high)


def _rounded_outward(low: float, high: float) -> Iterator[tuple[Expr, Expr]]:
    """Intervals around [low, high] with ever longer decimals for ends."""
    if not math.isfinite(high - low):
        return
    top = math.ceil(math.log10(max(abs(low), abs(high)) or 1))
    for exponent in range(top, top - 8, -1):
        unit = fmpq(10) ** exponent
        # The slack lets an end that is round but for rounding stay round.
        a, b = math.floor(low / float(unit) + 1e-9), math.ceil(high / float(unit) - 1e-9)
        for pad_left, pad_right in ((0, 0), (0, 1), (1, 0), (1, 1)):
            yield number((a - pad_left) * unit), number((b + pad_right) * unit)


def _exact_hulls(tree: Expr, partition: Partition) -> Iterator[tuple[Expr, Expr]]:
    """The hulls of the first few images of the cuts."""
    points = ordered(_cuts_and_values(partition))
    for _ in range(3 if partition.cuts else 0):
        ends = points[0], points[-1]
        yield ends
        if compare(*ends) == 0:
            return
        limits = find_branches(tree, *ends).limits
        points = ordered([*ends, limits[0][0], limits[-1][1]])


def candidate_intervals(template: Template) -> Iterator[tuple[Expr, Expr, Standing]]:
    """Intervals that carry all the entropy if they are invariant, and whether that is proved."""
    x = _samples(template)
    y = template(x, {})
    standing = PROVED
    if template.low is None and np.isnan(y[x < 0]).all():
        # As with x^(3/2): the map lives on the positive half-line.
        standing = PROVED if template.tree and _needs_positive_x(template.tree) else UNCHECKED_TAIL
        template = replace(template, low=ZERO)
        x, y = x[x >= 0], y[x >= 0]
    partition = _all_branches(template)
    with np.errstate(all="ignore"):
        if partition is not None:
            seeds = np.array(
                [approximate(point) for point in _cuts_and_values(partition)]
                or [x[np.abs(x).argmin()]]
            )
            x = np.concatenate(
                [x, seeds, np.nextafter(seeds, np.inf), np.nextafter(seeds, -np.inf)]
            )
        else:
            rises = np.sign(np.diff(y))
            moving = np.flatnonzero(np.abs(rises) == 1)
            turns = moving[1:][np.diff(rises[moving]) != 0]
            seeds = y[turns] if len(turns) else x[[np.abs(x).argmin()]]
        intervals = _rounded_outward(*_hull_of_orbits(template, x, seeds))
    for low, high in _then_exact(intervals, template.tree, partition):
        if template.low and compare(low, template.low) < 0:
            low = template.low
        if template.high and compare(high, template.high) > 0:
            high = template.high
        needed = _cuts_and_values(partition) if partition else []
        holds_cuts = all(compare(low, point) <= 0 and compare(point, high) <= 0 for point in needed)
        if holds_cuts and compare(low, high) < 0:
            yield low, high, standing if partition else UNCHECKED_TAIL


def _then_exact(
    intervals: Iterator[tuple[Expr, Expr]], tree: Expr | None, partition: Partition | None
) -> Iterator[tuple[Expr, Expr]]:
    yield from intervals
    if tree is not None and partition is not None:
        yield from _exact_hulls(tree, partition)


def no_interval_error() -> InputError:
    return InputError(
        "found no bounded invariant interval that holds the turning points: give an interval with "
        "--on A B (in Python, on=(a, b)), and add --allow-escape if some orbits leave it"
    )
