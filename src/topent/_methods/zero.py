"""Two reasons for zero entropy that need no orbit to repeat, as for an irrational rotation."""

from __future__ import annotations

from functools import cmp_to_key
from itertools import pairwise
from typing import Any

from topent._errors import UnprovedError
from topent._exact.order import compare, sign
from topent._exact.polynomials import coefficients
from topent._formula.tree import Expr
from topent._maps.analysis import as_float
from topent._maps.branches import Partition
from topent._maps.model import Model, PointModel


def _is_one_to_one(partition: PointModel) -> bool:
    """Then each cut has at most one preimage, and the lap numbers grow linearly."""

    def order(a: Any, b: Any) -> int:
        if partition.has_exact_symbols:
            return compare(a, b)
        rounding = 1e-13 * (as_float(partition.high) - as_float(partition.low))
        return int(a > b + rounding) - int(a < b - rounding)

    key = cmp_to_key(order)
    moving = zip(partition.limits, partition.directions, strict=True)
    images = sorted((limits[::d] for limits, d in moving if d), key=lambda image: key(image[0]))
    return all(order(a[1], b[0]) <= 0 for a, b in pairwise(images))


def _never_stretches(tree: Expr) -> bool:
    terms = coefficients(tree) or []
    return len(terms) == 1 or (len(terms) == 2 and sign(1 - terms[1] ** 2) >= 0)


def has_plainly_zero_entropy(partition: Model) -> bool:
    try:
        if isinstance(partition, Partition):
            trees = (tree for branch in partition.branches for tree in branch.trees)
            # A horseshoe's pieces cover their union, so at least one of them is stretched.
            if all(map(_never_stretches, trees)):
                return True
        return (
            any(partition.jumps) and isinstance(partition, PointModel) and _is_one_to_one(partition)
        )
    except UnprovedError:
        return False
