"""Unimodal maps in the cascade of period doublings: zero entropy, and renormalisation."""

import math
from fractions import Fraction

import numpy as np
import pytest

import topent
from tests.kernel.entropy.boxes import prepared, root
from topent._kernel import INNER, OUTER, starts
from topent._kernel.entropy.brackets import Brackets
from topent._kernel.entropy.one_pass import Effort
from topent._kernel.entropy.orbits import Nudges, Points

LOGISTIC, FEIGENBAUM = ("p*x*(1 - x)", (0, 1)), 3.5699456718709449
# Each family, its published limit of period doubling, and the way in which its entropy grows.
CASCADES = [
    (*LOGISTIC, FEIGENBAUM, 1),
    ("x^2 + p", None, -1.4011551890920506, -1),
    # The turning point's image is exactly on an end of this interval.
    ("1 - p*x^2", (-1, 1), 1.4011551890920506, 1),
]


def proved(definition, on, values, **options):
    return topent.sweep(definition, on, params={"p": values}, method="certified", **options)


def after_a_pass(low, high=None, brackets=None):
    """The logistic maps, and their brackets."""
    follower, maps = prepared(*LOGISTIC, low, low if high is None else high)
    brackets = brackets or Brackets(follower, len(low), 1e-10)
    guess = np.tile([[0.55], [-2], [1]], len(low))
    brackets.by_one_pass(maps, guess, Effort(512, 0.8, renormalises=True))
    return maps, brackets


@pytest.mark.parametrize(("definition", "on", "limit", "way"), CASCADES)
def test_the_entropy_is_zero_up_to_the_limit_and_positive_beyond(definition, on, limit, way):
    offsets = way * np.geomspace(1e-6, 0.1, 60)
    assert (proved(definition, on, limit - offsets).upper == 0).all()
    beyond = proved(definition, on, limit + offsets)
    assert (beyond.lower > 0).all()
    assert (beyond.upper - beyond.lower <= 1e-10).all()


@pytest.mark.parametrize(("definition", "on", "limit", "way"), CASCADES)
@pytest.mark.parametrize("tol", [0.1, 1e-4, 1e-10, 1e-13])
def test_renormalised_maps_have_the_entropy_that_exact_arithmetic_finds(
    definition, on, limit, way, tol
):
    values = limit + way * np.geomspace(1e-4, 0.1, 9)
    found = proved(definition, on, values, tol=tol)
    assert (found.upper - found.lower <= tol).all()
    for p, lower, upper in zip(values.tolist(), found.lower, found.upper, strict=True):
        exact = topent.entropy(topent.IntervalMap(definition, on, params={"p": p}), digits=15)
        assert lower <= exact.upper
        assert exact.lower <= upper


@pytest.mark.parametrize(("doublings", "r"), [(0, 3.832), (1, 3.6276), (2, 3.58203), (3, 3.572578)])
def test_each_doubling_of_the_period_three_halves_its_entropy(doublings, r):
    found = proved(*LOGISTIC, [r])
    assert found.lower <= math.log((1 + math.sqrt(5)) / 2) / 2**doublings <= found.upper


def test_only_maps_with_two_bands_are_renormalised():
    """The bands merge at r = 3.67857..."""
    _, brackets = after_a_pass([2.5, 3.3, 3.56, 3.58, 3.6, 3.678, 3.679, 3.8, 4])
    assert brackets.doublings.tolist() == [0, 0, 0, 1, 1, 1, 0, 0, 0]
    assert (brackets.below == 1).tolist() == [True] * 3 + [False] * 6


def test_two_bands_need_true_symbols():
    """The first box holds a superstable cycle of period 6, so its two orbits part at once."""
    _, brackets = after_a_pass([3.6275, 3.61], [3.6276, 3.6101])
    assert brackets.doublings.tolist() == [0, 1]


def test_a_word_that_stays_with_the_limit_is_not_taken_for_zero_entropy():
    assert after_a_pass([FEIGENBAUM + 1e-9])[1].below < 1


@pytest.mark.parametrize("doublings", [1, 2, 3])
@pytest.mark.parametrize("sense", [OUTER, INNER])
def test_a_renormalised_word_has_the_symbols_of_the_returns(doublings, sense):
    values, period = np.linspace(3.571, 3.574, 20), 2**doublings
    follower, maps = prepared(*LOGISTIC, values, values)
    whole, returns = (np.empty((1, length, 20), np.int16) for length in (24 * period, 24))
    follower.follow(maps, starts(maps, sense), sense, whole)
    follower._replace(doublings=doublings).follow(maps, starts(maps, sense), sense, returns)
    np.testing.assert_array_equal(returns, whole[:, period - 1 :: period])


@pytest.mark.parametrize(("push", "symbol"), [(1, 1), (-1, -2)])
def test_a_point_that_leaves_the_detour_goes_as_far_as_it_is_pushed(push, symbol):
    """The detour is through the falling branch, which turns the push round."""
    follower, maps = prepared(*LOGISTIC, [3.6, 3.6], [3.6, 3.6])
    start, words = (
        Points(np.array([[0.1, 0.4]]), np.full((1, 2), float(push))),
        np.empty((1, 1, 2), np.int16),
    )
    follower._replace(doublings=1).follow(maps, start, OUTER, words)
    assert words.ravel().tolist() == [symbol, symbol]


def test_a_doubling_squares_the_bounds_outward():
    values = np.linspace(3.6, 3.65, 100)
    brackets = Brackets(prepared(*LOGISTIC, values, values)[0], 100, 1e-10)
    before = np.random.default_rng(0).uniform([[0.5], [0.9]], [[0.7], [1]], (2, 100))
    brackets.below[:], brackets.above[:] = before
    after_a_pass(values, brackets=brackets)
    for (a, b), below, above in zip(before.T, brackets.below, brackets.above, strict=True):
        assert a * a - 1e-15 < below <= Fraction(a) ** 2
        assert b * b + 1e-15 > above >= Fraction(b) ** 2


def test_a_bound_for_the_map_is_not_given_to_its_renormalisation():
    maps, brackets = after_a_pass([3.6])
    with pytest.raises(AssertionError, match="renormalisation"):
        brackets.by_inner_verdict(maps, 256, np.array([0.9]), in_pairs=False)


@pytest.mark.parametrize("width", [0, 1e-9, 1e-5])
def test_every_attempt_bounds_the_renormalised_map(monkeypatch, width):
    """A trap of the map itself, here one of period 1, must not close a renormalised word."""
    monkeypatch.setattr("topent._kernel.entropy.brackets.trapping_periods", lambda *_: 1)
    values = np.linspace(3.6, 3.67, 12)
    maps, brackets = after_a_pass(values, values + width)
    own, squares = brackets.renormalised(1e-10), [root(*LOGISTIC, p) ** 2 for p in values]
    own.find_traps(maps)
    own.by_cycles(maps, 64)
    outer = own.by_outer_words(maps, 256, np.ones(12), in_pairs=False)
    own.by_inner_words(maps, 256, outer.above, in_pairs=False)
    assert (own.below - 1e-12 <= squares).all()
    assert (squares <= own.above + 1e-12).all()
    assert (own.above - own.below < 1e-9 + 0.1 * (width > 0)).all()


def test_a_period_of_the_map_is_not_taken_for_one_of_its_renormalisation():
    follower, maps = prepared(*LOGISTIC, [3.3], [3.3])
    words, nudges = np.empty((1, 64, 1), np.int16), Nudges(np.array([1e-3]), np.ones(1), 8.0, 32.0)
    halfway = follower.follow(maps, starts(maps, OUTER), OUTER, words[:, :32])
    follower.follow(maps, halfway, OUTER, words[:, 32:])
    assert follower.periods(maps, words, halfway, nudges) > 0
    assert follower._replace(doublings=1).periods(maps, words, halfway, nudges) == 0
