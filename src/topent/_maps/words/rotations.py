"""A periodic word names a cycle, and may start at any of its points."""

from itertools import accumulate
from operator import mul


def period_of(places: tuple[int, ...], cycle: int | None) -> tuple[int, ...] | None:
    """The shortest block that the word repeats from its very start, if there is one."""
    if cycle is None:
        return None
    length = len(places) - cycle
    if places[:cycle] != places[length:]:
        return None
    text = "".join(map(chr, places[:length]))
    return places[: (text + text).index(text, 1)]


def from_critical_value(
    block: tuple[int, ...], k: int, directions: tuple[int, ...]
) -> tuple[int, ...]:
    """The rotation that can be the word of turning point k; the block itself if that is unknown.

    A cycle through the turning point starts just after it. Any other cycle of a unimodal map starts
    at its outermost point. With more turning points, several of its points could be the value.
    """
    if 2 * k + 1 in block:
        return _rotated(block, block.index(2 * k + 1) + 1)
    if len(directions) > 2 or any(place % 2 for place in block):
        return block
    # The further out a point is, the sooner its iterates fall where another's rise.
    signs = list(accumulate((directions[place // 2] for place in block * 2), mul, initial=1))
    seen_from = {own: bytes(sign == own for sign in signs) for own in (1, -1)}
    n = len(block)
    return _rotated(block, min(range(n), key=lambda i: seen_from[signs[i]][i : i + n + 1]))


def nearest_to_jump(block: tuple[int, ...], place: int) -> tuple[int, ...]:
    """The rotation of a Lorenz map's cycle that starts at its innermost point in this branch."""
    n, twice = len(block), bytes(block * 2)
    starts = [i for i in range(n) if block[i] == place] or [0]
    return _rotated(block, (min if place else max)(starts, key=lambda i: twice[i : i + n]))


def _rotated(block: tuple[int, ...], start: int) -> tuple[int, ...]:
    return block[start:] + block[:start]
