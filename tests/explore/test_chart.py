"""What both charts do in the browser."""

import re

import pytest

RANGES = """[chart().model.x_range, chart().model.y_range, chart().model.extra_y_ranges.entropy]
    .flatMap((range) => range?.interval ?? [])"""
TICKS = """chart().axis_views
    .concat(chart().computed_renderer_views.flatMap((bar) => bar._axis_view ?? []))
    .map((axis) => [axis.tick_coords.major[axis.dimension], axis])
    // With room for only the first two ticks, their labels must be right too.
    .flatMap(([ticks, axis]) => [[ticks, axis], [ticks.slice(0, 2), axis]])
    .map(([ticks, axis]) => [ticks, axis.model.formatter.doFormat(ticks, axis)])"""


def test_reset_brings_back_the_first_view_whole(tab, url):
    status = tab.visit(f"{url}?formula=logistic&params=r=pi:4")
    first = tab.evaluate(RANGES)
    tab.drag((0.6, 0.4), (0.8, 0.6))
    tab.text("status", r"^done: r from 3\.6")
    # The fields now hold the zoom, and drawing them must not make that the first view.
    tab.enter("formula", "r*x*(1-x) + 0")
    tab.wait(lambda: tab.query()["formula"] == ["r*x*(1-x) + 0"])
    tab.enter("formula", "logistic")
    tab.wait(lambda: tab.query()["formula"] == ["logistic"])
    tab.reset()
    tab.text("status", re.escape(status))
    assert tab.evaluate(RANGES) == first
    assert set(tab.query()) == {"formula", "params"}


def test_a_double_click_resets_the_view_and_keeps_the_picked_map(tab, url):
    status = tab.visit(f"{url}?formula=logistic&params=r=pi:4&pick=3.83")
    tab.drag((0.6, 0.4), (0.8, 0.6))
    tab.text("status", r"^done: r from 3\.6")
    tab.double_click((0.2, 0.5))
    tab.text("status", re.escape(status))
    assert tab.query()["pick"] == ["3.83"]


def test_reset_crops_nothing_if_nothing_was_zoomed(tab, url):
    tab.visit(f"{url}?formula=quadratic")
    first = tab.evaluate(RANGES)
    assert first[2:4] == pytest.approx([-2, 2], abs=0.15)
    tab.evaluate("model('status').setv({text: ''})")
    tab.reset()
    tab.text("status", "^done")
    assert tab.evaluate(RANGES) == first


@pytest.mark.parametrize(
    "query",
    [
        "formula=logistic&params=r=3.8284241:3.8284269",
        "formula=logistic&params=r=3.800499:3.80055&x=0.500495:0.500525",
        "formula=tent&params=s=1.5:1.50000000001",
        "formula=quadratic&params=c=-1.9995006:-1.9994994",
        "formula=skew-tent&params=c=0.49994:0.50006;v=0.899993:0.900007",
    ],
)
def test_each_tick_is_labelled_with_its_own_value(tab, url, query):
    tab.visit(f"{url}?{query}", "^(done|following|finding)")
    tab.settle()
    axes = tab.evaluate(TICKS)
    assert len(axes) == 6
    for ticks, labels in axes:
        values = [float(label.replace("−", "-")) for label in labels]
        assert values == pytest.approx(ticks, abs=0.01 * (ticks[1] - ticks[0]))


def test_a_zoom_beyond_floating_point_is_undone(tab, url):
    tab.visit(f"{url}?formula=tent&params=s=1.5:1.500000000002")
    tab.drag((0.4, 0.5), (0.5, 0.5))
    tab.text("message", "too narrow")
    tab.until("chart().model.x_range.start == 1.5")
