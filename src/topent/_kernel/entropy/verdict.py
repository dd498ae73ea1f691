"""The verdict in vector code: the trusted part of every search (proof, step 11).

A germ's value is its side times phi. That leaves the directions out of the recursion, which is

    u_n = side_n a_(j_n) + t u_(n+1),

and makes every value one that may be rounded down. The weights a_j are any numbers, with a_0 = 0.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from topent._kernel.arithmetic.intervals import TINY
from topent._kernel.entropy.words import Packed, Symbol, Unpacked
from topent._kernel.vector.code import Code, Index, Mask, Position, Real, larger, where
from topent._kernel.vector.memory import Array, Scratch, Variable

# Under any value that a verdict accepts, and far from overflow.
_NO_VALUE, _LARGEST_BOUND = -1e200, 1e100


class KneadingData(NamedTuple):
    """The words of one vector of maps. Each orbit's word ends after ``length(orbit)`` symbols.

    With ``periods`` it then repeats its last period for ever. ``moves`` is 0 for a flat branch, and
    otherwise 1; without it, none is taken as flat.
    """

    code: Code
    cuts: Position
    orbits_per_cut: int
    words: Packed | Unpacked
    length: Callable[[Index], Real]
    moves: Array | None = None
    periods: Array | None = None

    @property
    def orbits(self) -> Position:
        return self.cuts * self.orbits_per_cut

    def beside(self, cut: Index) -> tuple[Index, Index]:
        """The orbits that start on the left and on the right of a cut."""
        first = cut * self.orbits_per_cut
        return first, first + (self.orbits_per_cut - 1)

    def move(self, branch: Index) -> Real:
        return self.code.real(1) if self.moves is None else self.moves[branch]

    def weight(self, symbol: Symbol, weights: Scratch) -> Real:
        """Exactly the weight of the symbol's branch, times its side."""
        weight = Variable(weights[0].like(0))
        for j in self.code.each(self.cuts):
            weight.value = weights[j + 1].signed_or(symbol(j + 1), weight.value)
        return weight.value


def verdict(
    kneading: KneadingData, t: Real, weights: Scratch, values: Scratch, highest: Scratch
) -> tuple[Mask, Mask]:
    """Where t <= e^-h is proved for outer words, and where t >= e^-h is for stunted ones.

    ``values`` and ``highest`` have room for each orbit, and for both ends of each branch.
    For words that repeat, ``values`` comes with a low guess at the value where each cycle starts.
    Every condition is a comparison that must hold, so NaN fails it.
    """
    code, cuts = kneading.code, kneading.cuts
    weights[0] = 0
    bound = tail_bound(kneading, t, weights)
    is_sound = Variable(where((t > 0) & (t < 1) & (bound < _LARGEST_BOUND), 1, 0))

    # The greatest value of a germ that points to the left end of branch j, and to its right end.
    for k in code.each(2 * cuts + 2):
        highest[k] = _NO_VALUE
    for orbit in code.range(kneading.orbits):
        last = weights[0].like(-bound) if kneading.periods is None else values[orbit]
        values[orbit], closes = _sum(kneading, orbit, t, weights, last, highest)
        is_sound.value = where(closes, is_sound.value, 0)

    # The sum of two values is the fall of phi between germs that face each other, or its jump
    # between germs that stand back to back at a cut.
    worst, start = Variable(code.real(-inf)), Variable(weights[0].like(_NO_VALUE))
    for i in code.range(cuts):
        left, right = (values[orbit] for orbit in kneading.beside(i))
        left = step_back(left, t * kneading.move(i), -weights[i])
        right = step_back(right, t * kneading.move(i + 1), weights[i + 1])
        is_sound.value = where((left + right).leading > 0.5, is_sound.value, 0)
        for fall in (start.value + left, highest[2 * i + 1] + left, highest[2 * i + 2] + right):
            worst.value = larger(fall.leading, worst.value)
        start.value = right
    # Every jump is over 0.49, whatever the rounding of its sum, and a sum's sign is exact.
    jumps_up = is_sound.value > 0
    return jumps_up & (worst.value < 0.24), jumps_up & (worst.value > 0)


def tail_bound(kneading: KneadingData, t: Real, weights: Scratch) -> Real:
    """At least max|a| / (1 - t), which bounds phi. A weight that is NaN fails its own jump."""
    largest = Variable(t.like(0))
    for j in kneading.code.each(kneading.cuts):
        largest.value = larger(abs(weights[j + 1].leading), largest.value)
    # The margin is for the weight's low part, and for these three roundings.
    return (largest.value / (1 - t)).times_plus(1 + 8 * t.ROUNDING, TINY)


def step_back(value: Real, t: Real, weight: Real) -> Real:
    """At most weight + t * value."""
    return value.times_plus(t, weight).lowered(TINY)


def _sum(
    kneading: KneadingData, orbit: Index, t: Real, weights: Scratch, last: Real, highest: Scratch
) -> tuple[Real, Mask]:
    """The value at the start of a word, from that past its end; and whether any cycle closes."""
    code, length, periods = kneading.code, kneading.length(orbit), kneading.periods
    value, closes = Variable(last), Variable(code.real(periods is None))
    for n in code.range(length.greatest(), reverse=True):
        symbol, is_known = kneading.words.read(orbit, n), n.real < length
        own = step_back(value.value, t, kneading.weight(symbol, weights))
        value.value = where(is_known, own, last)
        if periods is not None:
            # The guess stood in for this value, so it must not have been larger.
            starts_cycle = is_known & n.real.equals(length - periods[orbit])
            closes.value = where(starts_cycle & (last <= own), 1, closes.value)
        # Rises towards the interval's own ends are never used (step 5).
        for i in code.each(kneading.cuts):
            for k, towards in ((2 * i + 1, symbol(i) > 0), (2 * i + 2, symbol(i + 1) < 0)):
                highest[k] = larger(where(towards & is_known, own, _NO_VALUE), highest[k])
    return value.value, closes.value > 0
