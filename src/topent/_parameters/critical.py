"""The parameters at which a turning point's orbit reaches a turning point, or lands on a cycle.

The kernel's outer and inner words rule out most of the range. In what is left they fix the orbit's
symbols, and Newton's method then proves that there is one solution or none.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from topent._errors import UnprovedError
from topent._exact.balls import precision
from topent._kernel.formulas import Span
from topent._kernel.orbits import INNER, OUTER, FormulaStep, starts
from topent._maps.words import Word
from topent._parameters.local import Neighbourhood
from topent._parameters.newton import WORKING_BITS, sharpened
from topent._parameters.roots import Family, Roots, Stretch, as_ball, spelled

# The kernel's symbols, side * (branch + 1), whose order is that of the points. A turning point is
# halfway between its two branches.
_Signed: TypeAlias = tuple[float, ...]

MOST_BOXES = 200_000
# A level with more boxes than this for each possible solution is not closing in on anything.
_CROWD = 1024
# A box that allows more words than this is divided without trying them.
_FEW = 4
# The kernel's pairs resolve this share of a parameter.
_FINEST = fmpq(1, 2**96)
# Off the round numbers, where solutions lie.
_CUTS = (0, fmpq(63, 256), fmpq(127, 256), fmpq(193, 256), 1)


class Target(NamedTuple):
    """A word, or else any word of this period; from one turning point, or from each if None."""

    word: Word | None
    period: int
    start: int | None


class _Orbits(NamedTuple):
    """The words that bound each critical orbit, over one box."""

    directions: list[int]
    outer: list[_Signed]
    inner: list[_Signed]

    def signed(self, start: int, places: Sequence[int]) -> _Signed:
        side, word = self.directions[start + 1], []
        for place in places:
            word.append(side * (place / 2 + 1))
            side *= self.directions[place // 2]
        return tuple(word)

    def allows(self, start: int, word: _Signed) -> bool:
        """Whether a map in the box may have a critical orbit that begins so."""
        if not self.outer[start][: len(word)] <= word <= self.inner[start][: len(word)]:
            return False
        for n, symbol in enumerate(word[:-1]):
            # The image of a point lies between those of the turning points beside it.
            rest, j = word[n + 1 :], int(abs(symbol)) - 1
            for k in range(max(j - 1, 0), min(j + 1, len(self.outer))):
                bound = (word if k == start else self.outer[k])[: len(rest)]
                facing = rest if rest[0] * bound[0] > 0 else tuple(-each for each in rest)
                if facing < bound:
                    return False
        return True

    def periodic(
        self, start: int, period: int, head: tuple[int, ...] = ()
    ) -> Iterator[tuple[int, ...]]:
        """The words of this least period that the box allows."""
        is_last = len(head) == period - 1
        for place in [2 * start + 1] if is_last else range(0, 2 * len(self.directions), 2):
            if self.allows(start, self.signed(start, (*head, place))):
                yield from (
                    [(*head, place)] if is_last else self.periodic(start, period, (*head, place))
                )


def critical_parameters(
    family: Family, target: Target, bits: int, report: Callable[[str], None]
) -> Roots:
    """Each solution to ``bits`` binary places."""
    found, unresolved, spent = Roots(), list[Stretch](), 0
    stretches = _quartered(_quartered([family.range]))
    finest = max(map(abs, family.range)) * _FINEST
    crowd = _CROWD if target.word else _CROWD + 3**target.period
    try:
        while (
            stretches
            and len(stretches) <= crowd
            and (spent := spent + len(stretches)) <= MOST_BOXES
        ):
            report(f"{len(found.roots):,} found, {len(stretches):,} stretches to examine")
            is_open = _examine(family, target, stretches, bits, found)
            rest = [each for each, stays in zip(stretches, is_open, strict=True) if stays]
            unresolved += [(a, b) for a, b in rest if b - a <= finest]
            stretches = _quartered([(a, b) for a, b in rest if b - a > finest])
    except KeyboardInterrupt:
        found.interrupted = True
    return found.finish(unresolved + stretches)


def _quartered(stretches: list[Stretch]) -> list[Stretch]:
    return [part for a, b in stretches for part in pairwise(a + (b - a) * cut for cut in _CUTS)]


def _examine(
    family: Family, target: Target, stretches: list[Stretch], bits: int, found: Roots
) -> list[bool]:
    """Add the solutions that can be proved, and say which stretches are still open."""
    span, word = family.span(stretches), target.word
    length = len(word.places) if word else target.period
    depth = length if word is None or word.cycle is None else 3 * length + 16
    narrow = (family.range[1] - family.range[0]) / 1000
    shapes, is_void = family.shapes(span, found)
    is_open, step = ~is_void, FormulaStep(family.tree, {family.name: span})
    for maps in shapes:
        is_open[maps.lanes] = False
        if not (maps.cuts and len(maps.lanes)) or (word and max(word.places) > 2 * maps.cuts):
            continue
        outer, inner = np.empty((2, maps.cuts, depth, len(maps.lanes)), np.int16)
        step.follow(maps, starts(maps, OUTER), OUTER, outer)
        step.follow(maps, starts(maps, INNER), INNER, inner)
        known = np.cumprod(outer == inner, axis=1).sum(axis=1)
        for i, lane in enumerate(maps.lanes.tolist()):
            orbits = _Orbits(
                maps.directions[:, i].astype(int).tolist(),
                *([tuple(each) for each in words[..., i].tolist()] for words in (outer, inner)),
            )
            for start in (
                range(maps.cuts) if target.start is None else range(maps.cuts)[target.start :][:1]
            ):
                words = list(islice(_candidates(orbits, start, target, depth), _FEW + 1))
                if not words:
                    continue
                try:
                    a, b = stretches[lane]
                    is_known = known[start, i] >= length - (words[0].cycle is None)
                    if not (is_known or b - a < narrow):
                        raise UnprovedError("the orbit's symbols change within the box")
                    own = maps.edges[:, 1:-1, i], span[:, lane]
                    _prove(family, *own, start, words, int(known[start, i]), bits, found)
                except UnprovedError:
                    is_open[lane] = True
    return list(is_open.tolist())


def _candidates(orbits: _Orbits, start: int, target: Target, depth: int) -> Iterator[Word]:
    """The words that are wanted and that the box allows."""
    if target.word is None:
        yield from (Word(places, None) for places in orbits.periodic(start, target.period))
    elif orbits.allows(start, orbits.signed(start, [target.word.at(n) or 0 for n in range(depth)])):
        yield target.word


def _prove(
    family: Family,
    cuts: Span,
    span: Span,
    start: int,
    words: list[Word],
    known: int,
    bits: int,
    found: Roots,
) -> None:
    """Add the box's solutions. The first ``known`` symbols of the words hold throughout it."""
    length, count = len(words[0].places), cuts.shape[1]
    # Each step may lose this many bits.
    spare = 16 * length
    with precision(WORKING_BITS + spare):
        near = Neighbourhood(family.tree, as_ball(span), [as_ball(cut) for cut in cuts.T], start)
        if known < length - (words[0].cycle is None) and near.is_trapped(known + 1):
            return
        if words[_FEW:]:
            raise UnprovedError("the box allows too many words")
        solved = [(word, near.solve(word, known)) for word in words]
    for word, result in solved:
        if result is not None:
            prefix = f"c{start + 1}: " if count > 1 and word.places[-1] != 2 * start + 1 else ""
            found.add(
                sharpened(*result, bits, spare)[-1],
                prefix + spelled(word.places, count, word.cycle),
            )
