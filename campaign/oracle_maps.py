"""Random maps that are written twice: once for topent, and once in mpmath for the oracle."""

import math

import numpy as np

from campaign.conventions import CONVENTIONS
from campaign.families import (
    HALF,
    cubic,
    gauss,
    hassell,
    line_mod_1,
    logistic,
    lorenz,
    maynard_smith,
    newton,
    polynomial,
    richards,
    ricker,
    sine,
    stunted_tent,
    tent,
    wave,
)
from campaign.maps import Case, decimal
from campaign.oracle import (
    HALF_LINE,
    LINE,
    Map,
    exact,
    itinerary,
    mp,
    real_roots,
    then,
    turning_points,
)


def _draw(random, low, high):
    """One number, as a float and as an mpf."""
    value = decimal(random, low, high)
    return value, exact(value)


def smooth(random):
    match random.integers(4):
        case 0:
            p, r = _draw(random, 3.55, 4)
            return Case("p*x*(1 - x)", p, oracle=logistic(r))
        case 1:
            (p, v1), (q, v2) = _draw(random, 0.75, 1), _draw(random, 0, 0.3)
            return Case(f"(p - {q})*(16*x^3 - 24*x^2 + 9*x) + {q}", p, oracle=cubic(v1, v2))
        case 2:
            (p, beta), (q, alpha) = _draw(random, -0.7, -0.3), _draw(random, 2, 3.2)
            return Case(f"exp(-({q}*x)^2) + p", p, on=("-1", "1"), oracle=gauss(alpha, beta))
    (p, r), (q, k) = _draw(random, 0.3, 0.5), _draw(random, 5, 16)
    return Case(f"1/2 + p*sin({q}*x)", p, oracle=wave(r, k))


def smooth_with_jumps(random):
    (p, a), (q, b) = _draw(random, 1.2, 2), _draw(random, 1.2, 2)
    return Case(f"where(x < 0, 1 - p*x^2, {q}*x^2 - 1)", p, on=("-1", "1"), oracle=lorenz(a, b))


def escaping(random):
    if random.random() < 0.7:
        (p, v1), (q, v2) = _draw(random, 1, 1.3), _draw(random, -0.05, 0.6)
        formula = f"(p - ({q}))*(16*x^3 - 24*x^2 + 9*x) + ({q})"
        return Case(formula, p, oracle=cubic(v1, v2), allow_escape=True)
    (p, r), (q, end) = _draw(random, 3.7, 4), _draw(random, 0.85, 0.98)
    cut_short = logistic(r)._replace(on=(0, end))
    return Case("p*x*(1 - x)", p, on=("0", str(q)), oracle=cut_short, allow_escape=True)


def found_interval(random):
    match random.integers(3):
        case 0:
            p, c = _draw(random, -2, -1.3)
            return Case("x^2 + p", p, on=None, oracle=polynomial([1, 0, c]))
        case 1:
            p, a = _draw(random, 2.2, 3)
            return Case("x^3 - p*x", p, on=None, oracle=polynomial([1, 0, -a, 0]))
    p, r = _draw(random, 2.5, 4)
    return Case("x*exp(p*(1 - x))", p, on=("0", "inf"), oracle=ricker(r))


def kneading_words(random):
    if random.random() < 0.5:
        (_, v1), (_, v2) = _draw(random, 0.91, 0.99), _draw(random, 0.01, 0.09)
        m = cubic(v1, v2)
        words = [" ".join(f"I{j}" for j in itinerary(m, v, 150)) for v in (v1, v2)]
        return Case("", 0, oracle=m, words=tuple(words))
    # A tent cut off at the top of one of its cycles has that cycle's word as its kneading sequence.
    period = int(random.integers(3, 13))
    full, x = tent(2), 2 * mp.mpf(int(random.integers(1, 2 ** (period - 1)))) / (2**period + 1)
    top = max(x := full.f(x) for _ in range(period))
    word = "".join("LR"[j - 1] for j in itinerary(full, top, period))
    return Case("", 0, oracle=stunted_tent(top), words=(f"({word})",))


def _exponent(random, low, high):
    """A short decimal, a long one or an irrational number: its text and its value."""
    q, b = _draw(random, low, high)
    if random.random() < 0.3:
        return f"({q}*pi/3)", b * mp.pi / 3
    return str(q), b


def powers(random):
    match random.integers(4):
        case 0:
            (q, a), (p, s) = _exponent(random, 0.1, 1.5), _draw(random, 1.2, 2)
            lsv = Map(lambda x: x * (1 + (2 * x) ** a) if x < HALF else s * (x - HALF), [HALF])
            left = random.choice([f"x*(1 + 2^{q}*x^{q})", f"x + 2^{q}*x^(1 + {q})"])
            return Case(f"where(x < 1/2, {left}, p*(x - 1/2))", p, oracle=lsv)
        case 1:
            (q, b), (p, a) = _exponent(random, 5, 9), _draw(random, 40, 150)
            return Case(f"p*x/(1 + x)^{q}", p, on=("0", str(p)), oracle=hassell(a, b))
        case 2:
            (q, z), (p, a) = _exponent(random, 0.6, 4), _draw(random, 1.4, 2)
            cusp = Map(lambda x: 1 - a * abs(x) ** z, [0], (-1, 1))
            return Case(f"1 - p*abs(x)^{q}", p, on=("-1", "1"), oracle=cusp)
    q, b = _exponent(random, 0.2, 2.5)
    peak = (1 + b) ** (-1 / b)
    p = math.floor(random.uniform(0.88, 1) / (peak * (1 - peak**b)) * 1000) / 1000
    return Case(f"p*x*(1 - x^{q})", p, oracle=richards(exact(p), b))


def half_line(random):
    (q, b), (p, r) = _exponent(random, 5, 12), _draw(random, 1.5, 3)
    formula, m = f"p*x/(1 + x^{q})", maynard_smith(r, b)
    if random.random() < 0.5:
        # Mackey and Glass's map keeps a share of x. Its slope is 0 at the roots of a quadratic.
        share, g = _draw(random, 0.05, 0.3)
        cuts = [u ** (1 / b) for u in real_roots([g, 2 * g + r * (1 - b), g + r]) if u > 0]
        formula = f"{share}*x + {formula}"
        m = Map(lambda x: g * x + r * x / (1 + x**b), cuts, HALF_LINE)
    return Case(formula, p, on=("0", "inf"), oracle=m, compact=False)


def one_sided_limits(random):
    p, r = _draw(random, 0.85, 1)
    match random.integers(4):
        case 0:
            m = Map(lambda x: -r * mp.e * x * mp.log(x), [1 / mp.e])
            return Case("-p*e*x*log(x)", p, oracle=m)
        case 1:
            m = Map(lambda x: r * min(x / (1 - x), (1 - x) / x), [HALF])
            return Case("p*min(x/(1 - x), (1 - x)/x)", p, oracle=m)
        case 2:
            m = Map(lambda x: 2 * r * x * mp.sqrt(1 - x**2), [mp.sqrt(HALF)])
            return Case("2*p*x*sqrt(1 - x^2)", p, oracle=m)
    m = Map(lambda x: -r * mp.e * x * mp.log(abs(x)), [-1 / mp.e, 0, 1 / mp.e], (-1, 1))
    return Case("-p*e*x*log(abs(x))", p, on=("-1", "1"), oracle=m)


def poles(random):
    on = None
    match random.integers(4):
        case 0:
            (p, a), (q, b) = _draw(random, -2, 1), _draw(random, 0.3, 2)
            n = int(random.choice([3, 5]))
            formula = f"x - (x^{n} + p*x + {q})/({n}*x^{n - 1} + p)"
            m = newton([1, *[0] * (n - 2), a, b])
        case 1:
            (p, a), (q, b) = _draw(random, 0.3, 1.5), _draw(random, -1, 1)
            sign = int(random.choice([-1, 1]))
            formula = f"p*x + ({q}) + ({sign})/x"
            m = Map(lambda x: a * x + b + sign / x, [-(a**-HALF), 0, a**-HALF], LINE)
        case 2:
            p, c = _draw(random, 0.8, 3)
            formula, m = "1/x^2 - p", Map(lambda x: 1 / x**2 - c, [0], LINE)
        case _:
            p, c = _draw(random, 0.5, 2.5)
            formula, m = "abs(p - 1/x)", Map(lambda x: abs(c - 1 / x), [1 / c], HALF_LINE)
            on = ("0", "inf")
    return Case(formula, p, on=on, oracle=m, compact=False)


def whole_line(random):
    """Polynomials of which some turning points escape."""
    (p, a), (q, b) = _draw(random, 2.6, 3.8), _draw(random, 0.2, 0.9)
    if random.random() < 0.6:
        lead = int(random.choice([-4, 4]))
        formula = f"({lead})*(x^3 - p*x/4) + {q}"
        m = polynomial([lead, 0, -lead * a / 4, b])
    else:
        formula, m = f"x^4 - p*x^2 + {q}*x + 1/2", polynomial([1, 0, -a, b, HALF])
    return Case(formula, p, on=None, oracle=m, compact=False)


def composed_spike(random):
    (p, r), (q, s) = _draw(random, 3.3, 4), _draw(random, 3.3, 4)
    (at, c), (depth, d) = _draw(random, 0.1, 0.9), _draw(random, 0.1, 0.9)
    width = float(random.choice([1e-3, 1e-6, 1e-9]))
    w = exact(width)

    def spiked(x):
        return r * x * (1 - x) * (1 - d * mp.exp(-(((x - c) / w) ** 2)))

    grid = [0, 1, *(c + w * (n + mp.mpf(1) / 3) / 2 for n in range(-20, 20))]
    parts = [
        (f"{q}*x*(1 - x)", logistic(s)),
        (
            f"p*x*(1 - x)*(1 - {depth}*exp(-((x - {at})/{width})^2))",
            Map(spiked, turning_points(spiked, grid)),
        ),
    ]
    (first, inner), (second, outer) = parts if random.random() < 0.7 else parts[::-1]
    return Case(first, p, then=second, oracle=then(inner, outer))


def traced_function(random):
    case = _function_of_x_and_p(random)
    function, options = CONVENTIONS[random.integers(len(CONVENTIONS))](case.function, case.p)
    return case._replace(function=function, options=options)


def _function_of_x_and_p(random):
    match random.integers(5):
        case 0:
            p, r = _draw(random, 3.6, 4)
            return Case("p*x*(1 - x)", p, oracle=logistic(r), function=lambda x, p: p * x * (1 - x))
        case 1:
            p, s = _draw(random, 1.2, 2)

            def by_cases(x, p):
                return p * x if x < 0.5 else p * (1 - x)

            def by_index(x, p):
                return p * [x, 1 - x][int(x >= 0.5)]

            function = (by_cases, by_index)[random.integers(2)]
            return Case("p*min(x, 1 - x)", p, oracle=tent(s), function=function)
        case 2:
            p, r = _draw(random, 0.88, 1)
            return Case(
                "p*sin(pi*x)", p, oracle=sine(r), function=lambda x, p: p * math.sin(math.pi * x)
            )
        case 3:
            (p, s), (q, a) = _draw(random, 1.2, 3), _draw(random, 0, 0.9)

            def by_a_loop(x, p):
                y = p * x + q
                while y >= 1:
                    y -= 1
                return y

            function = (by_a_loop, lambda x, p: (p * x + q) % 1)[random.integers(2)]
            return Case(f"mod(p*x + {q}, 1)", p, oracle=line_mod_1(s, a), function=function)
    p, r = _draw(random, 2.8, 3.6)
    case = Case("x*exp(p*(1 - x))", p, on=("0", "10"), oracle=ricker(r))
    return case._replace(function=lambda x, p: x * np.exp(p * (1 - x)))


def sampled_function(random):
    return traced_function(random)._replace(trace=False)


KINDS = [
    smooth,
    smooth_with_jumps,
    escaping,
    found_interval,
    kneading_words,
    powers,
    half_line,
    one_sided_limits,
    poles,
    whole_line,
    composed_spike,
    traced_function,
    sampled_function,
]
