"""The Markov graph as a paper prints it: a partition, a matrix and a polynomial."""

from dataclasses import dataclass

from flint import fmpz_mat

from topent._errors import LimitError, UndecidedError, public
from topent._maps.branches import Partition
from topent._maps.interval_map import IntervalMap, parts_of
from topent._maps.model import Model, PointModel
from topent._maps.words import KneadingWords
from topent._structure import display
from topent._structure.algebra import Matrix, Polynomial
from topent._structure.partition import Cells, between_itineraries, between_points, between_words
from topent._structure.values import with_plain_values
from topent._symbolic.kneading import kneading_of

_DEPTH = 4096
_MOST_BITS = 8192
_MOST_CELLS = 1000


@dataclass(frozen=True, repr=False)
class MarkovGraph:
    """Cell k lies between points k and k + 1, and ``matrix[i][j]`` is 1 if cell i covers cell j.

    ``labels`` names the points. Kneading words have no positions, so their ``points`` are None.
    """

    points: tuple[float, ...] | None
    labels: tuple[str, ...]
    matrix: Matrix
    characteristic_polynomial: Polynomial
    map: str
    certified: bool
    status: str
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [f"partition: {' < '.join(self.labels)}"]
        if self.points:
            lines.append(f"points: {', '.join(f'{x:.12g}' for x in self.points)}")
        if self.matrix:
            lines += ["matrix:", str(self.matrix)]
        lines.append(f"characteristic polynomial: {self.characteristic_polynomial}")
        return "\n".join([*lines, *self.notes])

    def _repr_markdown_(self) -> str:
        return display.notebook(
            display.text(self.map),
            display.text(" < ".join(self.labels)),
            display.math(f"A = {self.matrix.to_latex()}"),
            display.math(rf"\det(xI - A) = {self.characteristic_polynomial.to_latex()}"),
            *map(display.text, self.notes),
        )


@public
def markov_graph(f: IntervalMap) -> MarkovGraph:
    """The partition by the orbits of the turning points and jumps, and its transition matrix.

    If only the orbits' itineraries repeat, as in a periodic window, the cells lie between
    itineraries. If those are not found to repeat either, `UndecidedError` says so.

    Returns
    -------
    A frozen result with ``points``, ``labels``, ``matrix``, ``characteristic_polynomial``,
    ``certified``, ``status`` and ``notes``. The matrix and the polynomial are tuples with the
    methods ``to_numpy``, ``to_sympy`` and ``to_latex``.

    References
    ----------
    L. Block, J. Guckenheimer, M. Misiurewicz and L.-S. Young, Periodic points and topological
    entropy of one dimensional maps, Lecture Notes in Mathematics 819 (1980).

    Examples
    --------
    >>> import topent
    >>> topent.markov_graph(topent.IntervalMap.from_kneading("RLC")).matrix
    ((0, 1), (1, 1))
    """
    (points, covers), notes = _cells(with_plain_values(parts_of(f).model))
    size = len(covers)
    if size > _MOST_CELLS:
        raise LimitError(
            f"the Markov graph has {size:,} cells, and the limit is {_MOST_CELLS:,}; "
            "`topent symbols` (in Python, kneading_determinant) gives the kneading determinant"
        )
    if not size:
        notes += ("no cell lies between the critical orbits, so the matrix is empty and h = 0",)
    matrix = Matrix(tuple(int(k in run) for k in range(size)) for run in covers)
    polynomial = fmpz_mat(size, size, [entry for row in matrix for entry in row]).charpoly()
    return MarkovGraph(
        points=tuple(point.position for point in points if point.position is not None) or None,
        labels=tuple(point.label for point in points),
        matrix=matrix,
        characteristic_polynomial=Polynomial(map(int, reversed(polynomial.coeffs()))),
        map=str(f),
        certified=f.certified,
        status="converged",
        notes=f.notes + notes,
    )


def _cells(model: Model) -> tuple[Cells, tuple[str, ...]]:
    kneading = kneading_of(model, _MOST_BITS)
    if not kneading.repeats_within(_DEPTH):
        known = next(len(each.symbols) for each in kneading.critical if each.cycle is None)
        why = (
            "" if isinstance(model, Partition) or known >= _DEPTH else f" ({model.why_symbols_end})"
        )
        raise UndecidedError(
            "no finite Markov graph was found: a critical orbit is not proved to repeat within "
            f"{known:,} symbols{why}. The kneading determinant needs no repetition: see "
            "`topent symbols` (in Python, kneading_determinant)"
        )
    if isinstance(model, KneadingWords):
        return between_words(model), ()
    if isinstance(model, Partition) and (cells := between_points(model, kneading)):
        return cells, ()
    assert isinstance(model, PointModel)
    note = "the cells lie between itineraries: each point stands for all that share its itinerary"
    return between_itineraries(model, kneading), (note,)
