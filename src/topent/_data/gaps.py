"""Empty rows in a series: they may be layout, or stand for missing values."""

import numpy as np
from numpy.typing import NDArray


def with_gaps(z: NDArray[np.float64], after_empty_row: list[int]) -> NDArray[np.float64]:
    """The series with a NaN at each empty row across which it does not simply go on.

    A step that lies on the curve of all the other steps is right whatever the row meant.
    """
    doubted = np.array([i for i in after_empty_row if 0 < i < len(z)], np.intp)
    is_sure = np.isfinite(z[:-1] + z[1:])
    is_sure[doubted - 1] = False
    if not len(doubted) or is_sure.sum() < max(10, len(doubted) // 4):
        return z  # With so many empty rows, the file is double-spaced.
    order = np.argsort(z[:-1][is_sure])
    x, y = z[:-1][is_sure][order], z[1:][is_sure][order]
    tolerance = 3 * np.quantile(np.abs(np.diff(y)), 0.99)
    misses = np.abs(z[doubted] - np.interp(z[doubted - 1], x, y)) > tolerance
    return np.insert(z, doubted[misses], np.nan)
