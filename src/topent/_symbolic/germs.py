"""Itineraries that repeat, as a finite table of germs that map to one another."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from topent._symbolic.itinerary import Itinerary
from topent._symbolic.kneading import Kneading


@dataclass(frozen=True)
class Germs:
    """Germ i lies in ``branch_of[i]`` and maps to germ ``successor[i]``."""

    branch_of: list[int] = field(default_factory=list)
    successor: list[int] = field(default_factory=list)

    def add(self, branch: int, image: int | None) -> None:
        """Add a germ. One on a flat branch has no image, and is its own successor."""
        self.successor.append(len(self.branch_of) if image is None else image)
        self.branch_of.append(branch)

    def add_orbit(self, symbols: Sequence[int], cycle: int | None) -> int:
        """Add a germ for each symbol of a word that repeats, and return the index of the first."""
        assert cycle is not None
        first = len(self.branch_of)
        self.branch_of.extend(symbols)
        self.successor.extend([*range(first + 1, len(self.branch_of)), first + cycle])
        return first


def critical_germs(kneading: Kneading) -> tuple[Germs, dict[Itinerary, int]]:
    """A table of the critical orbits, followed by the germs ``kneading.at_cuts``; and the index
    at which each orbit starts."""
    germs = Germs()
    start = {each: germs.add_orbit(each.symbols, each.cycle) for each in kneading.critical}
    for j, end in kneading.at_cuts:
        image = kneading.image(j, end)
        germs.add(j, None if image is None else start[image])
    return germs, start
