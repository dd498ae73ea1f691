"""A guess at the weights for which phi jumps by 1 at every cut. No proof rests on it."""

from topent._kernel.entropy.verdict import KneadingData
from topent._kernel.vector.code import Index, Real, larger, smaller, where
from topent._kernel.vector.memory import Scratch, Variable

# In the place of 0, this keeps a long sum clear of subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-100
# The verdict loses up to about 10 roundings in each step round a cycle, and the guess as many.
_CYCLE_SLACK = 32
# No word is longer than this many bits can count.
_EXPONENT_BITS = 24


def guess_weights(kneading: KneadingData, t: Real, weights: Scratch, system: Scratch) -> Real:
    """Solve with Milnor and Thurston's kneading matrix. Returns the largest weight's size,
    with the sign of the kneading determinant."""
    code, cuts, moves = kneading.code, kneading.cuts, kneading.moves
    weights[0] = 0
    for i in code.range(cuts):
        row, (left, right) = i * (cuts + 1), kneading.beside(i)
        sides = [(left, moves[i]), (right, moves[i + 1])]
        if kneading.orbits_per_cut == 1:  # Both sides of a turning point have the same series.
            sides = [(left, moves[i] + moves[i + 1])]
        series = [_Series(kneading, orbit, weights[0].like(t), factor) for orbit, factor in sides]
        for j in code.range(cuts):
            system[row + j] = 0
        # One pass sums the whole row, so that its sums do not wait for one another.
        for n in code.range(kneading.words.shape[1], reverse=True):
            for j in code.range(cuts):
                first, *rest = (each.term(n, j) for each in series)
                system[row + j] = system[row + j].times_plus(t, sum(rest, first))
        for j in code.range(cuts):
            own = where((j - i).real.equals(0), 1, where((j - i).real.equals(-1), -1, 0))
            system[row + j] = system[row + j] * t + own
        system[row + cuts] = 1
    sign = _solve(kneading, system, weights)
    size = Variable(code.real(_NEGLIGIBLE))
    for j in code.range(cuts):
        # A weight that is NaN or infinite becomes one too large for a verdict.
        weights[j + 1] = larger(smaller(weights[j + 1], 1e200), -1e200)
        size.value = larger(abs(weights[j + 1].leading), size.value)
    return sign * size.value


def guess_cycles(
    kneading: KneadingData, t: Real, weights: Scratch, size: Real, values: Scratch
) -> None:
    """For words that repeat, a value a little under the one where each cycle starts."""
    code, like = kneading.code, weights[0]
    slack = size * (_CYCLE_SLACK * like.ROUNDING) / ((1 - t) * (1 - t))
    for orbit in code.range(kneading.words.shape[0]):
        start, repeats = _cycle(kneading, orbit, like.like(t))
        total = Variable(like)
        for n in code.range(kneading.words.shape[1], reverse=True):
            weight = kneading.weight(kneading.symbol(orbit, n), weights)
            total.value = where(n.real < start, total.value, total.value.times_plus(t, weight))
        values[orbit] = total.value * repeats - slack


def _cycle(kneading: KneadingData, orbit: Index, t: Real) -> tuple[Real, Real]:
    """Where a word's cycle starts, and the sum 1 + t^period + t^(2 period) + ..."""
    assert kneading.lengths
    assert kneading.periods
    period = kneading.periods[orbit]
    return kneading.lengths[orbit] - period, 1 / (1 - power(t, period))


def power(t: Real, exponent: Real) -> Real:
    """By squaring, and kept clear of subnormal numbers."""
    result, square, rest = Variable(t.like(1)), Variable(t), Variable(exponent)
    for _ in t.code.range(_EXPONENT_BITS):
        t.code.leave_unless((rest.value > 0).any())
        half = (rest.value * 0.5).floor()
        product = larger(result.value * square.value, _NEGLIGIBLE)
        result.value = where(rest.value > 2 * half, product, result.value)
        square.value, rest.value = larger(square.value * square.value, _NEGLIGIBLE), half
    return result.value


class _Series:
    """One word's power series in t, times a factor. It has one for each branch but the first."""

    def __init__(self, kneading: KneadingData, orbit: Index, t: Real, factor: Real) -> None:
        self._kneading, self._orbit, self._factor = kneading, orbit, factor
        if kneading.periods:
            self._start, repeats = _cycle(kneading, orbit, t)
            self._factor_in_cycle = factor * repeats

    def term(self, n: Index, cut: Index) -> Real:
        """The coefficient of t^n, for the branch on the right of the cut."""
        symbol, own, factor = self._kneading.symbol(self._orbit, n), (cut + 2).real, self._factor
        if self._kneading.periods:
            factor = where(n.real < self._start, factor, self._factor_in_cycle)
        return where(symbol.equals(own), factor, where(symbol.equals(-own), -factor, _NEGLIGIBLE))


def _solve(kneading: KneadingData, system: Scratch, weights: Scratch) -> Real:
    """Gaussian elimination, with pivots for each lane. Gives the determinant's sign."""
    code, size = kneading.code, kneading.cuts
    sign = Variable(code.real(1))
    for p in code.range(size):
        upper = p * (size + 1)
        for below in code.range(size - p - 1):
            lower = (p + 1 + below) * (size + 1)
            a, b = system[upper + p], system[lower + p]
            swaps = abs(b.leading) > abs(a.leading)
            sign.value = where(swaps, -sign.value, sign.value)
            pivot = system[upper + p] = where(swaps, b, a)
            factor = where(pivot.equals(0), 0, -where(swaps, a, b) / pivot)
            for right in code.range(size - p):
                c = p + 1 + right
                a, b = system[upper + c], system[lower + c]
                system[upper + c] = where(swaps, b, a)
                system[lower + c] = where(swaps, b, a).times_plus(factor, where(swaps, a, b))
    for p in code.range(size, reverse=True):
        weights[p + 1] = system[p * (size + 1) + size] / system[p * (size + 1) + p]
        sign.value = where(system[p * (size + 1) + p].leading < 0, -sign.value, sign.value)
        for r in code.range(p):
            row = r * (size + 1)
            system[row + size] = system[row + p].times_plus(-weights[p + 1], system[row + size])
    return sign.value
