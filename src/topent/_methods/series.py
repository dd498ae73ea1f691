"""Bounds on the entropy from the series of the critical orbits, for any kind of map.

The bounds are as good as the symbols: proved for an exact map, estimated for a sampled one.
"""

from typing import NamedTuple

from flint import arb, fmpq

from topent._exact.balls import precision
from topent._formula.tree import Expr
from topent._maps.branches import Partition
from topent._maps.model import Model
from topent._maps.words import KneadingWords
from topent._methods.continuations import over_continuations
from topent._methods.search import Bounds, Search
from topent._methods.zero import has_plainly_zero_entropy
from topent._symbolic.flattening import absorbing, flattened
from topent._symbolic.kneading import kneading_of
from topent._symbolic.proved_orbit import ProvedOrbit, sliver

# The precision up to which an orbit is followed, before it counts as lost.
ORBIT_BITS = 4096
# The default budget of symbols: for one orbit, for all together, and the least for each.
_MOST_DEPTH, _MOST_SYMBOLS, _LEAST_DEPTH = 1 << 16, 1 << 17, 256


class Outcome(NamedTuple):
    """``search`` is on kneading data with the map's own entropy; ``obstacle`` limits the bounds."""

    bounds: Bounds
    search: Search | None
    obstacle: str = ""


def series_bounds(model: Model, goal: int, max_depth: int | None) -> Outcome:
    """Bounds 2^-``goal`` apart, if the budget allows."""
    outcome = _search(model, goal, max_depth)
    lower, upper, _ = outcome.bounds
    if lower <= upper:
        return outcome
    if model.has_exact_symbols:
        raise AssertionError(
            f"the bounds {float(lower)} and {float(upper)} contradict each other, which is a fault "
            "in topent; please report the map"
        )
    # The symbols of a badly sampled map can contradict one another.
    return outcome._replace(bounds=outcome.bounds._replace(lower=fmpq(0)))


def _search(model: Model, goal: int, max_depth: int | None) -> Outcome:
    if has_plainly_zero_entropy(model):
        return Outcome(Bounds(fmpq(0), fmpq(0), 0), None)
    # An orbit loses bits at its own rate, which may be several times the entropy.
    most_bits = ORBIT_BITS + 8 * goal
    kneading = kneading_of(model, most_bits)
    if max_depth is None:
        share = _MOST_SYMBOLS // max(1, len(kneading.critical))
        max_depth = min(_MOST_DEPTH, max(2 * goal, _LEAST_DEPTH, share))
    search = Search(kneading, goal, max_depth)
    bounds = search.run()
    if isinstance(model, Partition) and (near_cuts := _unplaced(model, search)):
        return _around_near_cuts(model, near_cuts, bounds, goal, max_depth, most_bits)
    if all(len(orbit.word(bounds.depth)) == bounds.depth for orbit in kneading.critical):
        obstacle = f"{max_depth:,} symbols are too few; raise --max-depth (in Python, max_depth)"
    elif isinstance(model, KneadingWords):
        bounds = over_continuations(model, bounds, goal, max_depth)
        obstacle = "the bounds cover every continuation of the word; give more of it, or its tail"
    elif model.has_exact_symbols:
        obstacle = f"an orbit is lost even with {most_bits:,} bits; more --digits raise that limit"
    else:
        obstacle = model.why_symbols_end
    return Outcome(bounds, search, obstacle)


def _unplaced(partition: Partition, search: Search) -> set[Expr]:
    orbits = [orbit for orbit in search.kneading.critical if isinstance(orbit, ProvedOrbit)]
    return {partition.cuts[orbit.near_cut] for orbit in orbits if orbit.near_cut is not None}


def _around_near_cuts(
    partition: Partition,
    near_cuts: set[Expr],
    first: Bounds,
    goal: int,
    max_depth: int,
    most_bits: int,
) -> Outcome:
    """A lower bound with the doubtful cuts taken out, and an upper one with the germs widened."""
    gap = sliver(partition, most_bits)
    while True:
        inner_map = flattened(partition, near_cuts, gap)
        inner = Search(kneading_of(inner_map, most_bits), goal, max_depth)
        below = above = inner.run()
        more = _unplaced(inner_map, inner).intersection(partition.cuts)
        if not more:
            break
        near_cuts |= more
    harmless = absorbing(partition, near_cuts, gap, most_bits)
    if harmless != near_cuts:
        outer = kneading_of(flattened(partition, harmless, gap), most_bits, persist=True)
        above = Search(outer, goal, max_depth).run()
    bounds = Bounds(max(first.lower, below.lower), min(first.upper, above.upper), above.depth)
    obstacle = "an orbit comes too close to a turning point or jump, and is not provably on it"
    return Outcome(bounds, inner if harmless == near_cuts else None, obstacle)


def minimal_polynomial(outcome: Outcome, goal: int) -> tuple[int, ...] | None:
    """That of e^h, highest power first, if the orbits are proved to repeat."""
    lower, upper, _ = outcome.bounds
    if upper == 0:
        return 1, -1
    if outcome.search is None:
        return None
    if not all(orbit.closes_soon() for orbit in outcome.search.kneading.critical):
        return None
    graph = outcome.search.markov_graph
    with precision(goal + 64):
        growth = arb(lower).union(arb(upper)).exp()
        possible = [p for p in (graph and graph.factors()) or () if p(growth).contains(0)]
    return tuple(int(c) for c in reversed(possible[0].coeffs())) if len(possible) == 1 else None
