"""Starting points to double-double accuracy, for the maps that doubles could not settle."""

import numpy as np

from topent._maps.callables import Floats
from topent._sweeps.kernel.codegen import Program
from topent._sweeps.kernel.orbits import SLOPE, Maps, Y

_HALVINGS = 48


def sharpen_starts(maps: Maps, step: Program, constants: Floats) -> None:
    """Narrow the bracket around each corner and jump, and move the orbits' starts in with it."""
    per_cut, width = len(maps.starts) // len(maps.cuts), maps.ends[1] - maps.ends[0]
    for i, (cut, spread) in enumerate(zip(maps.cuts, maps.cut_errors, strict=True)):
        # Smooth extremes need nothing, and a cut at exactly 0 is already sharper than this.
        is_rough = spread > 1e-100
        if not is_rough.any():
            continue

        def point(offset: Floats, cut: Floats = cut) -> Floats:
            high = cut + offset
            return np.array([high, offset - (high - cut)])

        def profile(offset: Floats) -> Floats:
            outputs = step(np.vstack([point(offset), constants]))
            return np.array([outputs[Y], 1e-6 * width * np.clip(outputs[SLOPE], -1e3, 1e3)])

        left, right = -spread, spread
        on_left, on_right = profile(left), profile(right)
        for _ in range(_HALVINGS):
            middle = (left + right) / 2
            here = profile(middle)
            is_left = np.abs(here - on_left).sum(axis=0) < np.abs(here - on_right).sum(axis=0)
            left, right = np.where(is_left, middle, left), np.where(is_left, right, middle)
        # Clear of the last few halvings, which the formula's own rounding may have decided.
        margin = 8 * (right - left)
        for orbit, offset in zip(
            range(i * per_cut, (i + 1) * per_cut), (left - margin, right + margin), strict=False
        ):
            maps.starts[orbit, is_rough], maps.start_lows[orbit, is_rough] = point(offset)[
                :, is_rough
            ]
            maps.start_errors[orbit, is_rough] = 2 * margin[is_rough]
