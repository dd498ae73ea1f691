"""Random maps for ``periodic_orbits``. Short fractions make orbits meet ends, corners and jumps."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from campaign import circles, cycles
from campaign.algebra import Piecewise, rational, real
from campaign.maps import decimal
from campaign.oracle import mp

# The greatest degree of an iterate, and the most words, that the oracle is given.
DEGREE, WORDS = 81, 1000


class Case(NamedTuple):
    """``given`` is a formula and its interval, or the two lists of a broken line."""

    given: tuple
    n: int
    listing: Callable
    # The map in mpmath, to test the points of a period that fills an interval.
    f: Callable
    allow_escape: bool = False
    circumference: float = math.inf

    def __str__(self):
        maker = "IntervalMap" if isinstance(self.given[0], str) else "IntervalMap.from_points"
        given = ", ".join(map(repr, self.given)) + ", allow_escape=True" * self.allow_escape
        return f"periodic_orbits({maker}({given}), {self.n})"


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def _case(given, ends, texts, allow_escape=False, from_left=()):
    m = Piecewise.of(ends, texts, from_left)
    degree = max(piece.total_degree() for piece in m.pieces)
    words = len(m.pieces) * max(degree, 1)
    n = max(n for n in range(1, 8) if degree**n <= DEGREE and words**n <= WORDS)
    return Case(given, n, lambda: cycles.listing(m, n), m.at(), allow_escape)


def cases_text(ends, texts, from_left=()):
    text = texts[-1]
    for end, piece in zip(ends[-2:0:-1], texts[-2::-1], strict=True):
        text = f"where(x {'<=' if end in from_left else '<'} {end}, {piece}, {text})"
    return text


def line(a, b, u, v):
    return f"({u}) + (({v}) - ({u}))*(x - ({a}))/(({b}) - ({a}))"


def _ends(random, size):
    inner = random.choice(range(1, size), random.integers(1, min(size, 5)), replace=False)
    return [0, *sorted(map(int, inner)), size]


def _joined(x, y, allow_escape=False):
    texts = [line(*span, *values) for span, values in zip(pairwise(x), pairwise(y), strict=True)]
    return _case((x, y), x, texts, allow_escape)


def _heights(random, count, low, high):
    return random.integers(low, high + 1, count).tolist()


def permutation(random):
    size = int(random.integers(3, 8))
    return _joined(list(range(size)), random.permutation(size).tolist())


def broken_line(random):
    x = _ends(random, pick(random, 4, 6, 12, 100))
    return _joined(x, _heights(random, len(x), 0, x[-1]))


def plateau(random):
    x = _ends(random, pick(random, 4, 6, 12))
    y, i = _heights(random, len(x), 0, x[-1]), random.integers(len(x) - 1)
    y[i + 1] = y[i]
    return _joined(x, y)


def escaping_line(random):
    x = _ends(random, pick(random, 4, 6, 12))
    y = _heights(random, len(x), -2, x[-1] + 2)
    y[random.integers(len(x))] = pick(random, -1, x[-1] + 1)
    return _joined(x, y, allow_escape=True)


def jumps(random):
    x, excess = _ends(random, pick(random, 3, 4, 6, 12)), pick(random, 0, 0, 1)
    texts = [line(*span, *_heights(random, 2, -excess, x[-1] + excess)) for span in pairwise(x)]
    from_left = [end for end in x[1:-1] if random.random() < 0.5]
    return _case((cases_text(x, texts, from_left), (0, x[-1])), x, texts, bool(excess), from_left)


def line_mod_1(random):
    """The slope is not an integer, so this is no circle map."""
    d = pick(random, 2, 3, 4, 10)
    slope = Fraction(int(d * random.integers(3) + random.integers(1, d)), d) * pick(random, 1, -1)
    shift = Fraction(int(random.integers(2 * d)), 2 * d)
    x = sorted({0, 1, *(c for k in range(-3, 5) if 0 < (c := (k - shift) / slope) < 1)})
    wraps = [math.floor(slope * (a + b) / 2 + shift) for a, b in pairwise(x)]
    texts = [f"({slope})*x + {shift} - ({k})" for k in wraps]
    given = f"mod(({slope})*x + {shift}, 1)", (0, 1)
    return _case(given, x, texts, from_left=x[1:-1] if slope < 0 else ())


def number(random, low, high, *landmarks):
    """A decimal, or at times a value at which the family is degenerate."""
    is_special = landmarks and random.random() < 0.35
    return f"({pick(random, *landmarks) if is_special else decimal(random, low, high)})"


def _polynomial(text, on, allow_escape=False):
    return _case((text, on), on, [text], allow_escape)


def quadratic(random):
    if random.random() < 0.5:
        return _polynomial(f"{number(random, 2.8, 4, 1, 2, 3, 4)}*x*(1 - x)", (0, 1))
    c = number(random, -2.2, 0.3, 0.25, 0, -0.75, -1, -1.25, -1.75, -2)
    return _polynomial(f"x^2 + {c}", None)


def symmetric(random):
    a = number(random, 1.5, 4, 1, 2, 3, 4, 1.5, 2.5)
    return pick(
        random,
        lambda: _polynomial(f"{a}*x^3 + (1 - {a})*x", (-1, 1)),
        lambda: _polynomial(f"({a} - 1)*x - {a}*x^3", (-1, 1)),
        lambda: _polynomial(f"1 - {a}*x^4/2", (-1, 1)),
        lambda: _polynomial(f"x^3 - ({a} - 1)*x", None),
    )()


def inflection(random):
    text, on = pick(
        random,
        (f"{number(random, 6, 9.4, 8, '256/27')}*x^3*(1 - x)", (0, 1)),
        (f"1 - {number(random, 0.3, 1, 1)}*x^3", (0, 1)),
        (f"{number(random, -1, 1, 0, 1)} - {number(random, 0.5, 2, 1)}*x^3", None),
        (f"1 - {number(random, 0.1, 1, 1)}*(1 + (2*x - 1)^3)/2", (0, 1)),
    )
    return _polynomial(text, on)


def critical_end(random):
    text = pick(
        random,
        f"1 - {number(random, 0.5, 1, 1, 0.75)}*x^2",
        f"{number(random, 4, 6.75, 4, 6.75)}*x^2*(1 - x)",
        f"1 - {number(random, 4, 6.75, 6.75)}*x^2*(1 - x)",
        f"{number(random, 0.5, 1, 1)}*(1 - 2*x^2)^2",
    )
    return _polynomial(text, (0, 1))


def escaping_polynomial(random):
    text, on = pick(
        random,
        (f"{number(random, 4, 5, 4.5)}*x*(1 - x)", (0, 1)),
        (f"{number(random, 3.5, 4, 4)}*x*(1 - x)", (0, pick(random, "3/4", "0.9", "0.95"))),
        (f"x^2 - {number(random, 1, 2, 1, 2)}", (-1, pick(random, 0, 1, 2))),
        (f"x^3 - {number(random, 2, 3.5, 2, 3)}*x + {number(random, -0.5, 0.5, 0)}", (-1, 2)),
    )
    return _polynomial(text, on, allow_escape=True)


def curved_pieces(random):
    """A jump, a corner or a plateau beside a parabola."""
    a, b = (number(random, 1, 2, 1, 2) for _ in range(2))
    c = pick(random, "1/4", "1/3", "1/2")
    ends, texts = pick(
        random,
        ([-1, 0, 1], [f"1 - {a}*x^2", f"{b}*x^2 - 1"]),
        ([-1, 0, 1], [f"1 + {a}*x", f"1 - {b}*x^2"]),
        ([-1, f"-{c}", c, 1], ["1 - 2*x^2", f"1 - 2*({c})^2", "1 - 2*x^2"]),
        ([0, "1/2", 1], [f"x + {a}*x^2", f"{b}*(x - 1/2)"]),
    )
    return _case((cases_text(ends, texts), (ends[0], ends[-1])), ends, texts)


def _circle(random, degree, omega, k, n):
    lift = circles.Lift(degree, *(real(rational(v.strip("()"))) for v in (omega, k)))
    wave = f" - {k}/(2*pi)*sin(2*pi*x)" if lift.k else ""
    text, on, length = f"mod({degree}*x + {omega}{wave}, 1)", (0, 1), 1
    if random.random() < 0.3:
        wave = f" - {k}*sin(x)" if lift.k else ""
        text, on = f"mod({degree}*x + 2*pi*{omega}{wave}, 2*pi)", (0, "2*pi")
        length = 2 * mp.pi

    def listing():
        found = circles.listing(lift, n)
        scaled = [c._replace(points=[length * x for x in c.points]) for c in found.cycles]
        return found._replace(cycles=scaled)

    def f(x):
        return length * lift.orbit(x / length, 2)[1]

    return Case((text, on), n, listing, f, circumference=float(length))


def linear_circle(random):
    degree = pick(random, 1, 1, -1, 2, -2, 3)
    omega = pick(random, "0", "1/2", "1/3", "1/4", "2/5", "2/3", "0.37")
    return _circle(random, degree, omega, "0", 5 if abs(degree) == 1 else 3)


def circle(random):
    degree = pick(random, 1, 1, 1, 1, 2, -1, 0)
    omega, k = number(random, 0, 1, 0, 0.5), number(random, 0.3, 4, 1, 2)
    return _circle(random, degree, omega, k, 3)


KINDS = [
    *(permutation, broken_line, plateau, escaping_line, jumps, line_mod_1, quadratic, symmetric),
    *(inflection, critical_end, escaping_polynomial, curved_pieces, linear_circle, circle),
]
