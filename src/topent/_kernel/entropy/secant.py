"""Secant steps to the first zero of the kneading determinant. No proof rests on them.

The function is the signed reciprocal of the weights' size, which falls through 0 at e^-h. Words of
length n give it to within about t^n/(1 - t), and t^n is called their *tail*.
"""

import math
from typing import NamedTuple

from topent._kernel.vector.code import Mask, Real, larger, smaller, where
from topent._kernel.vector.memory import Array, Variable

# The two verdicts go this share of the tolerance to each side of the root.
AIM = 0.4
# A step covers at most this share of the way to 1, so that it does not pass two zeros.
_STRIDE = 1 / 3
# A verdict needs the function to be this many times its error, and the root to be as much nearer.
_HEADROOM = 8
# A sum errs by about this many roundings in each step.
_ROUNDINGS = 2


class _Truncation(NamedTuple):
    """For one t: the tail to use, and the symbols for that."""

    tail: Real
    length: Real
    # The tail that the verdicts will need, and the one that moves the root by 1.
    last_tail: Real
    gain: Real


class Secant:
    """One vector's steps, from a ``guess`` at t and the slope, on words of at most ``depth``."""

    def __init__(
        self, is_wanted: Mask, guess: Array, tol: Real, depth: Real, rounding: float
    ) -> None:
        self._tol, self._depth, self._rounding, zero = tol, depth, rounding, tol.like(0)
        self.t, self.slope = Variable(guess[0]), Variable(guess[1])
        self._last_t, self._last_f, self._last_noise = (Variable(zero + math.nan) for _ in range(3))
        self._low, self._high = Variable(zero), Variable(zero + 1)
        # The greatest t that seemed far enough below the root for a verdict.
        self.clear_t = Variable(zero)
        self._is_active, self._has_root = Variable(where(is_wanted, 1, 0)), Variable(zero)
        first = self._plan(guess[0], guess[1], guess[2] / (1 - guess[0]))
        self._tail, self.length = Variable(first.tail), Variable(first.length)

    @property
    def is_active(self) -> Mask:
        return self._is_active.value > 0

    @property
    def has_root(self) -> Mask:
        return self._has_root.value > 0

    @property
    def reach(self) -> Real:
        """How far from the root a verdict can be reached."""
        plan = self._plan(self.t.value, self.slope.value, self._tol.like(0))
        return plan.last_tail * _HEADROOM / plan.gain

    def _plan(self, t: Real, slope: Real, share: Real) -> _Truncation:
        """After a step of this share of the way to 1, the next but one is about its cube."""
        room, share = 1 - t, smaller(share, 0.25)
        # A little under -log2 t.
        rate = room * room.times_plus(room.times_plus(1 / 3, 0.5), 1) * (1 / math.log(2))
        gain = abs(slope) * room
        least = larger(-(self._depth * rate).floor(), -200).power_of_two()
        least += _ROUNDINGS * self._rounding
        last_tail = larger(least, self._tol * (AIM / _HEADROOM) * t * gain)
        tail = larger(share * share * (share * room * gain), last_tail)
        bits = -smaller(larger(tail, 1e-60), 0.25).exponent()
        length = larger(smaller((bits / rate).floor() + 1, self._depth), 1)
        return _Truncation(tail, length, last_tail, gain)

    def step(self, f: Real, ceiling: Real) -> None:
        """Take in the value at t, and choose the next t and length."""
        t, active = self.t.value, self.is_active

        def update(variable: Variable, mask: Mask, value: Real) -> Real:
            new = variable.value = where(active & mask, value, variable.value)
            return new

        inverse = 1 / (1 - t)
        noise, moved = self._tail.value * inverse, t - self._last_t.value
        change, last_noise = f - self._last_f.value, self._last_noise.value
        slope = update(self.slope, abs(change) > 4 * last_noise, change / moved)
        low, high = update(self._low, f > 2 * noise, t), update(self._high, f < -2 * noise, t)
        update(self.clear_t, f > _HEADROOM * noise, larger(t, self.clear_t.value))
        aimed, furthest = t - f / slope, t + _STRIDE * (1 - t)
        is_useful = (slope < 0) & (low < aimed) & (aimed < smaller(high, furthest))
        following = where(is_useful, aimed, smaller((low + high) * 0.5, furthest))
        step = abs(following - t)
        plan = self._plan(following, slope, step * inverse)

        # A secant step errs by about the product of the last two, and by the noise in its slope.
        is_sure = step * plan.gain < plan.last_tail
        spread = (abs(moved) * abs(change)).times_plus(8 * inverse, last_noise)
        is_sure |= step * plan.gain * spread < plan.last_tail * abs(change)
        is_found = is_useful & is_sure & (self._tail.value < 2 * plan.last_tail)
        is_hopeless = ~(plan.last_tail * _HEADROOM**2 < (1 - following) * plan.gain)
        goes_on = ~is_found & ~is_hopeless & (following < ceiling)
        update(self._has_root, is_found & ~is_hopeless, t.like(1))
        update(self.length, goes_on, larger(plan.length, self.length.value))
        update(self._tail, goes_on, smaller(plan.tail, self._tail.value))
        for variable, value in (
            (self._last_t, t),
            (self._last_f, f),
            (self._last_noise, noise),
            (self.t, following),
        ):
            update(variable, active, value)
        update(self._is_active, ~goes_on, t.like(0))
