"""Milnor and Thurston's kneading determinant. docs/markov.md derives the two forms used here."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from flint import fmpz_mat, fmpz_poly

from topent import _limits
from topent._errors import LimitError, public
from topent._maps.interval_map import IntervalMap, parts_of
from topent._maps.model import Model
from topent._maps.template import check_count
from topent._structure import display
from topent._structure.algebra import Series
from topent._structure.values import with_plain_values
from topent._symbolic.covering import ranks
from topent._symbolic.germs import critical_germs
from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import Kneading, kneading_of
from topent._symbolic.markov import LARGEST_MATRIX
from topent._symbolic.sequences import bits_for, decided_word

_DEPTH = 1024
# n coefficients from m critical orbits take about m^3 (n + 30)^2 steps.
_MOST_STEPS = 2 * 10**10


@dataclass(frozen=True, repr=False)
class KneadingDeterminant:
    """D(t), lowest power first. If it is known to be rational, ``numerator`` and ``denominator``
    give it in lowest terms; otherwise they are None."""

    coefficients: Series
    numerator: Series | None
    denominator: Series | None
    map: str
    certified: bool
    status: str
    notes: tuple[str, ...]

    def to_sympy(self) -> Any:
        """The rational function if it is known, else the series with its order term."""
        import sympy

        if self.numerator and self.denominator:
            return self.numerator.to_sympy() / self.denominator.to_sympy()
        return self.coefficients.to_sympy() + sympy.O(sympy.Symbol("t") ** len(self.coefficients))

    def to_latex(self) -> str:
        """The rational function if it is known, else the series with its order term."""
        if self.numerator and self.denominator:
            return rf"\frac{{{self.numerator.to_latex()}}}{{{self.denominator.to_latex()}}}"
        return f"{self.coefficients.to_latex()} + O(t^{{{len(self.coefficients)}}})"

    def __repr__(self) -> str:
        lines = [f"D(t) = {self.coefficients} + O(t^{len(self.coefficients)})"]
        if self.numerator:
            lines.append(f"     = ({self.numerator}) / ({self.denominator})")
        return "\n".join([*lines, *self.notes])

    def _repr_markdown_(self) -> str:
        formula = display.math(f"D(t) = {self.to_latex()}")
        return display.notebook(display.text(self.map), formula, *map(display.text, self.notes))


@public
def kneading_determinant(f: IntervalMap, n: int = 20) -> KneadingDeterminant:
    """The first n coefficients of the kneading determinant, whose least zero in (0, 1) is e^-h.

    An orbit that hits a turning point or a jump goes on as its germ does.

    Returns
    -------
    A frozen result with ``coefficients``; ``numerator`` and ``denominator`` if the words repeat;
    and ``certified``, ``status`` and ``notes``.

    References
    ----------
    J. Milnor and W. Thurston, On iterated maps of the interval, Lecture Notes in Mathematics 1342
    (1988), section 4.

    Examples
    --------
    >>> import topent
    >>> topent.kneading_determinant(topent.IntervalMap.from_kneading("RLC"), 5)
    D(t) = 1 - t - t^2 + t^3 - t^4 + O(t^5)
         = (1 - t - t^2) / (1 - t^3)
    """
    model, notes = with_plain_values(parts_of(f).model), f.notes
    check_count(n, "n", _limits.SYMBOLS)
    kneading = kneading_of(model, bits_for(n))
    repeats = kneading.repeats_within(max(n, _DEPTH))
    numerator = denominator = None
    if repeats and (fraction := _rational(kneading)):
        numerator, denominator = (_series(part, part.length()) for part in fraction)
    else:
        fraction = _truncated(model, kneading, n)
        if repeats:
            notes += ("the words repeat, but are too long for the rational function to be given",)
    coefficients = _series(fraction[0].mul_low(_reciprocal(fraction[1], n), n), n)
    return KneadingDeterminant(
        coefficients, numerator, denominator, str(f), f.certified, "converged", notes
    )


def _series(polynomial: fmpz_poly, n: int) -> Series:
    return Series(int(polynomial[power]) for power in range(n))


def _reciprocal(series: fmpz_poly, n: int) -> fmpz_poly:
    """n terms of 1/series, by Newton's method. The constant term must be 1."""
    inverse, known = fmpz_poly([1]), 1
    while known < n:
        known = min(2 * known, n)
        inverse = inverse.mul_low(2 - series.mul_low(inverse, known), known)
    return inverse


def _weights(kneading: Kneading) -> list[Counter[Itinerary]]:
    """For each branch, how often each critical orbit occurs in the increments of the cuts to its
    left, with signs."""
    directions = kneading.directions
    weights: list[Counter[Itinerary]] = [Counter()]
    for i in range(len(directions) - 1):
        weights.append(weights[-1].copy())
        for j, end, sign in ((i + 1, 0, 1), (i, 1, -1)):
            if image := kneading.image(j, end):
                weights[-1][image] += sign * directions[j]
    return weights


def _truncated(model: Model, kneading: Kneading, n: int) -> tuple[fmpz_poly, fmpz_poly]:
    """A fraction that agrees with D(t) in its first n terms."""
    directions, critical, weights = kneading.directions, kneading.critical, _weights(kneading)
    if len(critical) ** 3 * (n + 30) ** 2 > _MOST_STEPS:
        raise LimitError(
            f"{n:,} coefficients of the determinant of {len(critical)} critical orbits are beyond "
            "the limit; ask for fewer"
        )
    rows = []
    for orbit in critical:
        signed, sign = [], 1
        for j in decided_word(model, orbit, n - 1):
            signed.append((sign, weights[j]))
            sign *= directions[j]
        rows.append(
            [fmpz_poly([int(g is orbit), *(s * w[g] for s, w in signed)]) for g in critical]
        )
    # The matrix is the identity at t = 0, so every pivot has a reciprocal.
    determinant = fmpz_poly([1])
    while rows:
        pivot, *top = rows.pop(0)
        determinant = determinant.mul_low(pivot, n)
        if rows:
            inverse = _reciprocal(pivot, n)
            top = [entry.mul_low(inverse, n) for entry in top]
            rows = [
                [a - lead.mul_low(b, n) for a, b in zip(rest, top, strict=True)]
                for lead, *rest in rows
            ]
    return determinant, fmpz_poly([1, -directions[0]])


def _rational(kneading: Kneading) -> tuple[fmpz_poly, fmpz_poly] | None:
    """D(t) in lowest terms, for words that repeat; None if that would take long."""
    directions, weights = list(kneading.directions), _weights(kneading)
    germs, start = critical_germs(kneading)
    rank = ranks(germs.branch_of, germs.successor, directions) if start else []
    distinct = {own: germ for germ, own in enumerate(rank)}
    if len(distinct) > LARGEST_MATRIX:
        return None
    shift, returns = (fmpz_mat(len(distinct), len(distinct)) for _ in range(2))
    for row, germ in distinct.items():
        j = germs.branch_of[germ]
        shift[row, rank[germs.successor[germ]]] = directions[j]
        for orbit, weight in weights[j].items():
            returns[row, rank[start[orbit]]] += weight
    # det(1 - tA) is the characteristic polynomial of A, read backwards.
    above, below = (fmpz_poly(a.charpoly().coeffs()[::-1]) for a in (shift - returns, shift))
    below *= fmpz_poly([1, -directions[0]])
    common = above.gcd(below)
    common *= common[0]
    return above // common, below // common
