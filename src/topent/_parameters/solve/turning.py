"""The equation that a turning point satisfies, over a small box of parameters."""

from typing import NamedTuple

from flint import arb

from topent._errors import UnprovedError
from topent._exact.order import ball_sign
from topent._exact.pieces import next_unsettled
from topent._formula.operations import SWITCHES, domain_of, switch_of
from topent._formula.tree import ZERO, Expr, number, substitute
from topent._kernel import sign_factors, slope_of
from topent._parameters.solve.jets import evaluate, unknowns


class TurningPoint(NamedTuple):
    """The only zero of ``equation`` in an enclosure. There the map has the formula ``value``."""

    equation: Expr
    value: Expr
    # The map's formulas on its left and on its right, and the sign of the equation's slope.
    sides: tuple[Expr, Expr]
    rise: int


def turning_point(tree: Expr, zone: arb, parameter: arb) -> TurningPoint:
    """``zone`` holds a turning point for each parameter. Of all the factors that decide the map's
    direction, only one may vanish in it, and that one must be monotone."""
    x, p = unknowns([zone, parameter])
    vanishing: set[Expr] = set()

    def sign(wanted: Expr, side: int) -> int:
        """The sign, on the side of the turning point where the vanishing factor has ``side``."""
        total = 1
        for factor, power in sign_factors(wanted):
            found = ball_sign(evaluate(factor, x, p).values)
            if not found:
                vanishing.add(factor)
            total *= (found or side) ** power
        return total

    sides = {}
    for side in (-1, 1):
        smooth, settled = tree, set[Expr]()
        while (node := next_unsettled(smooth, settled)) is not None:
            if node.op == "floor":
                whole = evaluate(node, x, p).values.unique_fmpz()
                if whole is None:
                    raise UnprovedError("the map may jump beside a turning point")
                smooth = substitute(smooth, {node: number(whole)})
            elif node.op in SWITCHES:
                switch = switch_of(node)
                smooth = substitute(smooth, {node: switch.arm(sign(switch.test, side))})
            else:
                for condition in domain_of(node):
                    sign(condition.tree, side)
                settled.add(node)
        sign(slope_of(smooth), side)
        sides[side] = smooth
    equation = vanishing.pop() if len(vanishing) == 1 else ZERO
    if not (rise := ball_sign(evaluate(equation, x, p).slopes[0])):
        raise UnprovedError("a turning point is not a simple zero")
    # With the zero put in, a cusp's infinite slope does not enter the derivatives.
    return TurningPoint(
        equation, substitute(smooth, {equation: ZERO}), (sides[-rise], sides[rise]), rise
    )
