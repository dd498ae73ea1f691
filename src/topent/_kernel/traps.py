"""Turning points that are drawn back to themselves (proof, step 10).

At a superstable parameter the outer orbit overshoots the turning point on both sides in turn, and
its word shows a small horseshoe, however fine the rounding. A contraction rules that out.
"""

import numpy as np
from numpy.typing import NDArray

from topent._formula.calculus import derivative
from topent._formula.operations import may_jump
from topent._formula.tree import X, parameter, postorder
from topent._kernel.formulas import Box, Span, enclose
from topent._kernel.maps import Maps, hull
from topent._kernel.orbits import INNER, OUTER, FormulaStep, Words, starts

_LONGEST_PERIOD = 256
# The turning points whose words are held at once.
_BATCH = 4096


def trapping_periods(step: FormulaStep, maps: Maps) -> NDArray[np.intp]:
    """For each orbit, a k for which f^k contracts an interval round its turning point into itself;
    or else 0."""
    lanes = np.arange(len(maps.lanes))
    batches = np.split(lanes, range(size := max(1, _BATCH // maps.cuts), len(lanes), size))
    return np.hstack([_periods(step, maps.take(batch)) for batch in batches])


def _periods(step: FormulaStep, maps: Maps) -> NDArray[np.intp]:
    outer, inner = np.empty(
        (2, maps.cuts * maps.orbits_per_cut, _LONGEST_PERIOD, len(maps.lanes)), np.int16
    )
    step.follow(maps, starts(maps, OUTER), OUTER, outer)
    step.follow(maps, starts(maps, INNER), INNER, inner)
    first = (outer != inner).argmax(axis=1)
    parting = (
        abs(np.take_along_axis(each, first[:, None], axis=1)[:, 0]) for each in (outer, inner)
    )
    cut = np.arange(len(outer)) // maps.orbits_per_cut
    turns = maps.directions[cut] != maps.directions[cut + 1]
    periods = np.where(turns & (sum(parting) == 2 * cut[:, None] + 3), first + 1, 0)
    for orbit, own in enumerate(periods):
        if len(lanes := np.flatnonzero(own)):
            own[lanes] *= _contracts(step, maps.take(lanes), int(cut[orbit]), own[lanes])
    return periods


def close(words: Words, periods: NDArray[np.intp]) -> None:
    """Make each trapped word repeat its first period. The germ comes back turned round."""
    for period in np.unique(periods[periods > 0]).tolist():
        orbit, lane = np.nonzero(periods == period)
        laps, place = np.divmod(np.arange(words.shape[1]), period)
        words[orbit, :, lane] = words[orbit, :, lane][:, place] * (1 - 2 * (laps % 2))


def _contracts(
    step: FormulaStep, maps: Maps, cut: int, period: NDArray[np.intp]
) -> NDArray[np.bool_]:
    box = {name: span[:, maps.lanes] for name, span in step.box.items()}
    zone = maps.edges[:, cut + 1]
    near = hull(zone, _round(step, box, maps, cut, zone, period)[0])
    width = (near[1] - near[0]).real + abs(near[1].real) * 2.0**-50
    around = np.array([near[0].real - width, near[1].real + width], near.dtype)
    back, slope, holds = _round(step, box, maps, cut, around, period)
    for node in filter(may_jump, postorder(step.tree)):
        low, high = enclose(node if node.op == "floor" else node.args[0], around, box)
        holds &= (low == high) if node.op == "floor" else (low > 0) | (high < 0)
    holds &= (maps.edges[1, cut] < around[0]) & (around[1] < maps.edges[0, cut + 2])
    holds &= (around[0] <= zone[0]) & (zone[1] <= around[1])
    return np.asarray(
        holds & (around[0] <= back[0]) & (back[1] <= around[1]) & (slope[0] > -1) & (slope[1] < 1)
    )


def _round(
    step: FormulaStep, box: Box, maps: Maps, cut: int, x: Span, period: NDArray[np.intp]
) -> tuple[Span, Span, NDArray[np.bool_]]:
    """The image after one period of an interval that holds the cut, the derivative on the way, and
    whether it kept inside one branch at each later step."""
    slope, holds = np.ones_like(x), np.ones(len(period), bool)
    for n in range(period.max()):
        own = enclose(derivative(step.tree), x, box)
        y = hull(*(enclose(step.tree, np.array([end, end]), box) for end in x))
        if n:
            meets = ((x[0] <= maps.edges[1]) & (maps.edges[0] <= x[1])).any(axis=0)
            holds &= (n >= period) | ~(
                meets | (x[0] < maps.edges[0, 0]) | (x[1] > maps.edges[1, -1])
            )
        else:
            y = hull(y, hull(maps.last[:, cut], maps.first[:, cut + 1]))
        slope = np.where(n < period, enclose(X * parameter("slope"), own, {"slope": slope}), slope)
        x = np.where(n < period, y, x)
    return x, slope, holds
