"""Typical orbits along one parameter, for the orbit diagram and the Lyapunov exponent."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from topent._formula.arrays import evaluate
from topent._maps.callables import Floats
from topent._maps.template import Template

_SEEDS, _TRANSIENT, _KEPT = 12, 500, 300


class Attractors(NamedTuple):
    points: Floats  # [visit, parameter]
    exponent: Floats  # in nats; the largest over the starting points


def attractors(template: Template, values: Mapping[str, Floats]) -> Attractors:
    low, high = (evaluate(end, params=values) for end in template.ends)
    random, step = np.random.default_rng(0), 1e-9 * (high - low)
    x = low + (high - low) * random.random((_SEEDS, 1))
    points, stretch = np.empty((_KEPT, *x.shape)), np.zeros(x.shape)
    with np.errstate(all="ignore"):
        for n in range(-_TRANSIENT, _KEPT):
            # Without a little noise, doubles take every orbit of a map with slope 2 to 0.
            x = np.clip(x * (1 + 1e-14 * random.standard_normal((_SEEDS, 1))), low, high)
            y = template(x, values)
            if n >= 0:
                # The gentler side, since the other may hold a jump.
                rises = (np.abs(template(x + side * step, values) - y) for side in (-1, 1))
                points[n], stretch = y, stretch + np.log(np.fmin(*rises) / step)
            x = y
    return Attractors(points.reshape(-1, len(low)), stretch.max(axis=0) / _KEPT)
