"""The kernel on a function that can only be called. Errors are estimated, and nothing is proved."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _interruption
from topent._arrays import Floats, Indices
from topent._formula.arrays import evaluate
from topent._kernel.arithmetic.spans import Span
from topent._kernel.bounds import LaneBounds, from_surveys
from topent._kernel.branches.maps import Branches, Maps, Stretches, by_cuts, by_orbits, pick
from topent._kernel.branches.survey import Survey
from topent._kernel.entropy.deepening import Goal
from topent._kernel.entropy.one_pass import Advice
from topent._kernel.entropy.orbits import LEAST_REACH, OUTER, Nudges, Points, advance
from topent._kernel.entropy.words import WordArray, first_cycle
from topent._kernel.entropy.zero import is_one_to_one
from topent._maps.functions.sampling import EPSILON, escape_tolerance, limit_error, sample_maps
from topent._maps.template import Template

# The maps that are sampled at once, and the samples of each: 8 MB for each array of values.
_BATCH, _SAMPLES = 2048, 512
# The slope is estimated this many roundings to each side, which is clear of the values' noise.
_SLOPE_STEP = 64
# Images that overlap by less than this share of the interval may do so by rounding alone.
_OVERLAP = 1e-13


def by_sampling(
    template: Template, values: Mapping[str, Floats], tol: float, depth: int
) -> LaneBounds:
    """Estimated bounds for the map with parameters ``values[name][i]``, for each i."""
    found = LaneBounds.unknown(len(next(iter(values.values()))))
    with np.errstate(all="ignore"):
        for first in range(0, len(found.lower), _BATCH):
            own = {name: column[first : first + _BATCH] for name, column in values.items()}
            low, high = (evaluate(end, params=own) for end in template.ends)
            family = _SampledFamily(template, own, low, high)
            surveys, goal = [(0, family.survey())], Goal(tol, depth)
            part = from_surveys(surveys, Advice.none(len(low)), family, goal, family.is_invertible)
            found.put(slice(first, first + _BATCH), part)
    return found


class _SampledFamily(NamedTuple):
    template: Template
    values: Mapping[str, Floats]
    low: Floats
    high: Floats

    def __call__(self, x: Floats, lanes: Indices, /) -> Floats:
        inside = np.clip(np.nan_to_num(x), self.low[lanes], self.high[lanes])
        return self.template(inside, {name: column[lanes] for name, column in self.values.items()})

    def is_invertible(self, maps: Maps) -> NDArray[np.bool_]:
        size = np.maximum(-self.low, self.high)[maps.lanes]
        return is_one_to_one(maps, _OVERLAP * size) & (maps.orbits_per_cut == 2)

    def _around(self, y: Floats, error: Floats, lanes: Indices) -> Span:
        """Landing exactly on an end is taken at face value, or 4x(1 - x) would get 8 digits."""
        low, high = self.low[lanes], self.high[lanes]
        radius = np.where((y == low) | (y == high), 0, error + 2 * EPSILON * abs(y))
        return np.array([np.fmax(y - radius, low), np.fmin(y + radius, high)])

    def survey(self) -> Survey:
        low, high = self.low, self.high
        given = [evaluate(point, params=self.values) for point in self.template.landmarks_of(0)]
        nodes = np.sort(np.clip([low, *given, high], low, high), axis=0).T
        x, y, first_direction, cuts = sample_maps(
            self.__call__, nodes, max(32, _SAMPLES // 4 ** len(given))
        )
        counts = np.bincount(cuts.row, minlength=len(low))
        heads = np.cumsum(counts) - counts
        lane = np.repeat(np.arange(len(low)), counts + 1)
        direction = np.insert(cuts.direction_after, heads, first_direction).astype(float)
        zones, tails = np.array([cuts.left, cuts.right]), heads + counts
        start = np.insert(zones, heads, [low, x[:, 0]], axis=1)
        end = np.insert(zones, tails, [x[:, -1], high], axis=1)
        step, is_first = EPSILON * np.maximum(-low, high)[lane], np.diff(lane, prepend=-1) != 0

        def limit(zone: Span, inward: int, is_outer: NDArray[np.bool_]) -> tuple[Floats, Span]:
            inner, outer = zone[::-1] if inward > 0 else zone
            value, own = self(inner, lane), self(outer, lane)
            error = limit_error(lambda points: self(points, lane), inner, inward * step)
            # An end's own value counts unless the map jumps there.
            holds = is_outer & (abs(own - value) < 1e-9 * (high - low)[lane])
            value = np.where(holds, own, value)
            return value, self._around(value, np.where(is_outer, 4, 1) * error, lane)

        (a, first), (b, last) = limit(start, 1, is_first), limit(end, -1, np.roll(is_first, -1))
        least, most = y.min(axis=1), y.max(axis=1)
        np.minimum.at(least, lane, np.minimum(a, b))
        np.maximum.at(most, lane, np.maximum(a, b))
        undefined = ~(np.isfinite(most - least) & (low < high))
        escapes = np.maximum(low - least, most - high) > escape_tolerance(low, high)
        # With a cut in every few cells, the samples cannot be trusted to show them all.
        failed = (8 * counts >= x.shape[1]) & ~undefined & ~escapes
        kept = np.flatnonzero(~(undefined | escapes | failed)[lane])
        branches = Branches(lane[kept], direction[kept], kept, kept)
        maps = by_cuts(branches, Stretches(start, end, first, last))
        return Survey(
            [own for each in maps for own in by_orbits(each)],
            failed,
            undefined,
            escapes,
            np.zeros(len(low)),
        )

    def follow(self, maps: Maps, start: Points, sense: float, words: WordArray) -> Points:
        point = start
        for n in range(words.shape[1]):
            point = self._step(maps, point, sense, words[:, n : n + 1])
        return point

    def periods(self, maps: Maps, words: WordArray, halfway: Points, nudges: Nudges) -> Floats:
        periods, half = np.zeros(halfway.push.shape), words.shape[1] // 2
        for share in nudges.shares:
            if not len(lanes := np.flatnonzero(~periods.all(axis=0))):
                break
            own, (x, push), width = maps.take(lanes), halfway.take(lanes), nudges.width[lanes]
            point = start = Points(x + push * (share * width), push)
            found, is_open = np.zeros(x.shape), periods[:, lanes] == 0
            symbols = np.empty((len(x), 1, len(lanes)), np.int16)
            for n in range(min(half, int(nudges.longest))):
                point = self._step(own, point, OUTER, symbols)
                lag = (start.x - point.x) * push
                is_back = (point.push == push) & (lag >= 0)
                is_back &= lag <= (2 * share + LEAST_REACH) * width
                is_open &= symbols[:, 0] == words[:, half + n, lanes]
                found[is_open & is_back] = n + 1
                if not (is_open := is_open & ~is_back).any():
                    break
            is_early = first_cycle(pick(words, lanes), found) - found <= nudges.latest
            periods[:, lanes] += found * is_early
        return periods

    def _step(self, maps: Maps, point: Points, sense: float, symbols: WordArray) -> Points:
        _interruption.check()
        aside = _SLOPE_STEP * EPSILON * np.maximum(-self.low, self.high)[maps.lanes]
        y, *beside = self(point.x + np.array([0, -1, 1])[:, None, None] * aside, maps.lanes)
        # The gentler side, since the other may hold a jump.
        slope = np.fmin(*abs(np.array(beside) - y)) / aside
        value = self._around(y, 2 * EPSILON * slope * abs(point.x), maps.lanes)
        return advance(maps, point, value, sense, symbols)
