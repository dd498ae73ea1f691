"""From monotone rows to a survey: any escapes, and the whole branches of the other lanes."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _limits
from topent._arrays import Flags, Floats
from topent._formula.calculus import derivative
from topent._formula.tree import apply, is_infinite
from topent._kernel.arithmetic.formulas import enclose, load
from topent._kernel.arithmetic.intervals import TINY
from topent._kernel.arithmetic.spans import Span, greatest, leading, least, rounded_outward
from topent._kernel.branches.limits import Domain, Enclosures, Monotone, RowEnd
from topent._kernel.branches.maps import Branches, Maps, Stretches, by_cuts, by_orbits, pick
from topent._kernel.branches.rows import Edges, together
from topent._kernel.branches.signs import FAR
from topent._kernel.vector.code import Code, larger, where
from topent._kernel.vector.memory import Array
from topent._kernel.vector.programs import Program
from topent._kernel.vector.uniform import stacked, taken, uniform


class Survey(NamedTuple):
    """``maps`` has the lanes that are none of ``failed``, ``undefined`` and ``escapes``."""

    maps: list[Maps]
    failed: Flags
    undefined: Flags
    escapes: Flags
    # How far outside its interval a value may lie, relative to the size of the ends.
    overshoot: Floats
    # The least and the greatest |f'|. The least is 0 unless the map is proved to stay inside.
    slopes: Floats | None = None


def survey(
    parts: list[Monotone],
    edges: Edges,
    interval: Domain,
    failed: Flags,
    undefined: Flags,
    *,
    checks_escapes: bool,
) -> Survey:
    size = len(failed)
    if not parts:
        return Survey([], ~undefined, undefined, np.zeros(size, bool), np.zeros(size))
    known: Enclosures = {}
    ends = [(p.end(0, edges, interval, known), p.end(1, edges, interval, known)) for p in parts]
    checked = zip(parts, ends, strict=True) if checks_escapes else ()
    escapes, has_pole, may_have_pole, overshoot = _escapes(checked, edges, interval)
    failed, undefined = failed | may_have_pole, undefined | has_pole
    # A lane that failed in part may have a worse fault there.
    escapes &= ~undefined & ~failed
    are_certain = all(part.is_certain.all() for part in parts)
    lane = parts[0].rows.lane
    is_alike = (
        are_certain and all(p.rows.lane is lane for p in parts) and (lane[:-1] < lane[1:]).all()
    )
    gather = partial(
        _alike_lanes if is_alike else _unlike_lanes, parts, edges, ~(failed | undefined | escapes)
    )
    tables = list(gather([Stretches(a.zone, b.zone, a.value, b.value) for a, b in ends]))
    if any(end.limit is not end.value for both in ends for end in both):
        sharp = gather([Stretches(a.zone, b.zone, a.limit, b.limit) for a, b in ends])
        tables = [a._replace(sharp=(b.first, b.last)) for a, b in zip(tables, sharp, strict=True)]
    maps: list[Maps] = []
    for table in tables:
        if table.cuts > _limits.TURNING_POINTS:
            failed[table.lanes] = True
            continue
        if not are_certain:
            _put_in_order(table.edges)
        maps += by_orbits(table)
    slopes = None if any(map(is_infinite, interval.ends)) else _slopes(parts, size)
    if slopes is not None:
        slopes[0, overshoot > 0] = 0
    return Survey(maps, failed & ~undefined, undefined, escapes, overshoot, slopes)


def _slopes(parts: list[Monotone], size: int) -> Floats | None:
    """Bounds on |f'| in each lane, if some lanes are piecewise linear."""
    trees = [derivative(part.tree) for part in parts]
    if all(tree.has_x for tree in trees):
        return None
    found = np.array([np.full(size, np.inf), np.zeros(size)])
    for tree, rows in zip(trees, (part.rows for part in parts), strict=True):
        if tree.has_x:
            found[:, rows.lane] = [[0], [np.inf]]
        else:
            low, high = rounded_outward(enclose(apply("abs", tree), rows.start, rows.box))
            np.minimum.at(found[0], rows.lane, low)
            np.maximum.at(found[1], rows.lane, high)
    return found


def _put_in_order(edges: Span) -> None:
    """The edges increase, so both ends of their enclosures may be made to. Orbits rely on that."""
    for i in range(1, edges.shape[1]):
        edges[0, i] = greatest(edges[0, i - 1], edges[0, i])
        edges[1, -1 - i] = least(edges[1, -1 - i], edges[1, -i])


def _unlike_lanes(
    parts: list[Monotone], edges: Edges, is_wanted: Flags, stretches: list[Stretches]
) -> Iterator[Maps]:
    rows = together([part.rows._replace(box={}) for part in parts])
    order = edges.in_order(rows, is_wanted)
    direction = np.repeat([float(p.direction) for p in parts], [len(p.rows.lane) for p in parts])
    listed = Branches(rows.lane[order], direction[order], order, order)
    branches = _merged(listed, rows.joined[order], rows.is_certain[order])
    return by_cuts(branches, Stretches(*(np.hstack(each) for each in zip(*stretches, strict=True))))


def _alike_lanes(
    parts: list[Monotone], edges: Edges, is_wanted: Flags, stretches: list[Stretches]
) -> Iterator[Maps]:
    """Lanes that were all cut in the same way have their parts in the order of any one of them."""
    lanes = parts[0].rows.lane
    if not len(wanted := np.flatnonzero(is_wanted[lanes])):
        return
    sample = together([part.rows._replace(box={}).take(wanted[:1]) for part in parts])
    order = edges.chain(sample)
    direction = np.array([float(part.direction) for part in parts])
    listed = Branches(sample.lane, direction[order], order, order)
    _, direction, heads, tails = _merged(listed, sample.joined[order], sample.is_certain)
    yield Maps(
        lanes,
        stacked([*(stretches[k].start for k in heads), stretches[tails[-1]].end]),
        uniform(direction, len(lanes)),
        stacked([stretches[k].first for k in heads]),
        stacked([stretches[k].last for k in tails]),
        2,
    ).take(wanted)


def _escapes(
    parts: Iterable[tuple[Monotone, tuple[RowEnd, RowEnd]]], edges: Edges, interval: Domain
) -> tuple[Flags, Flags, Flags, Floats]:
    """The lanes that must leave the interval, that do so at a pole, and that may; the overshoot."""
    size, is_finite = interval.spans[0].shape[1], tuple(not is_infinite(e) for e in interval.ends)
    (escapes, has_pole, may_have_pole), overshoot = np.zeros((3, size), bool), np.zeros(size)
    for part, both in parts if any(is_finite) else ():
        lane = part.rows.lane
        spans = [each if lane is edges.lanes else taken(each, lane) for each in interval.spans]
        for end in both:
            if end.is_on_end.all():
                continue
            excess, is_out = np.empty((2, len(lane)))
            _beside(is_finite, *spans, end.limit, out=(excess, is_out))
            if len(near := np.flatnonzero((excess > 0) & ~end.is_on_end)):
                np.maximum.at(overshoot, lane[near], excess[near])
                out = near[(is_out[near] > 0) & part.is_certain[near]]
                escapes[lane[out]] = True
                is_infinite_end = np.isinf(leading(end.limit)[:, out])
                has_pole[lane[out[is_infinite_end.all(axis=0)]]] = True
                # An enclosure that is infinite on one side may also be that of 0/0, or an overflow.
                may_have_pole[lane[out[is_infinite_end.any(axis=0) & end.is_singular[out]]]] = True
    near = np.flatnonzero(overshoot)
    sizes = abs(np.array([leading(pick(interval.spans[k][k], near)) for k in (0, 1)]))
    overshoot[near] /= np.maximum(np.where(sizes < FAR, sizes, 1).max(axis=0), TINY)
    return escapes, has_pole, may_have_pole, overshoot


@Program
def _beside(
    code: Code,
    is_finite: tuple[bool, bool],
    start: Array,
    end: Array,
    values: Array,
    excess: Array,
    is_out: Array,
) -> None:
    """How far each value may lie beyond a finite end of the interval, and whether it must."""
    most, found = code.real(0), code.mask(False)
    mirrored = (-load(values), -load(start)), (load(values), load(end))
    for value, border in (each for each, counts in zip(mirrored, is_finite, strict=True) if counts):
        most = larger(where(value.high > border.low, (value.high - border.low).leading, 0), most)
        found |= value.low > border.high
    excess[()], is_out[()] = most, where(found, 1, 0)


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
