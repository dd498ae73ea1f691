"""Piecewise polynomial maps in x and p, with exact coefficients. Nothing here uses topent."""

from bisect import bisect_left
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import flint
import sympy

from campaign.oracle import SAME, mp

RING = flint.fmpq_mpoly_ctx.get(("x", "p"))
X, P = RING.gens()
# Stands for an infinite end. No cycle of the maps that are drawn comes near it.
FAR = 10**6


def rational(number):
    """A decimal, a fraction or the text of either, exactly."""
    return flint.fmpq(*Fraction(str(number)).as_integer_ratio())


def real(number):
    return mp.mpf(int(number.p)) / int(number.q)


def polynomial(text):
    terms = sympy.Poly(sympy.sympify(text, rational=True), *sympy.symbols("x p")).terms()
    return RING.from_dict({powers: rational(c) for powers, c in terms})


def univariate(g):
    """A polynomial in only one of x and p."""
    coefficients = [0] * (max(g.total_degree(), 0) + 1)
    for powers, c in g.terms():
        coefficients[sum(powers)] = c
    return flint.fmpq_poly(coefficients)


def real_zeros(g, low, high):
    """The distinct zeros of a nonzero univariate polynomial in a closed interval."""
    assert g != 0, "the oracle has a continuum of zeros"
    found = []
    with flint.ctx.workprec(mp.prec):
        for factor, _ in g.factor()[1]:
            # FLINT proves which roots are real, and gives those no imaginary part.
            roots = [z.real.mid() for z, _ in factor.complex_roots() if z.imag == 0]
            found += [mp.ldexp(*map(int, root.man_exp())) for root in roots]
    return sorted(x for x in found if real(low) - SAME < x < real(high) + SAME)


def coefficients_at(g, p):
    """Those of g as a polynomial in x, highest power first."""
    coefficients = [0] * (max(g.degrees()[0], 0) + 1)
    for (i, j), c in g.terms():
        coefficients[-1 - i] += real(c) * p ** int(j)
    return coefficients


def at(g, p=0):
    """g as a function of x, in mpmath."""
    coefficients = coefficients_at(g, p)
    return lambda x: mp.polyval(coefficients, x)


class Piecewise(NamedTuple):
    """One polynomial between each two ends. An end has the value on its right, or ``from_left``."""

    ends: list
    pieces: list
    from_left: tuple = ()

    @classmethod
    def of(cls, ends, texts, from_left=()):
        """Equal neighbours are joined, so that each inner end is a true corner or jump."""
        ends = [rational(end) for end in ends or (-FAR, FAR)]
        kept, pieces = ends[:1], []
        for (_, end), piece in zip(pairwise(ends), map(polynomial, texts), strict=True):
            if pieces and pieces[-1] == piece:
                kept[-1] = end
            else:
                kept.append(end)
                pieces.append(piece)
        return cls(kept, pieces, tuple(map(rational, from_left)))

    def at(self, p=0, order=0):
        """The map, or its derivative of that order, in mpmath."""
        pieces, cuts = self.pieces, [real(end) for end in self.ends[1:-1]]
        for _ in range(order):
            pieces = [piece.derivative("x") for piece in pieces]
        branches = [at(piece, p) for piece in pieces]
        return lambda x: branches[bisect_left(cuts, x)](x)
