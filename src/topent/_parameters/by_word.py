"""From a word or a period, as the user gives it, to the search that it calls for."""

from collections.abc import Callable
from math import prod

from flint import fmpq

from topent._errors import EscapeError, InputError, UndefinedError
from topent._exact.order import sign
from topent._formula.tree import ONE, Expr, number
from topent._maps.analysis import analyse
from topent._maps.model import require_multimodal
from topent._maps.template import check_count
from topent._maps.word_text import read_symbols
from topent._maps.words import Word, read_words
from topent._parameters.critical import Target, critical_parameters
from topent._parameters.cycles import multiplier_parameters
from topent._parameters.roots import Family, Roots
from topent._symbolic.itinerary import shortest_period

# The number of solutions doubles with each period.
LONGEST_PERIOD = 16
LONGEST_WORD = 1024
# Where the family is looked at, as shares of the range, to learn its shape.
_GLANCES = (fmpq(509, 1021), fmpq(31, 1021), fmpq(997, 1021))


def by_period(
    family: Family, period: int, start: int | None, bits: int, report: Callable[[str], None]
) -> Roots:
    """The parameters at which a turning point has this least period, and meets no other."""
    check_count(period, "the period", LONGEST_PERIOD, "; a longer orbit can be found by its word")
    target = Target(None, period, _index(start, _shape(family)))
    return critical_parameters(family, target, bits, report)


def by_word(
    family: Family,
    text: str,
    start: int | None,
    multiplier: Expr | None,
    bits: int,
    report: Callable[[str], None],
) -> Roots:
    directions = _shape(family)
    word, first = _read(text, directions), _index(start, directions)
    if multiplier is not None and sign(multiplier):
        return multiplier_parameters(family, *_cycle(word, directions, multiplier), bits, report)
    if multiplier is not None and word.cycle is not None:
        raise InputError(
            "the multiplier is 0 where the cycle holds a turning point: end the word with it"
        )
    if word.cycle == 0:
        raise InputError(
            f"the word {text!r} holds on whole intervals of parameters: end it with a turning "
            "point for the superstable one, or give a multiplier"
        )
    if first is None and word.cycle is None:
        first = word.places[-1] // 2
    return critical_parameters(family, Target(word, 0, first), bits, report)


def _shape(family: Family) -> tuple[int, ...]:
    """The branches' directions where the family has the most of them."""
    shapes, refusals = [], []
    for share in _GLANCES:
        value = number(family.range[0] + share * (family.range[1] - family.range[0]))
        try:
            model = analyse(family.template.at({family.name: value})).model
        except (EscapeError, UndefinedError) as error:
            refusals.append(error)
            continue
        require_multimodal(model, "a kneading word or a period")
        shapes.append(tuple(model.directions))
    if not shapes:
        raise refusals[0]
    return max(shapes, key=len)


def _index(start: int | None, directions: tuple[int, ...]) -> int | None:
    if start is not None:
        check_count(start, "the turning point to start from", len(directions) - 1)
    return start and start - 1


def _read(text: str, directions: tuple[int, ...]) -> Word:
    """The word in its shortest form."""
    head, tail = read_symbols(text, directions)
    check_count(len(head + tail), "the length of the word", LONGEST_WORD)
    hit = next((n for n, place in enumerate(head + tail) if place % 2), None)
    if hit is None and not tail:
        raise InputError(
            f"the word {text!r} simply stops: end it with a turning point (RLC), or with a "
            "repeating tail in parentheses (RL(R))"
        )
    if len(directions) == 2 and (head or hit is not None):
        read_words(text, "+" if directions[0] > 0 else "-")
    if hit is not None:
        return Word((head + tail)[: hit + 1], None)
    tail = tail[: shortest_period(tail * 2)]
    while head and head[-1] == tail[-1]:
        head, tail = head[:-1], (tail[-1], *tail[:-1])
    return Word(head + tail, len(head))


def _cycle(word: Word, directions: tuple[int, ...], multiplier: Expr) -> tuple[list[int], Expr]:
    """The branches of the cycle that has a multiplier of this sign, from its last point on."""
    if word.cycle:
        raise InputError("a multiplier needs a periodic word, such as RLC or (RLL)")
    *branches, last = (place // 2 for place in word.places)
    if word.cycle is None and prod(directions[j] for j in (*branches, last)) != sign(multiplier):
        last += 1
    cycle, period = [last, *branches], shortest_period([*branches, last] * 2)
    if 2 * period == len(cycle) and multiplier is ONE:
        # The window opens where the cycle of half its period doubles.
        return cycle[:period], -ONE
    return cycle, multiplier
