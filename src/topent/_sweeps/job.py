"""The work on a list of points. It runs the same in a thread, a process or a cluster's worker."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topent import _version
from topent._errors import EscapeError, InputError, LimitError, UnprovedError
from topent._formula.foreign import to_constant
from topent._maps.analysis import analyse
from topent._maps.callables import Floats
from topent._maps.template import Template
from topent._methods.result import outward
from topent._methods.series import series_bounds
from topent._methods.units import Unit
from topent._sweeps.status import Status

Columns: TypeAlias = dict[str, NDArray[Any]]

# Budgets for one point, so that the few next to an accumulation point cannot hold up the rest.
_CERTIFIED_DEPTH = 1 << 14
_RESCUE_DEPTH = 1 << 11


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

    def excluded(self, size: int) -> Columns:
        """Columns for points that have no result yet."""
        return {
            name: np.full(size, Status.EXCLUDED if name == "status" else np.nan, kind)
            for name, kind in self.variables.items()
        }

    def __call__(self, points: Mapping[str, Floats]) -> Columns:
        if self.version != _version.__version__:
            raise InputError(f"a worker has topent {_version.__version__}, not {self.version}")
        size = len(next(iter(points.values())))
        if self.method == "certified":
            columns = self.excluded(size)
            for i in range(size):
                for name, value in self._one_point(points, i, _CERTIFIED_DEPTH).items():
                    columns[name][i] = value
            return columns
        from topent._sweeps.kernel.driver import estimate

        template, nats = self.template, float(self.unit)
        if template.tree is None and template.landmarks:
            # Samples of an iterate would miss the preimages of the given turning points.
            template, nats = template.once(), nats / template.repeats
        found = estimate(template, points, self.tol * nats)
        columns = {
            "entropy": found.entropy / nats,
            "error": found.error / nats,
            "status": found.status,
        }
        for i in np.flatnonzero(found.doubtful & (found.status == Status.NOT_CONVERGED)).tolist():
            exact = self._one_point(points, i, _RESCUE_DEPTH)
            if not exact["error"] > columns["error"][i]:
                for name, column in columns.items():
                    column[i] = exact[name]
        return columns

    def _one_point(self, points: Mapping[str, Floats], i: int, depth: int) -> dict[str, float]:
        """One point in exact arithmetic. A bad point gets a status, and stops nothing."""
        nothing = dict.fromkeys(("entropy", "error", "lower", "upper"), math.nan)
        goal = max(8, math.ceil(-math.log2(self.tol * float(self.unit))) + 1)
        try:
            values = {name: to_constant(column[i]) for name, column in points.items()}
            model = analyse(self.template.at(values)).graph
            bounds = series_bounds(model, goal, depth).bounds
        except EscapeError:
            return nothing | {"status": Status.NOT_SELF_MAP}
        except (LimitError, UnprovedError):
            return nothing | {"status": Status.NOT_CONVERGED}
        except InputError:
            return nothing | {"status": Status.UNDEFINED}
        exact = self.unit.convert(bounds.lower, bounds.upper, goal)
        lower, upper = outward(exact[0], -1), outward(exact[1], 1)
        value = (lower + upper) / 2
        error = max(value - lower, upper - value)
        is_done = upper - lower <= self.tol
        if not model.standing.proved and self.method == "certified":
            # The estimate stands, but these are the only bounds that are proved.
            lower, upper, is_done = 0.0, math.inf, False
        status = Status.CONVERGED if is_done else Status.NOT_CONVERGED
        return {"entropy": value, "error": error, "status": status, "lower": lower, "upper": upper}
