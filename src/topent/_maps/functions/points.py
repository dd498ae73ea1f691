"""Points at which to try a function."""

import math

import numpy as np
from numpy.typing import NDArray


def spread(count: int) -> NDArray[np.float64]:
    """Points that fill (0, 1) evenly, and keep off the simple fractions where maps are cut."""
    return np.arange(1, count + 1) * (math.sqrt(5) - 1) / 2 % 1


def scattered_over(
    low: NDArray[np.float64], high: NDArray[np.float64], shares: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Points of the intervals for ``shares`` in (0, 1). Fewer lie towards an infinite end."""
    with np.errstate(all="ignore"):
        reach = np.tan(np.pi / 2 * shares)
        has_low, has_high = np.isfinite(low), np.isfinite(high)
        return np.select(
            [has_low & has_high, has_low, has_high],
            [low + (high - low) * shares, low + reach, high - reach],
            np.tan(np.pi * (shares - 0.5)),
        )
