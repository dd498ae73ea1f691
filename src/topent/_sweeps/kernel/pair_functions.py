"""The elementary functions in double-double arithmetic, as straight-line code that vectorises."""

import math
from collections.abc import Callable, Sequence

from flint import arb

from topent._exact.balls import precision
from topent._sweeps.kernel.values import Pair, Value, pair_product, pair_quotient, pair_sum

# The functions whose small values keep their relative accuracy here; the others subtract.
RELATIVE = ("exp", "sin", "tan", "sqrt", "asin", "atan")


def split(exact: Callable[[], arb]) -> tuple[float, float]:
    """A constant as the sum of two doubles."""
    with precision(192):
        value = exact()
        return float(value), float(value - float(value))


def _constant(like: Value, exact: Callable[[], arb]) -> Pair:
    high, low = split(exact)
    return like.constant(high), like.constant(low)


def _plain(value: Value) -> Pair:
    return value, value.constant(0)


def _minus(a: Pair, b: Pair) -> Pair:
    return pair_sum(*a, -b[0], -b[1])


def _taylor(x: Pair, orders: Sequence[int]) -> Pair:
    """The sum of x^i / orders[i]!, by Horner's rule."""
    total = _plain(x[0].constant(0))
    for order in reversed(orders):
        term = _constant(x[0], lambda: 1 / arb(math.factorial(order)))  # noqa: B023
        total = pair_sum(*pair_product(*total, *x), *term)
    return total


def _reduced(x: Pair, period: Callable[[], arb]) -> tuple[Value, Pair]:
    """k and x - k*period, for the nearest whole k."""
    step = _constant(x[0], period)
    k = (x[0] / step[0] + 0.5).call("floor")
    return k, _minus(x, pair_product(*step, *_plain(k)))


def exp(x: Pair) -> Pair:
    k, rest = _reduced((x[0].max(-800).min(800), x[1]), arb.const_log2)
    high, low = _taylor(rest, range(24))
    scale = k.call("exp2")
    return high * scale, low * scale


def _sine_and_cosine(x: Pair) -> tuple[Pair, Pair]:
    k, rest = _reduced(x, arb.pi)
    square = pair_product(*rest, -rest[0], -rest[1])
    sine, cosine = (
        pair_product(*rest, *_taylor(square, range(1, 37, 2))),
        _taylor(square, range(0, 38, 2)),
    )
    sign = 1 - 2 * (k - 2 * (k * 0.5).call("floor"))
    return (sine[0] * sign, sine[1] * sign), (cosine[0] * sign, cosine[1] * sign)


def _hyperbolic(x: Pair, sign: float) -> Pair:
    down = exp((-x[0], -x[1]))
    high, low = pair_sum(*exp(x), down[0] * sign, down[1] * sign)
    return high * 0.5, low * 0.5


def _tanh(x: Pair) -> Pair:
    x = x[0].max(-300).min(300), x[1]
    return pair_quotient(*_hyperbolic(x, -1), *_hyperbolic(x, 1))


_FORWARD: dict[str, Callable[[Pair], Pair]] = {
    "exp": exp,
    "sin": lambda x: _sine_and_cosine(x)[0],
    "cos": lambda x: _sine_and_cosine(x)[1],
    "tan": lambda x: pair_quotient(*(part for pair in _sine_and_cosine(x) for part in pair)),
    "sinh": lambda x: _hyperbolic(x, -1),
    "cosh": lambda x: _hyperbolic(x, 1),
    "tanh": _tanh,
}
_INVERSE_OF = {"log": "exp", "asin": "sin", "acos": "cos", "atan": "tan"}


def refined(name: str, x: Pair, value: Value, slope: Value) -> Pair:
    """A function's value, given that in doubles and the derivative.

    The error is a few units of 2^-104 (|value| + |x slope|), with 1 added unless it is RELATIVE.
    """
    if name in _FORWARD:
        return _FORWARD[name](x)
    # An inverse function takes one Newton step, which doubles its digits.
    rough = _plain(value)
    back = pair_product(*rough, *rough) if name == "sqrt" else _FORWARD[_INVERSE_OF[name]](rough)
    correction = _minus(x, back)[0] * slope
    return pair_sum(*rough, *_plain((abs(slope) < math.inf).select(correction, 0)))
