"""The public functions that give symbols and counts."""

import warnings
from itertools import islice
from typing import Any

from topent import _limits
from topent._errors import InputError, UndecidedError, public
from topent._exact.order import compare
from topent._exact.pieces import settle
from topent._formula.foreign import to_constant
from topent._maps.analysis import as_float
from topent._maps.interval_map import IntervalMap, parts_of
from topent._maps.model import Model, is_multimodal, require_multimodal
from topent._maps.template import check_count
from topent._maps.words import symbol_name
from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import kneading_of, orbit_factory
from topent._symbolic.laps import count_laps
from topent._symbolic.minmax import Counts, MinMaxSymbol, minmax_word, recursion


def bits_for(n: int) -> int:
    """Enough for n steps that each stretch by up to 2^16."""
    return 4096 + 16 * n


def decided_word(model: Model, itinerary: Itinerary, n: int) -> list[int]:
    word = itinerary.word(n)
    if len(word) < n:
        raise UndecidedError(
            f"the symbols cannot be decided from number {len(word) + 1} on: {model.why_symbols_end}"
        )
    return word


def _model(f: IntervalMap, n: int, what: str | None) -> Model:
    """The map's model, which must be multimodal for ``what``. A list cannot say that it is not
    proved, so a warning does."""
    model = parts_of(f).model
    check_count(n, "n", _limits.SYMBOLS)
    if what:
        require_multimodal(model, what)
    for note in model.standing.notes:
        warnings.warn(note, stacklevel=4)
    return model


def _minmax(model: Model, itinerary: Itinerary, n: int) -> list[MinMaxSymbol]:
    return minmax_word(itinerary, decided_word(model, itinerary, n), model.directions)


def _critical_minmax(model: Model, n: int) -> list[list[MinMaxSymbol]]:
    critical = kneading_of(model, bits_for(n)).turning_and_ends()[1:-1]
    return [_minmax(model, each, n) for each in critical]


def _counts(model: Model, n: int) -> list[Counts]:
    itineraries = kneading_of(model, bits_for(n)).turning_and_ends()
    first, *turning, last = (iter(_minmax(model, each, n)) for each in itineraries)
    return list(islice(recursion(turning, (first, last)), n))


@public
def itinerary(f: IntervalMap, x: object, n: int) -> list[str]:
    """The symbols of x, f(x), ..., f^(n-1)(x), from I1, c1, I2, ...

    If ``f.certified`` they are proved, as are those of the functions below; otherwise a warning
    says why not. Where a symbol cannot be decided, `UndecidedError` says which one.

    Examples
    --------
    >>> import topent
    >>> topent.itinerary(topent.IntervalMap("tent", params={"s": 2}), "1/4", 4)
    ['I1', 'c1', 'I2', 'I1']
    """
    model = _model(f, n, "an itinerary")
    low, high = parts_of(f).analysed("followed from a point").template.ends
    point = settle(to_constant(x))
    if compare(point, low) < 0 or compare(point, high) > 0:
        raise InputError(f"the point {x} is outside the map's interval")
    start: Any = point if model.has_exact_symbols else as_float(point)
    orbit = orbit_factory(model, bits_for(n))(start, 1)
    return [symbol_name(symbol.place) for symbol in _minmax(model, orbit, n)]


@public
def kneading_sequences(f: IntervalMap, n: int) -> list[list[str]]:
    """For each turning point, the first n symbols of its critical value's itinerary.

    Examples
    --------
    >>> import topent
    >>> topent.kneading_sequences(topent.IntervalMap("logistic", params={"r": "1+sqrt(5)"}), 4)
    [['I2', 'c1', 'I2', 'c1']]
    """
    words = _critical_minmax(_model(f, n, "a kneading sequence"), n)
    return [[symbol_name(symbol.place) for symbol in word] for word in words]


@public
def minmax_sequences(f: IntervalMap, n: int) -> list[list[MinMaxSymbol]]:
    """For each turning point, its first n min-max symbols (the paper's Definition 1).

    Examples
    --------
    >>> import topent
    >>> topent.minmax_sequences(topent.IntervalMap("logistic", params={"r": 3.8}), 4)
    [[M^I2, m^I1, m^I2, M^I2]]
    """
    return _critical_minmax(_model(f, n, "a min-max sequence"), n)


@public
def minmax_counts(f: IntervalMap, n: int) -> tuple[list[list[int]], list[list[int]]]:
    """The paper's counts ``s`` and ``S``, as ``s[i - 1][nu]`` for each line i and nu = 0, ..., n.

    ``s`` counts where f^nu crosses the line y = c_i. ``S`` is equation (10).

    Examples
    --------
    >>> import topent
    >>> topent.minmax_counts(topent.IntervalMap("logistic", params={"r": 3.8}), 4)
    ([[1, 2, 4, 6, 10]], [[0, 0, 0, 2, 4]])
    """
    model = _model(f, n, "counting with min-max symbols")
    steps, lines = _counts(model, n), range(len(model.directions) - 1)
    return (
        [[1, *(step.s[i] for step in steps)] for i in lines],
        [[0, *(step.S[i] for step in steps)] for i in lines],
    )


@public
def lap_numbers(f: IntervalMap, n: int) -> list[int]:
    """The numbers of laps of f, f^2, ..., f^n.

    With jumps or flat pieces, a lap of f^k is a largest interval on which each of f, ..., f^k is
    continuous and strictly monotone.

    Examples
    --------
    >>> import topent
    >>> topent.lap_numbers(topent.IntervalMap("logistic", params={"r": 3.8}), 6)
    [2, 4, 8, 14, 24, 40]
    """
    model = _model(f, n, None)
    if is_multimodal(model):
        laps = [len(model.directions)]
        for step in _counts(model, n - 1):
            laps.append(step.laps + sum(step.s))
        return laps
    kneading = kneading_of(model, bits_for(n))
    itineraries = (each for pair in kneading.images for each in pair or ())
    return count_laps(kneading, {each: decided_word(model, each, n - 1) for each in itineraries}, n)
