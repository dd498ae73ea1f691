"""Cutting an interval into pieces on which a formula is defined, analytic and free of switches."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from topent import _limits
from topent._errors import LimitError, UndefinedError, UnprovedError
from topent._exact.asymptotics import domain_conditions
from topent._exact.balls import approximate, edges, sharp_ball
from topent._exact.order import between, compare, sign
from topent._exact.zeros import LARGEST_FLOOR, integer_crossings, sign_inside, zeros
from topent._formula.gaps import is_gap
from topent._formula.operations import SWITCHES, domain_of, may_jump, switch_of
from topent._formula.printing import show
from topent._formula.tree import ONE, ZERO, Expr, apply, number, outside_arms, postorder, substitute


class Piece(NamedTuple):
    """``tree`` is the formula on (low, high). It may be singular at the ends."""

    low: Expr
    high: Expr
    tree: Expr
    # True if the formula is known to be continuous at `low`, as it is at a corner of abs.
    joined: bool = False


def next_unsettled(tree: Expr, settled: frozenset[Expr] | set[Expr]) -> Expr | None:
    """The innermost switch, or function with a restricted domain that is not yet ``settled``.

    The arms of a `where` are not searched, since only one of them will be taken.
    """
    for node in outside_arms(tree):
        if node.op in SWITCHES or (node not in settled and domain_of(node)):
            return node
    return None


def pieces(tree: Expr, low: Expr, high: Expr) -> list[Piece]:
    """The pieces, from left to right. What the formula does at single points is ignored."""
    done: list[Piece] = []
    work = [(Piece(low, high, tree), set[Expr]())]
    while work:
        piece, settled = work.pop()
        node = next_unsettled(piece.tree, settled)
        if node is None:
            done.append(piece)
            if len(done) > _limits.PIECES:
                raise LimitError(f"the map has more than {_limits.PIECES:,} pieces, the limit")
        elif node.op in SWITCHES:
            work += [(part, set(settled)) for part in reversed(list(_resolve(piece, node)))]
        elif is_gap(node, tree):
            raise _gap_error(piece)
        else:
            parts = _check_domain(piece, node)
            work += [(part, settled | {node}) for part in reversed(parts)]
    return done


def settle(constant: Expr) -> Expr:
    """The constant without switches, once it is known to be defined and of a usable size."""
    if constant.is_number:
        return constant
    value = pieces(constant, ZERO, ONE)[0].tree
    size, most = abs(sharp_ball(value)), arb(2) ** _limits.NUMBER_BITS
    if not size < most or (size > 0 and size * most < 1):
        raise LimitError(f"the number {_excerpt(value)} is too large or too small")
    return value


def _floor(constant: Expr) -> Expr:
    value = sharp_ball(constant)
    if not abs(value) < LARGEST_FLOOR:
        raise LimitError("a value in the formula is too large for floor or mod")
    # A ball this narrow holds at most one integer, so one exact comparison decides.
    if not value.rad() < 0.25:
        raise UnprovedError("the argument of floor or mod cancels too badly to be placed")
    nearest = number(edges(value)[0].ceil())
    return nearest if compare(constant, nearest) >= 0 else nearest - 1


def _resolve(piece: Piece, node: Expr) -> Iterator[Piece]:
    """The piece cut where the node switches, with the node replaced by its arm in each part."""
    test = node.args[0] if node.op == "floor" else switch_of(node).test
    find = integer_crossings if node.op == "floor" else zeros
    cuts = find(test, piece.low, piece.high) if test.has_x else []
    is_corner = _is_continuous(piece.tree)
    for low, high in pairwise([piece.low, *(cuts or ()), piece.high]):
        if node.op == "floor":
            arm = _floor(test.at(between(low, high)))
        else:
            arm = switch_of(node).arm(0 if cuts is None else sign_inside(test, low, high))
        joined = piece.joined if low is piece.low else is_corner
        yield Piece(low, high, substitute(piece.tree, {node: arm}), joined)


def _is_continuous(tree: Expr) -> bool:
    return not any(map(may_jump, postorder(tree)))


def _check_domain(piece: Piece, node: Expr) -> list[Piece]:
    """The piece, cut where the node meets the edge of its domain, as sqrt(x^2) and 1/x do at 0."""
    for condition, allowed in domain_conditions(node):
        if not condition.has_x:
            if sign(condition) not in allowed:
                raise UndefinedError(f"the formula is not defined: {_excerpt(node)} has no value")
            continue
        inside = zeros(condition, piece.low, piece.high)
        if inside is None and 0 in allowed:
            # The argument sits on the edge throughout, where the chain rule would divide by zero.
            edge = ZERO if node.op == "pow" else number(sign_inside(node.args[0], *piece[:2]))
            constant = apply(node.op, edge, *node.args[1:])
            return [piece._replace(tree=substitute(piece.tree, {node: constant}))]
        points = [piece.low, *(inside or ()), piece.high]
        for low, high in pairwise(points):
            if (0 if inside is None else sign_inside(condition, low, high)) not in allowed:
                raise _undefined(node, f"between {approximate(low):g} and {approximate(high):g}")
        # A denominator that vanishes at a corner can make it a jump, as in abs(x)/x.
        if piece.joined and 0 not in allowed and not sign(condition.at(piece.low)):
            piece = piece._replace(joined=False)
        if inside:
            joined = 0 in allowed and _is_continuous(piece.tree)
            parts = [Piece(low, high, piece.tree, joined) for low, high in pairwise(points)]
            parts[0] = parts[0]._replace(joined=piece.joined)
            return [part for cut in parts for part in _check_domain(cut, node)]
    return [piece]


def _excerpt(tree: Expr) -> str:
    """As much of the tree as fits in a message."""
    return show(tree)[:60]


def _undefined(node: Expr, place: str) -> UndefinedError:
    return UndefinedError(
        f"the formula is not defined {place}, where {_excerpt(node)} has no finite real value; "
        "choose an interval within its domain"
    )


def _gap_error(piece: Piece) -> UndefinedError:
    return UndefinedError(
        f"the formula is not defined between {approximate(piece.low):g} and "
        f"{approximate(piece.high):g}, where none of its cases holds. Add a case; or, if that gap "
        "is a hole, give the interval and use --allow-escape (in Python, allow_escape=True)"
    )
