"""The work on a list of points. It runs the same in a thread, a process or a cluster's worker."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topent import _interruption, _version
from topent._arrays import Flags, Floats
from topent._errors import EscapeError, InputError, LimitError, UndecidedError, UnprovedError
from topent._formula.foreign import to_constant
from topent._formula.operations import SWITCHES
from topent._formula.tree import ONE, Expr, X, parameters, postorder
from topent._kernel import BOUNDED, ESCAPES, UNSETTLED, LaneBounds, at_points, by_sampling, enclose
from topent._maps.analysis import analyse
from topent._maps.template import Template
from topent._methods.series import series_bounds
from topent._results.rounding import outward
from topent._results.units import Unit
from topent._sweeps.status import PointStatus

Columns: TypeAlias = dict[str, NDArray[Any]]

# Budgets for one point, so that the few next to an accumulation point cannot hold up the rest.
_DEPTH = {"certified": 1 << 14, "series": 1 << 13}
_EXACT_DEPTH = {"certified": 1 << 14, "series": 1 << 11}
# Enough for the reasons for zero entropy that need no long words, such as slopes of at most 1.
_SHALLOW_DEPTH = 64
# Each step of a sampled orbit is a call of the user's function.
_SAMPLED_DEPTH = 1 << 11
# In nats. This, and a small share of the tolerance, are held back for rounding the logarithms.
_LAST_ROUNDINGS = 3e-15
# By the kernel's outcome. A point converges only once its bounds are seen to be close.
_STATUS_OF_OUTCOME = np.array(
    [
        PointStatus.NOT_CONVERGED,
        PointStatus.NOT_CONVERGED,
        PointStatus.NOT_SELF_MAP,
        PointStatus.UNDEFINED,
    ],
    np.int8,
)


def _by_whole_exponents(
    tree: Expr, points: Mapping[str, Floats], is_wanted: NDArray[np.bool_]
) -> Iterator[tuple[dict[str, Expr], NDArray[np.intp]]]:
    """The wanted lanes in which all parameters of exponents are whole, grouped by their values."""
    names = list(parameters(*(node.args[1] for node in postorder(tree) if node.op == "pow")))
    if not names:
        return
    values = np.array([points[name] for name in names])
    lanes = np.flatnonzero(is_wanted & (values == np.floor(values)).all(axis=0))
    distinct, group = np.unique(values[:, lanes].T, axis=0, return_inverse=True)
    for k, row in enumerate(distinct):
        yield dict(zip(names, map(to_constant, row), strict=True)), lanes[group.ravel() == k]


def exclude(columns: Columns, points: Flags | slice) -> None:
    """Mark these points as having no result."""
    for name, column in columns.items():
        column[points] = PointStatus.EXCLUDED if name == "status" else np.nan


@dataclass(frozen=True)
class Job:
    template: Template
    method: str
    tol: float
    unit: Unit
    version: str = _version.__version__

    @property
    def variables(self) -> dict[str, type]:
        bounds = {"lower": np.float64, "upper": np.float64} if self.method == "certified" else {}
        return {"entropy": np.float64, "error": np.float64, "status": np.int8, **bounds}

    def empty(self, size: int) -> Columns:
        return {name: np.empty(size, kind) for name, kind in self.variables.items()}

    def excluded(self, size: int) -> Columns:
        """Columns for points that have no result yet."""
        columns = self.empty(size)
        exclude(columns, slice(None))
        return columns

    def __call__(self, points: Mapping[str, Floats]) -> Columns:
        if self.version != _version.__version__:
            raise InputError(f"a worker has topent {_version.__version__}, not {self.version}")
        tol = self.tol * float(self.unit)
        tol = max(0.98 * tol - _LAST_ROUNDINGS, tol / 2)
        lower, upper, outcome, _ = self._by_kernel(points, tol)
        status, proved = _STATUS_OF_OUTCOME.take(outcome), np.array([lower, upper])
        if self.unit.nats is not ONE:
            proved = enclose(X / self.unit.nats, proved, {})
        proved += 0.0  # This takes the sign off a zero.
        # Exact arithmetic may have bounds that it cannot prove. They serve only the estimate.
        estimates = {}
        for i, depth in self._left_to_exact_arithmetic(outcome, proved):
            _interruption.check()
            status[i], exact, is_proved = self._one_point(points, i, depth)
            if exact is not None:
                both = max(proved[0, i], exact[0]), min(proved[1, i], exact[1])
                if is_proved and both[0] > both[1]:
                    raise AssertionError("the kernel's bounds contradict exact arithmetic")
                if is_proved:
                    proved[:, i] = both
                else:
                    estimates[i] = both if both[0] <= both[1] else exact
        return self._columns(status, proved, estimates)

    def _columns(
        self, status: NDArray[np.int8], proved: Floats, estimates: Mapping[int, tuple[float, float]]
    ) -> Columns:
        is_bad, bounds = (
            status > PointStatus.NOT_CONVERGED.value,
            proved.copy() if estimates else proved,
        )
        for i, both in estimates.items():
            bounds[:, i] = both
        value = (bounds[0] + bounds[1]) / 2
        value[is_bad | np.isinf(value)] = proved[:, is_bad] = np.nan
        error = np.maximum(value - bounds[0], bounds[1] - value)
        width = proved[1] - proved[0] if self.method == "certified" else error
        status[width <= self.tol] = PointStatus.CONVERGED
        columns = {
            "entropy": value,
            "error": error,
            "status": status,
            "lower": proved[0],
            "upper": proved[1],
        }
        return {name: columns[name] for name in self.variables}

    def _left_to_exact_arithmetic(
        self, outcome: NDArray[np.int8], bounds: Floats
    ) -> Iterator[tuple[int, int]]:
        """The points that the kernel could not settle, each with the depth to give it."""
        if (tree := self.template.tree) is None:
            return
        # Each symbol gains a factor of e^h, so a tiny entropy cannot be resolved within the budget.
        # It may still be shown to be 0, and the series' depth is enough for that.
        deepest = _EXACT_DEPTH[self.method]
        for i in np.flatnonzero(outcome == UNSETTLED).tolist():
            is_hopeless = bounds[1, i] * float(self.unit) * deepest < -math.log(self.tol)
            yield i, _EXACT_DEPTH["series"] if is_hopeless else deepest
        # With corners or jumps there are more reasons for zero entropy, which need little depth.
        if any(node.op in SWITCHES for node in postorder(tree)):
            may_be_zero = (outcome == BOUNDED) & (bounds[0] == 0) & (bounds[1] > self.tol)
            yield from ((i, _SHALLOW_DEPTH) for i in np.flatnonzero(may_be_zero).tolist())

    def _by_kernel(self, points: Mapping[str, Floats], tol: float) -> LaneBounds:
        """h(f^n) = n h(f), so an iterate is computed from its map wherever that is a self-map."""
        template, n = self.template, self.template.repeats
        found = self._bounds(template.once(), points, tol / n)
        if n > 1:
            found.lower[:], found.upper[:] = enclose(
                n * X, np.array([found.lower, found.upper]), {}
            )
            if len(rest := np.flatnonzero(found.outcome >= ESCAPES)):
                found.put(
                    rest, self._bounds(template, {k: v[rest] for k, v in points.items()}, tol)
                )
        return found

    def _bounds(self, template: Template, points: Mapping[str, Floats], tol: float) -> LaneBounds:
        if template.tree is None:
            return by_sampling(template, points, tol, _SAMPLED_DEPTH)
        bound = partial(
            at_points, tol=tol, depth=_DEPTH[self.method], strict=self.method == "certified"
        )
        found = bound(template, points)
        # A negative number has only whole powers, which the kernel must see as numbers.
        is_unread = (found.outcome == UNSETTLED) & np.isinf(found.upper)
        for exponents, lanes in _by_whole_exponents(template.tree, points, is_unread):
            with suppress(InputError, UnprovedError):  # Exact arithmetic gives the status.
                own = {name: column[lanes] for name, column in points.items()}
                found.put(lanes, bound(template.at(exponents), own))
        return found

    def _one_point(
        self, points: Mapping[str, Floats], i: int, depth: int
    ) -> tuple[PointStatus, tuple[float, float] | None, bool]:
        """One point in exact arithmetic: its status so far, any bounds, and whether they hold.

        A bad point gets a status, and stops nothing.
        """
        goal = max(8, math.ceil(-math.log2(self.tol * float(self.unit))) + 1)
        try:
            values = {name: to_constant(column[i]) for name, column in points.items()}
            branching = analyse(self.template.at(values)).branching
            bounds = series_bounds(branching, goal, depth).bounds
        except EscapeError:
            return PointStatus.NOT_SELF_MAP, None, False
        except (LimitError, UndecidedError, UnprovedError):
            return PointStatus.NOT_CONVERGED, None, False
        except InputError:
            return PointStatus.UNDEFINED, None, False
        lower, upper = self.unit.convert(bounds.lower, bounds.upper, goal)
        return (
            PointStatus.NOT_CONVERGED,
            (outward(lower, -1), outward(upper, 1)),
            branching.standing.proved,
        )
