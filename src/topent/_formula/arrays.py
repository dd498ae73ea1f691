"""A tree evaluated on NumPy arrays, in doubles."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from topent._formula.operations import OPERATIONS
from topent._formula.tree import Expr, fold


def to_float(number: Expr) -> float:
    """The double nearest to a rational leaf; infinite if there is none."""
    try:
        return int(number.rational.p) / int(number.rational.q)
    except OverflowError:
        return math.inf if number.rational > 0 else -math.inf


def evaluate(
    tree: Expr, x: ArrayLike = math.nan, params: Mapping[str, ArrayLike] | None = None
) -> NDArray[np.float64]:
    """The tree's values, broadcast over ``x`` and ``params``; NaN where it is undefined."""
    values = {name: np.asarray(value, dtype=float) for name, value in (params or {}).items()}
    points = np.asarray(x, dtype=float)

    def rule(node: Expr, args: list[NDArray[np.float64] | float]) -> NDArray[np.float64] | float:
        match node.op:
            case "x":
                return points
            case "number":
                return to_float(node)
            case "parameter":
                return values[node.name]
            case "pi":
                return math.pi
            case "infinity":
                return math.inf
            case "root":
                return float(node.root)
            case "where":
                return np.where(args[0] < 0, args[1], np.where(args[0] >= 0, args[2], np.nan))
        value: NDArray[np.float64] = getattr(np, OPERATIONS[node.op].ufunc)(*args)
        return value

    with np.errstate(all="ignore"):
        result = fold(tree, rule)
    shape = np.broadcast_shapes(points.shape, *(value.shape for value in values.values()))
    return np.array(np.broadcast_to(result, shape), dtype=float)
