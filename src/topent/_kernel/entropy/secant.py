"""Secant steps to the first zero of the kneading determinant. No proof rests on them.

The function is the signed reciprocal of the weights' size, which falls through 0 at e^-h.
"""

import math

from topent._kernel.vector.code import Mask, Real, larger, smaller, where
from topent._kernel.vector.memory import Array, Variable

# The two verdicts go this share of the tolerance to each side of the root.
AIM = 0.4
# A step covers at most this share of the way to 1, so that it does not pass two zeros.
_STRIDE = 1 / 3
# For a verdict, the unknown tail of the series must be this share of the function.
_LAST_TAIL = 1 / 8
# The root is found once its error is this share of the way to a verdict.
_NEAR = 1 / 8


class Secant:
    """One vector's steps. ``length`` is the number of symbols that the value at ``t`` needs."""

    def __init__(self, guess: Array, tol: Real, depth: Real) -> None:
        self._tol, self._depth, zero = tol, depth, tol.like(0)
        self._t, self._slope = Variable(guess[0]), Variable(guess[1])
        self._last_t, self._last_f, self._last_noise = (Variable(zero + math.nan) for _ in range(3))
        self._low, self._high = Variable(zero), Variable(zero + 1)
        self._is_active, self._has_root = Variable(zero + 1), Variable(zero)
        self._tail = Variable(self._tail_for(guess[0], guess[1], zero + 1))
        self._length = Variable(self._length_for(guess[0], self._tail.value))

    @property
    def t(self) -> Real:
        return self._t.value

    @property
    def slope(self) -> Real:
        return self._slope.value

    @property
    def length(self) -> Real:
        return self._length.value

    @property
    def is_active(self) -> Mask:
        return self._is_active.value > 0

    @property
    def has_root(self) -> Mask:
        return self._has_root.value > 0

    def _tail_for(self, t: Real, slope: Real, step: Real) -> Real:
        """How small t^length must be after a step of this size. The next errs by about its cube."""
        share = smaller(step / (1 - t), 0.25)
        distance = larger(share * share * share * (1 - t), self._tol * t * (AIM * _LAST_TAIL))
        return distance * abs(slope) * (1 - t)

    def _length_for(self, t: Real, tail: Real) -> Real:
        # 2(1 - t)/(1 + t) is a little under -log t.
        bits = -smaller(larger(tail, 1e-30), 0.25).exponent()
        wanted = (bits * (1 + t) / ((1 - t) * (2 / math.log(2)))).floor() + 1
        return larger(smaller(wanted, self._depth), 1)

    def step(self, f: Real, ceiling: Real) -> None:
        """Take in the value at t, and choose the next t and length."""
        t, active = self.t, self.is_active

        def update(variable: Variable, mask: Mask, value: Real) -> Real:
            new = variable.value = where(active & mask, value, variable.value)
            return new

        noise, moved = self._tail.value / (1 - t), t - self._last_t.value
        change = f - self._last_f.value
        slope = update(self._slope, abs(change) > 4 * self._last_noise.value, change / moved)
        low, high = update(self._low, f > 2 * noise, t), update(self._high, f < -2 * noise, t)
        aimed, furthest = t - f / slope, t + _STRIDE * (1 - t)
        is_useful = (slope < 0) & (low < aimed) & (aimed < smaller(high, furthest))
        following = where(is_useful, aimed, smaller((low + high) * 0.5, furthest))
        step = abs(following - t)
        tail = smaller(self._tail_for(following, slope, step), self._tail.value)
        length = larger(self._length_for(following, tail), self.length)

        # A secant step errs by about the product of the last two.
        error = step * smaller(8 * abs(moved) / (1 - t) + self._last_noise.value / abs(change), 1)
        is_found = is_useful & (error < self._tol * t * (AIM * _NEAR))
        is_found &= self._length_for(t, self._tail_for(t, slope, t.like(0)) * 2) <= self.length
        goes_on = ~is_found & (following < ceiling)
        update(self._has_root, is_found, t.like(1))
        update(self._length, goes_on, length)
        for variable, value in (
            (self._last_t, t),
            (self._last_f, f),
            (self._last_noise, noise),
            (self._t, following),
            (self._tail, tail),
        ):
            update(variable, active, value)
        update(self._is_active, ~goes_on, t.like(0))
