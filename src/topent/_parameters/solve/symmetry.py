"""Exact facts about a family that numbers can only suggest: a reflection, or a point that is fixed.

Each is guessed from a ball, and then proved as an identity in x and the parameter.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from flint import arb, fmpq

from topent._errors import InputError, UnprovedError
from topent._exact.balls import ball
from topent._exact.identities import ANY_POINT, is_zero
from topent._exact.order import ball_sign
from topent._formula.calculus import derivative
from topent._formula.operations import SWITCHES, switch_of
from topent._formula.tree import ONE, PI, Expr, X, number, outside_arms, substitute
from topent._parameters.solve.family import OneParameterFamily
from topent._parameters.solve.jets import Unknowns
from topent._parameters.solve.turning import CriticalPoint

# A constant is guessed as a fraction with at most this denominator.
_MOST_PARTS = 100


def guesses(value: arb, p: arb, others: Iterable[Expr]) -> Iterator[Expr]:
    """Those of the others that may be in the ball; its simplest fraction; and that of pi."""
    at = Unknowns(value, p)
    yield from (each for each in others if at(each).values.overlaps(value))
    for unit in (ONE, PI):
        for parts in range(1, _MOST_PARTS + 1):
            if (whole := (value * parts / ball(unit)).unique_fmpz()) is not None:
                yield number(fmpq(whole, parts)) * unit
                break


def mirrors(family: OneParameterFamily, value: arb, p: arb) -> Iterator[Expr]:
    """Guesses at s, for a reflection x -> s - x with s in the ball."""
    low, high = family.template.ends
    return guesses(value, p, [low + high] if family.template.is_bounded else [])


@lru_cache(maxsize=1024)
def vanishes(tree: Expr, point: Expr = ANY_POINT) -> bool:
    """Whether a tree without switches is proved 0 for all parameters: there, or everywhere."""
    with suppress(InputError):
        return is_zero(tree.at(point))
    return False


def formula_on(tree: Expr, x: arb, p: arb) -> Expr:
    """The tree with each switch replaced by the case that holds throughout the box."""
    at = Unknowns(x, p)
    while node := next((each for each in outside_arms(tree) if each.op in SWITCHES), None):
        if node.op == "floor" and (whole := at(node).values.unique_fmpz()) is not None:
            case = number(whole)
        elif node.op != "floor" and (side := ball_sign(at(switch_of(node).test).values)):
            case = switch_of(node).arm(side)
        else:
            raise UnprovedError("the formula changes within the box")
        tree = substitute(tree, {node: case})
    return tree


def commutes(family: OneParameterFamily, s: Expr, points: Sequence[arb], p: arb) -> bool:
    """Whether f(s - x) = s - f(x) in each of these balls. On a circle, whole turns do not count."""
    for point in points:
        at = Unknowns(point, p)
        here, there = (formula_on(family.tree, x, p) for x in (point, at(s - X).values))
        defect = here + there.at(s - X) - s
        if family.lift and (turns := at(defect / family.lift.length).centre.unique_fmpz()):
            defect -= family.lift.length * number(turns)
        if not vanishes(defect):
            return False
    return True


def are_mirrored(a: CriticalPoint, b: CriticalPoint, s: Expr) -> bool:
    """Whether b's equation vanishes at the reflection of a, and f(s - x) = s - f(x) beside a."""
    # If the Wronskian is 0, then at the simple zero of one equation the other is 0 too.
    own, other = a.equation, b.equation.at(s - X)
    wronskian = own * derivative(other) - other * derivative(own)
    sides = zip(a.sides, reversed(b.sides), strict=True)
    return vanishes(wronskian) and all(vanishes(u + v.at(s - X) - s) for u, v in sides)
