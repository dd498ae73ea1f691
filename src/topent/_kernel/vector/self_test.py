"""A test that compiled code rounds as IEEE 754 says, which every proof of the kernel assumes.

Without a fused multiply-add in hardware, LLVM calls the C library's `fma`, and some of those round
twice or use too few bits. Another library may also have told the processor to round in another
direction, or to flush small numbers to zero.
"""

import random
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from topent._errors import UndecidedError
from topent._kernel.vector.code import Code
from topent._kernel.vector.memory import Array
from topent._kernel.vector.programs import Program

_RANDOM_CASES = 64


def check_rounding() -> None:
    """Refuse to prove anything in a thread whose arithmetic misrounds."""
    cases, expected = _cases()
    found = np.empty_like(expected)
    _multiply_add(cases, out=(found,))
    # A processor that flushes small numbers would call them equal to 0.
    if found.tobytes() != expected.tobytes():
        raise UndecidedError(
            "this machine's fused multiply-add does not round as IEEE 754 says, so nothing can be "
            "proved of many maps at once here; `entropy` is not affected"
        )


@Program
def _multiply_add(_: Code, cases: Array, found: Array) -> None:
    found[()] = cases[0].times_plus(cases[1], cases[2])


@cache
def _cases() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Triples a, b, c, and the doubles nearest to a b + c."""
    draw = random.Random(0).uniform
    pairs = [(draw(-2, 2), draw(1, 2)) for _ in range(_RANDOM_CASES)]
    # The error of a product needs all of its 106 bits.
    cases = [(a, b, c) for a, b in pairs for c in (-a * b, draw(-2, 2))]
    # These products lie halfway between two doubles, and a far smaller term breaks the tie.
    ties = (1 + 2.0**-26, 1 + 2.0**-27), (1 + 3 * 2.0**-26, 1 + 2.0**-27), (1.5, 1 + 2.0**-52)
    cases += [(a, b, sign * 2.0**-bits) for a, b in ties for sign in (1, -1) for bits in (70, 200)]
    cases += [(2.0**-530, 3 * 2.0**-530, 0.0), (2.0**-1070, 2.0**100, 0.0)]
    expected = [float(Fraction(a) * Fraction(b) + Fraction(c)) for a, b, c in cases]
    return np.array(cases).T.copy(), np.array(expected)
