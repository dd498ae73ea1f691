"""Boxes on which the entropy is constant, since all turning points are trapped (proof, step 14).

Outer words stay too wide round a superstable parameter, however small the box is.
"""

import numpy as np
from numpy.typing import NDArray

from topent._formula.calculus import derivative
from topent._formula.operations import OPERATIONS, domain_of
from topent._formula.tree import Expr, postorder
from topent._kernel import Box, Span, TooManyRowsError, enclose, find_branches
from topent._maps.template import Template

# The radii that are tried for a trap, as shares of the interval. Longer cycles need smaller ones.
_RADII = 2.0 ** -np.array([7, 12, 18, 25])
# A trap is placed round the orbit at these steps, since an orbit may take long to settle.
_PLACEMENTS, _STEPS = (0, 128, 256), 384
# Far more than the roundings of one step, or of a product of slopes.
_MARGIN = 2.0**-30
# A product of slopes is kept above this, since one that underflowed could never grow again.
_LEAST_STRETCH = 1e-100


def _is_continuous(*trees: Expr) -> bool:
    """Whether the formulas have no jump, in x or in a parameter, and no condition on x."""
    return not any(
        OPERATIONS[node.op].jumps or any(each.tree.has_x for each in domain_of(node))
        for node in postorder(*trees)
        if node.op in OPERATIONS
    )


def is_trapped(template: Template, box: Box) -> NDArray[np.bool_]:
    """Whether all turning points fall into contracting traps, so that the entropy is constant."""
    assert template.tree is not None
    found = np.zeros(next(iter(box.values())).shape[1], bool)
    if not template.is_bounded or not _is_continuous(template.tree, *template.ends):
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
            ends = maps.edges[:, 0, lane], maps.edges[:, -1, lane]
            own = {name: span[:, maps.lanes[lane]] for name, span in box.items()}
            is_caught = _reaches_trap(
                template.tree, own, maps.edges[:, cut + 1, lane], ends, _RADII[radius]
            )
            found[maps.lanes] = is_caught.reshape(shape).any(axis=0).all(axis=0)
    return found


def _reaches_trap(
    tree: Expr, box: Box, x: Span, ends: tuple[Span, Span], share: Span
) -> NDArray[np.bool_]:
    """Whether x's images under the clamped map reach a trap that an iterate contracts."""
    slope, length = derivative(tree), ends[1][1] - ends[0][0]
    is_caught, is_open = np.zeros(len(share), bool), np.ones(len(share), bool)
    for step in range(_STEPS):
        if step in _PLACEMENTS:
            x = trap = _widened(x, share * length + (x[1] - x[0]))
            stretch = np.ones(len(share))
        # The mean value form, since a plain enclosure would not see the contraction.
        middle = (x[0] + x[1]) / 2
        steepest = abs(enclose(slope, x, box)).max(axis=0) * (1 + _MARGIN)
        reach = steepest * np.maximum(middle - x[0], x[1] - middle)
        x = np.clip(_widened(enclose(tree, np.array([middle, middle]), box), reach), *ends)
        stretch = np.maximum(stretch * steepest, _LEAST_STRETCH)
        is_caught |= is_open & (trap[0] < x[0]) & (x[1] < trap[1]) & (stretch < 1)
        # An image that fills the interval is unlikely to shrink again.
        is_open &= ~is_caught & (x[1] - x[0] < length)
        if not is_open.any():
            break
    return is_caught


def _widened(x: Span, reach: Span) -> Span:
    return np.array([np.nextafter(x[0] - reach, -np.inf), np.nextafter(x[1] + reach, np.inf)])
