"""Random questions for ``solve``, each with another way to answer it."""

from collections.abc import Callable
from typing import NamedTuple

from campaign import circles, families, resultants
from campaign.algebra import Piecewise, rational, real
from campaign.maps import decimal
from campaign.oracle import Map, exact
from campaign.orbit_maps import cases_text, line, pick
from campaign.range_families import by_tower, log_slope


class Case(NamedTuple):
    """``solutions`` lists those of a word or a period. ``entropy`` bounds h at a parameter."""

    formula: str
    on: tuple | None
    span: tuple
    question: dict
    solutions: Callable | None = None
    entropy: Callable | None = None
    allow_escape: bool = False

    def options(self):
        params = {"p": "{}:{}".format(*self.span)}
        return {"params": params, **self.question, "allow_escape": self.allow_escape}

    def __str__(self):
        return f"solve({self.formula!r}, {self.on}, **{self.options()})"


def part(random, low, high):
    """Often all of a range, whose ends are where a family is degenerate."""
    middle = (low + high) / 2
    first, last = decimal(random, low, middle), decimal(random, (middle + high) / 2, high)
    return pick(random, (low, high), (low, high), (first, high), (low, last), (first, last))


def _answers(m, span, period, multiplier=None, allow_escape=False):
    span = [*map(rational, span)]
    if multiplier is None:
        found = resultants.critical_cycles(m, span, period)
    else:
        found = resultants.cycles_with_multiplier(m, span, period, rational(multiplier))
    return [each for each in found if allow_escape or resultants.keeps_to_its_interval(m, each.p)]


def _by_period(random, family, multiplier=None, allow_escape=False):
    """The period is as great as the oracle's resultants allow."""
    texts, ends, span = family
    texts, span = [texts] if isinstance(texts, str) else texts, part(random, *span)
    m = Piecewise.of(ends, texts)
    growth = len(m.pieces) * max(piece.degrees()[0] for piece in m.pieces)
    longest = max(n for n in range(1, 7) if growth**n <= (81 if multiplier is None else 16))
    question = {"period": int(random.integers(1, longest + 1, 2).max())}
    if multiplier is not None:
        question["multiplier"] = multiplier

    def solutions():
        return _answers(m, span, **question, allow_escape=allow_escape)

    on = ends and (ends[0], ends[-1])
    return Case(cases_text(ends or (), texts), on, span, question, solutions, None, allow_escape)


def _quadratic(random):
    return pick(
        random,
        ("p*x*(1 - x)", (0, 1), (0.5, 4)),
        ("1 - p*x^2", (-1, 1), (0.1, 2)),
        ("x^2 + p", None, (-2, 0.5)),
    )


def _bimodal(random):
    v, a = decimal(random, 0, 0.3), decimal(random, 1.5, 2.9)
    return pick(
        random,
        (f"(p - {v})*x*(4*x - 3)^2 + {v}", (0, 1), (0.4, 1)),
        (f"1 - {v} - (p - {v})*x*(4*x - 3)^2", (0, 1), (0.4, 1)),
        (f"x^3 - {a}*x + p", None, (-1, 1)),
    )


def _symmetric(random):
    return pick(
        random,
        ("p*x^3 + (1 - p)*x", (-1, 1), (1.1, 4)),
        ("p*x*(1 - x^2)", (-1, 1), (0.5, 2.59)),
        ("x^3 - p*x", None, (-1.5, 3)),
        ("p*(2*x^2 - 1)^2 - 1", (-1, 1), (1.1, 2)),
    )


def _inflection(random):
    return pick(
        random,
        ("p*x^3*(1 - x)", (0, 1), (5, 9.48)),
        (f"p - {decimal(random, 0.5, 2)}*x^3", None, (-1.5, 1.5)),
        ("1 - p*(1 + (2*x - 1)^3)/2", (0, 1), (0.2, 1)),
        ("3*x^4 - 4*x^3 + p", None, (-0.5, 1.5)),
    )


def _critical_end(random):
    return pick(
        random,
        ("1 - p*x^2", (0, 1), (0.3, 1)),
        ("p*(1 - x^2)", (0, 1), (0.3, 1)),
        ("p*(1 - 2*x^2)^2", (0, 1), (0.3, 1)),
        ("1 - p*x^2*(1 - x)", (0, 1), (2, 6.75)),
        ("p*(1 - 3*x^2 + 2*x^3)", (0, 1), (0.3, 1)),
    )


def _leaving(random):
    """The maps at the start of each range keep to their interval, and those at its end do not."""
    v = decimal(random, 0, 0.4)
    return pick(
        random,
        ("p*x*(1 - x)", (0, pick(random, "0.9", "0.95", "0.98", 1)), (2.5, 4.3)),
        (f"(p - {v})*x*(4*x - 3)^2 + {v}", (0, 1), (0.5, 1.3)),
        ("x^2 - p", (-1.5, 1.5), (0.8, 2)),
    )


def _multiplier(random):
    return pick(random, 1, 1, 1, -1, -1, 0.5, -0.25, 2, -3)


def quadratic(random):
    return _by_period(random, _quadratic(random))


def bimodal(random):
    return _by_period(random, _bimodal(random))


def symmetric(random):
    return _by_period(random, _symmetric(random))


def inflection(random):
    case = _by_period(random, _inflection(random))
    # An inflection that is fixed for every p gives no list.
    is_endless = case.formula == "p*x^3*(1 - x)" and case.question["period"] == 1
    return inflection(random) if is_endless else case


def critical_end(random):
    return _by_period(random, _critical_end(random))


def corners(random):
    c, v = pick(random, "1/2", "1/3", "2/5", "3/4"), pick(random, 0, "1/8", "1/4")
    thirds = [line(0, "1/3", v, "p"), line("1/3", "2/3", "p", v), line("2/3", 1, v, 1)]
    family = pick(
        random,
        ([line(0, c, v, "p"), line(c, 1, "p", 0)], (0, c, 1), (0.3, 1)),
        (thirds, (0, "1/3", "2/3", 1), (0.3, 1)),
        (["1 + p*x", "1 - p*x^2"], (-1, 0, 1), (0.5, 2)),
        (["-p*(2*x + 2)", "2*p*x", "p*(2 - 2*x)"], (-1, "-1/2", "1/2", 1), (0.55, 1)),
    )
    return _by_period(random, family)


def escape(random):
    multiplier = pick(random, None, _multiplier(random))
    return _by_period(random, _leaving(random), multiplier, allow_escape=pick(random, False, True))


def multiplier(random):
    return _by_period(random, pick(random, _quadratic, _bimodal)(random), _multiplier(random))


def degenerate_multiplier(random):
    """Pitchforks, and cycles at an end or an inflection."""
    family = pick(random, _symmetric, _symmetric, _inflection, _critical_end)(random)
    return _by_period(random, family, _multiplier(random))


def word(random):
    """A superstable word of the quadratic family, or the two ends of its window."""
    (text, ends, span), multiplier = _quadratic(random), pick(random, None, 1, -1, 0.5)
    short = ["RC", "RLC", "RLRC", "RLLC"]
    word = pick(random, *short, *["RLRRC", "RLLRC", "RLLLC", "RLRRRC"] * (multiplier is None))
    if ends is None:
        # This map has a minimum.
        word = word.translate(str.maketrans("LR", "RL"))
    span, m = part(random, *span), Piecewise.of(ends, [text])
    words = [word] if multiplier is None else [word[:-1] + side for side in "LR"]

    def solutions():
        found = _answers(m, span, len(word), multiplier)
        # A doubling has the letters of the shorter cycle.
        full = (each.letters * (len(word) // len(each.letters)) for each in found)
        return [a for a, b in zip(found, full, strict=True) if any(spells(w, b) for w in words)]

    question = {"word": word} | ({} if multiplier is None else {"multiplier": multiplier})
    return Case(text, ends, span, question, solutions)


def spells(word, letters):
    """Whether a word is the itinerary of some point of a cycle."""
    names = {"L": "I1", "C": "c1", "R": "I2"}
    word = word.strip("()")
    given = tuple(word.split() if word[0] in "Ic" else map(names.get, word))
    return any(given == letters[i:] + letters[:i] for i in range(len(letters)))


def circle(random):
    period, multiplier = int(random.integers(1, 4)), pick(random, None, None, 1, -1)
    low, high = {None: (1, 3), 1: (0.3, 1), -1: (1.2, 2.5)}[multiplier]
    k, span = pick(random, low, decimal(random, low, high)), part(random, 0, 1)
    omega = pick(random, 0, 0.5, decimal(random, 0, 1))
    if multiplier is None and random.random() < 0.3:
        omega, k, span = omega, "p", part(random, 1.1, 4)
    else:
        omega = "p"

    def family(p):
        return circles.Lift(1, *(p if each == "p" else exact(each) for each in (omega, k)))

    def solutions():
        ends = [real(rational(end)) for end in span]
        if multiplier is None:
            return circles.critical_cycles(family, ends, period)
        return circles.cycles_with_multiplier(family, ends, period, multiplier)

    question = {"period": period} | ({} if multiplier is None else {"multiplier": multiplier})
    return Case(f"mod(x + {omega} - {k}/(2*pi)*sin(2*pi*x), 1)", (0, 1), span, question, solutions)


def refused(random):
    """Jumps and plateaus."""
    a = decimal(random, 1.3, 2)
    formula, on, span = pick(
        random,
        ("min(4*x*(1 - x), p)", (0, 1), (0.6, 0.99)),
        (f"min({a}*x, {a}*(1 - x), p)", (0, 1), (0.3, 0.6)),
        (f"where(x < 0, 1 - p*x^2, {a}*x^2 - 1)", (-1, 1), (1.2, 2)),
        ("mod(p*x*(1 - x), 1)", (0, 1), (4.1, 6)),
    )
    return Case(formula, on, part(random, *span), {"period": int(random.integers(1, 5))})


def level(random):
    b, v = decimal(random, 1.5, 2), decimal(random, 0, 0.2)
    cubic = by_tower(lambda p: families.cubic(p, exact(v)))
    lorenz = by_tower(lambda p: families.lorenz(p, exact(b)))
    falling = by_tower(lambda p: Map(lambda x: x * x + p, [0], (-2, 2)))
    formula, on, span, entropy = pick(
        random,
        ("p*min(x, 1 - x)", (0, 1), (0.9, 2), log_slope),
        (f"mod(p*x + {v}, 1)", (0, 1), (1.05, 3), log_slope),
        ("p*x*(1 - x)", (0, 1), (3.5, 4), by_tower(families.logistic)),
        ("x^2 + p", None, (-2, -1.3), falling),
        (f"(p - {v})*x*(4*x - 3)^2 + {v}", (0, 1), (0.6, 1), cubic),
        (f"where(x < 0, 1 - p*x^2, {b}*x^2 - 1)", (-1, 1), (1.2, 2), lorenz),
    )
    question = {"entropy": round(random.uniform(0.2, 0.69), 3), "digits": 5}
    if formula.startswith("p*min") and random.random() < 0.3:
        question["entropy"] = 0
    return Case(formula, on, part(random, *span), question, entropy=entropy)


KINDS = [
    *(quadratic, bimodal, symmetric, inflection, critical_end, corners, escape, multiplier),
    *(degenerate_multiplier, word, circle, refused, level),
]
