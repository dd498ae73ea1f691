"""The equation that a critical point satisfies, over a small box of parameters."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import arb

from topent._errors import InputError, UnprovedError
from topent._exact.balls import edges
from topent._exact.order import ball_sign
from topent._exact.pieces import next_unsettled
from topent._exact.zeros import sign_inside, zeros
from topent._formula.calculus import derivative
from topent._formula.operations import (
    SWITCHES,
    domain_of,
    has_condition_on_x,
    switch_of,
)
from topent._formula.tree import ZERO, Expr, X, number, parameters, substitute
from topent._kernel import sign_factors, slope_of
from topent._parameters.solve.jets import Unknowns


class CriticalPoint(NamedTuple):
    """The only zero of ``equation`` in an enclosure. There the map has the formula ``value``."""

    equation: Expr
    value: Expr
    # The map's formulas on its left and on its right, and the sign of the equation's slope.
    sides: tuple[Expr, Expr]
    rise: int
    # Whether the map turns there, and whether its slope is proved to be 0 on both sides.
    turns: bool
    is_flat: bool


def critical_point(tree: Expr, zone: arb, parameter: arb) -> CriticalPoint:
    """Of all the factors that decide the map's direction, only one may vanish in the zone, and
    that one must be monotone. Everywhere else in it the map is smooth, and its slope is not 0."""
    at = Unknowns(zone, parameter)
    vanishing: set[Expr] = set()

    def sign(wanted: Expr, side: int) -> int:
        """The sign, on the side of the critical point where the vanishing factor has ``side``."""
        total = 1
        for factor, power in _simple_factors(wanted, at):
            found = ball_sign(at(factor).values)
            if not found:
                vanishing.add(factor)
            total *= (found or side) ** power
        return total

    sides, directions, is_smooth = dict[int, Expr](), set(), True
    for side in (-1, 1):
        smooth, settled = tree, set[Expr]()
        while (node := next_unsettled(smooth, settled)) is not None:
            if node.op == "floor":
                whole = at(node).values.unique_fmpz()
                if whole is None:
                    raise UnprovedError("the map may jump beside a critical point")
                smooth = substitute(smooth, {node: number(whole)})
            elif node.op in SWITCHES:
                switch = switch_of(node)
                smooth = substitute(smooth, {node: switch.arm(sign(switch.test, side))})
            else:
                for condition in domain_of(node):
                    sign(condition.tree, side)
                settled.add(node)
        # From the second side on, the slope's own factor is among those that vanish.
        is_smooth &= bool(sides) or not vanishing
        directions.add(sign(slope_of(smooth), side))
        sides[side] = smooth
    equation = vanishing.pop() if len(vanishing) == 1 else ZERO
    if not (rise := ball_sign(at(equation).by_x)):
        raise UnprovedError("a critical point is not a simple zero")
    # With the zero put in, a cusp's infinite slope does not enter the derivatives.
    value, *slopes = (
        substitute(each, {equation: ZERO}) for each in (smooth, *map(derivative, sides.values()))
    )
    is_flat = is_smooth or all(at(slope).values.is_zero() for slope in slopes)
    both = sides[-rise], sides[rise]
    return CriticalPoint(equation, value, both, rise, len(directions) == 2, is_flat)


def _simple_factors(tree: Expr, at: Unknowns) -> Iterator[tuple[Expr, int]]:
    """As `sign_factors`, but a multiple zero, as in 1 - cos(x), becomes a power of a simple one."""
    for factor, power in sign_factors(tree):
        jet, found = at(factor), None
        if not (ball_sign(jet.values) or ball_sign(jet.by_x)):
            found = _lone_zero(factor, at.x.values)
        if found is None:
            yield factor, power
        else:
            zero, left, right = found
            yield from ((number(right), power), (X - zero, 2 if left == right else power))


def _lone_zero(factor: Expr, zone: arb) -> tuple[Expr, int, int] | None:
    """The only zero in the zone of a factor without parameters, and its signs on either side."""
    if parameters(factor) or has_condition_on_x(factor):
        return None
    with suppress(InputError, UnprovedError):
        low, high = map(number, edges(zone + arb(0, zone.rad())))
        if (found := zeros(factor, low, high)) and len(found) == 1:
            return found[0], sign_inside(factor, low, found[0]), sign_inside(factor, found[0], high)
    return None
