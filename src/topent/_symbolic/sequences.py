"""The public functions that give symbols and counts."""

from itertools import islice
from typing import Any

from topent import _limits
from topent._errors import InputError
from topent._exact.order import compare
from topent._exact.pieces import settle
from topent._formula.foreign import to_constant
from topent._maps.analysis import as_float
from topent._maps.branches import Partition
from topent._maps.interval_map import IntervalMap, require_map
from topent._maps.template import check_count
from topent._maps.words import KneadingWords, symbol_name
from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import Kneading, kneading_of, orbit_factory
from topent._symbolic.laps import count_laps
from topent._symbolic.minmax import Counts, MinMaxSymbol, minmax_word, recursion


def bits_for(n: int) -> int:
    """Enough for n steps that each stretch by up to 2^16."""
    return 4096 + 16 * n


def decided_word(f: IntervalMap, itinerary: Itinerary, n: int) -> list[int]:
    word = itinerary.word(n)
    if len(word) == n:
        return word
    if isinstance(f._model, KneadingWords):
        reason = "the kneading word ends there"
    elif isinstance(f._model, Partition):
        reason = "the orbit is too close to a turning point or jump, and not provably on it"
    else:
        reason = "rounding has lost the orbit by then; a formula can be followed exactly"
    raise InputError(f"the symbols cannot be decided from number {len(word) + 1} on: {reason}")


def _kneading(f: IntervalMap, n: int, what: str | None) -> Kneading:
    require_map(f)
    check_count(n, "n", _limits.SYMBOLS)
    if what:
        f._require_multimodal(what)
    return kneading_of(f._model, bits_for(n))


def _minmax(f: IntervalMap, itinerary: Itinerary, n: int) -> list[MinMaxSymbol]:
    return minmax_word(itinerary, decided_word(f, itinerary, n), f._model.directions)


def _counts(f: IntervalMap, kneading: Kneading, n: int) -> list[Counts]:
    first, *turning, last = (iter(_minmax(f, each, n)) for each in kneading.turning_and_ends())
    return list(islice(recursion(turning, (first, last)), n))


def itinerary(f: IntervalMap, x: object, n: int) -> list[str]:
    """The symbols of x, f(x), ..., f^(n-1)(x), from I1, c1, I2, ...

    For an exact map they are exact, as are those of the functions below. Where a symbol cannot be
    decided, InputError says which one.

    Examples
    --------
    >>> import topent
    >>> topent.itinerary(topent.IntervalMap("tent", params={"s": 2}), "1/4", 4)
    ['I1', 'c1', 'I2', 'I1']
    """
    _kneading(f, n, "an itinerary")
    _, low, high = f._bounded_template("followed from a point")
    point = settle(to_constant(x))
    if compare(point, low) < 0 or compare(point, high) > 0:
        raise InputError(f"the point {x} is outside the map's interval")
    assert not isinstance(f._model, KneadingWords)
    start: Any = point if isinstance(f._model, Partition) else as_float(point)
    orbit = orbit_factory(f._model, bits_for(n))(start, 1)
    return [symbol_name(symbol.place) for symbol in _minmax(f, orbit, n)]


def kneading_sequences(f: IntervalMap, n: int) -> list[list[str]]:
    """For each turning point, the first n symbols of its critical value's itinerary.

    Examples
    --------
    >>> import topent
    >>> topent.kneading_sequences(topent.IntervalMap("logistic", params={"r": "1+sqrt(5)"}), 4)
    [['I2', 'c1', 'I2', 'c1']]
    """
    return [[symbol_name(symbol.place) for symbol in word] for word in minmax_sequences(f, n)]


def minmax_sequences(f: IntervalMap, n: int) -> list[list[MinMaxSymbol]]:
    """For each turning point, its first n min-max symbols (the paper's Definition 1).

    Examples
    --------
    >>> import topent
    >>> topent.minmax_sequences(topent.IntervalMap("logistic", params={"r": 3.8}), 4)
    [[M^I2, m^I1, m^I2, M^I2]]
    """
    kneading = _kneading(f, n, "a kneading or min-max sequence")
    return [_minmax(f, each, n) for each in kneading.turning_and_ends()[1:-1]]


def minmax_counts(f: IntervalMap, n: int) -> tuple[list[list[int]], list[list[int]]]:
    """The paper's counts ``s`` and ``S``, as ``s[i - 1][nu]`` for each line i and nu = 0, ..., n.

    ``s`` counts where f^nu crosses the line y = c_i. ``S`` is equation (10).

    Examples
    --------
    >>> import topent
    >>> topent.minmax_counts(topent.IntervalMap("logistic", params={"r": 3.8}), 4)
    ([[1, 2, 4, 6, 10]], [[0, 0, 0, 2, 4]])
    """
    kneading = _kneading(f, n, "counting with min-max symbols")
    steps, lines = _counts(f, kneading, n), range(len(kneading.directions) - 1)
    return (
        [[1, *(step.s[i] for step in steps)] for i in lines],
        [[0, *(step.S[i] for step in steps)] for i in lines],
    )


def lap_numbers(f: IntervalMap, n: int) -> list[int]:
    """The exact numbers of laps of f, f^2, ..., f^n.

    With jumps or flat pieces, a lap of f^k is a largest interval on which each of f, ..., f^k is
    continuous and strictly monotone.

    Examples
    --------
    >>> import topent
    >>> topent.lap_numbers(topent.IntervalMap("logistic", params={"r": 3.8}), 6)
    [2, 4, 8, 14, 24, 40]
    """
    kneading = _kneading(f, n, None)
    if f._is_multimodal:
        laps = [len(kneading.directions)]
        for step in _counts(f, kneading, n - 1):
            laps.append(step.laps + sum(step.s))
        return laps
    itineraries = (each for pair in kneading.images for each in pair or ())
    return count_laps(kneading, {each: decided_word(f, each, n - 1) for each in itineraries}, n)
