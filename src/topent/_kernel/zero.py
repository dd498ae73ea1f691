"""Proofs that the entropy is exactly zero (proof, step 12)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from topent._kernel.code import Code, where
from topent._kernel.maps import Maps, pick
from topent._kernel.memory import Array, Variable
from topent._kernel.orbits import OUTER, Points, Step, Words
from topent._kernel.programs import program
from topent._maps.callables import Floats
from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import Kneading, anchored_ends
from topent._symbolic.markov import MarkovGraph

# An orbit that is drawn to a cycle from within comes back inside itself once it is moved out past
# the cycle. These shares of the interval are tried; a large one may change the symbols.
_NUDGES = (2.0**-20, 2.0**-12, 2.0**-8, 2.0**-5, 2.0**-16, 2.0**-25, 2.0**-40, 0.0)


def is_one_to_one(maps: Maps, slack: Floats | float = 0.0) -> NDArray[np.bool_]:
    """Whether the branches' images are disjoint, so that each cut has at most one preimage."""
    low = np.minimum(maps.first[0], maps.last[0])
    high = np.maximum(maps.first[1], maps.last[1])
    return np.asarray(
        np.all(np.sort(high, axis=0)[:-1] <= np.sort(low, axis=0)[1:] + slack, axis=0)
    )


def has_zero_entropy(step: Step, maps: Maps, words: Words, halfway: Points) -> NDArray[np.bool_]:
    """``words`` are outer words, and ``halfway`` is where their orbits were at half length."""
    period = _periods(step, maps, words, halfway)
    # Neighbours mostly have the same words, and one graph serves them all.
    is_new = np.ones(len(maps.lanes), bool)
    is_new[1:] = (words[..., 1:] != words[..., :-1]).any(axis=(0, 1))
    for facts in (period, maps.directions):
        is_new[1:] |= (facts[:, 1:] != facts[:, :-1]).any(axis=0)
    heads = np.flatnonzero(is_new)
    is_zero = np.asarray(period[:, heads].all(axis=0))
    closed = heads[is_zero]
    words, period, lengths = (
        pick(words, closed),
        period[:, closed],
        np.empty((len(words), len(closed))),
    )
    _lengths(words, period, out=(lengths,))
    # Only the start of each word and its first period say anything.
    symbols = np.where(np.arange(words.shape[1])[:, None] < lengths[:, None], abs(words), 0)
    symbols = symbols[:, : int(lengths.max(initial=0))].reshape(-1, len(closed) or 1)[
        :, : len(closed)
    ]
    keys = np.concatenate(
        [maps.directions[:, closed], period, symbols], dtype=np.int16, casting="unsafe"
    )
    is_zero[is_zero] = [_has_no_fork(key.tobytes(), maps.cuts, len(words)) for key in keys.T.copy()]
    return np.asarray(is_zero[np.cumsum(is_new) - 1])


def _periods(step: Step, maps: Maps, words: Words, halfway: Points) -> Floats:
    """For each word, a period with which it may be taken to repeat from halfway on; or else 0."""
    depth, period = words.shape[1], np.zeros(halfway.push.shape)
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
        period[:, lanes] = np.where(strays | (known > 0), known, found)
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


@lru_cache(maxsize=1 << 14)
def _has_no_fork(key: bytes, cuts: int, orbits: int) -> bool:
    """Whether the Markov graph of these directions, periods and words has zero entropy."""
    directions, periods, symbols = np.split(
        np.frombuffer(key, np.int16), [cuts + 1, cuts + 1 + orbits]
    )
    words = [[s - 1 for s in word if s] for word in symbols.reshape(orbits, -1).tolist()]
    # The graph takes no notice of sides.
    ends = [
        Itinerary(1, word, len(word) - period)
        for word, period in zip(words, periods.tolist(), strict=True)
    ]
    first, last = anchored_ends(directions.tolist())
    ends = [first, *(each for each in ends for _ in range(2 * cuts // orbits)), last]
    images = list(zip(ends[::2], ends[1::2], strict=True))
    return MarkovGraph(Kneading(directions.tolist(), images)).has_zero_entropy
