"""From a vector of maps to their bounds in one program, whose words stay in the cache.

Secant steps find the root without verdicts, on words that grow as the steps shrink. Two verdicts
then prove a bound on each side of it. Each lane has its own length and its own last step.
"""

from typing import NamedTuple

import numpy as np

from topent._kernel.branches.maps import Maps
from topent._kernel.entropy import trials, true_words
from topent._kernel.entropy.orbits import FormulaFollower
from topent._kernel.entropy.secant import AIM, Secant
from topent._kernel.entropy.true_words import TrueWords
from topent._kernel.entropy.verdict import KneadingData
from topent._kernel.entropy.words import few
from topent._kernel.vector.code import Code, Index, Real, smaller, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import Call, Program
from topent._maps.callables import Floats

_MOST_STEPS = 40


class Passed(NamedTuple):
    """below <= e^-h <= above, both proved. The rest is advice for the next attempt."""

    below: Floats
    above: Floats
    # Where the secant steps stopped, and their last slope.
    t: Floats
    slope: Floats
    # The symbols that were wanted, and the fewest that were known.
    length: Floats
    known: Floats


def one_pass(
    follower: FormulaFollower, maps: Maps, guess: Floats, tol: float, depth: int, ceiling: float
) -> Passed:
    """``guess`` has a first t and slope. A lane gives up once its t is past the ``ceiling``."""
    found = np.empty((len(Passed._fields), len(maps.lanes)))
    shape = few(maps.cuts), maps.orbits_per_cut, trials.room(maps.cuts)
    given = *shape, *true_words.arguments(follower, maps, depth), guess, tol, ceiling
    _one_pass(*given, out=(found,), registers=trials.registers(maps.cuts, in_pairs=False))
    return Passed(*found)


@Program
def _one_pass(
    code: Code,
    few_cuts: int | None,
    orbits_per_cut: int,
    room: Array,
    follow: Call,
    words: Array,
    state: Array,
    guess: Array,
    tol: Real,
    ceiling: Real,
    found: Array,
) -> None:
    true, (orbits, depth, *_) = TrueWords(few_cuts, words, state), words.shape
    followed, length = Variable(code.real(0)), Variable(code.real(0))

    def known_length(orbit: Index) -> Real:
        return smaller(true.known(orbit), length.value)

    cuts = few_cuts or orbits // orbits_per_cut
    kneading = KneadingData(code, cuts, orbits_per_cut, true.words, known_length)
    trial, secant = trials.Trial(kneading, room, in_pairs=False), Secant(guess, tol, depth.real)
    for _ in code.range(_MOST_STEPS):
        code.leave_unless(secant.is_active.any())
        length.value = where(secant.is_active, secant.length, 0)
        start, stop = followed.value.greatest(), length.value.greatest()
        with code.when(start < stop):
            follow(start, stop)
            followed.value = stop.real
        secant.step(1 / trial.guess(secant.t), ceiling)

    # The secant lengthens no word after its last step, so these symbols have been written.
    length.value = where(secant.has_root, secant.length, 0)
    found[0], found[1] = 0, 1
    with code.when(secant.has_root.any()):
        for k in code.range(2):
            t = secant.t * tol.times_plus(AIM * (2 * k - 1).real, 1)
            trial.guess(t)
            side = where(secant.has_root, trial.side(t), 0)
            found[0], found[1] = (
                where(side > 0, t, found[0]),
                where(side < 0, smaller(t, found[1]), found[1]),
            )
    known = Variable(secant.length)
    for orbit in code.range(orbits):
        known.value = smaller(true.known(orbit), known.value)
    found[2], found[3], found[4], found[5] = secant.t, secant.slope, secant.length, known.value
