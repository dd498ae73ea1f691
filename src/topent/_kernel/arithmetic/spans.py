"""Intervals in NumPy.

A *span* is an array whose first axis holds the two ends of intervals, and whose last is the lanes.
Its numbers are doubles or pairs. NumPy cannot order pairs, so these functions do, for both kinds.
They are false for NaN, or else give NaN.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from topent._arrays import Flags, Floats
from topent._kernel.arithmetic.intervals import TINY
from topent._kernel.vector.pairs import PAIR

# NumPy's types cannot say "all doubles or all pairs", so the element is left open.
Numbers: TypeAlias = NDArray[Any]
Span: TypeAlias = NDArray[Any]
# The enclosures of parameters, by name.
Box: TypeAlias = Mapping[str, Span]

DOUBLE = np.dtype(np.float64)


def pairs(high: ArrayLike, low: ArrayLike) -> Numbers:
    """The numbers high + low, where high is the nearest double to each."""
    both = np.empty(np.broadcast(high, low).shape, PAIR)
    both["high"], both["low"] = high, low
    return both


def of_kind(doubles: ArrayLike, kind: np.dtype[Any]) -> Numbers:
    return pairs(doubles, 0) if kind == PAIR else np.asarray(doubles, DOUBLE)


def leading(numbers: Numbers) -> Floats:
    """The nearest doubles. They have the numbers' signs."""
    return numbers["high"] if numbers.dtype == PAIR else numbers


def is_less(a: Numbers, b: Numbers) -> Flags:
    if a.dtype != PAIR:
        return np.less(a, b)
    return np.asarray((a["high"] < b["high"]) | ((a["high"] == b["high"]) & (a["low"] < b["low"])))


def is_at_most(a: Numbers, b: Numbers) -> Flags:
    return is_less(a, b) | (a == b) if a.dtype == PAIR else np.less_equal(a, b)


def least(a: Numbers, b: Numbers) -> Numbers:
    if a.dtype != PAIR:
        return np.minimum(a, b)
    return np.where(is_less(a, b) | np.isnan(a["high"]), a, b)


def greatest(a: Numbers, b: Numbers) -> Numbers:
    if a.dtype != PAIR:
        return np.maximum(a, b)
    return np.where(is_less(b, a) | np.isnan(a["high"]), a, b)


def clipped(a: Numbers, low: Numbers, high: Numbers) -> Numbers:
    return least(greatest(a, low), high)


def gap(a: Numbers, b: Numbers) -> Floats:
    """About b - a."""
    if a.dtype != PAIR:
        return np.subtract(b, a)
    return np.asarray((b["high"] - a["high"]) + (b["low"] - a["low"]))


def moved_out(a: Numbers, push: int) -> Numbers:
    """Numbers about a rounding further up, or down. An infinite one stays as it is."""
    high = leading(a)
    size = np.where(np.isfinite(high), abs(high), 0)
    if a.dtype != PAIR:
        return np.asarray(a + push * np.maximum(size * 2.0**-52, TINY))
    low = a["low"] + push * np.maximum(size * 2.0**-104, TINY)
    total = high + low
    return pairs(total, np.where(np.isfinite(total), low - (total - high), 0))


def span(low: Numbers, high: Numbers) -> Span:
    both = np.empty((2, *low.shape), low.dtype)
    both[0], both[1] = low, high
    return both


def rounded_outward(a: Span) -> Floats:
    """The intervals in doubles."""
    if a.dtype != PAIR:
        return a
    outward = np.array([[-np.inf], [np.inf]])
    return np.where(a["low"] * outward > 0, np.nextafter(a["high"], outward), a["high"])


def hull(a: Span, b: Span) -> Span:
    return span(least(a[0], b[0]), greatest(a[1], b[1]))


def meet(a: Span, b: Span) -> Flags:
    """Whether the intervals have a point in common."""
    return is_at_most(a[0], b[1]) & is_at_most(b[0], a[1])
