"""The signs and the order of exact constants."""

from functools import cmp_to_key, lru_cache

from flint import arb, fmpq

from topent._errors import LimitError, UnprovedError
from topent._exact.balls import approximate, ball, edges, precision, sharp_ball
from topent._exact.identities import is_zero
from topent._formula.tree import INFINITY, ZERO, Expr, is_infinite, number

# The working precisions that are tried in turn. Most signs show at the first.
_PRECISIONS = (64, 256, 1024, 4096, 16384)
# A number with no sign at this precision is probably zero, so the costlier proof of that is tried.
_ZERO_BITS = 256
# Slightly under a half, with a prime denominator, so that a dividing point is no round number.
_OFF_CENTRE = fmpq(503, 1021)
# A dividing point is rounded to this many bits of the interval's width, which keeps it short.
_DIVIDING_BITS = 12


def ball_sign(value: arb) -> int | None:
    """The sign of everything in the ball, or None."""
    return 1 if value > 0 else -1 if value < 0 else 0 if value.is_zero() else None


@lru_cache(maxsize=4096)
def _decide(constant: Expr) -> int | None:
    for bits in _PRECISIONS:
        with precision(bits):
            found = ball_sign(ball(constant))
        if found is not None:
            return found
        if bits == _ZERO_BITS and is_zero(constant):
            return 0
    return None


def sign(constant: Expr) -> int:
    """-1, 0 or 1, proved. Raises UnprovedError rather than guess."""
    if constant.is_number:
        return int(constant.rational > 0) - int(constant.rational < 0)
    found = _decide(constant)
    if found is None:
        raise UnprovedError("a number is too close to zero to be given a sign")
    return found


def _is_same_root(a: Expr, b: Expr) -> bool:
    """Whether a is an isolated zero of a tree, and b a zero of that tree in the same interval."""
    if a.op != "root":
        return False
    low, high = number(a.root.low), number(a.root.high)
    return _decide(b - low) == _decide(high - b) == 1 and is_zero(a.root.tree.at(b))


def compare(a: Expr, b: Expr) -> int:
    """The sign of a - b, proved."""
    if a is b:
        return 0
    if is_infinite(a) or is_infinite(b):
        return 1 if a is INFINITY or b is -INFINITY else -1
    if a.is_number and b.is_number:
        return 1 if a.rational > b.rational else -1
    if "root" in (a.op, b.op):
        with precision(_ZERO_BITS):
            close = ball(a).overlaps(ball(b))
        if close and (_is_same_root(a, b) or _is_same_root(b, a)):
            return 0
    try:
        return sign(a - b)
    except UnprovedError:
        raise UnprovedError(
            f"two numbers near {approximate(a):.15g} could be neither told apart nor proved equal"
        ) from None


# A key for sorting and bisecting constants.
by_value = cmp_to_key(compare)


def proved_equal(a: Expr, b: Expr) -> bool:
    try:
        return compare(a, b) == 0
    except (UnprovedError, LimitError):
        return False


def ordered(constants: list[Expr]) -> list[Expr]:
    """The distinct values in increasing order. Of equal ones, a rational is preferred."""
    result: list[Expr] = []
    for each in sorted(dict.fromkeys(constants), key=by_value):
        if not result or compare(result[-1], each):
            result.append(each)
        elif each.is_number:
            result[-1] = each
    return result


def between(low: Expr, high: Expr) -> Expr:
    """A short rational near the middle of (low, high), off the round numbers where zeros lie."""
    if is_infinite(low) or is_infinite(high):
        known = next((end for end in (low, high) if not is_infinite(end)), ZERO)
        reach = number(edges(abs(sharp_ball(known)))[1].ceil() + 1)
        low = known - reach if is_infinite(low) else low
        high = known + reach if is_infinite(high) else high
    for bits in _PRECISIONS:
        with precision(bits):
            left, right = ball(low), ball(high)
            if left < right:
                a, b = edges(left)[1], edges(right)[0]
                break
    else:
        raise UnprovedError("an interval is too narrow to be divided")
    width = b - a
    scale = fmpq(2) ** (width.q.bit_length() - width.p.bit_length() + _DIVIDING_BITS)
    return number(((a + width * _OFF_CENTRE) * scale).floor() / scale)
