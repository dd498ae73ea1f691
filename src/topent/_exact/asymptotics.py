"""What a tree does beside a point where it is singular, or towards an infinite end."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

from flint import arb, fmpq

from topent._errors import LimitError, UnprovedError
from topent._exact.balls import approximate, precision
from topent._exact.expansions import Expander, Expansion, term
from topent._exact.order import ball_sign, sign
from topent._exact.scales import UNIT, W
from topent._formula.operations import domain_of
from topent._formula.tree import INFINITY, ONE, ZERO, Expr, is_infinite, number, postorder

T = TypeVar("T")

# The numbers of terms that are tried in turn. More are needed when the leading ones cancel.
_LENGTHS = (1, 3, 7)
# The n that are tried in turn, for an expansion on w >= 2^n. A slow approach needs a large one.
_START_BITS = (4, 12, 40, 200, 1000)
# Working precision beyond n, so that the ball for 1/w keeps its accuracy beside a finite point.
_GUARD_BITS = 128


def domain_conditions(node: Expr) -> list[tuple[Expr, tuple[int, ...]]]:
    """Trees, each with the signs that it may take if the node is to be defined."""
    return [
        (tree, (0, *signs) if not edge.has_x and sign(edge) > 0 else signs)
        for tree, signs, edge in domain_of(node)
    ]


@lru_cache(maxsize=4096)
def is_singular(tree: Expr, point: Expr, *, edges: bool = False) -> bool:
    """Whether a tree that is defined beside the point has no value on it.

    With ``edges``, one that has a value but is not analytic counts too, as sqrt(x) at 0.
    """
    return is_infinite(point) or any(
        condition.has_x and (edges or 0 not in signs) and not sign(condition.at(point))
        for node in postorder(tree)
        for condition, signs in domain_conditions(node)
    )


def limit(tree: Expr, point: Expr, side: int) -> Expr:
    """The limit, perhaps infinite, from the right (side 1) or the left of the point."""
    if not tree.has_x or not is_singular(tree, point):
        return tree.at(point)

    def read(_: Expander, u: Expansion) -> Expr | None:
        # A ball that is not finite comes from dividing by terms that cancel. No term is then valid.
        if not all(each.ball.is_finite() for each in u):
            return None
        if not u or u[0].scale.growth < 0:
            return ZERO
        if u[0].scale.growth <= 0:
            return u[0].exact
        found = sign(u[0].exact) if u[0].exact else ball_sign(u[0].ball)
        return None if not found else INFINITY if found > 0 else -INFINITY

    return _beside(tree, point, side, read)[0]


def last_zero_bound(tree: Expr, point: Expr, side: int) -> Expr:
    """A point on that side, such that the tree has no zero from there up to the given one."""

    def read(expander: Expander, u: Expansion) -> bool | None:
        return bool(u and expander.relative(u, u[0].scale) != 0) or None

    start = number(fmpq(2) ** _beside(tree, point, side, read)[1])
    return -side * start if is_infinite(point) else point + side / start


def _beside(
    tree: Expr, point: Expr, side: int, read: Callable[[Expander, Expansion], T | None]
) -> tuple[T, int]:
    """The first answer that an expansion gives, and the n for which it holds once w >= 2^n.

    x is -side w towards an infinite point, and otherwise point + side / w.
    """
    oscillates = False
    for length in _LENGTHS:
        for bits in _START_BITS:
            with precision(_GUARD_BITS + bits):
                x = [term(-side * ONE, W)]
                if not is_infinite(point):
                    x = [term(point), term(side * ONE, UNIT.over(W))]
                expander = Expander(x, (bits * arb(2).log()).lower(), length)
                try:
                    answer = read(expander, expander.expand(tree))
                except UnprovedError:
                    oscillates |= expander.oscillates
                    break
            if answer is not None:
                return answer, bits
            oscillates |= expander.oscillates
    place = f"x = {approximate(point):g}"
    if oscillates:
        raise LimitError(
            f"the formula oscillates without end towards {place}, so it seems to have infinitely "
            "many turning points; choose an interval that stops short of there"
        )
    raise UnprovedError(f"the formula's behaviour beside {place} could not be found")
