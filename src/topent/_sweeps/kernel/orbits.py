"""Following the critical orbits of a block of lanes, with a bound on how far each may have drifted.

A symbol is stored as side * (branch + 1). Once the drift reaches a cut, the orbit goes on as that of
some nearby point, and VALID says how many of its symbols are its own.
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
    filled,
    multiply_add,
    allocate,
    any_lane,
    larger,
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
    cuts: Floats
    cut_errors: Floats  # 0 at a smooth extreme, where the cut's exact place does not matter
    directions: Floats
    starts: Floats
    start_errors: Floats  # ANCHORED for an orbit that is known to stay on the interval's ends


ANCHORED = -1.0
# The rows of a step's outputs, and of a block's state.
Y, Y_LOW, SLOPE, ROUNDING = range(4)
DRIFT, SIDE, START_ERROR, CURVATURE, SNAP, VALID = range(6)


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
    return Block(own, allocate(2 + constants, size), allocate(4, size), allocate(6, size), is_extended)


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
        state[CURVATURE, v], state[SNAP, v] = 100 / width, 1e-9 * width


@helper
def begin(program: int, block: Block, orbit: int) -> None:
    """Take each lane to the image of the orbit's starting point."""
    maps, point, state = block.maps, vectors(block.point), vectors(block.state)
    per_cut = len(maps.starts) // len(maps.cuts)
    from_right = orbit % per_cut
    for v in range(state.shape[1]):
        start = vectors(maps.starts)[orbit, v]
        point[0, v], point[1, v] = start, filled(start, 0)
        state[DRIFT, v] = state[START_ERROR, v] = vectors(maps.start_errors)[orbit, v]
        state[VALID, v] = filled(start, np.inf)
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
        is_anchored = state[START_ERROR, v] == ANCHORED
        x = where(is_anchored, where(state[SIDE, v] > 0, ends[0, v], ends[1, v]), x)
        drift = where(is_anchored, 0, drift)
    return x, drift


@helper
def advance(program: int, block: Block, codes: Vectors, start: int, stop: int) -> None:
    """Take a step for each entry of ``codes[vector, start:stop]``, and write the symbols there."""
    maps = block.maps
    cuts, errors, directions = vectors(maps.cuts), vectors(maps.cut_errors), vectors(maps.directions)
    point, image, state = vectors(block.point), vectors(block.image), vectors(block.state)
    for n in range(start, stop):
        for v in range(len(codes)):
            x, drift = arrive(block, v)
            point[0, v], state[DRIFT, v] = x, drift
            if block.is_extended:
                point[1, v] = where(x == image[Y, v], image[Y_LOW, v], 0)
            side = code = state[SIDE, v]
            turn = directions[0, v]
            for i in range(len(cuts)):
                distance = x - cuts[i, v]
                if block.is_extended:
                    distance = distance + point[1, v]
                is_clear = abs(distance) > drift + errors[i, v]
                if any_lane(~is_clear):
                    # Within rounding of a smooth extreme, put the orbit on it: h barely feels that.
                    is_hit = ~is_clear & (errors[i, v] == 0) & (drift < state[SNAP, v])
                    point[0, v] = where(is_hit, cuts[i, v], point[0, v])
                    point[1, v] = where(is_hit, 0, point[1, v])
                    distance = where(is_hit, side, distance)
                    state[VALID, v] = smaller(state[VALID, v], where(is_clear | is_hit, np.inf, n))
                code = where(distance > 0, code + side, code)
                turn = where(distance > 0, directions[i + 1, v], turn)
            codes[v, n], state[SIDE, v] = to_code(code), side * turn
        call(program, block.point, block.image)
