"""How far words agree: with other words of the same map, or with those of the lane before."""

import numpy as np
from numpy.typing import NDArray

from topent._kernel.entropy.orbits import Words
from topent._kernel.vector.code import Code, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import program
from topent._maps.callables import Floats


def common_prefix(a: Words, b: Words) -> Floats:
    """The number of leading symbols that the two share, as [orbit, lane]."""
    lengths = np.empty((len(a), a.shape[-1]))
    _common_prefix(a, b, out=(lengths,))
    return lengths


def is_new(words: Words, *tables: Floats) -> NDArray[np.bool_]:
    """Whether a lane differs from the one before, in its words or in a row of a table.

    Neighbours in a sweep often have the same words, and then one computation serves them all.
    """
    differs = np.ones(words.shape[-1], bool)
    differs[1:] = (common_prefix(words[..., 1:], words[..., :-1]) < words.shape[1]).any(axis=0)
    for rows in tables:
        differs[1:] |= (rows[:, 1:] != rows[:, :-1]).any(axis=0)
    return differs


@program(registers=4)
def _common_prefix(code: Code, a: Array, b: Array, lengths: Array) -> None:
    for orbit in code.range(a.shape[0]):
        length = Variable(a.shape[1].real)
        for n in code.range(a.shape[1], reverse=True):
            length.value = where(a[orbit, n].equals(b[orbit, n]), length.value, n.real)
        lengths[orbit] = length.value
