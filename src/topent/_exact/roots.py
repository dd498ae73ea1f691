"""A number defined as the zero of a tree."""

from dataclasses import dataclass
from functools import lru_cache

from flint import arb, fmpq

from topent._errors import UnprovedError
from topent._exact.balls import enclosure, precision
from topent._formula.calculus import derivative
from topent._formula.tree import Expr, node

# The guard bits that are tried in turn. More are needed where the tree cancels near its zero.
_GUARD_BITS = (32, 256, 2048, 16384)
# Up to this precision Newton's method starts afresh. Above it, from the enclosure of half the bits.
_FRESH_BITS = 128


@dataclass(frozen=True)
class IsolatedRoot:
    """The only zero of ``tree`` in [low, high]. It is simple, and lies strictly inside."""

    tree: Expr
    low: fmpq
    high: fmpq
    rising: bool

    def __hash__(self) -> int:
        # An fmpq's own hash imports a module, which is slow, and fails as Python shuts down.
        return hash((self.tree, self.low.p, self.low.q))

    @property
    def expr(self) -> Expr:
        return node("root", value=self)

    def ball(self, bits: int) -> arb:
        # The precision is rounded up to a power of two, 64 or more, so that the cache serves.
        return _enclose(self, 1 << max(6, (bits - 1).bit_length()))

    def __float__(self) -> float:
        return float(self.ball(_FRESH_BITS))


@lru_cache(maxsize=8192)
def _enclose(root: IsolatedRoot, bits: int) -> arb:
    start = _enclose(root, bits // 2).mid() if bits > _FRESH_BITS else None
    for extra in _GUARD_BITS:
        with precision(bits + extra):
            found = _newton(root, bits, start)
        if found is not None:
            return found
    raise UnprovedError("a zero of the formula or its derivative could not be enclosed")


def _newton(root: IsolatedRoot, bits: int, start: arb | None) -> arb | None:
    """Guarded Newton steps find the zero. The proof is the change of sign around it."""
    function, slope = enclosure(root.tree), enclosure(derivative(root.tree))
    rise = 1 if root.rising else -1
    first, last = arb(root.low), arb(root.high)
    left, right = first.mid(), last.mid()
    radius = (max(abs(left), abs(right)) * arb(2) ** -bits).upper()
    x, stride = ((left + right) / 2).mid() if start is None else start, right - left

    def bracket(x: arb) -> arb | None:
        # Within the isolating interval, a point of either sign bounds the zero on one side.
        below, above = (x - radius).lower(), (x + radius).upper()
        if first < below and not (below < last and rise * function(below) < 0):
            return None
        if above < last and not (first < above and rise * function(above) > 0):
            return None
        return (below if first < below else first).union(above if above < last else last)

    # Bisection alone gains a bit at each step, so this is ample.
    for _ in range(4 * bits):
        value = function(x)
        step = (value / slope(x)).mid()
        is_close = value.contains(0) or abs(step) < radius / 4 or right - left < radius / 4
        if is_close and (found := bracket(x)) is not None:
            return found
        if value.contains(0):
            break
        left, right = (left, x) if rise * value > 0 else (x, right)
        # Bisect if Newton's step leaves the bracket, or is not under half the last step.
        if is_close or not (left < x - step < right and abs(step) < stride):
            step = (x - (left + right) / 2).mid()
        x, stride = (x - step).mid(), abs(step) / 2
    return None
