"""The fixed points of the map along a word, isolated in ball arithmetic.

The word's cylinder is the interval of points that follow it strictly inside each piece.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from flint import arb

from topent._exact.balls import ball
from topent._maps.branches import Partition
from topent._structure.orbits.necklaces import BranchWord

# An interval with exact ends.
Cell: TypeAlias = tuple[arb, arb]

# Simple roots take a few cells each. More than this mean a multiple root, for exact arithmetic.
_MOST_CELLS = 600
# The correct digits double with each step, so only a failing iteration takes as many.
_NEWTON_STEPS = 12
# Above this slope a cell's image soon misses it, and the mean value form is not worth its cost.
_GENTLE = 4
# Near a half, but off the round numbers at which periodic points often lie.
_SPLIT = arb(0.4927364518273645)
_UNIT = arb(0, 1)


class Cycle(NamedTuple):
    points: list[arb]
    multiplier: arb


def _middle(a: arb, b: arb) -> arb:
    if a.is_finite() and b.is_finite():
        return (a + (b - a) * _SPLIT).mid()
    if a.is_finite() or b.is_finite():
        return (a + abs(a) + _SPLIT if a.is_finite() else b - abs(b) - _SPLIT).mid()
    return _SPLIT


class FixedPointSearch:
    """Finds the fixed points along words. Make and use it at a working precision of ``bits``."""

    def __init__(self, pieces: Partition, bits: int) -> None:
        self._directions, self._bits = pieces.directions, bits
        self._values = [piece.enclosure() for piece in pieces.branches]
        self._slopes = [piece.slope_enclosure() for piece in pieces.branches]
        self._ends = [ball(end) for end in (pieces.low, *pieces.cuts, pieces.high)]
        self._limits = [(ball(a), ball(b)) for a, b in pieces.limits]
        self._tolerance = arb(2) ** -(bits // 2)
        # Cells that hold the cylinders of the prefixes of the last word.
        self._word: BranchWord = ()
        self._cells: list[Cell] = []

    def _position(self, word: BranchWord, x: arb) -> int | None:
        """-1, 0 or 1 as x is left of the cylinder, in it, or right of it; None if unsure."""
        ends, direction = self._ends, 1
        for j in word:
            if not ends[j] < x < ends[j + 1]:
                return -direction if x < ends[j] else direction if x > ends[j + 1] else None
            x, direction = self._values[j](x), direction * self._directions[j]
        return 0

    def _trim(self, word: BranchWord, a: arb, b: arb) -> Cell:
        """A smaller cell around the cylinder, by bisection until a point of that is met."""
        for _ in range(self._bits // 2):
            middle = _middle(a, b)
            position = self._position(word, middle)
            if not position:
                break
            a, b = (middle, b) if position < 0 else (a, middle)
        if position == 0:
            left, right = _middle(a, middle), _middle(middle, b)
            a = left if self._position(word, left) == -1 else a
            b = right if self._position(word, right) == 1 else b
        return a, b

    def _cell(self, word: BranchWord) -> Cell:
        """A cell around the cylinder. Words in dictionary order share most of this work."""
        pairs = enumerate(zip(word, self._word, strict=False))
        del self._cells[next((k for k, (i, j) in pairs if i != j), len(word)) :]
        self._word = word
        if not self._cells:
            a, b = self._ends[word[0]].lower(), self._ends[word[0] + 1].upper()
            # A margin puts a fixed point on an end of the piece strictly inside the cell.
            margin = (b - a) / 1021 if (b - a).is_finite() else _SPLIT
            self._cells.append(((a - margin).lower(), (b + margin).upper()))
        while len(self._cells) < len(word):
            self._cells.append(self._trim(word[: len(self._cells) + 1], *self._cells[-1]))
        return self._cells[-1]

    def _spans(self, word: BranchWord, a: arb, b: arb) -> list[Cell] | None:
        """Bounds on each point of the fixed orbits that start in the cell; None if there are none.
        The pieces are monotone, so the ends suffice."""
        u, v, spans = a, b, []
        for j in word:
            low, high, value = self._ends[j], self._ends[j + 1], self._values[j]
            if v < low or u > high:
                return None
            first, last = self._limits[j]
            left = value(u) if low < u < high else last if u >= high else first
            right = value(v) if low < v < high else first if v <= low else last
            spans.append((u if u > low else low, v if v < high else high))
            u, v = (left, right) if self._directions[j] > 0 else (right, left)
            u, v = u.lower(), v.upper()
        return None if v < a or u > b else spans

    def _follow(self, word: BranchWord, x: arb) -> tuple[Cycle, arb] | None:
        """The points, the slope and the last image, if the whole ball is in the cylinder."""
        ends, points, slope = self._ends, [], arb(1)
        for j in word:
            if not ends[j] < x < ends[j + 1]:
                return None
            points.append(x)
            x, slope = self._values[j](x), slope * self._slopes[j](x)
        return Cycle(points, slope), x

    def _slope(self, word: BranchWord, spans: Sequence[Cell]) -> Cell | None:
        """Bounds on the slope. A product of wide balls would soon hold zero, so sizes are used."""
        least = most = arb(1)
        direction = 1
        for j, (u, v) in zip(word, spans, strict=True):
            size = self._slopes[j](u.union(v))
            if not size.is_finite():
                return None
            least, most = least * size.abs_lower(), most * size.abs_upper()
            direction *= self._directions[j]
        return (least, most) if direction > 0 else (-most, -least)

    def _newton(self, word: BranchWord, x: arb, a: arb, b: arb) -> Cycle | None:
        """A fixed point in (a, b), guessed by Newton's method and proved by an interval step."""
        for _ in range(_NEWTON_STEPS):
            if not (a < x < b and (followed := self._follow(word, x))):
                return None
            step = (followed[1] - x) / (followed[0].multiplier - 1)
            radius = ((abs(x) + (b - a).min(arb(1))) * self._tolerance).upper()
            if abs(step) < radius / 4:
                around = x + radius * _UNIT
                if not (a < around < b and (wide := self._follow(word, around))):
                    return None
                root = x - (followed[1] - x) / (wide[0].multiplier - 1)
                return wide[0] if around.contains(root) else None
            x = (x - step).mid()
        return None

    def fixed_points(self, word: BranchWord, known: Sequence[arb]) -> list[Cycle] | None:
        """All those in the cylinder, from left to right, or None if balls cannot isolate them.

        ``known`` are fixed points at the cylinder's ends.
        """
        found: list[Cycle] = []
        cells = [self._cell(word)]
        for _ in range(_MOST_CELLS):
            if not cells:
                return found
            a, b = cells.pop()
            if (spans := self._spans(word, a, b)) is None:
                continue
            middle = _middle(a, b)
            if slope := self._slope(word, spans):
                if slope[0] > 1 or slope[1] < 1:  # Then the cell has at most one.
                    if any(a < point < b for point in known):
                        continue
                    if cycle := self._newton(word, middle, a, b):
                        found.append(cycle)
                        continue
                if slope[1] < _GENTLE and (followed := self._follow(word, middle)):
                    drift = (slope[0].union(slope[1]) - 1) * (a.union(b) - middle)
                    if followed[1] - middle + drift != 0:
                        continue
            cells += [(middle, b), (a, middle)]
        return None
