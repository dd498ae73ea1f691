"""The Markov graph of finitely many germs that map to one another.

Germ i lies in branch ``branch_of[i]``, and maps to germ ``successor[i]``. The graph's vertices are
the cells between consecutive germs, and each cell covers a run of cells.
"""


def ranks(branch_of: list[int], successor: list[int], directions: list[int]) -> list[int]:
    """The germs' order on the line, equal for equal itineraries.

    This is prefix doubling, as for a suffix array: each round compares twice as many symbols.
    """
    n = len(branch_of)
    rank, sign, classes = branch_of.copy(), [directions[j] for j in branch_of], 0
    while True:
        # Each key packs three numbers: the germ's rank, its successor's signed rank, and i.
        keys = [(rank[i] * 2 * n + n + sign[i] * rank[successor[i]]) * n + i for i in range(n)]
        keys.sort()
        count = 0
        for place in range(n):
            count += place > 0 and keys[place] // n != keys[place - 1] // n
            rank[keys[place] % n] = count
        if count + 1 == classes:
            return rank
        classes = count + 1
        sign = [sign[i] * sign[successor[i]] for i in range(n)]
        successor = [successor[i] for i in successor]


def covering(
    branch_of: list[int], successor: list[int], directions: list[int]
) -> tuple[list[int], list[int]]:
    """Cell k lies between ranks k and k + 1, and covers ``range(start[k], stop[k])``."""
    rank = ranks(branch_of, successor, directions)
    cells = max(rank)
    germ, start, stop = [0] * (cells + 1), [0] * cells, [0] * cells
    for i in range(len(rank)):
        germ[rank[i]] = i
    for k in range(cells):
        if branch_of[germ[k]] == branch_of[germ[k + 1]]:
            a, b = rank[successor[germ[k]]], rank[successor[germ[k + 1]]]
            start[k], stop[k] = min(a, b), max(a, b)
    return start, stop


def components(start: list[int], stop: list[int]) -> list[int]:
    """For each cell, one cell of its strongly connected component (Tarjan, without recursion)."""
    n = len(start)
    # `path` is Tarjan's stack, and `height` a cell's place on it. `calls` replaces the call stack,
    # and `target` is the next edge to follow from each cell.
    leader, low, height, target = [-1] * n, [0] * n, [0] * n, start.copy()
    path, calls, on_path = [0] * n, [0] * n, 0
    for root in range(n):
        depth, calls[0] = (1 if low[root] == 0 else 0), root
        while depth:
            cell = calls[depth - 1]
            if low[cell] == 0:
                path[on_path] = cell
                on_path += 1
                low[cell] = height[cell] = on_path
            if target[cell] == stop[cell]:
                depth -= 1
                while low[cell] == height[cell] and leader[cell] < 0:
                    on_path -= 1
                    leader[path[on_path]] = cell
            elif low[target[cell]] == 0:
                calls[depth] = target[cell]
                depth += 1
            else:
                if leader[target[cell]] < 0:
                    low[cell] = min(low[cell], low[target[cell]])
                target[cell] += 1
    return leader


def forks(start: list[int], stop: list[int], leader: list[int]) -> list[int]:
    """The cells that cover two or more of their own component. Without one, the entropy is zero."""
    found = []
    for cell in range(len(start)):
        count = 0
        for other in range(start[cell], stop[cell]):
            count += leader[other] == leader[cell]
        if count > 1:
            found.append(cell)
    return found
