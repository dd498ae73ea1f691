"""The least and the greatest entropy over a box, by branch and bound (proof, step 14).

Bounds over boxes give the outer side of each bracket, and bounds at points give the inner side.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._errors import InputError, LimitError, UndecidedError, UnprovedError
from topent._formula.foreign import to_constant
from topent._kernel import BOUNDED, ESCAPES, at_points, in_doubles, over_boxes
from topent._maps.callables import Floats
from topent._maps.template import Template
from topent._methods.rounding import outward
from topent._methods.series import series_bounds
from topent._parameters.range.plateaus import by_slope, is_trapped
from topent._parameters.range.result import place
from topent._parameters.reading import self_map

# The budgets of boxes and of rounds, which docs/range.md states.
BOXES, ROUNDS = 1 << 19, 200
# The boxes that may be cut only to rule out an escape. Where maps touch an end along a whole side,
# no number of cuts does.
_ESCAPE_BOXES = 1 << 11
# Exact arithmetic is slow, so it takes few points: in all, and in one round.
_EXACT_POINTS, _EXACT_PER_ROUND = 16, 4
# Extremes often lie at corners, so those are tried first: all of them, up to eight parameters.
_CORNERS = 256
# A call of the kernel has a fixed cost, so a round makes at least this many boxes.
_LEAST_BATCH = 128
# The boxes that a round may cut for each aim: the least entropy, the greatest, and escapes. The
# rest wait, since a better point may yet settle them.
_MOST_CUT = (2048, 2048, _LEAST_BATCH)
_GREATEST, _ESCAPE = 1, 2
# Symbols of each orbit. The depth doubles in each round, since wide boxes gain nothing from it.
_FIRST_DEPTH, _DEPTH = 128, 1 << 12
# Cutting has stalled if a round leaves more than this share of the greatest entropy's bracket.
_STALLED = 0.9
# A smaller overshoot is only rounding.
ROUNDING = 1e-12


class Witness(NamedTuple):
    """A map with a proved bound: an upper one for the least entropy, a lower for the greatest."""

    bound: float
    at: dict[str, float]


class Reached(NamedTuple):
    """floor <= min h <= least.bound and greatest.bound <= max h <= ceiling, in nats."""

    floor: float
    least: Witness
    greatest: Witness
    ceiling: float
    # How far outside its interval a value may lie, relative to the size of the ends.
    overshoot: float
    boxes: int


class _Boxes(NamedTuple):
    ends: Floats  # [low or high, parameter, box]
    lower: Floats
    upper: Floats
    overshoot: Floats

    def take(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "_Boxes":
        return _Boxes(*(each[..., chosen] for each in self))


class BranchAndBound:
    """A cover of the ranges by boxes, each with bounds, and the best points that have been found.

    ``outer`` encloses each range, and ``inner`` lies in it. A double means its shortest decimal.
    ``reached`` is replaced whole after each round, so it holds whenever the work is interrupted.
    """

    def __init__(
        self,
        template: Template,
        outer: Mapping[str, tuple[float, float]],
        inner: Mapping[str, tuple[float, float]],
        tol: float,
    ) -> None:
        self._template, self._names, self._tol = template, list(outer), tol
        # A bracket holds the errors of a box and of a point, and the true spread over the box.
        self._kernel_tol = tol / 4
        self._outer, self._inner = (
            np.array([box[name] for name in outer], float).T[..., None] for box in (outer, inner)
        )
        self._boxes = _Boxes(self._outer, np.zeros(1), np.full(1, np.inf), np.full(1, np.inf))
        first = {name: ends[0] for name, ends in inner.items()}
        self._least, self._greatest = Witness(math.inf, first), Witness(0.0, first)
        self._count = self._rounds = self._escape_count = self._exact_count = 0
        self._publish()

    def advance(self) -> bool:
        """Do one more round, unless the bounds have met or the budget is spent."""
        if self._rounds == 0:
            corners = islice(product(*self._inner[..., 0].T.tolist()), _CORNERS)
            self._try_points(np.array(list(corners)).T, _DEPTH)
        is_cut = self._choose()
        if not is_cut.any() or self._count >= BOXES or self._rounds >= ROUNDS:
            return False
        depth = min(_DEPTH, _FIRST_DEPTH << self._rounds)
        parts = self._bounded(self._cut(self._boxes.take(is_cut)), depth)
        reached = self._greatest.bound
        if parts.upper.max() - reached > _STALLED * (self.reached.ceiling - reached):
            self._sharpen(parts, depth)
        is_promising = (self._gains(parts) > 0).any(axis=0)
        if is_promising.any():
            self._try_points(_middles(parts.ends[..., is_promising]), depth)
        pairs = zip(self._boxes.take(~is_cut), parts, strict=True)
        self._boxes = _Boxes(*(np.concatenate(pair, -1) for pair in pairs))
        self._count += len(parts.lower)
        self._rounds += 1
        self._publish()
        return True

    def _publish(self) -> None:
        _, lower, upper, overshoot = self._boxes
        floor, ceiling = float(lower.min()), float(upper.max())
        if floor > self._least.bound or ceiling < self._greatest.bound:
            raise AssertionError("the bounds over boxes contradict those at a point")
        self.reached = Reached(
            floor, self._least, self._greatest, ceiling, float(overshoot.max()), self._count
        )

    def _gains(self, boxes: _Boxes) -> Floats:
        """How far each box is from each aim: the least entropy, the greatest, and no escape."""
        may_cut = self._escape_count < _ESCAPE_BOXES
        return np.array(
            [
                self._least.bound - boxes.lower - self._tol,
                boxes.upper - self._greatest.bound - self._tol,
                boxes.overshoot - ROUNDING if may_cut else np.zeros(len(boxes.lower)),
            ]
        )

    def _choose(self) -> NDArray[np.bool_]:
        """The boxes to cut: for each aim, those that are farthest from it."""
        low, high = self._boxes.ends
        # A box a few doubles wide cannot be cut. The first box is, so that it gets its bounds.
        is_tiny = (high - low <= 4 * np.spacing(np.maximum(abs(low), abs(high)))).all(axis=0)
        is_tiny &= self._rounds > 0
        is_cut = np.zeros(len(is_tiny), bool)
        for aim, gain in enumerate(self._gains(self._boxes)):
            # No work elsewhere can improve the bound of a box that is too small to cut.
            wanted = np.flatnonzero(gain > gain[is_tiny].max(initial=0))
            best = wanted[np.argsort(-gain[wanted], kind="stable")[: _MOST_CUT[aim]]]
            if aim == _ESCAPE:
                self._escape_count += int(np.count_nonzero(~is_cut[best]))
            is_cut[best] = True
        return is_cut

    def _cut(self, boxes: _Boxes) -> _Boxes:
        """Halve each box across its relatively longest side, until there is a batch of them."""
        whole = np.maximum(self._outer[1] - self._outer[0], np.finfo(float).tiny)
        wanted = max(_LEAST_BATCH, 4 * len(boxes.lower))
        while (size := len(boxes.lower)) < wanted:
            low, high = boxes.ends
            middle, each = low + (high - low) / 2, np.arange(size)
            side = np.where((low < middle) & (middle < high), (high - low) / whole, 0).argmax(0)
            boxes = boxes.take(each.repeat(2))
            boxes.ends[1, side, 2 * each] = boxes.ends[0, side, 2 * each + 1] = middle[side, each]
        return boxes

    def _bounded(self, boxes: _Boxes, depth: int) -> _Boxes:
        """The boxes with their own bounds, where those are better than the ones they inherit."""
        spans = {name: boxes.ends[:, k] for k, name in enumerate(self._names)}
        found = over_boxes(self._template, spans, self._kernel_tol, depth)
        overshoot = np.where(found.outcome == BOUNDED, found.overshoot, np.inf)
        return _Boxes(
            boxes.ends,
            np.fmax(boxes.lower, found.lower),
            np.fmin(boxes.upper, found.upper),
            np.fmin(boxes.overshoot, overshoot),
        )

    def _sharpen(self, boxes: _Boxes, depth: int) -> None:
        """Improve the bounds of boxes whose slopes are gentle, or whose entropy is constant."""
        lanes = np.flatnonzero((self._gains(boxes)[_GREATEST] > 0) & np.isfinite(boxes.overshoot))
        if not len(lanes):
            return
        lanes = lanes[np.argsort(-boxes.upper[lanes], kind="stable")[: _MOST_CUT[_GREATEST]]]
        sides = boxes.ends[..., lanes].swapaxes(0, 1)
        box = {k: in_doubles(*ends) for k, ends in zip(self._names, sides, strict=True)}
        boxes.upper[lanes] = np.fmin(boxes.upper[lanes], by_slope(self._template, box))
        if len(lanes := lanes[is_trapped(self._template, box)]):
            # Two corners, since one may be the superstable parameter itself.
            for points in (boxes.ends[0][:, lanes], boxes.ends[1][:, lanes]):
                values = dict(zip(self._names, points, strict=True))
                found = at_points(self._template, values, self._kernel_tol, depth, strict=True)
                boxes.lower[lanes] = np.fmax(boxes.lower[lanes], found.lower)
                boxes.upper[lanes] = np.fmin(boxes.upper[lanes], found.upper)

    def _try_points(self, points: Floats, depth: int) -> None:
        points = np.clip(points, *self._inner)
        values = dict(zip(self._names, points, strict=True))
        lower, upper, outcome, _ = at_points(
            self._template, values, self._kernel_tol, depth, strict=True
        )

        def at(i: int | np.intp) -> dict[str, float]:
            return dict(zip(self._names, points[:, i].tolist(), strict=True))

        # One map that escapes or is undefined is enough for exact arithmetic to refuse the range.
        suspects = np.flatnonzero(outcome >= ESCAPES)[:1].tolist()
        unsettled = np.flatnonzero((outcome != BOUNDED) & (outcome < ESCAPES))
        unsettled = unsettled[: min(_EXACT_PER_ROUND, _EXACT_POINTS - self._exact_count)]
        self._exact_count += len(unsettled)
        for i in (*suspects, *unsettled.tolist()):
            low, high = self._exactly(at(i))
            lower[i], upper[i] = max(lower[i], low), min(upper[i], high)
        if upper[i := upper.argmin()] < self._least.bound:
            self._least = Witness(float(upper[i]), at(i))
        if lower[i := lower.argmax()] > self._greatest.bound:
            self._greatest = Witness(float(lower[i]), at(i))

    def _exactly(self, at: dict[str, float]) -> tuple[float, float]:
        """Bounds for one map in exact arithmetic, which refuses the range if the map is bad."""
        try:
            with suppress(LimitError, UndecidedError, UnprovedError):
                values = {name: to_constant(value) for name, value in at.items()}
                model = self_map(self._template.at(values))
                bits = max(8, math.ceil(-math.log2(self._kernel_tol)) + 1)
                bounds = series_bounds(model, bits, _DEPTH).bounds
                if model.standing.proved:
                    return outward(bounds.lower, -1), outward(bounds.upper, 1)
        except InputError as error:
            raise type(error)(f"at {place(at)}, {error}") from None
        return 0.0, math.inf


def _middles(ends: Floats) -> Floats:
    """A short decimal near the middle of each box."""
    low, high = ends
    middle = low + (high - low) / 2
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.ceil(-np.log10((high - low) / 2))
        short = np.round(middle * scale) / scale
    return np.asarray(np.where((low <= short) & (short <= high), short, middle))
