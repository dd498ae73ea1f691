"""A family's values over a box of unknowns, with their derivatives, in ball arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from topent._exact.balls import ball, enclosure, operation
from topent._exact.order import ball_sign
from topent._formula.operations import OPERATIONS, SWITCHES, may_become_whole_power
from topent._formula.tree import ZERO, Expr, X, postorder


class Jet(NamedTuple):
    """A function's value at the box's centre, its values over the box, and its partial derivatives
    over the box. At a corner these hold the slopes of both sides; at a jump they are NaN."""

    centre: arb
    values: arb
    slopes: tuple[arb, ...]

    def __add__(self, other: Jet) -> Jet:  # type: ignore[override]
        slopes = tuple(a + b for a, b in zip(self.slopes, other.slopes, strict=True))
        return Jet(self.centre + other.centre, self.values + other.values, slopes)

    def __sub__(self, other: Jet) -> Jet:
        slopes = tuple(a - b for a, b in zip(self.slopes, other.slopes, strict=True))
        return Jet(self.centre - other.centre, self.values - other.values, slopes)

    def times(self, other: Jet) -> Jet:
        pairs = zip(self.slopes, other.slopes, strict=True)
        slopes = tuple(a * other.values + self.values * b for a, b in pairs)
        return Jet(self.centre * other.centre, self.values * other.values, slopes)

    def constant(self, value: arb) -> Jet:
        return Jet(value, value, (arb(0),) * len(self.slopes))

    def sharpened(self, box: Sequence[arb]) -> Jet:
        """The jet with its values in the mean value form, where that is narrower."""
        spread = sum((s * (b - b.mid()) for s, b in zip(self.slopes, box, strict=True)), arb(0))
        sharp = self.centre + spread
        return self._replace(values=sharp) if sharp.rad() < self.values.rad() else self


def unknowns(box: Sequence[arb]) -> list[Jet]:
    """The box's coordinates, as functions on it."""
    size = range(len(box))
    return [Jet(box[i].mid(), box[i], tuple(arb(int(i == k)) for k in size)) for i in size]


@lru_cache(maxsize=256)
def _nodes(tree: Expr) -> list[Expr]:
    return postorder(tree)


def evaluate(tree: Expr, x: Jet, p: Jet) -> Jet:
    """A tree in x and one parameter.

    Its own two derivatives are found first, and the chain rule is applied once. Carrying the
    arguments' slopes through every operation would widen them at each step of an orbit.
    """
    one, zero = arb(1), arb(0)
    own = _evaluate(tree, x._replace(slopes=(one, zero)), p._replace(slopes=(zero, one)))
    by_x, by_p = own.slopes
    pairs = zip(x.slopes, p.slopes, strict=True)
    return own._replace(slopes=tuple(by_x * a + by_p * b for a, b in pairs))


def _evaluate(tree: Expr, x: Jet, p: Jet) -> Jet:
    known: dict[Expr, Jet] = {}
    for node in _nodes(tree):
        if node.args:
            args = [known[arg] for arg in node.args]
            known[node] = (_switch if node.op in SWITCHES else _smooth)(node, *args)
        else:
            known[node] = (
                x if node is X else p if node.op == "parameter" else x.constant(ball(node))
            )
    return known[tree]


def _unknown(like: Jet) -> Jet:
    return Jet(arb.nan(), arb.nan(), (arb.nan(),) * len(like.slopes))


def _smooth(node: Expr, *args: Jet) -> Jet:
    if may_become_whole_power(node) and not args[0].values >= 0:
        return _unknown(args[0])
    function, used = operation(node)
    centre, values = (function(*(arg[k] for arg in args[: len(used)])) for k in (0, 1))
    u, v = args[0].values, args[-1].values
    match node.op:
        case "add" | "sub":
            partials = [arb(1), arb(1 if node.op == "add" else -1)]
        case "mul":
            partials = [v, u]
        case "div":
            partials = [1 / v, -values / v]
        case "pow" if node.args[1].is_integer:
            partials = [v * enclosure(X ** (node.args[1] - 1))(u)]
        case "pow" if node.args[0] is ZERO and v > 0:
            return args[0]
        case "pow":
            is_fixed = all(slope.is_zero() for slope in args[1].slopes)
            partials = [v * function(u, v - 1), arb(0) if is_fixed else values * u.log()]
        case _:
            slope = OPERATIONS[node.op].slope
            assert slope is not None
            partials = [enclosure(slope(X))(u)]
    columns = zip(*(arg.slopes for arg in args), strict=True)
    slopes = (sum(d * s for d, s in zip(partials, column, strict=False)) for column in columns)
    return Jet(centre, values, tuple(map(arb, slopes)))


def _switch(node: Expr, u: Jet, *rest: Jet) -> Jet:
    """The arm that holds throughout the box, or at a corner the hull of both."""
    zero, unknown = u.constant(arb(0)), _unknown(u)
    if node.op == "floor":
        whole = u.values.floor()
        return u.constant(whole) if whole.is_exact() else unknown
    test = u - rest[0] if node.op in ("min", "max") else u
    below, above = {
        "abs": (zero - u, u),
        "sign": (u.constant(arb(-1)), u.constant(arb(1))),
        "max": (*rest, u)[:2],
        "min": (u, *rest)[:2],
        "where": rest,
    }[node.op]
    if found := ball_sign(test.values):
        return above if found > 0 else below
    if OPERATIONS[node.op].jumps or not test.values.is_finite():
        return unknown
    at_centre = ball_sign(test.centre)
    centre = (
        (above if at_centre > 0 else below).centre
        if at_centre
        else below.centre.union(above.centre)
    )
    slopes = tuple(a.union(b) for a, b in zip(below.slopes, above.slopes, strict=True))
    return Jet(centre, below.values.union(above.values), slopes)
