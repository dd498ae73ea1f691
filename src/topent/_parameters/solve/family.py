"""A family with one open parameter, and its branches over stretches of that, from the kernel."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from topent._exact.balls import edges, sharp_ball
from topent._formula.tree import Expr, number
from topent._kernel import PAIR, Maps, Span, TooManyRowsError, find_branches, is_less, span_of
from topent._maps.template import Template

# A closed interval of parameters.
Stretch: TypeAlias = tuple[fmpq, fmpq]

# An irrational end is enclosed more closely than the kernel's double-doubles can resolve.
_END_BITS = 128


class Shapes(NamedTuple):
    """What the kernel proves of some stretches, one to a lane. The other lanes are undecided."""

    # The lanes in which all maps have the same turning points, and no jump is seen.
    multimodal: list[Maps]
    # The lanes in which every map is undefined or leaves its interval.
    is_void: NDArray[np.bool_]


class OneParameterFamily(NamedTuple):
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
        """The range, with an irrational end rounded outward."""
        low, high = (
            end.rational if end.is_number else edges(sharp_ball(end, _END_BITS))[k]
            for k, end in enumerate((self.low, self.high))
        )
        return low, high

    def at(self, value: fmpq) -> Template:
        return self.template.at({self.name: number(value)})

    def shapes(self, span: Span) -> Shapes:
        try:
            survey = find_branches(self.tree, self.template.ends, {self.name: span})
        except TooManyRowsError:
            return Shapes([], np.zeros(span.shape[1], bool))
        # Where two cuts' enclosures meet, the branch between them may be empty for some maps.
        separate = (
            maps.take(np.flatnonzero(is_less(maps.edges[1, :-1], maps.edges[0, 1:]).all(axis=0)))
            for maps in survey.maps
            if maps.orbits_per_cut == 1
        )
        multimodal = [maps for maps in separate if len(maps.lanes)]
        return Shapes(multimodal, survey.escapes | survey.undefined)


def as_span(stretches: Sequence[Stretch]) -> Span:
    """The stretches as the kernel's intervals, in double-doubles."""
    return np.array([[span_of(number(each[k]), PAIR)[k] for each in stretches] for k in (0, 1)])


def as_ball(span: Span) -> arb:
    """One interval in double-doubles, as a ball."""
    low, high = (arb(leading) + arb(rest) for leading, rest in span.tolist())
    return low.union(high)
