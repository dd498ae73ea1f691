"""Circle maps: formulas that are taken modulo the interval's length, and have that period."""

from functools import lru_cache
from typing import NamedTuple

from topent._exact.balls import sharp_ball
from topent._exact.identities import ANY_POINT, is_zero
from topent._formula.operations import conditions_in, may_jump
from topent._formula.tree import (
    PI,
    ZERO,
    Expr,
    X,
    apply,
    parameters,
    postorder,
    substitute,
)
from topent._maps.template import Template


class Lift(NamedTuple):
    """A continuous map F of the line, with F(x + length) = F(x) + degree * length."""

    tree: Expr
    length: Expr
    degree: int


def lift_of(template: Template) -> Lift | None:
    """The lift, if the formula's form shows that it is a continuous map of the circle."""
    tree, ends = template.tree, template.ends
    if tree is None or not template.is_bounded or parameters(*ends):
        return None
    return _lift(tree, ends[1] - ends[0]) if _is_reduced(tree, *ends) else None


@lru_cache(maxsize=64)
def _is_reduced(tree: Expr, low: Expr, high: Expr) -> bool:
    """Whether the tree is low + mod(g - low, length) for some g, and so keeps to the interval."""
    floors = [node for node in postorder(tree) if node.op == "floor" and node.has_x]
    if not floors:
        return False
    defect = tree - low - (high - low) * (floors[-1].args[0] - floors[-1])
    return is_zero(defect.at(ANY_POINT))


@lru_cache(maxsize=64)
def _lift(tree: Expr, length: Expr) -> Lift | None:
    lift = tree
    while floors := [node for node in postorder(lift) if node.op == "floor" and node.has_x]:
        if _turns(_increment(lift, floors[-1], 1), length) is None:
            return None
        lift = substitute(lift, {floors[-1]: ZERO})
    parts = [node for node in postorder(lift) if may_jump(node)]
    parts += [condition.tree for condition in conditions_in(lift)]
    if lift is tree or any(part.has_x for part in parts):
        return None
    degree = _turns(_increment(lift, X, length), length)
    return None if degree is None else Lift(lift, length, degree)


def _turns(increment: Expr | None, period: Expr) -> int | None:
    """The increment as a number of periods, if that is proved to be whole."""
    if increment is None or parameters(increment):
        return None
    whole = sharp_ball(increment / period).unique_fmpz()
    return int(whole) if whole is not None and is_zero(increment - period * whole) else None


def _increment(tree: Expr, part: Expr, step: Expr | int) -> Expr | None:
    """By how much the tree grows if this part of it grows by the step; None if that varies."""
    known: dict[Expr, Expr] = {}
    for node in postorder(tree, enter=lambda node: () if node is part else node.args):
        steps = [] if node is part else [known[arg] for arg in node.args]
        if node is part:
            known[node] = ZERO + step
        elif all(each is ZERO for each in steps):
            known[node] = ZERO
        elif node.op in ("add", "sub", "neg"):
            known[node] = apply(node.op, *steps)
        elif node.op in ("mul", "div") and not node.args[1].has_x:
            known[node] = apply(node.op, steps[0], node.args[1])
        elif node.op == "mul" and not node.args[0].has_x:
            known[node] = node.args[0] * steps[1]
        elif node.op in ("sin", "cos") and _turns(steps[0], 2 * PI) is not None:
            known[node] = ZERO
        else:
            return None
    return known[tree]
