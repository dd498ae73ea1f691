"""The branches of a formula in every lane, proved to be all that it has (proof, step 9).

This is step 3 again, on arrays: switches and domains from the inside out, and then the derivative.
Each comes down to the signs of a few factors. Those without parameters are settled exactly, once.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from topent import _interruption, _limits
from topent._arrays import Flags
from topent._exact.order import sign
from topent._exact.pieces import next_unsettled
from topent._formula.operations import (
    SWITCHES,
    SignCondition,
    conditions_in,
    domain_of,
    may_jump,
    switch_of,
)
from topent._formula.tree import (
    INFINITY,
    ONE,
    ZERO,
    Expr,
    apply,
    is_infinite,
    parameter,
    parameters,
    postorder,
    substitute,
)
from topent._kernel.arithmetic.formulas import Sides, enclose, span_of
from topent._kernel.arithmetic.spans import (
    Box,
    Span,
    clipped,
    gap,
    hull,
    is_at_most,
    leading,
    moved_out,
    of_kind,
    span,
)
from topent._kernel.branches.factoring import linear_parts, nested, sign_factors, slope_of
from topent._kernel.branches.known_zeros import SignedPart, cut_at, exact_stretches
from topent._kernel.branches.limits import Domain, Monotone
from topent._kernel.branches.margins import margins
from topent._kernel.branches.rows import Edges, Rows, SignParts, together
from topent._kernel.branches.signs import FAR, MOST_ROWS, TooManyRowsError, sign_parts
from topent._kernel.branches.survey import Survey, survey
from topent._kernel.vector.self_test import check_rounding
from topent._kernel.vector.uniform import uniform

# In a shorter interval, products of points could underflow.
_LEAST_LENGTH = 2.0**-200
# More exact zeros than this are mostly outside a row, and a search is quicker.
_MOST_STRETCHES = 64
# Each piece of a formula takes a few tasks: one for each switch, domain and factor of the slope.
_MOST_TASKS = 4 * _limits.PIECES


class _Task(NamedTuple):
    """Rows on which the formula is ``tree``. They lie ``within`` two points without parameters,
    and may be known to fill that stretch."""

    tree: Expr
    rows: Rows
    within: tuple[Expr, Expr]
    fills: bool
    signs: dict[Expr, int]
    settled: frozenset[Expr] = frozenset()
    sides: Sides = frozenset()

    def knowing(self, factor: Expr, sign: int, rows: Rows) -> "_Task":
        return self._replace(rows=rows, signs=self.signs | {factor: sign})


def find_branches(
    tree: Expr, ends: tuple[Expr, Expr], box: Box, *, checks_escapes: bool = True
) -> Survey:
    """Every proof of the kernel begins here, so this is where the arithmetic is tested."""
    check_rounding()
    with np.errstate(all="ignore"):
        finder = _Finder(tree, ends, box)
        # An enclosure says nothing of whether a tree has a value. So an end that may have none is
        # examined as a map of its own, which is constant.
        for end in filter(_may_be_undefined, ends):
            own = _Finder(end, (ZERO, ONE), box)
            own.cut()
            finder.failed |= own.failed
            finder.undefined |= own.undefined
        given = finder.cut(), finder.edges, finder.interval, finder.failed, finder.undefined
        return survey(*given, checks_escapes=checks_escapes)


@lru_cache(maxsize=64)
def _may_be_undefined(end: Expr) -> bool:
    return bool(parameters(end)) and any(conditions_in(end))


def _allows_zero(condition: SignCondition) -> bool:
    return condition.edge.is_number and condition.edge.rational > 0


@lru_cache(maxsize=64)
def _without_tangents(tree: Expr) -> Expr:
    """A pole must be the zero of a denominator, for the value beside it to have a sign."""
    while node := next((each for each in postorder(tree) if each.op == "tan"), None):
        tree = substitute(tree, {node: apply("sin", *node.args) / apply("cos", *node.args)})
    return tree


class _Finder:
    def __init__(self, tree: Expr, ends: tuple[Expr, Expr], box: Box) -> None:
        self._tree = tree = _without_tangents(tree)
        self._ends, self._box = ends, box
        self._like = like = next(iter(box.values()))
        conditions = [each for each in conditions_in(tree) if each.tree.has_x]
        self._may_be_singular = bool(conditions)
        # A denominator that vanishes at a corner can make it a jump.
        self._is_continuous = not any(map(may_jump, postorder(tree))) and all(
            map(_allows_zero, conditions)
        )
        self._found: list[Monotone] = []
        self.failed, self.undefined = np.zeros((2, like.shape[1]), bool)
        self.edges = Edges(like.shape[1], ends)
        self.interval = Domain(ends, (self._enclosed(ends[0]), self._enclosed(ends[1])))

    def cut(self) -> list[Monotone]:
        """The monotone rows. They cover each lane that is neither failed nor undefined."""
        low, high = self.interval.spans
        self.undefined |= ~self.failed & is_at_most(high[1], low[0])
        start, end = (
            own if is_infinite(point) else self._zone(own, (1 - k,))
            for k, (point, own) in enumerate(zip(self._ends, (low, high), strict=True))
        )
        self.failed |= ~(gap(start[1], end[0]) >= _LEAST_LENGTH)
        rows = self.edges.whole(start, end, dict(self._box)).where(~self.failed & ~self.undefined)
        a, b = self._ends
        within = -INFINITY if parameters(a) else a, INFINITY if parameters(b) else b
        work = [_Task(self._tree, rows, within, not parameters(a, b), {})] if len(rows.lane) else []
        for _ in range(_MOST_TASKS):
            if not work:
                break
            _interruption.check()
            work += [task for task in self._advance(work.pop()) if len(task.rows.lane)]
            if sum(len(each.rows.lane) for each in work) + self._rows_found > MOST_ROWS:
                raise TooManyRowsError
        # Whether a lane has too many tasks must not depend on its neighbours.
        if work and len(self.failed) > 1:
            raise TooManyRowsError
        for task in work:
            self._fail(task.rows)
        return self._found

    @property
    def _rows_found(self) -> int:
        return sum(len(each.rows.lane) for each in self._found)

    def _enclosed(self, end: Expr) -> Span:
        if not is_infinite(end):
            return enclose(end, self._like, self._box)
        beyond = [[FAR], [np.inf]] if end is INFINITY else [[-np.inf], [-FAR]]
        return of_kind(beyond, self._like.dtype).repeat(self._like.shape[1], 1)

    def _zone(self, point: Span, widened: tuple[int, ...]) -> Span:
        """An enclosure of the point that also holds points beside it, where limits are taken."""
        if not self._may_be_singular:
            return point
        return span(*(moved_out(point[k], 2 * k - 1) if k in widened else point[k] for k in (0, 1)))

    def _fail(self, rows: Rows) -> None:
        self.failed[rows.lane] = True

    def _advance(self, task: _Task) -> Iterator[_Task]:
        """Settle the innermost switch or domain, or else the direction; or find a sign for that."""
        node = next_unsettled(task.tree, task.settled)
        if node is None:
            wanted = [slope_of(task.tree)]
        elif node.op == "floor":
            yield self._with_floor(task, node)
            return
        elif not node.has_x and node.op not in SWITCHES:
            yield self._where_defined(task, node)
            return
        else:
            wanted = (
                [switch_of(node).test]
                if node.op in SWITCHES
                else [each.tree for each in domain_of(node)]
            )
        unknown = [u for tree in wanted for u, _ in sign_factors(tree) if u not in task.signs]
        if unknown:
            factor = min(unknown, key=lambda u: (u.has_x, bool(parameters(u))))
            joined = node is None or (node.op in SWITCHES and self._is_continuous)
            if factor.has_x:
                yield from self._by_zeros(task, factor, joined)
            else:
                yield from self._by_constant(task, factor, is_slope=node is None)
            return
        signs = [
            int(np.prod([task.signs[u] ** n for u, n in sign_factors(tree)])) for tree in wanted
        ]
        if node is None:
            rows = task.rows
            self._found.append(Monotone(task.tree, task.sides, rows, signs[0], rows.is_certain))
        elif node.op in SWITCHES:
            yield task._replace(tree=substitute(task.tree, {node: switch_of(node).arm(signs[0])}))
        elif all(own in each.signs for own, each in zip(signs, domain_of(node), strict=True)):
            sides = task.sides | set(zip(wanted, signs, strict=True))
            yield task._replace(settled=task.settled | {node}, sides=sides)
        else:
            self._fail(task.rows)
            if 0 not in signs:
                self.undefined[task.rows.lane[self._is_undefined(task.rows, node)]] = True

    def _where_defined(self, task: _Task, node: Expr) -> _Task:
        """The rows in which a function of the parameters alone is proved to have a value."""
        rows = task.rows
        for condition in domain_of(node):
            low, high = leading(enclose(condition.tree, rows.start, rows.box, task.sides))
            holds = (low >= 0 if _allows_zero(condition) else low > 0) | (
                (high < 0) & (-1 in condition.signs)
            )
            if not holds.all():
                self._fail(rows.where(~holds))
                self.undefined[rows.lane[~holds & (high < 0) & self._is_undefined(rows, node)]] = (
                    True
                )
                rows = rows.where(holds)
        return task._replace(rows=rows, settled=task.settled | {node})

    def _is_undefined(self, rows: Rows, node: Expr) -> Flags:
        """A negative number has whole powers, which are left to exact arithmetic."""
        if node.op != "pow" or node.args[1].has_x:
            return rows.is_certain
        low, high = leading(enclose(node.args[1], rows.start, rows.box))
        return np.asarray(
            rows.is_certain & (np.floor(np.nextafter(high, np.inf)) < np.nextafter(low, -np.inf))
        )

    def _by_constant(self, task: _Task, factor: Expr, *, is_slope: bool) -> Iterator[_Task]:
        """Part the rows by the sign of a factor without x."""
        rows = task.rows
        if factor.is_number:
            yield task.knowing(factor, sign(factor), rows)
            return
        low, high = leading(enclose(factor, rows.start, rows.box))
        cases = {1: low > 0, -1: high < 0, 0: (low == 0) & (high == 0)}
        if is_slope:  # A branch need only be weakly monotone.
            cases |= {1: (low >= 0) & (high > 0), -1: (high <= 0) & (low < 0)}
        for found, holds in cases.items():
            if holds.any():
                yield task.knowing(factor, found, rows.where(holds))
        if (is_known := cases[1] | cases[-1] | cases[0]).all():
            return
        rest = rows.where(~is_known)
        if not is_slope:
            self._fail(rest)
            return
        # The slope has one sign or the other: a rising and a falling part, one of them empty.
        parts = self.edges.split(rest, hull(rest.start, rest.end), joined=True)
        for found, part in zip((1, -1), parts, strict=True):
            yield task._replace(fills=False).knowing(factor, found, part)

    def _by_zeros(self, task: _Task, factor: Expr, joined: bool) -> Iterator[_Task]:
        """Cut the rows where a factor with x changes sign."""
        # Beyond the rows, a factor with conditions may have no value.
        is_exact = not parameters(factor) and (task.fills or not conditions_in(factor))
        stretches = exact_stretches(factor, *task.within) if is_exact else None
        if stretches and (task.fills or len(stretches) <= _MOST_STRETCHES):
            yield from self._by_stretches(task, factor, stretches, joined)
            return
        task = task._replace(fills=False)
        if line := linear_parts(factor):
            slope, zero = line
            low, high = leading(enclose(slope, task.rows.start, task.rows.box))
            for found, holds in ((1, low > 0), (-1, high < 0)):
                if holds.any():
                    left, right = self._cut_at(zero, task.rows.where(holds), joined)
                    yield task.knowing(factor, -found, left)
                    yield task.knowing(factor, found, right)
            if ((low > 0) | (high < 0)).all():
                return
            task = task._replace(rows=task.rows.where(~((low > 0) | (high < 0))))
        is_bounded = not any(map(is_infinite, self._ends))
        parts = self._sign_parts(factor if is_bounded else nested(factor), task.sides, task.rows)
        rows = self.edges.cut(task.rows, parts, joined)
        for found in (1, -1):
            yield task.knowing(factor, found, rows.where(parts.sign == found))

    def _by_stretches(
        self, task: _Task, factor: Expr, stretches: list[SignedPart], joined: bool
    ) -> Iterator[_Task]:
        rows = task.rows
        for low, high, found in stretches:
            if high is task.within[1]:
                own = rows
            elif task.fills:
                zone = self._zone(span_of(high, self._like.dtype)[:, None], (0, 1))
                # Rows that fill one stretch all have the same edges.
                zone = clipped(zone, rows.start[:, :1], rows.end[:, :1])
                own, rows = self.edges.split(
                    rows, uniform(zone[:, 0], len(rows.lane)), joined, high
                )
            else:
                own, rows = self._cut_at(high, rows, joined)
            yield task._replace(within=(low, high)).knowing(factor, found, own)
            if not len(rows.lane):
                return

    def _cut_at(self, point: Expr, rows: Rows, joined: bool) -> tuple[Rows, Rows]:
        zone = self._zone(enclose(point, rows.start, rows.box), (0, 1))
        return cut_at(point, zone, rows, self.edges, joined=joined)

    def _sign_parts(self, tree: Expr, sides: Sides, rows: Rows) -> SignParts:
        parts = sign_parts(tree, sides, rows, margins(tree, sides, rows, self.edges))
        self.failed[rows.lane[np.bincount(parts.row, minlength=len(rows.lane)) == 0]] = True
        return parts

    def _with_floor(self, task: _Task, node: Expr) -> _Task:
        """Bisect the values that the floor can take. It becomes one more parameter of each row."""
        rows, inner, name = task.rows, node.args[0], f"floor {len(task.rows.box)}"
        least, most = leading(enclose(node, hull(rows.start, rows.end), rows.box, task.sides))
        is_usable = (most - least <= (_limits.PIECES if inner.has_x else 0)) & (abs(least) < 1e15)
        self._fail(rows.where(~is_usable))
        rows, least, most, done = rows.where(is_usable), least[is_usable], most[is_usable], []
        while True:
            level = np.floor((least + most + 1) / 2)
            rows = rows._replace(box=rows.box | {name: of_kind([level, level], rows.start.dtype)})
            done.append(rows.where(least == most))
            if not (is_open := least < most).any():
                break
            rows = rows.where(is_open)
            parts = self._sign_parts(inner - parameter(name), task.sides, rows)
            least, most, level = (each[is_open][parts.row] for each in (least, most, level))
            rows = self.edges.cut(rows, parts, False)
            least, most = (
                np.where(parts.sign > 0, level, least),
                np.where(parts.sign > 0, most, level - 1),
            )
        tree = substitute(task.tree, {node: parameter(name)})
        return task._replace(tree=tree, rows=together(done), fills=task.fills and not inner.has_x)
