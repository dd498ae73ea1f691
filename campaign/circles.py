"""Cycles and special parameters of circle maps, by root finding. Nothing here uses topent.

A fine grid in doubles locates the roots, and mpmath refines them. That is a check, not a proof.
"""

from typing import NamedTuple

import numpy as np

from campaign.cycles import Listing, is_leftmost, orbit, smooth_cycle
from campaign.oracle import SAME, mp, zeros
from campaign.resultants import Solution, distinct

STEPS = 2**15
# The grid for two unknowns.
CELLS = 400


class Lift(NamedTuple):
    """F(x) = degree*x + omega - k/(2 pi) sin(2 pi x), in mpmath or, with ``lib=np``, in doubles."""

    degree: int
    omega: object
    k: object

    def along(self, x, n, lib=mp):
        """F^n(x) - x, and the slope of F^n."""
        omega, k = (np.asarray(v, float) if lib is np else v for v in self[1:])
        y, slope, turn = x, 1, 2 * lib.pi
        for _ in range(n):
            slope = slope * (self.degree - k * lib.cos(turn * y))
            y = self.degree * y + omega - k / turn * lib.sin(turn * y)
        return y - x, slope

    def orbit(self, x, n):
        return orbit(lambda y: on_circle(y + self.along(y, 1)[0]), on_circle(x), n)


def on_circle(x):
    return 0 if is_whole(x) else x % 1


def is_whole(x):
    return abs(x - mp.nint(x)) < SAME


def whole_values(g, low, high):
    """Where ``g(t, lib)`` is an integer, for t in a closed range."""
    rough = g(np.linspace(float(low), float(high), STEPS + 1), np)

    def node(i):
        return low + (high - low) * mp.mpf(int(i)) / STEPS

    # Symmetry puts roots, and multiple ones too, on the nodes.
    near = np.flatnonzero(abs(rough - np.rint(rough)) < 1e-9)
    hits = {i for i in near if is_whole(g(node(i), mp))}
    found = [node(i) for i in hits]
    for i in np.flatnonzero(np.diff(np.floor(rough))):
        if not hits & {i, i + 1}:
            whole = int(np.floor(rough[i : i + 2].max()))
            found += zeros(lambda t, whole=whole: g(t, mp) - whole, [node(i), node(i + 1)])
    return sorted(found)


def listing(lift, n):
    found = Listing([], [])
    for period in range(1, n + 1):
        if lift.k == 0 and lift.degree**period == 1:
            if is_whole(lift.along(0, period)[0]) and not found.filled:
                found.filled.append(period)
            continue
        for x in whole_values(lambda x, lib, n=period: lift.along(x, n, lib)[0], 0, 1):
            if x < 1 and is_leftmost(points := lift.orbit(x, period)):
                found.cycles.append(smooth_cycle(points, [lift.along(x, period)[1]]))
    return found


def _solutions(family, pairs, n):
    found = []
    for p, x in pairs:
        points = family(p).orbit(x, n)
        if all(not is_whole(y - points[0]) for y in points[1:]):
            found.append(Solution(p, points))
    return distinct(found)


def critical_cycles(family, span, n):
    """``family`` gives the lift of degree 1 at p. Its k must be at least 1."""
    pairs = []
    for sign in (-1, 1):

        def critical(p, lib, sign=sign):
            k = family(p).k
            angle = np.arccos(1 / np.asarray(k, float)) if lib is np else mp.acos(1 / k)
            return sign * angle / (2 * lib.pi)

        def shift(p, lib, critical=critical):
            return family(p).along(critical(p, lib), n, lib)[0]

        pairs += [(p, critical(p, mp)) for p in whole_values(shift, *span)]
    return _solutions(family, pairs, n)


def cycles_with_multiplier(family, span, n, multiplier):
    """The solutions must be regular, which leaves out doublings and pitchforks."""
    low, high = map(float, span)
    # The grid passes the ends, so that a solution on one lies inside a cell.
    margin = 0.013 * (high - low)
    p, x = np.meshgrid(np.linspace(low - margin, high + margin, CELLS), np.linspace(0, 1, CELLS))
    shift, slope = family(p).along(x, n, np)

    def changes(levels):
        corners = [levels[:-1, :-1], levels[:-1, 1:], levels[1:, :-1], levels[1:, 1:]]
        return np.ptp(corners, axis=0) > 0

    pairs = []
    for cell in np.argwhere(changes(np.floor(shift)) & changes(np.sign(slope - float(multiplier)))):
        cell = tuple(cell)

        def equations(p, x, whole=int(np.rint(shift[cell]))):  # noqa: B008
            moved, slope = family(p).along(x, n)
            return moved - whole, slope - multiplier

        try:
            pairs.append(
                tuple(mp.findroot(equations, (p[cell], x[cell]), tol=SAME**3, maxsteps=20))
            )
        except (ValueError, ZeroDivisionError):
            # The two curves pass through this cell without meeting.
            continue
    return _solutions(family, [(p, x) for p, x in pairs if span[0] - SAME < p < span[1] + SAME], n)
