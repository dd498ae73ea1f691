"""All the periodic orbits of an exactly given map."""

from collections import defaultdict
from collections.abc import Sequence
from math import prod

from flint import arb

from topent._errors import InputError, LimitError, UnprovedError
from topent._exact.balls import approximate, precision, sharp_ball
from topent._exact.order import between, compare
from topent._exact.polynomials import with_surd_collected
from topent._exact.zeros import zeros
from topent._formula.tree import ONE, Expr, X, is_infinite
from topent._maps.branches import Partition
from topent._maps.template import Template
from topent._structure.orbits.boundary import Boundary, Visit
from topent._structure.orbits.necklaces import BranchWord, HofbauerTower
from topent._structure.orbits.pieces import (
    ball_stability,
    exact_stability,
    is_affine,
    slope_at,
    split_at_joints,
)
from topent._structure.orbits.result import (
    PeriodicInterval,
    PeriodicOrbit,
    Stability,
    enclosed_orbit,
    spell,
)
from topent._structure.orbits.search import FixedPointSearch

# Above this length, a word's formula is too large to solve exactly unless it is affine.
_LONGEST_EXACT = 12
# Points are enclosed to half the precision, which leaves a double's digits after slopes of 16.
_BITS, _BITS_PER_STEP = 192, 8


class Listing:
    """The orbits and intervals found, and the words that could not be settled."""

    def __init__(self, partition: Partition, template: Template) -> None:
        self._partition = partition
        self._pieces, self._places = split_at_joints(partition)
        self.boundary = Boundary(self._pieces, template)
        self.orbits: list[PeriodicOrbit] = []
        self.intervals: list[PeriodicInterval] = []
        self.unsettled: list[str] = []
        # For each word, the points of boundary orbits that the formulas along it fix.
        self._known: dict[BranchWord, list[arb]] = defaultdict(list)

    def find(self, n: int) -> None:
        tower = HofbauerTower(self._pieces, n)
        words = tower.lyndon_words(n)
        bits = _BITS + _BITS_PER_STEP * n
        for cycle in self.boundary.cycles(n):
            self._add_boundary(cycle, bits)
        with precision(bits):
            search = FixedPointSearch(self._pieces, bits)
        for word in words:
            with precision(bits):
                self._solve(search, word, is_square=False)
                if 2 * len(word) <= n and tower.is_falling(word):
                    self._solve(search, word * 2, is_square=True)

    def _add_boundary(self, cycle: Sequence[Visit], bits: int) -> None:
        boundary, points = self.boundary, self.boundary.points(cycle)
        places = [self._place(visit) for visit in cycle]
        self.orbits.append(
            enclosed_orbit(self._partition, places, points, *boundary.multiplier(cycle))
        )
        for k, point in enumerate(points):
            turned = [*cycle[k:], *cycle[:k]]
            for side in (-1, 1):
                is_upper_end = side < 0 and boundary.is_seam(turned[0].end)
                own = sharp_ball(boundary.ends[-1], bits) if is_upper_end else point
                for visits in (turned, turned * 2):
                    if word := self._word_beside(visits, side):
                        self._known[word].append(own)
                        self._known[word * 2].append(own)

    def _place(self, visit: Visit) -> int:
        """The visit's symbol: that of the cut that it is on, unless the formula jumps there."""
        end, last = visit.end, len(self.boundary.ends) - 1
        if end is not None and 0 < end < last and not self._pieces.jumps[end - 1]:
            return self._places[2 * end - 1]
        return self._places[2 * visit.piece]

    def _word_beside(self, visits: Sequence[Visit], side: int) -> BranchWord:
        """The word of the points on one side of a periodic point, if its formulas fix the point."""
        word, first_side = [], side
        for visit in visits:
            j = visit.piece if visit.end is None else self.boundary.piece_beside(visit.end, side)
            if j != visit.piece and self.boundary.is_jump(visit.end):
                return ()
            word.append(j)
            side *= self._pieces.directions[j]
        # Neighbours that come back across a circle's seam are at the other end of the interval.
        return () if self.boundary.is_seam(visits[0].end) and side == -first_side else tuple(word)

    def _symbols(self, word: BranchWord) -> list[int]:
        return [self._places[2 * j] for j in word]

    def _add(
        self, word: BranchWord, points: Sequence[arb], multiplier: arb, stability: Stability
    ) -> None:
        symbols = self._symbols(word)
        self.orbits.append(enclosed_orbit(self._partition, symbols, points, multiplier, stability))

    def _solve(self, search: FixedPointSearch, word: BranchWord, is_square: bool) -> None:
        """Add the orbits that follow the word, found in balls if possible, and else exactly.

        A square is a falling word twice over. Each of its orbits has one fixed point on either side
        of the shorter word's, so the left half of them are kept.
        """
        cycles = search.fixed_points(word, self._known.get(word, ()))
        kept = cycles[: len(cycles) // 2] if cycles and is_square else cycles or []
        if cycles is None or not all(ball_stability(cycle.multiplier) for cycle in kept):
            try:
                return self._solve_exactly(word, is_square)
            except (InputError, UnprovedError):
                if cycles is None:
                    self.unsettled.append(spell(self._partition, self._symbols(word)))
        for points, multiplier in kept:
            self._add(word, points, multiplier, ball_stability(multiplier) or "undecided")
        return None

    def _cylinder(self, word: BranchWord) -> tuple[Expr, Expr, Expr] | None:
        """The map along the word, and the ends of its cylinder; None if that is empty."""
        tree, direction = X, 1
        low, high = self._pieces.branches[word[0]].ends
        for j in word:
            piece = self._pieces.branches[j]
            for end, inward in zip(piece.ends, (1, -1), strict=True):
                for x in () if is_infinite(end) else zeros(tree - end, low, high) or ():
                    low, high = (x, high) if inward == direction else (low, x)
            inside = tree.at(between(low, high))
            if compare(inside, piece.ends[0]) < 0 or compare(inside, piece.ends[1]) > 0:
                return None
            tree, direction = piece.trees[0].at(tree), direction * piece.direction
        return tree, low, high

    def _solve_exactly(self, word: BranchWord, is_square: bool) -> None:
        pieces = [self._pieces.branches[j] for j in word]
        if sum(not is_affine(piece) for piece in pieces) > _LONGEST_EXACT:
            raise LimitError("the word is too long to be solved exactly")
        if (cylinder := self._cylinder(word)) is None:
            return
        tree, low, high = cylinder
        roots = zeros(with_surd_collected(tree - X), low, high)
        if roots is None:
            name = spell(self._partition, self._symbols(word))
            self.intervals.append(PeriodicInterval(len(word), name, *map(approximate, (low, high))))
            return
        found = []
        for root in roots[: len(roots) // 2] if is_square else roots:
            points = [root]
            for piece in pieces[:-1]:
                points.append(piece(points[-1]))
            slopes = (slope_at(piece, x, 0) for piece, x in zip(pieces, points, strict=True))
            multiplier = prod(slopes, start=ONE)
            balls = [sharp_ball(point) for point in points]
            found.append((balls, sharp_ball(multiplier), exact_stability(multiplier)))
        for each in found:
            self._add(word, *each)
