"""Proved bounds on the entropy of many maps of one family: the kernel's way in."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._exact.identities import is_zero
from topent._formula.operations import SWITCHES, domain_of
from topent._formula.tree import ZERO, Expr, is_infinite, postorder
from topent._formula.vocabulary import modulus
from topent._kernel.arithmetic import parameters
from topent._kernel.arithmetic.balls import Ball
from topent._kernel.arithmetic.elementary import log
from topent._kernel.arithmetic.spans import Box, Flags
from topent._kernel.branches.finder import find_branches
from topent._kernel.branches.maps import Maps
from topent._kernel.branches.signs import TooManyRowsError
from topent._kernel.branches.survey import Survey
from topent._kernel.entropy.brackets import Brackets
from topent._kernel.entropy.deepening import Goal
from topent._kernel.entropy.orbits import Follower, FormulaFollower
from topent._kernel.entropy.schedule import Schedule
from topent._kernel.entropy.zero import is_one_to_one
from topent._kernel.vector.code import Code, larger, where
from topent._kernel.vector.memory import Array
from topent._kernel.vector.programs import Program
from topent._maps.callables import Floats
from topent._maps.template import Template

# What became of a lane. An UNSETTLED one may have bounds, which exact arithmetic could better.
BOUNDED, UNSETTLED, ESCAPES, UNDEFINED = range(4)
# The lanes of one survey. Its arrays should stay in the cache.
_SURVEYED = 1 << 14
# How far a value may be in doubt beyond its interval, relative to the ends, by rounding alone: some
# thousands of roundings in doubles, and in pairs.
_LOOSE_ROUNDING, _STRICT_ROUNDING = 1e-12, 1e-26


class Bounds(NamedTuple):
    """lower <= h <= upper, in nats, for the points whose orbits stay in the interval."""

    lower: Floats
    upper: Floats
    outcome: NDArray[np.int8]
    # How far outside its interval a value may lie, relative to the size of the ends.
    overshoot: Floats

    @classmethod
    def unknown(cls, size: int) -> "Bounds":
        return cls(
            np.zeros(size),
            np.full(size, np.inf),
            np.full(size, UNSETTLED, np.int8),
            np.full(size, np.inf),
        )

    def put(self, lanes: NDArray[np.intp] | slice, found: "Bounds") -> None:
        self.lower[lanes], self.upper[lanes], self.outcome[lanes], self.overshoot[lanes] = found


def at_points(
    template: Template, values: Mapping[str, Floats], tol: float, depth: int, *, strict: bool
) -> Bounds:
    """Bounds for the map with parameters ``values[name][i]``, for each i.

    If ``strict``, a map that may leave its interval by a rounding is checked again in pairs.
    """
    goal = Goal(tol, depth)
    found = _in_batches(template, {k: parameters.in_doubles(v, v) for k, v in values.items()}, goal)
    allowed = _STRICT_ROUNDING if strict else _LOOSE_ROUNDING

    def in_pairs(is_hard: NDArray[np.bool_], goal: Goal | None) -> None:
        if len(hard := np.flatnonzero(is_hard)):
            box = {name: parameters.in_pairs(column[hard]) for name, column in values.items()}
            sharp = _in_batches(template, box, goal)
            lower = np.maximum(found.lower[hard], sharp.lower)
            found.put(
                hard, sharp._replace(lower=lower, upper=np.minimum(found.upper[hard], sharp.upper))
            )

    def is_doubtful() -> NDArray[np.bool_]:
        return np.asarray((found.outcome == BOUNDED) & ~(found.overshoot <= allowed))

    in_pairs(found.outcome == UNSETTLED, goal._replace(finds_traps=True))
    in_pairs(is_doubtful(), None)
    found.outcome[is_doubtful()] = UNSETTLED
    return found


def over_boxes(template: Template, boxes: Mapping[str, Floats], tol: float, depth: int) -> Bounds:
    """Bounds that hold for all parameters from ``boxes[name][0, i]`` to ``boxes[name][1, i]``."""
    box = {name: parameters.in_doubles(*ends) for name, ends in boxes.items()}
    return _in_batches(template, box, Goal(tol, depth, is_box=True, finds_traps=True))


def _in_batches(template: Template, box: Box, goal: Goal | None) -> Bounds:
    """Without a goal, only the outcome and the overshoot are found."""
    assert template.tree is not None
    size, follower = next(iter(box.values())).shape[1], FormulaFollower(template.tree, box)
    surveys, is_invertible = _surveys(template, box, size), partial(_is_invertible, template)
    return from_surveys(surveys, size, follower, goal, is_invertible)


def _surveys(template: Template, box: Box, size: int) -> Iterator[tuple[int, Survey]]:
    """Those of runs of lanes, each with its first lane. A lane with too many rows is left out."""
    assert template.tree is not None
    first, batch = 0, _SURVEYED
    while first < size:
        own = {name: span[:, first : first + batch] for name, span in box.items()}
        try:
            survey = find_branches(template.tree, template.ends, own)
        except TooManyRowsError:
            first, batch = first + (batch == 1), max(1, batch // 8)
            continue
        if _is_confined(template):
            survey.overshoot[:] = 0
        yield first, survey
        first += batch


def from_surveys(
    surveys: Iterable[tuple[int, Survey]],
    size: int,
    follower: Follower,
    goal: Goal | None,
    is_invertible: Callable[[Maps], Flags],
) -> Bounds:
    found, brackets = Bounds.unknown(size), Brackets(follower, size, goal.tol if goal else 0)
    schedule = goal and Schedule(brackets, goal)
    with np.errstate(all="ignore"):
        for first, survey in surveys:
            lanes = slice(first, first + len(survey.failed))
            found.outcome[lanes] = np.select(survey[1:4], (UNSETTLED, UNDEFINED, ESCAPES), BOUNDED)
            found.overshoot[lanes] = survey.overshoot
            for own in survey.maps if schedule else ():
                maps = own._replace(lanes=own.lanes + first)
                is_plain = is_invertible(maps) | (maps.cuts == 0)
                brackets.below[maps.lanes[is_plain]] = 1
                if schedule and not is_plain.all():
                    schedule.add(maps.take(np.flatnonzero(~is_plain)) if is_plain.any() else maps)
        if goal and schedule:
            schedule.finish()
            found.outcome[schedule.is_split & (not goal.is_box)] = UNSETTLED
    _in_nats(brackets.below, brackets.above, out=(found.lower, found.upper), registers=2)
    return found


@Program
def _in_nats(code: Code, below: Array, above: Array, lower: Array, upper: Array) -> None:
    """-log t at both ends of each bracket."""
    code.is_tight = False
    least, most = ((-log(Ball(each[()]))).interval() for each in (above, below))
    lower[()] = where(above[()] < 1, larger(least.low, 0), 0)
    upper[()] = where(below[()] >= 1, 0, most.high)


def _is_invertible(template: Template, maps: Maps) -> NDArray[np.bool_]:
    if maps.orbits_per_cut == 1:
        return np.zeros(len(maps.lanes), bool)
    is_circle = _is_circle_map(template.tree, *template.ends)
    return is_one_to_one(maps) | ((maps.directions > 0).all(axis=0) & is_circle)


def _is_confined(template: Template) -> bool:
    """Whether the last operation keeps the map in its interval: a clamp, or a remainder."""
    last, (low, high) = template.stages[-1], template.ends
    assert isinstance(last, Expr)
    is_remainder = last.op == "sub" and low is ZERO and modulus(last) is high
    return is_remainder or last is template.clamped().stages[-1]


@lru_cache(maxsize=64)
def _is_circle_map(tree: Expr, low: Expr, high: Expr) -> bool:
    """Whether the map is F mod the interval's length, with F continuous and of degree one.

    If it also rises everywhere it is one-to-one, which rounding could never show.
    """
    length = modulus(tree) if tree.op == "sub" else None
    if length is None or is_infinite(low) or is_infinite(high):
        return False
    lift = tree.args[0]
    is_smooth = not any(
        n.has_x and (n.op in SWITCHES or any(c.tree.has_x for c in domain_of(n)))
        for n in postorder(lift)
    )
    return (
        is_smooth
        and is_zero(high - low - length)
        and is_zero(lift.at(high) - lift.at(low) - length)
    )
