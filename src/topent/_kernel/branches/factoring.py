"""A tree's sign as a product of the signs of smaller trees, which are easier to find."""

from functools import lru_cache

from topent._exact.identities import is_zero
from topent._exact.polynomials import coefficients
from topent._formula.calculus import derivative, fraction
from topent._formula.tree import ONE, Expr, X, horner, parameters, postorder, substitute
from topent._kernel.branches.polynomials import expanded, factored

_ODD = ("sinh", "tanh", "atan", "asin")


@lru_cache(maxsize=1024)
def slope_of(tree: Expr) -> Expr:
    """The derivative. If it has both u^p and u^(p - 1), the second is written as u^p/u, so that
    the common power comes out."""
    slope = derivative(tree)
    powers = [node for node in postorder(slope) if node.op == "pow" and node.args[0].has_x]
    fractional = (node for node in powers if not node.args[1].is_integer)
    lowered = {node.args[0] ** (node.args[1] - 1): node / node.args[0] for node in fractional}
    return substitute(slope, {a: b for a, b in lowered.items() if a.op == "pow"})


@lru_cache(maxsize=4096)
def sign_factors(tree: Expr) -> tuple[tuple[Expr, int], ...]:
    """Pairs (u, n), such that the tree has the sign of the product of the u^n where it is defined
    and no u is zero. Each u with x in it is free of denominators."""
    args = tree.args
    if tree.op in ("mul", "div"):
        return _merged(sign_factors(args[0]) + sign_factors(args[1]))
    if tree.op == "neg":
        return _merged(((-ONE, 1), *sign_factors(args[0])))
    if tree.op in ("exp", "cosh"):
        return ()
    if tree.op in _ODD:
        return sign_factors(args[0])
    if tree.op == "pow":
        is_odd = args[1].is_integer and args[1].rational.p % 2
        return tuple((u, n if is_odd else 2) for u, n in sign_factors(args[0]))
    if tree.has_x and tree.op in ("add", "sub"):
        top, bottom = fraction(tree)
        if bottom is not ONE:
            return _merged(sign_factors(top) + sign_factors(bottom))
        if parameters(tree) and (product := factored(tree)):
            return _merged(tuple((v, m * n) for u, n in product for v, m in sign_factors(u)))
    return ((tree, 1),)


def _merged(pairs: tuple[tuple[Expr, int], ...]) -> tuple[tuple[Expr, int], ...]:
    powers: dict[Expr, int] = {}
    for u, n in pairs:
        powers[u] = 2 - (powers.get(u, 0) + n) % 2
    return tuple(powers.items())


@lru_cache(maxsize=1024)
def linear_parts(tree: Expr) -> tuple[Expr, Expr] | None:
    """The slope and the zero of a tree that is linear in x."""
    terms = coefficients(tree)
    if not terms or len(terms) != 2:
        return None
    constant, slope = map(expanded, terms)
    return slope, expanded(-constant) / slope


@lru_cache(maxsize=1024)
def nested(tree: Expr) -> Expr:
    """A polynomial in x, or in one function of x, in Horner's form; any other tree as it is.

    Towards infinity that form has a sign in interval arithmetic, where a sum is inf - inf.
    """

    def is_polynomial(node: Expr) -> bool:
        is_power = node.op == "pow" and node.args[1].is_integer
        return node.has_x and (is_power or node.op in ("add", "sub", "mul", "div", "neg"))

    nodes = postorder(tree, enter=lambda node: node.args if is_polynomial(node) else ())
    variable, *others = [node for node in nodes if node.has_x and not is_polynomial(node)]
    terms = None if others else coefficients(substitute(tree, {variable: X}))
    while terms and is_zero(terms[-1]):
        terms = terms[:-1]
    return horner(reversed(terms), variable) if terms and terms[1:] else tree


@lru_cache(maxsize=64)
def with_nested_sums(tree: Expr) -> Expr:
    """The same function, with each sum of powers of x in Horner's form if that is shorter."""
    monomials, sums = {X}, {}
    for node in postorder(tree):
        inner = [arg for arg in node.args if arg.has_x]
        if not inner:
            continue
        if node.op in ("mul", "div", "neg", "pow") and monomials.issuperset(inner):
            monomials.add(node)
        elif node.op in ("add", "sub") and all(arg in monomials or arg in sums for arg in inner):
            sums[node] = node
    for node in sums:
        if (terms := coefficients(node)) and _cost(own := horner(reversed(terms))) < _cost(node):
            sums[node] = own
    return substitute(tree, {node: own for node, own in sums.items() if own is not node})


def _cost(tree: Expr) -> int:
    """The operations for each x."""
    nodes = [node for node in postorder(tree) if node.has_x and node.args]
    powers = [node.args[1].rational for node in nodes if node.op == "pow"]
    return len(nodes) + sum(n > 2 for n in powers)
