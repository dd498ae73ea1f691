"""`periodic_orbits`: the choice of method for each kind of map."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from topent import _limits
from topent._errors import LimitError, public
from topent._maps.branches import Partition
from topent._maps.interval_map import IntervalMap, parts_of
from topent._maps.parts import Parts
from topent._maps.template import Template, check_count
from topent._maps.words import KneadingWords
from topent._structure.orbits.domain import whole_domain
from topent._structure.orbits.proved import Listing
from topent._structure.orbits.result import PeriodicInterval, PeriodicOrbit, PeriodicOrbits
from topent._structure.orbits.symbolic import forced_orbits
from topent._structure.orbits.traces import counts_from_traces

_FORCED = (
    "these are the orbits that the words force on an anchored map; "
    "a map with these words can have more"
)
_GERMS = "an orbit of one-sided limits, at a jump or an end of the interval, counts as an orbit"
_INFINITY = "infinity is not counted as a point, so orbits through it are left out"


@public
def periodic_orbits(f: IntervalMap, n: int) -> PeriodicOrbits:
    """All the periodic orbits of least period up to n.

    For a formula, a broken line or a permutation the list is proved complete. Kneading words give
    the orbits that they force, without points. Where there are too many to list, a Markov broken
    line still gives its counts; any other map raises `InputError`.

    Returns
    -------
    PeriodicOrbits
        With ``counts``, ``orbits``, ``intervals``, ``listed``, ``certified``, ``status`` and
        ``notes``. Each orbit has ``period``, ``word``, ``points``, ``enclosures``, ``multiplier``,
        ``multiplier_bounds`` and ``stability``.

    References
    ----------
    Milnor and Thurston, On iterated maps of the interval, Lecture Notes in Math. 1342 (1988).

    Examples
    --------
    >>> import topent
    >>> found = topent.periodic_orbits(topent.IntervalMap("logistic", params={"r": "1+sqrt(8)"}), 3)
    >>> found.counts, found.orbits[-1].stability
    ((2, 1, 1), 'neutral')
    """
    parts = parts_of(f)
    check_count(n, "n", _limits.COUNTED_PERIOD)
    model = parts.model
    if isinstance(model, KneadingWords):
        return _listed(parts, n, forced_orbits(model, n), notes=[_FORCED])
    analysis, notes = whole_domain(parts)
    parts = replace(parts, model=analysis.model, readings=(*parts.readings, *notes))
    if isinstance(analysis.model, Partition):
        return _of_partition(parts, analysis.model, analysis.template, n)
    from topent._structure.orbits.sampled import sampled_orbits

    return _listed(parts, n, sampled_orbits(analysis.template, analysis.model, n))


def _of_partition(parts: Parts, partition: Partition, template: Template, n: int) -> PeriodicOrbits:
    listing = Listing(partition, template)
    notes = [_GERMS] * any(partition.jumps) + [_INFINITY] * (not partition.is_bounded)
    try:
        listing.find(n)
    except LimitError as error:
        counts = counts_from_traces(listing.boundary, n)
        if counts is None:
            raise LimitError(f"{error}; only a Markov broken line is counted further") from None
        notes.append(f"counted from traces, and not listed: {error}")
        proved = partition.standing.proved
        return PeriodicOrbits(
            tuple(counts), (), (), False, proved, "converged", (*parts.notes, *notes)
        )
    return _listed(parts, n, listing.orbits, listing.intervals, notes, listing.unsettled)


def _listed(
    parts: Parts,
    n: int,
    orbits: Sequence[PeriodicOrbit],
    intervals: Sequence[PeriodicInterval] = (),
    notes: Sequence[str] = (),
    unsettled: Sequence[str] = (),
) -> PeriodicOrbits:
    tally, filled = Counter(orbit.period for orbit in orbits), {each.period for each in intervals}
    if unsettled:
        words = "; ".join(unsettled[:5]) + "; ..." * (len(unsettled) > 5)
        notes = [*notes, f"not certified: any orbits with these words are missing: {words}"]
    return PeriodicOrbits(
        counts=tuple(math.inf if k in filled else tally[k] for k in range(1, n + 1)),
        orbits=tuple(sorted(orbits, key=lambda orbit: (orbit.period, orbit.points or ()))),
        intervals=tuple(sorted(intervals, key=lambda each: (each.period, each.low))),
        listed=True,
        certified=parts.model.standing.proved and not unsettled,
        status="not-converged" if unsettled else "converged",
        notes=(*parts.notes, *notes),
    )
