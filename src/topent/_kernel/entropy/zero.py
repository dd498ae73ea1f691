"""Proofs that the entropy is exactly zero (proof, step 12)."""

import numpy as np
from numpy.typing import NDArray

from topent._kernel.arithmetic.spans import hull, is_at_most, leading, of_kind
from topent._kernel.branches.maps import Maps, pick
from topent._kernel.branches.signs import FAR
from topent._kernel.entropy.orbits import OUTER, Follower, Points, Returns
from topent._kernel.entropy.trials import judge
from topent._kernel.entropy.words import Words, common_prefix, is_new
from topent._kernel.vector.code import Code, where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import Program
from topent._maps.callables import Floats
from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import Kneading, anchored_ends
from topent._symbolic.markov import CoveringGraph

# An orbit that is drawn to a cycle from within comes back inside itself once it is moved out past
# the cycle. These shares of the interval are tried, the most often useful first. A large one may
# change the symbols. Short words, of up to this depth, try few: their next depth costs less.
_NUDGES = (2.0**-20, 2.0**-16, 2.0**-10, 2.0**-12, 2.0**-25, 2.0**-5, 2.0**-8, 2.0**-40, 0.0)
_FEW_NUDGES, _SHORT_WORD = (2.0**-10, 2.0**-5, 2.0**-16, 0.0), 128
# An orbit is back if it is within twice the nudge of its start, or this share, for the roundings.
_LEAST_REACH = 2.0**-45
# An orbit that does not come back is followed once for each nudge. So the longest period that is
# looked for is a small share of a long word, or else this.
_LONG_PERIOD, _DEPTH_PER_PERIOD = 128, 16
# A transient of up to this length is always accepted, since its graph is small.
_SHORT_TRANSIENT = 32


def is_one_to_one(maps: Maps, slack: Floats | None = None) -> NDArray[np.bool_]:
    """Whether the branches' images are disjoint, so that each cut has at most one preimage."""
    images = hull(maps.first, maps.last)
    low, high = np.take_along_axis(images, np.argsort(leading(images[:1]), axis=1), axis=1)
    return np.asarray(is_at_most(high[:-1], low[1:] if slack is None else low[1:] + slack).all(0))


def has_zero_entropy(
    follower: Follower, maps: Maps, words: Words, halfway: Points, known: Floats
) -> NDArray[np.bool_]:
    """``words`` are outer words, and ``halfway`` is where their orbits were at half length.

    ``known`` has the periods of the words that repeat already, and 0 for the others.
    """
    period = _periods(follower, maps, words, halfway, known.copy())
    is_distinct = is_new(words, period, maps.directions)
    heads = np.flatnonzero(is_distinct)
    is_zero = np.asarray(period[:, heads].all(axis=0))
    closed = heads[is_zero]
    facts = (pick(each, closed) for each in (maps.directions, period))
    is_zero[is_zero] = repeat_with_zero_entropy(pick(words, closed), *facts)
    return np.asarray(is_zero[np.cumsum(is_distinct) - 1])


def repeat_with_zero_entropy(words: Words, directions: Floats, period: Floats) -> NDArray[np.bool_]:
    """Whether words that go on from halfway with these periods have zero entropy."""
    cuts, lengths = len(directions) - 1, _lengths(words, period)
    # A graph of M cells has entropy 0, or at least (log 2)/M, so one verdict can tell which.
    # 2^(-1/M) is less than 1 - (log 2)/M + (log 2)^2/(2 M^2), and so less than this t.
    cells = lengths.sum(axis=0) + cuts + 1
    t = 1 - 0.69 / cells + 0.25 / cells**2
    side = judge(words, np.ones_like(directions), t, lengths, period, in_pairs=True)
    # After some nine period doublings the weights are too large even for pairs.
    for i in np.flatnonzero(side == 0).tolist():
        graph = _graph(directions[:, i], words[..., i], period[:, i], lengths[:, i])
        side[i] = graph.has_zero_entropy
    return side > 0


def _periods(
    follower: Follower, maps: Maps, words: Words, halfway: Points, period: Floats
) -> Floats:
    """For each word, a period with which it may be taken to repeat from halfway on; or else 0."""
    depth = words.shape[1]
    tail = words[:, depth // 2 :][:, : max(_LONG_PERIOD, depth // _DEPTH_PER_PERIOD)]
    width = _width(maps)
    for nudge in _FEW_NUDGES if depth <= _SHORT_WORD else _NUDGES:
        if not len(lanes := np.flatnonzero(~period.all(axis=0))):
            break
        x, push = halfway.take(lanes)
        moved = leading(x) + push * (nudge * width[lanes])
        # A pair that is not moved keeps its low part.
        start = Points(np.where(moved == leading(x), x, of_kind(moved, x.dtype)), push)
        known, trial = pick(period, lanes), np.empty((*tail.shape[:2], len(lanes)), np.int16)
        returns = Returns((2 * nudge + _LEAST_REACH) * width[lanes], known)
        found = follower.follow(maps.take(lanes), start, OUTER, trial, returns)[1] - known
        found[common_prefix(trial, pick(tail, lanes)) < found] = 0
        if depth > 2 * _SHORT_TRANSIENT and len(own := np.flatnonzero(found.any(axis=0))):
            # A period that has only just set in is mostly the nudge's doing. It would make a large
            # graph with a fork, where another nudge or a longer word may find the true period.
            transients = _lengths(pick(words, lanes[own]), pick(found, own)) - found[:, own]
            found[:, own] *= transients <= max(_SHORT_TRANSIENT, depth // 4)
        period[:, lanes] = known + found
    return period


def _width(maps: Maps) -> Floats:
    """The distance between the outermost finite edges, or 1 if there is only one such edge."""
    finite = np.where(abs(leading(maps.edges)) < FAR, leading(maps.edges), np.nan)
    width = np.fmax.reduce(finite[1]) - np.fmin.reduce(finite[0])
    return np.where(width > 1e-15 * np.fmax.reduce(abs(finite[1])), width, 1)


def _lengths(words: Words, period: Floats) -> Floats:
    """How many symbols each word has up to the end of its first period."""
    lengths = np.empty(period.shape)
    _measure(words, period, out=(lengths,))
    return lengths


@Program
def _measure(code: Code, words: Array, period: Array, lengths: Array) -> None:
    half = words.shape[1].real * 0.5
    for orbit in code.range(words.shape[0]):
        transient = Variable(code.real(0))
        for n in code.range(words.shape[1]):
            code.leave_unless((n.real < half).any())
            repeats = words[orbit, n].equals(words.gather(orbit.real, n.real + period[orbit]))
            transient.value = where(repeats, transient.value, n.real + 1)
        lengths[orbit] = transient.value + period[orbit]


def _graph(directions: Floats, words: Words, periods: Floats, lengths: Floats) -> CoveringGraph:
    """The Markov graph of one lane's words. It takes no notice of sides."""
    branches = directions.astype(int).tolist()
    ends = [
        Itinerary(1, (abs(word[: int(length)]) - 1).tolist(), int(length - period))
        for word, period, length in zip(words, periods, lengths, strict=True)
    ]
    first, last = anchored_ends(branches)
    copies = 2 * (len(branches) - 1) // len(words)
    ends = [first, *(each for each in ends for _ in range(copies)), last]
    return CoveringGraph(Kneading(branches, list(zip(ends[::2], ends[1::2], strict=True))))
