"""A polynomial that vanishes at every zero of an expression in radicals, as x - sqrt(1 - x)."""

from functools import lru_cache
from math import prod
from typing import TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from topent._formula.tree import Expr, X, postorder

# Eliminating the radicals multiplies the degree by the product of their indices.
_MOST_CONJUGATES = 64
# Resultants and factoring are too slow beyond this degree, or a few times this many terms.
_MOST_DEGREE = 400

# A numerator and a denominator.
_Ratio: TypeAlias = tuple[fmpq_mpoly, fmpq_mpoly]


@lru_cache(maxsize=256)
def annihilator(tree: Expr) -> fmpq_poly | None:
    """Such a polynomial, not zero; None if the tree is not of that kind, or is too large.

    Each radical gets a variable and an equation. A resultant vanishes wherever its two arguments
    do, so eliminating the variables one by one keeps every zero.
    """
    nodes = postorder(tree)
    powers = [node.args for node in nodes if node.op == "pow"]
    if not all(exponent.is_number for _, exponent in powers):
        return None
    radicals = list(dict.fromkeys((u, int(p.rational.q)) for u, p in powers if not p.is_integer))
    conjugates = prod(index for _, index in radicals)
    if conjugates > _MOST_CONJUGATES:
        return None
    context = fmpq_mpoly_ctx.get(("v", 1 + len(radicals)))
    x, *names = context.gens()
    one = context.constant(1)
    forms: dict[Expr, _Ratio] = {X: (x, one)}
    for node in nodes:
        if node.is_number:
            forms[node] = one * node.rational, one
        elif node.op == "pow":
            base, (p, q) = (
                node.args[0],
                (int(node.args[1].rational.p), int(node.args[1].rational.q)),
            )
            a, b = forms[base] if q == 1 else (names[radicals.index((base, q))], one)
            if abs(p) * max(a.total_degree(), b.total_degree()) > _MOST_DEGREE:
                return None
            forms[node] = (a**p, b**p) if p >= 0 else (b**-p, a**-p)
        elif node.op in ("add", "sub", "mul", "div", "neg"):
            forms[node] = _combined(node.op, forms[node.args[0]], forms[node.args[-1]])
        elif node is not X:
            return None
        if max(map(len, forms[node])) > _MOST_DEGREE:
            return None
    result = forms[tree][0]
    for k, (base, index) in reversed(list(enumerate(radicals))):
        if result.degrees()[0] * index > _MOST_DEGREE or len(result) > 4 * _MOST_DEGREE:
            return None
        top, bottom = forms[base]
        result = result.resultant(bottom * names[k] ** index - top, k + 1)
    terms = {powers[0]: c for powers, c in result.terms()}
    if not terms or max(terms) > _MOST_DEGREE:
        return None
    return fmpq_poly([terms.get(n, 0) for n in range(max(terms) + 1)])


def _combined(op: str, left: _Ratio, right: _Ratio) -> _Ratio:
    (a, b), (c, d) = left, right
    match op:
        case "neg":
            return -a, b
        case "mul":
            return a * c, b * d
        case "div":
            return a * d, b * c
    c = c if op == "add" else -c
    return (a + c, b) if b == d else (a * d + c * b, b * d)
