"""Orbits of sampled maps. An orbit stops once its estimated error could change a symbol."""

import math
from functools import lru_cache, partial

import numpy as np
from flint import arb

from topent._maps.functions.sampling import EPSILON, SampledPartition, escape_tolerance
from topent._symbolic.orbit import BallMap, Orbit

# A little more than a double has, so that the balls add no error of their own.
_BITS = 64
# Within this share of the interval, an orbit is taken to have merged with that of a cut.
_MERGED = 1e-9
# Uneven steps, so that the rounding errors along them do not fall into a pattern.
_STENCIL = np.array([0.0, 131, 307, 463, 701, 929]) * EPSILON


def _value(partition: SampledPartition, middle: float, point: arb) -> arb:
    """The value at a point of the branch that holds ``middle``, with an estimate of its error.

    The error is how far the function scatters about a straight line just beside the point.
    """
    x = float(point)
    xs = x + math.copysign(x, middle - x) * _STENCIL
    ys = partition.function(xs)
    y = float(ys[0])
    # Where the map jumps at an end, as mod(2x, 1) does, or has no value, only its limit counts.
    if x in (partition.low, partition.high):
        limit = partition.limits[0][0] if x == partition.low else partition.limits[-1][1]
        rounding = float(escape_tolerance(partition.low, partition.high))
        if not abs(y - limit) <= rounding:
            return arb(limit, rounding)
    # Landing exactly on an end is taken at face value: otherwise 4x(1 - x) would get 8 digits.
    if y in (partition.low, partition.high):
        return arb(y)
    if xs[-1] == x:
        return arb(y, 2 * EPSILON * abs(y))
    slope = (ys[-1] - y) / (xs[-1] - x)
    scatter = np.abs(ys - y - slope * (xs - x)).max()
    # Twice the scatter, since so few points understate it; then the roundings of y and of x.
    radius = 2 * scatter + EPSILON * abs(y) + abs(slope) * float(abs(point - x).upper())
    return arb(y, float(radius)) if math.isfinite(radius) else arb.nan()


@lru_cache(maxsize=16)
def _ball_map_of(partition: SampledPartition) -> BallMap:
    ends = [partition.low, *partition.cuts, partition.high]
    middles = [(ends[j] + ends[j + 1]) / 2 for j in range(len(ends) - 1)]
    branches = [partial(_value, partition, middle) for middle in middles]
    cuts = [arb(cut, 2 * EPSILON * abs(cut)) for cut in partition.cuts]
    return BallMap(arb(partition.low), arb(partition.high), cuts, partition.directions, branches)


class RoundedOrbit(Orbit[float]):
    """The orbit of a germ, in doubles. With ``persist`` it goes on past a symbol that is in doubt,
    as a plain floating-point orbit would."""

    def __init__(self, partition: SampledPartition, start: float, side: int, persist: bool) -> None:
        self._partition, self._persist = partition, persist
        super().__init__(partition.limits, start, side, _BITS)

    def _ball_map(self) -> BallMap:
        return _ball_map_of(self._partition)

    def _enclose(self, point: float) -> arb:
        on_end = point in (self._partition.low, self._partition.high)
        # A few roundings, and more for the limit at a cusp.
        error = 4 * EPSILON * abs(point) + self._partition.limit_errors.get(point, 0)
        return arb(point, 0 if on_end else error)

    def _step(self, f: BallMap, j: int) -> None:
        super()._step(f, j)
        # An orbit that has merged with a cut's own must take the same side where both hit a cut.
        x, width = float(self._span[0]), self._partition.high - self._partition.low
        for limit, inward in zip(self._limits[j], (1, -1), strict=True):
            if abs(x - limit) < _MERGED * width:
                self._current_side = inward * f.directions[j]

    def _is_on(self, cut: int) -> bool:
        """A germ that is known to within rounding is taken to be on the cut that it meets."""
        rounding = float(escape_tolerance(self._partition.low, self._partition.high))
        return self._span[1] - self._span[0] < rounding

    def _recover(self, cut: int) -> bool:
        if self._persist:
            self._restart(float(self._span[0] + self._span[1]) / 2, self._current_side)
        return self._persist
