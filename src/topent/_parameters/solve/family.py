"""A family with one open parameter, and its branches over stretches of that, from the kernel."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from topent._exact.balls import edges, sharp_ball
from topent._formula.tree import Expr, number
from topent._kernel import PAIR, Maps, Span, TooManyRowsError, find_branches, is_less, meet, span_of
from topent._maps.circles import Lift
from topent._maps.template import Template

# A closed interval of parameters.
Stretch: TypeAlias = tuple[fmpq, fmpq]

# An irrational end is enclosed more closely than the kernel's double-doubles can resolve.
_END_BITS = 128
# Near the quarters, but off the round numbers at which solutions often lie.
_SHARES = (0, fmpq(63, 256), fmpq(127, 256), fmpq(193, 256), 1)


class Shapes(NamedTuple):
    """What the kernel proves of some stretches, one to a lane. The other lanes are undecided."""

    # The lanes in which no jump is seen. A branch may be empty for some of their maps.
    continuous: list[Maps]
    # The lanes in which every map is undefined or leaves its interval.
    is_void: NDArray[np.bool_]

    @property
    def multimodal(self) -> list[Maps]:
        """The lanes in which all maps also have the same turning points."""
        separate = (
            maps.take(np.flatnonzero(is_less(maps.edges[1, :-1], maps.edges[0, 1:]).all(axis=0)))
            for maps in self.continuous
            if maps.orbits_per_cut == 1
        )
        return [maps for maps in separate if len(maps.lanes)]


@dataclass(frozen=True)
class OneParameterFamily:
    """A template with one open parameter, and the closed range of that."""

    template: Template
    name: str
    low: Expr
    high: Expr
    # Whether the template is clamped, since points may leave its interval.
    allows_escape: bool = False
    # If the maps are taken as maps of the circle, their lift.
    lift: Lift | None = None

    @cached_property
    def formula(self) -> Template:
        """The maps as they were written. An orbit that stays inside never meets a clamp."""
        return self.template.unclamped() if self.allows_escape else self.template

    @cached_property
    def tree(self) -> Expr:
        tree = self.lift.tree if self.lift else self.formula.tree
        assert tree is not None
        return tree

    @cached_property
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
        must_stay = not (self.allows_escape or self.lift)
        try:
            survey = find_branches(
                self.tree, self.template.ends, {self.name: span}, checks_escapes=must_stay
            )
        except TooManyRowsError:
            return Shapes([], np.zeros(span.shape[1], bool))
        joined = (
            maps.take(np.flatnonzero(meet(maps.limits[1][:, :-1], maps.limits[0][:, 1:]).all(0)))
            for maps in survey.maps
        )
        return Shapes(
            [maps for maps in joined if len(maps.lanes)], survey.escapes | survey.undefined
        )


def quartered(stretches: Sequence[Stretch]) -> list[Stretch]:
    return [
        part for a, b in stretches for part in pairwise(a + (b - a) * share for share in _SHARES)
    ]


def merged(stretches: Sequence[Stretch]) -> list[Stretch]:
    """The stretches in order, joined where they touch."""
    found: list[Stretch] = []
    for low, high in sorted(stretches):
        if found and low <= found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], high)
        else:
            found.append((low, high))
    return found


def as_span(stretches: Sequence[Stretch], kind: np.dtype[np.generic] = PAIR) -> Span:
    """The stretches as the kernel's intervals."""
    ends = [[span_of(number(each[k]), kind)[k] for each in stretches] for k in (0, 1)]
    return np.array(ends, kind)


def as_ball(span: Span) -> arb:
    """One interval in double-doubles, as a ball."""
    low, high = (arb(leading) + arb(rest) for leading, rest in span.tolist())
    return low.union(high)
