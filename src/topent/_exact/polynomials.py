"""Trees that are polynomials in x."""

from functools import lru_cache, reduce
from itertools import zip_longest
from typing import cast

from flint import acb, fmpq, fmpq_poly, fmpz_poly

from topent import _limits
from topent._exact.balls import edges, precision
from topent._exact.roots import IsolatedRoot
from topent._formula.tree import HALF, ONE, ZERO, Expr, X, horner, number, postorder, substitute

# Above these degrees, expanding costs more than working on the tree as it stands.
_RATIONAL_DEGREE = 200
_GENERAL_DEGREE = 24


def _degree(tree: Expr) -> int | None:
    """A bound on the degree, or None if the tree is not a polynomial as written."""
    degrees = {X: 1}
    for node in postorder(tree):
        if node.has_x and node.args:
            a, b = degrees.get(node.args[0], 0), degrees.get(node.args[-1], 0)
            last = node.args[-1]
            if node.op in ("add", "sub", "neg") or (node.op == "div" and not last.has_x):
                degrees[node] = max(a, b)
            elif node.op == "mul":
                degrees[node] = a + b
            elif node.op == "pow" and last.is_integer and last.rational >= 0:
                degrees[node] = a * int(last.rational.p)
            else:
                return None
            if degrees[node] > _RATIONAL_DEGREE:
                return None
    return degrees.get(tree, 0)


def rational_polynomial(tree: Expr) -> fmpq_poly | None:
    """The tree as a polynomial with rational coefficients, if it is one of modest size."""
    if _degree(tree) is None:
        return None
    values = {X: fmpq_poly([0, 1])}
    for node in postorder(tree):
        if node.is_number:
            values[node] = fmpq_poly([node.rational])
        elif not node.has_x:
            return None
        elif node.args:
            a, b = values[node.args[0]], values[node.args[-1]]
            match node.op:
                case "add" | "sub":
                    values[node] = a + b if node.op == "add" else a - b
                case "neg":
                    values[node] = -a
                case "mul":
                    values[node] = a * b
                case "div":
                    values[node] = a / b[0]
                case "pow":
                    values[node] = a ** int(b[0].p)
            # Half the limit, so that the product of two coefficients is still within it.
            if values[node].numer().height_bits() > _limits.NUMBER_BITS // 2:
                return None
    return values[tree]


def surd_parts(tree: Expr) -> tuple[fmpq_poly, fmpq_poly, fmpq] | None:
    """Rational A, B and d > 0 with tree = A + B sqrt(d), if the tree is plainly of that form."""
    surds = _square_roots(tree)
    degree = _degree(tree)
    if len(surds) != 1 or degree is None or degree > _GENERAL_DEGREE:
        return None
    d, stride = surds[0].args[0], degree + 1
    if not (d.is_number and d.rational > 0):
        return None
    # Kronecker's substitution: block m of the coefficients is the factor of sqrt(d)^m.
    packed = rational_polynomial(substitute(tree, {surds[0]: X**stride}))
    if packed is None:
        return None
    parts, terms = [fmpq_poly(), fmpq_poly()], packed.coeffs()
    for m, first in enumerate(range(0, len(terms), stride)):
        parts[m % 2] += fmpq_poly(terms[first : first + stride]) * d.rational ** (m // 2)
    return parts[0], parts[1], d.rational


def with_surd_collected(tree: Expr) -> Expr:
    """A polynomial in x and one square root, as A(x) + B(x) sqrt(d); any other tree as it is.

    An iterate as written has high powers of the root, which hide this form from `surd_parts`.
    """
    surds = _square_roots(tree)
    if len(surds) != 1 or not surds[0].args[0].is_number or (terms := coefficients(tree)) is None:
        return tree
    modulus, lines = fmpq_poly([-surds[0].args[0].rational, 0, 1]), []
    for term in reversed(terms):
        if (polynomial := rational_polynomial(substitute(term, {surds[0]: X}))) is None:
            return tree
        lines.append(polynomial % modulus)
    return horner(line[0] for line in lines) + surds[0] * horner(line[1] for line in lines)


def _square_roots(tree: Expr) -> list[Expr]:
    return [node for node in postorder(tree) if node.op == "pow" and node.args[1] is HALF]


def _product(a: list[Expr], b: list[Expr]) -> list[Expr]:
    result = [ZERO] * (len(a) + len(b) - 1)
    for i, u in enumerate(a):
        for j, v in enumerate(b):
            if ZERO not in (u, v):
                result[i + j] += u * v
    return result


@lru_cache(maxsize=1024)
def coefficients(tree: Expr) -> list[Expr] | None:
    """The coefficients, lowest power first. The last may be an expression that equals 0."""
    if (polynomial := rational_polynomial(tree)) is not None:
        return [number(c) for c in polynomial.coeffs()] or [ZERO]
    degree = _degree(tree)
    if degree is None or degree > _GENERAL_DEGREE:
        return None
    values = {X: [ZERO, ONE]}
    for node in postorder(tree):
        if not node.has_x:
            values[node] = [node]
        elif node.args:
            a, b = values[node.args[0]], values[node.args[-1]]
            match node.op:
                case "add" | "sub":
                    pairs = zip_longest(a, b, fillvalue=ZERO)
                    values[node] = [u + v if node.op == "add" else u - v for u, v in pairs]
                case "neg":
                    values[node] = [-u for u in a]
                case "mul":
                    values[node] = _product(a, b)
                case "div":
                    values[node] = [ZERO if u is ZERO else u / b[0] for u in a]
                case "pow":
                    values[node] = reduce(_product, [a] * int(b[0].rational.p), [ONE])
    return values[tree]


def real_roots(polynomial: fmpq_poly) -> list[Expr]:
    """The distinct real roots, in no order. Equal roots of any two polynomials are one node."""
    return [root for factor, _ in polynomial.numer().factor()[1] for root in _isolate(factor)]


def _isolate(irreducible: fmpz_poly) -> list[Expr]:
    if irreducible.degree() == 1:
        return [number(-irreducible[0]) / number(irreducible[1])]
    tree = horner(reversed(irreducible.coeffs()))
    # FLINT returns disjoint balls, and gives exactly the real roots an imaginary part of zero.
    # It raises the precision itself where it must. Its stubs omit the multiplicities.
    with precision(64):
        roots = cast(list[tuple[acb, int]], irreducible.complex_roots())
        spans = [edges(z.real) for z, _ in roots if z.imag.is_zero()]
    return [IsolatedRoot(tree, low, high, irreducible(high) > 0).expr for low, high in spans]
