"""A map's values at the two ends of rows on which it is monotone (proof, step 9)."""

from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from topent._errors import InputError, UnprovedError
from topent._exact.asymptotics import limit
from topent._exact.identities import is_zero
from topent._formula.calculus import multiplicands
from topent._formula.operations import domain_of
from topent._formula.tree import ONE, ZERO, Expr, is_infinite, parameters, postorder
from topent._kernel.arithmetic.formulas import Sides, enclose
from topent._kernel.arithmetic.spans import Flags, Span, greatest, hull, leading, least, span
from topent._kernel.branches.rows import Rows
from topent._maps.callables import Floats


class Domain(NamedTuple):
    """The maps' interval: its ends as trees, and their enclosures in each lane."""

    ends: tuple[Expr, Expr]
    spans: tuple[Span, Span]


class Monotone(NamedTuple):
    """Rows on which the map is continuous and goes one way; 0 is flat."""

    rows: Rows
    direction: Floats
    first: Span
    last: Span
    # For the start and the end: whether an identity puts the value on an end of the interval.
    is_on_end: Flags
    # And whether a denominator, or the like, may vanish there.
    is_singular: Flags


def monotone(
    tree: Expr,
    sides: Sides,
    rows: Rows,
    exact: tuple[Expr, Expr] | None,
    direction: int,
    interval: Domain,
) -> Monotone:
    """Rows with this formula and direction. ``exact`` are their ends, if all rows share them."""
    size, lanes = len(rows.lane), interval.spans[0].shape[1]
    is_on_end, is_singular = np.zeros((2, 2, size), bool)

    def at_end(k: int) -> Span:
        zone, inward = (rows.start, rows.end)[k], 1 - 2 * k
        value = enclose(tree, zone, rows.box, sides)
        if _lands_on_an_end(tree, (exact or interval.ends)[k], interval.ends):
            is_on_end[k] = bool(exact) or (rows.from_edge, rows.to_edge)[k] < 2 * lanes
        if np.isfinite(leading(value)).all():
            return value
        is_finite = np.isfinite(leading(value)).all(axis=0)
        # The row is monotone, so its limit lies beyond the value just inside.
        inside = enclose(tree, span(zone[1 - k], zone[1 - k]), rows.box, sides)
        if direction * inward > 0:
            value[1] = np.where(is_finite, value[1], least(value[1], inside[1]))
        elif direction:
            value[0] = np.where(is_finite, value[0], greatest(value[0], inside[0]))
        # An identity says nothing of a limit that is 0/0, whose enclosure is infinite.
        vanishes = exact and ZERO in interval.ends and _tends_to_zero(tree, exact[k], inward)
        is_on_end[k] = np.where(is_finite, is_on_end[k], bool(vanishes))
        for condition in (each for node in postorder(tree) for each in domain_of(node)):
            low, high = leading(enclose(condition.tree, zone, rows.box, sides))
            is_singular[k] |= (low <= 0) & (high >= 0)
        return value

    first, last = at_end(0), at_end(1)
    if not (is_certain := rows.is_certain).all():
        # A row that may be empty has no ends of its own, so both get all of its values.
        whole = enclose(tree, hull(rows.start, rows.end), rows.box, sides)
        first, last = np.where(is_certain, first, whole), np.where(is_certain, last, whole)
    directions = np.full(size, float(direction))
    return Monotone(rows._replace(box={}), directions, first, last, is_on_end, is_singular)


@lru_cache(maxsize=4096)
def _lands_on_an_end(tree: Expr, point: Expr, ends: tuple[Expr, Expr]) -> bool:
    """Whether an identity, true for all parameters, takes the point to an end of the interval."""
    return not is_infinite(point) and any(
        is_zero(tree.at(point) - end) for end in ends if not is_infinite(end)
    )


@lru_cache(maxsize=4096)
def _tends_to_zero(tree: Expr, point: Expr, side: int) -> bool:
    """Whether the tree is a constant times one without parameters that tends to 0, as x log x."""
    moving = prod((each for each in multiplicands(tree).elements() if each.has_x), start=ONE)
    try:
        return not parameters(moving) and is_zero(limit(moving, point, side))
    except (InputError, UnprovedError):
        return False
