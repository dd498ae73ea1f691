"""The families that are timed. Nothing here imports topent, so any version of it can sweep them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

BLOCK, STEPS = 8192, 100
ROOT_2 = np.sqrt(2)
UNIT, CENTRED = (0, 1), (-1, 1)


def _horner(coefficients):
    """Highest power first; None is a coefficient of zero, which costs no addition."""

    def step(x):
        y = coefficients[0] * x
        for c in coefficients[1:-1]:
            y = y * x if c is None else (y + c) * x
        return y if coefficients[-1] is None else y + coefficients[-1]

    return step


def _logistic(r):
    return _horner([-r, r, None]), [0.5]


def _cubic(v1, v2):
    d = v1 - v2
    return _horner([16 * d, -24 * d, 9 * d, v2]), [0.25, 0.75]


def _gauss(alpha, beta):
    a = -(alpha**2)
    return lambda x: np.exp(a * x * x) + beta, [0.0]


def _quartic(v2, v3):
    k = 4 * ((2 * ROOT_2 - 1) * v2 - 2 * v3) / (2 * (2 * ROOT_2 + 1) * v3 - 7 * v2)
    w = 4 * (1 + 2 * ROOT_2) * v3
    own = -56, 20 * (4 + ROOT_2), -(37 + 18 * ROOT_2), 3 * ROOT_2 + 5
    terms = [k * (w * a + v2 * b) for a, b in zip((4, -8, 5, -1), own, strict=True)]
    moving = ((12 * ROOT_2 - 8) * v3 - (ROOT_2 + 4) * v2) / (8 * ((4 * ROOT_2 + 2) * v3 - 7 * v2))
    return _horner([*terms, None]), [moving, 0.5, (2 + ROOT_2) / 4]


def _moving(m, n):
    root = np.sqrt(n * n - 3 * m * (1 - m))
    return _horner([m, n, 1 - m, -n]), [(-n - root) / (3 * m), (-n + root) / (3 * m)]


def _lorenz(a, b):
    return lambda x: np.where(x < 0, 1 - a * x * x, b * x * x - 1), [1.0, -1.0]


def _circle(omega, k):
    turn = np.arccos(1 / np.maximum(k, 1)) / (2 * np.pi)
    height = k / (2 * np.pi)
    return lambda x: (x + omega - height * np.sin(2 * np.pi * x)) % 1, [turn, 1 - turn, 0.0, 1.0]


def _mackey_glass(x, r, b):
    return r * x / (1 + x**b)


def _plain(step, *starts):
    """Orbits of step(x, *parameters), from points that may be functions of the parameters."""
    return lambda *p: (lambda x: step(x, *p), [s(*p) if callable(s) else s for s in starts])


class Case(NamedTuple):
    """``orbits`` gives, for arrays of parameters, the NumPy map and its critical points."""

    definition: str | Callable
    on: tuple | None
    ranges: dict
    orbits: Callable
    size: int = 300**2
    allow_escape: bool = False

    def params(self, share=1):
        """The axes of a grid with about this share of the points."""
        side = max(2, round((self.size * share) ** (1 / len(self.ranges))))
        return {name: np.linspace(*ends, side) for name, ends in self.ranges.items()}

    def points(self, share=1):
        return [mesh.ravel() for mesh in np.meshgrid(*self.params(share).values(), indexing="ij")]

    def floor(self, points):
        """The orbit floor: NumPy iterates every critical point 100 times, on one thread."""
        with np.errstate(all="ignore"):
            for first in range(0, len(points[0]), BLOCK):
                block = [column[first : first + BLOCK] for column in points]
                step, starts = self.orbits(*block)
                for start in starts:
                    x = start + np.zeros_like(block[0])
                    for _ in range(STEPS):
                        x = step(x)


CASES = {
    "logistic": Case("r*x*(1-x)", UNIT, {"r": (3.5, 4)}, _logistic, 10**6),
    "cubic": Case("cubic", None, {"v1": (0.5, 1), "v2": (0, 0.49)}, _cubic, 500**2),
    "power-law": Case(
        "1 - a*abs(x)^z",
        CENTRED,
        {"a": (1, 2), "z": (0.5, 4)},
        _plain(lambda x, a, z: 1 - a * np.abs(x) ** z, 0.0),
    ),
    "pomeau-manneville": Case(
        "mod(x + a*x^z, 1)",
        UNIT,
        {"a": (0.5, 2), "z": (1.1, 3)},
        _plain(lambda x, a, z: (x + a * x**z) % 1, 0.0, 1.0),
    ),
    "circle": Case("circle", None, {"omega": (0, 1), "k": (0, 4)}, _circle),
    "chialvo": Case(
        "x^2*exp(r-x) + k",
        (0, 20),
        {"r": (2, 3.2), "k": (0, 0.3)},
        _plain(lambda x, r, k: x * x * np.exp(r - x) + k, 2.0),
    ),
    "gauss": Case("gauss", None, {"alpha": (2, 3), "beta": (-0.99, 0)}, _gauss),
    "quartic": Case("quartic", None, {"v2": (0, 0.49), "v3": (0.5, 1)}, _quartic),
    "moving-cubic": Case(
        "m*x^3 + n*x^2 + (1-m)*x - n", CENTRED, {"m": (2, 3.4), "n": (-0.15, 0.15)}, _moving
    ),
    "lorenz": Case("lorenz", None, {"a": (1, 2), "b": (1, 2)}, _lorenz),
    "sine": Case("sine", None, {"r": (0.85, 1)}, _plain(lambda x, r: r * np.sin(np.pi * x), 0.5)),
    "skew-tent": Case(
        "skew-tent",
        None,
        {"c": (0.1, 0.9), "v": (0.5, 1)},
        _plain(lambda x, c, v: v * np.minimum(x / c, (1 - x) / (1 - c)), lambda c, v: c),
    ),
    "linear-mod-1": Case(
        "mod(b*x + a, 1)",
        UNIT,
        {"b": (1.1, 3), "a": (0, 0.99)},
        _plain(lambda x, b, a: (b * x + a) % 1, 0.0, 1.0),
    ),
    "lorenz-cusp": Case(
        "sign(x)*(a*abs(x)^z - 1)",
        CENTRED,
        {"a": (1.2, 2), "z": (0.5, 2)},
        _plain(lambda x, a, z: np.sign(x) * (a * np.abs(x) ** z - 1), 1.0, -1.0),
    ),
    "richards": Case(
        "r*x*(1 - x^b)",
        UNIT,
        {"r": (2, 2.59), "b": (1.2, 2)},
        _plain(lambda x, r, b: r * x * (1 - x**b), lambda r, b: (1 + b) ** (-1 / b)),
    ),
    "hassell": Case(
        "a*x/(1 + x)^b",
        (0, "a"),
        {"a": (20, 200), "b": (4, 10)},
        _plain(lambda x, a, b: a * x / (1 + x) ** b, lambda a, b: 1 / (b - 1)),
    ),
    "gompertz": Case(
        "-r*x*log(x)", UNIT, {"r": (2.3, 2.718)}, _plain(lambda x, r: -r * x * np.log(x), 1 / np.e)
    ),
    "nordmark": Case(
        "where(x < 0, a*x + m, m - sqrt(x))",
        CENTRED,
        {"a": (0.3, 0.9), "m": (0.01, 0.3)},
        _plain(lambda x, a, m: np.where(x < 0, a * x + m, m - np.sqrt(x)), 0.0),
    ),
    "ricker-half-line": Case(
        "x*exp(r*(1 - x))",
        (0, "inf"),
        {"r": (2.5, 4)},
        _plain(lambda x, r: x * np.exp(r * (1 - x)), lambda r: 1 / r),
    ),
    "cubic-whole-line": Case(
        "x^3 - 3*a^2*x + b",
        None,
        {"a": (0.7, 1.1), "b": (0, 0.5)},
        _plain(lambda x, a, b: (x * x - 3 * a * a) * x + b, lambda a, b: a, lambda a, b: -a),
    ),
    "rulkov": Case(
        "a/(1 + x^2) + g",
        None,
        {"a": (4, 5), "g": (-3.2, -2.5)},
        _plain(lambda x, a, g: a / (1 + x * x) + g, 0.0),
    ),
    "pole": Case(
        "a*(x + 1/x) + b",
        None,
        {"a": (0.2, 0.9), "b": (-2, 0)},
        _plain(lambda x, a, b: a * (x + 1 / x) + b, 1.0, -1.0),
    ),
    "sine-line": Case(
        "p*sin(x)", None, {"p": (2, 4.6)}, _plain(lambda x, p: p * np.sin(x), np.pi / 2, -np.pi / 2)
    ),
    "hole": Case(
        "where(x < p, 2*x, 2*x - 1)",
        UNIT,
        {"p": (0.3, 0.7)},
        _plain(lambda x, p: np.where(x < p, 2 * x, 2 * x - 1), 0.37, 0.63),
        allow_escape=True,
    ),
    "logarithm": Case(
        "log(abs(x)) + p", None, {"p": (-2, 2)}, _plain(lambda x, p: np.log(np.abs(x)) + p, 0.37)
    ),
    "cube-root": Case(
        "p*cbrt(x) - 2*x",
        None,
        {"p": (1, 3)},
        _plain(lambda x, p: p * np.cbrt(x) - 2 * x, 0.3, -0.3),
    ),
    "removable": Case(
        "(1 - cos(p*x))/x + 0.1",
        (0, 4),
        {"p": (3, 5)},
        _plain(lambda x, p: (1 - np.cos(p * x)) / x + 0.1, 0.6, 1.5, 2.3),
    ),
    "inflection": Case(
        "mod(x + p - sin(2*pi*x)/(2*pi), 1)",
        UNIT,
        {"p": (0, 1)},
        _plain(lambda x, p: (x + p - np.sin(2 * np.pi * x) / (2 * np.pi)) % 1, 0.0, 1.0),
    ),
    "traced-mackey-glass": Case(
        _mackey_glass,
        (0, 3),
        {"r": (1.5, 3), "b": (6, 12)},
        _plain(_mackey_glass, lambda r, b: (b - 1) ** (-1 / b)),
    ),
}
