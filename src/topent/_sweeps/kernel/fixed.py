"""Cuts that the formula's tree shows not to move with the parameters. They are found once."""

from collections.abc import Iterator
from functools import lru_cache

from topent._errors import InputError, UnprovedError
from topent._exact.balls import approximate
from topent._exact.limits import domain_conditions
from topent._exact.order import ordered
from topent._exact.pieces import pieces
from topent._exact.zeros import zeros
from topent._formula.calculus import derivative, factors, numerator
from topent._formula.operations import SWITCHES, switch_of
from topent._formula.tree import Expr, X, parameters, postorder
from topent._sweeps.kernel.enclosures import CORNER, JUMP, SMOOTH
from topent._sweeps.kernel.finder import CUT_ERROR


def _sign_factors(tree: Expr) -> Iterator[Expr]:
    """Trees in x, one of which is zero wherever this one changes sign without a switch."""
    work = [tree]
    for _ in range(200):
        if not work:
            return
        for factor in factors(numerator(work.pop())):
            if factor.has_x and factor.op in ("where", "sign", "abs"):
                work += factor.args[1:] or factor.args
            elif factor.has_x:
                yield factor
    raise InputError("too many cases")


def _deciders(tree: Expr) -> Iterator[tuple[Expr, int]]:
    """Trees whose zeros are all the places where the map can turn or jump."""
    yield from ((factor, SMOOTH) for factor in _sign_factors(derivative(tree)))
    for node in postorder(tree):
        if not (node.has_x and node.args):
            continue
        if node.op == "floor" or (node.op == "pow" and node.args[1].has_x):
            raise InputError("the cuts are not zeros")
        if node.op in SWITCHES:
            kind = JUMP if node.op in ("where", "sign") else CORNER
            yield from ((factor, kind) for factor in _sign_factors(switch_of(node).test))
        elif node.op == "pow" and not node.args[1].is_integer:
            yield from ((factor, CORNER) for factor in _sign_factors(node.args[0]))
        elif any(condition.has_x for condition, _ in domain_conditions(node)):
            raise InputError("the formula may be undefined")


@lru_cache(maxsize=32)
def fixed_cuts(tree: Expr, low: Expr, high: Expr) -> list[tuple[float, float, bool]] | None:
    """(left, right, may jump) around each possible cut, or None if they may move."""
    found: list[tuple[Expr, int, Expr]] = []
    try:
        deciders = list(_deciders(tree))
        if parameters(low, high, *(decider for decider, _ in deciders)):
            return None
        for decider, kind in deciders:
            for piece in pieces(decider, low, high):
                points = zeros(piece.tree, piece.low, piece.high) or []
                found += [(point, kind, decider) for point in points]
                if piece.low is not low:
                    found.append((piece.low, max(kind, CORNER), decider))
        places = list(map(approximate, ordered([point for point, _, _ in found])))
    except (InputError, UnprovedError):
        return None
    error = CUT_ERROR * max(abs(approximate(low)), abs(approximate(high)))
    rough = [(approximate(point), kind, decider) for point, kind, decider in found if kind]
    cuts = []
    for place in places:
        here = [(kind, decider) for point, kind, decider in rough if abs(point - place) <= error]
        # Nothing is rounded in a test on x itself, so a cusp like |x|^0.6 keeps all its digits.
        spread = max((1e-150 if decider is X else error for _, decider in here), default=0.0)
        cuts.append((place - spread, place + spread, any(kind == JUMP for kind, _ in here)))
    edges = [approximate(low), *(x for cut in cuts for x in cut[:2]), approximate(high)]
    return (
        cuts if all(a + error < b for a, b in zip(edges[::2], edges[1::2], strict=True)) else None
    )
