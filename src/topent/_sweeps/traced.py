"""Whether a sweep of a Python function may be made as a sweep of its traced formula."""

import numpy as np

from topent._formula.tree import Expr
from topent._maps.functions.callables import Floats
from topent._maps.functions.family_agreement import MEMBERS, family_disagreement
from topent._maps.template import Template
from topent._sweeps.grid import Grid
from topent._sweeps.region import inside


def objection(
    traced: Template, sampled: Template, grid: Grid, condition: Expr | None, *, may_sample: bool
) -> str | None:
    """Why the trace cannot be used, if it cannot."""
    values = _some_points(grid, condition)
    return family_disagreement(traced, sampled, values, may_sample=may_sample)


def _some_points(grid: Grid, condition: Expr | None) -> dict[str, Floats]:
    """The grid's first and last points, where maps most often touch an end, then random ones."""
    random = np.random.default_rng(0)
    values = {
        name: axis.take(np.append([0, axis.size - 1], random.integers(axis.size, size=MEMBERS)))
        for name, axis in grid.axes.items()
    }
    if condition is None:
        return values
    included = inside(condition, values)
    return {name: column[included] for name, column in values.items()}
