"""The certificate's test in vector code: the trusted part of the search (proof, step 11).

A germ's value is its side times phi. That leaves the directions out of the recursion, which is

    u_n = side_n a_(j_n) + t u_(n+1),

and makes every value one that may be rounded down. The weights a_j are any numbers, with a_0 = 0.
"""

from math import inf
from typing import NamedTuple

from topent._kernel.arithmetic.intervals import TINY, down, up
from topent._kernel.vector.code import Code, Index, Mask, Position, Real, larger, where
from topent._kernel.vector.memory import Array, Scratch, Variable


class KneadingData(NamedTuple):
    """The words of one vector of maps. ``moves`` is 0 for a flat branch, and otherwise 1.

    With ``lengths``, each word ends after so many symbols. With ``periods`` too, it then repeats
    its last period for ever.
    """

    code: Code
    cuts: Position
    orbits_per_cut: int
    words: Array
    moves: Array
    lengths: Array | None = None
    periods: Array | None = None

    def beside(self, cut: Index) -> tuple[Index, Index]:
        """The orbits that start on the left and on the right of a cut."""
        first = cut * self.orbits_per_cut
        return first, first + (self.orbits_per_cut - 1)

    def symbol(self, orbit: Index, n: Index) -> Real:
        """Symbol n of a word, or 0 past its end."""
        symbol = self.words[orbit, n]
        return where(n.real < self.lengths[orbit], symbol, 0) if self.lengths else symbol

    def weight(self, symbol: Real, weights: Scratch) -> Real:
        """The weight of the symbol's branch, times its side."""
        weight = Variable(weights[0])
        for j in self.code.range(self.cuts):
            is_right, is_left = symbol.equals((j + 2).real), symbol.equals(-(j + 2).real)
            weight.value = where(
                is_right, weights[j + 1], where(is_left, -weights[j + 1], weight.value)
            )
        return weight.value


def verdict(
    kneading: KneadingData, t: Real, weights: Scratch, values: Scratch, highest: Scratch
) -> tuple[Mask, Mask]:
    """Where t <= e^-h is proved for outer words, and where t >= e^-h is for stunted ones.

    ``values`` and ``highest`` have room for each orbit, and for both ends of each branch.
    For words that repeat, ``values`` comes with a low guess at the value where each cycle starts.
    """
    code, cuts, orbits_per_cut, words, moves, lengths, periods = kneading
    weights[0] = 0
    largest = Variable(code.real(0))
    for j in code.range(cuts + 1):
        largest.value = larger(up(abs(weights[j].leading)), largest.value)
    bound = up(largest.value / down(1 - t))
    is_sound = Variable(where((t > 0) & (t < 1) & (bound < 1e100), 1, 0))

    # The greatest value of a germ that points to the left end of branch j, and to its right end.
    for k in code.range(2 * cuts + 2):
        highest[k] = -1e200
    for orbit in code.range(cuts * orbits_per_cut):
        last = values[orbit] if periods else weights[0].like(-bound)
        value = Variable(last)
        for n in code.range(words.shape[1], reverse=True):
            symbol = kneading.symbol(orbit, n)
            own = value.value.times_plus(t, kneading.weight(symbol, weights)).lowered(TINY)
            own = value.value = where(n.real < lengths[orbit], own, last) if lengths else own
            if lengths and periods:
                # The guess stood in for this value, so it must not have been larger.
                starts_cycle = n.real.equals(lengths[orbit] - periods[orbit])
                is_sound.value = where(starts_cycle & ~(last <= own), 0, is_sound.value)
            # Rises towards the interval's own ends are never used (step 5).
            for i in code.range(cuts):
                for k, towards in ((2 * i + 1, (i + 1).real), (2 * i + 2, -(i + 2).real)):
                    highest[k] = where(symbol.equals(towards), larger(own, highest[k]), highest[k])
        values[orbit] = value.value

    # The sum of two values is the fall of phi between germs that face each other, or its jump
    # between germs that stand back to back at a cut.
    worst, start = Variable(code.real(-inf)), Variable(weights[0].like(-1e200))
    for i in code.range(cuts):
        left, right = (values[orbit] for orbit in kneading.beside(i))
        left = left.times_plus(t * moves[i], -weights[i]).lowered(TINY)
        right = right.times_plus(t * moves[i + 1], weights[i + 1]).lowered(TINY)
        is_sound.value = where((left + right).leading > 0.5, is_sound.value, 0)
        for fall in (start.value + left, highest[2 * i + 1] + left, highest[2 * i + 2] + right):
            worst.value = larger(fall.leading, worst.value)
        start.value = right
    # Every jump is over 0.49, whatever the rounding of its sum, and a sum's sign is exact.
    jumps_up = is_sound.value > 0
    return jumps_up & (worst.value < 0.24), jumps_up & (worst.value > 0)
