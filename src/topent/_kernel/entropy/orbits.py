"""Orbits that are rounded one way, so that their words bound true itineraries (proof, step 10).

An orbit's *push* is the way in which it is rounded: 1 for up. It turns round with each falling
branch. A word holds side * (branch + 1) for each step, where the side is that of the germ.
"""

from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topent._formula.tree import Expr
from topent._kernel.arithmetic.formulas import Box, Evaluator, Formula, Span, formula, load
from topent._kernel.arithmetic.intervals import Interval
from topent._kernel.branches.maps import Lanes, Maps, pick
from topent._kernel.vector.code import Code, Real, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import program
from topent._maps.callables import Floats

# [orbit, step, lane]
Words: TypeAlias = NDArray[np.int16]
# An outer orbit is pushed against its germ's side, and an inner one along it.
OUTER, INNER = -1.0, 1.0


class Points(NamedTuple):
    """Where orbits are, as [orbit, lane]."""

    x: Span
    push: Floats

    def take(self, lanes: Lanes) -> "Points":
        return Points(*(pick(each, lanes) for each in self))


class Follower(Protocol):
    """A family of maps, as far as following orbits goes."""

    def follow(
        self, maps: Maps, start: Points, sense: float, words: Words, reach: Floats | None = None
    ) -> tuple[Points, Floats]:
        """Fill in the words, and return the last points.

        With a ``reach``, also return each orbit's period, or 0: the first step at which it has
        its first push, and is on its start or at most that far behind. The words may stop there.
        """


def starts(maps: Maps, sense: float) -> Points:
    """The images of the germs at the cuts."""
    value, side = maps.critical()
    return Points(np.where(side * sense > 0, value[1], value[0]), side * sense)


class FormulaFollower(NamedTuple):
    tree: Expr
    box: Box

    def follow(
        self, maps: Maps, start: Points, sense: float, words: Words, reach: Floats | None = None
    ) -> tuple[Points, Floats]:
        box = {name: pick(span, maps.lanes) for name, span in self.box.items()}
        arguments = formula(self.tree).arguments(box, start.x)
        return advance(arguments, maps, start, sense, words, reach)


def advance(
    step: tuple[object, object, object],
    maps: Maps,
    start: Points,
    sense: float,
    words: Words,
    reach: Floats | None,
) -> tuple[Points, Floats]:
    end, period = (
        Points(np.empty_like(start.x), np.empty_like(start.push)),
        np.empty_like(start.push),
    )
    table = maps.edges, maps.directions, maps.first, maps.last
    _follow(
        *step,
        maps.cuts if maps.cuts <= 2 else None,
        *table,
        *start,
        reach,
        sense,
        out=(words, end.x, end.push, period),
    )
    return end, period


@program(registers=2)
def _follow(
    code: Code,
    formula: Formula | None,
    constants: Array,
    values: Array,
    few_cuts: int | None,
    edges: Array,
    directions: Array,
    first: Array,
    last: Array,
    start: Array,
    start_push: Array,
    reach: Array | None,
    sense: Real,
    words: Array,
    end: Array,
    end_push: Array,
    periods: Array,
) -> None:
    """Without a formula there is one step, and ``values`` holds the map's value at each start."""
    code.keeps_zeros = False
    evaluator = formula and Evaluator(formula, constants, values, start[0])
    branches = few_cuts + 1 if few_cuts else directions.shape[0]
    for orbit in code.range(start.shape[0]):
        origin, first_push = start[orbit], start_push[orbit]
        point, heading, period = Variable(origin), Variable(first_push), Variable(code.real(0))
        for n in code.range(words.shape[1]):
            x, push = point.value, heading.value
            is_up = push > 0
            y = evaluator(Interval.point(x)) if evaluator else load(values, orbit)
            # In the enclosure of a cut, a point takes the branch that it is pushed towards.
            symbol, direction = Variable(code.real(1)), Variable(directions[0])
            is_near = Variable(where((x <= edges[1, 0]) | (x >= edges[0, branches]), 1, 0))
            for i in code.range(branches - 1):
                reached, passed = x >= edges[0, i + 1], x > edges[1, i + 1]
                is_beyond = passed | (reached & is_up)
                symbol.value = where(is_beyond, symbol.value + 1, symbol.value)
                direction.value = where(is_beyond, directions[i + 1], direction.value)
                is_near.value = where(reached & ~passed, 1, is_near.value)
            words[orbit, n] = symbol.value * (push * sense)
            push = heading.value = push * direction.value
            point.value = where(push > 0, y.high, y.low)
            # There the formula is not used: the value is that at the branch's end.
            with code.when((is_near.value > 0).any()):
                for j in code.range(branches):
                    y = load(first, j).chosen(x <= edges[1, j], load(last, j))
                    is_here = (is_near.value > 0) & symbol.value.equals((j + 1).real)
                    point.value = where(is_here, where(push > 0, y.high, y.low), point.value)
            if reach:
                lag = (origin - point.value).leading * push
                is_behind = ((lag >= 0) & (lag <= reach[()])) | point.value.equals(origin)
                is_back = is_behind & push.equals(first_push) & period.value.equals(0)
                period.value = where(is_back, (n + 1).real, period.value)
                code.leave_unless(period.value.equals(0).any())
        end[orbit], end_push[orbit], periods[orbit] = point.value, heading.value, period.value
