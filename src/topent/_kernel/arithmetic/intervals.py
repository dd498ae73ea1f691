"""Interval arithmetic in vector code, in doubles or in pairs of them.

Each result is rounded to nearest and then moved outward by more than its error. An end is 0, or at
least TINY in size, so no product underflows and an exact zero stays exact. A lower end may be -inf
and an upper one inf. An operation encloses its values on the part of its arguments where it is
defined.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from topent._kernel.vector.code import Mask, Real, larger, smaller, where
from topent._kernel.vector.pairs import Pair

# The square of TINY is a normal double, even in a pair's low part. HUGE leaves room to round up.
TINY, HUGE = 2.0**-400, 2.0**1000


def down(x: Real) -> Real:
    """A lower end for any number that rounds to x."""
    size = x.leading
    if not x.code.keeps_zeros and not isinstance(x, Pair):
        return smaller(x, HUGE).lowered(TINY)
    x = where(size > HUGE, HUGE, x).lowered()
    x = where(abs(x.leading) < TINY, where(size < 0, -TINY, 0), x)
    return where(size < -HUGE, -inf, x)


def up(x: Real) -> Real:
    return -down(-x)


class Interval(NamedTuple):
    low: Real
    high: Real

    @classmethod
    def point(cls, x: Real) -> Interval:
        return cls(x, x)

    def _of(self, other: Interval | float) -> Interval:
        return other if isinstance(other, Interval) else Interval.point(self.low.like(other))

    @property
    def _ends(self) -> tuple[Real, ...]:
        return (self.low,) if self.low is self.high else (self.low, self.high)

    def __neg__(self) -> Interval:
        return (
            Interval.point(-self.low) if self.low is self.high else Interval(-self.high, -self.low)
        )

    def __add__(self, other: Interval | float) -> Interval:  # type: ignore[override]
        other = self._of(other)
        return Interval(down(self.low + other.low), up(self.high + other.high))

    def __sub__(self, other: Interval | float) -> Interval:
        return self + -self._of(other)

    def __mul__(self, other: Interval | float) -> Interval:  # type: ignore[override]
        first, *rest = (a * b for a in self._ends for b in self._of(other)._ends)
        # 0 times inf stands for 0. In any product but the first, the others already enclose that.
        low = high = where(first.equals(first), first, 0)
        for product in rest:
            low, high = smaller(product, low), larger(product, high)
        return Interval(down(low), up(high))

    def __truediv__(self, other: Interval | float) -> Interval:
        return self * self._of(other).reciprocal()

    def reciprocal(self) -> Interval:
        """An end at 0 is a pole on that side only."""
        low, high = self
        reaches_from_below, reaches_from_above = (low < 0) & (high >= 0), (low <= 0) & (high > 0)
        is_zero = low.equals(0) & high.equals(0)
        return Interval(
            where(reaches_from_below | is_zero, -inf, down(1 / high)),
            where(reaches_from_above | is_zero, inf, up(1 / low)),
        )

    def __abs__(self) -> Interval:
        if self.low is self.high:
            return Interval.point(abs(self.low))
        return Interval(larger(larger(self.low, -self.high), 0), larger(-self.low, self.high))

    def __pow__(self, n: int) -> Interval:
        if n <= 0:
            return (self**-n).reciprocal() if n else self._of(1)
        if n == 1:
            return self
        if n % 2:
            return self ** (n - 1) * self
        low, high = abs(self ** (n // 2))
        return Interval(down(low * low), up(high * high))

    def sqrt(self) -> Interval:
        low, high = self.max(0)
        return Interval(down(low.sqrt()), up(high.sqrt()))

    def min(self, other: Interval | float) -> Interval:
        other = self._of(other)
        return Interval(smaller(self.low, other.low), smaller(self.high, other.high))

    def max(self, other: Interval | float) -> Interval:
        other = self._of(other)
        return Interval(larger(self.low, other.low), larger(self.high, other.high))

    def hull(self, other: Interval) -> Interval:
        return Interval(smaller(self.low, other.low), larger(self.high, other.high))

    def widened(self, radius: Real) -> Interval:
        return self + Interval(-radius, radius)

    def chosen(self, mask: Mask, other: Interval) -> Interval:
        """This interval where the mask holds, and the other elsewhere."""
        return Interval(where(mask, self.low, other.low), where(mask, self.high, other.high))
