"""Orbits that are rounded one way, so that their words bound true itineraries (proof, step 10).

An orbit's *push* is the way in which it is rounded: 1 for up. It turns round with each falling
branch.
"""

from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from topent._formula.tree import Expr
from topent._kernel.arithmetic.balls import Ball
from topent._kernel.arithmetic.formulas import Evaluator, Formula, formula, load
from topent._kernel.arithmetic.intervals import Interval
from topent._kernel.arithmetic.spans import Box, Numbers, Span
from topent._kernel.branches.maps import Lanes, Maps, pick
from topent._kernel.entropy.words import Packed, Words, few
from topent._kernel.vector.code import Code, Mask, Position, Real, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.pairs import PAIR
from topent._kernel.vector.programs import Program, Shared
from topent._maps.callables import Floats

# An outer orbit is pushed against its germ's side, and an inner one along it.
OUTER, INNER = -1.0, 1.0


class Points(NamedTuple):
    """Where orbits are, as [orbit, lane]."""

    x: Numbers
    push: Floats

    def take(self, lanes: Lanes) -> "Points":
        return Points(*(pick(each, lanes) for each in self))


class Returns(NamedTuple):
    """An orbit returns at the first step at which it has its first push, and is on its start or at
    most its lane's ``reach`` behind. ``periods`` has that step, or 0 if it is still to be found."""

    reach: Floats
    periods: Floats


class Follower(Protocol):
    """A family of maps, as far as following orbits goes."""

    def follow(
        self, maps: Maps, start: Points, sense: float, words: Words, returns: Returns | None = None
    ) -> tuple[Points, Floats]:
        """Fill in the words, and return the last points.

        With ``returns``, also give their periods. A word may stop once its period is known.
        """


def starts(maps: Maps, sense: float) -> Points:
    """The images of the germs at the cuts."""
    value, side = maps.critical()
    return Points(np.where(side * sense > 0, value[1], value[0]), side * sense)


class FormulaFollower(NamedTuple):
    """A quick one works in balls, which are too wide for a box, and fail on overflow."""

    tree: Expr
    box: Box
    is_quick: bool = False
    # Whether outer words must also bound the itineraries of points that land on a cut.
    holds_cuts: bool = False

    def arguments(self, maps: Maps) -> tuple[Formula, Shared, Span]:
        own = formula(self.tree)
        return own.arguments({k: pick(self.box[k], maps.lanes) for k in own.names}, maps.edges)

    def follow(
        self, maps: Maps, start: Points, sense: float, words: Words, returns: Returns | None = None
    ) -> tuple[Points, Floats]:
        step = *self.arguments(maps), self.is_quick
        return advance(step, maps, start, sense, words, returns, holds_cuts=self.holds_cuts)


def advance(
    step: tuple[object, object, object, bool],
    maps: Maps,
    start: Points,
    sense: float,
    words: Words,
    returns: Returns | None,
    *,
    holds_cuts: bool = False,
) -> tuple[Points, Floats]:
    end, period = Points(*map(np.empty_like, start)), np.empty_like(start.push)
    # No orbit is within a negative reach of its start.
    search = returns or Returns(np.full(len(maps.lanes), -1.0), np.zeros(start.push.shape))
    given = *step, *table(maps), *start, *search, sense, float(sense == INNER or holds_cuts)
    # Balls take fewer registers than intervals, and those fewer than pairs.
    registers = 1 if start.x.dtype == PAIR else 4 if step[3] else 2
    _follow(*given, out=(words, *end, period), registers=registers)
    return end, period


def table(maps: Maps) -> tuple[object, ...]:
    """The arguments for a program that takes a `Table`'s."""
    return few(maps.cuts), maps.edges, maps.directions, maps.first, maps.last, *maps.limits


def as_stored(span: Array, row: Position) -> Interval:
    """Unlike `load`, this keeps a limit that is exactly infinite. It is not fit for arithmetic."""
    return Interval(span[0, row], span[1, row])


class Table(NamedTuple):
    """The `Maps` of one vector, in a program."""

    few_cuts: int | None
    edges: Array
    directions: Array
    first: Array
    last: Array
    first_limit: Array
    last_limit: Array

    @property
    def cuts(self) -> Position:
        return self.few_cuts or self.directions.shape[0] - 1

    def step(
        self, x: Real, push: Real, y: Interval | Ball, crosses: Mask
    ) -> tuple[Real, Real, Real]:
        """A point's branch, and its next point and push. ``y`` is the formula's value at x.

        A point that is exactly on a cut ``crosses`` it in the direction of its push, or else stays.
        """
        code, edges, cuts, is_up = x.code, self.edges, self.cuts, push > 0
        # Of a point that is NaN nothing is known, so it goes as far as it may.
        x = where(x.equals(x), x, push * inf)
        # In the enclosure of a cut, a point takes the branch that it is pushed towards.
        branch, direction = Variable(code.real(0)), Variable(self.directions[0])
        is_near = Variable(where((x <= edges[1, 0]) | (x >= edges[0, cuts + 1]), 1, 0))
        for i in code.each(cuts):
            reached, passed = x >= edges[0, i + 1], x > edges[1, i + 1]
            stays = ~crosses & x.equals(edges[0, i + 1]) & x.equals(edges[1, i + 1])
            is_beyond = passed | (reached & (is_up ^ stays))
            branch.value = where(is_beyond, code.real(i + 1), branch.value)
            direction.value = where(is_beyond, self.directions[i + 1], direction.value)
            is_near.value = where(reached & ~passed, 1, is_near.value)
        push = push * direction.value
        following = Variable(y.end(push))
        # There the formula is not used: the value is that at the branch's end.
        with code.when((is_near.value > 0).any(), is_rare=True):
            for j in code.range(cuts + 1):
                value = as_stored(self.first, j).chosen(x <= edges[1, j], as_stored(self.last, j))
                is_here = (is_near.value > 0) & branch.value.equals(j.real)
                following.value = where(is_here, value.end(push), following.value)
            # An infinite end's enclosure has finite points too. Only the end has just the limit.
            for end, limit in (
                (-inf, as_stored(self.first_limit, 0)),
                (inf, as_stored(self.last_limit, cuts)),
            ):
                following.value = where(x.equals(end), limit.end(push), following.value)
        return branch.value, following.value, push


@Program
def _follow(
    code: Code,
    formula: Formula | None,
    constants: Array,
    values: Array,
    is_quick: bool,
    few_cuts: int | None,
    edges: Array,
    directions: Array,
    first: Array,
    last: Array,
    first_limit: Array,
    last_limit: Array,
    start: Array,
    start_push: Array,
    reach: Array,
    known: Array,
    sense: Real,
    crosses: Real,
    words: Array,
    end: Array,
    end_push: Array,
    periods: Array,
) -> None:
    """Without a formula there is one step, and ``values`` holds the map's value at each start."""
    code.is_tight = False
    evaluator = formula and Evaluator(formula, constants, values, start[0])
    maps = Table(few_cuts, edges, directions, first, last, first_limit, last_limit)
    for orbit in code.range(start.shape[0]):
        origin, first_push = start[orbit], start_push[orbit]
        point, heading, period = Variable(origin), Variable(first_push), Variable(known[orbit])
        for n in code.range(words.shape[1]):
            code.leave_unless(period.value.equals(0).any())
            x, push = point.value, heading.value
            if evaluator is None:
                y: Interval | Ball = load(values, orbit)
            else:
                y = evaluator.at_point(x) if is_quick else evaluator(Interval.point(x))
            branch, point.value, heading.value = maps.step(x, push, y, crosses > 0)
            Packed(words).write(orbit, n, branch, push * sense)
            with code.when((reach[()] >= 0).any()):
                x, push = point.value, heading.value
                lag = (origin - x).leading * push
                is_behind = ((lag >= 0) & (lag <= reach[()])) | x.equals(origin)
                is_back = is_behind & push.equals(first_push) & period.value.equals(0)
                period.value = where(is_back, (n + 1).real, period.value)
        end[orbit], end_push[orbit], periods[orbit] = point.value, heading.value, period.value
