"""What `periodic_orbits` returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from topent._maps.model import Model, is_multimodal
from topent._structure import display

_SHOWN_ORBITS = 40
_SHOWN_COUNTS = 24
_SHOWN_POINTS = 4


@dataclass(frozen=True)
class PeriodicOrbit:
    """An orbit of least period ``period``, from its leftmost point on.

    ``enclosures`` and ``multiplier_bounds`` are proved bounds, and None where nothing is proved.
    ``multiplier`` is None where it is unknown or infinite, or differs on the two sides of a corner.
    """

    period: int
    word: str
    points: tuple[float, ...] | None = None
    enclosures: tuple[tuple[float, float], ...] | None = None
    multiplier: float | None = None
    multiplier_bounds: tuple[float, float] | None = None
    stability: str | None = None

    def _cells(self) -> list[str]:
        points = [f"{x:.10g}" for x in (self.points or ())[:_SHOWN_POINTS]]
        points += ["..."] * (len(self.points or ()) > _SHOWN_POINTS)
        multiplier = "" if self.multiplier is None else f"{self.multiplier:.10g}"
        return [str(self.period), self.word, multiplier, self.stability or "", ", ".join(points)]


@dataclass(frozen=True)
class PeriodicInterval:
    """All points between ``low`` and ``high`` follow ``word`` and have least period ``period``,
    but for one of half that period if the word is a square. One interval stands for its orbit."""

    period: int
    word: str
    low: float
    high: float

    def __str__(self) -> str:
        return (
            f"an interval of points of period {self.period}: "
            f"({self.low:.12g}, {self.high:.12g}), with word {self.word}"
        )


@dataclass(frozen=True, repr=False)
class PeriodicOrbits:
    """``counts[k - 1]`` is the number of orbits of least period k: infinity if they fill an
    interval. ``orbits`` is empty unless ``listed``. If ``status`` is not "converged", some may be
    missing, and ``notes`` say where."""

    counts: tuple[int | float, ...]
    orbits: tuple[PeriodicOrbit, ...]
    intervals: tuple[PeriodicInterval, ...]
    listed: bool
    certified: bool
    status: str
    notes: tuple[str, ...]

    def _heading(self) -> str:
        standing = "proved" if self.certified else "not proved"
        return f"orbits of least period 1 to {len(self.counts)} ({standing})"

    def _table(self, most: int | None) -> list[list[str]]:
        """The rows, without the columns that would be empty."""
        rows = [["period", "word", "multiplier", "stability", "points"]]
        rows += [orbit._cells() for orbit in self.orbits[:most]]
        columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
        return [list(row) for row in zip(*columns, strict=True)]

    def _remarks(self, most: int | None) -> list[str]:
        hidden = len(self.orbits[most:]) if most else 0
        more = [f"and {hidden:,} more orbits"] if hidden else []
        return [*more, *map(str, self.intervals[:most]), *self.notes]

    def _counts(self, most: int | None, infinity: str) -> str:
        shown = [infinity if count == math.inf else str(count) for count in self.counts[:most]]
        return ", ".join(shown + ["..."] * (len(shown) < len(self.counts)))

    def _text(self, counts: int | None, orbits: int | None) -> str:
        table = self._table(orbits)
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        first = f"{self._heading()}: {self._counts(counts, 'infinitely many')}"
        return "\n".join([first, *lines, *self._remarks(orbits)])

    def __str__(self) -> str:
        return self._text(None, None)

    def __repr__(self) -> str:
        return self._text(_SHOWN_COUNTS, _SHOWN_ORBITS)

    def _repr_markdown_(self) -> str:
        rows = [list(map(display.text, row)) for row in self._table(_SHOWN_ORBITS)]
        counts = self._counts(_SHOWN_COUNTS, r"\infty").replace("...", r"\dots")
        return display.notebook(
            display.text(self._heading()),
            display.math(rf"(N_k)_{{k=1}}^{{{len(self.counts)}}} = ({counts})"),
            display.table(rows[0], rows[1:]) if rows else "",
            *map(display.text, self._remarks(_SHOWN_ORBITS)),
        )


def spell(model: Model, places: Sequence[int]) -> str:
    """A word from the places of its symbols: in L, C and R if the map is unimodal."""
    return display.word(places, is_unimodal=len(model.directions) == 2 and is_multimodal(model))


def _bounds(value: arb) -> tuple[float, float]:
    low, high = float(value.lower()), float(value.upper())
    return (
        low if value >= low else math.nextafter(low, -math.inf),
        high if value <= high else math.nextafter(high, math.inf),
    )


def _nearest(value: arb) -> float:
    return 0.0 if value.contains(0) else float(value)


def enclosed_orbit(
    model: Model,
    places: Sequence[int],
    points: Sequence[arb],
    multiplier: arb | None,
    stability: str,
) -> PeriodicOrbit:
    first = min(range(len(points)), key=lambda i: points[i].mid())
    points, proved = [*points[first:], *points[:first]], model.standing.proved
    return PeriodicOrbit(
        len(points),
        spell(model, [*places[first:], *places[:first]]),
        tuple(map(_nearest, points)),
        tuple(map(_bounds, points)) if proved else None,
        None if multiplier is None else _nearest(multiplier),
        _bounds(multiplier) if proved and multiplier is not None else None,
        stability,
    )
