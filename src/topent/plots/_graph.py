"""The graph of a map."""

from itertools import cycle, pairwise

import numpy as np
from matplotlib.axes import Axes

from topent import _limits
from topent._maps.analysis import as_float
from topent._maps.interval_map import IntervalMap, parts_of
from topent._maps.template import check_count
from topent.plots._axes import BLUE, GREEN, ORANGE, PURPLE, RED, axes_or_new, label


def graph(f: IntervalMap, *, ax: Axes | None = None, cobweb: int = 12) -> Axes:
    """The graph with its turning points, and ``cobweb`` steps of each critical orbit.

    A fitted map is drawn over its data. For an iterate, pass ``f.iterate(n)``.

    Examples
    --------
    >>> import topent
    >>> topent.plots.graph(topent.IntervalMap("logistic", params={"r": 3.8})).get_xlim()
    (np.float64(0.0), np.float64(1.0))
    """
    parts = parts_of(f)
    if cobweb != 0:
        check_count(cobweb, "cobweb", _limits.SYMBOLS)
    model, fit = parts.analysed("drawn").graph, parts.fit
    ends = [as_float(end) for end in (model.low, *model.cuts, model.high)]
    limits = [(as_float(a), as_float(b)) for a, b in model.limits]
    low, high = ends[0], ends[-1]

    ax = axes_or_new(ax)
    if fit is not None and len(fit.x):
        ax.plot(fit.x, fit.y, ".", color="0.6", markersize=3, label="data", rasterized=True)
    ax.plot([low, high], [low, high], color="0.5", linewidth=0.6, linestyle="--")
    for j, ((a, b), values) in enumerate(zip(pairwise(ends), limits, strict=True)):
        # Denser towards the ends, where cusps are. The ends themselves take their limits.
        x = a + (b - a) * (1 - np.cos(np.linspace(0, np.pi, max(40, 2000 // len(limits))))) / 2
        y = [values[0], *f(x[1:-1]), values[1]]
        ax.plot(
            x, y, color=BLUE, linewidth=1.5, zorder=3, label=None if j else "map", clip_on=False
        )

    sides = [
        (ends[i + 1], y) for i in range(len(limits) - 1) for y in (limits[i][1], limits[i + 1][0])
    ]
    critical = list(dict.fromkeys(sides))
    if critical:
        style = {"markersize": 4, "zorder": 4, "clip_on": False, "label": "turning points"}
        ax.plot(*zip(*critical, strict=True), "o", color="black", **style)  # type: ignore[arg-type]
    for (x0, y0), colour in zip(critical if cobweb else (), cycle((ORANGE, GREEN, PURPLE, RED))):
        orbit = [x0, y0]
        while len(orbit) <= cobweb:
            orbit.append(f(min(max(orbit[-1], low), high)))
        corners = np.repeat(orbit, 2)
        ax.plot(corners[1:-1], corners[2:], color=colour, linewidth=0.7)
    if fit is not None:
        ax.legend(loc="best", fontsize="small")
    ax.set(xlim=(low, high), ylim=(low, high), aspect="equal")
    label(ax, "x", "f(x)")
    return ax
