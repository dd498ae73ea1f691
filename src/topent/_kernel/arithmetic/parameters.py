"""Enclosures of parameters. A double stands for the shortest decimal that rounds to it."""

from fractions import Fraction

import numpy as np

from topent._kernel.arithmetic.formulas import Span
from topent._kernel.arithmetic.intervals import HUGE, TINY
from topent._maps.callables import Floats


def in_doubles(low: Floats, high: Floats) -> Span:
    """An enclosure of all numbers from the one decimal to the other."""
    return np.array([_below(low), -_below(-high)])


def _below(values: Floats) -> Floats:
    # Such a number has at most 15 digits, so it is its own shortest decimal.
    is_exact = (np.floor(values * 1024) == values * 1024) & (abs(values) < 1e5)
    ends = np.where(is_exact, values, np.minimum(values - abs(values) * 2.0**-52, HUGE))
    return np.where(abs(ends) < TINY, -TINY * (values < 0), ends)


def in_pairs(values: Floats) -> Span:
    distinct, place = np.unique(values, return_inverse=True)
    gaps = np.array([float(Fraction(repr(v)) - Fraction(v)) for v in distinct.tolist()])[place]
    # The gap is itself rounded.
    sharp = values + 1j * (gaps + np.array([[-1], [1]]) * abs(gaps) * 2.0**-51)
    is_usable = (abs(values) > 2 * TINY) & (abs(values) < 2.0**52)
    return np.where(is_usable, sharp, in_doubles(values, values))
