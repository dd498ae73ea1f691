"""Expression trees on intervals and on balls: the kernel's one evaluator."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import arb

from topent._errors import InputError, UnprovedError
from topent._exact.balls import precision, sharp_ball
from topent._exact.identities import is_zero
from topent._exact.pieces import settle
from topent._formula.operations import may_become_whole_power
from topent._formula.tree import HALF, Expr, X, parameter, parameters, postorder
from topent._kernel.arithmetic import elementary
from topent._kernel.arithmetic.balls import Ball
from topent._kernel.arithmetic.intervals import HUGE, TINY, Interval
from topent._kernel.arithmetic.routines import Enclosure
from topent._kernel.arithmetic.series import split
from topent._kernel.arithmetic.spans import Box, Span, of_kind, pairs
from topent._kernel.vector.code import Code, Position, Real
from topent._kernel.vector.memory import Array
from topent._kernel.vector.pairs import PAIR, Pair
from topent._kernel.vector.programs import Program, Shared
from topent._kernel.vector.uniform import uniform

# Subtrees that are known not to change sign, each with its sign.
Sides: TypeAlias = frozenset[tuple[Expr, int]]


class Formula(NamedTuple):
    """Trees to be evaluated together. Their ``constants`` and parameters are the code's inputs,
    so formulas of one shape share their code."""

    trees: tuple[Expr, ...]
    sides: Sides
    names: tuple[str, ...]
    constants: tuple[Expr, ...]

    def arguments(self, box: Box, like: Span) -> tuple[Formula, Shared, Span]:
        """The arguments for a program that takes an `Evaluator`'s, with the lanes of ``like``."""
        if len(self.names) == 1:
            return self, _enclosed(self.constants, like.dtype), box[self.names[0]][None]
        values = np.empty((len(self.names), 2, like.shape[-1]), like.dtype)
        for row, name in zip(values, self.names, strict=True):
            row[:] = box[name]
        return self, _enclosed(self.constants, like.dtype), values


@lru_cache(maxsize=1024)
def formula(*trees: Expr, sides: Sides = frozenset()) -> Formula:
    is_open: set[Expr] = set()
    for node in postorder(*trees):
        if node.op in ("x", "parameter") or is_open.intersection(node.args):
            is_open.add(node)
    nodes = postorder(*trees, enter=lambda node: node.args if node in is_open else ())
    constants = tuple(node for node in nodes if node not in is_open and not _is_literal(node))
    used = frozenset(side for side in sides if side[0] in is_open)
    return Formula(trees, used, tuple(parameters(*trees)), constants)


def _is_literal(node: Expr) -> bool:
    """Whether a number is a small multiple of 1/2. It is exact, and goes into the code itself."""
    return node.is_number and node.rational.q <= 2 and abs(node.rational) <= 1 << 20


@lru_cache(maxsize=1024)
def _enclosed(constants: tuple[Expr, ...], kind: np.dtype[Any]) -> Shared:
    return Shared(np.concatenate([np.empty(0, kind), *(span_of(c, kind) for c in constants)]))


@lru_cache(maxsize=4096)
def span_of(constant: Expr, kind: np.dtype[Any]) -> Span:
    """A constant's enclosure, in doubles or pairs; everything if it is undefined or too large."""
    try:
        value = sharp_ball(settled := settle(constant), 160)
        # Such as sin(pi), whose exact value may put an orbit exactly on a cut.
        whole = value.unique_fmpz()
        if whole is not None and not value.is_exact() and is_zero(settled - whole):
            value = arb(whole)
    except (InputError, UnprovedError):
        value = arb.nan()
    if not abs(value) < HUGE:
        return of_kind([-math.inf, math.inf], kind)
    with precision(256):
        (a, b), (c, d) = _lower_end(value, kind), _lower_end(-value, kind)
    return pairs([a, -c], [b, -d]) if kind == PAIR else np.array([a, -c])


def _lower_end(value: arb, kind: np.dtype[Any]) -> tuple[float, float]:
    end = value.lower()
    if abs(end) < TINY:
        return -TINY if end < 0 else 0.0, 0.0
    high, low = split(end)
    if kind != PAIR:
        return high if high <= end else math.nextafter(high, -math.inf), 0.0
    return high, low if arb(high) + low <= end else math.nextafter(low, -math.inf)


def load(span: Array, *row: Position) -> Interval:
    """An interval of a span. NaN in it becomes an infinite end."""
    return Interval.given(span[(0, *row)], span[(1, *row)])


class Evaluator:
    """Writes the code for a formula. What does not depend on x is computed once, in intervals."""

    def __init__(self, formula: Formula, constants: Array, values: Array, like: Real) -> None:
        self._formula, self._sides = formula, dict(formula.sides)
        known: dict[Expr, Interval] = {}
        for i, constant in enumerate(formula.constants):
            known[constant] = Interval(constants.shared(2 * i), constants.shared(2 * i + 1))
        for i, name in enumerate(formula.names):
            known[parameter(name)] = Interval.given(values[i, 0], values[i, 1])
        for node in postorder(*formula.trees, enter=lambda n: () if n in known else n.args):
            if _is_literal(node):
                known[node] = Interval.point(like.like(float(node.rational)))
            elif not node.has_x and node not in known:
                known[node] = _operation(node, *(known[arg] for arg in node.args))
        self._known = known

    def at_point(self, x: Real) -> Interval | Ball:
        """The value in the quickest enclosure for a point of this precision."""
        return self(Interval.point(x)) if isinstance(x, Pair) else self(Ball(x))

    def __call__(self, x: Enclosure, which: int = 0) -> Enclosure:
        tree, known = self._formula.trees[which], dict[Expr, Enclosure]()
        for node in postorder(tree, enter=lambda node: node.args if node.has_x else ()):
            if node.has_x:
                value = x if node is X else _operation(node, *(known[arg] for arg in node.args))
                side = self._sides.get(node)
                known[node] = value if side is None else value.max(0) if side > 0 else value.min(0)
            elif isinstance(x, Ball):
                known[node] = Ball.around(self._known[node])
            else:
                known[node] = self._known[node]
        return known[tree]


def _operation(node: Expr, a: Enclosure, *rest: Enclosure) -> Enclosure:
    match node.op:
        case "add":
            return a + rest[0]
        case "sub":
            return a - rest[0]
        case "mul":
            return a.square() if node.args[0] is node.args[1] else a * rest[0]
        case "div":
            return a / rest[0]
        case "neg":
            return -a
        case "pow" if node.args[1].is_integer:
            return elementary.whole_power(a, int(node.args[1].rational.p))
        case "pow" if node.args[1] is HALF:
            return a.sqrt()
        case "pow":
            power = elementary.exp(rest[0] * elementary.log(a))
            # The logarithm of a ball that reaches below 0 says nothing already.
            if isinstance(a, Interval) and may_become_whole_power(node):
                return power.chosen(a.low >= 0, Interval(*map(a.low.like, (-math.inf, math.inf))))
            return power
        case "abs":
            return abs(a)
        case "min":
            return a.min(rest[0])
        case "max":
            return a.max(rest[0])
        case "floor":
            return a.floor()
        case "sign":
            return a.sign()
        case "where":
            return a.switch(*rest)
    return elementary.of_one(node.op, a)


@Program
def _enclose(
    _: Code, formula: Formula, constants: Array, values: Array, x: Array, y: Array
) -> None:
    y[0], y[1] = Evaluator(formula, constants, values, x[0])(load(x))


def enclose(tree: Expr, x: Span, box: Box, sides: Sides = frozenset()) -> Span:
    """The tree's values on each lane's interval ``x``, for all the parameters in its box.

    The result may be a view, and is not to be changed.
    """
    own = formula(tree, sides=sides)
    if tree.op == "parameter":
        return box[tree.name]
    if not tree.has_x and not own.names:
        return uniform(span_of(tree, x.dtype), x.shape[-1])
    y = np.empty(x.shape, x.dtype)
    _enclose(*own.arguments(box, x), x, out=(y,))
    return y
