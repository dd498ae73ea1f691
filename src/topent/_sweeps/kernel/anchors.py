"""Critical orbits that land exactly on an end of the interval and stay on its ends.

This happens along whole rows of a grid, such as r = 4. The ends repel, so no fixed precision can
follow such an orbit for long; but two or three steps in 600 bits show that it has landed.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from topent._exact.balls import ball, operation, precision
from topent._formula.calculus import derivative
from topent._formula.operations import SWITCHES
from topent._formula.tree import Expr, fold
from topent._maps.callables import Floats

_BITS = 600
# An orbit this close to a repelling end stays there for a hundred steps or more, which is as good.
_LANDED = arb(2) ** -480
_SWITCHES: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": arb.min,
    "max": arb.max,
    "sign": arb.sgn,
    "floor": arb.floor,
    "where": lambda test, a, b: a if test < 0 else b if test >= 0 else a.union(b),
}


def _balls(values: Any, convert: Any = arb) -> NDArray[Any]:
    return np.array([convert(value) for value in values.tolist()], dtype=object)


def _evaluate(tree: Expr, x: Any, values: Mapping[str, Any]) -> Any:
    def rule(node: Expr, args: list[Any]) -> Any:
        if node.op == "parameter":
            return values[node.value]
        if not node.args:
            return x if node.op == "x" else ball(node)
        function, used = (_SWITCHES[node.op], args) if node.op in SWITCHES else operation(node)
        return np.frompyfunc(function, len(used), 1)(*args[: len(used)])

    return fold(tree, rule)


def _meets(a: Any, b: Any, width: Any) -> NDArray[np.bool_]:
    return np.asarray(np.abs(a - b) < width * _LANDED, bool)


def stays_on_ends(
    tree: Expr,
    ends: tuple[Expr, Expr],
    values: Mapping[str, Floats],
    cut: Floats,
    is_smooth: NDArray[np.bool_],
    route: NDArray[np.intp],
) -> NDArray[np.bool_]:
    """Whether the extreme near ``cut`` maps to the end ``route[0]``, that to ``route[1]``, and that
    to ``route[2]``, where 0 is the lower end and 1 the upper."""
    with precision(_BITS):
        exact = {name: _balls(value, lambda v: arb(repr(v))) for name, value in values.items()}
        both = np.empty((2, len(cut)), object)
        both[0], both[1] = (_evaluate(end, None, exact) for end in ends)
        stops, width = np.take_along_axis(both, route, axis=0), both[1] - both[0]
        x = _balls(cut)
        stays = _meets(_evaluate(tree, x, exact), stops[0], width)
        if not stays.all():
            slope = derivative(tree)
            own, x = {name: value[~stays] for name, value in exact.items()}, x[~stays]
            for _ in range(4):
                x = _balls(
                    x - _evaluate(slope, x, own) / _evaluate(derivative(slope), x, own), arb.mid
                )
            is_near = np.asarray(np.abs(x - _balls(cut[~stays])) < width[~stays] * 1e-9, bool)
            stays[~stays] = (
                is_smooth[~stays]
                & is_near
                & _meets(_evaluate(tree, x, own), stops[0, ~stays], width[~stays])
            )
        for step in range(2 if (route[0] != route[1]).any() else 1):
            stays &= _meets(_evaluate(tree, stops[step], exact), stops[step + 1], width)
    return stays
