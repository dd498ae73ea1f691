"""How a parameter's sorted values are spaced. They alone tell, so a CSV file is drawn alike."""

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from topent._maps.callables import Floats

_MOST_LISTED = 12


def _is_even(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(np.ptp(steps) <= 1e-4 * steps.max())


def scale_of(values: Floats) -> str:
    """Matplotlib's name for the scale on which the values are, or best seem, evenly spaced."""
    is_geometric = values[0] > 0 and not _is_even(values) and _is_even(np.log(values))
    return "log" if is_geometric else "linear"


def tidy_log_ticks(axis: Axis, values: Floats) -> None:
    """Over few decades, Matplotlib's own labels run into each other."""
    if scale_of(values) == "log" and values[-1] < 300 * values[0]:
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
