"""A piecewise monotone map fitted to data.

The turning points and jumps are found on medians of neighbouring points, where noise cannot make
them. Noisy values are then smoothed by a spline, and each branch is made monotone.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.interpolate import splev, splrep
from scipy.optimize import isotonic_regression

from topent._errors import InputError
from topent._formula.foreign import to_constant
from topent._maps.callables import Floats
from topent._maps.extremes import jumps, persistent_extremes, place_extremes
from topent._maps.points import broken_line
from topent._maps.scatter import scatter_of
from topent._maps.template import Template

# More points than this are averaged in groups, which keeps the cost linear.
_MOST_POINTS = 4000
_KNOTS = 150
_REFITS = 12
# Below this share of the range of y, scatter does less harm than smoothing a cusp would.
_NEGLIGIBLE_SCATTER = 2e-3


@dataclass(frozen=True)
class Fit:
    """``x`` and ``y`` are the data, thinned for drawing; ``refits`` come from resampling them."""

    x: Floats
    y: Floats
    template: Template
    refits: tuple[Template, ...]
    notes: tuple[str, ...] = ()

    def iterated(self, n: int) -> "Fit":
        if n == 1:
            return self
        refits = tuple(refit.iterated(n) for refit in self.refits)
        return replace(
            self, x=self.x[:0], y=self.y[:0], template=self.template.iterated(n), refits=refits
        )


def fit_curve(
    x: Floats, y: Floats, scatter: float, modality: int | None, series: Floats | None
) -> Fit:
    """The fit to checked pairs, sorted by x. ``series`` is the orbit that they came from, if any,
    in time order and with NaN for a gap."""
    thinning = -(-len(x) // (5 * _MOST_POINTS))
    description = f"a map fitted to {len(x):,} pairs with scatter {scatter:.2g}"
    grouped = _group_means(x, y, -(-len(x) // _MOST_POINTS))
    knots = _fit(*grouped, modality)
    refits = tuple(_template(*refit, "") for refit in _refits(*grouped, knots, scatter, modality))
    return Fit(x[::thinning].copy(), y[::thinning].copy(), _template(*knots, description), refits)


def _group_means(x: Floats, y: Floats, size: int) -> tuple[Floats, Floats]:
    """Means over runs of this many points. Equal values of x stay in one run."""
    starts = np.unique(np.searchsorted(x, x[::size]))
    counts = np.diff(starts, append=len(x))
    offsets = np.add.reduceat(x - np.repeat(x[starts], counts), starts)
    return x[starts] + offsets / counts, np.add.reduceat(y, starts) / counts


def _fit(x: Floats, y: Floats, modality: int | None) -> tuple[Floats, Floats]:
    """The knots of a broken line. Two knots with the same x make a jump."""
    scatter, height = scatter_of(x, y), np.ptp(y)
    is_noisy = scatter > _NEGLIGIBLE_SCATTER * height
    size = min(15, len(x) // 60) if is_noisy else min(3, len(x) // 100)
    size += 1 - size % 2
    least_swing = max(12 * scatter / math.sqrt(size), 1e-4 * height)
    starts = jumps(x, y, size, max(0.1 * height, 8 * scatter)) if modality is None else []
    parts: list[Floats] = []
    for a, b in pairwise([0, *starts, len(x)]):
        extremes, direction = persistent_extremes(y[a:b], size, least_swing, modality)
        values = _smoothed(x[a:b], y[a:b], scatter, extremes, direction) if is_noisy else y[a:b]
        knots = _monotone_branches(
            x[a:b], values, place_extremes(values, extremes, direction), direction
        )
        if parts:
            parts[-1][0, -1] = knots[0, 0] = (x[a - 1] + x[a]) / 2
        parts.append(knots)
    knots_x, knots_y = np.hstack(parts)
    # The line goes straight on as far as its values reach, so that it is a self-map.
    low, high = min(x[0], knots_y.min()), max(x[-1], knots_y.max())
    for end, inner, place in ((0, 1, low), (-1, -2, high)):
        slope = (knots_y[end] - knots_y[inner]) / (knots_x[end] - knots_x[inner])
        knots_y[end] = np.clip(knots_y[end] + slope * (place - knots_x[end]), low, high)
        knots_x[end] = place
    return knots_x, knots_y


def _spline(x: Floats, y: Floats, scatter: float) -> tuple[Floats, int]:
    """A cubic spline with as few coefficients as leave only noise: its values, and their number."""
    if len(x) < 8:
        return y, len(x)
    u, allowance = (x - x[0]) / (x[-1] - x[0]), len(x) * (1.06 + 3 / math.sqrt(len(x)))
    spline = splrep(u, y / scatter, s=allowance, full_output=True)[0]
    # FITPACK smooths until the allowance is used up; least squares on its knots does not.
    with contextlib.suppress(ValueError):
        spline = splrep(u, y / scatter, t=spline[0][4:-4])
    return scatter * splev(u, spline), len(spline[0]) - 4


def _smoothed(x: Floats, y: Floats, scatter: float, extremes: list[int], direction: int) -> Floats:
    """One spline, or one for each branch if that is simpler, as it is where there are corners."""
    whole, coefficients = _spline(x, y, scatter)
    ends = [*place_extremes(whole, extremes, direction)[:-1], len(x)]
    parts = [_spline(x[a:b], y[a:b], scatter) for a, b in pairwise(ends)]
    if sum(count for _, count in parts) < coefficients:
        return np.concatenate([values for values, _ in parts])
    return whole


def _monotone_branches(x: Floats, y: Floats, ends: list[int], first_direction: int) -> Floats:
    """Knots as [x or y, knot], for branches that meet at the indices ``ends``."""
    branches = []
    for k, (a, b) in enumerate(pairwise(ends)):
        pooled = isotonic_regression(y[a : b + 1], increasing=first_direction * (-1) ** k > 0)
        # One knot for each pool, so that the branch has no flat pieces.
        inner = pooled.blocks[1:-1]
        centres = np.add.reduceat(x[a : b + 1], pooled.blocks[:-1]) / np.diff(pooled.blocks)
        knots_x = [x[a], *centres[1:-1], x[b]]
        knots_y = [
            y[a] if k else pooled.x[0],
            *pooled.x[inner[:-1]],
            y[b] if b < len(x) - 1 else pooled.x[-1],
        ]
        knots = _simplified(np.array([knots_x, knots_y]), max(8, _KNOTS // (len(ends) - 1)))
        branches.append(knots[:, 1:] if k else knots)
    return np.hstack(branches)


def _simplified(knots: Floats, most: int) -> Floats:
    """The knots that matter most, each chosen where the line so far is worst."""
    x, y = knots
    kept = [0, len(x) - 1]
    while len(kept) < most:
        errors = np.abs(np.interp(x, x[kept], y[kept]) - y)
        if errors.max() <= 1e-9 * abs(y[-1] - y[0]):
            break
        kept = sorted([*kept, int(errors.argmax())])
    return knots[:, kept]


def _refits(
    x: Floats, y: Floats, knots: tuple[Floats, Floats], scatter: float, modality: int | None
) -> Iterator[tuple[Floats, Floats]]:
    """Fits to random halves of the data. Noise in x biases a fit, so each gets as much again."""
    random = np.random.default_rng(0)
    slopes = np.diff(np.interp(x, *knots)) / np.diff(x)
    blur = scatter / math.sqrt(1 + np.median(slopes**2))
    for _ in range(_REFITS):
        chosen = random.permutation(len(x))[: max(len(x) // 2, min(len(x) - 1, 20))]
        moved = x[chosen] + blur * random.standard_normal(len(chosen))
        order = np.argsort(moved)
        try:
            yield _fit(*_group_means(moved[order], y[chosen][order], 1), modality)
        except InputError:  # This half shows fewer turning points than were asked for.
            yield _fit(*_group_means(moved[order], y[chosen][order], 1), None)


def _template(x: Floats, y: Floats, description: str) -> Template:
    xs, ys = ([to_constant(value) for value in column.tolist()] for column in (x, y))
    return Template((broken_line(xs, ys),), xs[0], xs[-1], description)
