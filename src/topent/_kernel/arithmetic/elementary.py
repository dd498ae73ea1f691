"""The elementary functions on intervals. The C library promises no error bound, so it is not used.

Each argument is reduced in interval arithmetic, and a power series with a proved error finishes.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import count
from math import factorial, inf
from typing import NamedTuple

from flint import arb, fmpq

from topent._exact.balls import precision
from topent._kernel.arithmetic.intervals import HUGE, TINY, Interval, down, up
from topent._kernel.arithmetic.routines import routine
from topent._kernel.vector.code import Real, larger, smaller, where


class _Series(NamedTuple):
    """For |z| <= radius, each term is under half the one before, and the slope is under 2."""

    coefficient: Callable[[int], fmpq]
    radius: float


_EXP = _Series(lambda k: fmpq(1, factorial(k)), 0.35)
# sin(r)/r, atanh(r)/r and atan(r)/r, as series in z = r^2.
_SIN = _Series(lambda k: fmpq((-1) ** k, factorial(2 * k + 1)), 2.5)
_ATANH = _Series(lambda k: fmpq(1, 2 * k + 1), 0.03)
_ATAN = _Series(lambda k: fmpq((-1) ** k, 2 * k + 1), 0.04)


def split(value: arb) -> tuple[float, float]:
    """The middle of a ball as a pair of doubles."""
    high = float(value.mid())
    return high, float((value - high).mid())


@cache
def _truncated(series: _Series, rounding: float) -> tuple[list[tuple[float, float]], float]:
    """The coefficients that matter, and a bound on the error of Horner's rule with them."""
    with precision(256):
        coefficients, error = [], arb(0)
        for k in count():
            size = abs(series.coefficient(k)) * arb(series.radius) ** k
            if size < rounding / 4:
                break
            coefficients.append(split(arb(series.coefficient(k))))
            # The coefficient is rounded once, and its term at most four times in each step.
            steps = 1 if rounding == Real.ROUNDING else 4
            error += size * ((1 + arb(rounding)) ** (steps * (k + 1) + 1) - 1)
        return coefficients, math.nextafter(float((error + 2 * size).upper()), inf)


def _summed(series: _Series, z: Interval) -> Interval:
    """The series on a narrow interval, from its value at one end."""
    coefficients, error = _truncated(series, z.low.ROUNDING)
    total = z.low.like(*coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total.times_plus(z.low, z.low.like(*coefficient))
    radius = up(2 * up((z.high - z.low).leading) + error)
    is_within = abs(z).high.leading < series.radius
    everything = Interval(z.low.like(-inf), z.low.like(inf))
    return Interval.point(total).widened(radius).chosen(is_within, everything)


def _constant(like: Real, make: Callable[[], arb]) -> Interval:
    with precision(256):
        nearest = like.like(*split(make()))
    return Interval(down(nearest), up(nearest))


def _increasing(at: Callable[[Real], Interval]) -> Callable[[Interval], Interval]:
    def function(x: Interval) -> Interval:
        return at(x.low) if x.low is x.high else Interval(at(x.low).low, at(x.high).high)

    return function


@routine
@_increasing
def exp(x: Real) -> Interval:
    # Beyond these the value is under TINY or over HUGE.
    near = smaller(larger(x, -290), 700)
    k = near.leading.times_plus(1 / math.log(2), 0.5).floor()
    reduced = Interval.point(near) - _constant(x, arb.const_log2) * Interval.point(k)
    low, high = _summed(_EXP, reduced) * Interval.point(k.power_of_two())
    return Interval(low, where(x > 700, inf, high))


@routine
@_increasing
def log(x: Real) -> Interval:
    near = smaller(larger(x, TINY), HUGE)
    k = (near.leading * math.sqrt(2)).exponent()
    # Scaling by a power of two is exact.
    m = Interval.point(near * (-k).power_of_two())
    s = (m - 1) / (m + 1)
    low, high = _constant(x, arb.const_log2) * Interval.point(k) + s * 2 * _summed(_ATANH, s**2)
    return Interval(where(x < TINY, -inf, low), where(x > HUGE, inf, high))


def power(base: Interval, exponent: Interval) -> Interval:
    return exp(exponent * log(base))


def _is_even(k: Real) -> Real:
    """1 for an even whole number, and -1 for an odd one."""
    return where((k * 0.5).floor().equals(k * 0.5), 1, -1)


@routine
def sin(x: Interval) -> Interval:
    pi = _constant(x.low, arb.pi)

    def at(end: Real) -> Interval:
        k = smaller(larger(end.leading, -1e15), 1e15).times_plus(1 / math.pi, 0.5).floor()
        r = Interval.point(smaller(larger(end, -HUGE), HUGE)) - pi * Interval.point(k)
        return r * _summed(_SIN, r**2) * Interval.point(_is_even(k))

    if x.low is x.high:
        return at(x.low).max(-1).min(1)
    low, high = at(x.low).hull(at(x.high))
    # The extremes are where x/pi - 1/2 is a whole number: maxima if it is even.
    turns = x / pi - 0.5
    last = turns.high.floor()
    has_one, has_two = last >= turns.low, (last - 1 >= turns.low) | (abs(last.leading) > 1e15)
    is_maximum = _is_even(last.leading) > 0
    low = where(has_two | (has_one & ~is_maximum), -1, low)
    return Interval(low, where(has_two | (has_one & is_maximum), 1, high)).max(-1).min(1)


def cos(x: Interval) -> Interval:
    return sin(x + _constant(x.low, arb.pi) * 0.5)


@routine
@_increasing
def atan(x: Real) -> Interval:
    # Past 1e40 the value changes by less than a rounding, and the last product adds one.
    r = Interval.point(smaller(larger(x, -1e40), 1e40))
    for _ in range(3):
        r = r / ((r**2 + 1).sqrt() + 1)  # tan(a/2) from tan(a)
    return r * _summed(_ATAN, r**2) * 8


@_increasing
def asin(x: Real) -> Interval:
    u = Interval.point(smaller(larger(x, -1), 1))
    return atan(u / (((-u + 1) * (u + 1)).sqrt() + 1)) * 2


def acos(x: Interval) -> Interval:
    return (_constant(x.low, arb.pi) * 0.5 - asin(x)).max(0)


def sinh(x: Interval) -> Interval:
    growth = exp(x)
    return (growth - growth.reciprocal()) * 0.5


def cosh(x: Interval) -> Interval:
    def at(end: Real) -> Interval:
        growth = exp(Interval.point(end))
        return (growth + growth.reciprocal()) * 0.5

    return _increasing(at)(abs(x))


def tanh(x: Interval) -> Interval:
    return -(exp(x * 2) + 1).reciprocal() * 2 + 1


def tan(x: Interval) -> Interval:
    return sin(x) / cos(x)


FUNCTIONS: dict[str, Callable[[Interval], Interval]] = {
    "exp": exp,
    "log": log,
    "sin": sin,
    "cos": cos,
    "tan": tan,
    "asin": asin,
    "acos": acos,
    "atan": atan,
    "sinh": sinh,
    "cosh": cosh,
    "tanh": tanh,
}
