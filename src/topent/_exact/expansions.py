"""Asymptotic expansions with a proved remainder, for all w beyond a starting point.

An expansion is a sum of terms, the fastest first. Each coefficient is exact and not zero, but for
the last, which may instead be some function of w that stays within a ball.
"""

from __future__ import annotations

from functools import reduce
from math import factorial
from typing import NamedTuple, TypeAlias

from flint import arb

from topent._errors import UnprovedError
from topent._exact.balls import ball, enclosure
from topent._exact.order import proved_equal, sign
from topent._exact.scales import LOG, LOG_LOG, UNIT, Scale, by_growth
from topent._formula.calculus import derivative
from topent._formula.tree import HALF, ONE, PI, ZERO, Expr, X, apply, postorder

# Powers up to this are multiplied out, which needs no exact leading term.
_HIGHEST_PRODUCT = 4


class Term(NamedTuple):
    """A coefficient times a scale. ``ball`` holds it, and ``exact`` is None if it varies."""

    scale: Scale
    exact: Expr | None
    ball: arb


Expansion: TypeAlias = list[Term]


def term(coefficient: Expr, scale: Scale = UNIT) -> Term:
    return Term(scale, coefficient, ball(coefficient))


def _product(a: Term, b: Term) -> Term:
    return Term(a.scale.times(b.scale), a.exact and b.exact and a.exact * b.exact, a.ball * b.ball)


class Expander:
    """Expands to ``length`` exact terms, for all log w >= ``log_start``.

    ``oscillates`` is set once the sine or cosine of an unbounded quantity is met.
    """

    def __init__(self, x: list[Term], log_start: arb, length: int) -> None:
        self._log_start, self._length, self.oscillates = log_start, length, False
        self._x = self._sum(x)

    def expand(self, tree: Expr, x: Expansion | None = None) -> Expansion:
        """The expansion of a tree without switches, wherever that is defined."""
        known = {X: self._x if x is None else x}
        for node in postorder(tree, enter=lambda node: node.args if node.has_x else ()):
            if not node.has_x:
                known[node] = self._sum([term(node)])
            elif node.args:
                known[node] = self._operation(node, *(known[arg] for arg in node.args))
        return known[tree]

    def relative(self, u: Expansion, scale: Scale) -> arb:
        """A ball that holds u / scale, where no term of u outgrows the scale."""
        return sum((t.ball * t.scale.over(scale).values(self._log_start) for t in u), arb(0))

    def _sum(self, terms: list[Term]) -> Expansion:
        """Like terms merged, and all after the exact ones gathered into one remainder."""
        merged = []
        for scale, group in by_growth((t.scale, t) for t in terms):
            exact = [t.exact for t in group if t.exact]
            if len(exact) < len(group):
                merged.append(Term(scale, None, sum((t.ball for t in group), arb(0))))
            elif not proved_equal(total := sum(exact, ZERO), ZERO):
                merged.append(term(total, scale))
        known = min([self._length, *(i for i, t in enumerate(merged) if t.exact is None)])
        rest = merged[known:]
        if len(rest) < 2:
            return merged
        return [*merged[:known], Term(rest[0].scale, None, self.relative(rest, rest[0].scale))]

    def _times(self, u: Expansion, v: Expansion) -> Expansion:
        return self._sum([_product(a, b) for a in u for b in v])

    def _operation(self, node: Expr, u: Expansion, v: Expansion | None = None) -> Expansion:
        v = v or []
        match node.op:
            case "add":
                return self._sum(u + v)
            case "sub":
                return self._sum(u + self._times([term(-ONE)], v))
            case "neg":
                return self._times([term(-ONE)], u)
            case "mul":
                return self._times(u, v)
            case "div":
                return self._times(u, self._power(v, -ONE))
            case "pow" if node.args[1].has_x:
                return self._exp(self._times(v, self._log(u)))
            case "pow":
                return self._power(u, node.args[1])
            case "exp":
                return self._exp(u)
            case "log":
                return self._log(u)
        is_large = bool(u) and u[0].scale.growth > 0
        if node.op in _REWRITTEN and (is_large or node.op in ("tan", "asin", "acos")):
            return self.expand(_REWRITTEN[node.op], u)
        if not is_large:
            return self._analytic(apply(node.op, X), u)
        if node.op == "atan":
            side = sign(self._lead(u)[0])
            return self._sum([term(side * PI / 2), *self.expand(-apply("atan", 1 / X), u)])
        self.oscillates = True
        return [Term(UNIT, None, arb(0, 1))]

    def _lead(self, u: Expansion) -> tuple[Expr, Scale, Expansion]:
        """c, s and v, such that u = c s v and v tends to 1."""
        if not u or u[0].exact is None or not sign(u[0].exact):
            raise UnprovedError("the formula's leading term cancels or oscillates")
        scale, c = u[0].scale, u[0].exact
        return c, scale, self._times(u, [term(1 / c, UNIT.over(scale))])

    def _power(self, u: Expansion, p: Expr) -> Expansion:
        if not sign(p):
            return [term(ONE)]
        if not u and sign(p) > 0:
            return []
        if p.is_integer and 0 < p.rational <= _HIGHEST_PRODUCT:
            return reduce(self._times, [u] * int(p.rational.p))
        if u and u[0].exact is None:
            return [Term(u[0].scale.raised(p), None, _enclose(X**p, u[0].ball))]
        c, scale, v = self._lead(u)
        return self._times([term(c**p, scale.raised(p))], self._analytic(X**p, v))

    def _log(self, u: Expansion) -> Expansion:
        c, scale, v = self._lead(u)
        if sign(scale.log_logs):
            raise UnprovedError("the formula grows like a logarithm taken three times")
        terms = [term(apply("log", c)), term(scale.power, LOG), term(scale.logs, LOG_LOG)]
        terms += [term(coefficient, each) for each, coefficient in scale.exponent]
        return self._sum(terms + self._analytic(apply("log", X), v))

    def _exp(self, u: Expansion) -> Expansion:
        scale, large = UNIT, [t for t in u if t.scale.growth > 0]
        for each, c, _ in large:
            if c is not None and not each.over(LOG_LOG).growth:
                scale = scale.times(Scale(logs=c))
                continue
            against_log = each.over(LOG).growth
            if c is None or against_log < 0:
                raise UnprovedError("the growth of an exponential in the formula is not known")
            scale = scale.times(Scale(exponent=((each, c),)) if against_log else Scale(power=c))
        return self._times([term(ONE, scale)], self._analytic(apply("exp", X), u[len(large) :]))

    def _analytic(self, function: Expr, u: Expansion) -> Expansion:
        """A function of a bounded u, by Taylor's theorem about u's limit."""
        centre, small = (u[0].exact, u[1:]) if u and not u[0].scale.growth else (ZERO, u)
        reach = self.relative(u, UNIT)
        if centre is None:
            return [Term(UNIT, None, _enclose(function, reach))]
        terms, power = [], [term(ONE)]
        for k in range(self._length + 1):
            terms += [_product(term(function.at(centre) / factorial(k)), t) for t in power]
            function, power = derivative(function), self._times(power, small)
        bound = _enclose(function, reach.union(ball(centre))) / factorial(self._length + 1)
        return self._sum(terms + [_product(Term(UNIT, None, bound), t) for t in power])


def _enclose(function: Expr, argument: arb) -> arb:
    """The function's values on a ball. Even a bounded function gives NaN if that is not finite."""
    return enclosure(function)(argument) if argument.is_finite() else arb.nan()


_UP, _DOWN = apply("exp", X), apply("exp", -X)
_ARCSINE = 2 * apply("atan", X / (1 + (1 - X**2) ** HALF))
# These forms hold at the poles and the edges of the domains too.
_REWRITTEN = {
    "tan": apply("sin", X) / apply("cos", X),
    "asin": _ARCSINE,
    "acos": PI / 2 - _ARCSINE,
    "sinh": (_UP - _DOWN) / 2,
    "cosh": (_UP + _DOWN) / 2,
    "tanh": (_UP - _DOWN) / (_UP + _DOWN),
}
