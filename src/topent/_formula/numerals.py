"""The numbers of Python, NumPy, mpmath and FLINT as exact trees, with all their digits.

A rounded binary number stands for the shortest decimal that rounds to it at its own precision, so
3.8 is 19/5 whatever its type.
"""

import math
import numbers
import re
from bisect import bisect_left
from decimal import Decimal
from operator import attrgetter
from typing import Any

from flint import arb, arf, fmpq, fmpz

from topent._errors import InputError
from topent._formula.lexer import read_decimal
from topent._formula.tree import PI, E, Expr, check_size, number

_NUMERAL = re.compile(r"(-?)([0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?)")
_DOUBLE_BITS = 53
# A ball that is wider than a few roundings of a double is a range, not a number.
_LEAST_BALL_BITS = 48
_MPMATH_CONSTANTS = {"pi": PI, "e = exp(1)": E}


def comes_from(thing: object, package: str) -> bool:
    """Whether the object's class is from the package, which need not be imported to tell."""
    return any(str(kind.__module__).startswith(package) for kind in type(thing).__mro__)


def read_numeral(text: str) -> Expr | None:
    """The value of a signed decimal numeral; None for other text."""
    numeral = _NUMERAL.fullmatch(text)
    return numeral and (-read_decimal(numeral[2]) if numeral[1] else read_decimal(numeral[2]))


def read_number(value: object) -> Expr | None:
    """The value of a real number of any library; None for anything else."""
    if isinstance(value, float):
        return _finite(float.__repr__(value))
    if isinstance(value, fmpz | fmpq):
        return number(value)
    if isinstance(value, numbers.Rational):
        return number(fmpq(int(value.numerator), int(value.denominator)))
    if isinstance(value, Decimal):
        return _finite(str(value))
    if isinstance(value, arb | arf):
        return _ball(arb(value))
    if comes_from(value, "numpy") and isinstance(value, numbers.Real):
        import numpy as np

        # Unlike str, this does not depend on NumPy's print options.
        return _finite(np.format_float_scientific(value, unique=True))  # type: ignore[arg-type]
    if comes_from(value, "mpmath") and hasattr(value, "_mpf_"):
        constant = _MPMATH_CONSTANTS.get(getattr(value, "name", ""))
        bits = attrgetter("context.prec")(value)
        return constant or binary_float(value, max(bits, _DOUBLE_BITS))
    if comes_from(value, "gmpy2") and hasattr(value, "_mpf_") and hasattr(value, "precision"):
        return binary_float(value, value.precision)
    return None


def binary_float(value: Any, bits: int) -> Expr:
    """A float of mpmath, gmpy2 or SymPy, which share a layout. It has at least ``bits`` bits."""
    is_negative, mantissa, exponent, _ = map(int, value._mpf_)
    if not mantissa:
        return _finite(repr(float(value)))
    # An mpf made at a higher precision than the current one has a longer mantissa.
    bits = max(bits, mantissa.bit_length())
    exact = _dyadic(-mantissa if is_negative else mantissa, exponent)
    # Below a power of two the numbers lie twice as close.
    half_step = mantissa.bit_length() + exponent - bits - 1 - (mantissa.bit_count() == 1)
    return _shortest_decimal(exact, _dyadic(1, half_step))


def _finite(text: str) -> Expr:
    if (tree := read_numeral(text)) is None:
        raise InputError(f"numbers must be finite, and {text} is not")
    return tree


def _dyadic(mantissa: int | fmpz, exponent: int | fmpz) -> fmpq:
    check_size(abs(int(exponent)))
    return mantissa * fmpq(2) ** int(exponent)


def _ball(ball: arb) -> Expr:
    if not ball.is_finite():
        raise InputError(f"numbers must be finite, and {ball} is not")
    middle = _dyadic(*ball.mid().man_exp())
    if ball.is_exact():
        return number(middle)
    if ball.rel_accuracy_bits() < _LEAST_BALL_BITS:
        raise InputError(f"the ball {ball} is too wide to stand for one number; give its .mid()")
    return _shortest_decimal(middle, _dyadic(*ball.rad().man_exp()))


def _shortest_decimal(middle: fmpq, radius: fmpq) -> Expr:
    """The decimal with the fewest digits that is closer to ``middle`` than ``radius``."""

    def rounded(places: int) -> fmpq:
        scale = fmpq(10) ** places
        return (middle * scale + fmpq(1, 2)).floor() / scale

    def places_of(size: fmpq) -> int:
        return round((size.q.bit_length() - size.p.bit_length()) * math.log10(2))

    # places_of is only a rough logarithm, so the range has a margin at each end.
    choices = range(places_of(middle) - 2, places_of(radius) + 3)
    first = bisect_left(choices, True, key=lambda places: abs(rounded(places) - middle) < radius)
    return number(rounded(choices[first]))
