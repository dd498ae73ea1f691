"""One trial value of t: weights are guessed for it, and the verdict judges them."""

from typing import TypeVar

import numpy as np

from topent._kernel.entropy.orbits import Words
from topent._kernel.entropy.verdict import KneadingData, verdict
from topent._kernel.entropy.weights import guess_cycles, guess_weights
from topent._kernel.vector.code import Code, Index, Real, where
from topent._kernel.vector.memory import Array, Scratch
from topent._kernel.vector.pairs import Pair
from topent._kernel.vector.programs import Shared, program
from topent._maps.callables import Floats

# With up to this many cuts the code is compiled for that number, and its small loops unroll.
_FEW_CUTS = 3
# The most doubles in one vector of a trial.
_WIDEST = 32

_Count = TypeVar("_Count", int, Index)


def judge(
    words: Words, cuts: int, t: Floats, lengths: Floats, periods: Floats | None, *, in_pairs: bool
) -> Floats:
    """The verdict for each lane: 1 if t is below e^-h, -1 if it is above, or 0.

    The words end at their ``lengths``, or else go on from there with their ``periods``.
    """
    side, moves = np.empty(len(t)), np.ones((cuts + 1, len(t)))
    used = words[:, : int(lengths.max(initial=0))]
    run = _judge_wide if is_wide(cuts, in_pairs) else _judge_narrow
    run(*arguments(used, moves, in_pairs), lengths, periods, t, out=(side,))
    return side


def is_wide(cuts: int, in_pairs: bool) -> bool:
    """Whether the sums leave enough registers free to work on several vectors at once."""
    return cuts <= _FEW_CUTS and not in_pairs


def arguments(
    words: Words, moves: Floats, in_pairs: bool
) -> tuple[int | None, int, bool, Words, Floats, Shared]:
    """The arguments for a program that takes a `Trial`'s."""
    cuts = len(moves) - 1
    is_few = cuts <= _FEW_CUTS
    room = Shared(np.empty(0 if is_few else 2 * _WIDEST * sum(_sizes(cuts))))
    return cuts if is_few else None, len(words) // cuts, in_pairs, words, moves, room


def _sizes(cuts: _Count) -> tuple[_Count, ...]:
    """Room for the weights, the orbits' first values, the branches' ends and the linear system."""
    return cuts + 1, 2 * cuts, 2 * cuts + 2, cuts * (cuts + 1)


class Trial:
    """Writes the code of a trial. ``like`` has the precision of its sums."""

    def __init__(
        self,
        code: Code,
        few_cuts: int | None,
        orbits_per_cut: int,
        in_pairs: bool,
        words: Array,
        moves: Array,
        room: Array,
        lengths: Array | None = None,
        periods: Array | None = None,
    ) -> None:
        zero, cuts = code.real(0), few_cuts or moves.shape[0] - 1
        self.like = like = Pair(zero, zero) if in_pairs else zero
        self._kneading = KneadingData(code, cuts, orbits_per_cut, words, moves, lengths, periods)
        if isinstance(cuts, int):
            parts = [Scratch(like, size) for size in _sizes(cuts)]
        else:
            sizes = _sizes(cuts)
            parts = [Scratch.within(room, like, sum(sizes[:k])) for k in range(len(sizes))]
        self._weights, self._values, self._highest, self._system = parts

    def guess(self, t: Real) -> Real:
        """Choose the weights. Gives their size, with the sign of the kneading determinant."""
        signed = guess_weights(self._kneading, t, self._weights, self._system)
        if self._kneading.periods:
            guess_cycles(self._kneading, t, self._weights, abs(signed), self._values)
        return signed

    def side(self, t: Real) -> Real:
        """The verdict with the chosen weights: 1 if t is below e^-h, -1 if above, or 0."""
        room = self._weights, self._values, self._highest
        is_below, is_above = verdict(self._kneading, t, *room)
        return where(is_below, 1, where(is_above, -1, 0))


def _judge(
    code: Code,
    few_cuts: int | None,
    orbits_per_cut: int,
    in_pairs: bool,
    words: Array,
    moves: Array,
    room: Array,
    lengths: Array,
    periods: Array | None,
    t: Array,
    side: Array,
) -> None:
    trial = Trial(code, few_cuts, orbits_per_cut, in_pairs, words, moves, room, lengths, periods)
    trial.guess(t[()])
    side[()] = trial.side(t[()])


_judge_wide, _judge_narrow = program(registers=4)(_judge), program()(_judge)
