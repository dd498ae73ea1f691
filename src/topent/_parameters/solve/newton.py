"""The interval Newton method for two equations in a point x and a parameter p.

See Moore, Kearfott and Cloud (2009), in docs/bibliography.md.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from flint import arb, arb_mat

from topent._errors import UnprovedError
from topent._exact.balls import precision
from topent._parameters.solve.jets import Jet

Box: TypeAlias = Sequence[arb]
System: TypeAlias = Callable[[Box], Sequence[Jet]]

# A solution is first enclosed this closely, which is far finer than any stretch.
_FIRST_BITS = 150
# A Newton step squares the error, so it needs over twice as many bits.
WORKING_BITS = 320
# Each step of an orbit may lose this many more, as a slope of 65,536 would.
BITS_PER_STEP = 16
# The correct digits double with each step, so only a failing iteration takes as many.
_MOST_STEPS = 30


def _newton(system: System, box: Box) -> list[arb]:
    """A box that holds every solution in this one.

    It raises `UnprovedError` unless the Jacobian is regular, and so there is at most one.
    """
    values = system(box)
    jacobian, residual = (
        arb_mat([list(v.slopes) for v in values]),
        arb_mat([[v.centre] for v in values]),
    )
    step = jacobian.solve(residual, nonstop=True)
    image = [each.mid() - step[i, 0] for i, each in enumerate(box)]
    if not all(each.is_finite() for each in image):
        raise UnprovedError("the equations are not regular on the box")
    return image


def _meet(a: Box, b: Box) -> bool:
    return all(u.overlaps(v) for u, v in zip(a, b, strict=True))


def only_solution(system: System, box: Box) -> Box | None:
    """An enclosure of the one solution that the box may hold, or None if it holds none."""
    if not all(value.values.contains(0) for value in system(box)):
        return None
    if not _meet(_newton(system, box), box):
        return None
    found = _enclosed(system, box, _FIRST_BITS)
    # This raises unless the equations are regular on the hull, which then has no second solution.
    _newton(system, [a.union(b) for a, b in zip(box, found, strict=True)])
    return found if _meet(found, box) else None


def _enclosed(system: System, near: Box, bits: int) -> Box:
    """Plain Newton steps find a solution. The proof is a box that is mapped into its interior."""
    point = [each.mid() for each in near]
    for _ in range(_MOST_STEPS):
        radii = [(abs(each) + 1).upper() * arb(2) ** -bits for each in point]
        last, point = point, [each.mid() for each in _newton(system, point)]
        if all(abs(a - b) < radius / 4 for a, b, radius in zip(last, point, radii, strict=True)):
            box = [each + radius * arb(0, 1) for each, radius in zip(point, radii, strict=True)]
            image = _newton(system, box)
            if all(a.contains_interior(b) for a, b in zip(box, image, strict=True)):
                return image
            break
    raise UnprovedError("a solution could not be enclosed")


def sharpened(system: System, solution: Box, bits: int, spare: int) -> Box:
    """The same solution with a radius under 2^-bits. ``spare`` bits are lost to the equations."""
    with precision(bits + spare + WORKING_BITS):
        for _ in range(_MOST_STEPS):
            if solution[-1].rad() < arb(2) ** -bits:
                return solution
            solution = _newton(system, solution)
    raise UnprovedError("a solution could not be found to so many digits")
