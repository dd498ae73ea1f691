"""A tree evaluated on NumPy arrays, in doubles."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from topent._formula.tree import Expr, fold

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "where": lambda test, a, b: np.where(test < 0, a, np.where(test >= 0, b, np.nan)),
}


def to_float(number: Expr) -> float:
    """The double nearest to a rational leaf; infinite if there is none."""
    try:
        return int(number.value.p) / int(number.value.q)
    except OverflowError:
        return math.inf if number.value > 0 else -math.inf


def evaluate(
    tree: Expr, x: ArrayLike = math.nan, params: Mapping[str, ArrayLike] | None = None
) -> NDArray[np.float64]:
    """The tree's values, broadcast over ``x`` and ``params``; NaN where it is undefined."""
    values = {name: np.asarray(value, dtype=float) for name, value in (params or {}).items()}
    points = np.asarray(x, dtype=float)

    def rule(node: Expr, args: list[Any]) -> Any:
        match node.op:
            case "x":
                return points
            case "number":
                return to_float(node)
            case "parameter":
                return values[node.value]
            case "pi":
                return math.pi
            case "root":
                return float(node.value)
        return (_OPERATIONS.get(node.op) or getattr(np, node.op))(*args)

    with np.errstate(all="ignore"):
        result = fold(tree, rule)
    shape = np.broadcast_shapes(points.shape, *(value.shape for value in values.values()))
    return np.array(np.broadcast_to(result, shape), dtype=float)
