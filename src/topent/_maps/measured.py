"""Measured data, checked before a map is fitted to them."""

import numpy as np
from numpy.typing import ArrayLike

from topent import _limits
from topent._errors import EscapeError, InputError, LimitError
from topent._maps.callables import Floats
from topent._maps.fitting import Fit, fit_curve
from topent._maps.scatter import scatter_of
from topent._maps.template import check_count

_FEWEST_POINTS = 10
# Scatter about a curve, as a share of the spread of y. The Hénon map's x has 0.28.
_MOST_SCATTER = 0.2


def _column(values: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        column = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    except (TypeError, ValueError):
        raise InputError("data must be arrays of real numbers") from None
    column = np.squeeze(column)
    if column.ndim != 1 or np.isinf(column).any():
        raise InputError("data must be 1-D arrays of finite numbers, with NaN for a missing value")
    if len(column) > _limits.DATA_ROWS:
        raise LimitError(f"the data have more than {_limits.DATA_ROWS:,} rows, which is the limit")
    return column


def fit_series(z: ArrayLike, modality: int | None) -> Fit:
    series = _column(z)
    return _fit(series[:-1], series[1:], modality, series)


def fit_pairs(xs: ArrayLike, ys: ArrayLike, modality: int | None) -> Fit:
    return _fit(_column(xs), _column(ys), modality, None)


def _fit(x: Floats, y: Floats, modality: int | None, series: Floats | None) -> Fit:
    if len(x) != len(y):
        raise InputError(f"there are {len(x):,} values of x but {len(y):,} of y")
    if modality != 0 and modality is not None:
        check_count(modality, "the modality", _limits.TURNING_POINTS)
    # Complex numbers sort by x and then by y. A repeated row tells nothing new.
    pairs = np.sort((x + 1j * y)[~np.isnan(x + y)])
    pairs = pairs[np.append(True, pairs[1:] != pairs[:-1])[: len(pairs)]]
    x, y = pairs.real, pairs.imag
    if np.count_nonzero(np.diff(x) > 1e-9 * (x[-1:] - x[:1])) + 1 < _FEWEST_POINTS:
        raise InputError(
            f"the data have fewer than {_FEWEST_POINTS} distinct values of x, too few to show a "
            "map; to join a few points by lines, use --points"
        )
    scatter = scatter_of(x, y)
    if scatter > _MOST_SCATTER * y.std():
        raise InputError(
            f"the data lie on no curve: neighbouring values of x have values of f(x) that scatter "
            f"by {scatter / y.std():.0%} of their whole spread, and {_MOST_SCATTER:.0%} is the "
            "most that is taken for noise. They may be random, or need more than one dimension"
        )
    _check_self_map(x, y, scatter)
    return fit_curve(x, y, scatter, modality, series)


def _check_self_map(x: Floats, y: Floats, scatter: float) -> None:
    excess = np.maximum(x[0] - y, y - x[-1]) - 4 * scatter
    if np.count_nonzero(excess > (x[-1] - x[0]) * (0.02 + 2 / len(x))) > 1 + len(x) // 1000:
        raise EscapeError(
            f"the data leave their interval: x runs over [{x[0]:.6g}, {x[-1]:.6g}], but f(x) over "
            f"[{y.min():.6g}, {y.max():.6g}]. Check the columns, or sample the whole interval"
        )
