"""The chart of one parameter."""

import io

import numpy as np
import pytest
from PIL import Image

from tests.explore.views import LOGISTIC, finished
from topent._explore.captions import summary
from topent._explore.curve import CurveChart

FEIGENBAUM = 3.56994567187


def drawn(**params):
    frame, chart = finished(LOGISTIC, **params), CurveChart()
    chart.open(frame.view)
    chart.show(frame)
    line, band = (chart.figure.select_one({"name": name}).data for name in ("line", "band"))
    return frame, line, band, chart.figure.extra_y_ranges["entropy"]


@pytest.mark.parametrize("r", ["3.5699:3.57", "3.569945:3.569947", "3.56994567:3.56994568"])
def test_bounds_that_have_not_met_are_a_band(r):
    frame, line, band, heights = drawn(r=r)
    assert (np.isnan(line["y"]) == (frame.dataset.status.values != 0)).all()
    (ys,) = (ys for xs, ys in zip(*band.values(), strict=True) if xs.min() < FEIGENBAUM < xs.max())
    assert heights.start < ys.min() == 0
    wide = frame.dataset.where(frame.dataset.status == 1)
    assert 1e-4 < float((wide.entropy + wide.error).max()) <= ys.max() + 1e-15 < heights.end
    assert "drawn as a band" in summary(frame)


def test_a_band_joins_the_line_on_both_sides():
    _, line, band, _ = drawn(r="3.5699:3.57")
    on_line = line["x"][np.isfinite(line["y"])]
    assert band["xs"]
    assert all(xs.min() in on_line and xs.max() in on_line for xs in band["xs"])


def test_a_flat_curve_is_not_magnified():
    *_, heights = drawn(r="3.83:3.84")
    assert heights.end - heights.start > 0.1


# The range of x, and that which the image spans.
STATES = """((range, {y, dh}) => [range.interval, [y[0], y[0] + dh[0]]])(
    model("curve").y_range, model("curve image").data)"""


def test_a_flat_box_zooms_the_parameter_and_a_tall_one_the_orbits_too(tab, url):
    tab.visit(url)
    tab.drag((0.5, 0.5), (0.9, 0.5))
    tab.text("status", r"^done: r from 3\.7")
    assert "x" not in tab.query()
    (low, high), _ = tab.evaluate(STATES)

    tab.drag((0.5, 0.4), (0.8, 0.6))
    tab.text("status", r"^done: r from 3\.8")
    shown, computed = tab.evaluate(STATES)
    assert shown == pytest.approx([low + share * (high - low) for share in (0.4, 0.6)], abs=0.01)
    assert computed == pytest.approx(shown, abs=1e-4)
    tab.until("model('curve image').data.image[0].shape[0] == model('curve').inner_height")


def test_the_orbit_diagram_can_be_switched_off(tab, url):
    def grey_share():
        tab.settle()
        png = tab.evaluate("chart().el").screenshot_as_png
        pixels = np.asarray(Image.open(io.BytesIO(png)).convert("L"))
        return np.mean(pixels < 240)

    tab.visit(url)
    tab.wait(lambda: grey_share() > 0.2)
    tab.press("overlay")
    tab.wait(lambda: grey_share() < 0.05)
    tab.drag((0.6, 0.4), (0.8, 0.6))
    tab.text("status", r"^done: r from 3\.[78]")
    assert "x" not in tab.query()
