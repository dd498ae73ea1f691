"""What the words of a formula mean: which is the variable, and how `rx` splits into r and x."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Sequence

from topent._errors import InputError
from topent._formula.characters import SUBSCRIPT
from topent._formula.tree import Expr, parameter
from topent._formula.vocabulary import CONSTANTS, FUNCTIONS, HALF_TURNS, UNSUPPORTED

_GREEK = {
    chr(code): unicodedata.name(chr(code)).split()[-1].replace("LAMDA", "LAMBDA").lower()
    for code in range(ord("α"), ord("ω") + 1)
}
_GREEK |= {letter.upper(): name.capitalize() for letter, name in _GREEK.items()}
# Splitting a word takes time cubic in its length, so a longer one is simply unknown.
_LONGEST_WORD = 100
# Each unknown word that is tried as the variable costs a reading of all the others.
_MOST_CANDIDATES = 5
# A command, or a letter, with its subscripts: no product is hidden inside one of these.
_SYMBOL = re.compile(rf"(?:\\[A-Za-z]+|.){SUBSCRIPT}*")


def canonical(name: str) -> str:
    r"""One spelling for μ, \mu and mu, and one for v_1, v_{1}, v₁ and v1."""
    name = re.sub(r"\\var(?!pi)|[\\_{}\s]", "", unicodedata.normalize("NFKC", name))
    return "".join(_GREEK.get(letter, letter) for letter in name)


def meanings_of(known: Collection[str]) -> dict[str, Expr]:
    """The trees of the constants and of the known parameters, by their canonical names."""
    return CONSTANTS | {canonical(name): parameter(name) for name in known}


def likely_states(arguments: Collection[str]) -> list[str]:
    """Those of a function's arguments whose names suit a state better than a parameter."""
    state = r"([xyzu]|theta|phi|θ|state|pop|population)_?[0nt]?|N_?[0t]?|X0?"
    return [name for name in arguments if re.fullmatch(state, name)]


def did_you_mean(word: str, choices: Collection[str]) -> str:
    """A clause that suggests the closest choice, if any is close."""
    # A little stricter than difflib's default, which matches unrelated short names.
    close = difflib.get_close_matches(word, choices, n=1, cutoff=0.7)
    return f" (did you mean {close[0]!r}?)" if close else ""


def is_function(spelling: str) -> bool:
    """Whether the whole word names a function. sinπ does not: it is sin, then π."""
    name = canonical(spelling).lower()
    return name in FUNCTIONS and (spelling.isascii() or name not in HALF_TURNS)


def readings_of(spelling: str, known: Collection[str]) -> list[list[str]]:
    """Up to two ways to write the word as known names in a row."""
    word = canonical(spelling)
    if word in known or is_function(spelling):
        return [[word]]
    if len(word) > _LONGEST_WORD or word in _GREEK.values() or word.lower() in UNSUPPORTED:
        return []
    symbols = [canonical(symbol) for symbol in _SYMBOL.findall(spelling)]
    # ways[i] has the ways to write the first i symbols.
    ways: list[list[list[str]]] = [[[]]]
    for end in range(1, len(symbols) + 1):
        ends = [(i, "".join(symbols[i:end])) for i in range(end)]
        pieces = [
            (i, piece)
            for i, piece in ends
            if piece in known or (piece in FUNCTIONS and piece not in HALF_TURNS)
        ]
        ways.append([[*way, piece] for i, piece in pieces for way in ways[i]][:2])
    return ways[-1]


def is_readable(spelling: str, known: Collection[str]) -> bool:
    return bool(readings_of(spelling, known))


def split_product(spelling: str, known: Collection[str]) -> list[str]:
    """The word as known names in a row: rx is r, then x."""
    word, readings = canonical(spelling), readings_of(spelling, known)
    if not readings and word.lower() in UNSUPPORTED:
        raise InputError(
            f"unknown name {word!r} in the formula: topent has no such function; write it in "
            "terms of others, or give the map as a Python function"
        )
    if len(readings) > 1:
        first, second = (" ".join(reading) for reading in readings)
        raise InputError(f"{word!r} is ambiguous: it could be '{first}' or '{second}'; put in a *")
    if not readings:
        hint = did_you_mean(word, [*known, *FUNCTIONS])
        stem = word[:-1] if word.endswith("x") and len(word) > 1 and not hint else word
        if re.search(SUBSCRIPT, spelling):
            hint += "; an index of the variable must be the same throughout"
        raise InputError(
            f"unknown name {word!r} in the formula{hint}; if {stem!r} is a parameter, give it a "
            f"value with -p {stem}=VALUE (in Python, params={{{stem!r}: VALUE}})"
        )
    return readings[0]


def _looks_like_product(spelling: str) -> bool:
    """βx, βθ and ax_n are products even if a factor has no value. Δt and x_new are names."""
    stem = re.split(SUBSCRIPT, spelling)[0].lstrip("Δδ")
    return len(stem) > 1 and stem[0] != "\\" and (stem[-1] == "x" or not stem.isascii())


def find_variable(words: Sequence[str], parameters: Collection[str]) -> str:
    """The name that, as the variable, lets every word be read; or else the likeliest one."""
    known = {*parameters, *CONSTANTS}
    spelled = {canonical(word): word for word in words}
    unknown = sorted((word for word in spelled if not is_readable(spelled[word], known)), key=len)
    uses = [canonical(word) for word in words]

    def is_one_name(word: str) -> bool:
        if word.lower() in UNSUPPORTED or _looks_like_product(spelled[word]):
            return False
        # `ax` or `ay` on its own is far likelier a product with a forgotten parameter.
        if len(word) == 1 or spelled[word] != word or word in _GREEK.values():
            return True
        if word[1:].isdigit() or word == "xn":
            return True
        return "x" not in (word[0], word[-1]) and (len(word) > 2 or uses.count(word) > 1)

    letters = dict.fromkeys(unknown[0] if unknown else "")
    for candidate in ["x", *filter(is_one_name, unknown[:_MOST_CANDIDATES]), *letters]:
        if all(is_readable(spelled[word], {candidate, *known}) for word in unknown):
            return candidate
    if any("x" in word for word in unknown):
        return "x"
    likeliest = max(unknown, key=uses.count)
    return spelled[likeliest][-1] if _looks_like_product(spelled[likeliest]) else likeliest
