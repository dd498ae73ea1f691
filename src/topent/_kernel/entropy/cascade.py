"""Where a unimodal map stands in the cascade of period doublings (proof, step 12).

A word is compared by its *signs*: the germ's side at each step, times its first side. A word whose
sign is the greater where two first differ allows no more entropy than the other.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from topent._kernel.entropy.doubling import thue_morse
from topent._kernel.entropy.twin_orbits import OuterWords
from topent._kernel.vector.code import Mask, Position, Real, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import Shared

# A map that has the signs of the merging bands for so long is left as it is.
_MERGING_LENGTH = 24
# Orbits are followed in runs of this many steps, of which the first decides most maps.
_RUN = 12


class CascadePlace(NamedTuple):
    """What is proved of each map. At most one of the two holds."""

    has_zero_entropy: Mask
    is_renormalisable: Mask


@cache
def landmarks(depth: int) -> tuple[Shared, Shared]:
    """The signs at the limit of the cascade, and those where the last two bands merge."""
    merging = np.array([1.0, -1.0] + [-1.0, 1.0] * (_MERGING_LENGTH // 2 - 1))
    return Shared(thue_morse(depth)[:, None]), Shared(merging[:depth, None])


def place_in_cascade(outer: OuterWords, limit: Array, merging: Array) -> CascadePlace:
    """An outer word can show zero entropy, but only true symbols show that there are two bands."""
    is_zero = _first_difference(outer, limit)[1] > 0
    step, excess = _first_difference(outer, merging)
    return CascadePlace(is_zero, ~is_zero & (excess > 0) & (step < outer.known(0)))


def _first_difference(outer: OuterWords, signs: Array) -> tuple[Real, Real]:
    """The step at which the word's signs leave these, and their excess there, or else 0."""
    code = outer.code

    def side(n: Position) -> Real:
        symbol = outer.words.read(0, n)
        return symbol(0) + symbol(1)

    step, excess = Variable(code.real(0)), Variable(code.real(0))
    for n in code.range(signs.shape[0], start=1):
        is_tied = excess.value.equals(0)
        code.leave_unless(is_tied.any())
        outer.extend(((n // _RUN + 1) * _RUN).at_most(outer.depth))
        step.value = where(is_tied, n.real, step.value)
        excess.value = where(is_tied, side(n) * side(0) - signs.shared(n), excess.value)
    return step.value, excess.value
