"""The turning points and jumps of a formula in each lane, by bisection with interval arithmetic."""

import numpy as np

from topent._maps.callables import Floats
from topent._maps.sampling import EPSILON
from topent._sweeps.kernel.enclosures import CORNER, JUMP, POLE, SMOOTH, UNDEFINED
from topent._sweeps.kernel.native import call, helper, kernel

# What the search came to in a lane.
FOUND, NOT_DEFINED, GAVE_UP = 0, 1, 2
# A corner or jump is known to within this much of the interval's largest number.
CUT_ERROR = 16 * EPSILON

_CELLS, _CELLS_PER_CUT = 2000, 400
# The rows of the record of one lane's scan.
_DIRECTION, _MOVED_TO, _ROUGH_FROM, _ROUGH_TO, _WORST, _FLAT, _COUNT, _FIRST, _PLATEAU = range(9)


@helper
def _enclose(program: int, cell: Floats, out: Floats, a: float, b: float) -> None:
    cell[0, 0], cell[1, 0] = a, b
    call(program, cell, out)


@helper
def _critical_point(
    program: int, cell: Floats, out: Floats, a: float, b: float, sign: float
) -> float:
    """The zero of f', which has this sign at a and is monotone up to b. Guarded Newton steps."""
    x = a + (b - a) / 2
    for _ in range(100):
        _enclose(program, cell, out, x, x)
        step = out[1, 0] / out[3, 0]
        if abs(step) <= EPSILON * abs(x) or b - a <= EPSILON * abs(x):
            break
        a, b = (x, b) if out[1, 0] * sign > 0 else (a, x)
        x = x - step if a < x - step < b else a + (b - a) / 2
    return x


@helper
def _note(scan: Floats, cuts: Floats, sign: float, a: float, b: float, error: float) -> None:
    """Take in the next smooth cell, on which f rises, falls or (sign 0) is constant."""
    n = int(scan[_COUNT])
    if scan[_WORST] == JUMP:
        cuts[0, n], cuts[1, n] = scan[_ROUGH_FROM] - error, scan[_ROUGH_TO] + error
        cuts[2, n], cuts[3, n] = 1, 1
        scan[_DIRECTION], scan[_WORST] = 0, 0
        n += 1
    elif sign * scan[_DIRECTION] < 0:
        # At a smooth extreme or on a plateau, the cut's exact place does not matter.
        middle = scan[_MOVED_TO] + (a - scan[_MOVED_TO]) / 2
        if scan[_FLAT]:
            middle += (a - middle) / 61  # Off the round numbers that orbits may hit.
        is_sharp = scan[_WORST] == CORNER and not scan[_FLAT]
        spread = a - middle + error if is_sharp else 0.0
        cuts[0, n], cuts[1, n], cuts[2, n] = middle - spread, middle + spread, 0
        n += 1
    scan[_COUNT], scan[_FLAT] = n, sign == 0
    scan[_PLATEAU] = max(scan[_PLATEAU], scan[_FLAT])
    if sign:
        scan[_DIRECTION], scan[_MOVED_TO], scan[_WORST] = sign, b, 0
        if n:
            cuts[3, n - 1] = sign
        else:
            scan[_FIRST] = sign


@helper
def _settle(
    program: int,
    cell: Floats,
    out: Floats,
    scan: Floats,
    cuts: Floats,
    a: float,
    b: float,
    error: float,
) -> bool:
    """Take in a smooth cell, whose enclosures are in ``out``. False if it must be halved."""
    low, high, least, most = out[1, 0], out[2, 0], out[3, 0], out[4, 0]
    if not (low >= 0 or high <= 0):
        if least > 0 or most < 0:
            _enclose(program, cell, out, a, a)
            left = np.sign(out[1, 0])
            _enclose(program, cell, out, b, b)
            right = np.sign(out[1, 0])
            if left * right < 0:
                c = _critical_point(program, cell, out, a, b, left)
                _note(scan, cuts, left, a, c, error)
                a = c
            _note(scan, cuts, right if right else left, a, b, error)
            return True
        # The mean value form, which is tight on small cells.
        _enclose(program, cell, out, a + (b - a) / 2, a + (b - a) / 2)
        spread = max(-least, most) * (b - a) / 2
        low, high = out[1, 0] - spread, out[1, 0] + spread
    if low >= 0 or high <= 0:
        _note(scan, cuts, np.sign(high if low >= 0 else low), a, b, error)
    return bool(low >= 0 or high <= 0)


@helper
def _scan(
    program: int,
    cell: Floats,
    out: Floats,
    scan: Floats,
    cuts: Floats,
    stack: Floats,
    low: float,
    high: float,
) -> int:
    error = CUT_ERROR * max(abs(low), abs(high))
    a, stack[0], top, visited = low, high, 0, 0
    while top >= 0:
        b = stack[top]
        visited += 1
        if visited > _CELLS + _CELLS_PER_CUT * scan[_COUNT] or scan[_COUNT] + 2 > cuts.shape[1]:
            return GAVE_UP
        _enclose(program, cell, out, a, b)
        regularity = out[0, 0]
        if b - a <= error / 4:
            if regularity == POLE:
                return NOT_DEFINED
            # A jump at an end, as mod(2x, 1) has, is no cut.
            if regularity == JUMP and low + 2 * error < a and b < high - 2 * error:
                scan[_ROUGH_FROM] = scan[_ROUGH_FROM] if scan[_WORST] == regularity else a
                scan[_ROUGH_TO], scan[_WORST] = b, regularity
            elif regularity != SMOOTH:
                scan[_WORST] = max(scan[_WORST], 1.0)
        elif regularity == UNDEFINED:
            return NOT_DEFINED
        elif regularity or not _settle(program, cell, out, scan, cuts, a, b, error):
            top += 1
            stack[top] = a + (b - a) * 0.4921875
            continue
        a, top = b, top - 1
    return FOUND


@kernel
def find_cuts(
    program: int,
    constants: Floats,
    low: Floats,
    high: Floats,
    most: int,
    lanes: Floats,
    cuts: Floats,
) -> tuple[int, int]:
    """Fill ``cuts`` (left, right, is a jump, direction after) and ``lanes`` (outcome, number of
    cuts, first direction, has a plateau) until either is full.

    Returns how many of each were written."""
    cell, out = np.empty((2 + len(constants), 1)), np.empty((5, 1))
    scan, own, stack = np.empty(9), np.empty((4, most + 2)), np.empty(128)
    used = 0
    for lane in range(len(low)):
        if used + most + 2 > cuts.shape[1]:
            return lane, used
        for row in range(len(constants)):
            cell[2 + row, 0] = constants[row, lane]
        for row in range(len(scan)):
            scan[row] = row == _FIRST
        outcome = _scan(program, cell, out, scan, own, stack, low[lane], high[lane])
        count = int(scan[_COUNT]) if outcome == FOUND else 0
        lanes[0, lane], lanes[1, lane] = outcome, count
        lanes[2, lane], lanes[3, lane] = scan[_FIRST], scan[_PLATEAU]
        for row in range(4):
            for i in range(count):
                cuts[row, used + i] = own[row, i]
        used += count
    return len(low), used
