"""Two more bounds for boxes of continuous maps, where outer words stay too wide (proof, step 14).

The entropy is constant on a box in which every turning point falls into an attracting interval,
however large the box is. And h <= log max |f'|, which settles the tent map at s = 1.
"""

import numpy as np
from numpy.typing import NDArray

from topent._formula.calculus import derivative
from topent._formula.operations import SWITCHES, domain_of
from topent._formula.tree import Expr, X, apply, postorder, substitute
from topent._kernel import Box, Span, TooManyRowsError, enclose, find_branches
from topent._maps.callables import Floats
from topent._maps.template import Template

# The radii that are tried for a trap, as shares of the interval. Longer cycles need smaller ones.
_RADII = 2.0 ** -np.array([7, 12, 18, 25])
# A trap is placed round the orbit at these steps, since an orbit may take long to settle.
_PLACEMENTS, _STEPS = (0, 128, 256), 384
# Far more than the roundings of one step, or of a product of slopes.
_MARGIN = 2.0**-30
# A product of slopes is kept above this, since one that underflowed could never grow again.
_LEAST_STRETCH = 1e-100
_CORNERS = ("abs", "min", "max")
# Each corner doubles the formulas, and each formula is compiled.
_MOST_SELECTIONS = 16


def _is_smooth(*trees: Expr) -> bool:
    """Whether the formulas have no switch, and no condition on x."""
    return not any(
        node.op in SWITCHES or any(each.tree.has_x for each in domain_of(node))
        for tree in trees
        for node in postorder(tree)
    )


def _selections(tree: Expr) -> list[Expr] | None:
    """Smooth formulas, one of which gives the value at each point, if the tree has only corners."""
    trees = [tree]
    while node := next((n for t in trees for n in postorder(t) if n.op in _CORNERS), None):
        choices = (node.args[0], -node.args[0]) if node.op == "abs" else node.args
        trees = list(dict.fromkeys(substitute(t, {node: c}) for t in trees for c in choices))
        if len(trees) > _MOST_SELECTIONS:
            return None
    return trees if _is_smooth(*trees) else None


def by_slope(template: Template, box: Box) -> Floats:
    """h <= log max(1, |f'|) for a continuous map. The bound is infinite where that is unknown."""
    assert template.tree is not None
    like = next(iter(box.values()))
    if not template.is_bounded or not (trees := _selections(template.tree)):
        return np.full(like.shape[1], np.inf)
    low, high = (enclose(end, like, box) for end in template.ends)
    slopes = [enclose(derivative(tree), np.array([low[0], high[1]]), box) for tree in trees]
    steepest = abs(np.array(slopes)).max(axis=(0, 1))
    bound = enclose(apply("log", X), np.array([steepest, steepest]), {})[1]
    return np.asarray(np.where(steepest <= 1, 0, np.where(np.isfinite(steepest), bound, np.inf)))


def is_trapped(template: Template, box: Box) -> NDArray[np.bool_]:
    """Whether all turning points fall into contracting traps, so that the entropy is constant."""
    assert template.tree is not None
    found = np.zeros(next(iter(box.values())).shape[1], bool)
    if not template.is_bounded or not _is_smooth(template.tree, *template.ends):
        return found
    with np.errstate(all="ignore"):
        try:
            survey = find_branches(template.tree, template.ends, box)
        except TooManyRowsError:
            return found
        for maps in survey.maps:
            if not maps.cuts:
                continue
            shape = len(_RADII), maps.cuts, len(maps.lanes)
            radius, cut, lane = np.indices(shape).reshape(3, -1)
            interval = np.array([maps.edges[1, 0, lane], maps.edges[0, -1, lane]])
            own = {name: span[:, maps.lanes[lane]] for name, span in box.items()}
            is_caught = _reaches_trap(
                template.tree, own, maps.edges[:, cut + 1, lane], interval, _RADII[radius]
            )
            found[maps.lanes] = is_caught.reshape(shape).any(axis=0).all(axis=0)
    return np.asarray(found & (survey.overshoot == 0))


def _reaches_trap(tree: Expr, box: Box, x: Span, interval: Span, share: Span) -> NDArray[np.bool_]:
    """Whether x's images stay in the interval, and reach a trap that an iterate contracts."""
    slope, size = derivative(tree), share * (interval[1] - interval[0])
    is_caught, is_open = np.zeros(len(size), bool), np.ones(len(size), bool)
    for step in range(_STEPS):
        if step in _PLACEMENTS:
            x = trap = _widened(x, size + (x[1] - x[0]))
            stretch = np.ones(len(size))
        is_open &= (interval[0] < x[0]) & (x[1] < interval[1])
        if not is_open.any():
            break
        # The mean value form, since a plain enclosure would not see the contraction.
        middle = (x[0] + x[1]) / 2
        steepest = abs(enclose(slope, x, box)).max(axis=0) * (1 + _MARGIN)
        reach = steepest * np.maximum(middle - x[0], x[1] - middle)
        x = _widened(enclose(tree, np.array([middle, middle]), box), reach)
        stretch = np.maximum(stretch * steepest, _LEAST_STRETCH)
        is_caught |= is_open & (trap[0] < x[0]) & (x[1] < trap[1]) & (stretch < 1)
        is_open &= ~is_caught
    return is_caught


def _widened(x: Span, reach: Span) -> Span:
    return np.array([np.nextafter(x[0] - reach, -np.inf), np.nextafter(x[1] + reach, np.inf)])
