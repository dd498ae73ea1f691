"""Deciding whether an algebraic number is zero, by Liouville's inequality.

A non-zero number of degree D and absolute logarithmic height H (in bits) has modulus at least
2^(-D H). Both are bounded from the tree, so a ball that is smaller still proves a zero.
"""

from functools import lru_cache
from math import prod

from flint import arb, fmpq, fmpz_poly

from topent._exact.balls import ball, precision
from topent._exact.polynomials import coefficients, rational_polynomial
from topent._exact.radicals import annihilator
from topent._formula.calculus import fraction
from topent._formula.tree import PI, Expr, X, node, number, postorder, substitute

# A proof that needs balls of more bits than this is too slow to try.
_MOST_BITS = 1 << 18
# Enough to tell which factor of a polynomial has a given root. If not, several are kept.
_FACTOR_BITS = 256


def cos_pi(turns: fmpq) -> Expr:
    """cos(turns * pi), in the one form that is recognised as algebraic."""
    turns = abs(turns - 2 * ((turns + 1) / 2).floor())
    return node("cos", (node("mul", (number(turns), PI)),))


def _angle(tree: Expr) -> fmpq | None:
    """q, if the tree is cos(q pi) as `cos_pi` writes it."""
    if tree.op == "cos" and tree.args[0].op == "mul":
        turns, unit = tree.args[0].args
        if turns.is_number and unit is PI:
            return turns.rational
    return None


def _factor_through(root: Expr) -> list[Expr]:
    """The coefficients of a polynomial that has this zero of an expression in radicals."""
    polynomial = annihilator(root.root.tree)
    if polynomial is None:
        return []
    with precision(_FACTOR_BITS):
        possible = [p for p, _ in polynomial.numer().factor()[1] if p(ball(root)).contains(0)]
    return [number(c) for c in prod(possible, start=fmpz_poly([1])).coeffs()]


@lru_cache(maxsize=4096)
def _parts(tree: Expr) -> tuple[Expr, ...]:
    """The numbers that this one is made from: its arguments, or a root's coefficients."""
    if tree.op == "root":
        return tuple(coefficients(tree.root.tree) or _factor_through(tree))
    return () if _angle(tree) is not None else tree.args


def _separation_bits(constant: Expr) -> int | None:
    """D times H, or None if the tree does not show the number to be algebraic."""
    heights: dict[Expr, int] = {}
    extensions: dict[object, int] = {}
    for each in postorder(constant, enter=_parts):
        parts = _parts(each)
        total = sum(heights[part] for part in parts)
        if each.is_number:
            heights[each] = each.rational.height_bits()
        elif each.op in ("add", "sub", "mul", "div", "neg"):
            heights[each] = total + (each.op in ("add", "sub"))
        elif each.op == "pow" and parts[1].is_number:
            exponent = parts[1].rational
            heights[each] = int((abs(exponent) * heights[parts[0]]).ceil())
            extensions[parts[0], exponent.q] = int(exponent.q)
        elif each.op == "root" and parts:
            heights[each], extensions[each] = total + 1, len(parts) - 1
        elif (turns := _angle(each)) is not None:
            # Twice the cosine is an algebraic integer whose conjugates lie in [-2, 2].
            heights[each], extensions[each] = 2, int(turns.q)
        else:
            return None
    return prod(extensions.values()) * heights[constant]


def is_algebraic(constant: Expr) -> bool:
    return _separation_bits(constant) is not None


def _vanishes_by_division(constant: Expr) -> bool:
    """Whether the number is N(r)/D(r), for a root r of a factor of N that is prime to D."""
    roots = [each for each in postorder(constant) if each.op == "root"]
    if len(roots) != 1:
        return False
    trees = roots[0].root.tree, *fraction(substitute(constant, {roots[0]: X}))
    own, top, bottom = map(rational_polynomial, trees)
    if own is None or top is None or bottom is None:
        return False
    return (top % own).is_zero() and bottom.gcd(own).degree() == 0


def is_algebraic_zero(constant: Expr) -> bool:
    """True only if the number is proved to be zero."""
    bits = _separation_bits(constant)
    if bits is None:
        return False
    if bits > _MOST_BITS:
        return _vanishes_by_division(constant)
    # The second, wider try is for a tree whose evaluation loses many bits.
    for working in (bits + 256, 3 * bits + 1024):
        with precision(working):
            value = ball(constant)
            if value.is_finite() and not value.contains(0):
                return False
            if abs(value) < arb(2) ** -bits:
                return True
    return False
