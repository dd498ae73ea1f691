"""Python, NumPy and SymPy objects as exact trees, without importing what the caller has not."""

import numbers
from collections.abc import Collection
from typing import Any

from flint import fmpq_poly, fmpz_poly

from topent._errors import InputError
from topent._formula.numerals import comes_from, read_number, read_numeral
from topent._formula.numpy_series import RECURRENCES, series_tree
from topent._formula.parser import parse_constant, parse_map
from topent._formula.tree import Expr, horner


def to_constant(value: object, known: Collection[str] = ()) -> Expr:
    """A number or expression, exactly. A float is the shortest decimal that rounds to it."""
    if isinstance(value, Expr):
        return value
    if comes_from(value, "sympy"):
        from topent._formula.sympy_trees import sympy_constant

        return sympy_constant(value, known)
    if getattr(value, "ndim", None) == 0:
        value = _scalar_in(value)
    if (tree := read_number(value)) is not None:
        return tree
    if not isinstance(value, str | numbers.Real):
        message = f"expected a real number or an expression, not {type(value).__name__}"
        # A result stands for a whole interval, so the user must choose the number.
        if hasattr(value, "value") and hasattr(value, "lower"):
            message += "; its .value is one number between its bounds"
        raise InputError(message)
    return read_numeral(str(value)) or parse_constant(str(value), known)


def _scalar_in(array: Any) -> object:
    """The number in an array of any library. NumPy's keeps its type, and so its precision."""
    return array[()] if comes_from(array, "numpy") else array.item()


def to_tree(definition: object, known: Collection[str] = ()) -> Expr | None:
    """The tree of a formula, SymPy expression or polynomial; None for anything else."""
    if isinstance(definition, str):
        return parse_map(definition, known)
    if comes_from(definition, "sympy"):
        from topent._formula.sympy_trees import sympy_map

        return sympy_map(definition, known)
    if isinstance(definition, fmpz_poly | fmpq_poly):
        return horner(definition.coeffs()[::-1])
    return _numpy_polynomial(definition, known) if comes_from(definition, "numpy") else None


def is_polynomial(definition: object) -> bool:
    """Whether it is one of NumPy's or FLINT's, which can be called like a function."""
    return isinstance(definition, fmpz_poly | fmpq_poly) or (
        comes_from(definition, "numpy")
        and any(kind.__name__ in ("poly1d", *RECURRENCES) for kind in type(definition).__mro__)
    )


def _numpy_polynomial(definition: Any, known: Collection[str]) -> Expr | None:
    """NumPy's classes are told by name, so that NumPy is not imported for a formula."""
    if type(definition).__name__ == "poly1d":
        return horner(map(to_constant, definition.coeffs))
    for kind in type(definition).__mro__:
        if kind.__name__ in RECURRENCES and kind.__module__.startswith("numpy.polynomial"):
            parts = definition.coef, definition.domain, definition.window
            return series_tree(kind.__name__, *([to_constant(v, known) for v in p] for p in parts))
    return None
