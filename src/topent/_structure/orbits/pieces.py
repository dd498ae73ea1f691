"""A map cut into pieces that each have one formula, and its multipliers."""

from dataclasses import replace
from itertools import pairwise

from flint import arb

from topent._errors import LimitError, UnprovedError
from topent._exact.asymptotics import is_singular, limit
from topent._exact.identities import is_zero
from topent._exact.order import by_value, compare, sign
from topent._exact.polynomials import coefficients
from topent._formula.calculus import derivative
from topent._formula.tree import ONE, Expr, is_infinite
from topent._maps.branches import Branch, Partition
from topent._structure.orbits.result import Stability


def split_at_joints(partition: Partition) -> tuple[Partition, list[int]]:
    """The same map with a branch for each formula. Also, for each of its branches and cuts from
    left to right, the place of its symbol in the map's own alphabet."""
    pieces, jumps, places = [], [], []
    for j, branch in enumerate(partition.branches):
        joints = sorted({*_true_joints(branch), *_inner_singularities(branch)}, key=by_value)
        for a, b in pairwise([branch.ends[0], *joints, branch.ends[1]]):
            is_first, is_last = a is branch.ends[0], b is branch.ends[1]
            tree = branch.trees[-1] if is_last else branch.tree_at(b)
            limits = (
                branch.limits[0] if is_first else branch(a),
                branch.limits[1] if is_last else branch(b),
            )
            singular = tuple(
                pair for pair in zip((a, b), limits, strict=True) if is_singular(tree, pair[0])
            )
            pieces.append(Branch(branch.direction, (tree,), (), (a, b), limits, singular))
            jumps.append(is_last and j < len(partition.jumps) and partition.jumps[j])
            places += [2 * j, 2 * j + is_last]
    cuts = tuple(piece.ends[1] for piece in pieces[:-1])
    split = replace(partition, cuts=cuts, jumps=tuple(jumps[:-1]), branches=tuple(pieces))
    return split, places[:-1]


def _true_joints(branch: Branch) -> list[Expr]:
    """Two ways to write one polynomial, as at three points in a line, are one formula."""
    differences = (coefficients(a - b) for a, b in pairwise(branch.trees))
    pairs = zip(branch.joints, differences, strict=True)
    return [joint for joint, terms in pairs if not (terms and all(map(is_zero, terms)))]


def _inner_singularities(branch: Branch) -> list[Expr]:
    return [point for point, _ in branch.singular if all(compare(point, e) for e in branch.ends)]


def is_affine(piece: Branch) -> bool:
    terms = coefficients(piece.trees[0])
    return terms is not None and len(terms) <= 2


def slope_at(piece: Branch, x: Expr, side: int) -> Expr:
    """The piece's slope at a point, or at an end its limit from inside."""
    slope = derivative(piece.trees[0])
    return limit(slope, x, side) if side else slope.at(x)


def exact_stability(multiplier: Expr) -> Stability:
    if is_infinite(multiplier):
        return "repelling"
    try:
        if not sign(multiplier):
            return "superattracting"
        size = compare(multiplier * multiplier, ONE)
    except (LimitError, UnprovedError):
        return "undecided"
    return "attracting" if size < 0 else "repelling" if size else "neutral"


def ball_stability(multiplier: arb) -> Stability | None:
    """None if it takes exact arithmetic to tell."""
    if abs(multiplier) > 1:
        return "repelling"
    return "attracting" if 0 < abs(multiplier) < 1 else None
