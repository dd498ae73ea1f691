"""The points that lie between a formula's cases, where no arm gives a value."""

from functools import reduce

from topent._formula.tree import ONE, ZERO, Expr, apply, fold, outside_arms, postorder
from topent._formula.vocabulary import UNDEFINED, choose, is_condition

# Conditions share their parts, so taking one apart may double the work at each level.
_DEEPEST = 10


def has_gap(tree: Expr) -> bool:
    """Whether some choice of cases leaves the tree with no value. 0/0 stands for no case."""
    return UNDEFINED in postorder(tree) and _split(tree)[0].has_x


def is_gap(node: Expr, tree: Expr) -> bool:
    """Whether a node of the tree that has no value stands for a missing case."""
    return node is UNDEFINED and UNDEFINED not in outside_arms(tree) and has_gap(tree)


def with_gaps_at(tree: Expr, value: Expr) -> Expr:
    """The tree that has this value in the gaps, however deep their cases lie. A value that is
    undefined for another reason, as log(-1) is, stays so."""
    in_gap, elsewhere = _split(tree)
    return _chosen(in_gap, value, elsewhere)


def _split(tree: Expr) -> tuple[Expr, Expr]:
    """A tree that is 1 in the gaps and 0 outside them, and one that is right outside them."""

    def rule(node: Expr, parts: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
        gaps, args = [gap for gap, _ in parts], [arg for _, arg in parts]
        if node.op == "where":
            test, then, otherwise = args
            arms = [ONE if node.args[k] is UNDEFINED else gaps[k] for k in (1, 2)]
            gaps[1:] = [arms[0] if arms[0] is arms[1] else _where(test, *arms)]
            if ONE in arms:
                return reduce(_either, gaps), otherwise if arms[0] is ONE else then
            return reduce(_either, gaps), _where(*args)
        rest = node if tuple(args) == node.args else apply(node.op, *args)
        return reduce(_either, gaps, ZERO), rest

    return fold(tree, rule)


def _where(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    if test.op == "neg" and test.args[0].op == "abs":
        return _chosen(test.args[0].args[0], then, otherwise)
    return apply("where", test, then, otherwise)


def _chosen(condition: Expr, then: Expr, otherwise: Expr, depth: int = _DEEPEST) -> Expr:
    """As `choose`, but by one comparison at a time. The kernel cannot follow a compound condition,
    such as 0 <= x <= c, over a box of parameters."""
    if not depth or not condition.args or not is_condition(condition):
        return choose(condition, then, otherwise)
    if condition.op == "mul":
        first, second = condition.args
        return _chosen(first, _chosen(second, then, otherwise, depth - 1), otherwise, depth - 1)
    test, *arms = condition.args
    return apply("where", test, *(_chosen(arm, then, otherwise, depth - 1) for arm in arms))


def _either(first: Expr, second: Expr) -> Expr:
    """The second is looked at only outside the first, since it may have no value there."""
    if first is ZERO or first is second:
        return second
    return first if second is ZERO else choose(first, ONE, second)
