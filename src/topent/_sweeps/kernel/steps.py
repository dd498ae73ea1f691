"""Programs that apply a map once, and bound the rounding error of doing so.

A step reads the rows x, x's low part and the lane's constants. It writes y, y's low part, the
slope, and the error. The constants of a formula are its largest subtrees without x, three rows
each (value, low part, error); those of a Python function are its parameters.
"""

import ctypes
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb

from topent._exact.balls import sharp_ball
from topent._exact.pieces import settle
from topent._formula.tree import HALF, Expr, X, parameter, parameters, postorder
from topent._maps.sampling import EPSILON
from topent._maps.template import Template
from topent._sweeps.kernel.codegen import CALLBACK, Compiled, Program
from topent._sweeps.kernel.pair_functions import RELATIVE, refined, split
from topent._sweeps.kernel.values import Value, pair_product, pair_quotient, pair_sum

# Bounds on the relative error of one operation.
ROUNDING = {False: 2.0**-53, True: 2.0**-104}

# The derivative of each function, from its argument and its value.
_DERIVATIVES: dict[str, Callable[[Value, Value], Value]] = {
    "exp": lambda u, v: v,
    "sqrt": lambda u, v: 0.5 / v,
    "log": lambda u, v: 1 / u,
    "sin": lambda u, v: u.call("cos"),
    "cos": lambda u, v: -u.call("sin"),
    "tan": lambda u, v: 1 + v * v,
    "asin": lambda u, v: 1 / (1 - u * u).call("sqrt"),
    "acos": lambda u, v: -1 / (1 - u * u).call("sqrt"),
    "atan": lambda u, v: 1 / (1 + u * u),
    "sinh": lambda u, v: u.call("cosh"),
    "cosh": lambda u, v: u.call("sinh"),
    "tanh": lambda u, v: 1 - v * v,
}


class _Jet(NamedTuple):
    value: Value
    low: Value
    error: Value
    slope: Value


def lane_constants(tree: Expr) -> list[Expr]:
    """The largest subtrees that depend on parameters but not on x."""
    nodes = postorder(tree, enter=lambda node: node.args if node.has_x else ())
    return [node for node in nodes if not node.has_x and parameters(node)]


class _Arithmetic:
    """Values with their slopes and running error bounds, in doubles or in pairs of them."""

    def __init__(self, any_value: Value, extended: bool) -> None:
        self._zero, self._extended, self._unit = any_value.constant(0), extended, ROUNDING[extended]

    def evaluate(self, trees: Sequence[Expr], known: dict[Expr, _Jet]) -> list[_Jet]:
        varying = set(known)
        nodes = postorder(*trees, enter=lambda node: () if node in known else node.args)
        for node in nodes:
            if node not in known and varying.intersection(node.args):
                varying.add(node)
                args = [known.get(arg) or self._constant(arg) for arg in node.args]
                known[node] = self._operation(node, *args)
        return [known.get(tree) or self._constant(tree) for tree in trees]

    def given(self, value: Value, low: Value, error: Value | None = None) -> _Jet:
        error = self._unit * abs(value) if error is None else error
        return _Jet(value, low if self._extended else self._zero, error, self._zero)

    def _constant(self, node: Expr) -> _Jet:
        try:
            exact = sharp_ball(settle(node), 128)
        except (ValueError, ArithmeticError):
            exact = arb.nan()
        value, low = split(lambda: exact)
        error = self._unit * abs(value) if low else 0.0
        return self.given(*map(self._zero.constant, (value, low, error)))

    def _operation(self, node: Expr, a: _Jet, *rest: _Jet) -> _Jet:
        match node.op:
            case "add" | "sub":
                return self._add(a, rest[0] if node.op == "add" else _negative(rest[0]))
            case "mul":
                return self._multiply(a, *rest)
            case "div":
                return self._divide(a, *rest)
            case "neg":
                return _negative(a)
            case "pow":
                return self._power(a, rest[0], node.args[1])
            case "abs":
                return _select(a.value < 0, _negative(a), a)
            case "min" | "max":
                gap, both = self._add(a, _negative(rest[0])).value, a.error + rest[0].error
                chosen = _select(gap < 0 if node.op == "min" else gap > 0, a, rest[0])
                return chosen._replace(error=(abs(gap) > both).select(chosen.error, both))
            case "where":
                return _select(a.value < 0, *rest)
            case "sign":
                sign = (a.value > 0).select(1, (a.value < 0).select(-1, 0))
                return self.given(sign, self._zero, self._zero)
            case "floor":
                whole = a.value.call("floor")
                if self._extended:
                    whole -= ((a.value <= whole) & (a.low < 0)).select(1, 0)
                return self.given(whole, self._zero, self._zero)
        return self._function(node.op, a)

    def _add(self, a: _Jet, b: _Jet) -> _Jet:
        if self._extended:
            value, low = pair_sum(*a[:2], *b[:2])
            rounding = self._unit * abs(value) + EPSILON * (abs(a.low) + abs(b.low))
        else:
            value, low = a.value + b.value, self._zero
            rounding = self._unit * abs(value)
        return _Jet(value, low, a.error + b.error + rounding, a.slope + b.slope)

    def _multiply(self, a: _Jet, b: _Jet) -> _Jet:
        plain = a.value * b.value, self._zero
        value, low = pair_product(*a[:2], *b[:2]) if self._extended else plain
        error = abs(a.value) * b.error + abs(b.value) * a.error + self._unit * abs(value)
        return _Jet(value, low, error, a.value * b.slope + b.value * a.slope)

    def _divide(self, a: _Jet, b: _Jet) -> _Jet:
        plain, inverse = (a.value / b.value, self._zero), 1 / b.value
        value, low = pair_quotient(*a[:2], *b[:2]) if self._extended else plain
        error = (a.error + abs(value) * b.error) * abs(inverse) + self._unit * abs(value)
        return _Jet(value, low, error, (a.slope - value * b.slope) * inverse)

    def _power(self, a: _Jet, b: _Jet, exponent: Expr) -> _Jet:
        if exponent.is_integer:
            one = self.given(self._zero.constant(1), self._zero, self._zero)
            result = a if exponent.value else one
            for bit in bin(abs(int(exponent.value.p)))[3:]:
                result = self._multiply(result, result)
                result = self._multiply(result, a) if bit == "1" else result
            return self._divide(one, result) if exponent.value < 0 else result
        if exponent is HALF:
            return self._function("sqrt", a)
        value, size = a.value.call("pow", b.value), abs(a.value)
        at_zero = (b.value > 1).select(0, (b.value < 1).select(np.inf, 1))
        by_base = (size > 0).select(b.value * value / a.value, at_zero)
        by_exponent = (size > 0).select(value * size.call("log"), 0)
        error = EPSILON * abs(value) + _carried(a, by_base) + _carried(b, by_exponent)
        plain = _Jet(value, self._zero, error, by_base * a.slope + by_exponent * b.slope)
        if not self._extended:
            return plain
        return _select(
            a.value > 0, self._function("exp", self._multiply(b, self._function("log", a))), plain
        )

    def _function(self, name: str, a: _Jet) -> _Jet:
        value = a.value.call(name)
        slope = _DERIVATIVES[name](a.value, value)
        if not self._extended:
            return _Jet(
                value, self._zero, EPSILON * abs(value) + _carried(a, slope), slope * a.slope
            )
        size = abs(value) + abs(a.value * slope).max(0) + (name not in RELATIVE)
        error = 4 * self._unit * (size < np.inf).select(size, 1) + _carried(a, slope)
        return _Jet(*refined(name, (a.value, a.low), value, slope), error, slope * a.slope)


def _carried(argument: _Jet, slope: Value) -> Value:
    """The argument's error in a function's value. An exact argument has none, at any slope."""
    return (argument.error > 0).select(abs(slope) * argument.error, argument.error)


def _negative(a: _Jet) -> _Jet:
    return _Jet(-a.value, -a.low, a.error, -a.slope)


def _select(condition: Value, a: _Jet, b: _Jet) -> _Jet:
    return _Jet(*(condition.select(u, v) for u, v in zip(a, b, strict=True)))


@lru_cache(maxsize=32)
def constants_program(tree: Expr, names: tuple[str, ...], extended: bool) -> Compiled:
    """From two rows for each parameter (value, low part) to the rows of the lane constants."""

    def body(rows: list[Value]) -> list[Value]:
        arithmetic = _Arithmetic(rows[0], extended)
        known = {
            parameter(n): arithmetic.given(*rows[2 * i : 2 * i + 2]) for i, n in enumerate(names)
        }
        return [
            part for jet in arithmetic.evaluate(lane_constants(tree), known) for part in jet[:3]
        ]

    return Compiled(body, 2 * len(names))


@lru_cache(maxsize=32)
def step_program(tree: Expr, extended: bool) -> Compiled:
    constants = lane_constants(tree)

    def body(rows: list[Value]) -> list[Value]:
        x, arithmetic = rows[0], _Arithmetic(rows[0], extended)
        known = {c: arithmetic.given(*rows[2 + 3 * i : 5 + 3 * i]) for i, c in enumerate(constants)}
        known[X] = arithmetic.given(x, rows[1], x.constant(0))._replace(slope=x.constant(1))
        (y,) = arithmetic.evaluate([tree], known)
        return [y.value, y.low, y.slope, y.error]

    return Compiled(body, 2 + 3 * len(constants))


class CallbackStep(Program):
    """A step that calls back into Python. Its constants are the ends, then the parameters."""

    outputs = 4

    def __init__(self, template: Template, names: Sequence[str]) -> None:
        self._template, self._names = template, names
        self._failure: BaseException | None = None
        self._callback = CALLBACK(self._run)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def check(self) -> None:
        if self._failure is not None:
            raise self._failure

    def _run(self, source: int, target: int, width: int) -> None:
        def rows(address: int, count: int) -> np.ndarray:
            memory = (ctypes.c_double * (count * width)).from_address(address)
            return np.frombuffer(memoryview(memory)).reshape(count, -1)

        outputs = rows(target, self.outputs)
        outputs[:] = np.nan
        try:
            if self._failure is None:
                self._step(rows(source, 4 + len(self._names)), outputs)
        except BaseException as error:  # It cannot pass through native frames; `check` raises it.
            self._failure = error

    def _step(self, inputs: np.ndarray, outputs: np.ndarray) -> None:
        x, _, low, high, *values = inputs
        x = np.where(np.isfinite(x), x, low)
        reach = np.maximum(1e-13 * (high - low), 64 * EPSILON * np.maximum(-low, high))
        points = np.clip(x + reach * np.array([[0.0], [-1], [1]]), low, high)
        y = self._template(points, dict(zip(self._names, values, strict=True)))
        with np.errstate(all="ignore"):
            # The gentler side, since the other may hold a jump.
            slope = np.fmin(*np.abs((y[1:] - y[0]) / (points[1:] - x)))
        # As for a single map, landing exactly on an end is taken at face value.
        on_end = (y[0] == low) | (y[0] == high)
        error = np.where(on_end, 0, 2 * EPSILON * (np.abs(y[0]) + slope * np.abs(x)))
        outputs[:] = y[0], np.zeros_like(x), slope, error
