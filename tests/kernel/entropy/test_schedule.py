"""Each attempt on a bracket is sound, however it is called."""

import math
from fractions import Fraction

import numpy as np
import pytest

from tests.kernel.entropy.boxes import prepared, root
from topent._kernel import INNER, OUTER, starts
from topent._kernel.entropy.brackets import Brackets
from topent._kernel.entropy.one_pass import Effort, one_pass
from topent._kernel.entropy.orbits import Nudges, Points
from topent._kernel.entropy.secant import Secant
from topent._kernel.vector import programs

FAMILIES = [
    ("p*x*(1 - x)", (0, 1), 3.6, 3.99),
    ("p*x*(4x - 3)^2", (0, 1), 0.85, 0.99),
    ("where(x < 0, 1 - p*x^2, 1.9x^2 - 1)", (-1, 1), 1.5, 1.99),
    ("p*sin(5 pi x)^2", (0, 1), 0.4, 0.45),
]


@pytest.mark.parametrize(("definition", "on", "low", "high"), FAMILIES)
def test_a_pass_trusts_only_the_true_part_of_its_words(definition, on, low, high):
    """In a box the two orbits part early, and the outer words' root is not the maps'."""
    start = np.linspace(low, high, 24)
    end = start + np.resize([0, 1e-13, 1e-9, 1e-5], 24)
    follower, maps = prepared(definition, on, start, end)
    guess = np.tile([[1.1 / (maps.cuts + 1)], [-1.5], [1]], 24)
    found = one_pass(follower, maps, guess, 1e-9, Effort(1024, 0.97))
    for i, ends in enumerate(zip(start, end, strict=True)):
        for p in ends:
            assert found.below[i] - 1e-12 <= root(definition, on, p) <= found.above[i] + 1e-12
    assert (found.above - found.below < 1e-9).any()
    assert ((found.below > 0) & (found.above == 1)).any()


@pytest.mark.parametrize(("definition", "on", "low", "high"), FAMILIES)
def test_inner_words_give_a_bound_only_above_the_root(definition, on, low, high):
    p = np.linspace(low, high, 12)
    follower, maps = prepared(definition, on, p, p + 1e-12)
    roots = np.array([root(definition, on, each) for each in p])
    brackets = Brackets(follower, len(p), 1e-10)
    for t in (roots - 1e-4, roots - 0.05, roots / 2):
        brackets.by_inner_verdict(maps, 256, t, in_pairs=False)
    assert (brackets.above == 1).all()
    brackets.by_inner_verdict(maps, 256, roots + 1e-4, in_pairs=False)
    assert (brackets.above < 1).mean() > 0.8


def test_inner_words_that_are_not_admissible_prove_no_chaos():
    """In a wide box the inner words pass their own bounds. The least map has zero entropy."""
    low = np.linspace(2.5, 3.56, 40)
    follower, maps = prepared("p*x*(1 - x)", (0, 1), low, np.resize([3.6, 3.8, 4], 40))
    brackets = Brackets(follower, 40, 1e-10)
    for t in np.linspace(0.5, 0.99, 30):
        brackets.by_inner_verdict(maps, 512, np.full(40, t), in_pairs=False)
    assert (brackets.above == 1).all()


@pytest.mark.parametrize(("holds_cuts", "symbol"), [(False, -1), (True, -2)])
def test_an_outer_orbit_on_a_cut_crosses_it_only_if_asked(holds_cuts, symbol):
    follower, maps = prepared("p*x*(1 - x)", (0, 1), [2], [2])
    words = np.empty((1, 1, 1), np.int16)
    follower._replace(holds_cuts=holds_cuts).follow(maps, starts(maps, OUTER), OUTER, words)
    assert words.item() == symbol


@pytest.mark.parametrize(("push", "branch"), [(1, 2), (-1, 1)])
def test_a_point_that_is_nan_goes_as_far_as_it_is_pushed(push, branch):
    follower, maps = prepared("p*x*(1 - x)", (0, 1), [3.8], [3.8])
    words, start = np.empty((1, 1, 1), np.int16), Points(*np.array([[[math.nan]], [[push]]]))
    assert follower.follow(maps, start, INNER, words).x == 0
    assert words.item() == push * branch


def test_only_an_infinite_point_has_the_limit_at_infinity():
    follower, maps = prepared("log(abs(x)) + p", None, [0, 0], [0, 0])
    start = Points(np.array([[math.inf, 1e30]]), np.full((1, 2), -1.0))
    end = follower.follow(maps, start, INNER, np.empty((1, 1, 2), np.int16)).x
    assert end[0, 0] == math.inf
    assert 40 < end[0, 1] <= math.log(1e30)


@pytest.mark.parametrize("p", [2.8, 3.3, 3.5, 3.55, 3.83, 3.9])
def test_a_period_closes_the_stored_word(p):
    """Each period is checked again, on an orbit that starts from the same nudge."""
    values = np.linspace(p - 0.02, p + 0.02, 200)
    (follower, maps), half = prepared("p*x*(1 - x)", (0, 1), values, values), 32
    words = np.empty((1, 2 * half, 200), np.int16)
    halfway = follower.follow(maps, starts(maps, OUTER), OUTER, words[:, :half])
    follower.follow(maps, halfway, OUTER, words[:, half:])
    count = 0
    for share in (2.0**-4, 2.0**-10, 2.0**-30):
        nudges = Nudges(np.array([share]), np.ones(200), 32.0, 32.0)
        periods = follower.periods(maps, words, halfway, nudges)[0]
        point = start = Points(halfway.x + share * halfway.push, halfway.push)
        for n in range(half):
            symbols = np.empty((1, 1, 200), np.int16)
            point = follower.follow(maps, point, OUTER, symbols)
            assert (symbols[0, 0] == words[0, half + n])[periods > n].all()
            is_back = (point.push == start.push) & ((start.x - point.x) * start.push >= 0)
            assert is_back[0, periods == n + 1].all()
        count += np.count_nonzero(periods)
    assert count or p == 3.9


def test_a_pass_that_aims_wrongly_takes_no_upper_bound_from_outer_words(monkeypatch):
    monkeypatch.setattr(Secant, "reach", property(lambda secant: secant.t.value * -1e-6))
    monkeypatch.setattr(programs, "_compiled", programs._compiled.__wrapped__)
    follower, maps = prepared("p*x*(1 - x)", (0, 1), [3.7], [3.9])
    found = one_pass(follower, maps, np.array([[0.55], [-2], [1]]), 1e-9, Effort(512, 0.97))
    assert found.advice.reach < 0
    assert found.above == 1


def test_bounds_from_slopes_are_rounded_outward():
    slopes = np.random.default_rng(0).uniform(1, 3, 100)
    follower, maps = prepared("p*x*(1 - x)", (0, 1), slopes, slopes)
    brackets = Brackets(follower, 100, 1e-10)
    brackets.by_slopes(maps, np.array([slopes, slopes]))
    for slope, below, above in zip(slopes, brackets.below, brackets.above, strict=True):
        assert Fraction(below) <= 1 / Fraction(slope) <= Fraction(above) < below + 1e-15
