"""A family's values over a box of a point x and a parameter p, with their derivatives, in balls."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

from flint import arb, ctx

from topent._exact.balls import ball, enclosure, operation
from topent._exact.order import ball_sign
from topent._formula.operations import OPERATIONS, SWITCHES, may_become_whole_power
from topent._formula.tree import ZERO, Expr, X, postorder

_ZERO, _ONE = arb(0), arb(1)


class Jet(NamedTuple):
    """A function's value at the box's centre, its values over the box, and its partial derivatives
    over the box. At a corner these hold the slopes of both sides; at a jump they are NaN."""

    centre: arb
    values: arb
    by_x: arb = _ZERO
    by_p: arb = _ZERO

    def __add__(self, other: Jet) -> Jet:  # type: ignore[override]
        return Jet(*map(operator.add, self, other))

    def __sub__(self, other: Jet) -> Jet:
        return Jet(*map(operator.sub, self, other))

    def __mul__(self, other: Jet) -> Jet:  # type: ignore[override]
        (a, u, u_x, u_p), (b, v, v_x, v_p) = self, other
        return Jet(a * b, u * v, u_x * v + u * v_x, u_p * v + u * v_p)


_UNKNOWN = Jet(*[arb.nan()] * 4)
_Rule: TypeAlias = Callable[..., Jet]


def constant(value: arb) -> Jet:
    return Jet(value, value)


class Unknowns:
    """The two coordinates of a box, as functions on it."""

    def __init__(self, x: arb, p: arb) -> None:
        self.x, self.p = Jet(x.mid(), x, by_x=_ONE), Jet(p.mid(), p, by_p=_ONE)
        self._offsets = x - x.mid(), p - p.mid()

    def sharpened(self, jet: Jet) -> Jet:
        """The jet with its values in the mean value form, where that is narrower."""
        centre, values, by_x, by_p = jet
        sharp = centre + by_x * self._offsets[0] + by_p * self._offsets[1]
        return Jet(centre, sharp, by_x, by_p) if sharp.rad() < values.rad() else jet

    def __call__(self, tree: Expr, x: Jet | None = None) -> Jet:
        """A tree in x and the parameter: at the box's own x, or at a function on the box.

        Its own two derivatives are found first, and the chain rule is applied once. Carrying the
        argument's slopes, or its centre's error, through every operation would widen them at each
        step of an orbit.
        """
        centre, values, by_x, by_p = x or self.x
        middle = centre.mid()
        if middle.is_finite() and not values.contains(middle):
            values = values.union(middle)
        own = _program(tree, ctx.prec)(Jet(middle, values, _ONE), self.p)
        centre = own.centre if centre.is_exact() else own.centre + own.by_x * (centre - middle)
        return self.sharpened(Jet(centre, own.values, own.by_x * by_x, own.by_x * by_p + own.by_p))

    def orbit(self, trees: Iterable[Expr]) -> Iterator[Jet]:
        """The images of x under these trees in turn."""
        point = self.x
        for tree in trees:
            yield (point := self(tree, point))


@lru_cache(maxsize=256)
def _program(tree: Expr, bits: int) -> Callable[[Jet, Jet], Jet]:
    """The tree as a flat program. ``bits`` keys the cache, since the constants depend on it."""
    constants: dict[Expr, Jet] = {}
    slots, operations = {X: 0}, []
    for node in postorder(tree):
        if node.op == "parameter":
            slots[node] = 1
        elif any(arg not in constants for arg in node.args):
            operations.append(node)
        elif node.args:
            constants[node] = _rule(node)(*(constants[arg] for arg in node.args))
        elif node is not X:
            constants[node] = constant(ball(node))
    slots |= {node: i for i, node in enumerate([*constants, *operations], 2)}
    steps = [(_rule(node), [slots[arg] for arg in node.args]) for node in operations]

    def evaluate(x: Jet, p: Jet) -> Jet:
        known = [x, p, *constants.values()]
        for rule, arguments in steps:
            known.append(rule(*[known[i] for i in arguments]))
        return known[slots[tree]]

    return evaluate


def _rule(node: Expr) -> _Rule:
    if node.op in ("add", "sub", "mul"):
        return getattr(Jet, f"__{node.op}__")  # type: ignore[no-any-return]
    if node.op in SWITCHES:
        return partial(_switch, node.op)
    if node.op == "div":
        return _quotient
    function = operation(node)[0]
    if node.op != "pow":
        slope = OPERATIONS[node.op].slope
        assert slope is not None
        return partial(_of_one, function, enclosure(slope(X)))
    if (n := node.args[1]).is_integer:
        return partial(_of_one, function, enclosure(n * X ** (n - 1)))
    return partial(_power, function, node.args[0] is ZERO, may_become_whole_power(node))


def _of_one(function: Callable[[arb], arb], slope: Callable[[arb], arb], u: Jet, *_: Jet) -> Jet:
    factor = slope(u.values)
    return Jet(function(u.centre), function(u.values), factor * u.by_x, factor * u.by_p)


def _quotient(u: Jet, v: Jet) -> Jet:
    values = u.values / v.values
    slopes = ((a - values * b) / v.values for a, b in zip(u[2:], v[2:], strict=True))
    return Jet(u.centre / v.centre, values, *slopes)


def _power(
    power: Callable[[arb, arb], arb], is_of_zero: bool, may_be_whole: bool, u: Jet, v: Jet
) -> Jet:
    if may_be_whole and not u.values >= 0:
        return _UNKNOWN
    if is_of_zero and v.values > 0:
        return u
    values = power(u.values, v.values)
    by_base = v.values * power(u.values, v.values - 1)
    by_exponent = _ZERO if v.by_x.is_zero() and v.by_p.is_zero() else values * u.values.log()
    slopes = (by_base * a + by_exponent * b for a, b in zip(u[2:], v[2:], strict=True))
    return Jet(power(u.centre, v.centre), values, *slopes)


def _switch(op: str, u: Jet, *rest: Jet) -> Jet:
    """The arm that holds throughout the box, or at a corner the hull of both."""
    if op == "floor":
        whole = u.values.floor()
        return constant(whole) if whole.is_exact() else _UNKNOWN
    test = u - rest[0] if op in ("min", "max") else u
    below, above = {
        "abs": (constant(_ZERO) - u, u),
        "sign": (constant(-_ONE), constant(_ONE)),
        "max": (*rest, u)[:2],
        "min": (u, *rest)[:2],
        "where": rest,
    }[op]
    if found := ball_sign(test.values):
        return above if found > 0 else below
    if OPERATIONS[op].jumps or not test.values.is_finite():
        return _UNKNOWN
    both, at_centre = Jet(*map(arb.union, below, above)), ball_sign(test.centre)
    return both._replace(centre=(above if at_centre > 0 else below).centre) if at_centre else both
