"""The Markov graph of kneading data in which every itinerary repeats.

Its vertices are the cells between consecutive itineraries, and each cell covers a run of cells.
The entropy is the logarithm of the graph's spectral radius, or zero.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from flint import fmpz_mat, fmpz_poly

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


def _ranks(branch_of: list[int], successor: list[int], directions: Sequence[int]) -> list[int]:
    """The germs' order on the line, equal for equal itineraries. Each round doubles the depth."""
    rank, sign, classes = branch_of, [directions[j] for j in branch_of], 0
    while True:
        keys = [(r, s * rank[i]) for r, s, i in zip(rank, sign, successor, strict=True)]
        place = {key: i for i, key in enumerate(sorted(set(keys)))}
        rank = [place[key] for key in keys]
        if len(place) == classes:
            return rank
        classes = len(place)
        sign = [s * sign[i] for s, i in zip(sign, successor, strict=True)]
        successor = [successor[i] for i in successor]


def _covering(kneading: Kneading) -> list[range]:
    """For cell k, which lies between ranks k and k + 1, the cells that it covers."""
    branch_of, successor = _germs(kneading)
    rank = _ranks(branch_of, successor, kneading.directions)
    germ = {r: i for i, r in enumerate(rank)}
    return [
        range(*sorted((rank[successor[a]], rank[successor[b]])))
        if branch_of[a] == branch_of[b]
        else range(0)
        for a, b in pairwise(germ[r] for r in range(len(germ)))
    ]


def _components(covers: list[range]) -> Iterator[list[int]]:
    """The strongly connected components, by Tarjan's method without recursion."""
    done = len(covers) + 1
    low = [0] * len(covers)
    path: list[int] = []
    for root in range(len(covers)):
        calls = [] if low[root] else [(root, iter(covers[root]), 0)]
        while calls:
            cell, targets, height = calls[-1]
            if not low[cell]:
                path.append(cell)
                low[cell] = len(path)
            for target in targets:
                if not low[target]:
                    calls.append((target, iter(covers[target]), len(path)))
                    break
                low[cell] = min(low[cell], low[target])
            else:
                calls.pop()
                if low[cell] <= height:
                    low[calls[-1][0]] = min(low[calls[-1][0]], low[cell])
                    continue
                yield path[height:]
                for member in path[height:]:
                    low[member] = done
                del path[height:]


class MarkovGraph:
    def __init__(self, kneading: Kneading) -> None:
        self._covers = _covering(kneading)
        # Only a component that is more than one loop gives exponential growth.
        self._branching = [cells for cells in _components(self._covers) if self._branches(cells)]

    def _branches(self, cells: list[int]) -> bool:
        members = set(cells)
        return any(len(members.intersection(self._covers[cell])) > 1 for cell in cells)

    @property
    def has_zero_entropy(self) -> bool:
        return not self._branching

    def factors(self) -> list[fmpz_poly] | None:
        """Irreducible polynomials of which one has e^h as a root; None if that would take long."""
        if sum(len(cells) ** 4 for cells in self._branching) > _LARGEST_MATRIX**4:
            return None
        found: list[fmpz_poly] = []
        for cells in self._branching:
            matrix = fmpz_mat([[int(b in self._covers[a]) for b in cells] for a in cells])
            found += [factor for factor, _ in matrix.charpoly().factor()[1] if factor not in found]
        return found
