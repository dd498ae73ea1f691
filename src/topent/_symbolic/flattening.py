"""What to do when an orbit comes too close to a cut to be placed.

Making the map constant on a sliver around the cut can only lower the entropy, and the orbit then
ends there. If the sliver is drawn into such slivers for ever, the entropy does not change at all.
"""

from collections.abc import Collection
from dataclasses import replace

from flint import arb

from topent._exact.balls import ball, precision
from topent._formula.tree import Expr
from topent._maps.branches import Branch, Partition
from topent._symbolic.proved_orbit import ball_map_of

# A sliver is followed for this many steps. One that takes longer to return counts as leaking.
_LONGEST_RETURN = 4096


def flattened(partition: Partition, near_cuts: Collection[Expr], gap: Expr) -> Partition:
    """The map with a flat branch of half-width ``gap`` in the place of each near cut."""
    cuts, jumps, branches = [], [], [partition.branches[0]]
    for cut, jump, right in zip(
        partition.cuts, partition.jumps, partition.branches[1:], strict=True
    ):
        if cut not in near_cuts:
            cuts.append(cut)
            jumps.append(jump)
            branches.append(right)
            continue
        left = branches.pop()
        level = left(cut - gap)
        cuts += [cut - gap, cut + gap]
        jumps += [False, True]
        branches += [
            replace(left, limits=(left.limits[0], level)),
            Branch.flat(level, cut - gap, cut + gap),
            replace(right, limits=(right(cut + gap), right.limits[1])),
        ]
    return replace(partition, cuts=tuple(cuts), jumps=tuple(jumps), branches=tuple(branches))


def absorbing(partition: Partition, near_cuts: Collection[Expr], gap: Expr, bits: int) -> set[Expr]:
    """The cuts whose slivers the map contracts into one another for ever."""
    with precision(bits):
        targets = {
            cut: _contracts_into(partition, cut, near_cuts, ball(gap), bits) for cut in near_cuts
        }
    found = set(near_cuts)
    while leaking := {cut for cut in found if targets[cut] not in found}:
        found -= leaking
    return found


def _contracts_into(
    partition: Partition, cut: Expr, near_cuts: Collection[Expr], gap: arb, bits: int
) -> Expr | None:
    """The cut whose sliver holds an image of this one's, with a derivative below 1 on the way."""

    def steepness(j: int, x: arb) -> arb:
        return abs(partition.branches[j].slope_enclosure()(x))

    f, i = ball_map_of(partition, bits), partition.cuts.index(cut)
    if partition.jumps[i]:
        return None
    around = f.cuts[i] + gap * arb(0, 1)
    centre = ball(partition.limits[i][1])
    radius = gap * steepness(i, around).max(steepness(i + 1, around))
    places = {other: ball(other) for other in near_cuts}
    for _ in range(_LONGEST_RETURN):
        for other, place in places.items():
            if abs(centre - place) + radius < gap:
                return other
        around = centre + radius * arb(0, 1)
        j = f.locate((around, around))
        if j is None or not radius.is_finite():
            break
        centre, radius = f.branches[j](centre), radius * steepness(j, around)
    return None
