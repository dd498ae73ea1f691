"""Maps known only by their kneading words.

A symbol is stored as its place in the order I1 < c1 < I2 < ...: branch j is 2j, and the turning
point after it is 2j + 1.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, takewhile
from operator import mul
from typing import NamedTuple

from topent._errors import InputError
from topent._exact.zeros import check_cut_count
from topent._maps.branching import PROVED, Standing
from topent._maps.template import as_list
from topent._maps.words.rotations import from_critical_value, period_of
from topent._maps.words.text import C, is_bare_pattern, read_symbols

# A note spells out a word of up to this many letters, which fits on a line.
_LONGEST_SPELLED = 60


def spelled(places: Sequence[int], cycle: int | None = None, *, is_unimodal: bool) -> str:
    """A word in L, C and R, or else in I1, c1, I2, ... It repeats from index ``cycle`` on."""
    names = ["LCR"[place] if is_unimodal else symbol_name(place) for place in places]
    gap = "" if is_unimodal else " "
    return gap.join(names if cycle is None else [*names[:cycle], f"({gap.join(names[cycle:])})"])


def symbol_name(place: int) -> str:
    return f"{'Ic'[place % 2]}{place // 2 + 1}"


def first_visit(n: int, length: int, cycle: int | None) -> int:
    """The first step that equals step n, if the steps from ``cycle`` up to ``length`` repeat."""
    return n if cycle is None or n < length else cycle + (n - cycle) % (length - cycle)


class Word(NamedTuple):
    """The symbols of a point's orbit, turning points included.

    They repeat for ever from index ``cycle`` on, or simply stop if that is None.
    """

    places: tuple[int, ...]
    cycle: int | None

    def at(self, n: int) -> int | None:
        n = first_visit(n, len(self.places), self.cycle)
        return self.places[n] if n < len(self.places) else None

    def shifted(self) -> "Word":
        """The word of the point's image."""
        if self.cycle == 0:
            return Word((*self.places[1:], self.places[0]), 0)
        return Word(self.places[1:], self.cycle and self.cycle - 1)

    def __str__(self) -> str:
        names = [symbol_name(place) for place in self.places]
        if self.cycle is not None:
            names[self.cycle :] = [f"({' '.join(names[self.cycle :])})"]
        return " ".join(names)


@dataclass(frozen=True, eq=False)
class KneadingWords:
    """One word for each turning point. A word that reaches a turning point ends there."""

    words: tuple[Word, ...]
    directions: tuple[int, ...]
    # Other fair readings of the user's text.
    notes: tuple[str, ...] = ()
    standing: Standing = field(kw_only=True)

    has_exact_symbols = True
    why_symbols_end = "the kneading word ends there"

    def with_standing(self, standing: Standing) -> "KneadingWords":
        return replace(self, standing=standing)

    @property
    def jumps(self) -> tuple[bool, ...]:
        return (False,) * len(self.words)

    def __str__(self) -> str:
        shape = "+" if self.directions[0] > 0 else "-"
        return f"a map of shape {shape} with kneading {'; '.join(map(str, self.words))}"

    def continuations(self) -> list["KneadingWords"]:
        """The admissible ways to add a symbol to the shortest word that simply stops, if any."""
        words = self.words
        unfinished = [k for k, w in enumerate(words) if w.cycle is None and w.places[-1] % 2 == 0]
        if not unfinished:
            return []
        k = min(unfinished, key=lambda k: len(words[k].places))
        options = [
            (*words[:k], Word((*words[k].places, place), None), *words[k + 1 :])
            for place in range(2 * len(words) + 1)
        ]
        return [
            replace(self, words=option)
            for option in options
            if not _breach([continued(option, i) for i in range(len(words))], self.directions)
        ]


def texts_of(words: str | Iterable[str | Iterable[str]]) -> list[str]:
    listed = [words] if isinstance(words, str) else as_list(words, "kneading words")
    return [word if isinstance(word, str) else " ".join(map(str, as_list(word))) for word in listed]


def _advice_on_shape(texts: list[str]) -> str:
    try:
        read_words(texts, "-")
    except InputError:
        return ""
    return "; it is the word of a map with a minimum, so give the shape as -"


def read_words(words: str | Iterable[str | Iterable[str]], shape: str | None) -> KneadingWords:
    texts = texts_of(words)
    check_cut_count(len(texts))
    if not texts:
        raise InputError("give one kneading word for each turning point")
    if shape not in ("+", "-") and (shape is not None or len(texts) > 1):
        raise InputError("the shape must be + (the first turning point is a maximum), - or lorenz")
    first = -1 if shape == "-" else 1
    directions = tuple(first * (-1) ** j for j in range(len(texts) + 1))
    typed = [read_word(text, directions) for text in texts]
    full = [_as_cycle(word, k, directions) for k, word in enumerate(typed)]
    kneading = KneadingWords(tuple(map(_until_hit, full)), directions, standing=PROVED)
    whole = [continued(kneading.words, k) for k in range(len(texts))]
    for text, given, implied in zip(texts, full, whole, strict=True):
        if any(given.at(n) not in (implied.at(n), None) for n in range(_span(given, implied))):
            raise InputError(
                f"the word {text!r} is not admissible: after a turning point it must go on as that "
                "point's own word does, and no further (a word starts at the critical value: RLC)"
            )
    if breach := _breach(whole, directions):
        k, shift, i = breach
        raise InputError(
            f"the word {texts[k]!r} is not admissible: its point {shift + 1} would lie "
            f"{'above the maximum' if directions[i] > 0 else 'below the minimum'} "
            f"f(c{i + 1}), or on it{'' if shape else _advice_on_shape(texts)}"
        )
    notes = [
        f"the periodic word {text!r} is a cycle, and was rotated to start at the critical value"
        for text, before, after in zip(texts, typed, full, strict=True)
        if before != after
    ]
    return replace(kneading, notes=(*notes, *_table_reading(texts[0], kneading)))


def _as_cycle(word: Word, k: int, directions: tuple[int, ...]) -> Word:
    """Word k, rotated if it is periodic and starts at another point than the critical value."""
    block = period_of(*word)
    rotated = block and from_critical_value(block, k, directions)
    return Word(rotated, 0) if rotated and rotated != block else word


def _table_reading(text: str, kneading: KneadingWords) -> tuple[str, ...]:
    """A note if the word could be from a table that leaves out the final C."""
    word = kneading.words[0]
    if word.cycle is not None or C in word.places or not is_bare_pattern(text):
        return ()
    closed = Word((*word.places, C), None)
    if _breach([continued([closed], 0)], kneading.directions):
        return ()
    letters = "".join("LCR"[place] for place in closed.places)
    meaning = letters if len(letters) <= _LONGEST_SPELLED else "the word with a final C"
    return (
        "the word was read as the start of an itinerary; in the tables of Metropolis, Stein and "
        f"Stein it means {meaning}, of period {len(letters)}: add the C if that is meant",
    )


def read_word(text: str, directions: tuple[int, ...]) -> Word:
    head, tail = read_symbols(text, directions)
    return Word(head + tail, len(head) if tail else None)


def _until_hit(word: Word) -> Word:
    hit = next((n for n, place in enumerate(word.places) if place % 2), None)
    return word if hit is None else Word(word.places[: hit + 1], None)


def continued(words: Sequence[Word], k: int) -> Word:
    """Word k, carried on through each turning point that it reaches."""
    places: list[int] = []
    starts: dict[int, int] = {}
    while k not in starts:
        starts[k] = len(places)
        places += words[k].places
        if places[-1] % 2 == 0:
            cycle = words[k].cycle
            return Word(tuple(places), None if cycle is None else starts[k] + cycle)
        k = places[-1] // 2
    return Word(tuple(places), starts[k])


def _span(a: Word, b: Word) -> int:
    """A length such that two words that agree that far agree wherever both are known.

    For repeating words this is the theorem of Fine and Wilf.
    """
    return len(a.places) + len(b.places)


class _Order:
    """Compares points by their itineraries. As strings, long words compare quickly."""

    def __init__(self, words: list[Word], directions: Sequence[int]) -> None:
        # Enough for a shift by one word's length, and then the `_span` of two words.
        length = 3 * max(len(word.places) for word in words)
        places = [list(takewhile(lambda p: p is not None, map(w.at, range(length)))) for w in words]
        self._texts = ["".join(chr(place or 0) for place in word) for word in places]
        # Two points that agree up to a turning point are the same point.
        self._hits = [next((n for n, c in enumerate(t) if ord(c) % 2), length) for t in self._texts]
        self._orientations = [
            list(accumulate((directions[ord(c) // 2] for c in text), mul, initial=1))
            for text in self._texts
        ]

    def __call__(self, k: int, shift: int, i: int) -> int | None:
        """-1, 0 or 1 as word k, shifted, is below, at or above word i; None if that is unknown."""
        a, b = self._texts[k][shift:], self._texts[i]
        known = min(len(a), len(b))
        agree = bisect_left(range(1, known + 1), True, key=lambda n: a[:n] != b[:n])
        if agree > self._hits[i]:
            return 0
        return (
            None
            if agree == known
            else self._orientations[i][agree] * (1 if a[agree] > b[agree] else -1)
        )


def _breach(words: list[Word], directions: Sequence[int]) -> tuple[int, int, int] | None:
    """A word, a shift of it, and a turning point whose value it passes; None if there are none.

    A point inside a branch must map strictly between the critical values at its ends.
    """
    order = _Order(words, directions)
    for k, word in enumerate(words):
        # Pairs (shift, i): the word's point at that shift is bounded by the value at turning point
        # i. That is a maximum if the branch before it rises.
        bounded = [(0, i) for i in (k - 1, k + 1)]
        for n, place in enumerate(word.places):
            if place % 2 == 0:
                bounded += [(n + 1, place // 2 - 1), (n + 1, place // 2)]
        for shift, i in bounded:
            if 0 <= i < len(words) and order(k, shift, i) in (0, directions[i]):
                return k, shift, i
    return None
