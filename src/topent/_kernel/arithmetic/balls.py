"""Balls: a double with a running bound on its error, for the value of a formula at a point.

A product costs a few instructions here, where an interval's costs some twenty. Step 9 of the proof
derives each rule. A ball whose radius is not finite says nothing, and NaN or overflow anywhere in
its making leaves it so.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from topent._kernel.arithmetic.intervals import TINY, Interval, down, up
from topent._kernel.vector.code import Real, larger, smaller, where

_U = Real.ROUNDING
# The bounds are themselves rounded, at most ten times in one operation. This factor covers that.
_SPARE = 1 + 32 * _U
# A divisor must be known to this share of its size.
_MOST_DOUBT = 2.0**-10


@dataclass(frozen=True, eq=False)
class Ball:
    """The numbers within ``relative * |middle| + scale * error`` of ``middle``.

    The two factors are worked out while the code is written, and cost nothing when it runs.
    ``error`` is at least TINY, which covers any underflow; None stands for 0.
    """

    middle: Real
    relative: float = 0
    error: Real | None = None
    scale: float = 1

    @classmethod
    def of(cls, middle: Real, radius: Real) -> Ball:
        """The radius is at least TINY, and may have been rounded a few times."""
        return cls(middle, 0, radius, _SPARE)

    @classmethod
    def around(cls, interval: Interval) -> Ball:
        low, high = interval
        if low is high:
            return cls(low)
        middle = (low + high) * 0.5
        return cls.of(middle, larger(high - middle, middle - low) + TINY)

    @property
    def is_exact(self) -> bool:
        return self.error is None and not self.relative

    def _error(self) -> Real:
        """The whole radius divided by ``scale``, but for two roundings."""
        error = self.middle.like(TINY) if self.error is None else self.error
        if not self.relative:
            return error
        return abs(self.middle).times_plus(self.relative / self.scale, error)

    def radius(self) -> Real:
        return self._error() * (self.scale * _SPARE)

    def end(self, push: Real) -> Real:
        """An upper bound for a push of 1, and a lower one for -1; or else NaN."""
        # The margin is for the rounding of this last sum.
        wider = Ball(self.middle, self.relative + 2 * _U, self.error, self.scale)
        return wider._error().times_plus(push * (self.scale * _SPARE), self.middle)

    def interval(self) -> Interval:
        if self.is_exact:
            return Interval.point(self.middle)
        radius = self.radius()
        return Interval(down(self.middle - radius), up(self.middle + radius))

    def exactly(self, value: float) -> Ball:
        return Ball(self.middle.like(value))

    def moved_to(self, middle: Real) -> Ball:
        """The same radius, round a middle of the same size."""
        return Ball(middle, self.relative, self.error, self.scale)

    def _of(self, other: Ball | float) -> Ball:
        return other if isinstance(other, Ball) else self.exactly(other)

    def _with_errors_of(self, other: Ball, middle: Real, relative: float) -> Ball:
        """A result that moves by no more than its two arguments do together."""
        errors = [each._error() for each in (self, other) if not each.is_exact]
        error = sum(errors[1:], errors[0]) if errors else None
        return Ball(middle, relative, error, max(self.scale, other.scale) * _SPARE)

    def __neg__(self) -> Ball:
        return self.moved_to(-self.middle)

    def __abs__(self) -> Ball:
        return self.moved_to(abs(self.middle))

    def __add__(self, other: Ball | float) -> Ball:
        other = self._of(other)
        return self._with_errors_of(other, self.middle + other.middle, _U)

    def __sub__(self, other: Ball | float) -> Ball:
        return self + -self._of(other)

    def __mul__(self, other: Ball | float) -> Ball:
        a, b = self, self._of(other)
        error, size_of_b = a.middle.like(TINY), abs(b.middle)
        if b.error is not None:
            error, size_of_b = abs(a.middle).times_plus(b.error, error), size_of_b + b.error
        if a.error is not None:
            error = size_of_b.times_plus(a.error, error)
        relative = a.relative + b.relative + a.relative * b.relative + _U
        scale = a.scale * b.scale * (1 + a.relative) * (1 + b.relative) * (1 + relative)
        return Ball(a.middle * b.middle, relative * _SPARE, error, scale * _SPARE)

    def __truediv__(self, other: Ball | float) -> Ball:
        return self * self._of(other).reciprocal()

    def reciprocal(self) -> Ball:
        middle = 1 / self.middle
        doubt = self.radius() * abs(middle)
        error = where(doubt < _MOST_DOUBT, abs(middle).times_plus(doubt, TINY), inf)
        return Ball(middle, _U * _SPARE, error, 1 + 2 * _MOST_DOUBT)

    def times_power_of_two(self, k: Real) -> Ball:
        """For k from -1022 to 1023. Only an underflow or an overflow can round the middle."""
        factor = k.power_of_two()
        return Ball.of(self.middle * factor, self.radius().times_plus(factor, TINY))

    def square(self) -> Ball:
        return self * self

    def min(self, other: Ball | float) -> Ball:
        other = self._of(other)
        return self._with_errors_of(other, smaller(self.middle, other.middle), 0)

    def max(self, other: Ball | float) -> Ball:
        other = self._of(other)
        return self._with_errors_of(other, larger(self.middle, other.middle), 0)

    def switch(self, negative: Ball, otherwise: Ball) -> Ball:
        """The one arm where this number is negative, and the other where it is not."""
        is_negative, first, second = self.middle < 0, negative.radius(), otherwise.radius()
        either = abs(negative.middle - otherwise.middle) + (first + second)
        error = where(abs(self.middle) > self.radius(), where(is_negative, first, second), either)
        return Ball.of(where(is_negative, negative.middle, otherwise.middle), error)

    def sqrt(self) -> Ball:
        return Ball.around(self.interval().sqrt())

    def floor(self) -> Ball:
        return Ball.around(self.interval().floor())

    def sign(self) -> Ball:
        return Ball.around(self.interval().sign())
