"""Proving that a constant with pi, exp or sin in it is zero.

The constant is rewritten, by true identities only, as a quotient of sums of terms. A term is an
algebraic coefficient times powers of atoms: values such as pi or sin(1) that are left as they are.
If every coefficient above the line is zero, so is the constant. The converse does not hold.
"""

from fractions import Fraction
from functools import reduce
from math import floor, prod
from typing import TypeAlias

from flint import arb, fmpq

from topent._errors import LimitError, UnprovedError
from topent._exact.algebraic import cos_pi, is_algebraic, is_algebraic_zero
from topent._exact.balls import GUESS_BITS, precision, sharp_ball, simple_rational
from topent._exact.polynomials import coefficients
from topent._formula.operations import SWITCHES
from topent._formula.tree import (
    HALF,
    ONE,
    PI,
    ZERO,
    Expr,
    apply,
    node,
    number,
    parameter,
    postorder,
)

Monomial: TypeAlias = frozenset[tuple[Expr, Fraction]]
Sum: TypeAlias = dict[Monomial, Expr]
Quotient: TypeAlias = tuple[Sum, Sum]

# A stand-in for x, so that `is_zero` proves an identity in x. No user's parameter has a space.
ANY_POINT = parameter("any point")

_UNIT: Monomial = frozenset()
_ONE: Sum = {_UNIT: ONE}
_ARITHMETIC = ("add", "sub", "mul", "div", "neg")
# Products multiply the numbers of terms, so the proof is given up beyond this many.
_MOST_TERMS = 400
# Liouville's bound is useless for a higher root, which is left as an atom.
_HIGHEST_INDEX = 16
# A rational of up to this many bits is factored at once.
_FACTORED_BITS = 64
# The degree of cos(p pi/q) grows with q, so a larger q could not be proved.
_FINEST_ANGLE = 10_000


def _enclosed(constant: Expr, bits: int = 64) -> arb:
    """A switch that is left in a constant depends on parameters, so it may be any number."""
    has_switch = any(each.op in SWITCHES for each in postorder(constant))
    return arb.nan() if has_switch else sharp_ball(constant, bits)


def _rational(exponent: Fraction) -> Expr:
    return number(fmpq(exponent.numerator, exponent.denominator))


def _fraction(rational: Expr) -> Fraction:
    return Fraction(int(rational.rational.p), int(rational.rational.q))


def _atom(tree: Expr, exponent: Fraction = Fraction(1)) -> Sum:
    return {frozenset({(tree, exponent)}): ONE}


def _add(a: Sum, b: Sum, weight: Expr = ONE) -> Sum:
    """a + weight * b, without its zero terms."""
    total = dict(a)
    for monomial, coefficient in b.items():
        total[monomial] = total.get(monomial, ZERO) + weight * coefficient
    return {monomial: c for monomial, c in total.items() if c is not ZERO}


def _multiply(a: Sum, b: Sum) -> Sum:
    if len(a) * len(b) > _MOST_TERMS:
        raise UnprovedError("too many terms")
    total: Sum = {}
    for left, u in a.items():
        for right, v in b.items():
            powers = dict(left)
            for atom, exponent in right:
                powers[atom] = powers.get(atom, 0) + exponent
            monomial, factor = _reduced(powers)
            total[monomial] = total.get(monomial, ZERO) + u * v * factor
    return {monomial: c for monomial, c in total.items() if c is not ZERO}


def _raise_term(monomial: Monomial, coefficient: Expr, power: Fraction) -> Sum:
    powers = {atom: exponent * power for atom, exponent in monomial}
    if power.denominator > _HIGHEST_INDEX:
        for atom, n in _prime_powers(coefficient) or [(coefficient, 1)]:
            powers[atom] = powers.get(atom, 0) + n * power
        coefficient = ONE
    raised, factor = _reduced(powers)
    return {raised: coefficient ** _rational(power) * factor}


def _reduced(powers: dict[Expr, Fraction]) -> tuple[Monomial, Expr]:
    """The product as a monomial, and the factor that whole powers of rational atoms give."""
    whole = {atom: floor(q) for atom, q in powers.items() if atom.is_number}
    rest = ((atom, q - whole.get(atom, 0)) for atom, q in powers.items() if atom is not ONE)
    factor = prod((atom**n for atom, n in whole.items()), start=ONE)
    return frozenset(item for item in rest if item[1]), factor


def _prime_powers(u: Expr) -> list[tuple[Expr, int]] | None:
    """The factors of a positive rational that is small enough to factor quickly."""
    if not (u.is_number and u.rational > 0 and u.rational.height_bits() <= _FACTORED_BITS):
        return None
    primes = u.rational.p.factor() + [(p, -n) for p, n in u.rational.q.factor()]
    return [(number(p), n) for p, n in primes]


def _tree(terms: Sum) -> Expr:
    """The sum as a tree. Atoms are sorted by identity, so that equal sums give the same tree."""

    def term(monomial: Monomial) -> Expr:
        powers = sorted(monomial, key=lambda item: id(item[0]))
        return prod((atom ** _rational(q) for atom, q in powers), start=terms[monomial])

    return sum(map(term, sorted(terms, key=_rank)), ZERO)


def _rank(monomial: Monomial) -> list[tuple[int, Fraction]]:
    return sorted((id(atom), q) for atom, q in monomial)


def _by_parity(op: str, terms: Sum) -> Sum:
    """The cosine or an odd function of a sum, such that u and -u give the same atom."""
    size = _enclosed(_tree(terms))
    if terms and not size.is_finite():
        size = _enclosed(terms[min(terms, key=_rank)])
    if not size < 0:
        return _atom(node(op, (_tree(terms),)))
    mirrored = _atom(node(op, (_tree(_add({}, terms, -ONE)),)))
    return _add({}, mirrored, ONE if op == "cos" else -ONE)


def _plainest(coefficient: Expr) -> Expr:
    """An algebraic number as a rational, if it is one."""
    if coefficient.is_number:
        return coefficient
    guess = simple_rational(_enclosed(coefficient, GUESS_BITS))
    proved = guess is not None and is_algebraic_zero(coefficient - guess)
    return number(guess) if guess is not None and proved else coefficient


def _tidy(terms: Sum) -> Sum:
    return _add({}, {monomial: _plainest(c) for monomial, c in terms.items()})


def _is_positive_term(terms: Sum) -> bool:
    parts = [*terms.values(), *(atom for monomial in terms for atom, _ in monomial)]
    return len(terms) == 1 and all(_enclosed(part) > 0 for part in parts)


class _Rewriter:
    def __init__(self) -> None:
        self._forms: dict[Expr, Quotient] = {}
        # For each transcendental root, a sum that is zero, and the term that it eliminates.
        self._relations: list[tuple[Monomial, Sum]] = []
        # The coefficients met in exponents so far, no two with a rational ratio.
        self._units = [ONE]

    def is_zero(self, constant: Expr) -> bool:
        terms = _tidy(self._form(constant)[0])
        # A root of a sum is an atom, but its square is that sum again, whose terms may cancel.
        if any(a.op in _ARITHMETIC and q == 1 for monomial in terms for a, q in monomial):
            terms = _tidy(self._form(_tree(terms))[0])
        return not terms

    def _form(self, constant: Expr) -> Quotient:
        for each in postorder(constant, enter=lambda n: () if n in self._forms else n.args):
            if each not in self._forms:
                self._forms[each] = self._rewrite(each)
        top, bottom = self._forms[constant]
        return self._eliminate(top), self._eliminate(bottom)

    def _eliminate(self, terms: Sum) -> Sum:
        for pivot, relation in self._relations:
            if pivot in terms:
                terms = _add(terms, relation, -terms[pivot] / relation[pivot])
                terms.pop(pivot, None)
        return terms

    def _sum(self, constant: Expr) -> Sum:
        """The constant as one sum. A quotient that does not divide out becomes an atom."""
        top, bottom = map(_tidy, self._form(constant))
        reciprocal = _raise_term(*self._pivot(bottom), Fraction(-1))
        if len(bottom) == 1 or not top:
            return _multiply(top, reciprocal)
        for monomial, coefficient in top.items():
            ratio = _multiply({monomial: coefficient}, reciprocal)
            if not _tidy(_add(top, _multiply(ratio, bottom), -ONE)):
                return _tidy(ratio)
        return _atom(_tree(top) / _tree(bottom))

    def _pivot(self, terms: Sum) -> tuple[Monomial, Expr]:
        """A term that is proved not to be zero."""
        for monomial, coefficient in terms.items():
            if _enclosed(_tree({monomial: coefficient})) != 0:
                return monomial, coefficient
        raise UnprovedError("no term to divide by")

    def _rewrite(self, each: Expr) -> Quotient:
        if each.op == "root" and not (coefficients(each.root.tree) and is_algebraic(each)):
            return self._transcendental_root(each)
        if not each.args:
            return (
                _atom(each) if each is PI or each.op == "parameter" else _add({}, {_UNIT: each})
            ), _ONE
        if each.op in SWITCHES:
            return _atom(each), _ONE
        if each.op not in (*_ARITHMETIC, "pow"):
            return self._function(each.op, self._sum(each.args[0]))
        (a, b), (c, d) = self._form(each.args[0]), self._form(each.args[-1])
        match each.op:
            case "neg":
                return _add({}, a, -ONE), b
            case "mul":
                return _multiply(a, c), _multiply(b, d)
            case "div":
                return _multiply(a, d), _multiply(b, c)
            case "pow":
                return self._power(each.args[0], self._sum(each.args[1]))
        weight = ONE if each.op == "add" else -ONE
        if b == d:
            return _add(a, c, weight), b
        return _add(_multiply(a, d), _multiply(c, b), weight), _multiply(b, d)

    def _transcendental_root(self, root: Expr) -> Quotient:
        """The root as an atom. The equation that defines it is kept, to eliminate one term."""
        self._forms[root] = _atom(root), _ONE
        relation = _tidy(self._form(root.root.tree.at(root))[0])
        for monomial, coefficient in reversed(relation.items()):
            if root in postorder(*(atom for atom, _ in monomial)) and _enclosed(coefficient) != 0:
                self._relations.append((monomial, relation))
                break
        return self._forms[root]

    def _power(self, base: Expr, exponent: Sum) -> Quotient:
        rational = _tree(exponent)
        if rational.is_integer:
            n, (top, bottom) = int(rational.rational.p), self._form(base)
            return (
                self._integer_power(top, bottom, n)
                if n >= 0
                else self._integer_power(bottom, top, -n)
            )
        terms = self._sum(base)
        if not terms and _enclosed(rational) > 0:
            return {}, _ONE
        if rational.is_number and _is_positive_term(terms):
            return _raise_term(*next(iter(terms.items())), _fraction(rational)), _ONE
        if rational.is_number:
            return _atom(_tree(terms), _fraction(rational)), _ONE
        if _enclosed(base) > 0:
            return self._form(apply("exp", rational * apply("log", base)))
        return _atom(_tree(terms) ** rational), _ONE

    def _integer_power(self, top: Sum, bottom: Sum, n: int) -> Quotient:
        def raised(terms: Sum) -> Sum:
            if len(terms) == 1 and n:
                return _raise_term(*next(iter(terms.items())), Fraction(n))
            if terms and n > _MOST_TERMS:
                raise UnprovedError("too many terms")
            return reduce(_multiply, [terms] * min(n, _MOST_TERMS), _ONE)

        return raised(top), raised(bottom)

    def _function(self, op: str, terms: Sum) -> Quotient:
        u = _tree(terms)
        if u.op == "a" + op:
            return self._form(u.args[0])
        match op:
            case "exp":
                return self._exp(terms)
            case "log":
                return self._log(terms)
            case "tan" | "tanh":
                sine, cosine = (apply(op.replace("tan", name), u) for name in ("sin", "cos"))
                return self._form(sine / cosine)
            case "sinh" | "cosh":
                up, down = apply("exp", u), apply("exp", -u)
                return self._form((up + down if op == "cosh" else up - down) / 2)
            case "sin" | "cos":
                return self._sine_or_cosine(op, terms)
        return self._inverse(op, u)

    def _exp(self, terms: Sum) -> Quotient:
        top, bottom = _ONE, _ONE
        for monomial, coefficient in terms.items():
            power, unit = self._as_multiple(coefficient)
            u = _tree({monomial: unit})
            if u.op == "log":
                a, b = self._form(u.args[0] ** power)
            else:
                a, b = _atom(apply("exp", u), _fraction(power)), _ONE
            top, bottom = _multiply(top, a), _multiply(bottom, b)
        return top, bottom

    def _as_multiple(self, coefficient: Expr) -> tuple[Expr, Expr]:
        """A rational and a unit, so that e^(c u) and e^(-2 c u) are powers of one atom."""
        for unit in self._units:
            if (ratio := _plainest(coefficient / unit)).is_number:
                return ratio, unit
        if _enclosed(coefficient) != 0:
            self._units.append(coefficient)
        return ONE, coefficient

    def _log(self, terms: Sum) -> Quotient:
        u = _tree(terms)
        if u.op == "exp":
            return self._form(u.args[0])
        if (primes := _prime_powers(u)) is not None:
            return {next(iter(_atom(apply("log", p)))): number(n) for p, n in primes}, _ONE
        if u.op == "pow" and _enclosed(u.args[0]) > 0:
            return self._form(u.args[1] * apply("log", u.args[0]))
        if u.op == "mul" and all(_enclosed(arg) > 0 for arg in u.args):
            return self._form(apply("log", u.args[0]) + apply("log", u.args[1]))
        return _atom(apply("log", u)), _ONE

    def _sine_or_cosine(self, op: str, terms: Sum) -> Quotient:
        u, turns = _tree(terms), _tree(_multiply(terms, _atom(PI, Fraction(-1))))
        if turns.is_number:
            angle = turns if op == "cos" else HALF - turns
            return _add({}, {_UNIT: _plainest(cos_pi(angle.rational))}), _ONE
        if u.op in ("asin", "acos"):
            return self._form((1 - u.args[0] ** 2) ** HALF)
        half_turns = terms.get(next(iter(_atom(PI))), ZERO)
        if not half_turns.is_integer:
            return _by_parity(op, terms), _ONE
        rest = _by_parity(op, _add(terms, _atom(PI), -half_turns))
        return _add({}, rest, -ONE if half_turns.rational.p % 2 else ONE), _ONE

    def _inverse(self, op: str, u: Expr) -> Quotient:
        """An inverse trigonometric value, as a rational multiple of pi if it is one."""
        value = node(op, (u,))
        with precision(GUESS_BITS):
            turns = simple_rational(_enclosed(value, GUESS_BITS) / arb.pi())
        least, most = (0, 2) if op == "acos" else (-1, 1)
        principal = turns is not None and least <= 2 * turns <= most and turns.q <= _FINEST_ANGLE
        if turns is not None and principal and (op != "atan" or abs(2 * turns) < 1):
            angle = number(turns) * PI
            if self.is_zero(apply(op[1:], angle) - u):
                return self._form(angle)
        return _atom(value) if op == "acos" else _by_parity(op, self._sum(u)), _ONE


def is_zero(constant: Expr) -> bool:
    """True only if the constant is proved to be zero, for all values of any parameters in it."""
    if is_algebraic_zero(constant):
        return True
    try:
        return _Rewriter().is_zero(constant)
    except (LimitError, UnprovedError):
        return False
