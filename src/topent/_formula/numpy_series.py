"""NumPy's polynomial series as exact trees. NumPy's own conversions round, even on fractions."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import TypeAlias

from flint import fmpq, fmpq_poly

from topent._errors import InputError, LimitError
from topent._formula.tree import ZERO, Expr, X, horner

Recurrence: TypeAlias = Callable[[int], tuple[int, int, int, int]]

# (a, b, c, d) in d P[n + 1] = (a u + b) P[n] - c P[n - 1], with P[0] = 1 (DLMF, section 18.9).
RECURRENCES: dict[str, Recurrence] = {
    "Polynomial": lambda n: (1, 0, 0, 1),
    "Chebyshev": lambda n: (2 if n else 1, 0, 1, 1),
    "Legendre": lambda n: (2 * n + 1, 0, n, n + 1),
    "Laguerre": lambda n: (-1, 2 * n + 1, n, n + 1),
    "Hermite": lambda n: (2, 0, 2 * n, 1),
    "HermiteE": lambda n: (1, 0, n, 1),
}
# The exact conversion is quadratic in the degree. docs/limits.md states this limit.
_HIGHEST_DEGREE = 2_000


def series_tree(
    basis: str, coefficients: list[Expr], domain: list[Expr], window: list[Expr]
) -> Expr:
    """The sum of coefficients[n] P[n](u), where u runs over the window as x does the domain."""
    if len(coefficients) > _HIGHEST_DEGREE + 1:
        raise LimitError(f"a series can have degree at most {_HIGHEST_DEGREE:,}, the limit")
    (a, b), (c, d) = domain, window
    if a is b:
        raise InputError("the series has a domain of one point")
    scale = (d - c) / (b - a)
    u = scale * X + (c - scale * a)
    rational, rest = fmpq_poly(), ZERO
    for coefficient, member in zip(coefficients, _members(RECURRENCES[basis]), strict=False):
        if coefficient.is_number:
            rational += coefficient.rational * member
        else:
            rest += coefficient * horner(member.coeffs()[::-1], u)
    return horner(rational.coeffs()[::-1], u) + rest


def _members(recurrence: Recurrence) -> Iterator[fmpq_poly]:
    previous, member = fmpq_poly(), fmpq_poly([1])
    for a, b, c, d in map(recurrence, count()):
        yield member
        previous, member = member, (fmpq_poly([b, a]) * member - c * previous) * fmpq(1, d)
