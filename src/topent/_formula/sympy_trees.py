"""SymPy expressions as trees, node by node, with the meanings that SymPy gives its functions.

SymPy has no type annotations, so a type checker takes its classes on trust.
"""

from collections.abc import Callable, Collection, Iterable
from functools import reduce
from operator import add, mul, sub

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from topent._errors import InputError, LimitError
from topent._formula import vocabulary
from topent._formula.names import canonical, meanings_of
from topent._formula.numerals import binary_float
from topent._formula.tree import HALF, ONE, PI, ZERO, E, Expr, X, apply, number
from topent._formula.tree import parameters as parameters_in
from topent._formula.vocabulary import CONSTANTS, FUNCTIONS, UNDEFINED, choose

_CONSTANTS = {
    sympy.pi: PI,
    sympy.E: E,
    sympy.GoldenRatio: (1 + number(5) ** HALF) / 2,
    sympy.true: ONE,
    sympy.false: ZERO,
}


def _of_reciprocal(name: str) -> Callable[[Expr], Expr]:
    return lambda a: FUNCTIONS[name].build(1 / a)


# What a formula has no name for, or names with another convention.
_OF_ONE_ARGUMENT: dict[str, Callable[[Expr], Expr]] = {
    "Not": lambda test: choose(test, ZERO, ONE),
    "UnevaluatedExpr": lambda a: a,
    # A tree is real wherever it is defined.
    "re": lambda a: a,
    "im": lambda a: ZERO if a is X else 0 * a,
    "coth": lambda a: apply("cosh", a) / apply("sinh", a),
    "csch": lambda a: 1 / apply("sinh", a),
    "acot": lambda a: choose(a, apply("atan", 1 / a), PI / 2),
    "asec": _of_reciprocal("acos"),
    "acsc": _of_reciprocal("asin"),
    "acoth": _of_reciprocal("atanh"),
    "asech": _of_reciprocal("acosh"),
    "acsch": _of_reciprocal("asinh"),
}
_BUILDERS: dict[str, Callable[..., Expr]] = {
    **_OF_ONE_ARGUMENT,
    "Pow": vocabulary.power,
    "And": lambda *tests: reduce(lambda a, b: choose(a, vocabulary.truth(b), ZERO), tests),
    "Or": lambda *tests: reduce(lambda a, b: choose(a, ONE, vocabulary.truth(b)), tests),
    "ITE": choose,
}


def sympy_constant(expression: sympy.Basic, known: Collection[str]) -> Expr:
    """The tree of an expression in the ``known`` parameters alone."""
    return _Walk(known, None).run(expression)


def sympy_map(definition: sympy.Basic, known: Collection[str]) -> Expr:
    """The tree of an expression, Poly, Lambda or function such as ``sympy.sin``."""
    if isinstance(definition, sympy.FunctionClass) and 1 in definition.nargs:
        definition = definition(sympy.Symbol("x"))
    if isinstance(definition, sympy.Poly):
        definition = definition.as_expr()
    if not isinstance(definition, sympy.Expr) or definition.is_Matrix:
        raise InputError(f"a SymPy map must be an expression, not {type(definition).__name__}")
    taken = set(map(canonical, known))
    if isinstance(definition, sympy.Lambda):
        names, definition = [s.name for s in definition.variables[:1]], definition.expr
    else:
        names = [str(getattr(s, "name", s)) for s in definition.free_symbols]
        names = [name for name in names if canonical(name) not in taken]
    # If several names are left, the walk reports the others as missing parameters.
    variable = min(names, key=lambda name: (name != "x", name in CONSTANTS, name), default="x")
    if canonical(variable) in taken:
        raise InputError(f"{variable!r} is the map's variable, so it cannot be a parameter too")
    tree = _Walk(known, variable).run(definition)
    if parameters_in(tree) and not tree.has_x:
        raise InputError("the formula has no variable: every name in it is given as a parameter")
    return tree


class _Walk:
    def __init__(self, known: Collection[str], variable: str | None) -> None:
        self._meanings = meanings_of(known)
        self._variable = variable
        self._trees: dict[sympy.Basic, Expr] = dict(_CONSTANTS)

    def run(self, expression: sympy.Basic) -> Expr:
        if not isinstance(expression, sympy.Basic):
            raise InputError(f"expected a SymPy expression, not {type(expression).__name__}")
        try:
            return self._tree(expression)
        except RecursionError:
            raise LimitError("the SymPy expression is nested too deeply for the limit") from None

    def _tree(self, expression: sympy.Basic) -> Expr:
        if expression not in self._trees:
            build = self._operation if expression.args else self._leaf
            self._trees[expression] = build(expression)
        return self._trees[expression]

    def _leaf(self, atom: sympy.Atom) -> Expr:
        if atom.is_Rational:
            return number(fmpq(int(atom.p), int(atom.q)))
        if atom.is_Float:
            return binary_float(atom, atom._prec)
        if atom.is_Symbol:
            return self._symbol(atom.name)
        if atom is sympy.nan or atom.is_infinite:
            raise InputError(f"numbers must be finite, and {atom} is not")
        raise InputError(f"SymPy's {atom} is not a real number that topent knows")

    def _symbol(self, name: str) -> Expr:
        if name == self._variable:
            return X
        if canonical(name) not in self._meanings:
            raise InputError(
                f"unknown name {name!r} in the SymPy expression; if it is a parameter, give it a "
                f"value with params={{{name!r}: VALUE}}"
            )
        return self._meanings[canonical(name)]

    def _operation(self, expression: sympy.Basic) -> Expr:
        args = expression.args
        if expression.is_Add:
            return self._sum(args)
        if expression.is_Mul or _is_reciprocal(expression):
            return self._product(sympy.Mul.make_args(expression))
        if expression.is_Relational:
            return vocabulary.comparison(
                self._tree(args[0]), expression.rel_op, self._tree(args[1])
            )
        if isinstance(expression, sympy.Piecewise):
            rows = [
                (UNDEFINED if value is sympy.nan else self._tree(value), self._tree(test))
                for value, test in args
            ]
            return vocabulary.cases(rows, UNDEFINED)
        build = _function_of(expression)
        return build(*map(self._tree, args))

    def _sum(self, terms: Iterable[sympy.Expr]) -> Expr:
        """The sum with its negative terms subtracted, so that it prints as 1 - x, not -1*x + 1."""
        added: list[Expr] = []
        subtracted: list[Expr] = []
        for tree in map(self._tree, terms):
            if tree.op == "neg" or (tree.is_number and tree.rational < 0):
                subtracted.append(-tree)
            else:
                added.append(tree)
        first = reduce(add, added) if added else -subtracted.pop(0)
        return reduce(sub, subtracted, first)

    def _product(self, factors: Iterable[sympy.Expr]) -> Expr:
        above: list[Expr] = []
        below: list[Expr] = []
        is_negative = False
        for factor in factors:
            if _is_reciprocal(factor):
                below.append(vocabulary.power(self._tree(factor.base), -self._tree(factor.exp)))
            elif factor.is_Number and factor.is_negative:
                above.append(-self._tree(factor))
                is_negative = not is_negative
            else:
                above.append(self._tree(factor))
        size = reduce(mul, above, ONE) / reduce(mul, below, ONE)
        return -size if is_negative else size


def _is_reciprocal(factor: sympy.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative)


def _function_of(call: sympy.Basic) -> Callable[..., Expr]:
    """What builds the call's tree. `sympify` leaves some known names, such as ceil, undefined."""
    name = type(call).__name__
    is_sympys = not isinstance(call, AppliedUndef) and type(call).__module__.startswith("sympy")
    if is_sympys and name in _BUILDERS:
        return _BUILDERS[name]
    function = FUNCTIONS.get(name.lower()) if is_sympys or isinstance(call, AppliedUndef) else None
    # With a capital and two arguments, Log and UnitStep are Mathematica's, and mean other things.
    is_foreign = not is_sympys and name in ("Log", "UnitStep") and len(call.args) > 1
    count = len(call.args)
    if function is None or is_foreign or not function.takes(count):
        raise InputError(
            f"unknown function {name!r}, with {count} argument(s), in the SymPy expression; write "
            "it in elementary functions, or pass sympy.lambdify(...) for an estimate without proof"
        )
    return function.build
