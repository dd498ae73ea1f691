"""Special parameters of piecewise polynomial families, by resultants. Nothing here uses topent.

The resultants and the counts of their real roots are exact. Roots are paired at 200 digits.
"""

from itertools import pairwise, product
from typing import NamedTuple

from campaign.algebra import FAR, P, X, at, coefficients_at, real, real_zeros, univariate
from campaign.cycles import is_leftmost, orbit
from campaign.oracle import SAME, mp, real_roots

# Far above the error of a point, and far below the distance between two.
BESIDE = mp.mpf(10) ** -30


class Solution(NamedTuple):
    """``letters`` is the cycle's itinerary in I1, c1, I2, ..., if the judge knows it."""

    p: object
    points: list
    letters: tuple = ()


def distinct(solutions):
    """One for each pair of a parameter and a cycle, in order."""
    kept = []
    for new in solutions:
        gaps = (abs(new.p - old.p) + abs(min(new.points) - min(old.points)) for old in kept)
        if all(gap > BESIDE for gap in gaps):
            kept.append(new)
    return sorted(kept, key=lambda solution: solution.p)


def _factors(g):
    """Those that hold x. One in p alone would make the map constant or linear."""
    return [factor for factor, _ in g.factor()[1] if factor.degrees()[0]]


def _along(pieces):
    g = X
    for piece in pieces:
        g = piece.compose(g, P)
    return g


def _new_factors(word):
    """Those of F(x) - x that do not belong to a shorter word."""
    n = len(word)
    shorter = [word[:d] for d in range(1, n) if word[:d] * (n // d) == word]
    old = [factor for each in shorter for factor in _factors(_along(each) - X)]
    return [factor for factor in _factors(_along(word) - X) if factor not in old]


def _candidates(m, span, first, second):
    """Pairs of p and x, among which are all the common zeros of two lists of factors."""
    for a, b in product(first, second):
        ps = real_zeros(univariate(a.resultant(b, "x")), *span)
        # A factor without p is its own resultant.
        in_x = next((g for g in (a, b) if not g.degrees()[1]), None)
        if ps:
            in_x = a.resultant(b, "p") if in_x is None else in_x
            for p, x in product(ps, real_zeros(univariate(in_x), m.ends[0], m.ends[-1])):
                if abs(at(a, p)(x)) < SAME:
                    yield p, x


def _cycle(m, p, x, n):
    """The points of x's orbit, if it has least period n and stays in the interval."""
    *points, last = orbit(m.at(p), x, n + 1)
    first = points.index(min(points))
    is_cycle = abs(last - x) < SAME and is_leftmost(points[first:] + points[:first])
    return points if is_cycle and _are_inside(m, points) else None


def _are_inside(m, points):
    return all(real(m.ends[0]) - SAME < x < real(m.ends[-1]) + SAME for x in points)


def _turns(m, p, x):
    slope = m.at(p, order=1)
    return slope(x - BESIDE) * slope(x + BESIDE) < 0


def turning_points(m, p):
    """Each factor of the slope must have simple zeros, or else degree 2."""
    points = [real(end) for end in m.ends[1:-1]]
    for piece, (low, high) in zip(m.pieces, pairwise(map(real, m.ends)), strict=True):
        for factor in _factors(piece.derivative("x")):
            roots = _roots_in_x(factor, p)
            points += [x for x in roots if low + SAME < x < high - SAME]
    return sorted({mp.nint(x / BESIDE): x for x in points if _turns(m, p, x)}.values())


def _roots_in_x(g, p):
    coefficients = coefficients_at(g, p)
    while coefficients and abs(coefficients[0]) < SAME:
        coefficients.pop(0)
    if len(coefficients) == 3:
        a, b, c = coefficients
        root = mp.sqrt(max(b * b - 4 * a * c, 0))
        return [(-b - root) / (2 * a), (-b + root) / (2 * a)]
    return real_roots(coefficients) if len(coefficients) > 1 else []


def keeps_to_its_interval(m, p):
    """A family on the whole line has nowhere to go."""
    extremes = [real(m.ends[0]), *turning_points(m, p), real(m.ends[-1])]
    return m.ends[-1] == FAR or _are_inside(m, map(m.at(p), extremes))


def _solution(m, p, points):
    turns = turning_points(m, p)

    def letter(x):
        j = sum(turn < x - BESIDE for turn in turns)
        return f"{'c' if any(abs(x - turn) < BESIDE for turn in turns) else 'I'}{j + 1}"

    return Solution(p, points, tuple(map(letter, points)))


def critical_cycles(m, span, n):
    """The cycles of least period n through a turning point, or any other zero of the slope."""
    found = []
    for word in product(m.pieces, repeat=n):
        critical = [*_factors(word[0].derivative("x")), *(X - end for end in m.ends[1:-1])]
        for p, x in _candidates(m, span, critical, _new_factors(word)):
            is_critical = abs(m.at(p, order=1)(x)) < SAME or _turns(m, p, x)
            if is_critical and (points := _cycle(m, p, x, n)):
                found.append(_solution(m, p, points))
    return distinct(found)


def cycles_with_multiplier(m, span, n, multiplier):
    """For one polynomial. With multiplier 1, also the doublings whose new cycle attracts."""
    word, found = tuple(m.pieces * n), []
    slope = _along(word).derivative("x")
    for p, x in _candidates(m, span, _new_factors(word), _factors(slope - multiplier)):
        points = _cycle(m, p, x, n)
        if points and abs(mp.fprod(map(m.at(p, order=1), points)) - real(multiplier)) < SAME:
            found.append(_solution(m, p, points))
    if multiplier == 1 and n % 2 == 0:
        third = slope.derivative("x").derivative("x")
        for p, points, letters in cycles_with_multiplier(m, span, n // 2, -multiplier):
            if at(third, p)(points[0]) < -SAME:
                found.append(Solution(p, points, letters))
    return distinct(found)
