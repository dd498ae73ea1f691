"""The one type of map."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

from topent._errors import InputError
from topent._exact.order import compare
from topent._formula.foreign import to_constant
from topent._formula.printing import show
from topent._formula.tree import Expr, X, apply
from topent._maps.analysis import analyse, as_float
from topent._maps.branches import Partition
from topent._maps.definitions import read_template
from topent._maps.points import connect_the_dots, permutation_map
from topent._maps.template import Template
from topent._maps.words import KneadingWords, read_words

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from topent._maps.fitting import Fit
    from topent._maps.sampling import SampledPartition


class IntervalMap:
    """A piecewise monotone map of a compact interval into itself.

    Parameters
    ----------
    definition
        A formula, the name of a family, a SymPy expression, a NumPy polynomial, or a function
        called as ``f(x, **params)``. A function can only be sampled, so nothing about it is proved.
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

    _description: str
    _template: Template | None = None
    _model: Partition | SampledPartition | KneadingWords
    # Why nothing about this map can be certified, if that is so.
    _doubt: str | None = None
    _fit: Fit | None = None

    def __init__(
        self,
        definition: object,
        on: Iterable[object] | None = None,
        *,
        params: Mapping[str, object] | None = None,
        turning_points: Iterable[object] | None = None,
        allow_escape: bool = False,
    ) -> None:
        template = read_template([definition], on, params, turning_points=turning_points)
        self._analyse(template.clamped() if allow_escape else template)

    def _analyse(self, template: Template) -> None:
        self._template, self._model, self._doubt = analyse(template)
        self._description = template.description

    @classmethod
    def _from_template(cls, template: Template, *sources: IntervalMap) -> Self:
        made = cls.__new__(cls)
        made._analyse(template)
        made._doubt = next((f._doubt for f in sources if f._doubt), made._doubt)
        return made

    @classmethod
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
        return cls._from_template(template.clamped() if allow_escape else template)

    @classmethod
    def from_permutation(cls, permutation: str | Iterable[int]) -> Self:
        """The connect-the-dots map of a permutation, in one-line or (bracketed) cycle notation.

        Examples
        --------
        >>> IntervalMap.from_permutation("(1 2 3)")(2), IntervalMap.from_permutation([2, 3, 1])(2)
        (3.0, 3.0)
        """
        return cls._from_template(permutation_map(permutation))

    @classmethod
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
        made = cls.__new__(cls)
        made._model = read_words(words, shape)
        listed = "; ".join(map(str, made._model.words))
        made._description = f"a map of shape {made.shape} with kneading {listed}"
        return made

    @classmethod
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
        from topent._maps.fitting import fit_pairs

        return cls._from_fit(fit_pairs(x, y, modality))

    @classmethod
    def from_series(cls, z: ArrayLike, *, modality: int | None = None) -> Self:
        """The return map fitted to one orbit, as by `from_samples`. A NaN marks a gap.

        Examples
        --------
        >>> z = [0.3]
        >>> for _ in range(500):
        ...     z.append(3.9 * z[-1] * (1 - z[-1]))
        >>> round(IntervalMap.from_series(z)(0.5), 3)
        0.975
        """
        from topent._maps.fitting import fit_series

        return cls._from_fit(fit_series(z, modality))

    @classmethod
    def _from_fit(cls, fit: Fit) -> Self:
        made = cls._from_template(fit.template)
        made._fit, made._doubt = fit, "the map is fitted to data"
        return made

    def then(self, other: object) -> IntervalMap:
        """The map x -> other(self(x)). ``other`` is a map, or a definition as for a new one.

        Examples
        --------
        >>> IntervalMap("4x(1-x)", on=(0, 1)).then("x/2")(0.5)
        0.5
        """
        if not isinstance(other, IntervalMap):
            return self._followed_by(read_template([other]))
        _, low, high = self._bounded_template("composed")
        second, start, end = other._bounded_template("composed")
        if compare(start, low) > 0 or compare(high, end) > 0:
            raise InputError("the second map's interval must contain the first map's")
        return self._followed_by(second, other)

    def _followed_by(self, second: Template, *sources: IntervalMap) -> IntervalMap:
        first, low, high = self._bounded_template("composed")
        if any(f._fit for f in (self, *sources)):
            raise InputError("a fitted map cannot be composed; fit the composed data instead")
        description = f"{first.description}, then {second.description.removeprefix('f(x) = ')}"
        template = Template(first.stages + second.stages, low, high, description)
        return IntervalMap._from_template(template, self, *sources)

    def iterate(self, n: int) -> IntervalMap:
        """The map applied ``n`` times.

        Examples
        --------
        >>> IntervalMap("tent", params={"s": 2}).iterate(2).turning_points
        (0.25, 0.5, 0.75)
        """
        template = self._bounded_template("iterated")[0].iterated(n)
        if self._fit is not None:
            return IntervalMap._from_fit(self._fit.iterated(n))
        return IntervalMap._from_template(template, self)

    def anchored(self) -> IntervalMap:
        """The extension of the paper's Theorem 3, which maps its ends to its ends.

        It has the same turning points, kneading sequences and entropy.

        Examples
        --------
        >>> f = IntervalMap("1 - 1.5x^2", on=(-1, 1)).anchored()
        >>> f.interval, f(-2), f(2)
        ((-2.0, 2.0), -2.0, -2.0)
        """
        self._require_multimodal("the anchored extension")
        if isinstance(self._model, KneadingWords):
            return self
        template, low, high = self._bounded_template("extended")
        limits, directions = self._model.limits, self._model.directions
        first, last = to_constant(limits[0][0]), to_constant(limits[-1][1])

        def anchors(a: Expr, b: Expr) -> tuple[Expr, Expr]:
            return (a if directions[0] > 0 else b), (b if directions[-1] > 0 else a)

        if not any(map(compare, (first, last), anchors(low, high))):
            return self
        margin = (high - low) / 2
        start, end = anchors(low - margin, high + margin)
        left = first + (first - start) / margin * (X - low)
        right = last + (end - last) / margin * (X - high)
        stage: Any
        if template.tree is not None:
            stage = apply("where", X - low, left, apply("where", high - X, right, template.tree))
        else:
            from topent._maps.callables import extended

            stage = extended(lambda x: template(x, {}), low, high, left, right)
        description = f"{template.description}, anchored"
        wider = Template(
            (stage,), low - margin, high + margin, description, template.turning_points
        )
        return IntervalMap._from_template(wider, self)

    def __call__(self, x: ArrayLike) -> Any:
        """The map's value in doubles: a float for a number, an array for an array."""
        import numpy as np

        y = self._bounded_template("evaluated")[0](np.asarray(x, dtype=float), {})
        return y if np.ndim(y) else float(y)

    @property
    def interval(self) -> tuple[float, float] | None:
        """The interval's ends, rounded to doubles; None for a map given by kneading words."""
        if isinstance(self._model, KneadingWords):
            return None
        return as_float(self._model.low), as_float(self._model.high)

    @property
    def turning_points(self) -> tuple[float, ...] | None:
        """Where the map turns, jumps, or meets a plateau; None for kneading words."""
        if isinstance(self._model, KneadingWords):
            return None
        return tuple(map(as_float, self._model.cuts))

    @property
    def shape(self) -> Literal["+", "-"]:
        """The direction in which the map first moves: "-" if it falls, and "+" otherwise."""
        return "-" if next(filter(None, self._model.directions), 1) < 0 else "+"

    def __str__(self) -> str:
        if self._template is None:
            return self._description
        _, low, high = self._bounded_template("shown")
        return f"{self._description} on [{show(low)}, {show(high)}]"

    def __repr__(self) -> str:
        return f"<IntervalMap: {self}>"

    def _bounded_template(self, action: str) -> tuple[Template, Expr, Expr]:
        template = self._template
        if template is None:
            raise InputError(f"a map given by kneading words has no values, so cannot be {action}")
        return template, *template.ends

    @property
    def _is_multimodal(self) -> bool:
        return not any(self._model.jumps) and 0 not in self._model.directions

    def _require_multimodal(self, what: str) -> None:
        """Refuse the maps that the paper's theorems do not cover."""
        if not self._is_multimodal:
            feature = "a jump" if any(self._model.jumps) else "a flat piece"
            raise InputError(
                f"{what} needs a continuous map without flat pieces, and this one has {feature}; "
                "the methods certified and series, and lap numbers, cover it"
            )


def require_map(f: object) -> None:
    if not isinstance(f, IntervalMap):
        raise InputError(f"expected an IntervalMap, not {type(f).__name__}; use IntervalMap(f, on)")
