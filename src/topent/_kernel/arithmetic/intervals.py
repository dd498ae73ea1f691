"""Interval arithmetic in vector code, in doubles or in pairs of them.

Each result is rounded to nearest and then moved outward by more than its error. An end is 0, or at
least TINY in size, so no product underflows. A lower end may be -inf and an upper one inf, and they
are so wherever NaN arises: no end is ever NaN. An operation encloses its values on the part of its
arguments where it is defined.
"""

from __future__ import annotations

from functools import reduce
from math import inf
from operator import and_
from typing import NamedTuple

from topent._kernel.vector.code import Mask, Real, larger, smaller, where
from topent._kernel.vector.pairs import Pair

# The square of TINY is a normal double, even in a pair's low part. HUGE leaves room to round up.
TINY, HUGE = 2.0**-400, 2.0**1000


def down(x: Real, is_exact: Mask | None = None) -> Real:
    """A lower end for any number that rounds to x, or for x itself where it ``is_exact``."""
    if not x.code.is_tight and not isinstance(x, Pair):
        return larger(smaller(x.like(HUGE), x).lowered(TINY), -inf)
    lowered = x.lowered()
    return _lower_end(lowered if is_exact is None else where(is_exact, x, lowered), x.leading)


def up(x: Real, is_exact: Mask | None = None) -> Real:
    return -down(-x, is_exact)


def _lower_end(x: Real, size: Real) -> Real:
    """x, or less if it is out of range. ``size`` is x but for rounding."""
    x = where(abs(x.leading) < TINY, where(size < 0, -TINY, 0), x)
    return where(size >= -HUGE, where(size > HUGE, HUGE, x), -inf)


class Interval(NamedTuple):
    low: Real
    high: Real

    @classmethod
    def point(cls, x: Real) -> Interval:
        return cls(x, x)

    @classmethod
    def given(cls, low: Real, high: Real) -> Interval:
        """An interval from outside this arithmetic, whose ends may be out of range, or NaN."""
        return cls(_lower_end(low, low.leading), -_lower_end(-high, -high.leading))

    def exactly(self, value: float) -> Interval:
        """A double, in this interval's precision."""
        return Interval.point(self.low.like(value))

    def _of(self, other: Interval | float) -> Interval:
        return other if isinstance(other, Interval) else self.exactly(other)

    @property
    def _ends(self) -> tuple[Real, ...]:
        return (self.low,) if self.low is self.high else (self.low, self.high)

    def end(self, push: Real) -> Real:
        """The upper end for a push of 1, and the lower for -1."""
        return where(push > 0, self.high, self.low)

    def __neg__(self) -> Interval:
        return (
            Interval.point(-self.low) if self.low is self.high else Interval(-self.high, -self.low)
        )

    def __add__(self, other: Interval | float) -> Interval:  # type: ignore[override]
        (a, b), (c, d) = self, self._of(other)
        if not a.code.is_tight:
            return Interval(down(a + c), up(b + d))
        return Interval(down(a + c, a.adds_exactly(c)), up(b + d, b.adds_exactly(d)))

    def __sub__(self, other: Interval | float) -> Interval:
        return self + -self._of(other)

    def __mul__(self, other: Interval | float) -> Interval:  # type: ignore[override]
        factors = [(a, b) for a in self._ends for b in self._of(other)._ends]
        first, *rest = (a * b for a, b in factors)
        # 0 times inf stands for 0. In any product but the first, the others already enclose that.
        low = high = where(first.equals(first), first, 0)
        for product in rest:
            low, high = smaller(product, low), larger(product, high)
        is_exact = _are_exact(factors)
        return Interval(down(low, is_exact), up(high, is_exact))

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

    def square(self) -> Interval:
        low, high = abs(self)
        is_exact = _are_exact([(low, low), (high, high)])
        return Interval(down(low * low, is_exact), up(high * high, is_exact))

    def sqrt(self) -> Interval:
        low, high = self.max(0)
        return Interval(down(low.sqrt()), up(high.sqrt()))

    def floor(self) -> Interval:
        return Interval(self.low.floor(), self.high.floor())

    def sign(self) -> Interval:
        return Interval(*(end.like(where(end > 0, 1, where(end < 0, -1, 0))) for end in self))

    def min(self, other: Interval | float) -> Interval:
        other = self._of(other)
        return Interval(smaller(self.low, other.low), smaller(self.high, other.high))

    def max(self, other: Interval | float) -> Interval:
        other = self._of(other)
        return Interval(larger(self.low, other.low), larger(self.high, other.high))

    def switch(self, negative: Interval, otherwise: Interval) -> Interval:
        """The one arm where this number is negative, and the other where it is not."""
        either = negative.hull(otherwise)
        return negative.chosen(self.high < 0, otherwise.chosen(self.low >= 0, either))

    def hull(self, other: Interval) -> Interval:
        return Interval(smaller(self.low, other.low), larger(self.high, other.high))

    def widened(self, radius: Real) -> Interval:
        return self + Interval(-radius, radius)

    def chosen(self, mask: Mask, other: Interval) -> Interval:
        """This interval where the mask holds, and the other elsewhere."""
        return Interval(where(mask, self.low, other.low), where(mask, self.high, other.high))


def _are_exact(factors: list[tuple[Real, Real]]) -> Mask | None:
    if not factors[0][0].code.is_tight:
        return None
    return reduce(and_, (a.multiplies_exactly(b) for a, b in factors))
