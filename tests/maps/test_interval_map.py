import math

import numpy as np
import pytest

from topent import InputError, IntervalMap, entropy, kneading_sequences
from topent._maps.families import FAMILIES


@pytest.mark.parametrize(
    ("formula", "on", "turning_points", "shape"),
    [
        ("x^3", (-1, 1), [], "+"),
        ("x - sin(x)", (-1, 1), [], "+"),
        ("1 - 1.9x^4", (-1, 1), [0], "+"),
        ("1.9|x| - 1", (-1, 1), [0], "-"),
        ("x/2 + |x|/4", (-1, 1), [], "+"),
        ("1 - 2sqrt(x^2)", (-1, 1), [0], "+"),
        ("x/2 + sqrt(|x| + x)/3", (-1, 1), [], "+"),
        ("cos(3acos(x))", (-1, 1), [-0.5, 0.5], "+"),
        ("x^3/2 - 3.75e-19x", (-1, 1), [-5e-10, 5e-10], "+"),
        ("mod(3x, 1)", (0, 1), [1 / 3, 2 / 3], "+"),
        ("min(2x, 2 - 2x, 0.9)", (0, 1), [0.45, 0.55], "+"),
        ("where(sin(x) < 0.3, sin(x), 0.6 - sin(x))", (-1, 1), [math.asin(0.3)], "+"),
    ],
)
def test_turning_points(formula, on, turning_points, shape):
    f = IntervalMap(formula, on)
    assert f.turning_points == pytest.approx(turning_points, abs=1e-15)
    assert (f.shape, entropy(f).certified) == (shape, True)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: IntervalMap("4.5x(1-x)", (0, 1)), r"f\(0.5\) = 1.125.*by 0.125.*allow-escape"),
        (lambda: IntervalMap("(4 + 1e-40)x(1-x)", (0, 1)), "by 2.5e-41"),
        (lambda: IntervalMap(lambda x: 4.5 * x * (1 - x), (0, 1)), "1.125"),
        (lambda: IntervalMap("r x (1-x)", (0, 1)), "-p r="),
        (lambda: IntervalMap("logistic"), "needs the parameter 'r'"),
        (lambda: IntervalMap("x/2", (0, 1), params={"r": 1}), "'r' is unused"),
        (lambda: IntervalMap("logistic", params={"r": math.nan}), "finite"),
        (lambda: IntervalMap("a x", (0, 1), params={"a": "b", "b": "a"}), "itself"),
        (lambda: IntervalMap("logistc"), "did you mean 'logistic'"),
        (lambda: IntervalMap("x", (1, 0)), "reversed"),
        (lambda: IntervalMap("x/2", ("exp(-10^12)", 1)), "too small"),
        (lambda: IntervalMap("log(x)", (-1, 1)), "not defined"),
        (lambda: IntervalMap("x/(2x - 1)^2/1e9", (0, 1)), "not defined at x = 0.5"),
        (lambda: IntervalMap("sqrt((x - 0.3)^2 - 1e-30)", (0, 1)), "not defined between"),
        (lambda: IntervalMap(math.log, (0, 1)), "not defined"),
        (lambda: IntervalMap(lambda x, r: r * x, (0, 1)), "'r'"),
        (lambda: IntervalMap("sin(2000x)", (-1, 1)), "more than 500"),
        (lambda: IntervalMap("mod(1e9x, 1)", (0, 1)), "more than 500"),
        (lambda: IntervalMap(lambda x: 4.5 * x * (1 - x), trace=False), "give an interval"),
        (lambda: IntervalMap("4x(1-x)", (0, 1), turning_points=[0.3]), "which are: 0.5"),
        (lambda: IntervalMap.from_points([0, 0.5, 0.4], [0, 0.3, 0]), "increasing"),
        (lambda: IntervalMap.from_permutation("2 2 1"), "not a permutation"),
        (lambda: IntervalMap.from_permutation("(1 2)(2 3)"), "twice"),
        (lambda: IntervalMap.from_kneading("RRLC"), "not admissible.*or on it$"),
        (lambda: IntervalMap.from_kneading("LRC"), "not admissible.*give the shape as -"),
        (lambda: IntervalMap("tent", params={"s": entropy(IntervalMap("x", (0, 1)))}), r"\.value"),
        (lambda: IntervalMap.from_kneading("LR"), "not admissible"),
        (lambda: IntervalMap.from_kneading("RLCRR"), "not admissible"),
        (lambda: IntervalMap.from_kneading(["I3 c2 I1 I3 I3", "I1"], shape="+"), "not admissible"),
        (lambda: IntervalMap.from_kneading(["(I1)", "(I3)"], shape="+"), "not admissible"),
        (lambda: IntervalMap.from_kneading(["(I3)", "(I1)"]), "shape"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_every_family_can_be_proved():
    values = {"r": 0.9, "s": 1.5, "alpha": 2.8, "beta": 1.5, "c": 0.2, "v": 0.9, "omega": 0.3}
    values |= {"v1": 0.9, "v2": 0.1, "v3": 0.9, "a": 1.9, "b": 1.8, "k": 2}
    for name, family in FAMILIES.items():
        own = values | ({"beta": -0.5} if name == "gauss" else {})
        h = entropy(IntervalMap(name, params={key: own[key] for key in family.parameters}))
        assert (h.certified, h.status) == (True, "converged"), name


@pytest.mark.parametrize(
    ("formula", "wide"),
    [
        ("x^2 - 1.9", (-1.9, 1.9)),
        ("x^2 - 2", (-2, 2)),
        ("1 - 1.7|x|", (-1, 1)),
        ("x^2 exp(2.5 - x)", (0, 50)),
        # The outer branches make a horseshoe that [-1, 1], though invariant, does not show.
        ("where(x < -1, 2x + 8, where(x > 1, 2x - 8, x/2))", (-8, 8)),
    ],
)
def test_a_found_interval_carries_all_the_entropy(formula, wide):
    on = (0, math.inf) if "exp" in formula else None
    found, given = entropy(IntervalMap(formula, on)), entropy(IntervalMap(formula, wide))
    assert found.certified
    assert found.value == pytest.approx(given.value, abs=1e-12)


@pytest.mark.parametrize(
    "formula", ["mod(1.8x, 1)/(1 + x^2)", "where(x < 0, -2sqrt(-x(1e-10 + x)), x/2)"]
)
def test_an_interval_found_by_sampling_is_not_certified(formula):
    h = entropy(IntervalMap(formula))
    assert not h.certified
    assert "--on" in h.notes[-1]


def test_floor_does_not_trust_a_midpoint():
    try:
        h = entropy(IntervalMap("floor((exp(3030) + 4.5) - exp(3030)) x (1-x)", (0, 1)))
    except InputError:
        h = None
    assert h is None or h.value == pytest.approx(math.log(2))


@pytest.mark.parametrize("definition", ["x^2 - 1.7", lambda x: x**2 - 1.7])
def test_the_anchored_extension(definition):
    f = IntervalMap(definition, (-1.7, 1.3), trace=False)
    g = f.anchored()
    assert g(np.array(g.interval)).tolist() == pytest.approx([g.interval[1]] * 2)
    assert kneading_sequences(g, 20) == kneading_sequences(f, 20)
    assert entropy(g, digits=9).value == pytest.approx(entropy(f).value, abs=1e-9)


def test_the_notations_for_a_permutation_agree():
    forms = ["3 5 4 2 1", "[3, 5, 4, 2, 1]", "35421", "(1 3 4 2 5)", "(13425)", [3, 5, 4, 2, 1]]
    assert {tuple(IntervalMap.from_permutation(form)(np.arange(1, 6))) for form in forms} == {
        (3, 5, 4, 2, 1)
    }
