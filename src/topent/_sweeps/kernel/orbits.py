"""Following the critical orbits of a block of lanes, with a bound on how far each may have drifted.

A symbol is stored as side * (branch + 1). Once the drift reaches a cut, the orbit goes on as that
of some nearby point, and VALID says how many of its symbols are its own.
"""

from typing import NamedTuple

import numpy as np

from topent._maps.callables import Floats
from topent._maps.sampling import Indices
from topent._sweeps.kernel.native import call, helper, inlined
from topent._sweeps.kernel.simd import (
    LANES,
    Vector,
    Vectors,
    allocate,
    any_lane,
    filled,
    larger,
    multiply_add,
    smaller,
    to_code,
    vectors,
    where,
)


class Maps(NamedTuple):
    """Maps with equally many cuts, one to a column.

    There is one orbit for each cut, or else two: from its left, then from its right.
    """

    ends: Floats  # moved inward if the formula may jump there
    hit_scale: Floats  # the width, or 0 if no near miss of a cut may be taken for a hit
    cuts: Floats
    cut_errors: Floats  # 0 at a smooth extreme, where the cut's exact place does not matter
    directions: Floats
    starts: Floats
    start_lows: Floats  # no rows until the block is extended
    start_errors: Floats  # negated for an orbit that is known to stay on the interval's ends

    def take(self, columns: Indices) -> "Maps":
        return Maps(*(field.take(columns, axis=1) for field in self))


_SMOOTH_HIT, _ROUGH_HIT = 1e-9, 1e-24
# The rows of a step's outputs, and of a block's state.
Y, Y_LOW, SLOPE, ROUNDING = range(4)
DRIFT, SIDE, START_ERROR, CURVATURE, NEAR, LEAN, VALID = range(7)


class Block(NamedTuple):
    """Scratch space for a few vectors of lanes. Each array is [row, vector, lane].

    Between steps, ``image`` holds the next point before it is clamped, and SIDE is that point's.
    """

    maps: Maps
    point: Floats  # a step's inputs
    image: Floats  # a step's outputs
    state: Floats
    # Whether there are low parts and anchored orbits to mind. Most lanes never need either.
    is_extended: bool


def new_block(maps: Maps, constants: int, size: int, is_extended: bool) -> Block:
    own = Maps(*(allocate(len(rows), size) for rows in maps))
    return Block(
        own, allocate(2 + constants, size), allocate(4, size), allocate(7, size), is_extended
    )


@helper
def gather(source: Floats, lanes: Indices, first: int, target: Floats) -> None:
    """Copy in the lanes from ``first`` on. The last block is filled up with the last lane."""
    for v in range(target.shape[1]):
        start = min(first + v * LANES, len(lanes) - 1)
        chosen = lanes[start : start + LANES]
        is_run = len(chosen) == LANES and chosen[-1] - chosen[0] == LANES - 1
        for row in range(len(source)):
            values, own = source[row], target[row, v]
            if is_run:
                values = values[chosen[0] :]
                for k in range(LANES):
                    own[k] = values[k]
            else:
                for k in range(LANES):
                    own[k] = values[chosen[min(k, len(chosen) - 1)]]


@helper
def load(maps: Maps, constants: Floats, lanes: Indices, first: int, block: Block) -> None:
    """Fill the block from ``lanes``, which are in increasing order."""
    for field in range(len(maps)):
        gather(maps[field], lanes, first, block.maps[field])
    gather(constants, lanes, first, block.point[2:])
    ends, state = vectors(block.maps.ends), vectors(block.state)
    for v in range(state.shape[1]):
        width = ends[1, v] - ends[0, v]
        state[CURVATURE, v], state[NEAR, v] = 100 / width, 1e-4 * width + 1e-13 * abs(ends[0, v])


@helper
def begin(program: int, block: Block, orbit: int) -> None:
    """Take each lane to the image of the orbit's starting point."""
    maps, point, state = block.maps, vectors(block.point), vectors(block.state)
    per_cut = len(maps.starts) // len(maps.cuts)
    from_right = orbit % per_cut
    for v in range(state.shape[1]):
        start = vectors(maps.starts)[orbit, v]
        point[0, v], point[1, v] = start, filled(start, 0)
        if block.is_extended:
            point[1, v] = vectors(maps.start_lows)[orbit, v]
        state[DRIFT, v] = state[START_ERROR, v] = vectors(maps.start_errors)[orbit, v]
        state[VALID, v], state[LEAN, v] = filled(start, np.inf), filled(start, 1)
        direction = vectors(maps.directions)[orbit // per_cut + from_right, v]
        state[SIDE, v] = direction * (2 * from_right - 1)
    call(program, block.point, block.image)


@inlined
def arrive(block: Block, v: int) -> tuple[Vector, Vector]:
    """The next point, kept inside the interval, and the bound on its drift."""
    ends, image, state = vectors(block.maps.ends), vectors(block.image), vectors(block.state)
    y, drift = image[Y, v], state[DRIFT, v]
    x = smaller(larger(y, ends[0, v]), ends[1, v])
    stretch = multiply_add(state[CURVATURE, v], drift, abs(image[SLOPE, v]))
    drift = multiply_add(stretch, drift, image[ROUNDING, v] + abs(x - y))
    if block.is_extended:
        is_anchored = state[START_ERROR, v] < 0
        x = where(is_anchored, where(state[SIDE, v] > 0, ends[0, v], ends[1, v]), x)
        drift = where(is_anchored, 0, drift)
    return x, drift


@helper
def _meet_cut(block: Block, v: int, i: int, n: int, distance: Vector, is_close: Vector) -> Vector:
    """Deal with the lanes that pass close to cut i. Returns the side to take.

    An orbit within rounding of a smooth extreme is put on it, which h barely feels. A corner or a
    jump can make h jump, so there it must be closer than 17-digit parameters come by accident.

    After a close pass, an orbit follows the cut's own from the side that it passed on, whichever
    way it points. LEAN is -1 if the two differ. Where both then hit a cut, they take the same side.
    """
    maps, point, state = block.maps, vectors(block.point), vectors(block.state)
    x, x_low, drift, side = point[0, v], point[1, v], state[DRIFT, v], state[SIDE, v]
    error, scale = vectors(maps.cut_errors)[i, v], vectors(maps.hit_scale)[0, v]
    is_near, is_smooth = is_close & ~(abs(distance) > drift + error), error == 0
    side = side * state[LEAN, v]
    is_hit = is_near & is_smooth & (drift < _SMOOTH_HIT * scale)
    point[0, v], point[1, v] = where(is_hit, vectors(maps.cuts)[i, v], x), where(is_hit, 0, x_low)
    if block.is_extended:
        starts, lows, errors = (
            vectors(maps.starts),
            vectors(maps.start_lows),
            vectors(maps.start_errors),
        )
        left, right = i * len(starts) // len(maps.cuts), (i + 1) * len(starts) // len(maps.cuts) - 1
        sharp = (x - starts[left, v]) + (x_low - lows[left, v])
        doubt = drift + 2 * larger(abs(errors[left, v]), abs(errors[right, v]))
        is_rough = is_near & ~is_smooth
        is_placed = is_rough & (abs(sharp) > doubt)
        is_on = is_rough & ~is_placed & (doubt < _ROUGH_HIT * scale)
        for orbit, is_chosen in ((left, is_on & (side < 0)), (right, is_on & (side > 0))):
            point[0, v] = where(is_chosen, starts[orbit, v], point[0, v])
            point[1, v] = where(is_chosen, lows[orbit, v], point[1, v])
            state[DRIFT, v] = where(is_chosen, abs(errors[orbit, v]), state[DRIFT, v])
        distance, is_near, is_hit = (
            where(is_placed, sharp, distance),
            is_near & ~is_placed,
            is_hit | is_on,
        )
    state[VALID, v] = smaller(state[VALID, v], where(is_near & ~is_hit, n, np.inf))
    distance = where(is_hit, side, distance)
    state[LEAN, v] = where(is_close, where(distance > 0, 1, -1) * state[SIDE, v], state[LEAN, v])
    return distance


@helper
def advance(program: int, block: Block, codes: Vectors, start: int, stop: int) -> None:
    """Take a step for each entry of ``codes[vector, start:stop]``, and write the symbols there."""
    maps = block.maps
    cuts, directions = vectors(maps.cuts), vectors(maps.directions)
    point, image, state = vectors(block.point), vectors(block.image), vectors(block.state)
    for n in range(start, stop):
        for v in range(len(codes)):
            x, drift = arrive(block, v)
            point[0, v], state[DRIFT, v] = x, drift
            if block.is_extended:
                point[1, v] = where(x == image[Y, v], image[Y_LOW, v], 0)
            side = code = state[SIDE, v]
            turn, reach = directions[0, v], drift + state[NEAR, v]
            for i in range(len(cuts)):
                distance = x - cuts[i, v]
                if block.is_extended:
                    distance = distance + point[1, v]
                if any_lane(~(abs(distance) > reach)):
                    distance = _meet_cut(block, v, i, n, distance, ~(abs(distance) > reach))
                code = where(distance > 0, code + side, code)
                turn = where(distance > 0, directions[i + 1, v], turn)
            codes[v, n], state[SIDE, v] = to_code(code), side * turn
        call(program, block.point, block.image)
