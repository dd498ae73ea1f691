"""The numbers of periodic orbits of a Markov broken line, from the traces of its matrix."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeVar

from flint import fmpz_mat

from topent._errors import LimitError, UnprovedError
from topent._exact.order import by_value, compare
from topent._formula.tree import Expr
from topent._structure.orbits.boundary import Boundary
from topent._structure.orbits.pieces import is_affine

T = TypeVar("T")

# The characteristic polynomial of a larger matrix takes too long.
_MOST_POINTS = 600


def _markov_points(boundary: Boundary) -> list[Expr] | None:
    """The ends of the pieces with all their images, in order, if they are few."""
    pieces, points = boundary.pieces, list(boundary.ends)
    waiting = [value for pair in pieces.limits for value in pair]
    while waiting and len(points) <= _MOST_POINTS:
        x = waiting.pop()
        k = bisect_left(points, by_value(x), key=by_value)
        if compare(points[k], x):
            points.insert(k, x)
            waiting.append(pieces.branches[_piece_after(boundary, x)](x))
    return None if waiting else points


def _piece_after(boundary: Boundary, x: Expr) -> int:
    return bisect_right(boundary.pieces.cuts, by_value(x), key=by_value)


def _cycles(successor: Mapping[T, T]) -> Iterator[list[T]]:
    """The cycles of a function that may be undefined at some nodes."""
    seen: set[T] = set()
    for node in successor:
        path = []
        while node in successor and node not in seen:
            seen.add(node)
            path.append(node)
            node = successor[node]
        if node in path:
            yield path[path.index(node) :]


def _primitive_cycles(rows: list[list[int]], n: int) -> list[int]:
    """By length, from 0. Newton's identities give the traces, and a sieve the least periods."""
    terms = [int(c) for c in reversed(fmpz_mat(rows).charpoly().coeffs())]
    paths = [0] * (n + 1)
    for k in range(1, n + 1):
        own = k * terms[k] if k < len(terms) else 0
        paths[k] = -own - sum(terms[i] * paths[k - i] for i in range(1, min(k, len(terms))))
    for k in range(1, n + 1):
        for multiple in range(2 * k, n + 1, k):
            paths[multiple] -= paths[k]
        paths[k] //= k
    return paths


def counts_from_traces(boundary: Boundary, n: int) -> list[int | float] | None:
    """The counts for the periods 1, ..., n; None unless the map is a Markov broken line."""
    pieces = boundary.pieces
    if not pieces.is_bounded or not all(map(is_affine, pieces.branches)):
        return None
    try:
        points = _markov_points(boundary)
    except (LimitError, UnprovedError):
        return None
    if points is None:
        return None
    # A germ is a cell with one of its ends, 0 or 1.
    rows, germs, onto_one, directions = [], {}, {}, []
    for cell in range(len(points) - 1):
        piece = pieces.branches[_piece_after(boundary, points[cell])]
        a, b = (
            bisect_left(points, by_value(piece(x)), key=by_value) for x in points[cell : cell + 2]
        )
        rows.append([int(min(a, b) <= other < max(a, b)) for other in range(len(points) - 1)])
        directions.append(piece.direction)
        if a != b:
            germs[cell, 0] = (a, 0) if a < b else (a - 1, 1)
            germs[cell, 1] = (b - 1, 1) if a < b else (b, 0)
        if abs(a - b) == 1:
            onto_one[cell] = min(a, b)
    counts: dict[int, int | float] = defaultdict(int, enumerate(_primitive_cycles(rows, n)))
    # A cycle of germs stands for an orbit of the points themselves, which is counted apart.
    inside_pieces = set()
    for cycle in _cycles(germs):
        counts[len(cycle)] -= 1
        visited = frozenset(points[cell + end] for cell, end in cycle)
        if visited.isdisjoint(boundary.ends):
            inside_pieces.add(visited)
    for period in map(len, [*inside_pieces, *boundary.cycles(min(n, 2 * len(points)))]):
        counts[period] += 1
    # Cells that each cover only the next are intervals of periodic points.
    for cells in _cycles(onto_one):
        counts[len(cells) * (1 + (math.prod(directions[cell] for cell in cells) < 0))] = math.inf
    return [counts[k] for k in range(1, n + 1)]
