"""Proofs that the entropy is exactly zero (proof, step 12)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from topent._kernel.code import Code, where
from topent._kernel.maps import Maps, pick
from topent._kernel.memory import Array, Variable
from topent._kernel.orbits import OUTER, Points, Step, Words
from topent._kernel.programs import program
from topent._kernel.search import search
from topent._maps.callables import Floats
from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import Kneading, anchored_ends
from topent._symbolic.markov import CoveringGraph

# An orbit that is drawn to a cycle from within comes back inside itself once it is moved out past
# the cycle. These shares of the interval are tried; a large one may change the symbols.
_NUDGES = (2.0**-20, 2.0**-12, 2.0**-8, 2.0**-5, 2.0**-16, 2.0**-25, 2.0**-40, 0.0)
_SHORT_TRANSIENT = 32
# Beyond this many cells the weights are mostly too large for doubles.
_MOST_CELLS = 256
# The tail of a series is then 2^-32 of its first term.
_SYMBOLS_PER_CELL = 32
_BATCH = 1 << 21


def is_one_to_one(maps: Maps, slack: Floats | float = 0.0) -> NDArray[np.bool_]:
    """Whether the branches' images are disjoint, so that each cut has at most one preimage."""
    low = np.minimum(maps.first[0], maps.last[0])
    high = np.maximum(maps.first[1], maps.last[1])
    return np.asarray(
        np.all(np.sort(high, axis=0)[:-1] <= np.sort(low, axis=0)[1:] + slack, axis=0)
    )


def has_zero_entropy(
    step: Step, maps: Maps, words: Words, halfway: Points, known: Floats
) -> NDArray[np.bool_]:
    """``words`` are outer words, and ``halfway`` is where their orbits were at half length.

    ``known`` has the periods of the words that repeat already, and 0 for the others.
    """
    period = _periods(step, maps, words, halfway, known.copy())
    # Neighbours mostly have the same words, and one graph serves them all.
    is_new = np.ones(len(maps.lanes), bool)
    is_new[1:] = (words[..., 1:] != words[..., :-1]).any(axis=(0, 1))
    for rows in (period, maps.directions):
        is_new[1:] |= (rows[:, 1:] != rows[:, :-1]).any(axis=0)
    heads = np.flatnonzero(is_new)
    is_zero = np.asarray(period[:, heads].all(axis=0))
    closed = heads[is_zero]
    words, period = pick(words, closed), period[:, closed]
    lengths = np.empty(period.shape)
    _lengths(words, period, out=(lengths,))
    side = _side_of_the_gap(words, period, lengths.sum(axis=0) + maps.cuts + 1, maps.cuts)
    for i in np.flatnonzero(side == 0).tolist():
        facts = (each.astype(int).tolist() for each in (period[:, i], lengths[:, i]))
        own = tuple(map(_shortest, abs(words[..., i]).astype("<u2"), *facts))
        side[i] = _has_no_fork(tuple(maps.directions[:, closed[i]].astype(int).tolist()), own)
    is_zero[is_zero] = side > 0
    return np.asarray(is_zero[np.cumsum(is_new) - 1])


def _side_of_the_gap(words: Words, period: Floats, cells: Floats, cuts: int) -> Floats:
    """A graph of M cells has entropy 0, or at least (log 2)/M, so one verdict can tell which.

    Gives 1 for zero and -1 for more; or 0 where doubles do not suffice.
    """
    # Rounding M up to a power of two lets many lanes go together.
    side, cells = np.zeros(len(cells)), 2 ** np.ceil(np.log2(np.maximum(cells, 16)))
    for most in np.unique(cells[cells <= _MOST_CELLS]).astype(int).tolist():
        # 2^(-1/M) is less than 1 - (log 2)/M + (log 2)^2/(2 M^2), and so less than this.
        t, depth = 1 - 0.69 / most + 0.25 / most**2, _SYMBOLS_PER_CELL * most
        chosen, size = np.flatnonzero(cells == most), max(32, _BATCH // (len(words) * depth))
        for lanes in np.split(chosen, range(size, len(chosen), size)):
            deep = np.empty((len(words), depth, len(lanes)), np.int16)
            _unroll(pick(words, lanes), pick(period, lanes), out=(deep,))
            # A bracket with no room in it ends the search after its first trial.
            bracket = np.tile([[t - 1e-9], [t], [t + 1e-9]], len(lanes))
            below, above, _ = search(deep, np.ones((cuts + 1, len(lanes))), bracket, 1.0)
            side[lanes] = np.where(below >= t, 1, np.where(above <= t, -1, 0))
    return side


@program()
def _unroll(code: Code, words: Array, period: Array, deep: Array) -> None:
    """The words carried on by their periods."""
    half = words.shape[1].real * 0.5
    for orbit in code.range(words.shape[0]):
        place = Variable(code.real(0))
        for n in code.range(deep.shape[1]):
            deep[orbit, n] = words.gather(orbit.real, place.value)
            place.value = where(place.value + 1 < half + period[orbit], place.value + 1, half)


def _periods(step: Step, maps: Maps, words: Words, halfway: Points, period: Floats) -> Floats:
    """For each word, a period with which it may be taken to repeat from halfway on; or else 0."""
    depth = words.shape[1]
    # An orbit that does not come back is followed once for each nudge, so not for long.
    tail = words[:, depth // 2 :][:, : max(128, depth // 16)]
    finite = np.where(abs(maps.edges.real) < 1e15, maps.edges.real, np.nan)
    width = np.fmax.reduce(finite[1]) - np.fmin.reduce(finite[0])
    width = np.where(width > 1e-15 * np.fmax.reduce(abs(finite[1])), width, 1)
    for nudge in _NUDGES:
        if not len(lanes := np.flatnonzero(~period.all(axis=0))):
            break
        x, push = halfway.take(lanes)
        moved = x.real + push * (nudge * width[lanes])
        start, reach = (
            Points(np.where(moved == x.real, x, moved), push),
            (2 * nudge + 2.0**-45) * width[lanes],
        )
        trial = np.empty((*tail.shape[:2], len(lanes)), np.int16)
        found = step.follow(maps.take(lanes), start, OUTER, trial, reach)[1]
        steps = np.arange(found.max(), dtype=np.int16)[:, None]
        differs = trial[:, : len(steps)] != pick(tail[:, : len(steps)], lanes)
        strays = (differs & (steps < found.astype(np.int16)[:, None])).any(axis=1)
        known = pick(period, lanes)
        found[strays | (known > 0)] = 0
        if depth > 2 * _SHORT_TRANSIENT and len(own := np.flatnonzero(found.any(axis=0))):
            # A period that has only just set in is mostly the nudge's doing. It would make a large
            # graph with a fork, where another nudge or a longer word may find the true period.
            lengths = np.empty((len(words), len(own)))
            _lengths(pick(words, lanes[own]), pick(found, own), out=(lengths,))
            found[:, own] *= lengths - found[:, own] <= max(_SHORT_TRANSIENT, depth // 4)
        period[:, lanes] = known + found
    return period


@program()
def _lengths(code: Code, words: Array, period: Array, lengths: Array) -> None:
    """How many symbols each word has up to the end of its first period."""
    half = words.shape[1].real * 0.5
    for orbit in code.range(words.shape[0]):
        transient = Variable(code.real(0))
        for n in code.range(words.shape[1]):
            code.leave_unless((n.real < half).any())
            repeats = words[orbit, n].equals(words.gather(orbit.real, n.real + period[orbit]))
            transient.value = where(repeats, transient.value, n.real + 1)
        lengths[orbit] = transient.value + period[orbit]


def _shortest(symbols: NDArray[np.uint16], period: int, length: int) -> tuple[str, int]:
    """The same endless word with its least period, so that equal words share one graph."""
    word = symbols[:length].tobytes().decode("utf-16-le")
    cycle = word[-period:]
    least = (2 * cycle).index(cycle, 1)
    return word[: length - period + least], least


@lru_cache(maxsize=1 << 14)
def _has_no_fork(directions: tuple[int, ...], words: tuple[tuple[str, int], ...]) -> bool:
    """Whether the Markov graph of these words, each with its period, has zero entropy."""
    # The graph takes no notice of sides.
    ends = [Itinerary(1, [ord(s) - 1 for s in word], len(word) - period) for word, period in words]
    first, last = anchored_ends(list(directions))
    copies = 2 * (len(directions) - 1) // len(words)
    ends = [first, *(each for each in ends for _ in range(copies)), last]
    images = list(zip(ends[::2], ends[1::2], strict=True))
    return CoveringGraph(Kneading(list(directions), images)).has_zero_entropy
