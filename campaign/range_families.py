"""Random boxes of parameters for ``entropy_range``, with the entropy of each map in them."""

from collections.abc import Callable
from typing import NamedTuple

from campaign import families, oracle
from campaign.families import HALF
from campaign.maps import decimal
from campaign.oracle import Map, exact, mp
from campaign.orbit_maps import pick

# The oracle's bounds hold at any depth, and these keep it quick.
DIGITS, DEPTH = 8, 1024


class Case(NamedTuple):
    """``entropy`` takes the parameters, in the order of ``box``, and returns two bounds."""

    formula: str
    on: tuple | None
    box: dict
    entropy: Callable
    tol: float = 1e-6
    allow_escape: bool = False
    # Some maps leave the interval, so the box must be refused.
    leaves: bool = False

    def options(self):
        params = {name: f"{low}:{high}" for name, (low, high) in self.box.items()}
        return {"params": params, "tol": self.tol, "allow_escape": self.allow_escape}

    def __str__(self):
        return f"entropy_range({self.formula!r}, {self.on}, **{self.options()})"


def span(random, low, high, *landmarks):
    """A wide or a narrow part of a range. It may end on a landmark, or on an end of the range."""
    first = decimal(random, low, high)
    if random.random() < 0.3:
        first = pick(random, low, high, *landmarks)
    width = (high - low) * pick(random, 1, 0.3, 0.1, 0.01) * random.uniform(0.2, 1)
    sign = 1 if first == low else -1 if first == high else pick(random, -1, 1)
    return tuple(sorted([first, min(max(round(first + sign * width, 5), low), high)]))


def by_tower(family):
    def bounds(*parameters):
        return tuple(map(exact, oracle.entropy(family(*parameters), DIGITS, DEPTH)))

    return bounds


def log_slope(s, *_):
    return (mp.log(max(s, 1)),) * 2


def constant_slope(random):
    s = span(random, 0.8, 2, 1)
    return pick(
        random,
        Case("s*min(x, 1 - x)", (0, 1), {"s": s}, log_slope),
        Case("1 - s*abs(x)", (-1, 1), {"s": s}, log_slope),
        Case("a*(1 - s*abs(x/a))", ("-a", "a"), {"s": s, "a": span(random, 1, 3)}, log_slope, 1e-3),
    )


def line_mod_1(random):
    s, a = span(random, 1.1, 4, 2, 3), span(random, 0, 1, 0.5)
    return pick(
        random,
        Case(f"mod(s*x + {a[0]}, 1)", (0, 1), {"s": s}, log_slope),
        Case(f"mod({a[0]} - s*x, 1)", (0, 1), {"s": s}, log_slope),
        Case("mod(s*x + a, 1)", (0, 1), {"s": s, "a": a}, log_slope, 1e-2),
    )


def quadratic(random):
    on_the_line = by_tower(lambda c: families.polynomial([1, 0, c]))
    return pick(
        random,
        Case("r*x*(1 - x)", (0, 1), {"r": span(random, 3.4, 4)}, by_tower(families.logistic)),
        Case("x^2 + c", None, {"c": span(random, -2.1, -1.3, -2, -1.75)}, on_the_line),
    )


def not_monotone(random):
    """The extremes lie inside the box."""
    top, at = decimal(random, 3.6, 4), decimal(random, 0.2, 0.8)
    peaked = by_tower(lambda p: families.logistic(exact(top) - (p - exact(at)) ** 2))
    alpha = decimal(random, 2.2, 3)
    bell = by_tower(lambda beta: families.gauss(exact(alpha), beta))
    return pick(
        random,
        Case(f"({top} - (p - {at})^2)*x*(1 - x)", (0, 1), {"p": (0, 1)}, peaked, 1e-4),
        Case(f"exp(-({alpha}*x)^2) + b", (-1, 1), {"b": span(random, -0.8, -0.3)}, bell, 1e-4),
    )


def two_parameters(random):
    values = {"u": span(random, 0.75, 1), "v": span(random, 0, 0.25)}
    peak = {"c": span(random, 0.2, 0.8, 0.5), "v": span(random, 0.6, 1)}
    skew = by_tower(lambda c, v: Map(lambda x: v * min(x / c, (1 - x) / (1 - c)), [c]))
    return pick(
        random,
        Case("(u - v)*x*(4*x - 3)^2 + v", (0, 1), values, by_tower(families.cubic), 1e-2),
        Case("v*min(x/c, (1 - x)/(1 - c))", (0, 1), peak, skew, 1e-2),
    )


def jumps(random):
    a, b = span(random, 1.2, 2), span(random, 1.2, 2)
    fixed = by_tower(lambda a: families.lorenz(a, exact(b[0])))
    formula = "where(x < 0, 1 - a*x^2, {}*x^2 - 1)".format
    return pick(
        random,
        Case(formula(b[0]), (-1, 1), {"a": a}, fixed, 1e-4),
        Case(formula("b"), (-1, 1), {"a": a, "b": b}, by_tower(families.lorenz), 1e-2),
    )


def plateau(random):
    def capped(p):
        half = mp.sqrt(1 - p) / 2
        return Map(lambda x: min(4 * x * (1 - x), p), [HALF - half, HALF + half])

    box = {"p": span(random, 0.75, 1, 0.8, 0.875)}
    return pick(
        random,
        Case("min(2*x, 2 - 2*x, p)", (0, 1), box, by_tower(families.stunted_tent), 1e-4),
        Case("min(4*x*(1 - x), p)", (0, 1), box, by_tower(capped), 1e-4),
    )


def escaping(random):
    v = decimal(random, 0, 0.5)
    hole = by_tower(lambda p: Map(lambda x: 2 * x if x < p else 2 * x - 1, [p]))
    formula, box, entropy = pick(
        random,
        ("p*x*(1 - x)", span(random, 3.8, 4.3, 4), by_tower(families.logistic)),
        ("where(x < p, 2*x, 2*x - 1)", span(random, 0.3, 0.7, 0.5), hole),
        (
            f"(p - {v})*x*(4*x - 3)^2 + {v}",
            span(random, 0.9, 1.2, 1),
            by_tower(lambda p: families.cubic(p, exact(v))),
        ),
    )
    return Case(formula, (0, 1), {"p": box}, entropy, 1e-4, allow_escape=True)


def leaving(random):
    excess = 10.0 ** -int(random.integers(1, 9))
    formula, box = pick(
        random,
        ("p*x*(1 - x)", (3.7, 4 + excess)),
        ("p*min(x, 1 - x)", (1.5, 2 + excess)),
        (f"(4 + {excess} - (p - {decimal(random, 0.2, 0.8)})^2)*x*(1 - x)", (0, 1)),
    )
    return Case(formula, (0, 1), {"p": box}, None, leaves=True)


def symmetric(random):
    """Two turning points are born at the middle, or else their orbits are mirror images."""
    sign = pick(random, 1, -1)

    def odd(a):
        c = mp.sqrt(max(a - 1, 0) / (3 * a))
        return Map(lambda x: sign * (a * x**3 + (1 - a) * x), [-c, c], (-1, 1))

    box = {"a": pick(random, span(random, 3, 4), (0.5, decimal(random, 3, 4)))}
    return Case(f"({sign})*(a*x^3 + (1 - a)*x)", (-1, 1), box, by_tower(odd), 1e-4)


def flat_points(random):
    """The slope is 0 at an inflection, or at an end."""
    formula, box, family = pick(
        random,
        ("p*x^3*(1 - x)", (8, 9.48), lambda p: Map(lambda x: p * x**3 * (1 - x), [0.75])),
        ("p*x^2*(1 - x)", (5.5, 6.75), lambda p: Map(lambda x: p * x**2 * (1 - x), [HALF / 0.75])),
        (
            "p*(1 - 2*x^2)^2",
            (0.6, 1),
            lambda p: Map(lambda x: p * (1 - 2 * x**2) ** 2, [HALF**0.5]),
        ),
        (
            "p*(1 - (2*x - 1)^4)",
            (0.85, 1),
            lambda p: Map(lambda x: p * (1 - (2 * x - 1) ** 4), [HALF]),
        ),
    )
    return Case(formula, (0, 1), {"p": span(random, *box)}, by_tower(family), 1e-4)


KINDS = [
    *(constant_slope, line_mod_1, quadratic, not_monotone, two_parameters, jumps, plateau),
    *(escaping, leaving, symmetric, flat_points),
]
