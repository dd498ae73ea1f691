"""The one type of map."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self

from topent._errors import InputError, public
from topent._maps.analysis import as_float
from topent._maps.definitions import read_definition
from topent._maps.parts import Parts
from topent._maps.points import connect_the_dots, permutation_map
from topent._maps.template import Template
from topent._maps.traced import build, derive
from topent._maps.transformations import anchored, composed, followed_by, iterated
from topent._maps.words import read_words

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class IntervalMap:
    """A piecewise monotone map of a compact interval into itself.

    Parameters
    ----------
    definition
        A formula, the name of a family, a SymPy expression, a NumPy polynomial, or a function
        called as ``f(x, **params)``. A function is traced into a formula, which is shown and
        proved. One that cannot be traced is sampled, and `notes` says why.
    on
        The interval ``(a, b)``. If it is missing or unbounded, a family's own interval is used, or
        an invariant interval that carries all the entropy is sought.
    params
        The parameters' values. These and the ends are exact: ``3.8`` is 19/5, and a string such as
        ``"1+sqrt(5)"`` may use other parameters.
    turning_points
        Where a function turns or jumps, if sampling might miss that. They are checked.
    allow_escape
        Accept a map that leaves the interval, and study the points that never leave.
    trace
        If false, a function is only sampled, here and in this map's `then`.

    Raises
    ------
    InputError
        If the input cannot be read, or the map is undefined somewhere or leaves the interval.

    Examples
    --------
    >>> from topent import IntervalMap
    >>> f = IntervalMap("r x (1 - x)", on=(0, 1), params={"r": 3.8})
    >>> f
    <IntervalMap: f(x) = r*x*(1 - x), r = 3.8 on [0, 1]>
    >>> f(0.5), f.interval, f.turning_points, f.shape
    (0.95, (0.0, 1.0), (0.5,), '+')
    """

    _parts: Parts
    _trace = True

    @public
    def __init__(
        self,
        definition: object,
        on: Iterable[object] | None = None,
        *,
        params: Mapping[str, object] | None = None,
        turning_points: Iterable[object] | None = None,
        allow_escape: bool = False,
        trace: bool = True,
    ) -> None:
        read = read_definition([definition], on, params, (), turning_points, trace=trace)
        self._parts = build(read.changed(Template.clamped) if allow_escape else read, Parts.of)
        self._trace = trace

    @classmethod
    def _of(cls, parts: Parts) -> Self:
        made = cls.__new__(cls)
        made._parts = parts
        return made

    def _derived(self, parts: Parts) -> IntervalMap:
        made = self._of(parts)
        made._trace = self._trace
        return made

    @classmethod
    @public
    def from_points(
        cls, x: Iterable[object], y: Iterable[object], *, allow_escape: bool = False
    ) -> Self:
        """The broken line through the points, on the interval from the first x to the last.

        Examples
        --------
        >>> IntervalMap.from_points([0, "1/3", 1], [0, 1, 0]).turning_points
        (0.3333333333333333,)
        """
        template = connect_the_dots(x, y)
        return cls._of(Parts.of(template.clamped() if allow_escape else template))

    @classmethod
    @public
    def from_permutation(cls, permutation: str | Iterable[int]) -> Self:
        """The connect-the-dots map of a permutation, in one-line or (bracketed) cycle notation.

        Examples
        --------
        >>> IntervalMap.from_permutation("(1 2 3)")(2), IntervalMap.from_permutation([2, 3, 1])(2)
        (3.0, 3.0)
        """
        return cls._of(Parts.of(permutation_map(permutation)))

    @classmethod
    @public
    def from_kneading(
        cls, words: str | Iterable[str | Iterable[str]], *, shape: str | None = None
    ) -> Self:
        """Any continuous map with these kneading words, one for each turning point.

        A word is in L, C, R or in I1, c1, I2, ...; it starts at the critical value, and a repeating
        tail goes in parentheses. ``shape`` is needed for more than one word. Such a map has an
        entropy, symbols and (as if anchored) lap numbers, but no values.

        Examples
        --------
        >>> IntervalMap.from_kneading("RL(R)")
        <IntervalMap: a map of shape + with kneading I2 I1 (I2)>
        """
        return cls._of(Parts.of_words(read_words(words, shape)))

    @classmethod
    @public
    def from_samples(cls, x: ArrayLike, y: ArrayLike, *, modality: int | None = None) -> Self:
        """A map fitted to noisy pairs y = f(x), with ``modality`` turning points.

        Their number is found from the data unless it is given. Pairs with a NaN are left out. The
        entropy of a fitted map is an estimate with an uncertainty, and is never certified.

        Examples
        --------
        >>> import numpy as np
        >>> x = np.linspace(0, 1, 500)
        >>> f = IntervalMap.from_samples(x, 3.8 * x * (1 - x))
        >>> round(f.turning_points[0], 2)
        0.5
        """
        from topent._maps.measured import fit_pairs

        return cls._of(Parts.of_fit(fit_pairs(x, y, modality)))

    @classmethod
    @public
    def from_series(
        cls, z: ArrayLike, *, modality: int | None = None, maxima: bool = False
    ) -> Self:
        """The return map fitted to one orbit, as by `from_samples`. A NaN marks a gap.

        With ``maxima``, ``z`` is an evenly sampled signal, and the map takes each of its maxima to
        the next, so the entropy is per return. Without it, such a signal is refused. `notes` says
        how many values were used, and which were left out as outliers.

        Examples
        --------
        >>> z = [0.3]
        >>> for _ in range(500):
        ...     z.append(3.9 * z[-1] * (1 - z[-1]))
        >>> round(IntervalMap.from_series(z)(0.5), 3)
        0.975
        """
        from topent._maps.measured import fit_series

        return cls._of(Parts.of_fit(fit_series(z, modality, maxima=maxima)))

    @public
    def then(self, other: object) -> IntervalMap:
        """The map x -> other(self(x)). ``other`` is a map, or a definition as for a new one.

        Examples
        --------
        >>> IntervalMap("4x(1-x)", on=(0, 1)).then("x/2")(0.5)
        0.5
        """
        if isinstance(other, IntervalMap):
            return self._derived(derive(composed, self._parts, other._parts))
        read = read_definition([other], trace=self._trace)
        return self._derived(build(read, followed_by, self._parts))

    @public
    def iterate(self, n: int) -> IntervalMap:
        """The map applied ``n`` times.

        Examples
        --------
        >>> IntervalMap("tent", params={"s": 2}).iterate(2).turning_points
        (0.25, 0.5, 0.75)
        """
        return self._derived(derive(partial(iterated, n=n), self._parts))

    @public
    def anchored(self) -> IntervalMap:
        """The extension of the paper's Theorem 3, which maps its ends to its ends.

        It has the same turning points, kneading sequences and entropy.

        Examples
        --------
        >>> f = IntervalMap("1 - 1.5x^2", on=(-1, 1)).anchored()
        >>> f.interval, f(-2), f(2)
        ((-2.0, 2.0), -2.0, -2.0)
        """
        extension = derive(anchored, self._parts)
        return self if extension is self._parts else self._derived(extension)

    def __call__(self, x: ArrayLike) -> Any:
        """The map's value in doubles: a float for a number, an array for an array."""
        import numpy as np

        from topent._tracing.tracers import UntraceableError, formula_of, has_tracer

        template = self._parts.analysed("evaluated").template
        if has_tracer(x):
            if template.tree is None or not self.certified:
                raise UntraceableError("it calls a map that is not certified")
            return formula_of(template.tree)(x)
        y = template(np.asarray(x, dtype=float), {})
        return y if np.ndim(y) else float(y)

    @property
    def interval(self) -> tuple[float, float] | None:
        """The interval's ends, rounded to doubles; None for a map given by kneading words."""
        found = self._parts.analysis
        return found and (as_float(found.model.low), as_float(found.model.high))

    @property
    def turning_points(self) -> tuple[float, ...] | None:
        """Where the map turns, jumps, or meets a plateau; None for kneading words."""
        found = self._parts.analysis
        return found and tuple(map(as_float, found.model.cuts))

    @property
    def shape(self) -> Literal["+", "-"]:
        """The direction in which the map first moves: "-" if it falls, and "+" otherwise."""
        return "-" if next(filter(None, self._parts.model.directions), 1) < 0 else "+"

    @property
    def certified(self) -> bool:
        """Whether the map's branches are proved, so that results about it can be."""
        return self._parts.model.standing.proved

    @property
    def notes(self) -> tuple[str, ...]:
        """Other fair readings of the input, and why the map is not certified."""
        return self._parts.notes

    def __str__(self) -> str:
        return self._parts.description

    def __repr__(self) -> str:
        return f"<IntervalMap: {self}>"


def parts_of(f: object) -> Parts:
    """What a map is made of. The rest of the library works on these, not on the map."""
    if not isinstance(f, IntervalMap):
        raise InputError(f"expected an IntervalMap, not {type(f).__name__}; use IntervalMap(f, on)")
    return f._parts


def map_of(parts: Parts) -> IntervalMap:
    return IntervalMap._of(parts)
