"""How a parameter's sorted values are spaced. It is read from the values, as CSV has no more."""

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from topent._maps.functions.callables import Floats

# The labels of more values than this would run into each other.
_MOST_LISTED = 12
# Steps count as equal within this share, which allows for values that were rounded.
_UNEVENNESS = 1e-4
# Over a smaller ratio, Matplotlib labels the minor ticks of a logarithmic axis, and they overlap.
_FEW_DECADES = 300


def _is_even(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(np.ptp(steps) <= _UNEVENNESS * steps.max())


def scale_of(values: Floats) -> str:
    """Matplotlib's name for the scale on which the values are, or best seem, evenly spaced."""
    is_geometric = values[0] > 0 and not _is_even(values) and _is_even(np.log(values))
    return "log" if is_geometric else "linear"


def tidy_log_ticks(axis: Axis, values: Floats) -> None:
    """Label a short logarithmic axis at 1, 2 and 5 times the powers of ten."""
    if scale_of(values) == "log" and values[-1] < _FEW_DECADES * values[0]:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def is_listed(values: Floats) -> bool:
    """Whether the values are few enough to be marked one by one."""
    return len(values) <= _MOST_LISTED and scale_of(values) == "linear"


def cell_edges(values: Floats) -> Floats:
    """Halfway between the values on their scale, and as far beyond the outer ones."""
    is_log = scale_of(values) == "log"
    places = np.log(values) if is_log else values
    padded = np.pad(places, 1, "reflect", reflect_type="odd")
    edges: Floats = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if is_log else edges
