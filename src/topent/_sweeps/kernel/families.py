"""From a template and its parameter values to groups of maps that the kernel can take."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _limits
from topent._formula.arrays import evaluate
from topent._formula.tree import Expr, postorder
from topent._maps.callables import Floats
from topent._maps.sampling import Indices, escape_tolerance, survey
from topent._maps.template import Template
from topent._sweeps.kernel import finder
from topent._sweeps.kernel.anchors import stays_on_ends
from topent._sweeps.kernel.codegen import Program
from topent._sweeps.kernel.decimals import decimal_gap
from topent._sweeps.kernel.enclosures import enclosure_program
from topent._sweeps.kernel.fixed import fixed_cuts
from topent._sweeps.kernel.orbits import ANCHORED, SLOPE, Maps, Y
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


def _by_count(lanes: Indices, counts: Indices, first: Floats, cuts: Floats) -> Iterator[Outline]:
    """Split a flat list of cuts (left, right, jump, direction after) into outlines."""
    offsets = np.cumsum(counts) - counts
    for count in np.flatnonzero(np.bincount(counts[lanes >= 0])):
        chosen = np.flatnonzero((counts == count) & (lanes >= 0))
        left, right, jump, after = cuts.take(offsets[chosen] + np.arange(count)[:, None], axis=1)
        yield Outline(lanes[chosen], left, right, jump > 0, np.vstack([first[chosen], after]))


class Family(ABC):
    """The maps of one chunk. ``status`` and ``doubtful`` record the lanes that drop out."""

    step: Program
    constants: Floats
    # Vectors of lanes that take a step together.
    block_size: int
    # Whether the last digits of the input mean anything, so that more precision can help.
    is_exact: bool
    # How far inside the interval to stay, relative to its size, for fear of a jump at its end.
    inset: float

    def __init__(self, template: Template, values: Mapping[str, Floats]) -> None:
        self.template, self.values = template, values
        self.low, self.high = (evaluate(end, params=values) for end in template.ends)
        is_interval = (self.low < self.high) & np.isfinite(self.high - self.low)
        self.status = np.where(is_interval, Status.NOT_CONVERGED, Status.UNDEFINED).astype(np.int8)
        self.doubtful = np.zeros(len(self.status), bool)

    @abstractmethod
    def outlines(self) -> Iterator[Outline]: ...

    def extended(self, lanes: Indices) -> tuple[Program, Floats]:
        """The step and its constants for these lanes, in double-double arithmetic if possible."""
        return self.step, self.constants.take(lanes, axis=1)

    def mark_anchored(self, maps: Maps, lanes: Indices) -> None:  # noqa: B027
        """Mark the orbits of these maps that are known to stay on the interval's ends."""

    def at(self, points: Floats, lanes: Indices) -> Floats:
        """A step's outputs at each row of points, as [output, row, lane]."""
        inputs = np.zeros((2 + len(self.constants), len(lanes)))
        inputs[2:] = self.constants.take(lanes, axis=1)
        outputs = np.empty((4, len(points), len(lanes)))
        for row, x in enumerate(points):
            inputs[0] = x
            outputs[:, row] = self.step(inputs)
        return outputs

    def _open_lanes(self) -> Indices:
        return np.flatnonzero(self.status == Status.NOT_CONVERGED)


class FormulaFamily(Family):
    block_size, is_exact = 4, True

    def __init__(self, template: Template, tree: Expr, values: Mapping[str, Floats]) -> None:
        super().__init__(template, values)
        self._tree, self.step = tree, step_program(tree, False)
        rows = np.array([row for value in values.values() for row in (value, np.zeros_like(value))])
        self.constants = constants_program(tree, tuple(values), False)(rows)
        may_jump = any(n.has_x and n.op in ("floor", "sign", "where") for n in postorder(tree))
        self.inset = 3 * finder.CUT_ERROR * may_jump

    def extended(self, lanes: Indices) -> tuple[Program, Floats]:
        rows = [row for v in self.values.values() for row in (v[lanes], decimal_gap(v[lanes]))]
        constants = constants_program(self._tree, tuple(self.values), True)(np.array(rows))
        return step_program(self._tree, True), constants

    def mark_anchored(self, maps: Maps, lanes: Indices) -> None:
        if len(maps.starts) > len(maps.cuts):
            return
        images, end_images = self.at(maps.starts, lanes)[Y], self.at(maps.ends, lanes)[Y]
        # An anchored map takes its lower end to itself if it starts rising, and so on.
        successor = np.array([maps.directions[0] < 0, maps.directions[-1] > 0], np.intp)
        close, columns = 1e-12 * (maps.ends[1] - maps.ends[0]), np.arange(len(lanes))
        for orbit, image in enumerate(images):
            first = (maps.directions[orbit] > 0).astype(np.intp)
            second = successor[first, columns]
            misses = image - maps.ends[first, columns], end_images[first, columns] - maps.ends[second, columns]
            chosen = np.flatnonzero(np.all(np.abs(misses) < close, axis=0))
            if len(chosen):
                route = np.array([first, second, successor[second, columns]])[:, chosen]
                values = {name: value[lanes[chosen]] for name, value in self.values.items()}
                stays = stays_on_ends(self._tree, self.template.ends, values, maps.starts[orbit, chosen], route)
                maps.start_errors[orbit, chosen[stays]] = ANCHORED

    def outlines(self) -> Iterator[Outline]:
        cuts = fixed_cuts(self._tree, *self.template.ends)
        return self._searched() if cuts is None else self._fixed(np.reshape(cuts, (-1, 3)))

    def _fixed(self, cuts: Floats) -> Iterator[Outline]:
        every, size = self._open_lanes(), _BATCH // (len(cuts) + 1)
        for first in range(0, len(every), size):
            lanes = every[first : first + size]
            starts, ends = np.append(self.low[0], cuts[:, 1]), np.append(cuts[:, 0], self.high[0])
            inside = self.at((starts + 0.47 * (ends - starts))[:, None], lanes)
            self.status[lanes[np.isnan(inside[Y]).any(axis=0)]] = Status.UNDEFINED
            left, right, jump = np.broadcast_to(cuts.T[:, :, None], (3, len(cuts), len(lanes)))
            yield Outline(lanes, left, right, jump > 0, np.where(inside[SLOPE] < 0, -1.0, 1.0))

    def _searched(self) -> Iterator[Outline]:
        lanes = self._open_lanes()
        inside = self.low[lanes] + 0.47 * (self.high - self.low)[lanes]
        self.status[lanes[~np.isfinite(self.at(inside[None], lanes)[Y, 0])]] = Status.UNDEFINED
        lanes, program = self._open_lanes(), enclosure_program(self._tree)
        while len(lanes):
            found, cuts = np.empty((3, len(lanes))), np.empty((4, _BATCH))
            inputs = self.constants.take(lanes, axis=1), self.low[lanes], self.high[lanes]
            done, _ = finder.find_cuts(program.address, *inputs, _limits.TURNING_POINTS, found, cuts)
            batch, lanes = lanes[:done], lanes[done:]
            outcome, counts, first = found[:, :done]
            self.status[batch[outcome == finder.NOT_DEFINED]] = Status.UNDEFINED
            self.doubtful[batch[outcome == finder.GAVE_UP]] = True
            batch = np.where(outcome == finder.FOUND, batch, -1)
            yield from _by_count(batch, counts.astype(np.intp), first, cuts)


class SampledFamily(Family):
    # Wide blocks, because each step is a call into Python.
    block_size, is_exact, inset = _SAMPLED_BATCH // LANES, False, 0.0

    def __init__(self, template: Template, values: Mapping[str, Floats]) -> None:
        super().__init__(template, values)
        self.step = CallbackStep(template, list(values))
        self.constants = np.array([self.low, self.high, *values.values()])

    def outlines(self) -> Iterator[Outline]:
        every = self._open_lanes()
        for first in range(0, len(every), _SAMPLED_BATCH):
            yield from self._sampled(every[first : first + _SAMPLED_BATCH])

    def _sampled(self, lanes: Indices) -> Iterator[Outline]:
        values = {name: value[lanes] for name, value in self.values.items()}
        low, high = self.low[lanes], self.high[lanes]
        given = [evaluate(point, params=values) for point in self.template.turning_points or ()]
        nodes = np.sort(np.clip([low, *given, high], low, high), axis=0).T

        def function(x: Floats, rows: Indices) -> Floats:
            return self.template(x, {name: value[rows] for name, value in values.items()})

        found = survey(function, nodes, max(32, _SAMPLES // 4**len(given)))
        is_defined = np.isfinite(found.y).all(axis=1)
        beyond = np.maximum(low - found.y.min(axis=1), found.y.max(axis=1) - high)
        self.status[lanes[beyond > escape_tolerance(low, high)]] = Status.NOT_SELF_MAP
        self.status[lanes[~is_defined]] = Status.UNDEFINED
        rows, *cuts = found.cuts
        counts = np.bincount(rows, minlength=len(lanes))
        # With a cut in every few cells, the samples cannot be trusted to show them all.
        is_usable = (self.status[lanes] == Status.NOT_CONVERGED) & (8 * counts < found.x.shape[1])
        first = found.first_direction.astype(float)
        yield from _by_count(np.where(is_usable, lanes, -1), counts, first, np.array(cuts, float))


def family_of(template: Template, values: Mapping[str, Floats]) -> Family:
    tree = template.tree
    return SampledFamily(template, values) if tree is None else FormulaFamily(template, tree, values)
