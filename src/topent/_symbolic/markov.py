"""The Markov graph of kneading data in which every itinerary repeats.

The entropy is the logarithm of the graph's spectral radius, or zero.
"""

from flint import fmpz_mat, fmpz_poly

from topent._symbolic.cells import components, covering, forks
from topent._symbolic.kneading import Kneading, anchored_ends

_LARGEST_MATRIX = 520


def _germs(kneading: Kneading) -> tuple[list[int], list[int]]:
    """For each germ of the orbits of the branches' ends, its branch and the germ it maps to."""
    first, last = anchored_ends(kneading.directions)
    branch_of: list[int] = []
    successor: list[int] = []
    start = {}
    for itinerary in (first, last, *kneading.critical):
        assert itinerary.cycle is not None
        offset = start[itinerary] = len(branch_of)
        branch_of += itinerary.symbols
        successor += [*range(offset + 1, len(branch_of)), offset + itinerary.cycle]
    ends = [(j, end) for j in range(len(kneading.directions)) for end in (0, 1)]
    images = [first, *(kneading.image(*end) for end in ends[1:-1]), last]
    for (j, _), image in zip(ends, images, strict=True):
        successor.append(len(branch_of) if image is None else start[image])
        branch_of.append(j)
    return branch_of, successor


class MarkovGraph:
    def __init__(self, kneading: Kneading) -> None:
        self._start, self._stop = covering(*_germs(kneading), list(kneading.directions))
        self._leader = components(self._start, self._stop)
        self._branching = {
            self._leader[cell] for cell in forks(self._start, self._stop, self._leader)
        }

    @property
    def has_zero_entropy(self) -> bool:
        return not self._branching

    def factors(self) -> list[fmpz_poly] | None:
        """Irreducible polynomials of which one has e^h as a root; None if that would take long."""
        groups = [[c for c, own in enumerate(self._leader) if own == k] for k in self._branching]
        if sum(len(cells) ** 4 for cells in groups) > _LARGEST_MATRIX**4:
            return None
        found: list[fmpz_poly] = []
        for cells in groups:
            rows = [[int(self._start[a] <= b < self._stop[a]) for b in cells] for a in cells]
            found += [p for p, _ in fmpz_mat(rows).charpoly().factor()[1] if p not in found]
        return found
