"""The branches of a formula in every lane, proved to be all that it has (proof, step 9).

This is step 3 again, on arrays: switches and domains from the inside out, and then the derivative.
Each comes down to the signs of a few factors. Those without parameters are settled exactly, once.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topent import _interruption, _limits
from topent._errors import InputError, UnprovedError
from topent._exact.order import sign
from topent._exact.pieces import next_unsettled
from topent._exact.zeros import sign_inside, zeros
from topent._formula.operations import SWITCHES, domain_of, may_jump, switch_of
from topent._formula.tree import (
    INFINITY,
    Expr,
    apply,
    is_infinite,
    parameter,
    parameters,
    postorder,
    substitute,
)
from topent._kernel.arithmetic.formulas import Box, Sides, Span, enclose, span_of
from topent._kernel.arithmetic.intervals import TINY
from topent._kernel.branches.factoring import nested, sign_factors, slope_of
from topent._kernel.branches.maps import hull
from topent._kernel.branches.rows import Rows, together
from topent._kernel.branches.signs import FAR, MOST_ROWS, SignParts, TooManyRowsError, sign_parts
from topent._kernel.branches.survey import Domain, Monotone, Survey, monotone, survey

# A place is exact in a double while its lane is below 2^17 and its room is at least this.
_LEAST_ROOM = 2.0**-35
# Each piece of a formula takes a few tasks: one for each switch, domain and factor of the slope.
_MOST_TASKS = 4 * _limits.PIECES


class _Task(NamedTuple):
    """Rows on which the formula is ``tree``. ``ends`` are theirs, if they are exact and shared."""

    tree: Expr
    rows: Rows
    ends: tuple[Expr, Expr] | None
    signs: dict[Expr, int]
    settled: frozenset[Expr] = frozenset()
    sides: Sides = frozenset()


def find_branches(tree: Expr, ends: tuple[Expr, Expr], box: Box) -> Survey:
    return _Finder(_without_tangents(tree), ends, box).run()


@lru_cache(maxsize=64)
def _without_tangents(tree: Expr) -> Expr:
    """A pole must be the zero of a denominator, for the value beside it to have a sign."""
    while node := next((each for each in postorder(tree) if each.op == "tan"), None):
        tree = substitute(tree, {node: apply("sin", *node.args) / apply("cos", *node.args)})
    return tree


@lru_cache(maxsize=4096)
def _exact_parts(factor: Expr, low: Expr, high: Expr) -> list[tuple[Expr, Expr, int]] | None:
    try:
        cuts = zeros(factor, low, high)
        if cuts is None:
            return [(low, high, 0)]
        return [(a, b, sign_inside(factor, a, b)) for a, b in pairwise([low, *cuts, high])]
    except (InputError, UnprovedError):
        return None


class _Finder:
    def __init__(self, tree: Expr, ends: tuple[Expr, Expr], box: Box) -> None:
        self._tree, self._ends, self._box = tree, ends, box
        self._like = like = next(iter(box.values()))
        self._failed, self._undefined = np.zeros((2, like.shape[1]), bool)
        conditions = [
            each for node in postorder(tree) for each in domain_of(node) if each.tree.has_x
        ]
        self._may_be_singular = bool(conditions)
        # A denominator that vanishes at a corner can make it a jump.
        self._is_continuous = not any(map(may_jump, postorder(tree))) and all(
            each.edge.is_number and each.edge.rational > 0 for each in conditions
        )
        self._found: list[Monotone] = []

    def run(self) -> Survey:
        low, high = (
            enclose(end, self._like, self._box) if not is_infinite(end) else None
            for end in self._ends
        )
        start, end = self._zone(self._ends[0], low, (1,)), self._zone(self._ends[1], high, (0,))
        spans = start if low is None else low, end if high is None else high
        size, self._interval = len(self._failed), Domain(self._ends, spans, (start, end))
        rows = Rows(
            np.arange(size, dtype=float),
            np.ones(size),
            start,
            end,
            np.zeros(size, bool),
            dict(self._box),
        )
        self._undefined |= end[1] <= start[0]
        self._failed |= ~rows.is_certain | ((end[0] - start[1]).real < 2.0**-200)
        exact = None if parameters(*self._ends) else self._ends
        work = [_Task(self._tree, rows.where(~self._failed), exact, {})]
        for _ in range(_MOST_TASKS):
            _interruption.check()
            work += [task for task in self._advance(work.pop()) if len(task.rows.place)]
            if not work:
                break
            if (
                sum(len(task.rows.place) for task in work) + sum(len(f[1]) for f in self._found)
                > MOST_ROWS
            ):
                raise TooManyRowsError
        for task in work:
            self._fail(task.rows)
        return survey(self._found, self._interval, self._failed, self._undefined)

    def _zone(self, point: Expr, span: Span | None, widened: tuple[int, ...]) -> Span:
        """An enclosure of the point that also holds points beside it, where limits are taken."""
        if span is None:
            beyond = [[FAR], [np.inf]] if point is INFINITY else [[-np.inf], [-FAR]]
            return np.asarray(np.zeros_like(self._like) + np.array(beyond))
        span = span.copy()
        for k in widened if self._may_be_singular else ():
            step = abs(span[k].real) * (2.0**-52 if span.dtype == float else 2.0**-104 * 1j)
            span[k] += (2 * k - 1) * np.where(span[k] == 0, TINY, step)
        return span

    def _fail(self, rows: Rows) -> None:
        self._failed[rows.lane] = True

    def _advance(self, task: _Task) -> Iterator[_Task]:
        """Settle the innermost switch or domain, or else the direction; or find a sign for that."""
        node = next_unsettled(task.tree, task.settled)
        if node is None:
            wanted = [slope_of(task.tree)]
        elif node.op == "floor":
            yield self._with_floor(task, node)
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
            yield from self._by_sign(task, factor, joined, is_slope=node is None)
            return
        signs = [
            int(np.prod([task.signs[u] ** n for u, n in sign_factors(tree)])) for tree in wanted
        ]
        if node is None:
            self._record(task, signs[0])
        elif node.op in SWITCHES:
            yield task._replace(tree=substitute(task.tree, {node: switch_of(node).arm(signs[0])}))
        elif all(found in each.signs for found, each in zip(signs, domain_of(node), strict=True)):
            sides = task.sides | set(zip(wanted, signs, strict=True))
            yield task._replace(settled=task.settled | {node}, sides=sides)
        else:
            self._fail(task.rows)
            if 0 not in signs:
                self._undefined[task.rows.lane[self._is_undefined(task.rows, node)]] = True

    def _is_undefined(self, rows: Rows, node: Expr) -> NDArray[np.bool_]:
        """A negative number has whole powers, which are left to exact arithmetic."""
        if node.op != "pow" or node.args[1].has_x:
            return rows.is_certain
        low, high = enclose(node.args[1], rows.start, rows.box).real
        return np.asarray(
            rows.is_certain & (np.floor(np.nextafter(high, np.inf)) < np.nextafter(low, -np.inf))
        )

    def _by_sign(
        self, task: _Task, factor: Expr, joined: bool, *, is_slope: bool
    ) -> Iterator[_Task]:
        rows = task.rows

        def knowing(found: int, own: Rows, ends: tuple[Expr, Expr] | None) -> _Task:
            return task._replace(rows=own, ends=ends, signs=task.signs | {factor: found})

        if factor.is_number:
            yield knowing(sign(factor), rows, task.ends)
        elif not factor.has_x:
            low, high = enclose(factor, rows.start, rows.box)
            cases = {1: low > 0, -1: high < 0, 0: (low == 0) & (high == 0)}
            if is_slope:  # A branch need only be weakly monotone.
                cases |= {1: (low >= 0) & (high > 0), -1: (high <= 0) & (low < 0)}
            for found, holds in cases.items():
                yield knowing(found, rows.where(holds), task.ends)
            rest = rows.where(~(cases[1] | cases[-1] | cases[0]))
            if not is_slope:
                self._fail(rest)
                return
            # The slope has one sign or the other: a rising and a falling part, one of them empty.
            anywhere = hull(rest.start, rest.end)
            yield knowing(1, rest.part(0, 2, rest.start, anywhere, joined), None)
            yield knowing(-1, rest.part(1, 2, anywhere, rest.end, joined), None)
        elif task.ends and not parameters(factor) and (exact := _exact_parts(factor, *task.ends)):
            edges = [rows.start]
            for point, _, _ in exact[1:]:
                zone = self._zone(point, span_of(point, self._like.dtype.char)[:, None], (0, 1))
                edges.append(np.minimum(np.maximum(zone, rows.start), rows.end))
            edges.append(rows.end)
            for nth, (low_end, high_end, found) in enumerate(exact):
                own = rows.part(nth, len(exact), edges[nth], edges[nth + 1], joined)
                yield knowing(found, own, (low_end, high_end))
        else:
            is_bounded = not any(map(is_infinite, self._ends))
            parts = self._sign_parts(factor if is_bounded else nested(factor), task.sides, rows)
            rows = rows.cut(parts, joined)
            for found in (1, -1):
                yield knowing(found, rows.where(parts.sign == found), None)

    def _sign_parts(self, tree: Expr, sides: Sides, rows: Rows) -> SignParts:
        parts = sign_parts(tree, sides, rows.box, rows.start, rows.end)
        self._failed[rows.lane[np.bincount(parts.row, minlength=len(rows.place)) == 0]] = True
        return parts

    def _with_floor(self, task: _Task, node: Expr) -> _Task:
        """Bisect the values that the floor can take. It becomes one more parameter of each row."""
        rows, inner, name = task.rows, node.args[0], f"floor {len(task.rows.box)}"
        least, most = enclose(node, hull(rows.start, rows.end), rows.box, task.sides).real
        is_usable = (most - least <= (_limits.PIECES if inner.has_x else 0)) & (abs(least) < 1e15)
        self._fail(rows.where(~is_usable))
        rows, least, most, done = rows.where(is_usable), least[is_usable], most[is_usable], []
        while True:
            level = np.floor((least + most + 1) / 2)
            rows = rows._replace(box=rows.box | {name: np.array([level, level], rows.start.dtype)})
            done.append(rows.where(least == most))
            if not (is_open := least < most).any():
                break
            rows = rows.where(is_open)
            parts = self._sign_parts(inner - parameter(name), task.sides, rows)
            least, most, level = (each[is_open][parts.row] for each in (least, most, level))
            rows = rows.cut(parts, False)
            least, most = (
                np.where(parts.sign > 0, level, least),
                np.where(parts.sign > 0, most, level - 1),
            )
        tree = substitute(task.tree, {node: parameter(name)})
        return task._replace(
            tree=tree, rows=together(done), ends=None if inner.has_x else task.ends
        )

    def _record(self, task: _Task, direction: int) -> None:
        rows = task.rows
        self._fail(rows.where(rows.room < _LEAST_ROOM))
        self._found.append(
            monotone(task.tree, task.sides, rows, task.ends, direction, self._interval)
        )
