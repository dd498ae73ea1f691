"""The maps of the paper's Tables 1-5, and the values printed there.

J. M. Amigó and Á. Giménez, "A simplified algorithm for the topological entropy of multimodal
maps", Entropy 16 (2014) 627-644.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from topent import IntervalMap

EPSILONS = (1e-4, 1e-5, 1e-6, 1e-7)


class Table(NamedTuple):
    title: str
    make_map: Callable[[], IntervalMap]
    base: float
    # For each of EPSILONS: h and the loops by the old algorithm, then by the new one.
    rows: list[tuple[float, int, float, int]]


def four_modal() -> IntervalMap:
    x = [0, "3/10", "23/60", "7/15", "11/20", 1]
    return IntervalMap.from_points(x, [0, 0.45, 0.325, 0.45, 0.325, 1])


def five_modal() -> IntervalMap:
    x = [0, 0.3, 0.4, 0.5, 0.6, 0.7, 1]
    return IntervalMap.from_points(x, [0, 0.45, 0.3, 0.45, 0.3, 0.45, 0])


TABLES = [
    Table(
        "gauss, alpha = 2.8, beta = -0.5",
        lambda: IntervalMap("gauss", params={"alpha": 2.8, "beta": -0.5}),
        math.e,
        [
            (0.531968, 81, 0.534106, 101),
            (0.526645, 253, 0.527305, 318),
            (0.524935, 797, 0.525142, 1004),
            (0.524391, 2519, 0.524456, 3174),
        ],
    ),
    Table(
        "cubic, v1 = 0.9, v2 = 0.1",
        lambda: IntervalMap("cubic", params={"v1": 0.9, "v2": 0.1}),
        2,
        [
            (0.619682, 195, 0.622100, 218),
            (0.606568, 613, 0.607310, 688),
            (0.602385, 1938, 0.602622, 2173),
            (0.601062, 6125, 0.601137, 6871),
        ],
    ),
    Table(
        "quartic, v2 = 0.7, v3 = 1",
        lambda: IntervalMap("quartic", params={"v2": 0.7, "v3": 1}),
        2,
        [
            (0.710321, 162, 0.711709, 177),
            (0.699339, 511, 0.699793, 557),
            (0.695855, 1615, 0.696000, 1759),
            (0.694752, 5105, 0.694798, 5561),
        ],
    ),
    Table(
        "the 4-modal map of slope 1.5",
        four_modal,
        math.e,
        [
            (0.421218, 160, 0.422215, 169),
            (0.410476, 503, 0.410776, 533),
            (0.407051, 1589, 0.407147, 1683),
            (0.405967, 5021, 0.405997, 5321),
        ],
    ),
    Table(
        "the 5-modal map of slope 1.5",
        five_modal,
        math.e,
        [
            (0.420542, 152, 0.420542, 152),
            (0.410239, 480, 0.410239, 480),
            (0.406978, 1515, 0.406978, 1515),
            (0.405944, 4788, 0.405944, 4788),
        ],
    ),
]
