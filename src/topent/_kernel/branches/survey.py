"""From monotone rows to a survey: their values at the ends, any escapes, and whole branches."""

from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _limits
from topent._errors import InputError, UnprovedError
from topent._exact.asymptotics import limit
from topent._exact.identities import is_zero
from topent._formula.calculus import multiplicands
from topent._formula.tree import (
    ONE,
    ZERO,
    Expr,
    is_infinite,
    parameters,
)
from topent._kernel.arithmetic.formulas import Sides, Span, enclose
from topent._kernel.arithmetic.intervals import TINY
from topent._kernel.branches.maps import Branches, hull
from topent._kernel.branches.rows import Rows, together
from topent._kernel.branches.signs import FAR
from topent._maps.callables import Floats


class Survey(NamedTuple):
    """The branches of the lanes that are none of ``failed``, ``undefined`` and ``escapes``."""

    branches: Branches
    failed: NDArray[np.bool_]
    undefined: NDArray[np.bool_]
    escapes: NDArray[np.bool_]
    # How far outside its interval a value may lie, relative to the size of the ends.
    overshoot: Floats


class Monotone(NamedTuple):
    """Rows on which the map is continuous and goes one way; 0 is flat."""

    rows: Rows
    direction: Floats
    first: Span
    last: Span
    # For the start and the end: whether an identity puts the value on an end of the interval.
    is_on_end: NDArray[np.bool_]


class Domain(NamedTuple):
    """The maps' interval: its ends as trees, their enclosures, and the zones round those."""

    ends: tuple[Expr, Expr]
    spans: tuple[Span, Span]
    zones: tuple[Span, Span]


def monotone(
    tree: Expr,
    sides: Sides,
    rows: Rows,
    exact: tuple[Expr, Expr] | None,
    direction: int,
    interval: Domain,
) -> Monotone:
    """Rows with this formula and direction. ``exact`` are their ends, if all rows share them."""

    def at_end(k: int) -> tuple[Span, NDArray[np.bool_]]:
        zone, inward = (rows.start, rows.end)[k], 1 - 2 * k
        value, is_on_end = enclose(tree, zone, rows.box, sides), np.zeros(len(rows.place), bool)
        if _lands_on_an_end(tree, (exact or interval.ends)[k], interval.ends):
            is_on_end |= bool(exact) or (zone == interval.zones[k].take(rows.lane, 1)).all(axis=0)
        if (is_finite := np.isfinite(value).all(axis=0)).all():
            return value, is_on_end
        # The row is monotone, so its limit lies beyond the value just inside.
        inside = enclose(tree, np.array([zone[1 - k]] * 2), rows.box, sides)
        if direction * inward > 0:
            value[1] = np.where(is_finite, value[1], np.minimum(value[1], inside[1]))
        elif direction:
            value[0] = np.where(is_finite, value[0], np.maximum(value[0], inside[0]))
        # An identity says nothing of a limit that is 0/0, whose enclosure is infinite.
        vanishes = exact and ZERO in interval.ends and _tends_to_zero(tree, exact[k], inward)
        return value, np.where(is_finite, is_on_end, bool(vanishes))

    (first, starts_on_end), (last, ends_on_end) = at_end(0), at_end(1)
    if not (is_certain := rows.is_certain).all():
        # A row that may be empty has no ends of its own, so both get all of its values.
        whole = enclose(tree, hull(rows.start, rows.end), rows.box, sides)
        first, last = np.where(is_certain, first, whole), np.where(is_certain, last, whole)
    directions, is_on_end = (
        np.full(len(rows.place), float(direction)),
        np.array([starts_on_end, ends_on_end]),
    )
    return Monotone(rows._replace(box={}), directions, first, last, is_on_end)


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


def survey(
    parts: list[Monotone], interval: Domain, failed: NDArray[np.bool_], undefined: NDArray[np.bool_]
) -> Survey:
    if not parts:
        nothing, size = interval.spans[0][:, :0], len(failed)
        none = Branches(np.zeros(0, np.intp), nothing, nothing, np.zeros(0), nothing, nothing)
        return Survey(none, failed & ~undefined, undefined, np.zeros(size, bool), np.zeros(size))
    columns = (np.concatenate(each, -1) for each in zip(*(part[1:] for part in parts), strict=True))
    whole = Monotone(together([part.rows for part in parts]), *columns)
    rows, lane, is_certain = whole.rows, whole.rows.lane, whole.rows.is_certain
    escapes, has_pole, overshoot = _escapes(whole, interval)
    failed = failed | (np.bincount(lane, minlength=len(failed)) > _limits.TURNING_POINTS + 1)
    undefined = undefined | has_pole
    # A lane that failed in part may have a worse fault there.
    escapes &= ~undefined & ~failed
    order = np.argsort(rows.place, kind="stable")
    order = order[~(failed | undefined | escapes)[lane[order]]]
    listed = Branches(lane, rows.start, rows.end, *whole[1:4]).take(order)
    branches = _merged(listed, (rows.joined & is_certain)[order], is_certain[order])
    return Survey(branches, failed & ~undefined, undefined, escapes, overshoot)


def _escapes(
    whole: Monotone, interval: Domain
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Floats]:
    """The lanes that certainly leave the interval, those that do at a pole, and the overshoot."""
    size, lane, is_certain = interval.spans[0].shape[1], whole.rows.lane, whole.rows.is_certain
    (escapes, has_pole), overshoot = np.zeros((2, size), bool), np.zeros(size)
    for far in (k for k in (0, 1) if not is_infinite(interval.ends[k])):
        border = interval.spans[far].take(lane, 1)
        for value, is_on_end in zip((whole.first, whole.last), whole.is_on_end, strict=True):
            may_leave = value[1] > border[0] if far else value[0] < border[1]
            near = np.flatnonzero(may_leave & ~is_on_end)
            own, edge = value.take(near, 1), border.take(near, 1)
            leaves = is_certain[near] & (own[0] > edge[1] if far else own[1] < edge[0])
            escapes[lane[near[leaves]]] = True
            # A limit of 0/0 has an infinite enclosure too, but its near end is not far out.
            is_pole = np.isinf(own[far].real) & (abs(own[1 - far]) > 100 * abs(edge[far]))
            has_pole[lane[near[leaves & is_pole]]] = True
            excess = own[far] - edge[1 - far]
            np.maximum.at(overshoot, lane[near], abs(excess.real + excess.imag))
    ends = abs(np.array([interval.spans[0][0].real, interval.spans[1][1].real]))
    return (
        escapes,
        has_pole,
        overshoot / np.maximum(np.where(ends < FAR, ends, 1).max(axis=0), TINY),
    )


def _merged(
    branches: Branches, joined: NDArray[np.bool_], is_certain: NDArray[np.bool_]
) -> Branches:
    """Neighbours that go the same way without a jump are one branch. A flat one goes either way."""
    lane, start, end, direction, first, last = branches
    joined = joined & np.roll(is_certain, 1)
    if not direction.all():
        leader = np.maximum.accumulate(np.where((direction == 0) & joined, 0, np.arange(len(lane))))
        direction = np.where(direction[leader] == 0, 1.0, direction[leader])
    is_head = ~(joined & (direction == np.roll(direction, 1)))
    if is_head.all():
        return branches._replace(direction=direction)
    heads, tails = np.flatnonzero(is_head), np.flatnonzero(np.roll(is_head, -1))
    return Branches(
        lane[heads],
        start[:, heads],
        end[:, tails],
        direction[heads],
        first[:, heads],
        last[:, tails],
    )
