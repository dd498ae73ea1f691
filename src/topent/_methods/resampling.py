"""The entropy of a map that was fitted to data, with the spread over refits as its uncertainty."""

import statistics

from topent._maps.analysis import analyse
from topent._maps.model import Model
from topent._maps.template import Template
from topent._methods.series import series_bounds

_GOAL_BITS = 20
_MAX_DEPTH = 2048
_STANDARD_ERRORS = 3
# What a broken line with so few knots may miss, even of perfect data.
_RESOLUTION = 1e-4


def _estimate(model: Model) -> tuple[float, float, int]:
    lower, upper, depth = series_bounds(model, _GOAL_BITS, _MAX_DEPTH).bounds
    return float(lower + upper) / 2, float(upper - lower) / 2, depth


def fitted_entropy(model: Model, refits: tuple[Template, ...]) -> tuple[float, float, int]:
    """The entropy in nats, its uncertainty, and the depth used."""
    value, error, depth = _estimate(model)
    others = [_estimate(analyse(refit).graph)[0] for refit in refits]
    spread = statistics.fmean((other - value) ** 2 for other in others) ** 0.5
    return value, error + _RESOLUTION + _STANDARD_ERRORS * spread, depth
