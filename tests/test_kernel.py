"""The kernel's parts against independent arithmetic."""

import functools
import itertools
import math
import operator
import os
import subprocess
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import topent
from topent._exact.balls import enclosure, precision
from topent._formula.operations import ELEMENTARY
from topent._formula.parser import parse_map
from topent._kernel.arithmetic import parameters
from topent._kernel.arithmetic.formulas import enclose
from topent._kernel.arithmetic.spans import DOUBLE, PAIR, greatest, is_at_most, of_kind, pairs
from topent._kernel.bounds import at_points, over_boxes
from topent._kernel.branches.maps import Maps
from topent._kernel.entropy import weights, zero
from topent._kernel.entropy.stunting import stunt
from topent._kernel.entropy.trials import judge
from topent._kernel.vector import native, programs
from topent._maps.definitions import read_template

FORMULAS = [
    *(f"{name}(x)" for name in ELEMENTARY),
    "3.8x(1-x)/(x + 1/3)^2",
    "sqrt(x)",
    "x^0.7",
    "x^-3 - x^5",
    "x^x",
]


def exact(number):
    return sum(map(arb, np.ravel(number.item()).tolist()))


@pytest.mark.parametrize("text", FORMULAS)
@pytest.mark.parametrize("kind", [DOUBLE, PAIR], ids=["doubles", "pairs"])
def test_intervals_hold_the_values(text, kind):
    tree, random = parse_map(text), np.random.default_rng(0)
    ordinary = random.random(100)
    wild = random.standard_normal(300) * 10.0 ** random.integers(-30, 30, 300)
    edges = [0, 1, -1, 0.5, 2, *(np.pi / 2 * np.arange(-4, 5)), -290.5, 699, 705, 1e300]
    low = np.concatenate([ordinary, wild, 30 * ordinary - 15, edges])
    width = np.where(np.arange(len(low)) % 3 == 2, abs(low) * random.random(len(low)) ** 4, 0)
    high = of_kind(low + width, kind)
    if kind == PAIR:
        low = pairs(low, low * random.uniform(-1, 1, len(low)) * 2.0**-55)
    high = greatest(low, np.where(width > 0, high, low))
    found = enclose(tree, np.array([low, high]), {})
    checked = 0
    with precision(1500):
        for a, b, least, most in zip(low, high, *found, strict=True):
            assert is_at_most(least, most) or np.isnan(float(enclosure(tree)(exact(a))))
            for share in (0, 0.3, 0.7, 1):
                x = (exact(a) + share * (exact(b) - exact(a))).mid()
                is_outside = text[:2] in ("as", "ac") and abs(x) > 1
                is_outside |= text in ("sqrt(x)", "x^0.7", "x^x") and x <= 0
                if not is_outside and (y := enclosure(tree)(x)).is_finite():
                    assert not y < exact(least), (a, b)
                    assert not y > exact(most), (a, b)
                    checked += 1
        thin = [float(exact(most) - exact(least)) for least, most in found.T[:100:3]]
    assert checked > 500
    assert np.median(thin) < (1e-13 if kind == DOUBLE else 1e-27)


def test_parameters_hold_their_decimals():
    random = np.random.default_rng(0)
    values = random.standard_normal(500) * 10.0 ** random.integers(-9, 18, 500)
    values = np.concatenate([values, values.round(3), [0, 1, 0.1, 2.0**-20, 1e22, -1e-300]])
    for span in (parameters.in_doubles(values, values), parameters.in_pairs(values)):
        for value, *ends in zip(values.tolist(), *span, strict=True):
            low, high = (sum(map(Fraction, np.ravel(end.item()))) for end in ends)
            assert low <= Fraction(Decimal(repr(value))) <= high


def stunted_by_brute_force(directions, words):
    """Iterate the stunted sawtooth on whole words, with one word for each turning point."""

    def key(word):
        signs = itertools.accumulate((directions[s] for s in word), lambda a, b: a * b, initial=1)
        return [sign * s for sign, s in zip(signs, word, strict=False)]

    def image(word):
        j, rest = word[0], word[1:]
        for i in (j - 1, j):
            if 0 <= i < len(words):
                own = words[i][: len(rest)]
                if (key(rest) > key(own)) if directions[i] > 0 else (key(rest) < key(own)):
                    return own
        return rest

    def is_flat(j):
        if not 0 < j < len(words):
            return False
        low, high = (words[j - 1], words[j])[:: directions[j]]
        return key(low) >= key(high)

    def itinerary(word):
        symbols = []
        while word and not (symbols and is_flat(symbols[-1])):
            symbols.append(word[0])
            word = image(word)
        return symbols

    return [itinerary(word) for word in words], [not is_flat(j) for j in range(len(directions))]


@pytest.mark.parametrize("cuts", [1, 2, 3])
def test_stunting_is_the_stunted_sawtooth(cuts):
    random, size, depth = np.random.default_rng(cuts), 300, 14
    directions = np.outer((-1.0) ** np.arange(cuts + 1), random.choice([-1, 1], size))
    symbols = random.integers(cuts + 1, size=(cuts, depth, size))
    turns = np.take_along_axis(directions[None], symbols, axis=1)
    sides = directions[1:, None] * np.cumprod(turns, axis=1) * turns
    nothing = np.zeros((2, cuts + 1, size))
    maps = Maps(np.arange(size), nothing, directions, nothing, nothing, 1)
    found, moves = stunt(maps, (sides * (symbols + 1)).astype(np.int16))
    for lane in range(size):
        own = directions[:, lane].astype(int).tolist()
        words, is_moving = stunted_by_brute_force(own, symbols[..., lane].tolist())
        assert [[abs(s) - 1 for s in word if s] for word in found[..., lane].tolist()] == words
        assert moves[:, lane].tolist() == is_moving


def repeating_words(random, cuts, orbits_per_cut, size, depth=16):
    """Any words, admissible or not, that repeat from halfway on; their directions and periods."""
    directions = random.choice([-1.0, 1.0], (cuts + 1, size))
    sides = np.stack([-directions[:-1], directions[1:]], axis=1).reshape(-1, size)
    if orbits_per_cut == 1:
        directions = np.outer((-1.0) ** np.arange(cuts + 1), directions[0])
        sides = directions[1:]
    period = random.integers(1, depth // 4 + 1, (len(sides), 1, size))
    start, n = random.integers(depth // 4, size=period.shape), np.arange(depth)[:, None]
    # Words that keep to one or two branches are the likeliest to have zero entropy.
    strays = random.random((len(sides), depth, size)) < random.random(size)
    symbols = random.integers(cuts, size=size) + strays * random.integers(3, size=strays.shape)
    symbols = np.minimum(symbols, cuts)
    symbols = np.take_along_axis(symbols, np.minimum(n, start + (n - start) % period), axis=1)
    turns = np.take_along_axis(directions[None], symbols, axis=1)
    words = sides[:, None] * np.cumprod(turns, axis=1) * turns * (symbols + 1)
    return words.astype(np.int16), directions, 2.0 * period[:, 0]


def allows_two_loops(directions, words, period):
    """Whether the words whose shifts all keep between these have positive entropy, by the
    automaton whose states are the bounds on what may follow."""

    def shifted(word):
        return None if word is None else (*word[1:], word[-24])

    @functools.cache
    def key(word):
        signs = itertools.accumulate((directions[s] for s in word), operator.mul, initial=1)
        return [sign * s for sign, s in zip(signs, word, strict=False)]

    # Every period divides 24.
    whole = [[abs(s) - 1 for s in word] for word in words]
    whole = [(*w[:8], *w[8 : 8 + p] * (48 // p)) for w, p in zip(whole, period, strict=True)]
    copies = 2 * (len(directions) - 1) // len(words)
    ends = [None, *(word for word in whole for _ in range(copies)), None]
    states, edges = [(None, None)], []
    for i, (low, high) in enumerate(states):
        for j in range(low[0] if low else 0, high[0] + 1 if high else len(directions)):
            own = [shifted(end) if end and end[0] == j else None for end in (low, high)]
            sides = list(zip(own, ends[2 * j : 2 * j + 2], strict=True))[:: directions[j]]
            a = max(filter(None, sides[0]), key=key, default=None)
            b = min(filter(None, sides[1]), key=key, default=None)
            if not (a and b) or key(a) <= key(b):
                states += [] if (a, b) in states else [(a, b)]
                edges.append((i, states.index((a, b))))
    graph = coo_array((np.ones(len(edges)), np.transpose(edges)), (len(states),) * 2)
    part = connected_components(graph, connection="strong")[1]
    loops = [i for i, j in edges if part[i] == part[j]]
    return len(loops) > len(set(loops))


@pytest.mark.parametrize(("cuts", "orbits_per_cut"), [(1, 1), (1, 2), (2, 1), (2, 2), (4, 1)])
def test_the_verdict_for_zero_entropy_against_an_automaton(cuts, orbits_per_cut):
    random, size = np.random.default_rng(cuts), 1500
    words, directions, period = repeating_words(random, cuts, orbits_per_cut, size)
    is_zero = zero.repeat_with_zero_entropy(words, directions, period)
    for i in np.flatnonzero(is_zero):
        own = (each[..., i].astype(int).tolist() for each in (directions, words, period))
        assert not allows_two_loops(*own), words[..., i]
    assert 0 < is_zero.sum() < size
    rest = (
        [each[..., i].astype(int).tolist() for each in (directions, words, period)]
        for i in np.flatnonzero(~is_zero)[:50]
    )
    assert any(allows_two_loops(*own) for own in rest)


def test_a_cycle_whose_value_is_guessed_too_high_gets_no_verdict(monkeypatch):
    words, one = np.array([[[-2], [1]]], np.int16), np.ones((1, 1))
    # The full unimodal map, whose root is 1/2.
    given = words, np.ones((2, 1)), np.array([0.49]), 2 * one, one
    assert judge(*given, in_pairs=True).side == 1
    monkeypatch.setattr(weights, "_CYCLE_SLACK", -32)
    monkeypatch.setattr(programs, "_compiled", programs._compiled.__wrapped__)
    assert judge(*given, in_pairs=True).side == 0


def test_a_verdict_on_a_prefix_ignores_the_rest():
    full = np.array([-2, *[1] * 63], np.int16)
    words = np.tile(full[None, :, None], 3)
    words[0, 40:, 1:] = 2
    t, lengths = np.full(3, 0.5 + 1e-9), np.array([[64.0, 40, 10]])
    assert judge(words, np.ones((2, 3)), t, lengths, None, in_pairs=False).side.tolist() == [
        -1,
        -1,
        0,
    ]


def test_ten_period_doublings_have_zero_entropy():
    template = read_template(["logistic"], None, {}, ["r"])
    # The first is in the window of period 1024, and the second just past the accumulation.
    found = at_points(template, {"r": np.array([3.5699453, 3.56995])}, 1e-10, 16384, strict=True)
    assert found.upper[0] == 0 < found.upper[1]


BOXES = [
    ("logistic", None, {"r": (3.4, 4)}),
    ("cubic", None, {"v1": (0.6, 1), "v2": (0, 0.4)}),
    ("lorenz", None, {"a": (1, 2), "b": (1, 2)}),
    ("circle", None, {"omega": (0, 1), "k": (0.5, 4)}),
    ("m x^3 + n x^2 + (1-m) x - n", (-1, 1), {"m": (0.8, 3.4), "n": (-0.1, 0.1)}),
    ("mod(b x + a, 1)", (0, 1), {"b": (1.1, 3), "a": (0, 1)}),
    ("min(2x, 2 - 2x, p)", (0, 1), {"p": (0.8, 1)}),
]


@pytest.mark.parametrize(("definition", "on", "ranges"), BOXES)
def test_a_box_holds_the_maps_in_it(definition, on, ranges):
    random, size = np.random.default_rng(1), 12
    boxes = {}
    for name, (low, high) in ranges.items():
        side = (high - low) * np.geomspace(1e-7, 0.3, size)
        start = low + random.random(size) * (high - low - side)
        boxes[name] = np.array([start, start + side])
    found = over_boxes(read_template([definition], on, {}, ranges), boxes, 1e-8, 2048)
    for i in range(size):
        for share in (0, random.random(), 1):
            point = {name: (1 - share) * a[i] + share * b[i] for name, (a, b) in boxes.items()}
            h = topent.entropy(
                topent.IntervalMap(definition, on, params=point), digits=9, max_depth=1024
            )
            assert max(found.lower[i], h.lower) <= min(found.upper[i], h.upper), point
    assert np.median((found.upper - found.lower)[:4]) < 1e-3


def test_a_lane_with_an_infinite_value_leaves_its_neighbour_alone():
    names = ["a", "b", "c", "d", "g"]
    template = read_template(["(a*x^2 + b*x + c)/(x^2 + d*x + g)"], ("-inf", "inf"), {}, names)
    own = [(-0.03, 0.03), (-1, -1), (3, 3), (1, 1.03), (-1, -1)]
    other = [(value, value) for value in (2, 3, -3, -3, -1)]
    boxes = dict(zip(names, np.stack([own, other], axis=-1).astype(float), strict=True))
    together = over_boxes(template, boxes, 1e-6, 256)
    alone = over_boxes(template, {name: box[:, :1] for name, box in boxes.items()}, 1e-6, 256)
    np.testing.assert_array_equal(np.array(together)[:, :1], np.array(alone))
    assert alone.lower[0] > 0.2


def test_both_vector_widths_give_the_same_bits(monkeypatch):
    template = read_template(["x^2 exp(r - x) + k"], (0, 20), {}, ["r", "k"])
    values = {"r": np.linspace(2, 3.3, 77), "k": np.linspace(0, 0.1, 77)}
    own, results = native.processor(), []
    for width in (4, 8):
        monkeypatch.setattr(native, "processor", lambda width=width: own._replace(width=width))
        results.append(np.array(at_points(template, values, 1e-10, 1024, strict=True)))
    np.testing.assert_array_equal(*results)
    assert results[0][0].max() > 0.4


def test_a_map_that_leaves_by_less_than_a_rounding_is_not_certified():
    found = topent.sweep("logistic", params={"r": [4, math.nextafter(4, 5)]}, method="certified")
    assert found.status.values.tolist() == [0, 2]


def test_a_damaged_or_unwritable_cache_costs_only_time(executable, tmp_path):
    def run(cache):
        command = [executable, "sweep", "tent", "-p", "s=1.5:1.9:3"]
        environment = os.environ | {"TOPENT_CACHE": str(cache)}
        return subprocess.run(command, env=environment, capture_output=True, check=True).stdout

    first, files = run(tmp_path), list(tmp_path.glob("*.kernel"))
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[:-100])
    assert run(tmp_path) == first
    assert run(files[0] / "under a file") == first


def test_an_overflow_inside_an_orbit_keeps_its_upper_end():
    formula = "a - log(sqrt(exp(800x^2)))/400"
    found = topent.sweep(formula, (-1.9, 1.9), params={"a": [1.8]}, method="certified")
    h = topent.entropy(topent.IntervalMap("1.8 - x^2", (-1.9, 1.9)))
    assert found.lower.item() <= h.value <= found.upper.item()


@pytest.mark.parametrize("formula", ["a sin(x)/x", "a sin(x)/x + 0.1"])
def test_an_escape_at_a_removable_singularity_is_seen(formula):
    found = topent.sweep(formula, (0, 3), params={"a": [2.5, 4]}, method="certified")
    assert found.status.values.tolist() == [0, 2]


def test_a_limit_of_zero_stays_in_the_kernel():
    template = read_template(["-p e x log(x)"], (0, 1), {}, ["p"])
    found = at_points(template, {"p": np.linspace(0.9, 0.99, 9)}, 1e-10, 1024, strict=True)
    assert not found.outcome.any()


def test_switches_in_parameters_are_not_taken_for_equal():
    formula = "mod((1 + max(a, 2) - max(a, 1))x + 0.1, 1)"
    found = topent.sweep(formula, (0, 1), params={"a": [0.5]}, method="certified")
    assert found.lower.item() <= math.log(2) <= found.upper.item()


def test_the_callers_decimal_context_has_no_effect():
    with localcontext(prec=4):
        low, high = parameters.in_pairs(np.array([3.8]))[:, 0]
    assert Fraction(low["low"]) <= Fraction("3.8") - Fraction(3.8) <= Fraction(high["low"])


def test_a_box_round_a_superstable_parameter_has_zero_entropy():
    centres = np.array([2, 1 + math.sqrt(5), 3.4985616993, 3.5546408628, 3.5666673799])
    boxes = {"r": np.array([centres - 1e-5, centres + 1e-5])}
    found = over_boxes(read_template(["logistic"], None, {}, boxes), boxes, 1e-6, 1024)
    assert not found.upper.any()


def test_newton_maps_stay_in_the_kernel():
    formula, values = "x - (x^3 + a x + 1)/(3x^2 + a)", np.array([-2.5, -1.7, -1.3, -0.4])
    found = at_points(
        read_template([formula], None, {}, ["a"]), {"a": values}, 1e-10, 1024, strict=True
    )
    assert not found.outcome.any()
    for a, lower, upper in zip(values, found.lower, found.upper, strict=True):
        h = topent.entropy(topent.IntervalMap(formula, params={"a": a}))
        assert max(lower, h.lower) <= min(upper, h.upper) <= lower + 1e-10
