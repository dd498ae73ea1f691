"""Text to a tree. The text is only ever scanned and parsed, never run."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache

from lark import Token, UnexpectedToken

from topent import _limits
from topent._errors import InputError, LimitError
from topent._formula import names
from topent._formula.grammar import Call, Misreading, build_tree
from topent._formula.heading import remove_heading
from topent._formula.lexer import Lexeme, decimal, formula_error, plain, scan
from topent._formula.tree import Expr, X, parameter, parameters
from topent._formula.vocabulary import CONSTANTS, FUNCTIONS

_NOT_FINITE = ("nan", "inf", "infinity", "infty", "oo")


def parse_map(text: str, known: Collection[str] = ()) -> Expr:
    """The tree of a formula in one variable and the ``known`` parameters."""
    return _parse_map(text, tuple(known))


@lru_cache(maxsize=64)
def _parse_map(text: str, known: tuple[str, ...]) -> Expr:
    _check_length(text)
    body, variable = remove_heading(plain(text))
    lexemes = scan(body, text)
    meanings = _meanings(known)
    if variable is None:
        words = [lexeme.value for lexeme in lexemes if _is_name(lexeme)]
        variable = names.find_variable(words, meanings)
    variable = names.canonical(variable)
    if variable in map(names.canonical, known):
        raise InputError(f"{variable!r} is the map's variable, so it cannot be a parameter too")
    tree = _parse(text, lexemes, meanings | {variable: X})
    if parameters(tree) and not tree.has_x:
        raise InputError("the formula has no variable: every name in it is given as a parameter")
    return tree


def parse_constant(text: str, known: Collection[str] = ()) -> Expr:
    """The tree of an expression in the ``known`` parameters alone."""
    _check_length(text)
    return _parse(text, scan(plain(text), text), _meanings(known))


def _check_length(text: str) -> None:
    if len(text) > _limits.FORMULA_LENGTH:
        raise LimitError(
            f"the formula has {len(text):,} characters; the limit is {_limits.FORMULA_LENGTH:,}"
        )


def _meanings(known: Collection[str]) -> dict[str, Expr]:
    return CONSTANTS | {names.canonical(name): parameter(name) for name in known}


def _is_name(lexeme: Lexeme) -> bool:
    if lexeme.kind != "WORD":
        return False
    word = names.canonical(lexeme.value)
    return word != "If" and word.lower() not in _NOT_FINITE and not re.fullmatch(r"log\d+", word)


def _parse(text: str, lexemes: list[Lexeme], meanings: dict[str, Expr]) -> Expr:
    if not lexemes:
        raise InputError("the formula is empty")
    try:
        _check_commas(text, lexemes)
        named = [part for lexeme in lexemes for part in _name(lexeme, meanings)]
        return build_tree([Token(kind, value, start_pos=at) for kind, value, at in _calls(named)])
    except Misreading as error:
        raise formula_error(text, error.position, error.problem) from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise formula_error(text, len(text.rstrip()), "it ends too early") from None
        position = error.token.start_pos or 0
        raise formula_error(text, position, f"{text[position]!r} is not expected here") from None


def _check_commas(text: str, lexemes: list[Lexeme]) -> None:
    """Refuse 3,8 unless the comma is needed to separate a function's arguments."""
    groups: list[tuple[str, list[int]]] = [("", [])]
    finished = []
    for before, lexeme in zip([lexemes[0], *lexemes], lexemes, strict=False):
        if lexeme.kind == "OPEN":
            groups.append((names.canonical(before.value) if before.kind == "WORD" else "", []))
        elif lexeme.kind == "COMMA":
            groups[-1][1].append(lexeme.position)
        elif lexeme.kind == "CLOSE":
            finished.append(groups.pop())
    in_list = "piecewise" in text.lower()
    for caller, commas in [*groups, *finished]:
        function = FUNCTIONS.get("where" if caller == "If" else caller.lower())
        if len(commas) < (function.fewest if function else 1) or (in_list and not function):
            continue
        for comma in commas:
            whole = re.search(r"(?<![\w.^])\d+$", text[max(0, comma - 40) : comma])
            places = re.match(r"\d+(?![\d.])", text[comma + 1 :])
            if whole and places:
                a, b = whole[0], places[0]
                raise Misreading(
                    comma,
                    f"{a},{b} is ambiguous: write {a}.{b} for a decimal, {a}{b} for one whole "
                    f"number, or '{a}, {b}' for two",
                )


def _name(lexeme: Lexeme, meanings: dict[str, Expr]) -> Iterator[Lexeme]:
    """A word as the names and functions that it is made of."""
    kind, spelling, position = lexeme
    if kind == "ROOT":
        index = re.search(r"\d+", spelling)
        call = Call("nthroot", decimal(index[0])) if index else Call("sqrt")
        yield Lexeme("BARE", call, position)
    elif kind != "WORD":
        yield lexeme
    elif (word := names.canonical(spelling)) in meanings:
        yield Lexeme("NAME", meanings[word], position)
    elif word.lower() in _NOT_FINITE:
        raise InputError(f"numbers must be finite, and {spelling} is not")
    elif word == "If":
        yield Lexeme("BARE", Call("where"), position)
    elif re.fullmatch(r"log\d+", word):
        yield Lexeme("BARE", Call("log", decimal(word[3:])), position)
    else:
        for part in names.split(word, meanings):
            is_name = part in meanings
            yield Lexeme("NAME" if is_name else "BARE", meanings.get(part, Call(part)), position)


def _calls(lexemes: list[Lexeme]) -> Iterator[Lexeme]:
    """Mark the functions that have a bracket, and move the power of sin^2 into its token."""
    i = 0
    while i < len(lexemes):
        kind, value, position = lexemes[i]
        i += 1
        if kind == "BARE":
            ahead = [lexeme.kind for lexeme in lexemes[i : i + 4]]
            if ahead[:2] == ["POWER", "NUMBER"]:
                value, i = value._replace(power=lexemes[i + 1].value), i + 2
            elif ahead == ["POWER", "OPEN", "NUMBER", "CLOSE"]:
                value, i = value._replace(power=lexemes[i + 2].value), i + 4
            elif ahead[:1] == ["POWER"]:
                problem = "this is ambiguous: name the inverse function, or raise the whole call"
                raise Misreading(lexemes[i].position, problem)
            if i < len(lexemes) and lexemes[i].kind == "OPEN":
                kind = "CALL"
        yield Lexeme(kind, value, position)
