"""Conditions of steps 9 to 12 that ordinary families never come near."""

import itertools
import math
import operator
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb

from topent._exact.identities import is_zero
from topent._formula.foreign import to_tree
from topent._formula.operations import conditions_in
from topent._formula.parser import parse_map
from topent._formula.tree import INFINITY, ONE, ZERO, X, parameter, parameters
from topent._kernel import INNER, FormulaFollower, bounds, find_branches, in_doubles
from topent._kernel.arithmetic import formulas
from topent._kernel.arithmetic.balls import Ball
from topent._kernel.arithmetic.elementary import _constant
from topent._kernel.arithmetic.intervals import Interval, down
from topent._kernel.arithmetic.parameters import in_pairs
from topent._kernel.arithmetic.series import EXP
from topent._kernel.arithmetic.spans import pairs
from topent._kernel.branches import finder
from topent._kernel.branches.leading_terms import limit_of
from topent._kernel.branches.limits import Domain, Monotone, RowEnd
from topent._kernel.branches.maps import Branches
from topent._kernel.branches.margins import _signed, _vanishes
from topent._kernel.branches.rows import Edges, together
from topent._kernel.branches.signs import _MONOTONE, _around, _classify, last_with_sign
from topent._kernel.branches.survey import _escapes, _merged, survey
from topent._kernel.entropy import traps, twin_orbits
from topent._kernel.entropy.orbits import OUTER, Nudges, Points, _is_behind, starts
from topent._kernel.entropy.trials import judge
from topent._kernel.entropy.words import common_prefix
from topent._kernel.entropy.zero import has_zero_entropy
from topent._kernel.forms import ClampedFamily
from topent._kernel.vector.code import where
from topent._kernel.vector.programs import Program
from topent._maps.definitions import read_template


@Program
def of_two_intervals(code, operation, is_tight, given, found):
    code.is_tight = is_tight
    found[0], found[1] = operation(*(Interval(given[k, 0], given[k, 1]) for k in (0, 1)))


OPERATIONS = {
    "add": (operator.add, operator.add),
    "mul": (operator.mul, operator.mul),
    "reciprocal": (lambda a, _: a.reciprocal(), lambda a, _: 1 / a if a else None),
    "square": (lambda a, _: a.square(), lambda a, _: a * a),
    "min": (Interval.min, min),
    "max": (Interval.max, max),
    "switch": (lambda a, b: a.switch(b, b + 1), lambda a, b: b if a < 0 else b + 1),
    "widened": (lambda a, b: a.widened(abs(b).high), operator.add),
}


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("is_tight", [False, True])
def test_each_rule_for_intervals_holds_at_the_ends_and_beside_zero(name, is_tight):
    on_intervals, on_fractions = OPERATIONS[name]
    spans = itertools.combinations_with_replacement([-3, -0.7, -0.1, 0, 0.1, 0.7, 3], 2)
    cases = list(itertools.product(spans, repeat=2))
    found = np.empty((2, len(cases)))
    of_two_intervals(on_intervals, is_tight, np.array(cases).transpose(1, 2, 0), out=(found,))
    for case, (low, high) in zip(cases, found.T.tolist(), strict=True):
        points = ([Fraction(x) for x in (a, b, -1e-9, 1e-9) if a <= x <= b] for a, b in case)
        for value in itertools.starmap(on_fractions, itertools.product(*points)):
            assert value is None or low <= value <= high, case


@Program
def of_a_ball(_, operation, relative, scale, given, found):
    """The result's ends, found in both ways."""
    result = operation(Ball(given[0], relative, given[1], scale))
    found[0], found[1] = result.interval()
    found[2], found[3] = (result.end(result.middle.like(push)) for push in (-1, 1))


def unchanged(x):
    return x


@pytest.mark.parametrize(
    ("on_balls", "on_fractions"),
    [(unchanged, unchanged), (Ball.square, lambda x: x * x), (Ball.floor, math.floor)],
    ids=["ends", "square", "floor"],
)
@pytest.mark.parametrize(("relative", "scale"), [(0, 1), (0, 3), (Fraction(1, 2), 1)])
def test_a_ball_may_be_wide_or_far_narrower_than_a_rounding(
    on_balls, on_fractions, relative, scale
):
    given = np.array(list(itertools.product([-3, 0.1, 1, 7], [1e-30, 1e-3, 5, 500]))).T
    found = np.empty((4, given.shape[1]))
    of_a_ball(on_balls, relative, scale, given, out=(found,))
    for (middle, error), (a, b, c, d) in zip(given.T.tolist(), found.T.tolist(), strict=True):
        radius = relative * abs(Fraction(middle)) + scale * Fraction(error)
        for x in (Fraction(middle) - radius, Fraction(middle) + radius):
            assert max(a, c) <= on_fractions(x) <= min(b, d)


def test_a_series_says_nothing_of_a_ball_that_leaves_its_radius():
    found = np.empty((4, 1))
    of_a_ball(EXP.on_ball, 0, 1, np.array([[0.0], [5]]), out=(found,))
    assert found[1] > math.exp(5)


def test_a_point_in_the_enclosure_of_an_end_stands_for_all_of_it():
    @Program
    def around(_, x, start, end, found):
        found[0], found[1] = _around(x[()], start, end)

    start, end, found = np.array([[0.0], [2]]), np.array([[4.0], [6]]), np.empty((2, 3))
    around(np.array([1.0, 3, 5]), start.repeat(3, 1), end.repeat(3, 1), out=(found,))
    assert found.T.tolist() == [[0, 2], [3, 3], [4, 6]]


@pytest.mark.parametrize(("text", "sign"), [("x + 1", 1), ("-x - 1", -1), ("x - 1e-9", 0)])
def test_a_margin_needs_one_sign_all_the_way_from_the_edge(text, sign):
    zero, one = np.zeros((2, 1)), np.ones((2, 1))
    rows = Edges(1, (None, None)).whole(zero, one, {})
    assert _signed(parse_map(text), frozenset(), rows, 0)[0] == sign


def prepared(formula, on, *spans):
    template = read_template([formula], on, {}, ["p"])
    return template, {"p": in_doubles(*np.array(spans, float).T)}


def surveyed(formula, on, *spans, **options):
    template, box = prepared(formula, on, *spans)
    return find_branches(template.tree, template.ends, box, **options)


@pytest.mark.parametrize(
    ("formula", "spans", "outcomes"),
    [
        ("asin(p*x)/2", [(0.5, 0.5), (2, 2)], ["bounded", "undefined"]),
        ("acos(-p*x)/4", [(0.5, 0.5), (2, 2)], ["bounded", "undefined"]),
        ("x*sqrt(p)", [(0.5, 0.5), (-1, -1), (-1, 1)], ["bounded", "undefined", "failed"]),
        ("x*floor(p)/2", [(1.2, 1.8), (0.5, 1.5)], ["bounded", "failed"]),
        ("x*abs(p)", [(0.5, 0.5), (-0.5, -0.5), (-1, 1)], ["bounded", "bounded", "failed"]),
        # These floors are too large for doubles to count.
        ("mod(x + p, 1)", [(0.5, 0.5), (2e15, 2e15)], ["bounded", "failed"]),
        ("(1 + x*sign(p))/2", [(-1, -0.5), (-1, 0), (0, 1)], ["bounded", "failed", "failed"]),
        ("1 + x*tanh(1/p)", [(-2, -2), (-1, 1)], ["bounded", "failed"]),
        ("min(2x, p)", [(3, 3), (0.5, 0.5)], ["escapes", "bounded"]),
        ("max(x, p*x)", [(0.5, 0.5), (2, 2)], ["bounded", "escapes"]),
    ],
)
def test_each_lane_has_its_own_outcome(formula, spans, outcomes):
    found = surveyed(formula, (0, 1), *spans)
    lanes = [lane for maps in found.maps for lane in maps.lanes]
    for lane, expected in enumerate(outcomes):
        own = [name for name in ("failed", "undefined", "escapes") if getattr(found, name)[lane]]
        assert own + ["bounded"] * lanes.count(lane) == [expected]


@pytest.mark.parametrize(
    "formula",
    [
        "p*x*(1 - x)",
        "p*x",
        "abs(p*x - 1/4)",
        "abs(x - p)",
        "min(x, p) - x/2",
        "min(max(x - 1/4, p/9), 1/2) - max(x - 0.9, 0)",
        "where(x < 1/2, -x, p)",
        "(x - p)^3 - x/50",
        "floor(x + p + 0.013)/9 + (x - 1/2)^2",
    ],
)
def test_the_branches_of_a_box_are_those_of_each_of_its_maps(formula):
    spans = [(a, a + width) for a in (-1, -0.05, 0, 0.2, 0.45, 0.95, 1, 2) for width in (0, 0.1)]
    template, _ = prepared(formula, (0, 1), *spans)
    found, x = surveyed(formula, (0, 1), *spans, checks_escapes=False), np.linspace(0, 1, 200)
    lanes = [lane for maps in found.maps for lane in maps.lanes]
    assert sorted([*lanes, *np.flatnonzero(found.failed)]) == list(range(len(spans)))
    assert len(lanes) > len(spans) / 2
    for maps in found.maps:
        for i, lane in enumerate(maps.lanes):
            (low, high), ends = maps.edges[..., i], np.hstack([maps.first, maps.last])[..., i]
            least, most = (each.reshape(2, -1) for each in ends)
            for p in spans[lane]:
                y, is_held = template(x, {"p": p}), np.zeros(len(x), bool)
                for j, direction in enumerate(maps.directions[:, i]):
                    inside = y[(high[j] < x) & (x < low[j + 1])]
                    assert (np.diff(inside) * direction > -1e-12).all()
                    fits = (least[:, j].min() - 1e-12 < y) & (y < most[:, j].max() + 1e-12)
                    is_held |= (low[j] <= x) & (x <= high[j + 1]) & fits
                assert is_held.all(), p


@pytest.mark.parametrize(
    ("first", "back", "slope", "keeps", "contracts"),
    [
        (0.51, (0.5, 0.51), (-0.5, 0.5), True, True),
        (0.51, (0.5, 0.51), (-0.5, 0.5), False, False),
        (0.51, (0.5, 0.51), (-1, 0.5), True, False),
        (0.51, (0.5, 0.51), (-0.5, 1), True, False),
        (0.51, (0.4, 0.51), (-0.5, 0.5), True, False),
        (0.51, (0.5, 0.6), (-0.5, 0.5), True, False),
        # The interval reaches the next edge.
        (0.8, (0.5, 0.51), (-0.5, 0.5), True, False),
        (0.2, (0.5, 0.51), (-0.5, 0.5), True, False),
    ],
)
def test_each_condition_of_a_trap(monkeypatch, first, back, slope, keeps, contracts):
    """The turning point 1/2 returns to ``first``, and an interval round both goes to ``back``."""
    template, box = prepared("p*x*(1 - x)", (0, 1), (2, 2))
    [maps] = find_branches(template.tree, template.ends, box).maps
    images = iter(np.array([(first, first), back])[..., None])
    rest = np.array(slope)[:, None], np.array([keeps])
    monkeypatch.setattr(traps, "_after_one_period", lambda *_: (next(images), *rest))
    follower = FormulaFollower(template.tree, box)
    assert traps._contracts(follower, maps, 0, np.ones(1, int)) == contracts


@pytest.mark.parametrize(
    ("inner", "period"), [((2, 2), 2), ((2, 3), 0), ((3, 1), 0), ((2, 1), 0)], ids=str
)
def test_trapped_words_part_beside_their_own_cut(monkeypatch, inner, period):
    """The outer word begins 2, 1, and the first cut is between the branches 1 and 2."""
    template, box = prepared("p*x*(4x - 3)^2", (0, 1), (0.5, 0.5))
    [maps] = find_branches(template.tree, template.ends, box).maps

    def follow(_, __, ___, sense, words):
        words[...] = 1
        words[0, :2, 0] = inner if sense > 0 else (2, 1)

    monkeypatch.setattr(FormulaFollower, "follow", follow)
    monkeypatch.setattr(traps, "_contracts", lambda *_: True)
    assert traps.trapping_periods(FormulaFollower(template.tree, box), maps)[0] == period


@pytest.mark.parametrize(
    ("formula", "on", "is_confined", "is_circle_map"),
    [
        ("mod(x + p + sin(2 pi x)/9, 1)", (0, 1), True, True),
        ("mod(x + p, 1)", (0.5, 1), False, False),
        ("mod(x + p, 2)", (0, 1), False, False),
        ("mod(2x + p, 1)", (0, 0.5), False, False),
        ("mod(2x + p, 1)", (0, 1), True, False),
        ("mod(2x + p - floor(x + 1/2), 1)", (0, 1), True, False),
        ("mod(x + p + tan(pi x), 1)", (0, 1), True, False),
        ("x - p", (0, 1), False, False),
    ],
)
def test_what_a_remainder_shows_depends_on_its_interval(formula, on, is_confined, is_circle_map):
    family = ClampedFamily.of(prepared(formula, on, (0, 0))[0])
    assert (family.is_confined, family.is_circle_map) == (is_confined, is_circle_map)


@pytest.mark.parametrize(
    ("formula", "on", "has_interval"),
    [
        ("p*sin(x)", None, True),
        ("p*sin(x)", (0, "inf"), False),
        ("p*exp(x)", None, False),
        ("-p*exp(x)", None, False),
        ("p*atan(1/x)", None, False),
        ("p*atan(sqrt(-1 - x^2))", None, False),
        ("sin(x) + p*atan(sqrt(-1 - x^2))", None, False),
    ],
)
def test_a_map_is_taken_on_its_values_only_if_bounded_and_defined(formula, on, has_interval):
    template, box = prepared(formula, on, (3, 3))
    assert (ClampedFamily.of(template).on_its_values(box) is not None) == has_interval


def after_one_step(formula, on, x, push):
    template, box = prepared(formula, on, (2, 2))
    [maps] = find_branches(template.tree, template.ends, box, checks_escapes=False).maps
    start, words = Points(*np.array([[[x]], [[push]]], float)), np.empty((1, 1, 1), np.int16)
    return FormulaFollower(template.tree, box).follow(maps, start, INNER, words).x.item()


@pytest.mark.parametrize("x", [-1, 2])
def test_a_point_beyond_an_end_has_that_ends_value(x):
    assert after_one_step("p*x*(1 - x)", (0, 1), x, 1) == pytest.approx(0)


def test_a_far_point_on_the_left_does_not_have_the_limit_at_infinity():
    assert 40 < after_one_step("log(abs(x)) + p", None, -1e30, 1) <= math.log(1e30) + 2


def test_a_constant_is_enclosed_on_both_sides():
    @Program
    def tenths(code, found):
        for row, n in ((0, 1), (2, 3)):
            found[row], found[row + 1] = _constant(
                Interval.point(code.real(0)), lambda n=n: arb(n) / 10
            )

    found = np.empty((4, 1))
    tenths(out=(found,))
    a, b, c, d = found.ravel().tolist()
    assert a < Fraction(1, 10) < b < c < Fraction(3, 10) < d


def test_an_end_that_has_no_value_is_undefined():
    assert surveyed("x/2", (0, "1 + sqrt(p)"), (-1, -1), (1, 1)).undefined.tolist() == [True, False]


@pytest.mark.parametrize(
    ("jump", "contracts"),
    [("floor(x)", True), ("floor(2x)", False), ("sign(x)", True), ("sign(x - 1/2)", False)],
)
def test_a_trap_holds_no_jump(monkeypatch, jump, contracts):
    template, box = prepared("p*x*(1 - x)", (0, 1), (2, 2))
    [maps] = find_branches(template.tree, template.ends, box).maps
    found = np.array([[0.5], [0.51]]), np.zeros((2, 1)), np.array([True])
    monkeypatch.setattr(traps, "_after_one_period", lambda *_: found)
    follower = FormulaFollower(template.tree + parse_map(jump), box)
    assert traps._contracts(follower, maps, 0, np.ones(1, int)) == contracts


@pytest.mark.parametrize(
    ("joined", "is_certain", "count"),
    [
        (True, (True, True), 1),
        (False, (True, True), 2),
        (True, (False, True), 2),
        (True, (True, False), 2),
    ],
)
def test_neighbours_are_one_branch_only_if_joined_and_not_empty(joined, is_certain, count):
    rows = np.arange(2)
    listed = Branches(0 * rows, np.ones(2), rows, rows)
    assert len(_merged(listed, np.array([False, joined]), np.array(is_certain)).lane) == count


def test_a_jump_between_rising_branches_is_a_cut():
    [maps] = surveyed("where(x < 1/2, p*x, x - 1/2)", (0, 1), (2, 2)).maps
    assert maps.cuts == 1


def test_a_cut_that_depends_on_the_parameter_keeps_its_width():
    [maps] = surveyed("min(x, p)/2 - max(x, p)/2 + 1/2", (0, 1), (0.4, 0.6)).maps
    assert maps.limits[1][0, 0] <= 0.5 <= maps.limits[1][1, 0]
    assert maps.last[0, 0] <= 0.41


def test_the_least_slope_needs_a_bounded_interval():
    assert surveyed("p*x", (0, "inf"), (2, 2)).slopes is None


def test_only_a_last_stage_that_clamps_is_left_out():
    template = read_template(["p*x", "x^2"], (0, 1), {}, ["p"])
    assert ClampedFamily.of(template)[::3] == (template.tree, False)


def test_a_trap_is_followed_for_its_own_period():
    template, box = prepared("p*x*(1 - x)", (0, 1), (3, 3))
    [maps] = find_branches(template.tree, template.ends, box).maps
    follower, x = FormulaFollower(template.tree, box), np.array([[0.4], [0.6]])
    back, _, holds = traps._after_one_period(follower, box, maps, 0, x, np.array([1]))
    assert holds
    assert back.ravel() == pytest.approx([0.72, 0.75])


@pytest.mark.parametrize("push", [-1, 1])
def test_an_inner_orbit_on_a_cut_crosses_it(push):
    template, box = prepared("p*x*(1 - x)", (0, 1), (2, 2))
    [maps] = find_branches(template.tree, template.ends, box).maps
    start, words = Points(*np.array([[[0.5]], [[push]]])), np.empty((1, 1, 1), np.int16)
    FormulaFollower(template.tree, box).follow(maps, start, INNER, words)
    assert words.item() == (2 if push > 0 else -1)


@pytest.mark.parametrize("k", [0, 1])
def test_a_row_that_may_be_empty_has_no_margin(k):
    rows = Edges(1, (None, None)).whole(np.array([[0.0], [2]]), np.array([[1.0], [3]]), {})
    assert _signed(parse_map("x + 1"), frozenset(), rows, k)[0] == 0


@pytest.mark.parametrize("k", [0, 1])
def test_a_margin_ends_strictly_inside_its_row(k):
    rows = Edges(1, (None, None)).whole(np.ones((2, 1)), np.full((2, 1), 1 + 2.0**-52), {})
    assert _signed(parse_map("x + 1"), frozenset(), rows, k)[0] == 0


@pytest.mark.parametrize(("text", "point"), [("(1 + p/x)^x", INFINITY), ("(1 + p*x)^(1/x)", ZERO)])
def test_one_to_an_infinite_power_has_no_limit_by_continuity(text, point):
    assert limit_of(to_tree(text, ["p"]), point, -1) is None


@pytest.mark.parametrize(
    ("formula", "span"), [("abs(x - p)/2", (0.9, 1.1)), ("min(x, p) - x/2", (-0.1, 0.1))]
)
def test_a_row_that_may_be_empty_is_treated_alike_in_any_company(formula, span):
    def first_lane(*spans):
        found = surveyed(formula, (0, 1), *spans, checks_escapes=False)
        [maps] = (each for each in found.maps if 0 in each.lanes)
        return [each[..., 0].tolist() for each in maps[1:5]]

    assert first_lane(span) == first_lane(span, (0.5, 0.5))


@pytest.mark.parametrize("zero", [0.0, -0.0])
def test_the_reciprocal_of_zero_may_have_either_sign(zero):
    found = np.empty((2, 1))
    of_two_intervals(OPERATIONS["reciprocal"][0], True, np.full((2, 2, 1), zero), out=(found,))
    assert found.ravel().tolist() == [-math.inf, math.inf]


def test_a_decimal_halfway_between_doubles_is_still_enclosed_by_true_pairs():
    found = in_pairs(np.array([1e23]))
    assert (found["high"] + found["low"] == found["high"]).all()


def test_a_factor_with_a_domain_is_not_solved_beyond_its_rows(monkeypatch):
    asked, solve = [], finder.exact_stretches
    monkeypatch.setattr(finder, "exact_stretches", lambda *a: asked.append(a[0]) or solve(*a))
    assert surveyed("where(x < p, 0, x*log(x) + 1)", (0, 1), (0.25, 0.25)).maps
    assert not any(conditions_in(factor) or parameters(factor) for factor in asked)


def test_a_linear_part_keeps_its_value_at_a_point_that_is_not_its_zero():
    p = parameter("p")
    assert is_zero(limit_of(to_tree("x + 1 + sqrt(x - p)", ["p"]), p, 1).value - p - 1)


@pytest.mark.parametrize(
    ("text", "limit"),
    [("(exp(p*sqrt(x)) - 1)/sqrt(x)", "p"), ("x^(2 + p/log(x))/x^2", "exp(p)")],
    ids=["infinite derivative", "exponent that only tends to 2"],
)
def test_a_leading_term_is_not_guessed(text, limit):
    found = limit_of(to_tree(text, ["p"]), ZERO, 1)
    assert found is None or is_zero(found.value - to_tree(f"{limit} + x", ["p"]).at(ZERO))


def lanes_of(*spans):
    return np.array(spans, float).T.copy()


def unit_rows(count):
    spans = np.zeros((2, count)), np.ones((2, count))
    edges = Edges(count, (ZERO, ONE))
    return edges, edges.whole(*spans, {"p": spans[1]}), Domain((ZERO, ONE), spans)


def rising(tree, rows):
    return Monotone(tree, frozenset(), rows, 1, rows.is_certain)


def test_an_exact_start_serves_only_the_rows_that_have_it():
    edges, rows, interval = unit_rows(2)
    _, right = edges.split(rows.take(np.array([1])), lanes_of((0.25, 0.25)), True)
    both = together([rows.take(np.array([0])), right])
    end = rising(X, both).end(0, edges, interval, {})
    assert end.value.tolist() == [[0, 0.25]] * 2
    assert end.is_on_end.tolist() == [True, False]


def test_a_row_that_may_be_empty_has_all_its_values_at_an_exact_start():
    edges, rows, interval = unit_rows(1)
    left, _ = edges.split(rows, lanes_of((0, 0.5)), True)
    assert rising(X, left).end(0, edges, interval, {}).value[1] >= 0.5


def test_a_limit_is_the_only_value_only_at_a_point_that_is_a_double():
    edges, rows, interval = unit_rows(1)
    p, zone = parameter("p"), lanes_of((0.25, 0.5))
    _, right = edges.split(rows._replace(box={"p": zone}), zone, True, p)
    end = rising(X - p, right).end(0, edges, interval, {})
    assert end.limit[1] == 0
    assert end.value[1] >= 0.25


def test_the_mean_value_form_does_not_cross_a_pole():
    zone = lanes_of((-1, 1))
    rows = Edges(1, (None, None)).whole(zone, zone, {"p": np.ones((2, 1))})
    assert rising(to_tree("sqrt(p) + atan(1/x)", ["p"]), rows)._all_values()[1] > 2.5


def test_one_lane_does_not_decide_that_the_rows_of_another_are_not_empty():
    edges, rows, interval = unit_rows(2)
    parts = [rising(X, each) for each in edges.split(rows, lanes_of((0.5, 0.5), (0, 0.5)), True)]
    found = survey(parts, edges, interval, *np.zeros((2, 2), bool), checks_escapes=False)
    assert {lane: maps.cuts for maps in found.maps for lane in maps.lanes} == {0: 0, 1: 1}


def test_a_value_on_an_end_does_not_hide_the_escape_of_another_lane():
    edges, rows, interval = unit_rows(2)
    value = lanes_of((1, 1), (2, 2))
    end = RowEnd(rows.end, value, value, np.array([True, False]), np.zeros(2, bool))
    assert _escapes([(rising(X, rows), (end, end))], edges, interval)[0].tolist() == [False, True]


@pytest.mark.parametrize(("side", "branch"), [("last", 0), ("first", 1)])
def test_a_trap_holds_the_values_on_both_sides_of_its_cut(side, branch):
    template, box = prepared("p*x*(1 - x)", (0, 1), (3, 3))
    [maps] = find_branches(template.tree, template.ends, box).maps
    values = getattr(maps, side).copy()
    values[1, branch] = 0.9
    follower, x = FormulaFollower(template.tree, box), np.array([[0.4], [0.6]])
    maps = maps._replace(**{side: values})
    assert traps._after_one_period(follower, box, maps, 0, x, np.array([1]))[0][1] >= 0.9


def test_the_factors_of_a_ball_allow_for_their_own_rounding():
    @Program
    def factors(code, found):
        ball = Ball(code.real(1), 0.25, code.real(1))
        found[0], found[1] = code.real((ball + ball).scale), code.real(ball.square().relative)
        found[2], plain = code.real(ball.reciprocal().relative), Ball(code.real(0), 0, code.real(1))
        found[3], found[4] = plain.radius(), plain.end(code.real(1))
        found[5] = code.real(plain.square().scale)
        found[6] = code.real((plain + Ball(code.real(0), 0, code.real(1), 3)).scale)
        found[7] = code.real(plain.square().relative)

    found = np.empty((8, 1))
    factors(out=(found,))
    assert (
        found.ravel() > np.array([1, 0.5625, 2.0**-53, 1, 1, 1, 3, 2.0**-53]) * (1 + 10 * 2.0**-53)
    ).all()


def test_a_power_is_not_undefined_on_a_row_that_may_be_empty():
    edges, rows, _ = unit_rows(2)
    left, _ = edges.split(rows, lanes_of((0.5, 0.5), (0, 0.5)), True)
    power = to_tree("(x - 1)^(p/2)", ["p"])
    own = finder._Finder(power, (ZERO, ONE), rows.box)
    assert own._is_undefined(left, power).tolist() == [True, False]


def test_one_condition_on_x_rules_out_a_limit_by_substitution():
    found = limit_of(to_tree("sqrt(p) + sin(x)/x", ["p"]), ZERO, 1)
    one = np.ones((2, 1))
    assert formulas.enclose(found.value, one, {"p": one}).ravel() == pytest.approx([2, 2])


def test_a_margin_needs_a_zero_at_the_edge_in_its_own_lane():
    zero, one = (pairs(np.full((2, 3), end), 0) for end in (0, 1))
    box = {"p": pairs(lanes_of((0, 0), (1, 1), (0, 1)), 0)}
    rows = Edges(3, (ZERO, ONE)).whole(zero, one, box)
    found = _vanishes(X + parameter("p"), ZERO, 0, rows, np.arange(3))
    assert found.tolist() == [True, False, False]


@pytest.mark.parametrize("zero", ["1/8", "7/8"])
def test_a_cell_that_meets_the_enclosure_of_an_end_is_judged_on_all_of_it(zero):
    start, end, cell = lanes_of((0, 0.4)), lanes_of((0.6, 1)), lanes_of((0.3, 0.7))
    given, found = formulas.formula(parse_map(f"x - {zero}"), ONE), np.empty((4, 1))
    _classify(*given.arguments({}, cell), start, end, cell, out=(found,))
    assert found[0] == _MONOTONE


@pytest.mark.parametrize("end", [-1, 1])
def test_an_end_moves_towards_a_zero_only_from_a_proved_sign_and_within_its_cell(end):
    @Program
    def last(code, level, found):
        def value(x):
            return Interval.point(where(abs(x) > 1, 1, level[()] - x * x * x * x))

        found[()] = last_with_sign(value, code.real(0), code.real(end), code.real(1e-3))

    levels, found = np.linspace(0, 0.999, 200), np.empty(200)
    last(levels, out=(found,))
    assert found == pytest.approx(end * levels**0.25)


def test_an_escape_needs_a_row_that_is_not_empty_and_a_value_beyond_the_whole_end():
    edges, rows, (ends, (low, _)) = unit_rows(3)
    left, _ = edges.split(rows, lanes_of((0.5, 0.5), (0, 0.5), (0.5, 0.5)), True)
    interval, value = Domain(ends, (low, lanes_of((1, 1), (1, 1), (1, 3)))), np.full((2, 3), 2.0)
    end = RowEnd(left.end, value, value, *np.zeros((2, 3), bool))
    escapes, *_, overshoot = _escapes([(rising(X, left), (end, end))], edges, interval)
    assert (overshoot > 0).all()
    assert escapes.tolist() == [True, False, False]


def test_a_map_may_escape_at_the_one_end_of_a_half_line():
    assert surveyed("x - p", (0, "inf"), (1, 1), (-1, -1)).escapes.tolist() == [True, False]


def test_a_pole_in_a_bounded_interval_is_undefined():
    found = surveyed("p/x", (0, 1), (1, 1))
    assert (found.undefined.item(), found.escapes.item()) == (True, False)


def test_lanes_with_several_rows_of_one_formula_are_not_alike():
    [maps] = surveyed("mod(x + p, 1)", (0, 1), (0.25, 0.25), (0.5, 0.5), checks_escapes=False).maps
    assert maps.edges[0, 1] == pytest.approx([0.75, 0.5])


def logistic(p):
    template, box = prepared("p*x*(1 - x)", (0, 1), (p, p))
    [maps] = find_branches(template.tree, template.ends, box, checks_escapes=False).maps
    return FormulaFollower(template.tree, box), maps._replace(edges=maps.edges.copy())


def test_a_point_is_behind_another_only_against_its_push():
    @Program
    def behind(code, x, push, found):
        found[()] = where(_is_behind(x[()], code.real(0), push[()]), 1, 0)

    found = np.empty(6)
    behind(np.array([-1.0, 0, 1] * 2), np.repeat([1.0, -1], 3), out=(found,))
    assert found.tolist() == [1, 1, 0, 0, 1, 1]


def test_a_period_must_keep_to_every_symbol_of_the_stored_word():
    follower, maps = logistic(3.3)
    halves = np.empty((2, 1, 64, 1), np.int16)
    halfway = follower.follow(maps, starts(maps, OUTER), OUTER, halves[0])
    follower.follow(maps, halfway, OUTER, halves[1])
    words, nudges = np.hstack(halves), Nudges(np.array([1e-3]), np.ones(1), 8.0, 64.0)
    period = int(follower.periods(maps, words, halfway, nudges).item())
    assert period > 1
    for n in range(period):
        other = words.copy()
        other[0, 64 + n] *= -1
        assert follower.periods(maps, other, halfway, nudges) == 0


@pytest.mark.parametrize(("x", "push", "symbol"), [(0.6, -1, 1), (0.4, 1, -2)])
def test_the_end_of_a_wide_enclosure_is_not_exactly_on_the_cut(x, push, symbol):
    follower, maps = logistic(2)
    maps.edges[:, 1, 0] = 0.4, 0.6
    start, words = Points(*np.array([[[x]], [[push]]], float)), np.empty((1, 1, 1), np.int16)
    assert follower.follow(maps, start, OUTER, words).x.item() == pytest.approx(0.5)
    assert words.item() == symbol


def test_only_a_cut_at_which_the_map_turns_is_trapped():
    follower, maps = logistic(2)
    maps.edges[:, 1, 0] = 0.5 - 1e-9, 0.5 + 1e-9
    assert traps.trapping_periods(follower, maps) == 1
    assert traps.trapping_periods(follower, maps._replace(directions=np.ones((2, 1)))) == 0


@pytest.mark.parametrize(("p", "holds"), [(3, True), (-3, False), (5, False)])
def test_a_trap_keeps_inside_the_interval(p, holds):
    follower, maps = logistic(p)
    x, period = lanes_of((0.49, 0.51)), np.array([2])
    assert traps._after_one_period(follower, follower.box, maps, 0, x, period)[2] == holds


def test_a_verdict_needs_a_positive_t():
    t = np.array([0.3, 0, -0.01, -0.3])
    words = np.tile(np.array([-2, *[1] * 63], np.int16)[None, :, None], 4)
    found = judge(words, np.ones((2, 4)), t, np.full((1, 4), 64.0), None, in_pairs=False)
    assert found.side.tolist() == [1, 0, 0, 0]


def test_a_constant_map_is_not_taken_on_its_one_value():
    template, box = prepared("p*sin(x)", None, (0, 0))
    assert ClampedFamily.of(template).on_its_values(box) is None


def test_a_ball_holds_an_interval_whose_middle_rounds_to_an_end():
    @Program
    def radius(_, given, found):
        found[()] = Ball.around(Interval(given[0], given[1])).radius()

    found = np.empty(3)
    radius(lanes_of((1, 1 + 2.0**-52), (-1 - 2.0**-52, -1), (0, 0)), out=(found,))
    assert (found >= [2.0**-52, 2.0**-52, 2.0**-400]).all()


def test_an_end_in_pairs_is_never_small_enough_to_underflow():
    @Program
    def lowered(code, given, found):
        code.is_tight = False
        found[()] = down(given[()]).leading

    found = np.empty(1)
    lowered(pairs([1.5 * 2.0**-400], 0), out=(found,))
    assert found == 0 or found >= 2.0**-400


@pytest.mark.parametrize("direction", [1, -1])
def test_a_circle_map_is_one_to_one_only_if_every_branch_rises(monkeypatch, direction):
    template, box = prepared("mod(x + 1/3 + p*sin(2 pi x), 1)", (0, 1), (1, 1))
    monkeypatch.setattr(bounds, "from_surveys", lambda *given: given[-1])
    is_invertible = bounds._on_its_interval(ClampedFamily.of(template), box, None, None)
    [maps] = surveyed("where(x < 1/2, p*x, x/2)", (0, 1), (2, 2)).maps
    directions = np.array([[1], [direction]])
    assert is_invertible(maps._replace(directions=directions)) == (direction > 0)


def test_a_corner_at_which_a_denominator_vanishes_may_be_a_jump():
    [maps] = surveyed("(abs(x - p)/(x - p) + x + 1)/4", (0, 1), (0.5, 0.5)).maps
    assert maps.cuts == 1


def test_infinity_is_not_substituted_for_x():
    assert limit_of(to_tree("p*x*exp(-x)", ["p"]), INFINITY, -1).value is ZERO


def test_a_limit_serves_only_the_singular_rows_that_end_at_its_point():
    _, rows, interval = unit_rows(2)
    value = np.full((2, 2), 7.0)
    end = RowEnd(rows.start, value, value, np.zeros(2, bool), np.ones(2, bool))
    part = rising(X + 2 * parameter("p"), rows)
    assert part._sharpened(end, 0, ZERO, np.array([True, False]), interval).limit[0, 1] == 7


def test_an_infinite_limit_is_not_taken_for_the_infinite_end():
    assert not surveyed("p*log(x) + x", (0, "inf"), (1, 1)).maps


def test_a_trap_that_has_met_a_cut_stays_refused():
    follower, maps = logistic(2.2)
    x, period = lanes_of((0.3, 0.7)), np.array([3])
    assert not traps._after_one_period(follower, follower.box, maps, 0, x, period)[2]


@pytest.mark.parametrize("x", [(0.45, 0.7), (0.3, 0.55)])
def test_the_image_of_a_trap_holds_those_of_both_its_ends(x):
    follower, maps = logistic(3)
    back, *_ = traps._after_one_period(follower, follower.box, maps, 0, lanes_of(x), np.array([1]))
    assert back.ravel() == pytest.approx([0.63, 0.75])


def test_a_half_line_is_not_bounded():
    assert not ClampedFamily(X, (ZERO, INFINITY)).is_bounded


def test_a_ball_with_only_a_relative_error_is_not_exact():
    assert not Ball(None, 0.25).is_exact


@pytest.mark.parametrize(("text", "value"), [("log(1 + p*x)", 0), ("(4 + p*x)^(1/2)", 2)])
def test_only_a_power_of_one_or_zero_has_a_limit_by_its_base(text, value):
    assert is_zero(limit_of(to_tree(text, ["p"]), ZERO, 1).value - value)


def test_a_number_that_is_no_double_keeps_the_values_on_its_enclosure():
    edges, rows, interval = unit_rows(1)
    _, right = edges.split(rows, lanes_of((0.25, 0.5)), True, ONE / 3)
    assert rising(X - ONE / 3, right).end(0, edges, interval, {}).value[1] > 0.16


def test_a_value_that_only_may_be_infinite_is_no_pole():
    edges, rows, interval = unit_rows(2)
    value = lanes_of((2, math.inf), (math.inf, math.inf))
    end = RowEnd(rows.end, value, value, *np.zeros((2, 2), bool))
    assert _escapes([(rising(X, rows), (end, end))], edges, interval)[1].tolist() == [False, True]


def test_an_orbit_that_comes_back_further_out_has_no_period():
    """The fixed point repels slowly, so a nudged orbit comes back near its start."""
    follower, maps = logistic(3.3)
    start, words = (
        Points(np.array([[1 - 1 / 3.3]]), np.ones((1, 1))),
        np.empty((1, 16, 1), np.int16),
    )
    follower.follow(maps, start, OUTER, words)
    assert follower.periods(maps, words, start, Nudges(np.array([1e-3]), np.ones(1), 8.0, 8.0)) == 0


@pytest.mark.parametrize(("periods", "expected"), [((1, 1), True), ((1, 0), False)])
def test_zero_entropy_needs_a_period_for_every_orbit(monkeypatch, periods, expected):
    target = "topent._kernel.entropy.zero.repeat_with_zero_entropy"
    monkeypatch.setattr(target, lambda *_: True)
    found, words = lanes_of(periods), np.ones((2, 8, 1), np.int16)
    follower = SimpleNamespace(periods=lambda *_: found)
    assert has_zero_entropy(follower, logistic(2)[1], words, None, 0 * found) == expected


@Program
def known(code, follow, words, state, found):
    outer = twin_orbits.OuterWords(code, 1, follow, words, state)
    outer.extend(outer.depth)
    found[()] = outer.known(0)


def test_the_true_symbols_end_where_the_two_orbits_first_part():
    template, box = prepared("p*x*(1 - x)", (0, 1), *((p, p + 0.003) for p in np.r_[3.7:3.99:0.01]))
    [maps] = find_branches(template.tree, template.ends, box).maps
    follower, found = FormulaFollower(template.tree, box), np.empty(len(maps.lanes))
    known(*twin_orbits.arguments(follower, maps, 32), out=(found,), registers=2)
    words = np.empty((2, 1, 32, len(found)), np.int16)
    for sense, own in zip((OUTER, INNER), words, strict=True):
        follower.follow(maps, starts(maps, sense), sense, own)
    assert found.tolist() == common_prefix(*words)[0].tolist()


def test_the_true_symbols_end_where_an_orbit_is_exactly_on_a_cut():
    found = np.empty(1)
    known(*twin_orbits.arguments(*logistic(2), 32), out=(found,), registers=2)
    assert found == 0


def test_a_constant_floor_does_not_make_rows_fill_their_stretch():
    _, rows, _ = unit_rows(1)
    tree = to_tree("x + floor(p/2)", ["p"])
    task, node = finder._Task(tree, rows, (ZERO, ONE), False, {}), tree.args[1]
    assert not finder._Finder(tree, (ZERO, ONE), rows.box)._with_floor(task, node).fills


def test_a_margin_stays_in_its_own_half_of_the_row():
    rows = Edges(1, (None, None)).whole(np.zeros((2, 1)), np.full((2, 1), 0.3), {})
    assert 0 < _signed(parse_map("x + 1"), frozenset(), rows, 0)[1] < 0.15


@pytest.mark.parametrize("end", [-1, 1])
def test_a_secant_step_beyond_the_cell_is_not_taken(end):
    """The secants lead to 0.95 and then to 1.08, where the first sign has come back."""

    @Program
    def last(code, found):
        def value(x):
            inside = where(abs(x) < 0.6, 0.95 - abs(x), where(abs(x) < 0.97, 0.1, -1))
            return Interval.point(where(abs(x) > 1, 1, inside))

        found[()] = last_with_sign(value, code.real(0), code.real(end), code.real(1e-3))

    found = np.empty(1)
    last(out=(found,))
    assert found == pytest.approx(0.97 * end)


def test_an_orbit_that_has_left_its_word_is_not_revived_by_another_lane():
    follower, maps = logistic(3.3)
    maps, halves = maps.take(np.zeros(2, np.intp)), np.empty((2, 1, 64, 2), np.int16)
    halfway = follower.follow(maps, starts(maps, OUTER), OUTER, halves[0])
    follower.follow(maps, halfway, OUTER, halves[1])
    words, nudges = np.hstack(halves), Nudges(np.array([1e-3]), np.ones(2), 8.0, 64.0)
    words[0, 64, 1] *= -1
    assert (follower.periods(maps, words, halfway, nudges) > 0).tolist() == [[True, False]]


@pytest.mark.parametrize(("outer", "period"), [(2, 1), (1, 0)])
def test_trapped_words_part_at_one_cut_only(monkeypatch, outer, period):
    """The second cut is between the branches 2 and 3."""
    template, box = prepared("p*x*(4x - 3)^2", (0, 1), (0.5, 0.5))
    [maps] = find_branches(template.tree, template.ends, box).maps

    def follow(_, __, ___, sense, words):
        words[...] = 3 if sense > 0 else outer

    monkeypatch.setattr(FormulaFollower, "follow", follow)
    monkeypatch.setattr(traps, "_contracts", lambda *_: True)
    assert traps.trapping_periods(FormulaFollower(template.tree, box), maps)[1] == period
