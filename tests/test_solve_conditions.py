"""The steps of `solve` one at a time. Each test fails without the condition that it names."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from topent._errors import UnprovedError
from topent._exact.balls import precision
from topent._formula.foreign import to_tree
from topent._formula.tree import ONE, ZERO, parameter
from topent._kernel import find_branches, pull_back
from topent._parameters.reading import read_ranges
from topent._parameters.solve import newton
from topent._parameters.solve.by_period import _cycle_words
from topent._parameters.solve.cycles import WantedCycle, cycle_in
from topent._parameters.solve.family import OneParameterFamily
from topent._parameters.solve.jets import Unknowns
from topent._parameters.solve.local import CriticalOrbit
from topent._parameters.solve.newton import Box, only_solution, solution_near
from topent._parameters.solve.returns import derivatives
from topent._parameters.solve.singular import has_no_fold, regular_equations
from topent._parameters.solve.symmetry import are_mirrored, commutes, vanishes
from topent._parameters.solve.turning import critical_point


@pytest.fixture(autouse=True)
def _working_precision():
    with precision(newton.WORKING_BITS):
        yield


def tree(text):
    return to_tree(text, ["a"])


def family(text, on=None):
    ranges = read_ranges(text, on, {"a": "0:4"})
    return OneParameterFamily(ranges.template, "a", *ranges.ends["a"])


def system(equation):
    """With a = 2 for the second equation."""
    return lambda at: (at(tree(equation)), at(parameter("a") - 2))


def box(x, x_radius, p, p_radius):
    return Box(arb(x, x_radius), arb(p, p_radius))


def test_newton_encloses_the_one_solution():
    found = only_solution(system("x^2 - a"), box(1.4, 0.1, 2, 0.1))
    assert found.x.overlaps(arb(2).sqrt())
    assert found.x.rad() < 1e-60


@pytest.mark.parametrize("x", [1.2, 1.31])
def test_a_solution_outside_the_box_is_none(x):
    assert only_solution(system("x^2 - a"), box(x, 0.1, 2, 0.01)) is None


def test_two_solutions_are_not_taken_for_one():
    with pytest.raises(UnprovedError):
        only_solution(system("(x - 1)(x - 1.1)"), box(1.04, 0.1, 2, 0.1))


def test_steps_that_settle_do_not_prove_existence():
    """The jump skips 0, so there is no solution, though the steps are all but 0."""
    with pytest.raises(UnprovedError):
        solution_near(system("x + 1e-60 sign(x)"), box(0.1, 0, 2, 0))
    # Here the equations are smooth, but known too roughly to place their solution.
    rough = system("x")

    def blurred(at):
        first, second = rough(at)
        return first._replace(centre=first.centre + arb(0, 1e-30)), second

    with pytest.raises(UnprovedError):
        solution_near(blurred, box(0.1, 0, 2, 0))


def test_newton_may_leave_a_box_that_has_another_solution(monkeypatch):
    """That the solution found is outside the box does not show that the box has none."""
    far = solution_near(system("x^2 - a"), box(-1.4, 0, 2, 0))
    monkeypatch.setattr(newton, "solution_near", lambda *_: far)
    with pytest.raises(UnprovedError):
        only_solution(system("x^2 - a"), box(1.4, 0.1, 2, 0.1))


FORMULAS = {
    "a x (1 - x)": lambda x, a: a * x * (1 - x),
    "a/(2 + x) - x^3": lambda x, a: a / (2 + x) - x**3,
    "min(a x, 1 - x) + abs(x - a/4)": lambda x, a: min(a * x, 1 - x) + abs(x - a / 4),
    "max(x^2, a - 2)": lambda x, a: max(x * x, a - 2),
    "(2 + x)^(a/4)/2 + sin(a x)/3": lambda x, a: (2 + x) ** (a / 4) / 2 + math.sin(a * x) / 3,
    "where(x < 1/2, a x, floor(3x) sign(a - 2))": lambda x, a: (
        a * x if x < 0.5 else math.floor(3 * x) * np.sign(a - 2)
    ),
}
SHARES = st.floats(-1, 1)


@pytest.mark.parametrize("text", FORMULAS)
@given(st.floats(0.1, 0.9), st.floats(1, 3), st.sampled_from([0.1, 0.01]), *[SHARES] * 2)
def test_jets_enclose_values_and_differences(text, x, a, radius, u, v):
    def twice(x, a):
        return FORMULAS[text](FORMULAS[text](x, a), a)

    *_, jet = Unknowns(arb(x, radius), arb(a, radius)).orbit([tree(text)] * 2)
    slack, (dx, da) = arb(0, 1e-11), (u * radius, v * radius)
    if jet.values.is_finite():
        assert (jet.centre + slack).contains(twice(x, a))
        assert (jet.values + slack).contains(twice(x + dx, a + da))
        assert (jet.by_x * dx + slack).contains(twice(x + dx, a) - twice(x, a))
        assert (jet.by_p * da + slack).contains(twice(x, a + da) - twice(x, a))


@pytest.mark.parametrize("text", ["sign(x)", "floor(x)", "where(x < 0, x, x + 1)", "1/x"])
def test_a_jump_has_no_slope(text):
    assert not Unknowns(arb(0, 0.1), arb(1))(tree(text)).by_x.is_finite()


def test_three_derivatives_of_a_composition():
    """(x^2 + x)^2 + (x^2 + x) = x^4 + 2x^3 + 2x^2 + x."""
    assert derivatives([tree("x^2 + x")] * 2, box(2, 0, 1, 0)) == (65, 76, 60)
    assert derivatives([tree("x^3"), tree("x^3")], box(1, 0, 1, 0)) == (9, 72, 504)
    for text in ("x^3 + x abs(x)", "x^3 + floor(x)", "x^3 + max(x, 0)^2"):
        assert not derivatives([tree(text)], box(0, 0.1, 1, 0))[2].is_finite()


@pytest.mark.parametrize(
    ("text", "turns", "is_flat"),
    [
        ("a x^2", True, True),
        ("a x^3", False, True),
        ("a (x - sin(x))", False, True),
        ("a (1 - cos(x))", True, True),
        ("a abs(x)", True, False),
        ("a sqrt(abs(x))", True, False),
        ("a abs(x)^1.5", True, True),
        ("max(a x, 3 a x)", False, False),
    ],
)
def test_kinds_of_critical_point(text, turns, is_flat):
    found = critical_point(tree(text), arb(0.001, 0.01), arb(1, 0.1))
    assert (found.turns, found.is_flat) == (turns, is_flat)


@pytest.mark.parametrize("text", ["a x^3 - x/1e6", "a x^2 (x - 1/1000)", "a x^2 + floor(x)", "a x"])
def test_a_zone_must_hold_one_critical_point(text):
    with pytest.raises(UnprovedError):
        critical_point(tree(text), arb(0, 0.01), arb(1, 0.1))


def test_a_trap_must_contract_and_map_into_itself():
    def is_trapped(text, parameter, period):
        return CriticalOrbit(family(text), parameter, [arb(0)], 0).is_trapped(period)

    assert is_trapped("x^2 + a", arb(0, 0.01), 1)
    assert is_trapped("x^2 + a", arb(-1, 0.001), 2)
    # It would contract, but meets the turning point on the way.
    assert not is_trapped("x^2 + a", arb(0, 0.01), 2)
    # It would contract, but is mapped past its own end.
    assert not is_trapped("0.9 abs(x) + a", arb(0.01, 1e-6), 1)
    # It is mapped into itself, but does not contract.
    assert not is_trapped("a + sin(300 x)^2/100", arb(0.01, 1e-6), 1)


@pytest.mark.parametrize(
    ("text", "s", "holds"),
    [
        ("a x - x^3", "0", True),
        ("a x - x^3 + 1e-200", "0", False),
        ("a atan(2x) - sin(a x) + x cos(x)", "0", True),
        ("a acos(x)", "0", False),
        ("x + a sin(2 pi x)", "1", True),
        ("x + a sin(pi x)", "1", False),
        ("x + a cos(pi x)", "1", True),
        ("where(x < 0, -a x^2, a x^2)", "0", True),
        ("where(x < 0, a x, 2 a x)", "0", False),
    ],
)
def test_a_reflection_is_an_identity(text, s, holds):
    assert commutes(family(text, (-1, 1)), tree(s), [arb(0.2, 0.01)], arb(1, 0.1)) == holds


def test_mirrored_turning_points_need_both_sides_and_their_equations():
    def corners(text):
        return [critical_point(tree(text), arb(x, 0.01), arb(1, 0.1)) for x in (1, -1)]

    assert are_mirrored(*corners(ODD), ZERO)
    lopsided = "where(x < -1, -a - 3(x + 1), where(x < 1, a x, a - 2(x - 1)))"
    assert not are_mirrored(*corners(lopsided), ZERO)
    first, second = corners(ODD)
    assert not are_mirrored(first, second._replace(equation=tree("x + 1.001")), ZERO)


ODD = "where(x < -1, -a - 2(x + 1), where(x < 1, a x, a - 2(x - 1)))"


def test_an_identity_needs_a_value():
    assert vanishes(tree("a x - x"), ZERO)
    assert not vanishes(tree("a/x"), ZERO)


def test_a_fold_beside_a_doubling_is_not_ruled_out():
    """The 2-cycles of -a x - x^3 + x^5 have a fold at x^2 = 1/2, a = 3/4."""
    half = [tree("-a x - x^3 + x^5")]
    assert has_no_fold(half, box(0, 0.01, 1, 0.001))
    assert not has_no_fold(half, box(0.5**0.5, 1e-4, 0.75, 1e-4))


@pytest.mark.parametrize(
    ("text", "period", "where"),
    [
        # 0 is always fixed, and a fold is beside it: G'' changes sign, and is not 0 at 0.
        ("a x + x^2/100 - x^3", 1, box(0, 0.02, 1, 0.001)),
        # G'' is 0 at 0, but G''' changes sign before the fold at x^2 = 1/2.
        ("a x + x^3 - x^5", 1, box(0, 0.8, 0.75, 0.001)),
        # The map is odd, but half a period and the reflection rise: this is a fold.
        ("-a x - x^3 + x^5", 2, box(0.5**0.5, 1e-4, 0.75, 1e-4)),
    ],
)
def test_no_rule_for_a_singular_point_hides_a_fold(text, period, where):
    with pytest.raises(UnprovedError):
        regular_equations(family(text), [tree(text)] * period, where)


def test_a_shorter_cycle_is_not_listed():
    """The fixed point of the logistic map has the multiplier 2 - a."""
    logistic = family("a x (1 - x)", (0, 1))
    for period, multiplier, a in ((2, "1/4", 2.5), (2, "9/4", 3.5), (3, "-1", 3), (4, "1", 3)):
        wanted = WantedCycle(period, tree(multiplier))
        assert cycle_in(logistic, wanted, box(1 - 1 / a, 1e-4, a, 1e-4)) is None


def test_a_cycle_beside_a_shorter_one_is_not_ruled_out():
    """The 2-cycle is born at a = 3. It has the multiplier 0.9996 at a = 3.0001."""
    wanted = WantedCycle(2, tree("0.9996"))
    with pytest.raises(UnprovedError):
        cycle_in(family("a x (1 - x)", (0, 1)), wanted, box(2 / 3, 0.01, 3, 0.001))


def test_a_degenerate_doubling_is_not_classified():
    wanted = WantedCycle(1, -ONE, must_attract=True)
    with pytest.raises(UnprovedError, match="degenerate"):
        cycle_in(family("x^5 - a x"), wanted, box(0, 0.01, 1, 0.01))


@pytest.mark.parametrize(("letters", "period"), [(1, 2), (2, 1), (2, 6), (3, 4), (3, 5)])
def test_the_words_of_cycles(letters, period):
    def rotations(word):
        return frozenset(word[n:] + word[:n] for n in range(period))

    every = {rotations(word) for word in np.ndindex(*[letters] * period)}
    words = list(_cycle_words(letters, period))
    assert len(words) == len(set(map(rotations, words)))
    assert set(map(rotations, words)) == {each for each in every if 2 * len(each) >= period}


@pytest.mark.parametrize(
    ("text", "on", "step", "slope"),
    [
        ("a x (1 - x)", (0, 1), lambda x, a: a * x * (1 - x), lambda x, a: a * (1 - 2 * x)),
        (
            "x^3 - 3 a x/4",
            None,
            lambda x, a: x**3 - 3 * a * x / 4,
            lambda x, a: 3 * x * x - 3 * a / 4,
        ),
        ("a min(x, 1 - x)/2", (0, 1), lambda x, a: a * min(x, 1 - x) / 2, lambda x, a: a / 2),
    ],
)
def test_a_pullback_holds_the_true_orbit(text, on, step, slope):
    random, own = np.random.default_rng(0), family(text, on)
    count, length = 64, 4
    p = random.uniform(3, 3.9, count) + np.array([[0], [1e-6]]) * random.random(count)
    [maps] = find_branches(own.tree, own.template.ends, {"a": p}).maps
    starts = random.random(count) * (1 if on else 3) - (0 if on else 1.5)
    words, ends, sizes = np.empty((length, count), np.int16), np.empty((2, count)), []
    for i, start in enumerate(starts):
        x, a, size = Fraction(start), Fraction(p[i % 2, i]), 1
        for n in range(length):
            words[n, i] = (maps.edges[0, 1:-1, i] < x).sum()
            x, size = step(x, a), size * abs(slope(x, a))
        ends[:, i] = np.nextafter(float(x), [-np.inf, np.inf])
        sizes.append(float(size))
    points, found = pull_back(own.tree, {"a": p}, maps, words, ends)
    assert ((points[0] <= starts) & (starts <= points[1])).all()
    assert ((found[0] <= sizes) & (sizes <= found[1])).all()
    assert np.median(points[1] - points[0]) < 1e-5
    # No point goes above the maximum.
    if on:
        above, _ = pull_back(own.tree, {"a": p}, maps, words, np.full((2, count), 0.99))
        assert (above[0] > above[1]).all()
