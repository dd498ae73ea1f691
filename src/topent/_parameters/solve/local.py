"""One critical orbit over one small box of parameters: a solution, none, or no decision."""

import math
from collections.abc import Sequence

from flint import arb

from topent._errors import UnprovedError
from topent._exact.order import ball_sign
from topent._formula.tree import Expr
from topent._maps.words import Word
from topent._parameters.solve.jets import Jet, evaluate, unknowns
from topent._parameters.solve.newton import Box, System, only_solution
from topent._parameters.solve.turning import TurningPoint, turning_point

# Each turning point's enclosure is widened by this share, so that it holds the balls of a solution.
_MARGIN = math.ldexp(1, -120)
# A trap reaches this many times as far as the orbit's first return, which leaves room to contract.
_TRAP_SIZE = 4


def branch_symbols(word: Word) -> int:
    """How many of its symbols are branches: all but a final turning point."""
    return len(word.places) - (word.cycle is None)


class CriticalOrbit:
    """The orbit of turning point ``start``, for all parameters in the ball ``parameter``.

    ``zones`` enclose the turning points. The unknowns are that turning point and the parameter.
    """

    def __init__(self, tree: Expr, parameter: arb, zones: Sequence[arb], start: int) -> None:
        self._tree, self._parameter, self._start = tree, parameter, start
        self._zones = [zone + (abs(zone) + 1) * arb(0, _MARGIN) for zone in zones]
        self._box = [self._zones[start], parameter]
        self._begin = turning_point(tree, *self._box)

    def _orbit(self, box: Box, trees: Sequence[Expr]) -> list[Jet]:
        """The critical value, and its images under these trees in turn."""
        x, p = unknowns(box)
        points = [evaluate(self._begin.value, x, p).sharpened(box)]
        for tree in trees:
            points.append(evaluate(tree, points[-1], p).sharpened(box))
        return points

    def is_trapped(self, period: int) -> bool:
        """Whether f^period contracts an interval round the turning point into itself, and keeps it
        off the turning points on the way. The orbit then converges to the one cycle there."""
        zone, back = self._box[0], self._orbit(self._box, [self._tree] * (period - 1))[-1].values
        radius = _TRAP_SIZE * (abs(back - zone.mid()) + zone.rad())
        box = [zone.mid() + radius * arb(0, 1), self._parameter]
        point, p = unknowns(box)
        for n in range(period):
            if n and any(point.values.overlaps(each) for each in self._zones):
                return False
            point = evaluate(self._tree, point, p).sharpened(box)
        is_alone = sum(box[0].overlaps(each) for each in self._zones) == 1
        return is_alone and abs(point.slopes[0]) < 1 and box[0].contains(point.values)

    def solve(self, word: Word, known: int) -> tuple[System, Box] | None:
        """The equations and their solution, if the box holds one. The word's first ``known``
        symbols are the orbit's throughout the box."""
        steps = branch_symbols(word)
        trees, passes = [self._tree] * min(known, steps), {}
        for n in range(len(trees), steps):
            # Beside a turning point, the word says which side's formula to take.
            j, values = word.places[n] // 2, self._orbit(self._box, trees)[-1].values
            near = [k for k, zone in enumerate(self._zones) if values.overlaps(zone)]
            if not near and sum(values > zone for zone in self._zones) != j:
                return None
            if near and (near[1:] or j - near[0] not in (0, 1)):
                raise UnprovedError("the orbit's symbols change within the box")
            if near:
                cut = turning_point(self._tree, values.union(self._zones[near[0]]), self._parameter)
                passes[n] = near[0], cut
            trees.append(passes[n][1].sides[j - near[0]] if near else self._tree)
        system, solution = self._only_solution(word, trees)
        if solution is None:
            return None
        # The solution counts only if it passes each turning point on the side that was assumed.
        points = self._orbit(solution, trees)
        for n, (k, cut) in passes.items():
            side = ball_sign(evaluate(cut.equation, points[n], unknowns(solution)[1]).values)
            if not side:
                self._check_closes_early(word, trees[:n], k, solution)
                return None
            if (side * cut.rise > 0) != (word.places[n] // 2 > k):
                return None
        # Two turning points may share an equation, so check which one the orbit has reached.
        ends_there = word.cycle is not None or points[-1].values.overlaps(
            self._zones[word.places[-1] // 2]
        )
        return (system, solution) if ends_there else None

    def _only_solution(self, word: Word, trees: Sequence[Expr]) -> tuple[System, Box | None]:
        end: TurningPoint | None = None
        if word.cycle is None:
            end = turning_point(self._tree, self._zones[word.places[-1] // 2], self._parameter)

        def system(box: Box) -> list[Jet]:
            (x, p), points = unknowns(box), self._orbit(box, trees)
            miss = (
                evaluate(end.equation, points[-1], p)
                if end
                else points[-1] - points[word.cycle or 0]
            )
            return [evaluate(self._begin.equation, x, p), miss.sharpened(box)]

        return system, only_solution(system, self._box)

    def _check_closes_early(
        self, word: Word, trees: Sequence[Expr], cut: int, solution: Box
    ) -> None:
        """Prove that the one solution is a superstable parameter of a shorter period."""
        period, own = len(trees) + 1, 2 * self._start + 1
        repeats = (len(word.places) - (word.cycle or 0)) % period == 0
        if cut == self._start and repeats and (word.cycle is not None or word.places[-1] == own):
            shorter = self._only_solution(Word((*word.places[: len(trees)], own), None), trees)[1]
            if shorter and shorter[1].overlaps(solution[1]):
                return
        raise UnprovedError("the orbit passes too close to a turning point")
