"""Closing in on e^-h at one depth. Secant steps choose each t; only verdicts move a bound."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent._maps.callables import Floats
from topent._maps.sampling import Indices
from topent._sweeps.kernel.certificate import Workspace, guess_weights, least_rise
from topent._sweeps.kernel.native import helper, inlined, kernel
from topent._sweeps.kernel.orbits import VALID, Block, Maps, advance, begin, gather, load
from topent._sweeps.kernel.simd import (
    LANES,
    Vector,
    Vectors,
    any_lane,
    filled,
    larger,
    smaller,
    square_root,
    vectors,
    where,
)

# What is known of a lane: BELOW <= e^-h <= ABOVE, a GUESS at it, the SLOPE there of the signed
# reciprocal of the weights' size, and the SHADOW: how far h may be moved by symbols that drifted.
BELOW, ABOVE, GUESS, SLOPE, SHADOW = range(5)
NO_SLOPE = -1e100
# Trials go this share of the tolerance to each side of the guess.
AIM = 0.35
# A verdict needs all errors in phi to be below this. The jumps are 1, and a fall counts from 1/4.
ALLOWED_ERROR = 1 / 8
# Next to r = 4, where h is steepest, the true factor is 0.2 if the drift bound is attained.
_SHADOW_FACTOR = 0.5
_ROUGH_TRIALS, _MOST_TRIALS = 10, 60


class Goal(NamedTuple):
    tol: float
    # The rounding error of one term. Those of 1/(1 - t) terms add up like a random walk.
    rounding: float
    # The first depth only makes guesses, and leaves alone the lanes whose words repeat.
    is_first: bool


@inlined
def _power(t: Vector, exponent: int) -> Vector:
    """By squaring, and kept clear of subnormal numbers, which are slow."""
    power = filled(t, 1)
    while exponent:
        if exponent % 2:
            power = larger(power * t, 1e-100)
        t, exponent = larger(t * t, 1e-100), exponent // 2
    return power


@helper
def _repeats(codes: Vectors, like: Vector) -> Vector:
    """Whether every word ends in a repeat of 8 symbols, as most do where the entropy is zero."""
    repeats = like == like
    for word in codes:
        for n in range(len(word) - 12, len(word)):
            repeats = repeats & (word[n] == word[n - 8])
    return repeats


@helper
def _close_in(
    codes: Vectors, known: Vectors, active: Vector, work: Workspace, goal: Goal, is_rough: np.bool_
) -> None:
    """A rough search trusts the determinant's sign, which is cheap, and improves only the guess."""
    below, above, guess, slope = known[BELOW], known[ABOVE], known[GUESS], known[SLOPE]
    depth, allowed = codes.shape[1], ALLOWED_ERROR * (32 if is_rough else 1)
    t = guess * (1 - AIM * goal.tol)
    t = where((below < t) & (t < above - goal.tol), t, (below + above) / 2)
    last_t = last_f = filled(t, 0)
    last_step = older_step = caution = filled(t, 1)
    for _ in range(_ROUGH_TRIALS if is_rough else _MOST_TRIALS):
        if not any_lane(active):
            break
        signed = guess_weights(codes, t, work)
        size, blur = abs(signed), t * _power(t, depth) + goal.rounding * square_root(1 - t)
        is_decided = active & (size * blur <= allowed * (1 - t))
        is_below = signed > 0
        if not is_rough and any_lane(is_decided):
            is_below = least_rise(codes, t, size, work) > -0.25
        below, above = (
            where(is_decided & is_below, t, below),
            where(is_decided & ~is_below, t, above),
        )

        f = where(is_below, 1, -1) / size
        secant = (f - last_f) / (t - last_t)
        slope = where(is_decided & (last_t > 0) & (secant < 0), secant, slope)
        last_t, last_f = where(is_decided, t, last_t), where(is_decided, f, last_f)
        # Nearer to the zero than `coarse`, the weights are too large for a verdict.
        reach = -1 / slope
        fine, coarse = AIM * goal.tol * t, 1.5 / allowed * blur * reach / (1 - t)
        caution = where(is_decided, caution, 4 * caution)
        margin = larger(coarse, fine) * caution
        zero = where(is_decided, t + f * reach, where(abs(guess - t) < margin, guess, t))
        guess = where(active, smaller(larger(zero, below), above), guess)

        step, has_slope = abs(zero - t), slope > NO_SLOPE
        if is_rough:
            # A secant step errs by about the product of the last two.
            is_near = has_slope & ((step < 4 * margin) | (8 * step * last_step < margin))
            # A step far into the undecided range is taken back by half.
            overshot = active & ~is_decided & (t - below > 0.3 * (1 - t))
            above, active = where(overshot, t, above), (is_decided & ~is_near) | overshot
        else:
            active = active & ((above - below > 2.2 * margin) | (last_t == 0))
        trial, middle = (
            zero + where(zero - below > 1.2 * margin, -margin, margin),
            (below + above) * 0.5,
        )
        # Brent's guard: steps must halve every other turn. And t nears 1 only by halves.
        furthest = where(above == 1, middle, above)
        is_useful = has_slope & (below < trial) & (trial < furthest)
        # A zero outside the bracket is a later one, or none.
        is_useful = is_useful & (below - margin * 0.5 < zero) & (zero < above + margin * 0.5)
        trial = where(
            is_useful & (abs(trial - t) < larger(older_step * 0.5, 3 * margin)), trial, middle
        )
        # With no verdict yet, the guess may lie far past the first zero.
        trial = where(last_t == 0, larger(t - margin, (below + t) * 0.5), trial)
        older_step, last_step, t = last_step, abs(trial - t), where(active, trial, t)
    known[GUESS], known[SLOPE] = guess, slope
    if not is_rough:
        known[BELOW], known[ABOVE] = below, above
        known[GUESS] = smaller(guess, where(above == 1, (below + 1) * 0.5, above))
        known[SLOPE] = smaller(-abs(last_f) / (above - below), slope)


@helper
def _improve(codes: Vectors, valid: Vector, known: Vectors, work: Workspace, goal: Goal) -> None:
    active = ~_repeats(codes, valid) if goal.is_first else valid >= 0
    # Numba would compile one copy for each Python literal.
    _close_in(codes, known, active, work, goal, np.bool_(True))
    if not goal.is_first:
        _close_in(codes, known, active, work, goal, np.bool_(False))
    # Drift moves an orbit within the part of the interval that it fills, so by a fraction of that
    # part's measure. With symbol n the first to differ, h then moves by some multiple of t^n.
    t, shadow = known[GUESS], filled(valid, 0)
    if any_lane(valid < np.inf):
        power, left, bit = t, valid, 1 << 15
        while bit:
            power = where(left >= bit, power * _power(t, bit), power)
            left, bit = where(left >= bit, left - bit, left), bit // 2
        shadow = where(valid < np.inf, _SHADOW_FACTOR * power / (1 - t), 0)
    # Bounds that close in on no pole come from symbols that contradict one another.
    is_false = (known[SLOPE] < -1e5) & (known[ABOVE] - known[BELOW] < 1e-6)
    known[SHADOW] = where(is_false, np.inf, shadow)


@kernel
def search(
    program: int,
    maps: Maps,
    constants: Floats,
    lanes: Indices,
    known: Floats,
    goal: Goal,
    block: Block,
    codes: NDArray[np.int16],
    valid: Floats,
    own: Floats,
    work: Workspace,
) -> None:
    """Improve ``known`` in these lanes. The arguments from ``block`` on are scratch."""
    words = vectors(codes)  # [orbit, vector, step]
    for first in range(0, len(lanes), words.shape[1] * LANES):
        load(maps, constants, lanes, first, block)
        for orbit in range(len(words)):
            begin(program, block, orbit)
            advance(program, block, words[orbit], 0, words.shape[2])
            for v, found in enumerate(vectors(block.state)[VALID]):
                vectors(valid)[v] = smaller(vectors(valid)[v], found) if orbit else found
        for v in range(words.shape[1]):
            start = first + v * LANES
            if start < len(lanes):
                gather(known, lanes, start, own)
                _improve(words[:, v], vectors(valid)[v], vectors(own)[:, 0], work, goal)
            for row in range(len(known)):
                values, results = known[row], own[row, 0]
                for k, lane in enumerate(lanes[start : start + LANES]):
                    values[np.uintp(lane)] = results[k]
