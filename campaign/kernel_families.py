"""Random families in one parameter p, with what is known of their entropy without topent."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from campaign import maps
from campaign.maps import decimal

LOG_2, LOG_GOLDEN = math.log(2), math.log((1 + math.sqrt(5)) / 2)
FEIGENBAUM = 3.569945671870945
# Where the logistic map doubles its period, merges its bands, and opens and closes period 3.
LOGISTIC_LANDMARKS = 3, 1 + 6**0.5, FEIGENBAUM, 3.678573510428322, 1 + 8**0.5, 3.856800652477765, 4


class Family(NamedTuple):
    """``known`` gives the entropy for an array of p, with NaN where it has no closed form."""

    formula: str
    span: tuple[float, float]
    on: tuple[str, str] | None = ("0", "1")
    known: Callable | None = None
    is_increasing: bool = False
    # Parameters near which the family is hard. The ends of the span always count.
    landmarks: tuple[float, ...] = ()
    allow_escape: bool = False
    # The share of the usual number of points to sweep.
    share: float = 1


def _moved(family, random):
    """The family on [0, 1], conjugated to another interval, perhaps reversed."""
    a, width = decimal(random, -3, 3), decimal(random, 0.5, 5) * int(random.choice([-1, 1]))
    body = family.formula.replace("x", f"((x - ({a}))/({width}))")
    ends = f"{a}", f"{a} + ({width})"
    return family._replace(formula=f"{a} + ({width})*({body})", on=ends[:: 1 if width > 0 else -1])


def _constant(value):
    return lambda p: np.full(p.shape, value)


def _of_logistic(r):
    cases = [r < FEIGENBAUM - 1e-12, (r > 3.8284272) & (r < 3.8568006), r >= 4]
    return np.select(cases, [0, LOG_GOLDEN, LOG_2], np.nan)


def logistic(random):
    family = Family("p*x*(1 - x)", (2.9, 4), ("0", "1"), _of_logistic, True, LOGISTIC_LANDMARKS)
    return _moved(family, random)


def escaping_logistic(random):
    family = Family("p*x*(1 - x)", (3.9, 4.2), ("0", "1"), _of_logistic, True, (4,), True)
    return _moved(family, random)


def quadratic_on_the_line(random):
    k = decimal(random, 0.5, 3)
    landmarks = tuple(r * (r - 2) / 4 for r in LOGISTIC_LANDMARKS)

    def known(p):
        # Rounding can take r to 4 from just below it.
        return np.where(abs(p - 2) < 1e-9, np.nan, _of_logistic(1 + np.sqrt(1 + 4 * p)))

    return Family(f"{k}*x^2 - p/{k}", (0.5, 2.3), None, known, True, landmarks)


def tent(random):
    landmarks = 1, 2**0.25, 2**0.5, (1 + 5**0.5) / 2
    family = Family("p*min(x, 1 - x)", (0.9, 2), is_increasing=True, landmarks=landmarks)
    return _moved(family._replace(known=lambda p: np.log(np.maximum(p, 1))), random)


def line_mod_1(random):
    formula = f"mod(p*x + {random.choice([0, 0.5, decimal(random, 0, 1)])}, 1)"
    return Family(formula, (1.05, 5), ("0", "1"), np.log, True, ((1 + 5**0.5) / 2, 2, 3, 4))


def plateau(random):
    """A lower plateau only removes orbits."""
    body = random.choice(["2*min(x, 1 - x)", "4*x*(1 - x)", "x*(4*x - 3)^2"])
    family = Family(f"min({body}, p)", (0.7, 1), is_increasing=True, landmarks=(0.8, 5 / 6, 6 / 7))
    return _moved(family, random)


def skew_tent(random):
    """Monotone by Misiurewicz and Visinescu (1991), as both slopes grow."""
    c = decimal(random, 0.1, 0.9)
    return Family(f"p*min(x/{c}, (1 - x)/(1 - {c}))", (0.5, 1), is_increasing=True)


def full_map(random):
    formula, span, on = [
        ("min(x/p, (1 - x)/(1 - p))", (0.05, 0.95), ("0", "1")),
        ("1 - 2*abs(x)^p", (0.5, 4), ("-1", "1")),
        ("mod(x + x^p, 1)", (1.1, 3), ("0", "1")),
    ][random.integers(3)]
    return Family(formula, (span[0], decimal(random, sum(span) / 2, span[1])), on, _constant(LOG_2))


def even_power(random):
    """Monotone by Levin, Shen and van Strien (2020), like the quadratic family."""
    formula = f"1 - p*x^{2 * random.integers(1, 5)}"
    return Family(formula, (1, 2), ("-1", "1"), lambda p: np.where(p == 2, LOG_2, np.nan), True)


def cusp(random):
    return Family(f"1 - p*abs(x)^{decimal(random, 0.5, 3.5)}", (1, 2), ("-1", "1"))


def lorenz(random):
    z, b = decimal(random, 0.6, 2.5), decimal(random, 1.3, 2)
    return Family(f"where(x < 0, 1 - p*abs(x)^{z}, {b}*abs(x)^{z} - 1)", (1.2, 2), ("-1", "1"))


def circle(random):
    formula = f"mod(x + {decimal(random, 0, 1)} - p/(2*pi)*sin(2*pi*x), 1)"
    return Family(formula, (0, 4), known=lambda p: np.where(p <= 1, 0, np.nan), landmarks=(1,))


def full_pole(random):
    """Both branches cover the line."""
    return Family(f"p*x - {decimal(random, 0.2, 3)}/x", (0.2, 2), None, _constant(LOG_2))


def folded_pole(random):
    return Family(f"{decimal(random, 0.3, 0.9)}*(x + 1/x) - p", (0, 2), None)


def population(random):
    b = decimal(random, 5, 10)
    formula, span = [
        (f"x*exp(p*(1 - x)) + {decimal(random, 0, 0.1)}", (2, 4)),
        (f"p*x/(1 + x^{b})", (1.5, 3)),
        (f"p*x/(1 + x)^{b}", (20, 200)),
    ][random.integers(3)]
    return Family(formula, span, ("0", "inf"))


def polynomial(random):
    return Family(maps.polynomial(random).formula, (0.6, 1))


def trigonometric(random):
    return Family(maps.trigonometric(random).formula, (0.6, 1))


def moving_ends(random):
    """The logistic map, on an interval whose ends depend on p."""
    a, width = [("p", "1/p"), ("-sqrt(p)", "p^2"), ("log(p)", "1 + sqrt(4 - p)"), ("0", "p - 2")][
        random.integers(4)
    ]
    formula = f"{a} + p*(x - ({a}))*(1 - (x - ({a}))/({width}))"
    ends = a, f"{a} + ({width})"
    return Family(formula, (2.9, 4), ends, _of_logistic, True, LOGISTIC_LANDMARKS)


def extreme_scale(random):
    """A known family, on an interval that is huge, tiny, or far from 0."""
    family = [logistic, tent, line_mod_1][random.integers(3)](random)
    power = int(random.choice([-1, 1]) * random.choice([8, 20, 55, 100, 200, 305]))
    size, shift = f"10^({power})", f"10^({power + int(random.choice([-3, 4, 9]))})"
    body = family.formula.replace("x", f"((x - {shift})/{size})")
    ends = tuple(f"{shift} + {size}*({end})" for end in family.on)
    # Beyond the kernel's range each point goes to exact arithmetic, which is slow.
    share = 1 if -60 < power < 300 else 0.02
    return family._replace(formula=f"{shift} + {size}*({body})", on=ends, share=share)


def bounded_on_the_line(random):
    c = decimal(random, -1, 1)
    formula = random.choice([f"p*sin(x) + {c}", f"p*cos(x + {c})", f"mod(p*x + {c}, 1)"])
    return Family(str(formula), (1.5, 4.5), None)


def hole(random):
    formula = random.choice(["where(x < p, 2*x, 2*x - 1)", "where(x < p, 2.5*x, 2 - 2*x)"])
    return Family(str(formula), (0.3, 0.7), allow_escape=True)


def weak_pole(random):
    c = decimal(random, -1, 1)
    formula = random.choice([f"log(abs(x - {c})) + p", f"{c} - log(abs(x - p))", "p - 1/x^2"])
    return Family(str(formula), (0.1, 2), None)


def removable(random):
    """0/0 at an end of the interval, or inside it."""
    formula, span, on = [
        (f"p*x^2/(exp(x/{decimal(random, 0.8, 1)}) - 1)", (8, 18), ("0", "12")),
        ("12*x^2/(exp(p*x) - 1)", (0.8, 1.4), ("0", "20")),
        (f"(1 - cos(p*x))/x + {decimal(random, 0.02, 0.2)}", (3, 5), ("0", "4")),
        (f"sin(p*x)/x - {decimal(random, 0.3, 1)}", (2.5, 4), ("-3", "4")),
    ][random.integers(4)]
    return Family(formula, span, on)


def inflection(random):
    """The slope is 0 or infinite at a point where the map does not turn."""
    formula, span, on = [
        (f"p*cbrt(x) - {decimal(random, 2, 3.2)}*x", (1, 3), None),
        ("p*x^3 - p*x^4", (8, 9.4), ("0", "1")),
        ("p*sin(x)^3", (2, 3.1), ("0", "pi")),
        ("1 - p + p*x^4 - 4*p*x^3/3 + p/3", (1, 3), ("-1", "2")),
    ][random.integers(4)]
    return Family(formula, span, on, allow_escape=on == ("-1", "2"))


KINDS = [
    *(logistic, escaping_logistic, quadratic_on_the_line, tent, line_mod_1, plateau, skew_tent),
    *(full_map, even_power, cusp, lorenz, circle, full_pole, folded_pole, population),
    *(polynomial, trigonometric, moving_ends, extreme_scale, bounded_on_the_line, hole),
    *(weak_pole, removable, inflection),
]
