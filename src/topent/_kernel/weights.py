"""A guess at the weights for which phi jumps by 1 at every cut. No proof rests on it."""

from topent._kernel.code import Index, Real, larger, smaller, where
from topent._kernel.memory import Scratch, Variable
from topent._kernel.verdict import Kneading

# In the place of 0, this keeps a long sum clear of subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-100


def guess_weights(kneading: Kneading, t: Real, weights: Scratch, system: Scratch) -> Real:
    """Solve with Milnor and Thurston's kneading matrix. Returns the largest weight's size,
    with the sign of the kneading determinant."""
    code, cuts, orbits_per_cut, words, moves = kneading
    weights[0] = 0
    zero = weights[0]

    def series(orbit: Index, symbol: Real) -> Real:
        total = Variable(zero)
        for n in code.range(words.shape[1], reverse=True):
            own = words[orbit, n]
            term = where(own.equals(symbol), 1, where(own.equals(-symbol), -1, _NEGLIGIBLE))
            total.value = total.value.times_plus(t, term)
        return total.value

    for i in code.range(cuts):
        for j in code.range(cuts):
            left = right = series(kneading.beside(i)[0], (j + 2).real)
            if orbits_per_cut == 2:
                right = series(kneading.beside(i)[1], (j + 2).real)
            own = where((j - i).real.equals(0), 1, where((j - i).real.equals(-1), -1, 0))
            system[i * (cuts + 1) + j] = (left * moves[i] + right * moves[i + 1]) * t + own
        system[i * (cuts + 1) + cuts] = 1
    sign = _solve(kneading, system, weights)
    size = Variable(code.real(_NEGLIGIBLE))
    for j in code.range(cuts):
        # A weight that is NaN or infinite becomes one too large for a verdict.
        weights[j + 1] = larger(smaller(weights[j + 1], 1e200), -1e200)
        size.value = larger(abs(weights[j + 1].leading), size.value)
    return sign * size.value


def _solve(kneading: Kneading, system: Scratch, weights: Scratch) -> Real:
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
