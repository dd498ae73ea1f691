"""Every cycle of a piecewise polynomial map, by trying every word. Nothing here uses topent.

Words, coefficients and the orbits of the ends of pieces are exact. Other points have 200 digits.
"""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise, product
from typing import NamedTuple

import flint

from campaign.algebra import Piecewise, real, real_zeros, univariate
from campaign.oracle import SAME, mp

IDENTITY = flint.fmpq_poly([0, 1])
BESIDE = flint.fmpq(1, 10**60)


class Cycle(NamedTuple):
    """Any of ``stabilities`` is a true description.

    ``multipliers`` has, for each point, the slope on each side, or None for a side that leaves.
    """

    points: list
    multipliers: list
    stabilities: set


class Listing(NamedTuple):
    """``filled`` has a period for each orbit of intervals of periodic points."""

    cycles: list
    filled: list


def stability(multiplier):
    size = abs(multiplier)
    if size < SAME or abs(size - 1) < SAME:
        return "superattracting" if size < SAME else "neutral"
    return "attracting" if size < 1 else "repelling"


def smooth_cycle(points, slopes):
    multiplier = mp.fprod(slopes)
    return Cycle(points, [[multiplier]], {stability(multiplier)})


def orbit(f, x, length):
    points = [x]
    while len(points) < length:
        points.append(f(points[-1]))
    return points


def is_leftmost(points):
    """Each cycle is taken once, from this point. It also rules out a shorter period."""
    return all(points[0] < x - SAME for x in points[1:])


def listing(m, n):
    pieces = [univariate(piece) for piece in m.pieces]
    found = Listing(_Germs(m, pieces).cycles(n), [])
    f, slope = m.at(), m.at(order=1)
    spans = [(real(a) + SAME, real(b) - SAME) for a, b in pairwise(m.ends)]
    for word, along, image in _words(m.ends, pieces, n):
        if along == IDENTITY:
            if _is_new_interval(word, image, pieces):
                found.filled.append(len(word))
            continue
        for x in real_zeros(along - IDENTITY, m.ends[word[0]], m.ends[word[0] + 1]):
            points = orbit(f, x, len(word))
            is_inside = all(
                spans[j][0] < y < spans[j][1] for j, y in zip(word, points, strict=True)
            )
            if is_inside and is_leftmost(points):
                found.cycles.append(smooth_cycle(points, map(slope, points)))
    return found


def _words(ends, pieces, n):
    """Each word that starts with its least letter, the map along it, and a hull of its image."""
    level = [((), IDENTITY, (ends[0], ends[-1]))]
    for _ in range(n):
        below, level = level, []
        for (word, along, (low, high)), (j, piece) in product(below, enumerate(pieces)):
            a, b = max(low, ends[j]), min(high, ends[j + 1])
            if a <= b and j >= min(word, default=0):
                image = sorted(map(piece, (a, b))) if piece.degree() < 2 else (ends[0], ends[-1])
                level.append(((*word, j), piece(along), image))
        yield from level


def _is_new_interval(word, image, pieces):
    """Whether a word along which the map is the identity stands for a new orbit of intervals."""
    k = len(word)
    turns = [word[i:] + word[:i] for i in range(1, k)]
    if image[0] == image[1] or any(turn < word for turn in turns):
        return False
    # A repeated word is new only if it is twice a word that turns an interval over.
    is_turned_over = math.prod(pieces[j][1] for j in word[: k // 2]) < 0
    return word not in turns or (turns.count(word) == 1 and is_turned_over)


class _Germs(NamedTuple):
    """The orbits that meet an end of a piece.

    A germ is a point with a side, -1 or 1. The side 0 is the point itself, which is also all that
    a plateau leaves of a germ.
    """

    m: Piecewise
    pieces: list

    def piece(self, x, side):
        ends = self.m.ends
        side = side or (-1 if x in self.m.from_left or x == ends[-1] else 1)
        j = (bisect_right if side > 0 else bisect_left)(ends, x) - 1
        return self.pieces[j] if 0 <= j < len(self.pieces) else None

    def path(self, x, side, steps):
        """The germs of an orbit until it escapes, each with the slope so far."""
        germs = [(x, side, 1)]
        while len(germs) <= steps and (piece := self.piece(x, side)) is not None:
            rise = piece(x + side * BESIDE) - piece(x)
            x, side, slope = piece(x), (rise > 0) - (rise < 0), piece.derivative()(x)
            germs.append((x, side, germs[-1][2] * slope))
        return germs

    def cycles(self, n):
        found = set()
        for germ in product(self.m.ends, (-1, 0, 1)):
            germs = [each[:2] for each in self.path(*germ, 2 * n)]
            if germ in germs[1:]:
                points = tuple(x for x, _ in germs[: germs.index(germ, 1)])
                turns = {points[i:] + points[:i] for i in range(len(points))}
                # A germ that changes sides goes round its points twice.
                found.add(min(turns)[: len(turns)])
        return [self.described(points) for points in found if len(points) <= n]

    def lap(self, points, side):
        """The side and the slope after one lap, or None twice if the germ leaves the orbit."""
        germs = self.path(points[0], side, len(points))
        return germs[-1][1:] if [x for x, *_ in germs] == [*points, points[0]] else (None, None)

    def fate(self, points, side):
        """The stability of one side, which is that of the sides that it comes to repeat."""
        laps = {}
        while side and side not in laps:
            laps[side] = self.lap(points, side)
            side = laps[side][0]
        if not side:
            return "repelling" if side is None else "superattracting"
        after, multiplier = laps[side]
        return stability(real(multiplier * laps[after][1]))

    def limits(self, x):
        return {side: g(x) for side in (-1, 1) if (g := self.piece(x, side)) is not None}

    def described(self, points):
        multipliers, fates = [], set()
        for i, x in enumerate(points):
            turn = points[i:] + points[:i]
            sides = [side for side, y in self.limits(x).items() if y == turn[1 % len(turn)]]
            slopes = [self.lap(turn, side)[1] for side in sides]
            multipliers.append([None if slope is None else real(slope) for slope in slopes])
            if x in self.m.ends:
                fates |= {self.fate(turn, side) for side in sides}
        has_jump = any(len(set(self.limits(x).values())) > 1 for x in points)
        # Inside a piece too, a side escapes if the point goes to an end of the interval.
        steps = (self.path(x, side, 1)[-1] for x in points for side in self.limits(x))
        if not has_jump and any(self.piece(y, side) is None for y, side, _ in steps):
            fates.add("repelling")
        if len(fates) > 1:
            # Only one side of a jump counts. Two sides that both attract need not be called mixed.
            is_free = has_jump or fates == {"attracting", "superattracting"}
            fates = {"mixed", *(fates if is_free else ())}
        return Cycle([*map(real, points)], multipliers, fates)
