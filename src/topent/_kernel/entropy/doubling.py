"""Orbits of a unimodal map that has been renormalised by period doubling (proof, step 12).

After k doublings, the map stands for its 2^k-th iterate on the band round its turning point. The
way from that band through the others and back is the *detour*.
"""

from collections.abc import Iterator
from functools import cache
from math import nan

import numpy as np

from topent._arrays import Floats
from topent._kernel.vector.code import where
from topent._kernel.vector.memory import Array, Variable
from topent._kernel.vector.programs import Shared


def thue_morse(length: int) -> Floats:
    """The sequence + - - + - + + - ..., in which each first half is followed by its negative."""
    signs = np.ones(1)
    while len(signs) < length:
        signs = np.concatenate([signs, -signs])
    return signs[:length]


@cache
def detour_of(doublings: int) -> Shared | None:
    """The directions of the branches along the detour, if there is one."""
    signs = thue_morse(2**doublings)
    return Shared((signs[:-1] * signs[1:])[:, None]) if doublings else None


def steps_of_a_return(detour: Array | None, push: Variable, *points: Variable) -> Iterator[None]:
    """A loop whose body is one step of the map, and which makes one step of its renormalisation.

    The last step is in the turning point's band, so the symbol that is written last is the one to
    keep. Nothing is known of a point that has left the detour, so it becomes NaN.
    """
    if detour is None:
        yield
        return
    code, length = push.value.code, detour.shape[0]
    for m in code.range(length + 1):
        before = push.value
        yield
        with code.when(m < length):
            wanted = before * detour.shared(m)
            for x in points:
                x.value = where(push.value.equals(wanted), x.value, nan)
            push.value = wanted
