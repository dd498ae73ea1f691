"""The elementary functions. The C library promises no error bound, so it is not used.

Each argument is reduced in the arithmetic at hand, and a power series finishes. An interval takes
its bounds from its ends and from any extremes between them. A ball is narrow, and is reduced whole.
"""

import math
from collections.abc import Callable
from math import inf

from flint import arb

from topent._exact.balls import precision
from topent._kernel.arithmetic.balls import Ball
from topent._kernel.arithmetic.intervals import HUGE, TINY, Interval, down, up
from topent._kernel.arithmetic.routines import Enclosure, routine
from topent._kernel.arithmetic.series import ATAN, ATANH, EXP, SIN, split
from topent._kernel.vector.code import Real, larger, smaller, where

# Beyond these, the exponential is under TINY or over HUGE.
_LEAST_POWER, _GREATEST_POWER = -290, 700
# Up to this size, doubles count half turns exactly.
_MOST_TURNS = 1e15


def _constant(like: Enclosure, make: Callable[[], arb]) -> Enclosure:
    with precision(256):
        high, low = split(make())
    if isinstance(like, Ball):
        return Ball(like.middle.like(high), Real.ROUNDING)
    nearest = like.low.like(high, low)
    return Interval(down(nearest), up(nearest))


def _increasing(at: Callable[[Real], Interval]) -> Callable[[Interval], Interval]:
    def function(x: Interval) -> Interval:
        return at(x.low) if x.low is x.high else Interval(at(x.low).low, at(x.high).high)

    return function


def _doublings(x: Real) -> Real:
    """The whole number nearest to x/log 2."""
    return x.leading.times_plus(1 / math.log(2), 0.5).floor()


@routine
@_increasing
def _exp_of_interval(x: Real) -> Interval:
    near = Interval.point(smaller(larger(x, _LEAST_POWER), _GREATEST_POWER))
    k = _doublings(near.low)
    reduced = near - _constant(near, arb.const_log2) * Interval.point(k)
    low, high = EXP.on_interval(reduced) * Interval.point(k.power_of_two())
    return Interval(low, where(x > _GREATEST_POWER, inf, high))


@routine
def _exp_of_ball(x: Ball) -> Ball:
    # The last step's margin of TINY covers what is lost at the floor. Past the ceiling, the
    # reduced argument is too large for the series.
    x = x.max(_LEAST_POWER)
    k = _doublings(smaller(x.middle, _GREATEST_POWER))
    return EXP.on_ball(x - _constant(x, arb.const_log2) * Ball(k)).times_power_of_two(k)


def exp(x: Enclosure) -> Enclosure:
    return _exp_of_ball(x) if isinstance(x, Ball) else _exp_of_interval(x)


@routine
@_increasing
def _log_of_interval(x: Real) -> Interval:
    near = smaller(larger(x, TINY), HUGE)
    k = (near.leading * math.sqrt(2)).exponent()
    # Scaling by a power of two is exact.
    m = Interval.point(near * (-k).power_of_two())
    s = (m - 1) / (m + 1)
    low, high = _constant(m, arb.const_log2) * Interval.point(k) + s * 2 * ATANH.on_interval(
        s.square()
    )
    return Interval(where(x < TINY, -inf, low), where(x > HUGE, inf, high))


@routine
def _log_of_ball(x: Ball) -> Ball:
    k = (smaller(larger(x.middle, TINY), HUGE) * math.sqrt(2)).exponent()
    m = x.times_power_of_two(-k)
    s = (m - 1) / (m + 1)
    return _constant(x, arb.const_log2) * Ball(k) + (s + s) * ATANH.on_ball(s.square())


def log(x: Enclosure) -> Enclosure:
    return _log_of_ball(x) if isinstance(x, Ball) else _log_of_interval(x)


def _half_turns(x: Real) -> Real:
    """The whole number nearest to x/pi."""
    near = smaller(larger(x.leading, -_MOST_TURNS), _MOST_TURNS)
    return near.times_plus(1 / math.pi, 0.5).floor()


def _is_even(k: Real) -> Real:
    """1 for an even whole number, and -1 for an odd one."""
    return where((k * 0.5).floor().equals(k * 0.5), 1, -1)


@routine
def _sin_of_interval(x: Interval) -> Interval:
    pi = _constant(x, arb.pi)

    def at(end: Real) -> Interval:
        k = _half_turns(end)
        r = Interval.point(smaller(larger(end, -HUGE), HUGE)) - pi * Interval.point(k)
        return r * SIN.on_interval(r.square()) * Interval.point(_is_even(k))

    if x.low is x.high:
        return at(x.low).max(-1).min(1)
    low, high = at(x.low).hull(at(x.high))
    # The extremes are where x/pi - 1/2 is a whole number: maxima if it is even.
    turns = x / pi - 0.5
    last = turns.high.floor()
    has_one = last >= turns.low
    has_two = (last - 1 >= turns.low) | (abs(last.leading) > _MOST_TURNS)
    is_maximum = _is_even(last.leading) > 0
    low = where(has_two | (has_one & ~is_maximum), -1, low)
    return Interval(low, where(has_two | (has_one & is_maximum), 1, high)).max(-1).min(1)


@routine
def _sin_of_ball(x: Ball) -> Ball:
    k = _half_turns(x.middle)
    r = x - _constant(x, arb.pi) * Ball(k)
    value = r * SIN.on_ball(r.square())
    return value.moved_to(value.middle * _is_even(k))


def sin(x: Enclosure) -> Enclosure:
    return _sin_of_ball(x) if isinstance(x, Ball) else _sin_of_interval(x)


@routine
@_increasing
def _atan(x: Real) -> Interval:
    # Past 1e40 the value changes by less than a rounding, which the halvings below add.
    r = Interval.point(smaller(larger(x, -1e40), 1e40))
    for _ in range(3):
        r = r / ((r.square() + 1).sqrt() + 1)  # tan(a/2) from tan(a)
    return r * ATAN.on_interval(r.square()) * 8


@_increasing
def _asin(x: Real) -> Interval:
    u = Interval.point(smaller(larger(x, -1), 1))
    return _atan(u / (((-u + 1) * (u + 1)).sqrt() + 1)) * 2


@_increasing
def _cosh(x: Real) -> Interval:
    """For x >= 0."""
    growth = exp(Interval.point(x))
    return (growth + growth.reciprocal()) * 0.5


def _by_intervals(function: Callable[[Interval], Interval], x: Enclosure) -> Enclosure:
    return Ball.around(function(x.interval())) if isinstance(x, Ball) else function(x)


def cos(x: Enclosure) -> Enclosure:
    return sin(x + _constant(x, arb.pi) * 0.5)


def whole_power(x: Enclosure, n: int) -> Enclosure:
    if n <= 0:
        return whole_power(x, -n).reciprocal() if n else x.exactly(1)
    if n == 1:
        return x
    return whole_power(x, n - 1) * x if n % 2 else whole_power(x, n // 2).square()


def of_one(name: str, x: Enclosure) -> Enclosure:
    """The elementary function of this name."""
    match name:
        case "exp":
            return exp(x)
        case "log":
            return log(x)
        case "sin":
            return sin(x)
        case "cos":
            return cos(x)
        case "tan":
            return sin(x) / cos(x)
        case "asin":
            return _by_intervals(_asin, x)
        case "acos":
            return (_constant(x, arb.pi) * 0.5 - _by_intervals(_asin, x)).max(0)
        case "atan":
            return _by_intervals(_atan, x)
        case "sinh":
            growth = exp(x)
            return (growth - growth.reciprocal()) * 0.5
        case "cosh":
            return _by_intervals(_cosh, abs(x))
        case "tanh":
            return -(exp(x * 2) + 1).reciprocal() * 2 + 1
    raise KeyError(name)
