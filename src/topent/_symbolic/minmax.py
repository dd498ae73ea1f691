"""Min-max symbols, and the recursion that counts laps from them.

Equation numbers are those of Amigó and Giménez, Entropy 16 (2014) 627-644.
Lines and turning points are numbered from 0 here, and from 1 there.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from topent._maps.words.kneading import symbol_name
from topent._symbolic.itinerary import Itinerary

# Counts are scaled down by this many bits at a time, so that it is seldom done.
_SHIFT = 32


class MinMaxSymbol(NamedTuple):
    """Where an iterate of a turning point lies, and whether it is a maximum or a minimum.

    Attributes
    ----------
    is_maximum
        Whether the iterate has a maximum at the turning point.
    place
        The branch or turning point that holds its value, counted from 0 along I1, c1, I2, ...

    References
    ----------
    .. [1] J. M. Amigó and Á. Giménez, "A simplified algorithm for the topological entropy of
       multimodal maps", Entropy 16 (2014), 627-644.

    Examples
    --------
    >>> import topent
    >>> symbol = topent.minmax_sequences(topent.IntervalMap("4x(1-x)", on=(0, 1)), 2)[0][1]
    >>> symbol, symbol.is_maximum, symbol.is_bad(1)
    (m^I1, False, False)
    """

    is_maximum: bool
    place: int

    def is_bad(self, i: int) -> bool:
        """Whether the symbol is bad for the line y = c_i.

        Parameters
        ----------
        i
            The number of the turning point, from 1.

        Returns
        -------
        bool
            True for a maximum on or below the line, and for a minimum on or above it.
        """
        return self.place <= 2 * i - 1 if self.is_maximum else self.place >= 2 * i - 1

    def __repr__(self) -> str:
        return f"{'M' if self.is_maximum else 'm'}^{symbol_name(self.place)}"


def minmax_word(
    itinerary: Itinerary, word: Sequence[int], directions: Sequence[int]
) -> list[MinMaxSymbol]:
    """The transition tables (2) and (3), for both shapes at once.

    The values near a maximum lie to its left, so a maximum is a germ with side -1. A falling
    branch swaps the sides, and a germ on a turning point takes the branch on its own side.
    """
    side, symbols = itinerary.side, []
    for n, j in enumerate(word):
        cut = itinerary.hit(n)
        symbols.append(MinMaxSymbol(side < 0, 2 * j if cut is None else 2 * cut + 1))
        side *= directions[j]
    return symbols


class Counts(NamedTuple):
    """The counts at one step nu, one entry to a line. All are in units of 2^``shift``."""

    s: list[int]
    S: list[int]
    laps: int
    shift: int


def recursion(
    omega: Sequence[Iterator[MinMaxSymbol]],
    boundary: Sequence[Iterator[MinMaxSymbol]] = (),
    kept_bits: int | None = None,
) -> Iterator[Counts]:
    """s^i_nu, S^i_nu and l_nu for nu = 1, 2, ...

    ``omega`` are the min-max sequences of the turning points. Those of the two ends, if given in
    ``boundary``, make the lap numbers the map's own; otherwise they are its anchored
    extension's.

    With ``kept_bits`` the counts are scaled down as they grow, and the oldest ones drop out when
    they reach zero. A step then costs the same however large nu is, and late symbols of the turning
    points, which would multiply only dropped counts, are never asked for.
    """
    lines = range(len(omega))
    history = [deque([1]) for _ in lines]  # history[k][kappa - 1] is s^k_(nu - kappa); s^k_0 = 1
    bad: list[list[list[bool]]] = [[[] for _ in lines] for _ in lines]
    laps, shift = 1 + len(omega), 0  # l_1
    while True:
        # (9): K^i gains the pairs (k, nu) whose symbol is bad for line i.
        if omega and len(bad[0][0]) < len(history[0]):
            for k in lines:
                symbol = next(omega[k])
                for i in lines:
                    bad[i][k].append(symbol.is_bad(i + 1))
        # (10): S^i_nu is twice the sum of s^k_(nu - kappa) over K^i_nu.
        S = [2 * sum([sum(compress(history[k], bad[i][k])) for k in lines]) for i in lines]
        # (14) with (7): s^i_nu = l_nu - S^i_nu. (15) also takes off alpha and beta.
        s = [laps - S[i] for i in lines]
        for end in boundary if not shift else ():
            symbol = next(end)
            s = [s[i] - symbol.is_bad(i + 1) for i in lines]
        yield Counts(s, S, laps, shift)
        laps += sum(s)  # (7)
        for k in lines:
            history[k].appendleft(s[k])
        if kept_bits is not None and laps.bit_length() > kept_bits + _SHIFT:
            laps, shift, half = laps >> _SHIFT, shift + _SHIFT, 1 << (_SHIFT - 1)
            history = [deque([(value + half) >> _SHIFT for value in values]) for values in history]
            while not any(values[-1] for values in history) and len(history[0]) > 1:
                for values in history:
                    values.pop()
