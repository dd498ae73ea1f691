"""The real numbers that a function's doubles stand for."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, Self, TypeAlias, TypeVar

from flint import fmpq

from topent._errors import InputError, UnprovedError
from topent._exact.balls import approximate
from topent._exact.pieces import settle
from topent._formula.foreign import to_constant
from topent._formula.tree import ONE, PI, E, Expr, apply, number, postorder
from topent._formula.vocabulary import mod, power

_Result = TypeVar("_Result")
_Operator: TypeAlias = Callable[..., float]

# A double that is a decimal of this many digits was typed as one: few are so by chance.
_SHORT_DIGITS = 12
# The largest numerator and denominator of a guessed fraction, and so the range of sizes that is
# tried. There are few enough such fractions that a double is seldom one by chance.
_LARGEST_NUMERATOR, _LARGEST_DENOMINATOR = 100_000, 1000
_SMALLEST, _LARGEST = 1e-6, 1e6
# An exact value must agree this closely with its double. Otherwise rounding has changed the result.
_AGREEMENT = 1e-13
# A constant with a longer history, such as the result of an iteration, is read from its double.
_MOST_NODES, _MOST_BITS = 40, 256


def read_double(value: float) -> Expr:
    """The short decimal, small fraction or simple multiple of pi, 1/pi or e that is this double.

    Any other double is the shortest decimal that rounds to it, as everywhere in topent.
    """
    if float(f"{value:.{_SHORT_DIGITS}g}") == value or not _SMALLEST < abs(value) < _LARGEST:
        return to_constant(value)
    for over, under in ((ONE, ONE), (PI, ONE), (ONE, PI), (E, ONE)):
        a, b = approximate(over), approximate(under)
        p, q = Fraction(value * b / a).limit_denominator(_LARGEST_DENOMINATOR).as_integer_ratio()
        if abs(p) <= _LARGEST_NUMERATOR and value in (p * a / (q * b), p / q * a / b):
            return number(fmpq(p, q)) * over / under
    return to_constant(value)


def constant_tree(value: object) -> Expr:
    if isinstance(value, Constant):
        return value.tree
    return read_double(float(value)) if isinstance(value, float) else to_constant(value)


def remember(result: _Result, build: Callable[..., Expr], *operands: object) -> _Result | float:
    """The result of an operation on constants. It becomes a `Constant` if it is a rounding of the
    exact value, which ``build`` makes from the operands' trees."""
    if isinstance(result, float) and all(isinstance(each, numbers.Real) for each in operands):
        with suppress(InputError, UnprovedError, TypeError):
            tree = settle(build(*map(constant_tree, operands)))
            nodes = postorder(tree)
            bits = sum(node.rational.height_bits() for node in nodes if node.is_number)
            is_short = len(nodes) <= _MOST_NODES and bits <= _MOST_BITS
            if is_short and math.isclose(approximate(tree), result, rel_tol=_AGREEMENT):
                return Constant(result, tree)
    return result


def _operators(
    operation: Callable[..., Any], on_trees: Callable[..., Expr] | None = None
) -> tuple[_Operator, _Operator]:
    """A method of `Constant` and its reflection. Without ``on_trees``, ``operation`` does both."""

    def forward(*operands: float) -> Any:
        # `isinstance` would take a tracer for a float, but its true type tells them apart.
        if not all(issubclass(type(each), int | float) for each in operands):
            return NotImplemented
        plain = (float(each) if isinstance(each, Constant) else each for each in operands)
        return remember(operation(*plain), on_trees or operation, *operands)

    return forward, lambda self, other: forward(other, self)


class Constant(float):
    """A double that also does its arithmetic exactly, so that 1 - 0.7 is known to be 3/10."""

    tree: Expr

    def __new__(cls, value: float, tree: Expr) -> Self:
        made = super().__new__(cls, value)
        made.tree = tree
        return made

    __add__, __radd__ = _operators(operator.add)
    __sub__, __rsub__ = _operators(operator.sub)
    __mul__, __rmul__ = _operators(operator.mul)
    __truediv__, __rtruediv__ = _operators(operator.truediv)
    __pow__, __rpow__ = _operators(operator.pow, power)
    __mod__, __rmod__ = _operators(operator.mod, mod)
    __neg__ = _operators(operator.neg)[0]
    __abs__ = _operators(abs, lambda a: apply("abs", a))[0]


def _whole_operators(operation: Callable[..., Any]) -> tuple[Any, Any]:
    def forward(a: Any, b: Any) -> Any:
        if not all(issubclass(type(each), int) for each in (a, b)):
            return NotImplemented
        result = operation(int(a), int(b))
        return Whole(result) if isinstance(result, int) else remember(result, operation, a, b)

    return forward, lambda self, other: forward(other, self)


class Whole(int):
    """An integer whose quotients are known exactly."""

    __add__, __radd__ = _whole_operators(operator.add)
    __sub__, __rsub__ = _whole_operators(operator.sub)
    __mul__, __rmul__ = _whole_operators(operator.mul)
    __truediv__, __rtruediv__ = _whole_operators(operator.truediv)


def as_constant(value: float) -> float:
    return Constant(value, constant_tree(value)) if math.isfinite(value) else value
