"""Sharper bounds for short kneading words, by going through the ways in which they can go on."""

from typing import NamedTuple

from topent._maps.words.kneading import KneadingWords
from topent._maps.words.lorenz import LorenzWords
from topent._methods.search import Bounds, Search
from topent._symbolic.kneading import kneading_of

# The budget, in symbols over all the words that are tried. Each word costs a whole search.
_SYMBOLS = 6000
# A repeating word is followed this much further than the others. At h = 0 it would not stop.
_DEPTH = 1024
# A bound is left alone once its own case is this many times narrower than all the cases together.
_NARROWER = 100


class _Case(NamedTuple):
    words: KneadingWords | LorenzWords
    bounds: Bounds


def over_continuations(
    words: KneadingWords | LorenzWords, first: Bounds, goal: int, max_depth: int
) -> Bounds:
    """Every map with these words is in one of the cases, so the outermost bounds hold for all."""
    cases, spent = [_Case(words, first)], 0
    while True:
        lowest = min(cases, key=lambda case: case.bounds.lower)
        highest = max(cases, key=lambda case: case.bounds.upper)
        hull = first._replace(lower=lowest.bounds.lower, upper=highest.bounds.upper)
        widest = max(lowest, highest, key=lambda case: case.bounds.upper - case.bounds.lower)
        lower, upper, _ = widest.bounds
        size = sum(len(word.places) for word in widest.words.words)
        spent += size * (2 * len(words.words) + 1)
        if spent > _SYMBOLS or (upper - lower) * _NARROWER <= hull.upper - hull.lower:
            return hull
        longer = widest.words.continuations()
        if not longer:
            return hull
        cases.remove(widest)
        for each in longer:
            found = Search(kneading_of(each, 0), goal, min(max_depth, _DEPTH + size)).run()
            bounds = found._replace(lower=max(lower, found.lower), upper=min(upper, found.upper))
            cases.append(_Case(each, bounds))
