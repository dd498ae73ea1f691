"""Words of many maps: how they are stored, and how far they agree.

A word holds side * (branch + 1) for each step, where the side is that of the germ.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topent._arrays import Flags, Floats
from topent._kernel.vector.code import Code, Index, Position, Real, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import Program

# [orbit, step, lane]
WordArray: TypeAlias = NDArray[np.int16]
# One symbol, as a function of a branch: the germ's side if it lies in that branch, and else 0.
Symbol: TypeAlias = Callable[[Position], Real]

# With up to this many cuts the code is compiled for that number, and its small loops unroll.
_FEW_CUTS = 3


def few(cuts: int) -> int | None:
    """The number of cuts, if code is to be compiled for it."""
    return cuts if cuts <= _FEW_CUTS else None


class Packed(NamedTuple):
    """Words with one number for each symbol."""

    array: Array

    def read(self, orbit: Position, n: Position) -> Symbol:
        symbol = self.array[orbit, n]

        def side_in(branch: Position) -> Real:
            own = symbol.code.real(branch + 1)
            return where(symbol.equals(own), 1, where(symbol.equals(-own), -1, 0))

        return side_in

    def write(self, orbit: Index, n: Index, branch: Real, side: Real) -> None:
        self.array[orbit, n] = (branch + 1) * side


class Unpacked(NamedTuple):
    """Words with one number for each symbol and branch. They are quicker to sum."""

    array: Array
    cuts: int

    def read(self, orbit: Position, n: Position) -> Symbol:
        return lambda branch: self.array[orbit, n, branch]

    def write(self, orbit: Index, n: Index, branch: Real, side: Real) -> None:
        for j in range(self.cuts + 1):
            self.array[orbit, n, j] = where(branch.equals(j), side, 0)


def common_prefix(a: WordArray, b: WordArray) -> Floats:
    """The number of leading symbols that the two share, as [orbit, lane]."""
    lengths = np.empty((len(a), a.shape[-1]))
    _common_prefix(a, b, out=(lengths,), registers=4)
    return lengths


def first_cycle(words: WordArray, periods: Floats) -> Floats:
    """For words that repeat from halfway on, their lengths up to the end of the first period."""
    lengths = np.empty(periods.shape)
    _first_cycle(words, periods, out=(lengths,), registers=2)
    return lengths


@Program
def _first_cycle(code: Code, words: Array, periods: Array, lengths: Array) -> None:
    for orbit in code.range(words.shape[0]):
        lengths[orbit] = transient(words, orbit, periods[orbit]) + periods[orbit]


def transient(words: Array, orbit: Index, period: Real) -> Real:
    """The symbols that come before the period sets in. It is at most half of the word."""
    code, found = period.code, Variable(period.like(0))
    for n in code.range(words.shape[1] // 2):
        repeats = words[orbit, n].equals(words.gather(orbit.real, n.real + period))
        found.value = where(repeats, found.value, n.real + 1)
    return found.value


def is_new(words: WordArray, *tables: Floats) -> Flags:
    """Whether a lane differs from the one before, in its words or in a row of a table.

    Neighbours in a sweep often have the same words, and then one computation serves them all.
    """
    differs = np.ones(words.shape[-1], bool)
    differs[1:] = (common_prefix(words[..., 1:], words[..., :-1]) < words.shape[1]).any(axis=0)
    for rows in tables:
        differs[1:] |= (rows[:, 1:] != rows[:, :-1]).any(axis=0)
    return differs


@Program
def _common_prefix(code: Code, a: Array, b: Array, lengths: Array) -> None:
    for orbit in code.range(a.shape[0]):
        length = Variable(a.shape[1].real)
        for n in code.range(a.shape[1], reverse=True):
            length.value = where(a[orbit, n].equals(b[orbit, n]), length.value, n.real)
        lengths[orbit] = length.value
