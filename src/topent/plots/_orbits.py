"""Typical orbits along one parameter, for the orbit diagram and the Lyapunov exponent."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from topent._formula.arrays import evaluate
from topent._maps.functions.callables import Floats
from topent._maps.functions.points import scattered_over
from topent._maps.template import Template

# Orbits for each map, to meet its several attractors; the steps in which they settle; and the steps
# that are drawn, which give a few visits to each row of the diagram.
_SEEDS, _TRANSIENT, _KEPT = 12, 500, 300
# On an unbounded interval many orbits escape, so more are started. One beyond _FAR has escaped.
_UNBOUNDED_SEEDS, _FAR = 32, 1e30
# Relative noise, of some fifty roundings. Without it, doubles take every orbit of slope 2 to 0.
_NOISE = 1e-14
# The relative step of a difference quotient. It is far above the noise, and seldom spans a corner.
_STEP = 1e-9


class Attractors(NamedTuple):
    points: Floats  # [visit, parameter]
    exponent: Floats  # in nats; the largest over the starting points


def attractors(template: Template, values: Mapping[str, Floats]) -> Attractors:
    """Follow orbits from starting points all over each map's interval."""
    low, high = (evaluate(end, params=values) for end in template.ends)
    random = np.random.default_rng(0)
    seeds = _SEEDS if template.is_bounded else _UNBOUNDED_SEEDS
    x = scattered_over(low, high, (np.arange(seeds)[:, None] + random.random((seeds, 1))) / seeds)
    points, stretch = np.empty((_KEPT, *x.shape)), np.zeros(x.shape)
    with np.errstate(all="ignore"):
        for n in range(-_TRANSIENT, _KEPT):
            x = np.clip(x * (1 + _NOISE * random.standard_normal((seeds, 1))), low, high)
            y = template(x, values)
            if n >= 0:
                step = _STEP * (high - low if template.is_bounded else np.maximum(1, np.abs(x)))
                # The smaller rise is taken, since the other side may hold a jump.
                rises = (np.abs(template(x + side * step, values) - y) for side in (-1, 1))
                points[n], stretch = y, stretch + np.log(np.fmin(*rises) / step)
            x = y
    if not template.is_bounded:
        has_escaped = ~(np.abs(x) < _FAR)
        points[:, has_escaped] = stretch[has_escaped] = np.nan
    return Attractors(points.reshape(-1, len(low)), np.fmax.reduce(stretch) / _KEPT)


def window(points: Floats, template: Template) -> tuple[float, float]:
    """The range of x to show. The rare long flights that follow a pass by a pole are left out."""
    seen = points[np.isfinite(points)]
    if not seen.size:
        return 0, 1
    low, high = seen.min(), seen.max()
    if not template.is_bounded:
        a, b = np.quantile(seen, [0.05, 0.95])
        if high - low > 10 * (b - a) > 0:
            low, high = max(low, a - (b - a) / 2), min(high, b + (b - a) / 2)
    return float(low), float(high)
