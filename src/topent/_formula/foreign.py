"""Python, NumPy and SymPy objects as exact trees, without importing what the caller has not."""

import numbers
import re
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq

from topent._errors import InputError
from topent._formula.lexer import decimal
from topent._formula.parser import parse_constant, parse_map
from topent._formula.tree import Expr, X, horner, number

_NUMERAL = re.compile(r"(-?)([0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?)")


def _comes_from(thing: object, package: str) -> bool:
    return any(kind.__module__.startswith(package) for kind in type(thing).__mro__)


def to_constant(value: object, known: Collection[str] = ()) -> Expr:
    """A number or expression, exactly. A float is the shortest decimal that rounds to it."""
    if isinstance(value, Expr):
        return value
    if _comes_from(value, "sympy"):
        return parse_constant(_sympy_text(value), known)
    if isinstance(value, numbers.Rational):
        return number(fmpq(int(value.numerator), int(value.denominator)))
    if not isinstance(value, str | numbers.Real | Decimal) and getattr(value, "ndim", None) != 0:
        raise InputError(f"expected a real number or an expression, not {type(value).__name__}")
    text = str(value.item() if _comes_from(value, "xarray") else value)  # type: ignore[attr-defined]
    if numeral := _NUMERAL.fullmatch(text):
        return -decimal(numeral[2]) if numeral[1] else decimal(numeral[2])
    return parse_constant(text, known)


def to_tree(definition: object, known: Collection[str] = ()) -> Expr | None:
    """The tree of a formula, SymPy expression or NumPy polynomial; None for anything else."""
    if isinstance(definition, str):
        return parse_map(definition, known)
    if _comes_from(definition, "sympy"):
        return _sympy_map(definition, known)
    if _comes_from(definition, "numpy.polynomial"):
        return _numpy_series(definition)
    if _comes_from(definition, "numpy") and type(definition).__name__ == "poly1d":
        return horner(map(to_constant, definition.coeffs), X)  # type: ignore[attr-defined]
    return None


def _sympy_text(expression: Any) -> str:
    import sympy

    def exact(value: Any) -> Any:
        is_double = sympy.Float(float(value)) == value
        return sympy.Rational(repr(float(value)) if is_double else str(value))

    return str(
        expression.xreplace({value: exact(value) for value in expression.atoms(sympy.Float)})
    )


def _sympy_map(expression: Any, known: Collection[str]) -> Expr:
    import sympy

    if isinstance(expression, sympy.Lambda):
        variables, expression = expression.variables[:1], expression.expr
    else:
        expression = expression.as_expr()
        variables = [s for s in expression.free_symbols if s.name not in known]
    # With two names left over, the parser says which parameter is missing.
    heading = f"f({variables[0]}) = " if len(variables) == 1 else ""
    return parse_map(heading + _sympy_text(expression), known)


def _numpy_series(series: Any) -> Expr:
    """A Polynomial, Chebyshev, Legendre... series, changed to powers of x without rounding."""
    import numpy as np

    def exact(values: Any) -> Any:
        constants = [to_constant(value).value for value in values]
        return np.array([Fraction(int(c.p), int(c.q)) for c in constants], dtype=object)

    window = exact(series.window)
    in_window = type(series)(exact(series.coef), domain=window, window=window)
    powers = in_window.convert(kind=np.polynomial.Polynomial, domain=window, window=window)
    (a, b), (c, d) = map(to_constant, series.domain), map(to_constant, series.window)
    scale = (d - c) / (b - a)
    return horner(map(to_constant, powers.coef[::-1]), scale * X + (c - scale * a))
