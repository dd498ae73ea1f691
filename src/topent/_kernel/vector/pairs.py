"""Double-doubles: numbers of 106 bits, each the unevaluated sum of two doubles.

With u = 2^-53, a sum errs by at most 3u², a product by 5u² and a quotient by 15u², to first order
and relative to the result (Joldes, Muller and Popescu, 2017: algorithms 6, 12 and 17). A square
root errs by 4u² (Lefèvre et al., 2023).
"""

from __future__ import annotations

import numpy as np

from topent._kernel.vector.code import Mask, Number, Real, two_sum, where

# A pair in NumPy. It has no arithmetic and no order there, so none can be used by mistake.
PAIR = np.dtype([("high", np.float64), ("low", np.float64)])


class Pair(Real):
    """It has the operations of a `Real`, so one source serves both precisions."""

    ROUNDING = 2.0**-102

    def __init__(self, high: Real, low: Real) -> None:
        super().__init__(high.code, high.name)
        self.high, self.low = high, low

    @property
    def leading(self) -> Real:
        return self.high

    def like(self, value: Number, rest: float = 0) -> Pair:
        if isinstance(value, Pair):
            return value
        return Pair(self.code.real(value), self.code.real(rest))

    def __add__(self, other: Number) -> Pair:
        other = self.like(other)
        total, error = two_sum(self.high, other.high)
        low, low_error = two_sum(self.low, other.low)
        high, error = _ordered_sum(total, error + low)
        return _finished(total, high, error + low_error)

    def __mul__(self, other: Number) -> Pair:
        other = self.like(other)
        product = self.high * other.high
        cross = self.low.times_plus(
            other.high, self.high.times_plus(other.low, self.low * other.low)
        )
        return _finished(product, product, self.high.times_plus(other.high, -product) + cross)

    def __truediv__(self, other: Number) -> Pair:
        other = self.like(other)
        quotient = self.high / other.high
        back = other * quotient
        remainder = (self.high - back.high) + (self.low - back.low)
        return _finished(quotient, quotient, remainder / other.high)

    def __neg__(self) -> Pair:
        return Pair(-self.high, -self.low)

    # Python tries these before a Real's own operators only if they are defined anew.
    def __radd__(self, other: Number) -> Pair:
        return self + other

    def __rmul__(self, other: Number) -> Pair:
        return self * other

    def __rsub__(self, other: Number) -> Pair:
        return -self + other

    def __rtruediv__(self, other: Number) -> Pair:
        return self.like(other) / self

    def __abs__(self) -> Real:
        return where(self.high < 0, -self, self)

    def __lt__(self, other: Number) -> Mask:
        other = self.like(other)
        return (self.high < other.high) | (self.high.equals(other.high) & (self.low < other.low))

    def __le__(self, other: Number) -> Mask:
        return (self < other) | self.equals(other)

    def __gt__(self, other: Number) -> Mask:
        return self.like(other) < self

    def __ge__(self, other: Number) -> Mask:
        return self.like(other) <= self

    def equals(self, other: Number) -> Mask:
        other = self.like(other)
        return self.high.equals(other.high) & self.low.equals(other.low)

    def times_plus(self, factor: Number, term: Number) -> Pair:
        """Quicker than a product and a sum. It errs only downward, and by at most 3 ROUNDING
        times the sizes of the product and the term, since the margin exceeds all its roundings."""
        factor, term = self.like(factor), self.like(term)
        product = self.high * factor.high
        total, error = two_sum(product, term.high)
        small = self.high.times_plus(
            factor.low, self.high.times_plus(factor.high, -product) + term.low
        )
        small = (abs(product) + abs(term.high)).times_plus(-2 * self.ROUNDING, small)
        return Pair(*two_sum(total, self.low.times_plus(factor.high, small) + error))

    def signed_or(self, sign: Real, other: Real) -> Pair:
        other = self.like(other)
        return Pair(self.high.signed_or(sign, other.high), self.low.signed_or(sign, other.low))

    def adds_exactly(self, other: Real) -> Mask:
        """A pair holds any sum or product of two doubles."""
        return self.low.equals(0) & self.like(other).low.equals(0)

    multiplies_exactly = adds_exactly

    def lowered(self, least: float = 0) -> Pair:
        margin = abs(self.high).times_plus(2 * self.ROUNDING, least)
        return Pair(*_ordered_sum(self.high, self.low - margin))

    def floor(self) -> Pair:
        whole = self.high.floor()
        return _finished(whole, whole, where(whole.equals(self.high), self.low.floor(), 0))

    def sqrt(self) -> Pair:
        root = self.high.sqrt()
        return _finished(root, root, (root.times_plus(-root, self.high) + self.low) / (2 * root))

    def chosen(self, mask: Mask, other: Number) -> Pair:
        other = self.like(other)
        return Pair(self.high.chosen(mask, other.high), self.low.chosen(mask, other.low))


def _ordered_sum(a: Real, b: Real) -> tuple[Real, Real]:
    """The rounded sum and its error, where a is the larger (Dekker)."""
    total = a + b
    return total, b - (total - a)


def _finished(plain: Real, high: Real, low: Real) -> Pair:
    """high + low; or the result in doubles, where an infinity or 0/0 has spoilt the low part."""
    high, low = _ordered_sum(high, low)
    is_sound = low.equals(low)
    return Pair(where(is_sound, high, plain), where(is_sound, low, 0))
