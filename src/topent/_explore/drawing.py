"""Layers for the page, read off the pictures of `topent.plots`, and those pictures as files."""

import io
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import to_hex
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from numpy.typing import NDArray

import topent
from topent._explore.view import SHARP, View

Columns = dict[str, list[object]]

# More steps than this crowd the plane.
BONE_STEPS = 4


class Raster(NamedTuple):
    values: NDArray[np.float32]
    x: tuple[float, float]
    y: tuple[float, float]

    def columns(self) -> Columns:
        (left, right), (low, high) = self.x, self.y
        return {
            "image": [self.values],
            "x": [left],
            "y": [low],
            "dw": [right - left],
            "dh": [high - low],
        }


def plane(dataset: xr.Dataset) -> Raster:
    """The converged entropies, each at the centre of its cell."""
    x, y = (_outer_edges(dataset[name].values) for name in dataset.entropy.dims)
    values = dataset.entropy.where(dataset.status == 0).values.T
    return Raster(np.ascontiguousarray(values, np.float32), x, y)


def orbit_diagram(view: View, dataset: xr.Dataset) -> Raster:
    ax = topent.plots.sweep(dataset, ax=_axes(), orbit_diagram=True, definition=view.function)
    (mesh,) = ax.figure.findobj(QuadMesh)
    (left, low), (right, high) = np.asarray(mesh.get_coordinates())[[0, -1], [0, -1]].tolist()
    return Raster(np.ascontiguousarray(mesh.get_array(), np.float32), (left, right), (low, high))


def curves(view: View, dataset: xr.Dataset, bones: int) -> Columns:
    """The isentropes of a plane, and its bones of up to so many steps."""
    ax = topent.plots.sweep(dataset, ax=_axes(), bones=bones, definition=view.function)
    columns: Columns = {"xs": [], "ys": [], "colour": []}
    for contours in ax.findobj(ContourSet):
        # NaN lifts the pen, so that all the pieces of one colour travel as one array.
        gap = np.full((1, 2), np.nan)
        pieces = [part for level in contours.allsegs for piece in level for part in (piece, gap)]
        xs, ys = np.concatenate([gap, *pieces]).T.copy()
        columns["xs"].append(xs)
        columns["ys"].append(ys)
        columns["colour"].append(to_hex(tuple(np.asarray(contours.get_edgecolor())[0])))
    return columns


def figure_file(view: View, bones: int) -> bytes:
    is_curve = len(view.window) == 1
    ax = topent.plots.sweep(
        view.sweep(SHARP),
        ax=_axes(),
        orbit_diagram=is_curve,
        bones=0 if is_curve else bones,
        definition=view.function,
    )
    assert isinstance(ax.figure, Figure)
    return png(ax.figure, dpi=200)


def png(figure: Figure, dpi: int) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dpi)
    return file.getvalue()


def _axes() -> Axes:
    return Figure(figsize=(7, 5), layout="constrained").add_subplot()


def _outer_edges(ticks: NDArray[np.float64]) -> tuple[float, float]:
    half = (ticks[-1] - ticks[0]) / (len(ticks) - 1) / 2
    return float(ticks[0] - half), float(ticks[-1] + half)
