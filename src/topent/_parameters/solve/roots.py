"""What a search for a word or a period has found, and the last check of each solution."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb, fmpq

from topent._exact.balls import edges
from topent._parameters.solve.family import OneParameterFamily, Stretch, as_span


class Root(NamedTuple):
    """An interval that is proved to hold exactly one solution with this word."""

    lower: fmpq
    upper: fmpq
    word: str


@dataclass
class Roots:
    """Every solution in the range is one of the ``roots``, or lies in an ``unresolved`` stretch."""

    roots: list[Root] = field(default_factory=list)
    unresolved: list[Stretch] = field(default_factory=list)
    # Whether parameters were left out, since their maps are undefined or leave the interval.
    has_void: bool = False
    interrupted: bool = False

    def add(self, parameter: arb, word: str) -> None:
        """Add a solution once, though one on the border of two boxes is found from both."""
        low, high = edges(parameter)
        if not any(
            word == old.word and old.lower <= high and low <= old.upper for old in self.roots
        ):
            self.roots.append(Root(low, high, word))

    def finish(self, family: OneParameterFamily, unresolved: Sequence[Stretch]) -> "Roots":
        """Check the roots, and join the unresolved stretches that touch."""
        for low, high in sorted([*unresolved, *self._check(family)]):
            if self.unresolved and low <= self.unresolved[-1][1]:
                start, end = self.unresolved.pop()
                low, high = start, max(end, high)
            self.unresolved.append((low, high))
        return self

    def _check(self, family: OneParameterFamily) -> list[Stretch]:
        """Keep the roots that are in the range, and whose maps are continuous self-maps. Gives the
        places of those for which that stays open.

        A box that was solved may reach beyond the range, and be too wide to show an escape or a
        jump.
        """
        low, high = family.range
        inside = sorted(root for root in self.roots if root.lower <= high and low <= root.upper)
        self.roots = []
        if not inside:
            return []
        stretches = [(max(root.lower, low), min(root.upper, high)) for root in inside]
        multimodal, is_void = family.shapes(as_span(stretches))
        good = {lane for maps in multimodal for lane in maps.lanes.tolist()}
        self.roots = [root for i, root in enumerate(inside) if i in good]
        self.has_void |= bool(is_void.any())
        return [each for i, each in enumerate(stretches) if i not in good and not is_void[i]]
