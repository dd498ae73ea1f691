"""What the explorer looks at: a family, and a window on one or two of its parameters."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

import topent
from topent import InputError

Window = dict[str, tuple[float, float]]

# Points along each axis, by the number of ranges: enough for a first look, and one for each pixel.
COARSE = {1: 200, 2: 80}
SHARP = {1: 2800, 2: 500}


@dataclass(frozen=True)
class View:
    definition: object
    on: tuple[object, ...] | None
    fixed: Mapping[str, object]
    window: Window
    allow_escape: bool

    @property
    def function(self) -> object:
        """The definition, if a sweep cannot record it as text."""
        return None if isinstance(self.definition, str) else self.definition

    def sweep(self, sizes: Mapping[int, int], output: Path | None = None) -> xr.Dataset:
        size = sizes[len(self.window)]
        axes = {name: np.linspace(*ends, size) for name, ends in self.window.items()}
        if any(np.any(np.diff(axis) <= 0) for axis in axes.values()):
            raise InputError("this view is too narrow for floating point")
        return topent.sweep(
            self.definition,
            self.on,
            params={**axes, **self.fixed},
            allow_escape=self.allow_escape,
            output=output,
        )

    def sweep_file(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "sweep.nc")
            self.sweep(SHARP, path).close()
            return path.read_bytes()


def read_view(
    definition: object,
    on: tuple[object, ...] | None,
    params: Mapping[str, object],
    allow_escape: bool,
) -> View:
    """The view that the user asks for, if it holds a map to show."""
    ranges = {name: ends for name, value in params.items() if (ends := _range(name, value))}
    if len(ranges) not in COARSE:
        raise InputError(
            f"give one or two parameters a range, as in r=3.5:4; found {len(ranges)} ranges"
        )
    fixed = {name: value for name, value in params.items() if name not in ranges}
    # The ends may be expressions, which a sweep of the corners evaluates.
    lists = {name: f"[{a}, {b}]" for name, (a, b) in ranges.items()}
    corners = topent.sweep(definition, on, params=lists | fixed, allow_escape=allow_escape)
    if extra := [name for name in corners.entropy.dims if name not in ranges]:
        raise InputError(f"the parameter {extra[0]!r} needs one value, or a range A:B")
    window = {name: (float(corners[name].min()), float(corners[name].max())) for name in ranges}
    view = View(definition, on, fixed, window, allow_escape)
    if view.sweep(COARSE).entropy.isnull().all():
        raise InputError("no map in this range is defined on the interval and keeps it")
    return view


def _range(name: str, value: object) -> tuple[object, ...] | None:
    if isinstance(value, str) and ":" in value:
        value = value.split(":")
    if not isinstance(value, tuple | list):
        return None
    if len(value) != 2:
        raise InputError(f"a range to explore has two ends and no count, as in {name}=3.5:4")
    return tuple(value)
