"""The branches that a germ visits.

A germ is a point with a side: the points just to its right (+1) or just to its left (-1). Unlike a
point, a germ on a cut lies in one branch, so jumps and exact hits need no symbols of their own.

That is how an `Itinerary` differs from a `Word`, the fixed text that users write for a point, in
which each turning point is a symbol too. `Itinerary.of_word` converts.
"""

from collections.abc import Sequence

from topent._maps.words.kneading import Word, first_visit


class Itinerary:
    """The branches found so far. They repeat for ever from index ``cycle`` on, unless that is None.

    ``side`` is that of the first germ. Subclasses find more symbols on demand.
    """

    # A cut that the germ could be neither told from nor proved to hit. Only exact orbits have one.
    near_cut: int | None = None

    def __init__(self, side: int, symbols: Sequence[int] = (), cycle: int | None = None) -> None:
        self.side = side
        self.symbols = list(symbols)
        self.cycle = cycle
        # For each step at which the germ is exactly on a cut, that cut's index.
        self.hits: dict[int, int] = {}

    @staticmethod
    def of_word(word: Word, side: int, directions: Sequence[int]) -> "Itinerary":
        """The itinerary of the germ on this side of a point that has the word."""
        itinerary = Itinerary(side, cycle=word.cycle)
        for n, place in enumerate(word.places):
            branch, is_hit = divmod(place, 2)
            if is_hit:
                itinerary.hits[n] = branch
                branch += side > 0
            itinerary.symbols.append(branch)
            side *= directions[branch]
        return itinerary

    def extend(self, depth: int) -> None:
        """Find symbols up to this depth, if more can be found."""

    def work(self, depth: int) -> float:
        """The likely cost of reaching this depth in high precision, from the symbols so far."""
        return 0

    def closes_soon(self) -> bool:
        """Whether the symbols are known to repeat, after a look ahead if that is cheap."""
        return self.cycle is not None

    def word(self, depth: int) -> list[int]:
        """The first ``depth`` symbols, or all that can be known."""
        self.extend(depth)
        if self.cycle is None or depth <= len(self.symbols):
            return self.symbols[:depth]
        loop = self.symbols[self.cycle :]
        return (self.symbols + loop * ((depth - self.cycle) // len(loop)))[:depth]

    def hit(self, n: int) -> int | None:
        """The cut that the germ is exactly on at step n, if any."""
        return self.hits.get(first_visit(n, len(self.symbols), self.cycle))


def shortest_period(symbols: Sequence[int]) -> int:
    """The least p with symbols[i] == symbols[i + p] throughout (Knuth, Morris and Pratt)."""
    border = [0] * len(symbols)
    for i in range(1, len(symbols)):
        k = border[i - 1]
        while k and symbols[i] != symbols[k]:
            k = border[k - 1]
        border[i] = k + (symbols[i] == symbols[k])
    return len(symbols) - border[-1]
