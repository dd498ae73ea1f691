"""From monotone rows to a survey: any escapes, and the whole branches of the other lanes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _limits
from topent._formula.tree import is_infinite
from topent._kernel.arithmetic.formulas import load
from topent._kernel.arithmetic.intervals import TINY
from topent._kernel.arithmetic.spans import Flags, is_at_most, leading
from topent._kernel.branches.limits import Domain, Monotone
from topent._kernel.branches.maps import Branches, Maps, Stretches, by_shape, pick
from topent._kernel.branches.rows import Edges, together
from topent._kernel.branches.signs import FAR
from topent._kernel.vector.code import Code, larger, where
from topent._kernel.vector.memory import Array
from topent._kernel.vector.programs import Program
from topent._maps.callables import Floats

# How a value may lie beside the interval. A limit of 0/0 has an infinite enclosure as a pole does,
# but its near end is not far out.
_NOT_SURELY_OUT, _OUT, _FAR_OUT = range(3)
_FAR_OUT_FACTOR = 100


class Survey(NamedTuple):
    """``maps`` has the lanes that are none of ``failed``, ``undefined`` and ``escapes``."""

    maps: list[Maps]
    failed: Flags
    undefined: Flags
    escapes: Flags
    # How far outside its interval a value may lie, relative to the size of the ends.
    overshoot: Floats


def survey(
    parts: list[Monotone], edges: Edges, interval: Domain, failed: Flags, undefined: Flags
) -> Survey:
    size = len(failed)
    if not parts:
        return Survey([], ~undefined, undefined, np.zeros(size, bool), np.zeros(size))
    escapes, has_pole, overshoot = _escapes(parts, interval)
    rows = together([part.rows for part in parts])
    columns = zip(*(part[1:4] for part in parts), strict=True)
    direction, first, last = (np.concatenate(each, -1) for each in columns)
    failed = failed | (np.bincount(rows.lane, minlength=size) > _limits.TURNING_POINTS + 1)
    # An orbit finds its branch by counting the enclosures that it has passed.
    failed[rows.lane[~is_at_most(rows.start, rows.end).all(axis=0)]] = True
    undefined = undefined | has_pole
    # A lane that failed in part may have a worse fault there.
    escapes &= ~undefined & ~failed
    order = edges.in_order(rows, ~(failed | undefined | escapes))
    listed = Branches(rows.lane[order], direction[order], order, order)
    branches = _merged(listed, rows.joined[order], rows.is_certain[order])
    maps = list(by_shape(branches, Stretches(rows.start, rows.end, first, last)))
    return Survey(maps, failed & ~undefined, undefined, escapes, overshoot)


def _escapes(parts: list[Monotone], interval: Domain) -> tuple[Flags, Flags, Floats]:
    """The lanes that certainly leave the interval, those that do at a pole, and the overshoot."""
    size, is_finite = interval.spans[0].shape[1], tuple(not is_infinite(e) for e in interval.ends)
    (escapes, has_pole), overshoot = np.zeros((2, size), bool), np.zeros(size)
    for part in parts if any(is_finite) else ():
        lane = part.rows.lane
        ends = [each.take(lane, 1) for each in interval.spans]
        for k, value in enumerate((part.first, part.last)):
            if part.is_on_end[k].all():
                continue
            excess, place = np.empty((2, len(lane)))
            _beside(is_finite, *ends, value, out=(excess, place))
            if len(near := np.flatnonzero((excess > 0) & ~part.is_on_end[k])):
                np.maximum.at(overshoot, lane[near], excess[near])
                out = near[(place[near] >= _OUT) & part.rows.is_certain[near]]
                escapes[lane[out]] = True
                has_pole[lane[out[(place[out] == _FAR_OUT) & part.is_singular[k, out]]]] = True
    near = np.flatnonzero(overshoot)
    sizes = abs(np.array([leading(pick(interval.spans[k][k], near)) for k in (0, 1)]))
    overshoot[near] /= np.maximum(np.where(sizes < FAR, sizes, 1).max(axis=0), TINY)
    return escapes, has_pole, overshoot


@Program
def _beside(
    code: Code,
    is_finite: tuple[bool, bool],
    start: Array,
    end: Array,
    values: Array,
    excess: Array,
    place: Array,
) -> None:
    """How far each value may lie beyond a finite end of the interval, and whether it must."""
    most, found = code.real(0), code.real(_NOT_SURELY_OUT)
    mirrored = (-load(values), -load(start)), (load(values), load(end))
    for value, border in (each for each, counts in zip(mirrored, is_finite, strict=True) if counts):
        most = larger(where(value.high > border.low, (value.high - border.low).leading, 0), most)
        is_far = value.high.leading.equals(np.inf)
        is_far &= abs(value.low.leading) > abs(border.high.leading) * _FAR_OUT_FACTOR
        found = where(value.low > border.high, where(is_far, _FAR_OUT, _OUT), found)
    excess[()], place[()] = most, found


def _merged(branches: Branches, joined: Flags, is_certain: Flags) -> Branches:
    """Neighbours that go the same way without a jump are one branch. A flat one goes either way."""
    lane, direction, head, tail = branches
    joined = joined & is_certain & np.roll(is_certain, 1)
    if not direction.all():
        leader = np.maximum.accumulate(np.where((direction == 0) & joined, 0, np.arange(len(lane))))
        direction = np.where(direction[leader] == 0, 1.0, direction[leader])
    is_head: NDArray[np.bool_] = ~(joined & (direction == np.roll(direction, 1)))
    if is_head.all():
        return branches._replace(direction=direction)
    return Branches(lane[is_head], direction[is_head], head[is_head], tail[np.roll(is_head, -1)])
