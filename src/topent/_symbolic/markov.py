"""The Markov graph of kneading data in which every itinerary repeats.

The entropy is the logarithm of the graph's spectral radius, or zero.
"""

from flint import fmpz_mat, fmpz_poly

from topent._symbolic.covering import components, covering, forks
from topent._symbolic.germs import critical_germs
from topent._symbolic.kneading import Kneading, anchored_ends

# A characteristic polynomial takes about n^4 steps, which is too slow beyond this n.
LARGEST_MATRIX = 520


class CoveringGraph:
    """Which cells between the critical orbits cover which, with the ends taken as anchored."""

    def __init__(self, kneading: Kneading) -> None:
        directions = list(kneading.directions)
        germs, _ = critical_germs(kneading)
        for j, image in zip((0, len(directions) - 1), anchored_ends(directions), strict=True):
            germs.add(j, germs.add_orbit(image.symbols, image.cycle))
        self._start, self._stop = covering(germs.branch_of, germs.successor, directions)
        self._leader = components(self._start, self._stop)
        # The components that are more than one cycle. Only they have positive entropy.
        self._branching = {
            self._leader[cell] for cell in forks(self._start, self._stop, self._leader)
        }

    @property
    def has_zero_entropy(self) -> bool:
        return not self._branching

    def factors(self) -> list[fmpz_poly] | None:
        """Irreducible polynomials of which one has e^h as a root; None if that would take long."""
        groups = [[c for c, own in enumerate(self._leader) if own == k] for k in self._branching]
        if sum(len(cells) ** 4 for cells in groups) > LARGEST_MATRIX**4:
            return None
        found: list[fmpz_poly] = []
        for cells in groups:
            rows = [[int(self._start[a] <= b < self._stop[a]) for b in cells] for a in cells]
            found += [p for p, _ in fmpz_mat(rows).charpoly().factor()[1] if p not in found]
        return found
