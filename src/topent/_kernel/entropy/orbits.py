"""Orbits that are rounded one way, so that their words bound true itineraries (proof, step 10)."""

from typing import NamedTuple, Protocol

import numpy as np

from topent._arrays import Floats
from topent._formula.tree import Expr
from topent._kernel.arithmetic.balls import Ball
from topent._kernel.arithmetic.formulas import Evaluator, Formula, formula, load
from topent._kernel.arithmetic.intervals import Interval
from topent._kernel.arithmetic.spans import Box, Numbers, Span
from topent._kernel.branches.factoring import with_nested_sums
from topent._kernel.branches.maps import Lanes, Maps, pick
from topent._kernel.entropy.doubling import detour_of, steps_of_a_return
from topent._kernel.entropy.steps import VectorMaps
from topent._kernel.entropy.words import Packed, WordArray, transient
from topent._kernel.vector.code import Code, Mask, Real, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.pairs import PAIR
from topent._kernel.vector.programs import Program, Shared

# An outer orbit is pushed against its germ's side, and an inner one along it.
OUTER, INNER = -1.0, 1.0
# An orbit is back if it is within twice the nudge of its start, or this share, for the roundings.
LEAST_REACH = 2.0**-45


class Points(NamedTuple):
    """Where orbits are, as [orbit, lane]."""

    x: Numbers
    push: Floats

    def take(self, lanes: Lanes) -> "Points":
        return Points(*(pick(each, lanes) for each in self))


class Nudges(NamedTuple):
    """How far to move orbits out, in turn, as ``shares`` of each lane's ``width``. A period may be
    at most ``longest``, and must have set in after ``latest`` symbols."""

    shares: Floats
    width: Floats
    longest: float
    latest: float


class Follower(Protocol):
    """A family of maps, as far as following orbits goes."""

    def follow(self, maps: Maps, start: Points, sense: float, words: WordArray) -> Points:
        """Fill in the words, and return the last points."""

    def periods(self, maps: Maps, words: WordArray, halfway: Points, nudges: Nudges) -> Floats:
        """For each outer word, a period with which it may repeat from halfway on; or 0 (step 12).

        Once nudged, the orbit must keep to the word until it is back: with its first push, and on
        its start or behind it.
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
    # How often the maps are renormalised. Their words then have one symbol for 2^doublings steps.
    doublings: int = 0

    def arguments(self, maps: Maps) -> tuple[Formula, Shared, Span]:
        own = formula(with_nested_sums(self.tree))
        return own.arguments({k: pick(self.box[k], maps.lanes) for k in own.names}, maps.edges)

    def _registers(self, maps: Maps) -> int:
        """Balls take fewer registers than intervals, and those fewer than pairs."""
        return 1 if maps.edges.dtype == PAIR else 4 if self.is_quick else 2

    def follow(self, maps: Maps, start: Points, sense: float, words: WordArray) -> Points:
        end, crosses = Points(*map(np.empty_like, start)), float(sense == INNER or self.holds_cuts)
        given = (
            *self.arguments(maps),
            detour_of(self.doublings),
            self.is_quick,
            *VectorMaps.arguments(maps),
            *start,
            sense,
            crosses,
        )
        _follow(*given, out=(words, *end), registers=self._registers(maps))
        return end

    def periods(self, maps: Maps, words: WordArray, halfway: Points, nudges: Nudges) -> Floats:
        found = np.zeros(halfway.push.shape)
        # The pass decides zero entropy for renormalised maps, and needs no period for that.
        if self.doublings:
            return found
        given = *self.arguments(maps), self.is_quick, *VectorMaps.arguments(maps), words, *halfway
        shares = Shared(nudges.shares[:, None])
        _periods(*given, shares, *nudges[1:], out=(found,), registers=min(2, self._registers(maps)))
        return found


def advance(maps: Maps, start: Points, values: Span, sense: float, words: WordArray) -> Points:
    """One step, given the map's values at the points."""
    end = Points(*map(np.empty_like, start))
    given = (
        None,
        None,
        values,
        None,
        False,
        *VectorMaps.arguments(maps),
        *start,
        sense,
        float(sense == INNER),
    )
    _follow(*given, out=(words, *end), registers=2)
    return end


def _step(maps: VectorMaps, x: Variable, push: Variable, y: Interval | Ball, crosses: Mask) -> Real:
    """Move the point on, and give the branch that it was in."""
    start, first_push = x.value, push.value
    is_clear, found, direction = maps.place(start, start)
    branch, push.value = Variable(found), first_push * direction
    x.value = y.end(push.value)
    with start.code.when((~is_clear).any(), is_rare=True):
        branch.value, x.value, push.value = maps.step(start, first_push, y, crosses)
    return branch.value


def _value(evaluator: Evaluator, x: Real, is_quick: bool) -> Interval | Ball:
    return evaluator.at_point(x) if is_quick else evaluator(Interval.point(x))


@Program
def _follow(
    code: Code,
    formula: Formula | None,
    constants: Array,
    values: Array,
    detour: Array | None,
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
    sense: Real,
    crosses: Real,
    words: Array,
    end: Array,
    end_push: Array,
) -> None:
    """Without a formula there is one step, and ``values`` holds the map's value at each start."""
    code.is_tight = False
    evaluator = formula and Evaluator(formula, constants, values, start[0])
    maps = VectorMaps(few_cuts, edges, directions, first, last, first_limit, last_limit)
    for orbit in code.range(start.shape[0]):
        x, push = Variable(start[orbit]), Variable(start_push[orbit])
        for n in code.range(words.shape[1]):
            for _ in steps_of_a_return(detour, push, x):
                y = _value(evaluator, x.value, is_quick) if evaluator else load(values, orbit)
                side = push.value * sense
                Packed(words).write(orbit, n, _step(maps, x, push, y, crosses > 0), side)
        end[orbit], end_push[orbit] = x.value, push.value


@Program
def _periods(
    code: Code,
    formula: Formula,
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
    words: Array,
    halfway: Array,
    halfway_push: Array,
    shares: Array,
    width: Array,
    longest: Real,
    latest: Real,
    periods: Array,
) -> None:
    code.is_tight = False
    evaluator, half = Evaluator(formula, constants, values, halfway[0]), words.shape[1] // 2
    maps = VectorMaps(few_cuts, edges, directions, first, last, first_limit, last_limit)
    for orbit in code.range(halfway.shape[0]):
        first_push, period = halfway_push[orbit], Variable(code.real(0))
        for k in code.range(shares.shape[0]):
            code.leave_unless(period.value.equals(0).any())
            nudge, point = shares.shared(k) * width[()], halfway[orbit]
            moved = point + nudge * first_push
            # Whatever the rounding, the start is not behind the orbit's own point.
            origin = where(_is_behind(point, moved, first_push), moved, point)
            reach = width[()].times_plus(LEAST_REACH, 2 * nudge)
            x, push, found = Variable(origin), Variable(first_push), Variable(code.real(0))
            is_open = Variable(where(period.value.equals(0), 1, 0))
            for n in code.range(longest.greatest().at_most(half)):
                code.leave_unless((is_open.value > 0).any())
                y = _value(evaluator, x.value, is_quick)
                side = push.value * OUTER
                branch = _step(maps, x, push, y, code.mask(False))
                keeps = (is_open.value > 0) & words[orbit, half + n].equals((branch + 1) * side)
                is_near = (abs((origin - x.value).leading) <= reach) | x.value.equals(origin)
                is_back = _is_behind(x.value, origin, first_push) & push.value.equals(first_push)
                found.value = where(keeps & is_back & is_near, (n + 1).real, found.value)
                is_open.value = where(keeps & found.value.equals(0), 1, 0)
            with code.when(((found.value > 0) & (latest < half.real)).any()):
                found.value = where(transient(words, orbit, found.value) <= latest, found.value, 0)
            period.value = period.value + found.value
        periods[orbit] = period.value


def _is_behind(x: Real, other: Real, push: Real) -> Mask:
    """Whether x is on the other point, or would reach it if it were pushed further."""
    return ((push > 0) & (x <= other)) | ((push < 0) & (x >= other))
