"""Whether a sweep of a Python function may be made as a sweep of its traced formula."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from topent._errors import InputError, LimitError, UnprovedError
from topent._formula.arrays import evaluate
from topent._formula.foreign import to_constant
from topent._formula.tree import Expr
from topent._maps.agreement import difference, disagreement, spread
from topent._maps.analysis import analyse
from topent._maps.callables import Floats
from topent._maps.template import Template
from topent._maps.traced import refused
from topent._sweeps.domains import scattered_over
from topent._sweeps.grid import Grid
from topent._sweeps.region import inside

_POINTS = 8192
# At this many points of the grid, the map is analysed and checked as a single one is.
_MAPS = 6


def objection(
    traced: Template, sampled: Template, grid: Grid, condition: Expr | None, *, may_sample: bool
) -> str | None:
    """Why the trace cannot be used, if it cannot."""
    values = _some_points(grid, condition)
    low, high = (evaluate(end, params=values) for end in sampled.ends)
    x = scattered_over(low, high, spread(low.size))
    size = np.maximum(abs(low), abs(high)) if sampled.is_bounded else np.maximum(1, abs(x))
    if reason := difference(traced, sampled, x, values, size, not sampled.is_bounded):
        return reason
    points = dict.fromkeys(zip(*(column.tolist() for column in values.values()), strict=True))
    for point in list(points)[:_MAPS]:
        at = dict(zip(values, map(to_constant, point), strict=True))
        if reason := _objection_at(traced, sampled, at, may_sample):
            return reason
    return None


def _some_points(grid: Grid, condition: Expr | None) -> dict[str, Floats]:
    """The grid's first and last points, where maps most often touch an end, then random ones."""
    random = np.random.default_rng(0)
    values = {
        name: axis.take(np.append([0, axis.size - 1], random.integers(axis.size, size=_POINTS)))
        for name, axis in grid.axes.items()
    }
    if condition is None:
        return values
    included = inside(condition, values)
    return {name: column[included] for name, column in values.items()}


def _objection_at(
    traced: Template, sampled: Template, at: Mapping[str, Expr], may_sample: bool
) -> str | None:
    try:
        formula = traced.at(at)
        return disagreement(formula, sampled.at(at), analyse(formula))
    except (LimitError, UnprovedError):
        return None
    except InputError as error:
        if may_sample:
            # A point that sampling refuses too is simply a bad point of the grid.
            with suppress(InputError, UnprovedError):
                analyse(sampled.at(at))
                return refused(error)
    return None
