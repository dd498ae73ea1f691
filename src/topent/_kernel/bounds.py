"""Proved bounds on the entropy of many maps of one family: the kernel's way in."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._arrays import Flags, Floats
from topent._kernel.arithmetic import parameters
from topent._kernel.arithmetic.balls import Ball
from topent._kernel.arithmetic.elementary import log
from topent._kernel.arithmetic.spans import Box
from topent._kernel.branches.finder import find_branches
from topent._kernel.branches.maps import Maps, pick
from topent._kernel.branches.signs import TooManyRowsError
from topent._kernel.branches.survey import Survey
from topent._kernel.entropy.brackets import Brackets
from topent._kernel.entropy.deepening import Goal
from topent._kernel.entropy.one_pass import Advice
from topent._kernel.entropy.orbits import Follower, FormulaFollower
from topent._kernel.entropy.schedule import Schedule
from topent._kernel.entropy.zero import is_one_to_one
from topent._kernel.forms import ClampedFamily
from topent._kernel.vector.code import Code, larger, where
from topent._kernel.vector.heap import keep_freed_memory
from topent._kernel.vector.memory import Array
from topent._kernel.vector.programs import Program
from topent._maps.template import Template

# What became of a lane. An UNSETTLED one may have bounds, which exact arithmetic could better.
BOUNDED, UNSETTLED, ESCAPES, UNDEFINED = range(4)
# The lanes of one survey. Fewer would spend more time in Python, and more take much memory.
_SURVEYED = 1 << 16
# How far a value may be in doubt beyond its interval, relative to the ends, by rounding alone: some
# thousands of roundings in doubles, and in pairs.
_LOOSE_ROUNDING, _STRICT_ROUNDING = 1e-12, 1e-26


class LaneBounds(NamedTuple):
    """lower <= h <= upper, in nats, for the points whose orbits stay in the interval."""

    lower: Floats
    upper: Floats
    outcome: NDArray[np.int8]
    # How far outside its interval a value may lie, relative to the size of the ends.
    overshoot: Floats

    @classmethod
    def unknown(cls, size: int) -> "LaneBounds":
        return cls(
            np.zeros(size),
            np.full(size, np.inf),
            np.full(size, UNSETTLED, np.int8),
            np.full(size, np.inf),
        )

    def put(self, lanes: NDArray[np.intp] | slice, found: "LaneBounds") -> None:
        self.lower[lanes], self.upper[lanes], self.outcome[lanes], self.overshoot[lanes] = found


def at_points(
    template: Template, values: Mapping[str, Floats], tol: float, depth: int, *, strict: bool
) -> LaneBounds:
    """Bounds for the map with parameters ``values[name][i]``, for each i.

    If ``strict``, a map that may leave its interval by a rounding is checked again in pairs.
    """
    family, goal = ClampedFamily.of(template), Goal(tol, depth)
    box = {name: parameters.in_doubles(column, column) for name, column in values.items()}
    advice = Advice.none(_size(box))
    found = _of_family(family, box, goal, advice)
    allowed = _STRICT_ROUNDING if strict else _LOOSE_ROUNDING

    def in_pairs(is_hard: Flags, goal: Goal | None) -> None:
        if len(hard := np.flatnonzero(is_hard)):
            box = {name: parameters.in_pairs(column[hard]) for name, column in values.items()}
            sharp = _of_family(family, box, goal, advice.take(hard))
            lower = np.maximum(found.lower[hard], sharp.lower)
            upper = np.minimum(found.upper[hard], sharp.upper)
            found.put(hard, sharp._replace(lower=lower, upper=upper))

    def is_doubtful() -> Flags:
        return np.asarray((found.outcome == BOUNDED) & ~(found.overshoot <= allowed))

    in_pairs(found.outcome == UNSETTLED, goal._replace(is_last=True))
    in_pairs(is_doubtful(), None)
    found.outcome[is_doubtful()] = UNSETTLED
    return found


def over_boxes(
    template: Template, boxes: Mapping[str, Floats], tol: float, depth: int
) -> LaneBounds:
    """Bounds that hold for all parameters from ``boxes[name][0, i]`` to ``boxes[name][1, i]``."""
    box = {name: parameters.in_doubles(*ends) for name, ends in boxes.items()}
    goal = Goal(tol, depth, is_box=True)
    return _of_family(ClampedFamily.of(template), box, goal, Advice.none(_size(box)))


def _size(box: Box) -> int:
    return int(next(iter(box.values())).shape[1])


def _of_family(family: ClampedFamily, box: Box, goal: Goal | None, advice: Advice) -> LaneBounds:
    """Without a goal, only the outcome and the overshoot are found."""
    if (bounded := family.on_its_values(box)) is None:
        return _on_its_interval(family, box, goal, advice)
    found, (other, box, has_interval) = LaneBounds.unknown(_size(box)), bounded
    for own, chosen in ((other, has_interval), (family, ~has_interval)):
        if len(lanes := np.flatnonzero(chosen)):
            part = {name: pick(span, lanes) for name, span in box.items()}
            advised = advice.take(lanes)
            found.put(lanes, _on_its_interval(own, part, goal, advised))
            advice.put(lanes, advised)
    return found


def _on_its_interval(
    family: ClampedFamily, box: Box, goal: Goal | None, advice: Advice
) -> LaneBounds:
    def is_invertible(maps: Maps) -> Flags:
        if maps.orbits_per_cut == 1:
            return np.zeros(len(maps.lanes), bool)
        return is_one_to_one(maps) | ((maps.directions > 0).all(axis=0) & family.is_circle_map)

    follower = FormulaFollower(family.tree, box)
    return from_surveys(_surveys(family, box), advice, follower, goal, is_invertible)


def _surveys(family: ClampedFamily, box: Box) -> Iterator[tuple[int, Survey]]:
    """Those of runs of lanes, each with its first lane. A lane with too many rows is left out."""
    keep_freed_memory()
    first, batch, checks = 0, _SURVEYED, not (family.is_confined or family.may_escape)
    while first < _size(box):
        own = {name: span[:, first : first + batch] for name, span in box.items()}
        try:
            survey = find_branches(family.tree, family.ends, own, checks_escapes=checks)
        except TooManyRowsError:
            first, batch = first + (batch == 1), max(1, batch // 8)
            continue
        if survey.slopes is not None and family.may_escape:
            survey.slopes[0] = 0
        yield first, survey
        first += batch


def from_surveys(
    surveys: Iterable[tuple[int, Survey]],
    advice: Advice,
    follower: Follower,
    goal: Goal | None,
    is_invertible: Callable[[Maps], Flags],
) -> LaneBounds:
    size = len(advice.t)
    found, brackets = LaneBounds.unknown(size), Brackets(follower, size, goal.tol if goal else 0)
    schedule = goal and Schedule(brackets, goal, advice)

    def attempt(own: Maps, first: int, slopes: Floats | None) -> None:
        maps = own._replace(lanes=own.lanes + first)
        brackets.by_laps(maps, is_invertible(maps))
        if slopes is not None:
            brackets.by_slopes(maps, pick(slopes, own.lanes))
        if schedule:
            schedule.add(maps)

    with np.errstate(all="ignore"):
        for first, survey in surveys:
            lanes = slice(first, first + len(survey.failed))
            outcome = found.outcome[lanes]
            outcome[:] = BOUNDED
            outcome[survey.escapes], outcome[survey.undefined] = ESCAPES, UNDEFINED
            outcome[survey.failed] = UNSETTLED
            found.overshoot[lanes] = survey.overshoot
            # Each table is let go before the next survey is made.
            while survey.maps:
                attempt(survey.maps.pop(), first, survey.slopes)
        if goal and schedule:
            schedule.finish()
            found.outcome[schedule.is_split & (not goal.is_box)] = UNSETTLED
    proved = brackets.below, brackets.above, brackets.doublings
    _in_nats(*proved, out=(found.lower, found.upper), registers=2)
    return found


@Program
def _in_nats(
    code: Code, below: Array, above: Array, doublings: Array, lower: Array, upper: Array
) -> None:
    """-log t at both ends of each bracket, halved exactly for each doubling."""
    code.is_tight = False
    least, most = ((-log(Ball(each[()]))).interval() for each in (above, below))
    share = (-doublings[()]).power_of_two()
    lower[()] = where(above[()] < 1, larger(least.low, 0) * share, 0)
    upper[()] = where(below[()] >= 1, 0, most.high * share)
