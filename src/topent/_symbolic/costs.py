"""Limits on symbols and lap numbers, in combination with the map. docs/limits.md states them.

Each is checked before most of the work, and allows a few minutes of it.
"""

from collections.abc import Iterable

from topent._errors import LimitError
from topent._symbolic.itinerary import Itinerary

# An orbit is followed this far to see whether it repeats, and how fast it loses bits.
_TRIAL_SYMBOLS = 256
# An operation on b bits counts as b^1.5.
_MOST_BIT_WORK = 3 * 10**13
# The min-max recursion takes the square of this product of turning points and iterates.
_MOST_RECURSION = 150_000
# The images of laps that are carried from one iterate to the next, over all iterates.
_MOST_IMAGES = 4 * 10**7


def check_orbits(itineraries: Iterable[Itinerary], n: int) -> None:
    """Refuse to follow these orbits for n symbols, if their first few show that to be too slow."""
    if n <= _TRIAL_SYMBOLS:
        return
    orbits = dict.fromkeys(itineraries)
    for orbit in orbits:
        orbit.extend(_TRIAL_SYMBOLS)
    work = sum(orbit.work(n) for orbit in orbits)
    if work > _MOST_BIT_WORK:
        most = n * (_MOST_BIT_WORK / work) ** (1 / 2.5)
        raise _too_many(f"{n:,} symbols of each of {len(orbits)} orbits", most)


def check_recursion(turning_points: int, n: int) -> None:
    if turning_points * n > _MOST_RECURSION:
        what = f"{n:,} iterates of a map with {turning_points} turning points"
        raise _too_many(what, _MOST_RECURSION / turning_points)


def check_images(count: int, growth: float, n: int) -> None:
    """An early iterate's laps have ``count`` images, and each later one has ``growth`` more."""
    work = n * (count + max(growth, 0) * n / 2)
    if work > _MOST_IMAGES:
        raise _too_many(f"{n:,} lap numbers of this map", n * (_MOST_IMAGES / work) ** 0.5)


def _too_many(what: str, most: float) -> LimitError:
    return LimitError(f"{what} are beyond the limit; ask for fewer than about {int(most):,}")
