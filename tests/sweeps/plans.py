"""A sweep whose points and results are their own numbers, for tests of how work is shared."""

import math

import numpy as np

from topent._sweeps.plan import make_plan


def numbered(size, where=None):
    return make_plan(
        ["n*x*(1-x)"],
        (0, 1),
        {"n": np.arange(size)},
        method="series",
        tol=1e-10,
        base=math.e,
        where=where,
        iterate=1,
        turning_points=None,
        allow_escape=False,
    )


def results_for(points):
    n = points["n"]
    return {"entropy": n.copy(), "error": np.zeros(len(n)), "status": np.zeros(len(n), np.int8)}
