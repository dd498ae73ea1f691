"""The Bokeh figure of a view: a curve over its orbit diagram, or a plane."""

import numpy as np
import xarray as xr
from bokeh.models import ColorBar, ColumnDataSource, LinearAxis, LinearColorMapper, Range1d
from bokeh.palettes import Greys256, Viridis256
from bokeh.plotting import figure

from topent._explore import drawing
from topent._explore.view import Window

_ENTROPY = "topological entropy (nats)"


class Chart:
    def __init__(self, window: Window) -> None:
        self._names = list(window)
        self.ranges = [Range1d(start=low, end=high) for low, high in window.values()]
        self.is_curve = len(window) == 1
        self._heights, self._states = Range1d(start=0, end=1), Range1d(start=0, end=1)
        self._colours = LinearColorMapper(palette=Viridis256, low=0, high=1, nan_color="#BBBBBB")
        self._image = ColumnDataSource(data={key: [] for key in ("image", "x", "y", "dw", "dh")})
        self._lines = ColumnDataSource(data={"xs": [], "ys": [], "colour": []})
        along = "x" if self.is_curve else ""
        self.figure = plot = figure(
            name="chart",
            width=680,
            height=600,
            x_range=self.ranges[0],
            y_range=self._heights if self.is_curve else self.ranges[1],
            x_axis_label=self._names[0],
            y_axis_label=_ENTROPY if self.is_curve else self._names[1],
            tools=f"{along}box_zoom,{along}pan,{along}wheel_zoom,reset",
            active_drag=f"{along}box_zoom",
            active_scroll=f"{along}wheel_zoom",
            toolbar_location="above",
        )
        plot.toolbar.logo = None
        plot.grid.visible = False
        if self.is_curve:
            plot.extra_y_ranges = {"states": self._states}
            axis = LinearAxis(y_range_name="states", axis_label="x on the attractor")
            plot.add_layout(axis, "right")
            greys = LinearColorMapper(palette=Greys256[::-1], low=0, high=1.5)
            plot.image(source=self._image, color_mapper=greys, y_range_name="states")
        else:
            plot.image(source=self._image, color_mapper=self._colours)
            plot.add_layout(ColorBar(color_mapper=self._colours, title=_ENTROPY), "right")
        plot.multi_line(source=self._lines, color="colour", line_width=2 if self.is_curve else 1)

    @property
    def window(self) -> Window:
        ends = np.sort([(axis.start, axis.end) for axis in self.ranges]).tolist()
        return {name: (low, high) for name, (low, high) in zip(self._names, ends, strict=True)}

    def show_entropy(self, dataset: xr.Dataset) -> None:
        h = dataset.entropy.where(dataset.status == 0)
        low, high = (0.0, 1.0) if h.isnull().all() else (float(h.min()), float(h.max()))
        # A plateau has no spread to scale by, but for the sweep's own error.
        spread = high - low if high - low > 2 * dataset.attrs["tolerance"] else 0.1
        if self.is_curve:
            self._heights.update(start=low - 0.03 * spread, end=low + 1.03 * spread)
            x = dataset[self._names[0]].values
            self.show_curves({"xs": [x], "ys": [h.values], "colour": ["#0072B2"]})
        else:
            self._colours.update(low=low, high=low + spread)
            self._image.data = dict(drawing.plane(dataset).columns())

    def show_diagram(self, diagram: drawing.Raster) -> None:
        self._states.update(start=diagram.y[0], end=diagram.y[1])
        self._image.data = dict(diagram.columns())

    def show_curves(self, columns: drawing.Columns) -> None:
        self._lines.data = dict(columns)
