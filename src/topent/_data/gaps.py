"""Where values are missing: codes such as -999, empty rows, and skipped times."""

import numpy as np
from numpy.typing import NDArray

from topent._data.rows import Tell

# The usual codes: runs of nines such as 99 and -999.9, well logs' -999.25, the ends of the 16-bit
# integers, and climate models' 1e20.
_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 11) for part in range(5)]
_CODES = [*_NINES, *(-code for code in _NINES), -1, -9, -9.99, -999.25, -8888, -32767, -32768]
_CODES += [32767, 65535, 1e20, -1e20]
# Instruments mark an overload, and netCDF an empty cell, by a number above this.
_HUGE = 1e29
# A clock may step backwards in this share of the rows, as when a counter restarts.
_RESTARTS = 0.02
# The usual step is this quantile of the steps: below the median, since gaps may be common.
_USUAL_STEP = 0.3
# A steady clock's steps are whole multiples of the usual one to within this. Months vary by 10%.
_JITTER = 0.12
# A step of this many usual ones is a gap: for a steady clock, and for the uneven times of events.
_STEADY_GAP, _UNEVEN_GAP = 1.5, 5


def without_codes(values: NDArray[np.float64], tell: Tell) -> NDArray[np.float64]:
    """NaN for each usual code for a missing value that lies well clear of the other values."""
    is_code = np.isin(values, _CODES) | (np.abs(values) > _HUGE)
    rest = values[~is_code & np.isfinite(values)]
    # Among a few distinct values, or values that are huge themselves, a code may be a true value.
    if not is_code.any() or len(np.unique(rest[:10_000])) < 10 or np.abs(rest).max() > _HUGE / 1e3:
        return values
    low, high = rest.min(), rest.max()
    # A code lies a quarter of the range clear of the rest, or is like -99 among positive values.
    margin = (high - low) / 4
    is_code &= np.isfinite(values) & (
        (values < low - margin) | (values > high + margin) | ((values < -9) & (low >= 0))
    )
    if is_code.any():
        # The note names the first few.
        codes = ", ".join(f"{code:.12g}" for code in np.unique(values[is_code])[:5])
        tell(f"{codes} is taken to mark a missing value, in {is_code.sum():,} row(s)")
    return np.where(is_code, np.nan, values)


def is_clock(values: NDArray[np.float64]) -> bool:
    """Whether a column runs one way, but for a rare restart."""
    steps = np.diff(values[np.isfinite(values)])
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    return bool(min(rises, falls) <= _RESTARTS * max(rises, falls))


def in_time_order(
    z: NDArray[np.float64], times: NDArray[np.float64], tell: Tell
) -> NDArray[np.float64]:
    """The series from oldest to newest, with a NaN wherever its clock does not simply go on."""
    steps = np.diff(times)
    if not is_clock(times) and len(np.unique(times)) == len(times):
        tell("the rows are out of order, and are sorted by their times")
        order = np.argsort(times)
        z, times = z[order], times[order]
    elif np.sum(steps < 0) > np.sum(steps > 0):
        tell("the rows run newest first, and are reversed")
        z, times = z[::-1], times[::-1]
    steps = np.diff(times)
    if not np.any(steps > 0):
        return z
    ticks = steps / np.quantile(steps[steps > 0], _USUAL_STEP, method="lower")
    # A clock is steady if nearly all its steps are whole ticks, or most are exactly one.
    is_steady = np.mean(np.abs(ticks - ticks.round()) < _JITTER) > 0.95 or np.mean(ticks == 1) > 0.5
    is_gap = (ticks > (_STEADY_GAP if is_steady else _UNEVEN_GAP)) | (ticks < 0)
    # A rare repeated time is a gap. If many repeat, the clock is just coarser than the sampling.
    if np.mean(ticks == 0) < 0.1:
        is_gap |= ticks == 0
    if is_gap.any():
        tell(f"the times or row numbers skip or repeat in {is_gap.sum():,} place(s), taken as gaps")
    return np.insert(z, np.flatnonzero(is_gap) + 1, np.nan)


def with_gaps(
    z: NDArray[np.float64], after_empty_row: list[int], tell: Tell
) -> NDArray[np.float64]:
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
    # Well beyond all but the largest differences between neighbours on the curve, which are jumps.
    tolerance = 3 * np.quantile(np.abs(np.diff(y)), 0.99)
    misses = np.abs(z[doubted] - np.interp(z[doubted - 1], x, y)) > tolerance
    if misses.any():
        tell(f"{misses.sum():,} empty row(s) are taken as gaps")
    return np.insert(z, doubted[misses], np.nan)
