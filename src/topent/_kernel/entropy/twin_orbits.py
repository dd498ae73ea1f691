"""The outer and the inner orbit in one loop. As far as they agree, their word is true (step 10)."""

from math import inf

from topent._kernel.arithmetic.formulas import Evaluator, Formula
from topent._kernel.arithmetic.spans import DOUBLE
from topent._kernel.branches.maps import Maps
from topent._kernel.entropy.doubling import detour_of, steps_of_a_return
from topent._kernel.entropy.orbits import INNER, OUTER, FormulaFollower
from topent._kernel.entropy.steps import VectorMaps, as_stored
from topent._kernel.entropy.words import Packed, Unpacked, few
from topent._kernel.vector.code import Code, Index, Position, Real, larger, smaller, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import PreparedCall, Subprogram, Workspace

# The rows of an orbit's state: its germ's side, and its number of true symbols.
_SIDE, _KNOWN = range(2)


def arguments(
    follower: FormulaFollower, maps: Maps, depth: int
) -> tuple[Subprogram, Workspace, Workspace]:
    """``follow(start, stop)`` for a program, and the arguments for its `OuterWords`."""
    branches = (maps.cuts + 1,) if few(maps.cuts) else ()
    words, state = Workspace(maps.orbits, depth, *branches), Workspace(maps.orbits, 2)
    points = Workspace(maps.orbits, 2, kind=maps.edges.dtype)
    given = (
        *follower.arguments(maps),
        detour_of(follower.doublings),
        *VectorMaps.arguments(maps),
        *maps.critical(),
        points,
        words,
        state,
    )
    # The two orbits and their errors fill the registers, so few vectors go side by side.
    return (
        Subprogram(_follow, given, registers=2 if maps.edges.dtype == DOUBLE else 1),
        words,
        state,
    )


class OuterWords:
    """One vector's words, which grow as they are needed. ``follow`` is from `arguments`."""

    def __init__(
        self, code: Code, few_cuts: int | None, follow: PreparedCall, array: Array, state: Array
    ) -> None:
        self.code, self.words, self.depth = code, _stored(few_cuts, array), array.shape[1]
        self._follow, self._state, self._length = follow, state, Variable(code.real(0))

    def extend(self, length: Index) -> None:
        """Follow the orbits until the words are at least so long."""
        start = self._length.value.greatest()
        with self.code.when(start < length):
            self._follow(start, length)
            self._length.value = length.real

    def known(self, orbit: Position) -> Real:
        """The step at which the two orbits parted, or infinity if they have not yet."""
        return self._state[orbit, _KNOWN]


def _stored(few_cuts: int | None, array: Array) -> Packed | Unpacked:
    return Unpacked(array, few_cuts) if few_cuts else Packed(array)


def _follow(
    code: Code,
    start: Index,
    stop: Index,
    formula: Formula,
    constants: Array,
    values: Array,
    detour: Array | None,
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
    evaluator = Evaluator(formula, constants, values, edges[0, 0])
    written = _stored(few_cuts, words)
    maps = VectorMaps(few_cuts, edges, directions, first, last, first_limit, last_limit)

    def step(orbit: Index, n: Index, outer: Variable, inner: Variable, germ: Variable) -> None:
        x, other, side = outer.value, inner.value, germ.value
        y, other_y = evaluator.at_point(x), evaluator.at_point(other)
        # If either point is NaN, so is one of these two.
        is_clear, branch, direction = maps.place(smaller(x, other), larger(other, x))
        written.write(orbit, n, branch, side)
        germ.value = turned = side * direction
        outer.value, inner.value = y.end(turned * OUTER), other_y.end(turned * INNER)
        # This gives a clear lane just what it has already.
        with code.when((~is_clear).any(), is_rare=True):
            branch, outer.value, push = maps.step(x, side * OUTER, y, code.mask(False))
            other_branch, following, _ = maps.step(other, side * INNER, other_y, code.mask(True))
            written.write(orbit, n, branch, side)
            # A germ has a true symbol on a cut, but the value of a flat branch does not.
            agree, known = branch.equals(other_branch) & ~maps.is_on_a_cut(x), state[orbit, _KNOWN]
            state[orbit, _KNOWN] = where(agree, known, smaller(n.real, known))
            germ.value, inner.value = push * OUTER, where(agree, following, outer.value)

    for orbit in code.range(sides.shape[0]):
        with code.when(start < 1):
            value, side = as_stored(critical, orbit), sides[orbit]
            points[orbit, 0], points[orbit, 1] = value.end(side * OUTER), value.end(side * INNER)
            state[orbit, _SIDE], state[orbit, _KNOWN] = side, inf
        outer, inner = Variable(points[orbit, 0]), Variable(points[orbit, 1])
        germ = Variable(state[orbit, _SIDE])
        for n in code.range(stop, start=start):
            for _ in steps_of_a_return(detour, germ, outer, inner):
                step(orbit, n, outer, inner, germ)
        points[orbit, 0], points[orbit, 1] = outer.value, inner.value
        state[orbit, _SIDE] = germ.value
