"""A parameter stands for the shortest decimal that rounds to its double. This finds the gap."""

from decimal import Decimal
from functools import cache

import numpy as np

from topent._maps.callables import Floats
from topent._sweeps.kernel.codegen import Compiled
from topent._sweeps.kernel.values import Value

# The powers of ten that are doubles.
_TENS = np.array([float(10**n) for n in range(23)])


@cache
def _program() -> Compiled:
    def body(rows: list[Value]) -> list[Value]:
        value, scale, half_spacing = rows
        gap = value.constant(np.nan)
        # 17 digits always round back, and fewer are preferred if they do.
        for fewer in (1, 10, 100):
            power = scale / fewer
            scaled = value * power
            fraction = (scaled - scaled.call("floor")) + value.call("fma", power, -scaled)
            nearest = ((fraction + 0.5).call("floor") - fraction) / power
            gap = (abs(nearest) < half_spacing).select(nearest, gap)
        return [gap]

    return Compiled(body, 3)


def decimal_gap(values: Floats) -> Floats:
    """The shortest decimal less the double, for each value."""
    size = np.abs(values)
    places = 23 - np.searchsorted(_TENS / 1e6, size, "right")
    gap = _program()(np.array([values, _TENS[np.clip(places, 0, 22)], np.spacing(size) / 2]))[0]
    # The rest take the slow way: sizes out of range, and ties, where digits are lost in rounding.
    is_tie = np.abs(np.abs(gap * _TENS[np.clip(places, 0, 22)]) % 1 - 0.5) < 1e-9
    for i in np.flatnonzero((places > 22) | (places < 6) | is_tie | np.isnan(gap)):
        gap[i] = Decimal(repr(float(values[i]))) - Decimal(values[i])
    return np.asarray(gap)
