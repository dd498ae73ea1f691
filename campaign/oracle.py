"""Entropy from the Hofbauer tower, in mpmath. It shares no code and no method with topent.

The vertices of the tower are the images of the laps of the iterates. An interval has an arrow to
the image of each of its monotone pieces, so the paths of length n count the laps of f^n, and e^h is
the spectral radius. A tower cut off at some depth gives a lower bound. One whose top leads back to
the whole interval gives an upper bound.

The arithmetic has 200 digits, and points that agree to 50 are one point. That is a check, not a
proof.

References
----------
F. Hofbauer, On intrinsic ergodicity of piecewise monotonic transformations with positive entropy,
Israel J. Math. 34 (1979), 213-237.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import mpmath

mp = mpmath.mp.clone()
mp.dps = 200
SAME = mp.mpf(10) ** -50
# A one-sided limit is the value this far from a cut, or at 1/BESIDE for an infinite end.
BESIDE = mp.mpf(10) ** -180
LINE = (-mp.inf, mp.inf)
HALF_LINE = (0, mp.inf)


class Map(NamedTuple):
    """``f`` is continuous and monotone between the cuts. Spare cuts do no harm.

    Points that leave ``on`` are dropped.
    """

    f: Callable
    cuts: Sequence
    on: tuple = (0, 1)

    def points(self):
        low, high = map(mp.mpf, self.on)
        inner = {mp.mpf(c) for c in self.cuts if low + SAME < c < high - SAME}
        return [low, *sorted(inner), high]


class Bounds(NamedTuple):
    lower: Decimal
    upper: Decimal


def exact(number):
    """The decimal that a float prints as."""
    return mp.mpf(str(number))


def real_roots(coefficients):
    """Those of a polynomial with simple roots, highest power first."""
    roots = mp.polyroots(coefficients, maxsteps=500, extraprec=200)
    return [mp.re(root) for root in roots if abs(mp.im(root)) < SAME]


def zeros(g, grid):
    """A zero of g in each cell of the grid across which it changes sign."""
    found = []
    for (a, at_a), (b, at_b) in pairwise((x, g(x)) for x in map(mp.mpf, sorted(grid))):
        if at_a * at_b <= 0:
            for _ in range(30):
                middle = (a + b) / 2
                a, b = (middle, b) if g(middle) * at_a > 0 else (a, middle)
            found.append(mp.findroot(g, (a, b), solver="anderson", tol=SAME**2, verify=False))
    return found


def turning_points(f, grid):
    """Those of a smooth f, if the grid separates them."""
    return zeros(lambda x: f(x + SAME) / SAME - f(x - SAME) / SAME, grid)


def then(first, second):
    """The composition of two continuous maps of a bounded interval."""
    points = first.points()
    preimages = [x for c in second.cuts for x in zeros(lambda x, c=c: first.f(x) - c, points)]
    return Map(lambda x: second.f(first.f(x)), [*points, *preimages], first.on)


def itinerary(m, x, length):
    """The branches, numbered from 1, of an orbit that meets no cut."""
    points, word = m.points(), []
    for _ in range(length):
        word.append(bisect_left(points, x, 1))
        x = m.f(x)
    return word


def _tower(m, depth):
    """The arrows of each vertex, in order of depth. Those of the top are None."""
    points, seen = m.points(), {}

    @cache
    def image(x, side):
        if x in points:
            x = -side / BESIDE if mp.isinf(x) else x + side * BESIDE
        y = min(max(mp.mpf(m.f(x)), points[0]), points[-1])
        if abs(y) * SAME > 1:
            return mp.sign(y) * mp.inf
        near = [point for point in points if abs(y - point) < SAME]
        return near[0] if near else seen.setdefault(mp.nint(y / SAME), y)

    level = [(points[0], points[-1])]
    number, arrows = {level[0]: 0}, []
    for _ in range(depth):
        below, level = level, []
        for low, high in below:
            inner = points[bisect_right(points, low) : bisect_left(points, high)]
            images = [sorted((image(a, 1), image(b, -1))) for a, b in pairwise([low, *inner, high])]
            targets = [(u, v) for u, v in images if u < v]
            for target in targets:
                if target not in number:
                    number[target] = len(number)
                    level.append(target)
            arrows.append([number[target] for target in targets])
    return arrows + [None] * len(level)


def _sum_converges(arrows, t):
    """Whether the sum of t^length over all paths does: if so, I - tA has positive pivots."""
    rows = {}
    for i in reversed(range(len(arrows))):
        row = {}
        for j in arrows[i]:
            row[j] = row.get(j, 0) + t
        while row and (j := max(row)) > i:
            weight = row.pop(j)
            for k, entry in rows[j].items():
                row[k] = row.get(k, 0) + weight * entry
        loop = row.pop(i, 0)
        if loop >= 1:
            return False
        rows[i] = {k: entry / (1 - loop) for k, entry in row.items()} if loop else row
    return True


def _radius_of_convergence(arrows, width):
    """Two numbers in (0, 1], one on each side of it."""
    low, high = Decimal(0), Decimal(1)
    while high - low > width * low:
        middle = (low + high) / 2
        low, high = (middle, high) if _sum_converges(arrows, middle) else (low, middle)
    return low, high


def entropy(m, digits=14, max_depth=2048):
    """Bounds in nats, 10^-digits apart if a tower of ``max_depth`` levels allows it."""
    with localcontext(prec=digits + 15):
        width, depth = Decimal(10) ** -digits / 4, 8 * digits
        while True:
            tower = _tower(m, depth)
            low, high = _radius_of_convergence([row or [] for row in tower], width)
            closed = [[0] if row is None else row for row in tower]
            if _sum_converges(closed, low := low * (1 - width)):
                return Bounds(-high.ln(), -low.ln())
            if depth >= max_depth:
                return Bounds(-high.ln(), -_radius_of_convergence(closed, width)[0].ln())
            depth = min(4 * depth, max_depth)
