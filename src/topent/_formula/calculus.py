"""Derivatives, and the factors whose zeros are a tree's zeros."""

from collections import Counter
from functools import lru_cache
from math import prod

from topent._formula.operations import OPERATIONS, switch_of
from topent._formula.tree import ONE, ZERO, Expr, apply, fold, number, postorder

# Shared subtrees can make a product of exponentially many factors, so few nodes are split.
_MOST_SPLITS = 200


def _times(a: Expr, b: Expr) -> Expr:
    return ZERO if ZERO in (a, b) else a * b


def multiplicands(product: Expr) -> Counter[Expr]:
    """The tree's factors as written, each with the number of times that it occurs."""
    found: Counter[Expr] = Counter()
    stack = [product]
    for _ in range(_MOST_SPLITS):
        if not stack:
            break
        top = stack.pop()
        if top.op == "mul":
            stack.extend(reversed(top.args))
        elif top.op == "neg":
            stack.extend((top.args[0], number(-1)))
        else:
            found[top] += 1
    return found + Counter(stack)


def _plus(a: Expr, b: Expr) -> Expr:
    """a + b with common factors taken out, so that the chain rule's factors stay apart."""
    left, right = multiplicands(a), multiplicands(b)
    common = Counter({node: count for node, count in (left & right).items() if not node.is_number})
    if not common:
        return a + b
    shared, a, b = (prod(c.elements(), start=ONE) for c in (common, left - common, right - common))
    return shared * (a + b)


def _slope(node: Expr, slopes: list[Expr]) -> Expr:
    """The node's derivative, given those of its arguments."""
    if not node.has_x:
        return ZERO
    if node.op == "x":
        return ONE
    if outer := OPERATIONS[node.op].slope:
        return _times(slopes[0], outer(node.args[0]))
    (u, v), (du, dv) = node.args[-2:], slopes[-2:]
    match node.op:
        case "add":
            return _plus(du, dv)
        case "sub":
            return _plus(du, -dv)
        case "mul":
            return _plus(_times(du, v), _times(u, dv))
        case "div" if dv is ZERO:
            return _times(du, 1 / v)
        case "div":
            return _plus(_times(du, v), -(u * dv)) * v**-2
        case "pow" if dv is ZERO:
            return _times(_times(v, du), ONE if v is ONE else u ** (v - 1))
        case "pow":
            return node * (dv * apply("log", u) + _times(du, v / u))
    test, (negative, _, positive) = switch_of(node)
    slope_of = {u: du, v: dv}
    return du if du is dv else apply("where", test, slope_of[negative], slope_of[positive])


@lru_cache(maxsize=256)
def derivative(tree: Expr) -> Expr:
    """The derivative in x, wherever the tree is analytic."""
    return fold(tree, _slope)


def _fraction(node: Expr, parts: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
    """The node's numerator and denominator, given those of its arguments."""
    if node.has_x and node.op == "neg":
        return -parts[0][0], parts[0][1]
    if not node.has_x or node.op not in ("add", "sub", "mul", "div", "pow"):
        return node, ONE
    (a, b), (c, d) = parts
    if node.op == "mul":
        return a * c, b * d
    if node.op == "div":
        return a * d, b * c
    if node.op != "pow":
        if b is d:
            return apply(node.op, a, c), b
        return _plus(a * d, c * b if node.op == "add" else -(c * b)), b * d
    base, exponent = node.args
    if not exponent.is_number:
        return node, ONE
    top, bottom = (a, b) if exponent.is_integer else (base, ONE)
    if exponent.rational < 0:
        return bottom**-exponent, top**-exponent
    return top**exponent, bottom**exponent


def fraction(tree: Expr) -> tuple[Expr, Expr]:
    """The tree as a quotient of two trees without denominators."""
    return fold(tree, _fraction)


def numerator(tree: Expr) -> Expr:
    """The tree with its denominators cleared: it has the same zeros wherever the tree is defined.

    Unlike 1 - 1/sqrt(x), sqrt(x) - 1 can be evaluated at the end of its domain.
    """
    return fraction(tree)[0]


def _vanishes_with(node: Expr) -> tuple[Expr, ...] | None:
    """Arguments such that the node is zero exactly when one of them is; None if none serve."""
    if not node.has_x:
        return None
    if node.op in ("mul", "neg", "sinh", "tanh", "atan", "asin"):
        return node.args
    if node.op in ("exp", "cosh"):
        return ()
    if node.op == "pow" and node.args[1].is_number and node.args[1].rational <= 0:
        return ()
    return node.args[:1] if node.op in ("div", "pow") else None


def factors(tree: Expr) -> list[Expr]:
    """Simpler trees whose zeros, taken together, are this one's, wherever it is defined."""
    nodes = postorder(tree, enter=lambda node: _vanishes_with(node) or ())
    return [node for node in nodes if _vanishes_with(node) is None]


def is_linear(tree: Expr) -> bool:
    """Whether the tree is written as a + b x, by sums and constant multiples alone."""

    def keeps_linear(node: Expr) -> bool:
        if node.op == "mul":
            return not all(arg.has_x for arg in node.args)
        if node.op == "div":
            return not node.args[1].has_x
        return node.op in ("x", "add", "sub", "neg")

    return all(keeps_linear(node) for node in postorder(tree) if node.has_x)
