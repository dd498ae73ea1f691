"""Families of maps in mpmath, with their cuts in closed form. Nothing here uses topent."""

from campaign.oracle import HALF_LINE, LINE, Map, mp, real_roots

HALF = mp.mpf(1) / 2


def logistic(r):
    return Map(lambda x: r * x * (1 - x), [HALF])


def tent(s):
    return Map(lambda x: s * min(x, 1 - x), [HALF])


def stunted_tent(top):
    return Map(lambda x: min(2 * x, 2 - 2 * x, top), [top / 2, 1 - top / 2])


def lorenz(a, b):
    return Map(lambda x: 1 - a * x**2 if x < 0 else b * x**2 - 1, [0], (-1, 1))


def richards(r, b):
    return Map(lambda x: r * x * (1 - x**b), [(1 + b) ** (-1 / b)])


def wave(r, k):
    return Map(lambda x: HALF + r * mp.sin(k * x), [(n + HALF) * mp.pi / k for n in range(int(k))])


def sine(r):
    return Map(lambda x: r * mp.sinpi(x), [HALF])


def cubic(v1, v2):
    return Map(lambda x: (v1 - v2) * x * (4 * x - 3) ** 2 + v2, [0.25, 0.75])


def ricker(r):
    return Map(lambda x: x * mp.exp(r * (1 - x)), [1 / r], HALF_LINE)


def gauss(alpha, beta):
    return Map(lambda x: mp.exp(-((alpha * x) ** 2)) + beta, [0], (-1, 1))


def hassell(a, b):
    return Map(lambda x: a * x / (1 + x) ** b, [1 / (b - 1)], HALF_LINE)


def maynard_smith(r, b):
    return Map(lambda x: r * x / (1 + x**b), [(b - 1) ** (-1 / b)], HALF_LINE)


def line_mod_1(slope, shift):
    return Map(lambda x: (slope * x + shift) % 1, [(n - shift) / slope for n in range(1, 5)])


def polynomial(coefficients, on=LINE):
    return Map(lambda x: mp.polyval(coefficients, x), real_roots(_derivative(coefficients)), on)


def newton(coefficients):
    """For p = x^n + a x + b. Its slope is p p'' / p'^2, and p'' vanishes only at 0."""
    slope = _derivative(coefficients)
    cuts = [*real_roots(coefficients), *(real_roots(slope) if slope[-1] else []), 0]
    return Map(lambda x: x - mp.polyval(coefficients, x) / mp.polyval(slope, x), cuts, LINE)


def _derivative(coefficients):
    return [c * (len(coefficients) - n) for n, c in enumerate(coefficients[:-1], 1)]
