"""From a vector of maps to their bounds in one program, whose words stay in the cache.

Secant steps find the root without verdicts, on words that grow as the steps shrink. Two verdicts
then prove a bound on each side of it. Each lane has its own length and its own last step. Before
all that, a unimodal map is placed in the cascade of period doublings.
"""

from typing import NamedTuple

import numpy as np

from topent._arrays import Flags, Floats
from topent._kernel.arithmetic.spans import DOUBLE
from topent._kernel.branches.maps import Lanes, Maps
from topent._kernel.entropy import trials, twin_orbits
from topent._kernel.entropy.cascade import landmarks, place_in_cascade
from topent._kernel.entropy.orbits import FormulaFollower
from topent._kernel.entropy.secant import Secant
from topent._kernel.entropy.twin_orbits import OuterWords
from topent._kernel.entropy.verdict import KneadingData
from topent._kernel.entropy.words import few
from topent._kernel.vector.code import Code, Index, Real, larger, smaller, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import PreparedCall, Program

_MOST_STEPS = 40


class Effort(NamedTuple):
    """The most symbols to use, the t at which to give up, and the precision of the sums."""

    depth: int
    ceiling: float
    in_pairs: bool = False
    # Whether to leave alone the maps that can be renormalised.
    renormalises: bool = False


class Advice(NamedTuple):
    """What a pass has learnt of each lane, for the next attempt. Until there was one, t is 0."""

    # Where the secant steps stopped, and their last slope.
    t: Floats
    slope: Floats
    # How far the verdicts were from t, or 1 if no root was found; and the length of the words.
    reach: Floats
    length: Floats

    @classmethod
    def none(cls, size: int) -> "Advice":
        return cls(*np.zeros((len(cls._fields), size)))

    def take(self, lanes: Lanes) -> "Advice":
        return Advice(*(each[lanes] for each in self))

    def put(self, lanes: Lanes, advice: "Advice") -> None:
        for row, new in zip(self, advice, strict=True):
            row[lanes] = new


class Passed(NamedTuple):
    """below <= e^-h <= above, both proved."""

    below: Floats
    above: Floats
    # The maps that were left alone, since they are proved to be renormalisable.
    is_renormalised: Flags
    advice: Advice


def one_pass(
    follower: FormulaFollower, maps: Maps, guess: Floats, tol: float, effort: Effort
) -> Passed:
    """``guess`` has a first t, the slope there, and how far t may be from the root."""
    proved, advice = (np.empty((rows, len(maps.lanes))) for rows in (3, len(Advice._fields)))
    shape = few(maps.cuts), maps.orbits_per_cut, effort.in_pairs, trials.room(maps.cuts)
    orbits = twin_orbits.arguments(follower, maps, effort.depth)
    # More vectors hide the sums' latency, but they must fit the cache, and deep lanes are few.
    registers = 1 if maps.edges.dtype != DOUBLE else 2 if effort.in_pairs or maps.orbits > 1 else 4
    signs = landmarks(effort.depth) if maps.is_unimodal else (None, None)
    aims = guess, tol, effort.ceiling, float(effort.renormalises)
    _one_pass(*shape, *orbits, *signs, *aims, out=(proved, advice), registers=registers)
    return Passed(proved[0], proved[1], proved[2] > 0, Advice(*advice))


@Program
def _one_pass(
    code: Code,
    few_cuts: int | None,
    orbits_per_cut: int,
    in_pairs: bool,
    room: Array,
    follow: PreparedCall,
    words: Array,
    state: Array,
    limit: Array | None,
    merging: Array | None,
    guess: Array,
    tol: Real,
    ceiling: Real,
    renormalises: Real,
    proved: Array,
    advice: Array,
) -> None:
    outer, (orbits, depth, *_) = OuterWords(code, few_cuts, follow, words, state), words.shape
    # Each lane's own last length, and the length in use.
    written, length, only_true = (Variable(code.real(0)) for _ in range(3))

    def used(orbit: Index) -> Real:
        return where(only_true.value > 0, smaller(outer.known(orbit), length.value), length.value)

    is_zero = is_renormalised = code.mask(False)
    if limit is not None and merging is not None:
        is_zero, is_renormalisable = place_in_cascade(outer, limit, merging)
        is_renormalised = is_renormalisable & (renormalises > 0)
    is_wanted = ~(is_zero | is_renormalised)

    cuts = few_cuts or orbits // orbits_per_cut
    kneading = KneadingData(code, cuts, orbits_per_cut, outer.words, used)
    trial = trials.Trial(kneading, room, in_pairs=in_pairs)
    secant = Secant(is_wanted, guess, tol, depth.real, trial.like.ROUNDING)
    for _ in code.range(_MOST_STEPS):
        code.leave_unless(secant.is_active.any())
        wanted = larger(smaller(secant.length.value.floor(), depth.real), 0)
        length.value = where(secant.is_active, wanted, 0)
        written.value = where(secant.is_active, wanted, written.value)
        outer.extend(length.value.greatest())
        secant.step(1 / trial.guess(secant.t.value), ceiling)

    # A lane without a root is judged only if it has no ceiling, since no later pass will do better.
    is_judged = is_wanted & ~secant.is_active & (secant.has_root | (ceiling >= 1))
    length.value = where(is_judged, written.value, 0)
    reach = where(secant.has_root, secant.reach, 1)
    below, above = Variable(where(is_zero, 1, 0)), Variable(code.real(1))
    with code.when(is_judged.any()):
        # Outer words prove that t is below e^-h. Only their true part can prove that it is above.
        for k in code.range(2):
            beside = reach.times_plus(2 * k - 1, secant.t.value)
            only_true.value, t = k.real, where(secant.has_root, beside, secant.clear_t.value)
            trial.guess(t)
            side = where(is_judged, trial.side(t), 0)
            below.value = where(side > 0, larger(t, below.value), below.value)
            above.value = where((side < 0) & (only_true.value > 0), t, above.value)
    proved[0], proved[1], proved[2] = below.value, above.value, where(is_renormalised, 1, 0)
    for row, value in enumerate((secant.t.value, secant.slope.value, reach, written.value)):
        advice[row] = value
