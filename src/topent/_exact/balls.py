"""A tree evaluated in ball arithmetic.

The trees here have no switches, and are known to be defined at the points of interest. So where a
ball pokes out of the domain of a root or an inverse sine, the part outside can be dropped.
"""

import operator
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, partial

from flint import arb, ctx, fmpq

from topent import _interruption
from topent._errors import LimitError
from topent._formula.operations import ELEMENTARY
from topent._formula.tree import Expr, fold, postorder

# FLINT's working precision is one setting for the whole process.
_PRECISION_LOCK = threading.RLock()
# A number above 2^this, or below its reciprocal, is too long to be written as a fraction.
_SIZE_BITS = 1 << 20
_HUGE = arb(2) ** _SIZE_BITS
# A ball with fewer good bits is better evaluated at its two ends.
_WIDE_BITS = 4
# The largest denominator, and the largest size, of a guessed fraction: about a double's digits.
_SIMPLE = 10**15
# In a ball of this many bits, such a fraction seldom lies by chance.
GUESS_BITS = 192


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with this many bits, undisturbed by other threads."""
    _interruption.check()
    with _PRECISION_LOCK:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def _integer_power(n: int, base: arb) -> arb:
    # arb's own power is NaN for a ball that holds zero.
    if n <= 0:
        return 1 / _integer_power(-n, base) if n else arb(1)
    if base.is_finite() and base.rel_accuracy_bits() < _WIDE_BITS:
        low, high = (_integer_power(n, end) for end in (base.lower(), base.upper()))
        return low.union(high).union(arb(0)) if base.contains(0) else low.union(high)
    if n == 2:
        return base * base
    result = base
    for bit in bin(n)[3:]:
        result = result * result * base if bit == "1" else result * result
    return result


def _power(base: arb, exponent: arb) -> arb:
    if base > 0 or not exponent > 0 or not base.is_finite():
        return base**exponent
    top = base.upper()
    return (top**exponent).union(arb(0)) if top > 0 else arb(0)


def _inverse_trigonometric(function: Callable[[arb], arb], u: arb) -> arb:
    if -1 < u < 1 or not u.is_finite():
        return function(u)
    low, high = (min(max(end, arb(-1)), arb(1)) for end in (u.lower(), u.upper()))
    return function(low).union(function(high))


_OPERATIONS: dict[str, Callable[..., arb]] = {
    **{op: getattr(arb, op) for op in ELEMENTARY},
    "asin": partial(_inverse_trigonometric, arb.asin),
    "acos": partial(_inverse_trigonometric, arb.acos),
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "pow": _power,
}


def operation(node: Expr) -> tuple[Callable[..., arb], tuple[Expr, ...]]:
    """The node's operation on balls, and the arguments that it takes."""
    if node.op == "pow" and node.args[1].is_integer:
        return partial(_integer_power, int(node.args[1].rational.p)), node.args[:1]
    return _OPERATIONS[node.op], node.args


def _constant(node: Expr, args: list[arb]) -> arb:
    if node.op == "number":
        return arb(node.rational)
    if node.op == "pi":
        return arb.pi()
    if node.op == "parameter":
        return arb.nan()  # It may be any number.
    if node.op == "infinity":
        return arb.pos_inf()
    if node.op == "root":
        return node.root.ball(ctx.prec)
    function, used = operation(node)
    return function(*args[: len(used)])


def ball(constant: Expr) -> arb:
    """A ball that holds the value of a tree without x, at the working precision."""
    return fold(constant, _constant) if constant.args else _constant(constant, [])


def enclosure(tree: Expr) -> Callable[[arb], arb]:
    """A function that encloses the tree's values on a ball, at the working precision."""
    return _compile(tree, ctx.prec)


@lru_cache(maxsize=2048)
def _compile(tree: Expr, bits: int) -> Callable[[arb], arb]:
    """The tree as a flat program. ``bits`` keys the cache, since the constants depend on it."""
    nodes = postorder(tree, enter=lambda node: node.args if node.has_x else ())
    constants = [node for node in nodes if not node.has_x]
    operations = [node for node in nodes if node.has_x and node.op != "x"]
    variable = [node for node in nodes if node.op == "x"]
    slot = {node: i for i, node in enumerate(constants + variable + operations)}
    known = [ball(node) for node in constants]
    program = [
        (f, slot[args[0]], slot[args[-1]], len(args)) for f, args in map(operation, operations)
    ]
    top = slot[tree]

    def evaluate(x: arb) -> arb:
        values = [*known, x]
        for function, i, j, arity in program:
            values.append(function(values[i], values[j]) if arity == 2 else function(values[i]))
        return values[top]

    return evaluate


def sharp_ball(constant: Expr, bits: int = 64) -> arb:
    """A ball with this relative accuracy, unless the value is zero or all but cancels."""
    # A few guard bits are usually enough. The later tries are for sums that nearly cancel.
    for working in (bits + 32, 4 * bits + 256, 4 * bits + 4096):
        with precision(working):
            value = ball(constant)
        if value.rel_accuracy_bits() >= bits:
            break
    return value


def approximate(constant: Expr) -> float:
    """The value as a double, for display and for guesses; never for a proof."""
    value = sharp_ball(constant)
    return 0.0 if value.is_finite() and value.contains(0) else float(value)


def edges(value: arb) -> tuple[fmpq, fmpq]:
    """Rational bounds on a ball: its exact ends, or slightly wider if those are too long."""
    if not abs(value) < _HUGE:
        raise LimitError("a number is too large, or cancels too badly, to be worked with")
    parts = value.mid(), value.rad()
    middle, radius = (part.fmpq() if abs(part) * _HUGE > 1 else fmpq(0) for part in parts)
    if any(not part.is_zero() and not abs(part) * _HUGE > 1 for part in parts):
        radius += fmpq(1, 2) ** (_SIZE_BITS - 2)
    return middle - radius, middle + radius


def simple_rational(value: arb) -> fmpq | None:
    """A fraction with a small denominator in the ball: a guess at the value, to be verified."""
    if value.contains(0):
        return fmpq(0)
    if not 1 / _SIMPLE < abs(value) < _SIMPLE:
        return None
    middle = value.mid().fmpq()
    guess = Fraction(int(middle.p), int(middle.q)).limit_denominator(_SIMPLE)
    rational = fmpq(guess.numerator, guess.denominator)
    low, high = edges(value)
    return rational if low <= rational <= high else None
