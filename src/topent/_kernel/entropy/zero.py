"""Proofs that the entropy is exactly zero (proof, step 12)."""

import numpy as np
from numpy.typing import NDArray

from topent._arrays import Floats
from topent._kernel.arithmetic.spans import hull, is_at_most, leading
from topent._kernel.branches.maps import Maps, pick
from topent._kernel.branches.signs import FAR
from topent._kernel.entropy.orbits import Follower, Nudges, Points
from topent._kernel.entropy.trials import judge
from topent._kernel.entropy.words import WordArray, first_cycle, is_new
from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import Kneading, anchored_ends
from topent._symbolic.markov import CoveringGraph

# An orbit that is drawn to a cycle from within comes back inside itself once it is moved out past
# the cycle. These shares of the interval are tried, the most often useful first. A large one may
# change the symbols. Short words, of up to this depth, try few: their next depth costs less.
_NUDGES = (2.0**-20, 2.0**-16, 2.0**-10, 2.0**-12, 2.0**-25, 2.0**-5, 2.0**-8, 2.0**-40, 0.0)
_FEW_NUDGES, _SHORT_WORD = (2.0**-10, 2.0**-5, 2.0**-16, 0.0), 192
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
    follower: Follower, maps: Maps, words: WordArray, halfway: Points, known: Floats
) -> NDArray[np.bool_]:
    """``words`` are outer words, and ``halfway`` is where their orbits were at half length.

    ``known`` has the periods of the words that repeat already, and 0 for the others.
    """
    found = follower.periods(maps, words, halfway, _nudges(maps, words.shape[1]))
    period = np.where(known > 0, known, found)
    is_distinct = is_new(words, period, maps.directions)
    heads = np.flatnonzero(is_distinct)
    is_zero = np.asarray(period[:, heads].all(axis=0))
    closed = heads[is_zero]
    facts = (pick(each, closed) for each in (maps.directions, period))
    is_zero[is_zero] = repeat_with_zero_entropy(pick(words, closed), *facts)
    return np.asarray(is_zero[np.cumsum(is_distinct) - 1])


def repeat_with_zero_entropy(
    words: WordArray, directions: Floats, period: Floats
) -> NDArray[np.bool_]:
    """Whether words that go on from halfway with these periods have zero entropy."""
    cuts, lengths = len(directions) - 1, first_cycle(words, period)
    # A graph of M cells has entropy 0, or at least (log 2)/M, so one verdict can tell which.
    # 2^(-1/M) is less than 1 - (log 2)/M + (log 2)^2/(2 M^2), and so less than this t.
    cells = lengths.sum(axis=0) + cuts + 1
    t = 1 - 0.69 / cells + 0.25 / cells**2
    side = judge(words, np.ones_like(directions), t, lengths, period, in_pairs=True).side
    # After some nine period doublings the weights are too large even for pairs.
    for i in np.flatnonzero(side == 0).tolist():
        graph = _graph(directions[:, i], words[..., i], period[:, i], lengths[:, i])
        side[i] = graph.has_zero_entropy
    return side > 0


def _nudges(maps: Maps, depth: int) -> Nudges:
    # A period that has only just set in is mostly the nudge's doing. It would make a large graph
    # with a fork, where another nudge or a longer word may find the true period.
    return Nudges(
        np.array(_FEW_NUDGES if depth <= _SHORT_WORD else _NUDGES),
        _width(maps),
        longest=float(max(_LONG_PERIOD, depth // _DEPTH_PER_PERIOD)),
        latest=float(max(_SHORT_TRANSIENT, depth // 4)),
    )


def _width(maps: Maps) -> Floats:
    """The distance between the outermost finite edges, or 1 if there is only one such edge."""
    finite = np.where(abs(leading(maps.edges)) < FAR, leading(maps.edges), np.nan)
    width = np.fmax.reduce(finite[1]) - np.fmin.reduce(finite[0])
    return np.where(width > 1e-15 * np.fmax.reduce(abs(finite[1])), width, 1)


def _graph(directions: Floats, words: WordArray, periods: Floats, lengths: Floats) -> CoveringGraph:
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
