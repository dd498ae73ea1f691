"""The Bokeh figure of a view: a curve over its orbit diagram, or a plane."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    Image,
    LinearAxis,
    LinearColorMapper,
    MultiLine,
    Range1d,
)
from bokeh.models.annotations.legends import ColorBar, Legend, LegendItem
from bokeh.models.glyph import Glyph
from bokeh.palettes import Greys256, Viridis256
from bokeh.plotting import figure

from topent._explore.drawing import Curve, Raster
from topent._explore.frames import Frame, shown
from topent._explore.view import SHARP, View, Window

# In pixels. The frame inside leaves one for each point of a sharp plane.
WIDTH, _HEIGHT = 680, 630
# Pixels for the axis and the bones' legend, so that the plane stays still when that appears.
_BELOW_PLANE = 85
_ENTROPY = "topological entropy (nats)"
# The colours of `topent.plots`. Grey is not in the colour map, so it cannot pass for an entropy.
_BLUE, _RED, _GREY = "#0072B2", "#D55E00", "#BBBBBB"
# The orbit diagram's shades run from 0 to 1. A wider scale keeps it paler than the curve.
_BLACK_SHADE = 1.5
# The scale of a view that is flat, in nats; and the room around a curve, as a share of its spread.
_FLAT_SPREAD, _MARGIN = 0.1, 0.03
# In a window of this relative width, six labels of seven digits or more would overlap.
_DEEP_ZOOM = 1e-5


class Chart:
    def __init__(self, view: View) -> None:
        self._names = list(view.window)
        self._ranges = [Range1d(start=low, end=high) for low, high in view.window.values()]
        self._heights, self._states = Range1d(start=0, end=1), Range1d(start=0, end=1)
        self._colours = LinearColorMapper(palette=Viridis256, low=0, high=1, nan_color=_GREY)
        self._image = ColumnDataSource(data={key: [] for key in ("image", "x", "y", "dw", "dh")})
        self._lines = ColumnDataSource(name="lines", data=_columns(()))
        self._bones = ColumnDataSource(name="bones", data=_columns(()))
        self._mark = ColumnDataSource(data={"x": [], "y": []})
        self._dataset: xr.Dataset | None = None

        along = "x" if view.is_curve else ""
        self.figure = plot = figure(
            name="chart",
            width=WIDTH,
            height=_HEIGHT,
            x_range=self._ranges[0],
            y_range=self._heights if view.is_curve else self._ranges[1],
            x_axis_label=self._names[0],
            y_axis_label=_ENTROPY if view.is_curve else self._names[1],
            tools=f"{along}box_zoom,{along}pan,{along}wheel_zoom,{along}zoom_out,reset",
            active_drag=f"{along}box_zoom",
            active_scroll=f"{along}wheel_zoom",
            toolbar_location="above",
        )
        # Without room to spare, Bokeh hides the last tool in a menu.
        plot.toolbar.update(logo=None, styles={"min-width": "200px"})
        plot.grid.visible = False
        plot.xaxis.ticker = self._ticker = BasicTicker()
        self._legend = Legend(orientation="horizontal", border_line_color=None, margin=0)
        if view.is_curve:
            self._add_curve()
        else:
            self._add_plane()

    def _add_curve(self) -> None:
        plot = self.figure
        plot.extra_y_ranges = {"states": self._states}
        plot.add_layout(LinearAxis(y_range_name="states", axis_label="x on the attractor"), "right")
        greys = LinearColorMapper(palette=Greys256[::-1], low=0, high=_BLACK_SHADE)
        plot.add_glyph(self._image, Image(color_mapper=greys), y_range_name="states")
        plot.multi_line(source=self._lines, color="colour", line_width=2)
        plot.vspan(source=self._mark, line_color=_RED)

    def _add_plane(self) -> None:
        plot = self.figure
        plot.add_glyph(self._image, Image(color_mapper=self._colours))
        plot.add_layout(ColorBar(color_mapper=self._colours, title=_ENTROPY), "right")
        plot.multi_line(source=self._lines, color="colour")
        lines: Glyph = MultiLine(line_color="colour")
        self._bone_lines = plot.add_glyph(self._bones, lines)
        plot.add_layout(self._legend, "below")
        plot.min_border_bottom = _BELOW_PLANE
        plot.scatter(source=self._mark, size=9, fill_color="white", line_color="black")

    def window(self, x: tuple[float, float], y: tuple[float, float]) -> Window:
        """The window that has these ends along the axes."""
        return {
            name: (min(ends), max(ends)) for name, ends in zip(self._names, (x, y), strict=False)
        }

    def move_to(self, window: Window) -> None:
        for axis, (low, high) in zip(self._ranges, window.values(), strict=True):
            axis.update(start=low, end=high)

    def mark(self, point: Mapping[str, str]) -> None:
        x, y = (*map(float, point.values()), 0.0)[:2]
        self._mark.data = {"x": [x], "y": [y]}

    def show(self, frame: Frame, *, bones: bool) -> None:
        if frame.dataset is not self._dataset:
            self._dataset = frame.dataset
            self._show_entropy(frame.view, frame.dataset)
        if not frame.view.is_curve:
            self._lines.data = _columns(frame.isentropes)
            self._show_bones(frame.bones if bones else ())
        elif frame.diagram is not None:
            low, high = frame.diagram.y
            margin = _MARGIN * (high - low)
            self._states.update(start=low - margin, end=high + margin)
            self._show_raster(frame.diagram)

    def _show_entropy(self, view: View, dataset: xr.Dataset) -> None:
        start, end = view.window[self._names[0]]
        is_deep = end - start < _DEEP_ZOOM * abs(end)
        self._ticker.desired_num_ticks = 3 if is_deep else 6
        h = shown(dataset)
        low, spread = _scale(h, dataset.error)
        if view.is_curve:
            self._heights.update(start=low - _MARGIN * spread, end=low + (1 + _MARGIN) * spread)
            self._lines.data = _columns([Curve(h[self._names[0]].values, h.values, _BLUE)])
            return
        self._colours.update(low=low, high=low + spread)
        if h.shape[0] != h.shape[1]:
            # An unfinished plane has uneven rows.
            h = h.sel({self._names[0]: view.axes(SHARP)[self._names[0]]}, method="nearest")
        # In doubles, since after a deep zoom the entropies share their first ten digits.
        self._show_raster(Raster(np.ascontiguousarray(h.values.T), *view.window.values()))

    def _show_raster(self, raster: Raster) -> None:
        values, (left, right), (low, high) = raster
        place = {"x": [left], "y": [low], "dw": [right - left], "dh": [high - low]}
        self._image.data = {"image": [values], **place}

    def _show_bones(self, bones: Sequence[Curve]) -> None:
        self._legend.items = []
        self._bones.data = _columns(bones)
        self._legend.items = [
            LegendItem(label=curve.label, renderers=[self._bone_lines], index=index)
            for index, curve in reversed(list(enumerate(bones)))
        ]


def _scale(h: xr.DataArray, error: xr.DataArray) -> tuple[float, float]:
    """The least entropy and the spread. Differences within the errors are not magnified."""
    if h.isnull().all():
        return 0.0, 1.0
    low, high = float(h.min()), float(h.max())
    if (h - error).max() > (h + error).min():
        return low, high - low
    return max(0.0, low - _FLAT_SPREAD / 2), _FLAT_SPREAD


def _columns(curves: Sequence[Curve]) -> dict[str, Sequence[object]]:
    return {
        "xs": [curve.x for curve in curves],
        "ys": [curve.y for curve in curves],
        "colour": [curve.colour for curve in curves],
    }
