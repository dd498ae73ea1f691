"""The outer and the inner orbit in one loop. As far as they agree, their word is true (step 10)."""

from math import inf
from typing import NamedTuple

from topent._kernel.arithmetic.formulas import Evaluator, Formula
from topent._kernel.arithmetic.intervals import Interval
from topent._kernel.branches.maps import Maps
from topent._kernel.entropy.orbits import INNER, OUTER, FormulaFollower, Table, as_stored, table
from topent._kernel.entropy.words import Packed, Unpacked, few
from topent._kernel.vector.code import Code, Index, Mask, Real, larger, smaller, where
from topent._kernel.vector.memory import Array, Scratch, Variable
from topent._kernel.vector.programs import Subprogram, Workspace

# The rows of an orbit's state: its germ's side, and its number of true symbols.
_SIDE, _KNOWN = range(2)


def arguments(
    follower: FormulaFollower, maps: Maps, depth: int
) -> tuple[Subprogram, Workspace, Workspace]:
    """``follow(start, stop)`` for a program, and the arguments for its `OuterWords`."""
    branches = (maps.cuts + 1,) if few(maps.cuts) else ()
    words, state = Workspace(maps.orbits, depth, *branches), Workspace(maps.orbits, 2)
    points = Workspace(2 * maps.orbits, 2)
    given = *follower.arguments(maps), *table(maps), *maps.critical(), points, words, state
    return Subprogram(_follow, given), words, state


class OuterWords(NamedTuple):
    few_cuts: int | None
    array: Array
    state: Array

    @property
    def words(self) -> Packed | Unpacked:
        return Unpacked(self.array, self.few_cuts) if self.few_cuts else Packed(self.array)

    def known(self, orbit: Index) -> Real:
        """The step at which the two orbits parted, or infinity if they have not yet."""
        return self.state[orbit, _KNOWN]


def _follow(
    code: Code,
    start: Index,
    stop: Index,
    formula: Formula,
    constants: Array,
    values: Array,
    few_cuts: int | None,
    edges: Array,
    directions: Array,
    first: Array,
    last: Array,
    first_limit: Array,
    last_limit: Array,
    critical: Array,
    sides: Array,
    points: Array,
    words: Array,
    state: Array,
) -> None:
    """Write the symbols from step ``start``, which is 0 or the last ``stop``."""
    code.is_tight = False
    like = edges[0, 0]
    evaluator = Evaluator(formula, constants, values, like)
    maps = Table(few_cuts, edges, directions, first, last, first_limit, last_limit)
    for orbit in code.range(sides.shape[0]):
        own = Scratch.within(points, like, 2 * orbit)
        with code.when(start < 1):
            value, side = as_stored(critical, orbit), sides[orbit]
            own[0], own[1] = value.end(side * OUTER), value.end(side * INNER)
            state[orbit, _SIDE], state[orbit, _KNOWN] = side, inf
        outer, inner = Variable(own[0]), Variable(own[1])
        germ, known = Variable(state[orbit, _SIDE]), Variable(state[orbit, _KNOWN])
        for n in code.range(stop, start=start):
            x, other, side = outer.value, inner.value, germ.value
            y, other_y = evaluator.at_point(x), evaluator.at_point(other)
            is_clear, branch, direction = _place(
                maps, Interval(smaller(x, other), larger(other, x))
            )
            germ.value = turned = side * direction
            outer.value, inner.value = y.end(turned * OUTER), other_y.end(turned * INNER)
            # This gives a clear lane just what it has already.
            with code.when((~is_clear).any(), is_rare=True):
                branch.value, outer.value, push = maps.step(x, side * OUTER, y, code.mask(False))
                other_branch, following, _ = maps.step(
                    other, side * INNER, other_y, code.mask(True)
                )
                agree, germ.value = (
                    branch.value.equals(other_branch) & ~_is_on_a_cut(maps, x),
                    push * OUTER,
                )
                known.value = where(agree, known.value, smaller(n.real, known.value))
                inner.value = where(agree, following, outer.value)
            OuterWords(few_cuts, words, state).words.write(orbit, n, branch.value, side)
        own[0], own[1] = outer.value, inner.value
        state[orbit, _SIDE], state[orbit, _KNOWN] = germ.value, known.value


def _is_on_a_cut(maps: Table, x: Real) -> Mask:
    """There the outer word keeps to its germ's side, which is not true of a flat branch's value."""
    found = Variable(x.code.real(0))
    for i in x.code.each(maps.cuts):
        found.value = where(x.equals(maps.edges[0, i + 1]), 1, found.value)
    return found.value > 0


def _place(maps: Table, x: Interval) -> tuple[Mask, Variable, Real]:
    """Whether x is inside one branch, clear of its edges' enclosures; that branch; its direction.

    It is not clear if an end is NaN.
    """
    code, edges = x.low.code, maps.edges
    branch, direction = Variable(code.real(0)), Variable(maps.directions[0])
    limit = Variable(edges[0, 1])
    for i in code.each(maps.cuts):
        is_beyond = x.low > edges[1, i + 1]
        branch.value = where(is_beyond, code.real(i + 1), branch.value)
        direction.value = where(is_beyond, maps.directions[i + 1], direction.value)
        limit.value = where(is_beyond, edges[0, i + 2], limit.value)
    return (x.low > edges[1, 0]) & (x.high < limit.value), branch, direction.value
