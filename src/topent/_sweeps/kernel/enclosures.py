"""A program that encloses a formula's first two derivatives on a cell.

It reads the cell's two ends and the lane's constants. It writes the cell's regularity, then the
lower and upper bounds of f' and of f''. Nothing is rounded outward: that could hide only a turning
point where the slope is as small as its own rounding error.
"""

import math
from functools import lru_cache, reduce
from typing import NamedTuple

from topent._exact.balls import approximate
from topent._exact.pieces import settle
from topent._formula.calculus import derivative
from topent._formula.tree import Expr, X, parameter, postorder, substitute
from topent._sweeps.kernel.codegen import Compiled
from topent._sweeps.kernel.steps import lane_constants
from topent._sweeps.kernel.values import Value

# The worst that may happen in a cell. The derivatives mean nothing unless it is smooth.
SMOOTH, CORNER, JUMP, POLE, UNDEFINED = range(5)


class _Range(NamedTuple):
    low: Value
    high: Value
    regularity: Value


def _hull(regularity: Value, *values: Value) -> _Range:
    return _Range(reduce(Value.min, values), reduce(Value.max, values), regularity)


def _worse(regularity: Value, condition: Value, level: int) -> Value:
    return regularity.max(condition.select(level, SMOOTH))


def _select(condition: Value, a: _Range, b: _Range) -> _Range:
    return _Range(*(condition.select(u, v) for u, v in zip(a, b, strict=True)))


def _negative(a: _Range) -> _Range:
    return _Range(-a.high, -a.low, a.regularity)


def _add(a: _Range, b: _Range) -> _Range:
    return _Range(a.low + b.low, a.high + b.high, a.regularity.max(b.regularity))


def _multiply(a: _Range, b: _Range) -> _Range:
    return _hull(a.regularity.max(b.regularity), *(u * v for u in _ends(a) for v in _ends(b)))


def _ends(a: _Range) -> list[Value]:
    return [a.low] if a.low is a.high else [a.low, a.high]


def _reciprocal(a: _Range) -> _Range:
    pole = (a.low <= 0) & (a.high >= 0)
    low = ((a.low < 0) & (a.high >= 0)).select(-math.inf, 1 / a.high)
    high = ((a.low <= 0) & (a.high > 0)).select(math.inf, 1 / a.low)
    return _Range(low, high, _worse(a.regularity, pole, POLE))


def _magnitude(a: _Range) -> _Range:
    return _Range(a.low.max(-a.high).max(0), a.high.max(-a.low), a.regularity)


def _integer_power(a: _Range, n: int) -> _Range:
    def raised(u: Value) -> Value:
        result = u if n else u.constant(1)
        for bit in bin(abs(n))[3:]:
            result = result * result * u if bit == "1" else result * result
        return result

    base = a if n % 2 else _magnitude(a)
    result = _Range(raised(base.low), raised(base.high), a.regularity)
    return _reciprocal(result) if n < 0 else result


def _power(a: _Range, b: _Range) -> _Range:
    regularity = _worse(a.regularity.max(b.regularity), a.low < 0, CORNER)
    regularity = _worse(regularity, (a.low <= 0) & (b.low <= 0), POLE)
    regularity = _worse(regularity, (a.high < 0) & (b.low.call("floor") < b.low), UNDEFINED)
    return _hull(regularity, *(u.max(0).call("pow", v) for u in _ends(a) for v in _ends(b)))


def _meets(a: _Range, phase: float, period: float) -> Value:
    return ((a.high - phase) / period).call("floor") >= (a.low - phase) / period


def _elementary(name: str, a: _Range) -> _Range:
    regularity = a.regularity
    if name == "log":
        regularity = _worse(regularity, a.low <= 0, POLE)
        regularity = _worse(regularity, a.high < 0, UNDEFINED)
        a = _Range(a.low.max(0), a.high, regularity)
    elif name in ("asin", "acos"):
        size = _magnitude(a)
        regularity = _worse(regularity, size.high > 1, CORNER)
        regularity = _worse(regularity, size.low > 1, UNDEFINED)
        a = _Range(a.low.max(-1), a.high.min(1), regularity)
    elif name == "tan":
        regularity = _worse(regularity, _meets(a, math.pi / 2, math.pi), POLE)
    elif name == "cosh":
        a = _magnitude(a)
    ends = _hull(regularity, a.low.call(name), a.high.call(name))
    if name not in ("sin", "cos"):
        return ends
    crest = math.pi / 2 if name == "sin" else 0
    low = _meets(a, crest + math.pi, math.tau).select(-1, ends.low)
    return _Range(low, _meets(a, crest, math.tau).select(1, ends.high), regularity)


def _switch(test: _Range, negative: _Range, other: _Range, level: int) -> _Range:
    chosen, straddles = _select(test.low < 0, negative, other), (test.low < 0) & (test.high >= 0)
    regularity = straddles.select(level, chosen.regularity).max(test.regularity)
    return chosen._replace(regularity=regularity)


def _operation(node: Expr, a: _Range, *rest: _Range) -> _Range:
    match node.op:
        case "add" | "sub":
            return _add(a, rest[0] if node.op == "add" else _negative(rest[0]))
        case "mul" | "div":
            return _multiply(a, rest[0] if node.op == "mul" else _reciprocal(rest[0]))
        case "neg":
            return _negative(a)
        case "pow" if node.args[1].is_integer:
            return _integer_power(a, int(node.args[1].value.p))
        case "pow":
            return _power(a, rest[0])
        case "abs":
            size = _magnitude(a)
            return _switch(a, size, size, CORNER)
        case "min" | "max":
            pick, b = Value.min if node.op == "min" else Value.max, rest[0]
            both = _Range(pick(a.low, b.low), pick(a.high, b.high), a.regularity)
            test = _add(a, _negative(b)) if node.op == "min" else _add(b, _negative(a))
            return _switch(test, both, both, CORNER)
        case "where":
            return _switch(a, rest[0], rest[1], JUMP)
    if node.op not in ("sign", "floor"):
        return _elementary(node.op, a)
    low, high = (
        u.call("floor") if node.op == "floor" else (u > 0).select(1, (u < 0).select(-1, 0))
        for u in a[:2]
    )
    return _Range(low, high, _worse(a.regularity, low < high, JUMP))


@lru_cache(maxsize=32)
def enclosure_program(tree: Expr) -> Compiled:
    names = {constant: parameter(str(i)) for i, constant in enumerate(lane_constants(tree))}
    tree, constants = substitute(tree, names), names.values()
    slope = derivative(tree)
    trees = tree, slope, derivative(slope)

    def body(rows: list[Value]) -> list[Value]:
        smooth = rows[0].constant(SMOOTH)
        known = {
            c: _Range(rows[2 + 3 * i], rows[2 + 3 * i], smooth) for i, c in enumerate(constants)
        }
        known[X] = _Range(rows[0], rows[1], smooth)

        def range_of(node: Expr) -> _Range:
            if node in known:
                return known[node]
            try:
                value = smooth.constant(approximate(settle(node)))
            except (ValueError, ArithmeticError):
                return _Range(smooth, smooth, smooth.constant(UNDEFINED))
            return _Range(value, value, smooth)

        for node in postorder(*trees, enter=lambda node: () if node in known else node.args):
            if node not in known and any(arg in known for arg in node.args):
                known[node] = _operation(node, *map(range_of, node.args))
        value, first, second = map(range_of, trees)
        return [value.regularity, *first[:2], *second[:2]]

    return Compiled(body, 2 + 3 * len(constants), vectorise=False)
