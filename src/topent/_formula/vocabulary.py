"""The functions and constants that a formula may name, in terms of the tree's few operations."""

from collections.abc import Callable
from functools import partial, reduce
from operator import mul
from typing import NamedTuple

from topent._formula.operations import ELEMENTARY
from topent._formula.tree import HALF, ONE, PI, ZERO, E, Expr, apply, node, postorder

UNDEFINED = node("div", (ZERO, ZERO))
CONSTANTS = {"pi": PI, "Pi": PI, "PI": PI, "e": E, "E": E, "True": ONE, "true": ONE}


def comparison(left: Expr, relation: str, right: Expr) -> Expr:
    """The tree that is 1 where the relation holds, and 0 elsewhere."""
    if relation in ("==", "!="):
        test = -apply("abs", left - right)
    else:
        test = left - right if relation in ("<", ">=") else right - left
    return apply("where", test, *((ONE, ZERO) if relation in ("<", ">", "!=") else (ZERO, ONE)))


def choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    """``then`` where the condition is not zero, and ``otherwise`` where it is."""
    if condition.op == "where" and condition.args[1:] == (ONE, ZERO):
        return apply("where", condition.args[0], then, otherwise)
    if condition.op == "where" and condition.args[1:] == (ZERO, ONE):
        return apply("where", condition.args[0], otherwise, then)
    return apply("where", -apply("abs", condition), then, otherwise)


def is_condition(tree: Expr) -> bool:
    """Whether the tree is built of comparisons, so that its only values are 0 and 1."""
    nodes = postorder(tree, enter=lambda n: n.args[-2:] if n.op in ("where", "mul") else ())
    return all(n.op in ("where", "mul") or n in (ZERO, ONE) for n in nodes)


def truth(condition: Expr) -> Expr:
    return choose(condition, ONE, ZERO)


def cases(rows: list[tuple[Expr, Expr]], otherwise: Expr) -> Expr:
    """The value of the first (value, condition) row whose condition holds."""
    return reduce(lambda rest, row: choose(row[1], row[0], rest), reversed(rows), otherwise)


def mod(a: Expr, b: Expr) -> Expr:
    return a - b * apply("floor", a / b)


def modulus(difference: Expr) -> Expr | None:
    """b, if the difference is mod(a, b) = a - b*floor(a/b)."""
    a, multiple = difference.args
    b, floor = multiple.args if multiple.op == "mul" else (ONE, multiple)
    return b if floor.op == "floor" and floor.args[0] is a / b else None


def power(base: Expr, exponent: Expr) -> Expr:
    return apply("exp", exponent) if base is E else base**exponent


def real_root(index: Expr, a: Expr) -> Expr:
    """The real root: an odd root of a negative number is negative."""
    if index.is_integer and index.rational.p % 2:
        return apply("sign", a) * apply("abs", a) ** (1 / index)
    return a ** (1 / index)


def logarithm(a: Expr, base: Expr = E) -> Expr:
    return apply("log", a) if base is E else apply("log", a) / apply("log", base)


def _truncate(a: Expr) -> Expr:
    return apply("sign", a) * apply("floor", apply("abs", a))


def acot(a: Expr) -> Expr:
    """atan(1/a), as in SymPy, Mathematica, MATLAB and Julia, but with no pole inside it."""
    return apply("where", a, -PI / 2, PI / 2) - apply("atan", a)


def _unit_step(*args: Expr) -> Expr:
    return reduce(mul, (comparison(a, ">=", ZERO) for a in args))


def _composed(outer: str, inner: Callable[[Expr], Expr]) -> "KnownFunction":
    return KnownFunction(lambda a: FUNCTIONS[outer].build(inner(a)))


def _alternating_cases(*args: Expr) -> Expr:
    rows = list(zip(args[1::2], args[::2], strict=False))
    return cases(rows, args[-1] if len(args) % 2 else UNDEFINED)


class KnownFunction(NamedTuple):
    """What builds a call's tree, and how many arguments it takes. None is any number."""

    build: Callable[..., Expr]
    fewest: int = 1
    most: int | None = 1

    def takes(self, count: int) -> bool:
        return self.fewest <= count <= (self.most or count)


FUNCTIONS: dict[str, KnownFunction] = {
    **{op: KnownFunction(partial(apply, op)) for op in (*ELEMENTARY, "abs", "sign", "floor")},
    "log": KnownFunction(logarithm, 1, 2),
    "log2": KnownFunction(lambda a: logarithm(a, ONE + 1)),
    "log10": KnownFunction(lambda a: logarithm(a, ONE * 10)),
    "log1p": KnownFunction(lambda a: logarithm(1 + a)),
    "expm1": KnownFunction(lambda a: apply("exp", a) - 1),
    "sqrt": KnownFunction(lambda a: a**HALF),
    "cbrt": KnownFunction(partial(real_root, ONE * 3)),
    "nthroot": KnownFunction(lambda a, index: real_root(index, a), 2, 2),
    "square": KnownFunction(lambda a: a**2),
    "pow": KnownFunction(power, 2, 2),
    "cot": KnownFunction(lambda a: apply("cos", a) / apply("sin", a)),
    "sec": KnownFunction(lambda a: 1 / apply("cos", a)),
    "csc": KnownFunction(lambda a: 1 / apply("sin", a)),
    "sech": KnownFunction(lambda a: 1 / apply("cosh", a)),
    "asinh": KnownFunction(lambda a: logarithm(a + (a**2 + 1) ** HALF)),
    "acosh": KnownFunction(lambda a: logarithm(a + (a**2 - 1) ** HALF)),
    "atanh": KnownFunction(lambda a: logarithm((1 + a) / (1 - a)) / 2),
    "min": KnownFunction(lambda *args: reduce(partial(apply, "min"), args), 2, None),
    "max": KnownFunction(lambda *args: reduce(partial(apply, "max"), args), 2, None),
    "clip": KnownFunction(lambda a, low, high: apply("min", apply("max", a, low), high), 3, 3),
    "ceil": KnownFunction(lambda a: -apply("floor", -a)),
    "round": KnownFunction(lambda a: apply("floor", a + HALF)),
    "trunc": KnownFunction(_truncate),
    "mod": KnownFunction(mod, 2, 2),
    "rem": KnownFunction(lambda a, b: a - b * _truncate(a / b), 2, 2),
    "fractionalpart": KnownFunction(lambda a: a - _truncate(a)),
    "frac": KnownFunction(lambda a: mod(a, ONE)),
    "heaviside": KnownFunction(
        lambda a, at_zero=HALF: choose(a, comparison(a, ">", ZERO), at_zero), 1, 2
    ),
    "unitstep": KnownFunction(_unit_step, 1, None),
    "where": KnownFunction(choose, 3, 3),
    "piecewise": KnownFunction(_alternating_cases, 2, None),
}
_SYNONYMS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": "log",
    "fabs": "abs",
    "absolute": "abs",
    "sgn": "sign",
    "power": "pow",
    "cuberoot": "cbrt",
    "surd": "nthroot",
    "minimum": "min",
    "maximum": "max",
    "ceiling": "ceil",
    "fix": "trunc",
    "fmod": "rem",
    "ifelse": "where",
    "which": "piecewise",
}
FUNCTIONS |= {synonym: FUNCTIONS[name] for synonym, name in _SYNONYMS.items()}
# No parameter may have one of the names above. A parameter with a rarer name, from those below,
# is allowed, and hides that function.
RESERVED = frozenset(FUNCTIONS)

HALF_TURNS = ("sinpi", "cospi", "tanpi")
_RECIPROCALS = {"sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
FUNCTIONS |= {
    **{name: _composed(name[:3], lambda a: PI * a) for name in HALF_TURNS},
    **{f"{name}d": _composed(name, lambda a: PI * a / 180) for name in ("sin", "cos", "tan")},
    **{f"a{name}": _composed(f"a{of}", lambda a: 1 / a) for name, of in _RECIPROCALS.items()},
    "acot": KnownFunction(acot),
    "coth": KnownFunction(lambda a: 1 / apply("tanh", a)),
    "csch": KnownFunction(lambda a: 1 / apply("sinh", a)),
    "exp2": KnownFunction(lambda a: (ONE * 2) ** a),
    "exp10": KnownFunction(lambda a: (ONE * 10) ** a),
    "abs2": KnownFunction(lambda a: a**2),
    "hypot": KnownFunction(lambda a, b: (a**2 + b**2) ** HALF, 2, 2),
    "boole": KnownFunction(truth),
}
_RARE_SYNONYMS = {
    **{f"arc{name}": f"a{name}" for name in ("cot", *_RECIPROCALS)},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh", "coth", "sech", "csch")},
    "cosec": "csc",
    "cosech": "csch",
    "cotan": "cot",
    "arctg": "atan",
    "clamp": "clip",
    "fmin": "min",
    "fmax": "max",
    "integerpart": "trunc",
    "realabs": "abs",
    "heavisidetheta": "unitstep",
}
FUNCTIONS |= {synonym: FUNCTIONS[name] for synonym, name in _RARE_SYNONYMS.items()}

# Functions of other systems, whose names must not be taken for products of letters.
UNSUPPORTED = frozenset(
    """
    acosd acospi acotd acscd arg asecd asind asinpi atan2 atand atanpi cis cotd cscd erf erfc erfi
    erfinv expit haversin isqrt lgamma logit nanmax nanmin ramp rect relu secd sinc versin
    """.split()  # noqa: SIM905
)
