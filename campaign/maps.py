"""Random maps of many kinds. Each is a formula in x and one parameter p, on [0, 1]."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from campaign.oracle import Map
from topent._formula import arrays
from topent._formula.parser import parse_map


class Case(NamedTuple):
    """A formula, unless topent is to be given ``function`` or ``words`` in its place."""

    formula: str
    p: float
    known: float | None = None
    on: tuple[str, str] | None = ("0", "1")
    oracle: Map | None = None
    allow_escape: bool = False
    then: str | None = None
    function: Callable | None = None
    # The options of `IntervalMap` that say how to call the function.
    options: dict | None = None
    trace: bool = True
    words: tuple[str, ...] = ()
    # False for poles and unbounded intervals, which cannot be sampled.
    compact: bool = True


def decimal(random, low, high):
    """Short decimals as often as long ones: they are what makes orbits hit things exactly."""
    value = round(float(random.uniform(low, high)), int(random.choice([1, 2, 2, 4, 8])))
    return min(max(value, low), high)


def _scaled(body, random):
    """A formula without parameters, squeezed into a random part of [0, 1]."""
    x = np.linspace(0, 1, 20_001)
    y = arrays.evaluate(parse_map(body), x)
    low, span = math.floor(y.min() * 1e4 - 1) / 1e4, math.ceil(np.ptp(y) * 1e4 + 4) / 1e4
    bottom = decimal(random, 0, 0.2)
    return Case(f"{bottom} + (p - {bottom})*(({body}) - ({low}))/{span}", decimal(random, 0.6, 1))


def polynomial(random):
    roots = [decimal(random, 0, 1) for _ in range(random.integers(2, 7))]
    sign = random.choice([-1, 1]) * 4 ** len(roots)
    return _scaled(f"{sign}*" + "*".join(f"(x - {root})" for root in roots), random)


def trigonometric(random):
    terms = [
        f"{decimal(random, 0.2, 1)}*{random.choice(['sin', 'cos'])}"
        f"({decimal(random, 2, 12)}*x + {decimal(random, 0, 3)})"
        for _ in range(random.integers(1, 4))
    ]
    return _scaled(" + ".join(terms), random)


def _cases(xs, pieces):
    formula = pieces[-1]
    for x, piece in zip(xs[-2:0:-1], pieces[-2::-1], strict=True):
        formula = f"where(x < {x}, {piece}, {formula})"
    return formula


def _lines(xs, ends):
    spans = zip(pairwise(xs), ends, strict=True)
    return _cases(xs, [f"{u} + ({v - u})*(x - {a})/({b - a})" for (a, b), (u, v) in spans])


def constant_slope(random):
    """Its entropy is the logarithm of the slope, or 0."""
    while True:
        ys = [Fraction(int(n), 20) for n in random.integers(0, 21, random.integers(3, 8))]
        rises = [abs(b - a) for a, b in pairwise(ys)]
        if all(rises):
            break
    xs = [sum(rises[:i], Fraction(0)) / sum(rises) for i in range(len(ys))]
    return Case(f"p*({_lines(xs, list(pairwise(ys)))})", 1.0, max(0, math.log(sum(rises))))


def markov(random):
    """Lines between points of a grid, with jumps or not. Its entropy is an eigenvalue's."""
    n = int(random.integers(2, 9))
    ends = list(pairwise(random.integers(0, n + 1, n + 1).tolist()))
    if random.random() < 0.5:
        ends = random.integers(0, n + 1, (n, 2)).tolist()
    covers = np.array([[min(u, v) <= j < max(u, v) for j in range(n)] for u, v in ends], int)
    # By squaring, since an eigenvalue of a Jordan block is too ill-conditioned for LAPACK.
    power, logarithm = covers.astype(float), 0.0
    for k in range(60):
        size = max(power.max(), 1e-300)
        power, logarithm = (power / size) @ (power / size), logarithm + math.log(size) / 2**k
    xs = [Fraction(i, n) for i in range(n + 1)]
    lines = _lines(xs, [(Fraction(u, n), Fraction(v, n)) for u, v in ends])
    return Case(f"p*({lines})", 1.0, max(0, logarithm))


def broken_line(random):
    xs = sorted({0, 1, *(Fraction(int(n), 100) for n in random.integers(1, 100, 4))})
    ys = [Fraction(int(n), 100) for n in random.integers(0, 101, len(xs))]
    return Case(f"p*({_lines(xs, list(pairwise(ys)))})", decimal(random, 0.7, 1))


def jumps(random):
    a, p = decimal(random, 0, 1), decimal(random, 1, 2)
    match random.integers(4):
        case 0:
            return Case(
                f"mod({random.choice(['', '-'])}(p + 0.1)*x + {a}, 1)", p, math.log(p + 0.1)
            )
        case 1:
            return Case(f"mod(x + {a} - p*sin(2*pi*x)/4, 1)", p)
        case 2:
            right = f"{decimal(random, 0.5, 1)}*(2*x - 1)^2"
            return Case(f"where(x < 1/2, 1 - p/2*(1 - 2*x)^2, {right})", p)
    return Case(f"1/2 + sign(x - 1/2)*(p*abs(2*x - 1)^{decimal(random, 0.6, 1.5)} - 1)/2", p)


def plateaus(random):
    inner = random.choice([polynomial, constant_slope, broken_line])(random)
    bottom, top = decimal(random, 0, 0.3), decimal(random, 0.7, 1)
    return Case(f"max(min({inner.formula}, {top}), {bottom})", inner.p)


def symmetric(random):
    skew = random.choice([0, 0, 1e-3, 1e-7, 1e-12])
    odd = random.choice(
        ["u*(1 - u^2)*2.59", "-u*(1 - u^2)*2.59", "sin(pi*u)*0.99", "(4*u^3 - 3*u)*0.99"]
    )
    return Case(f"(1 + p*({odd.replace('u', '(2*x - 1)')}) + {skew})/2", decimal(random, 0.7, 1))


def renormalisable(random):
    windows = [(3.56, 3.575), (3.57, 3.68), (3.828, 3.857), (3.6265, 3.635), (3.738, 3.745)]
    low, high = windows[random.integers(len(windows))]
    return Case("p*x*(1 - x)", round(float(random.uniform(low, high)), 5))


def close_pair(random):
    """Two turning points 1e-9 apart, at c -/+ 5e-10."""
    c = decimal(random, 0.2, 0.8)
    warp = f"(((x - {c})^3 - 7.5e-19*(x - {c}) + {c}^3)/((1 - {c})^3 + {c}^3)*0.999 + 0.0005)"
    return Case(f"p*{warp}*(1 - {warp})", decimal(random, 3.5, 4))


def spike(random):
    c, width = decimal(random, 0.05, 0.95), random.choice([1e-3, 1e-6, 1e-9])
    u = f"((x - {c})/{width})"
    bump = random.choice([f"exp(-{u}^2)", f"1/(1 + {u}^2)", f"max(0, 1 - abs({u}))"])
    return Case(f"p*x*(1 - x)*(1 - {decimal(random, 0.1, 0.9)}*{bump})", decimal(random, 3, 4))


def conjugated(case, low, high):
    """The same dynamics on [low, high], mirrored if low > high."""
    unit = f"((x - ({low}))/({high} - ({low})))"
    inner = case.formula.replace("exp", "EXP").replace("max", "MAX").replace("x", unit)
    on = tuple(sorted((low, high), key=float))
    return case._replace(formula=f"{low} + ({high} - ({low}))*({inner.lower()})", on=on)


def tiny_or_huge(random):
    inner = random.choice([polynomial, trigonometric, constant_slope, jumps])(random)
    ends = [
        ("0", "1e-12"),
        ("-1e-30", "1e-30"),
        ("0", "1e15"),
        ("-1e40", "1e40"),
        ("1000", "1000.01"),
    ]
    return conjugated(inner, *ends[random.integers(len(ends))])


KINDS = [
    polynomial,
    trigonometric,
    constant_slope,
    markov,
    broken_line,
    jumps,
    plateaus,
    symmetric,
    renormalisable,
    close_pair,
    spike,
    tiny_or_huge,
]
