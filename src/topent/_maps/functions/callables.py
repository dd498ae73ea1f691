"""A user's Python function, made to work on arrays."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import SupportsFloat, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from topent._errors import InputError
from topent._exact.balls import approximate
from topent._formula import arrays
from topent._formula.tree import Expr

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Opaque:
    """A function that can only be called. ``arguments`` are trees in the open parameters."""

    function: Callable[..., object]
    arguments: Mapping[str, Expr]
    reason: str = "a Python function is sampled, which can miss a narrow feature"
    # Once a function has failed on an array, it is never trusted with one again.
    _array_failures: list[int] = field(default_factory=list, compare=False)

    def __call__(self, x: Floats, values: Mapping[str, Floats]) -> Floats:
        keywords: dict[str, Floats | float] = {
            name: arrays.evaluate(tree, params=values) if values else approximate(tree)
            for name, tree in self.arguments.items()
        }
        if x.size == 0:
            return x
        if x.ndim == 0:
            return np.asarray(self._on_floats(x, **keywords))
        with np.errstate(all="ignore"):
            result = None if self._array_failures else self._on_arrays(x, keywords)
            if result is None:
                self._array_failures[:] = [x.size]
                result = np.vectorize(self._on_floats, otypes=[float])(x, **keywords)
        return result

    def _on_arrays(self, x: Floats, keywords: dict[str, Floats | float]) -> Floats | None:
        """The values from one call on the whole array, or None if that cannot be trusted."""
        try:
            result = np.asarray(self.function(x.copy(), **keywords))
        except Exception:  # Whatever it is, calling with floats will show if it is real.
            return None
        if result.shape != x.shape or result.dtype.kind not in "fiu":
            return None
        # np.max([x, 1 - x]) runs on arrays too, but means something else. So one value is checked
        # alone, off the centre, where symmetry could hide a difference.
        i = x.size * 5 // 8
        own = {name: np.broadcast_to(value, x.shape).flat[i] for name, value in keywords.items()}
        alone, together = self._on_floats(x.flat[i], **own), float(result.flat[i])
        # NumPy and math round differently, which matters where the value is near 0.
        same = not math.isfinite(together) or math.isclose(
            alone, together, abs_tol=1e-14 * abs(x.flat[i])
        )
        return result.astype(float) if same else None

    def _on_floats(self, x: Floats | float, /, **keywords: Floats | float) -> float:
        try:
            result = self.function(float(x), **{k: float(v) for k, v in keywords.items()})
        except (ArithmeticError, ValueError):
            return math.nan
        try:
            return math.nan if isinstance(result, complex) else float(cast(SupportsFloat, result))
        except (TypeError, ValueError):
            raise InputError(f"the function must return a real number, not {result!r}") from None


def accepted_names(function: Callable[..., object], names: Collection[str]) -> list[str]:
    """Those of the names that the function takes as keywords. It must need no others."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return []
    if isinstance(function, np.ufunc):
        return []
    rest = list(signature.parameters.values())[1:]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in rest)
    accepted = [name for name in names if takes_any or name in (p.name for p in rest)]
    try:
        signature.bind(0.0, **dict.fromkeys(accepted))
    except TypeError as error:
        raise InputError(
            f"the function is called as f(x, **params), and cannot be: {error}"
        ) from None
    return accepted


def extended(
    function: Callable[[Floats], Floats], low: Expr, high: Expr, left: Expr, right: Expr
) -> Opaque:
    """The function on [low, high], continued by a tree on each side."""
    a, b = approximate(low), approximate(high)

    def continued(x: Floats) -> Floats:
        outside = np.where(x < a, arrays.evaluate(left, x), arrays.evaluate(right, x))
        return np.where((x < a) | (x > b), outside, function(np.asarray(np.clip(x, a, b))))

    return Opaque(continued, {})
