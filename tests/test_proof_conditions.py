"""Conditions of proofs that ordinary maps never come near, each on a map that is built for it."""

import pytest
from flint import arb

import topent
from topent._exact.balls import precision
from topent._formula.foreign import to_constant
from topent._maps.interval_map import parts_of
from topent._structure.orbits.search import FixedPointSearch
from topent._symbolic.flattening import absorbing


@pytest.mark.parametrize(("shift", "exists"), [("+ 1e-40", False), ("- 1e-6", True)])
def test_a_small_newton_step_is_no_proof_of_a_fixed_point(shift, exists):
    f = topent.IntervalMap(f"x + (x - 1/2)^2/4 {shift}", (0, 1), allow_escape=True)
    start = 0.502 if exists else 0.5 + 2**-40
    with precision(256):
        search = FixedPointSearch(parts_of(f).model, 64)
        assert bool(search._newton((0,), arb(start), arb(0.25), arb(0.75))) == exists


@pytest.mark.parametrize(
    ("at_cut", "later", "absorbs"), [(0.5, 1, True), (0.5, 4, False), (2, 1, False)]
)
def test_a_sliver_that_returns_absorbs_only_if_it_has_shrunk(at_cut, later, absorbs):
    # The turning point 50 goes to 80 and back, with these two slopes.
    beside = 80 - 2 * at_cut
    x = [0, 48, 50, 52, 79, 81, 100]
    y = [0, beside, 80, beside, 50 + later, 50 - later, 0]
    partition = parts_of(topent.IntervalMap.from_points(x, y)).model
    found = absorbing(partition, partition.cuts, to_constant("1e-9"), 128)
    assert found == (set(partition.cuts) if absorbs else set())
