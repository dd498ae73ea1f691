"""A guess at the weights for which phi jumps by 1 at every cut. No proof rests on it."""

from topent._kernel.entropy.verdict import KneadingData
from topent._kernel.vector.code import Index, Real, larger, smaller, where
from topent._kernel.vector.memory import Scratch, Variable

# In the place of 0, this keeps a power clear of subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-100
# The verdict loses up to about 10 roundings in each step round a cycle, and the guess as many.
_CYCLE_SLACK = 32
# No word is longer than this many bits can count.
_EXPONENT_BITS = 24


def guess_weights(kneading: KneadingData, t: Real, weights: Scratch, system: Scratch) -> Real:
    """Solve with Milnor and Thurston's kneading matrix. Returns the largest weight's size.

    Below e^-h the determinant and the last weight are positive. If one is not, the size is negated.
    """
    code, cuts = kneading.code, kneading.cuts
    weights[0] = 0
    for i in code.range(cuts):
        row, (left, right) = i * (cuts + 1), kneading.beside(i)
        sides = [(left, kneading.move(i)), (right, kneading.move(i + 1))]
        if kneading.orbits_per_cut == 1:  # Both sides of a turning point have the same series.
            sides = [(left, kneading.move(i) + kneading.move(i + 1))]
        for j in code.each(cuts):
            step = code.real(j) - i.real
            system[row + j] = where(step.equals(0), 1, where(step.equals(-1), -1, 0))
        system[row + cuts] = 1
        for orbit, factor in sides:
            # The weights are not known yet, so their room holds the sums.
            _sum_series(kneading, orbit, t, weights)
            for j in code.each(cuts):
                system[row + j] = weights[j + 1].times_plus(t * factor, system[row + j])
    sign = _solve(kneading, system, weights)
    size = Variable(code.real(_NEGLIGIBLE))
    for j in code.each(cuts):
        # A weight that is NaN or infinite becomes one too large for a verdict.
        weights[j + 1] = larger(smaller(weights[j + 1], 1e200), -1e200)
        size.value = larger(abs(weights[j + 1].leading), size.value)
    return where((sign > 0) & (weights[cuts].leading > 0), size.value, -size.value)


def _sum_series(kneading: KneadingData, orbit: Index, t: Real, sums: Scratch) -> None:
    """One word's power series in t, for each branch but the first."""
    code, length = kneading.code, kneading.length(orbit)
    cycle = None if kneading.periods is None else _cycle(kneading, orbit, sums[0].like(t))
    for j in code.each(kneading.cuts):
        sums[j + 1] = 0
    # One pass makes all the sums, so that they do not wait for one another.
    for n in code.range(length.greatest(), reverse=True):
        symbol = kneading.words.read(orbit, n)
        for j in code.each(kneading.cuts):
            term = symbol(j + 1)
            if cycle:
                term = where(n.real < cycle[0], term, cycle[1].signed_or(term, code.real(0)))
            sums[j + 1] = where(n.real < length, sums[j + 1].times_plus(t, term), 0)


def guess_cycles(
    kneading: KneadingData, t: Real, weights: Scratch, size: Real, values: Scratch
) -> None:
    """For words that repeat, a value a little under the one where each cycle starts."""
    code, like = kneading.code, weights[0]
    slack = size * (_CYCLE_SLACK * like.ROUNDING) / ((1 - t) * (1 - t))
    for orbit in code.range(kneading.orbits):
        (start, repeats), length = _cycle(kneading, orbit, like.like(t)), kneading.length(orbit)
        total = Variable(like)
        for n in code.range(length.greatest(), reverse=True):
            own = total.value.times_plus(t, kneading.weight(kneading.words.read(orbit, n), weights))
            total.value = where((start <= n.real) & (n.real < length), own, total.value)
        values[orbit] = total.value * repeats - slack


def _cycle(kneading: KneadingData, orbit: Index, t: Real) -> tuple[Real, Real]:
    """Where a word's cycle starts, and the sum 1 + t^period + t^(2 period) + ..."""
    assert kneading.periods is not None
    period = kneading.periods[orbit]
    return kneading.length(orbit) - period, 1 / (1 - power(t, period))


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
