"""Bounds on one map's entropy from its slopes alone (proof, step 12)."""

from functools import reduce

from flint import arb, fmpq

from topent._exact.balls import ball, edges, precision
from topent._maps.branches import Partition


def slope_bounds(partition: Partition, bits: int) -> tuple[fmpq, fmpq] | None:
    """log min |f'| <= h <= log max |f'|, with neither under 0; None unless both are finite.

    They need no orbit, so a constant slope is settled however small the entropy is.
    """
    if not partition.is_bounded:
        return None
    with precision(bits):
        slopes = [
            branch.slope_enclosure()(arb.union(*map(ball, branch.ends)))
            for branch in partition.branches
        ]
        if not all(slope.is_finite() for slope in slopes):
            return None
        least = reduce(arb.min, (slope.abs_lower() for slope in slopes))
        most = reduce(arb.max, (slope.abs_upper() for slope in slopes))
        lower, upper = (each.max(arb(1)).log() for each in (least, most))
        return max(edges(lower)[0], fmpq(0)), edges(upper)[1]
