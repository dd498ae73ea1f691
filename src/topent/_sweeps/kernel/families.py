"""From a template and its parameter values to groups of maps that the kernel can take."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _limits
from topent._formula.arrays import evaluate
from topent._formula.tree import Expr, postorder
from topent._maps.callables import Floats
from topent._maps.sampling import EPSILON, Indices, escape_tolerance, limit_error, survey
from topent._maps.template import Template
from topent._sweeps.kernel import finder
from topent._sweeps.kernel.anchors import stays_on_ends
from topent._sweeps.kernel.codegen import Program
from topent._sweeps.kernel.decimals import decimal_gap
from topent._sweeps.kernel.enclosures import enclosure_program
from topent._sweeps.kernel.fixed import fixed_cuts
from topent._sweeps.kernel.orbits import SLOPE, Maps, Y
from topent._sweeps.kernel.sharpening import sharpen_starts
from topent._sweeps.kernel.simd import LANES
from topent._sweeps.kernel.steps import CallbackStep, constants_program, step_program
from topent._sweeps.status import Status

# Lanes times cuts in one batch, which is what bounds the working memory.
_BATCH = 1 << 19
_SAMPLED_BATCH = 1024
_SAMPLES = 512


class Outline(NamedTuple):
    """Maps with equally many cuts. Each cut lies in [left, right], one row to a cut."""

    lanes: Indices
    left: Floats
    right: Floats
    jump: NDArray[np.bool_]
    directions: Floats
    has_plateau: NDArray[np.bool_]


def _by_count(lanes: Indices, facts: Floats, cuts: Floats) -> Iterator[Outline]:
    """Split a flat list of cuts (left, right, jump, direction after) into outlines.

    ``facts`` are each lane's number of cuts, first direction, and whether it has a plateau. A
    lane numbered -1 is left out.
    """
    counts, first, has_plateau = facts[0].astype(np.intp), facts[1], facts[2] > 0
    offsets = np.cumsum(counts) - counts
    for count in np.flatnonzero(np.bincount(counts[lanes >= 0])):
        chosen = np.flatnonzero((counts == count) & (lanes >= 0))
        left, right, jump, after = cuts.take(offsets[chosen] + np.arange(count)[:, None], axis=1)
        yield Outline(
            lanes[chosen],
            left,
            right,
            jump > 0,
            np.vstack([first[chosen], after]),
            has_plateau[chosen],
        )


class Family(ABC):
    """The maps of one chunk. ``status`` and ``doubtful`` record the lanes that drop out."""

    step: Program
    constants: Floats
    # Vectors of lanes that take a step together.
    block_size: int
    # The most symbols of all orbits together.
    most_symbols: int
    may_jump: bool
    # Relative errors: in the place of a cut, and in a value that should be an end of the interval.
    start_rounding: float
    end_rounding: float

    def __init__(self, template: Template, values: Mapping[str, Floats]) -> None:
        self.template, self.values = template, values
        self.low, self.high = (evaluate(end, params=values) for end in template.ends)
        is_interval = (self.low < self.high) & np.isfinite(self.high - self.low)
        self.status = np.where(is_interval, Status.NOT_CONVERGED, Status.UNDEFINED).astype(np.int8)
        self.doubtful = np.zeros(len(self.status), bool)

    @abstractmethod
    def outlines(self) -> Iterator[Outline]: ...

    def extend(self, maps: Maps, lanes: Indices) -> tuple[Program, Floats]:
        """A step in double-doubles, if there can be one, and its constants. Sharpens ``maps``."""
        return self.step, self.constants_of(lanes)

    def start_errors(self, starts: Floats, spread: Floats, lanes: Indices) -> Floats:
        """How far off each orbit's start may be, given the width of its cut's enclosure."""
        return spread + self.start_rounding * np.abs(starts)

    def ends(self, lanes: Indices) -> Floats:
        """The interval's ends, moved inward where the map jumps at them, as mod(2x, 1) does."""
        ends = np.array([self.low[lanes], self.high[lanes]])
        if not self.may_jump:
            return ends
        inward = np.array([[1], [-1]])
        inside = ends + inward * (3 * finder.CUT_ERROR * np.abs(ends).max(axis=0))
        outside = ends - inward * self.start_rounding * 2 * np.abs(ends)
        y = self.at([*ends, *outside, *inside], lanes)[Y].reshape(3, 2, -1)
        is_continuous = np.all(np.abs(y[:2] - y[2]) < 1e-9 * (ends[1] - ends[0]), axis=0)
        return np.where(is_continuous, ends, inside)

    def at(self, points: Sequence[Any], lanes: Indices) -> Floats:
        """A step's outputs at each row of points, as [output, row, lane]."""
        inputs = np.empty((2 + len(self.constants), len(lanes)))
        inputs[1], inputs[2:] = 0, self.constants_of(lanes)
        outputs = np.empty((len(points), 4, len(lanes)))
        for x, output in zip(points, outputs, strict=True):
            inputs[0] = x
            self.step(inputs, output)
        return outputs.swapaxes(0, 1)

    def constants_of(self, lanes: Indices) -> Floats:
        is_all = len(lanes) == len(self.status)
        return self.constants if is_all else self.constants.take(lanes, axis=1)

    def _open_lanes(self) -> Indices:
        return np.flatnonzero(self.status == Status.NOT_CONVERGED)


class FormulaFamily(Family):
    most_symbols = 1 << 15
    block_size, start_rounding, end_rounding = 128 // LANES, 2 * EPSILON, 4 * EPSILON

    def __init__(self, template: Template, tree: Expr, values: Mapping[str, Floats]) -> None:
        super().__init__(template, values)
        self._tree, self.step = tree, step_program(tree, False)
        rows = np.array([row for value in values.values() for row in (value, np.zeros_like(value))])
        self.constants = constants_program(tree, tuple(values), False)(rows)
        self.may_jump = any(n.has_x and n.op in ("floor", "sign", "where") for n in postorder(tree))

    def extend(self, maps: Maps, lanes: Indices) -> tuple[Program, Floats]:
        rows = [row for v in self.values.values() for row in (v[lanes], decimal_gap(v[lanes]))]
        constants = constants_program(self._tree, tuple(self.values), True)(np.array(rows))
        step = step_program(self._tree, True)
        is_anchored = self._anchored(maps, lanes)
        sharpen_starts(maps, step, constants)
        maps.start_errors[is_anchored] = -1e-300 - maps.start_errors[is_anchored]
        # A tiny parameter can bring an orbit that close to a cut without putting it there.
        is_tiny = np.any([(v != 0) & (np.abs(v) < 1e-8) for v in rows[::2]], axis=0)
        maps.hit_scale[:, is_tiny] = 0
        # The ends are only doubles, and must not clip an orbit that is more accurate than they are.
        maps.ends[:] += [[-self.start_rounding], [self.start_rounding]] * np.abs(maps.ends)
        return step, constants

    def _anchored(self, maps: Maps, lanes: Indices) -> NDArray[np.bool_]:
        """Which orbits land on an end of the interval, and stay on its ends."""
        found = np.zeros(maps.starts.shape, bool)
        per_cut = len(maps.starts) // len(maps.cuts)
        images, end_images = np.split(self.at([*maps.starts, *maps.ends], lanes)[Y], [-2])
        # An anchored map takes its lower end to itself if it starts rising, and so on.
        successor = np.array([maps.directions[0] < 0, maps.directions[-1] > 0], np.intp)
        close, columns = 1e-12 * (maps.ends[1] - maps.ends[0]), np.arange(len(lanes))
        for orbit, image in enumerate(images):
            cut, from_right = divmod(orbit, per_cut)
            first = ((maps.directions[cut + from_right] > 0) != from_right).astype(np.intp)
            second = successor[first, columns]
            misses = (
                image - maps.ends[first, columns],
                end_images[first, columns] - maps.ends[second, columns],
            )
            chosen = np.flatnonzero(np.all(np.abs(misses) < close, axis=0))
            if len(chosen):
                route = np.array([first, second, successor[second, columns]])[:, chosen]
                values = {name: value[lanes[chosen]] for name, value in self.values.items()}
                starts, is_smooth = maps.starts[orbit, chosen], maps.cut_errors[cut, chosen] == 0
                stays = stays_on_ends(
                    self._tree, self.template.ends, values, starts, is_smooth, route
                )
                found[orbit, chosen] = stays
        return found

    def outlines(self) -> Iterator[Outline]:
        cuts = fixed_cuts(self._tree, *self.template.ends)
        return self._searched() if cuts is None else self._fixed(np.reshape(cuts, (-1, 3)))

    def _fixed(self, cuts: Floats) -> Iterator[Outline]:
        every, size = self._open_lanes(), _BATCH // (len(cuts) + 1)
        for first in range(0, len(every), size):
            lanes = every[first : first + size]
            starts, ends = np.append(self.low[0], cuts[:, 1]), np.append(cuts[:, 0], self.high[0])
            inside = self.at(list(starts + 0.47 * (ends - starts)), lanes)
            self.status[lanes[np.isnan(inside[Y]).any(axis=0)]] = Status.UNDEFINED
            left, right, jump = np.broadcast_to(cuts.T[:, :, None], (3, len(cuts), len(lanes)))
            directions, is_flat = 1 - 2.0 * (inside[SLOPE] < 0), inside[SLOPE] == 0
            yield Outline(lanes, left, right, jump > 0, directions, is_flat.any(axis=0))

    def _searched(self) -> Iterator[Outline]:
        lanes = self._open_lanes()
        inside = self.low[lanes] + 0.47 * (self.high - self.low)[lanes]
        self.status[lanes[~np.isfinite(self.at([inside], lanes)[Y, 0])]] = Status.UNDEFINED
        lanes, program = self._open_lanes(), enclosure_program(self._tree)
        while len(lanes):
            found, cuts = np.empty((4, len(lanes))), np.empty((4, _BATCH))
            inputs = self.constants_of(lanes), self.low[lanes], self.high[lanes]
            done, _ = finder.find_cuts(
                program.address, *inputs, _limits.TURNING_POINTS, found, cuts
            )
            batch, lanes = lanes[:done], lanes[done:]
            outcome, facts = found[0, :done], found[1:, :done]
            self.status[batch[outcome == finder.NOT_DEFINED]] = Status.UNDEFINED
            self.doubtful[batch[outcome == finder.GAVE_UP]] = True
            batch = np.where(outcome == finder.FOUND, batch, -1)
            yield from _by_count(batch, facts, cuts)


class SampledFamily(Family):
    # Wide blocks, because each step is a call into Python.
    most_symbols = 1 << 11
    block_size, may_jump = _SAMPLED_BATCH // LANES, True
    start_rounding, end_rounding = 0.0, float(escape_tolerance(1, 1))

    def __init__(self, template: Template, values: Mapping[str, Floats]) -> None:
        super().__init__(template, values)
        self.step = CallbackStep(template, list(values))
        self.constants = np.array([self.low, self.high, *values.values()])

    def outlines(self) -> Iterator[Outline]:
        every = self._open_lanes()
        for first in range(0, len(every), _SAMPLED_BATCH):
            yield from self._sampled(every[first : first + _SAMPLED_BATCH])

    def start_errors(self, starts: Floats, spread: Floats, lanes: Indices) -> Floats:
        """The kernel multiplies these by the step's slope, which at a cusp is far too gentle."""
        if not spread.any():
            return spread
        low, high = self.low[lanes], self.high[lanes]
        values = {name: value[lanes] for name, value in self.values.items()}
        outward = np.resize([-1, 1], len(starts))[:, None]
        error = limit_error(
            lambda x: self.template(np.clip(x, low, high), values), starts, outward * spread / 2
        )
        slope = self.at(list(starts), lanes)[SLOPE]
        return np.fmax(spread, np.where(slope > 0, error / slope, 0))

    def _sampled(self, lanes: Indices) -> Iterator[Outline]:
        values = {name: value[lanes] for name, value in self.values.items()}
        low, high = self.low[lanes], self.high[lanes]
        given = [evaluate(point, params=values) for point in self.template.landmarks_of(0)]
        nodes = np.sort(np.clip([low, *given, high], low, high), axis=0).T

        def function(x: Floats, rows: Indices) -> Floats:
            return self.template(x, {name: value[rows] for name, value in values.items()})

        found = survey(function, nodes, max(32, _SAMPLES // 4 ** len(given)))
        is_defined = np.isfinite(found.y).all(axis=1)
        beyond = np.maximum(low - found.y.min(axis=1), found.y.max(axis=1) - high)
        self.status[lanes[beyond > escape_tolerance(low, high)]] = Status.NOT_SELF_MAP
        self.status[lanes[~is_defined]] = Status.UNDEFINED
        rows, *cuts = found.cuts
        counts = np.bincount(rows, minlength=len(lanes))
        # With a cut in every few cells, the samples cannot be trusted to show them all.
        is_usable = (self.status[lanes] == Status.NOT_CONVERGED) & (8 * counts < found.x.shape[1])
        facts = np.array(
            [counts, found.first_direction, (np.diff(found.y) == 0).sum(axis=1) > 8], float
        )
        yield from _by_count(np.where(is_usable, lanes, -1), facts, np.array(cuts, float))


def family_of(template: Template, values: Mapping[str, Floats]) -> Family:
    tree = template.tree
    return (
        SampledFamily(template, values) if tree is None else FormulaFamily(template, tree, values)
    )
