"""From a word or a period, as the user gives it, to the search that it calls for."""

from flint import fmpq

from topent._errors import EscapeError, InputError, UndefinedError
from topent._exact.order import sign
from topent._formula.tree import ONE, Expr
from topent._maps.model import require_multimodal
from topent._maps.template import check_count
from topent._maps.word_text import read_symbols
from topent._maps.words import Word, read_words
from topent._parameters.progress import Report
from topent._parameters.reading import OFF_CENTRE, self_map
from topent._parameters.solve.critical import Target, critical_parameters
from topent._parameters.solve.cycles import WantedCycle, multiplier_parameters
from topent._parameters.solve.family import OneParameterFamily
from topent._parameters.solve.roots import Roots
from topent._symbolic.itinerary import shortest_period

# The working precision, and so the time of each step, grows with the word's length.
_LONGEST_WORD = 1024
# The shares of the range at which the family's shape is read: near its middle, and near each end.
_SAMPLES = (OFF_CENTRE, fmpq(31, 1021), fmpq(997, 1021))


def by_period(
    family: OneParameterFamily, period: int, start: int | None, bits: int, report: Report
) -> Roots:
    """The parameters at which a turning point has this least period, and meets no other."""
    target = Target(None, period, _index(start, _shapes(family)[0]))
    return critical_parameters(family, target, bits, report)


def by_word(
    family: OneParameterFamily,
    text: str,
    start: int | None,
    multiplier: Expr | None,
    bits: int,
    report: Report,
) -> Roots:
    """The parameters that have the word, or at which its cycle has the multiplier."""
    shapes = _shapes(family)
    word, first = _read_for_any(text, shapes), _index(start, shapes[0])
    if multiplier is not None and sign(multiplier):
        return multiplier_parameters(family, _cycles(word, multiplier), bits, report)
    if multiplier is not None and word.cycle is not None:
        raise InputError(
            "the multiplier is 0 where the cycle holds a turning point: end the word with it"
        )
    if word.cycle is not None:
        head, tail = word.places[: word.cycle], word.places[word.cycle :]
        word = Word(head + tail[: shortest_period(tail * 2)], word.cycle)
    if word.cycle == 0:
        raise InputError(
            f"the word {text!r} holds on whole intervals of parameters: end it with a turning "
            "point for the superstable one, or give a multiplier"
        )
    if first is None and word.cycle is None:
        first = word.places[-1] // 2
    return critical_parameters(family, Target(word, 0, first), bits, report)


def _shapes(family: OneParameterFamily) -> list[tuple[int, ...]]:
    """The branches' directions in those of a few sample maps that have the most branches."""
    (low, high), shapes, refusals = family.range, [], []
    for share in _SAMPLES:
        try:
            model = self_map(family.at(low + share * (high - low)))
        except (EscapeError, UndefinedError) as error:
            refusals.append(error)
            continue
        require_multimodal(model, "a kneading word or a period")
        shapes.append(tuple(model.directions))
    if not shapes:
        raise refusals[0]
    return [shape for shape in shapes if len(shape) == max(map(len, shapes))]


def _index(start: int | None, directions: tuple[int, ...]) -> int | None:
    if start is None:
        return None
    check_count(start, "the turning point to start from", len(directions) - 1)
    return start - 1


def _read_for_any(text: str, shapes: list[tuple[int, ...]]) -> Word:
    """The family may turn over within the range, so a word need suit only one of its shapes."""
    refusals = []
    for directions in shapes:
        try:
            return _read(text, directions)
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _read(text: str, directions: tuple[int, ...]) -> Word:
    """The word up to its first turning point, or with its tail begun as early as possible."""
    head, tail = read_symbols(text, directions)
    check_count(len(head + tail), "the length of the word", _LONGEST_WORD)
    hit = next((n for n, place in enumerate(head + tail) if place % 2), None)
    if hit is None and not tail:
        raise InputError(
            f"the word {text!r} simply stops: end it with a turning point (RLC), or with a "
            "repeating tail in parentheses (RL(R))"
        )
    if len(directions) == 2 and (head or hit is not None):
        read_words(text, "+" if directions[0] > 0 else "-")  # Refuses an inadmissible word.
    if hit is not None:
        return Word((head + tail)[: hit + 1], None)
    while head and head[-1] == tail[-1]:
        head, tail = head[:-1], (tail[-1], *tail[:-1])
    return Word(head + tail, len(head))


def _cycles(word: Word, multiplier: Expr) -> list[WantedCycle]:
    """The cycles that the word may mean, each from its last point on.

    A final turning point stands for the branches on both of its sides. In any one map, only one of
    them gives the multiplier its sign.
    """
    if word.cycle:
        raise InputError("a multiplier needs a periodic word, such as RLC or (RLL)")
    *others, last = (place // 2 for place in word.places)
    cycles = []
    for first in (last, last + 1) if word.cycle is None else (last,):
        cycles.append(cycle := WantedCycle((first, *others), multiplier))
        if cycle.half:
            # Its window may also open where the cycle of half its period doubles.
            cycles.append(WantedCycle(cycle.branches[: cycle.half], -ONE, must_attract=True))
    return cycles
