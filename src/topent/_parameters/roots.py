"""What a search for special parameters found, and the kernel's view of the family's branches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq

from topent._exact.balls import edges, sharp_ball
from topent._formula.tree import Expr, number
from topent._kernel.branches import find_branches
from topent._kernel.formulas import Span, span_of
from topent._kernel.maps import Maps, by_shape
from topent._kernel.signs import TooManyRowsError
from topent._maps.template import Template
from topent._maps.words import symbol_name

Stretch: TypeAlias = tuple[fmpq, fmpq]


class Root(NamedTuple):
    """An interval that is proved to hold exactly one solution."""

    lower: fmpq
    upper: fmpq
    word: str


@dataclass
class Roots:
    """Every solution in the range is one of the ``roots``, or lies in an ``unresolved`` stretch."""

    roots: list[Root] = field(default_factory=list)
    unresolved: list[Stretch] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False

    def add(self, parameter: arb, word: str) -> None:
        """A solution on the border of two boxes is found from both."""
        low, high = edges(parameter)
        if not any(
            word == old.word and old.lower <= high and low <= old.upper for old in self.roots
        ):
            self.roots.append(Root(low, high, word))

    def finish(self, unresolved: Sequence[Stretch]) -> "Roots":
        self.roots.sort()
        for low, high in sorted(unresolved):
            if self.unresolved and low <= self.unresolved[-1][1]:
                start, end = self.unresolved.pop()
                low, high = start, max(end, high)
            self.unresolved.append((low, high))
        return self


class Family(NamedTuple):
    """A template with one open parameter, and the closed range of that."""

    template: Template
    name: str
    low: Expr
    high: Expr

    @property
    def tree(self) -> Expr:
        tree = self.template.tree
        assert tree is not None
        return tree

    @property
    def range(self) -> Stretch:
        low, high = (
            end.rational if end.is_number else edges(sharp_ball(end, 128))[k]
            for k, end in enumerate(self[2:])
        )
        return low, high

    def span(self, stretches: Sequence[Stretch]) -> Span:
        """The stretches as the kernel's intervals, in pairs."""
        return np.array([[span_of(number(each[k]), "D")[k] for each in stretches] for k in (0, 1)])

    def shapes(self, span: Span, found: Roots) -> tuple[Iterator[Maps], np.ndarray]:
        """The branches over each interval of parameters on which the maps certainly have the same
        turning points; and which of the other intervals certainly hold no self-map."""
        try:
            with np.errstate(all="ignore"):
                survey = find_branches(self.tree, self.template.ends, {self.name: span})
        except TooManyRowsError:
            return iter(()), np.zeros(span.shape[1], bool)
        is_void = survey.escapes | survey.undefined
        note = "the parameters for which the map is undefined or leaves its interval are left out"
        if is_void.any() and note not in found.notes:
            found.notes.append(note)
        turning = (maps for maps in by_shape(survey.branches) if maps.orbits_per_cut == 1)
        return (
            maps.take(np.flatnonzero((maps.edges[1, :-1] < maps.edges[0, 1:]).all(axis=0)))
            for maps in turning
        ), is_void


def as_ball(span: Span) -> arb:
    low, high = (arb(end.real) + arb(end.imag) for end in span.tolist())
    return low.union(high)


def spelled(places: Sequence[int], cuts: int, cycle: int | None = None) -> str:
    """A word in L, C and R for one turning point, and otherwise in I1, c1, I2, ..."""
    names = ["LCR"[place] if cuts == 1 else symbol_name(place) for place in places]
    gap = "" if cuts == 1 else " "
    return gap.join(names if cycle is None else [*names[:cycle], f"({gap.join(names[cycle:])})"])
