"""Notes on text that was given its usual reading, but has another fair one."""

from collections.abc import Iterator

from topent._formula.grammar import Misreading
from topent._formula.lexer import Lexeme, group_end

_NOTHING = Lexeme("", "", -1)


def other_readings(text: str, tokens: list[Lexeme]) -> Iterator[str]:
    """One note for each doubtful place among the tokens, whose names are resolved."""
    padded = [*tokens, _NOTHING, _NOTHING]
    for i, token in enumerate(tokens):
        before, after = padded[i - 1], padded[i + 1]
        is_constant = before.kind in ("NUMBER", "NAME") and not before.has_x
        if token.kind == "FLOOR_DIVIDE" and is_constant:
            yield "a//b was read as floor(a/b), as in Python; for Julia's fraction, write a/b"
        elif token.value in ("·", " · ") and before.kind == after.kind == "NUMBER":
            yield "a raised dot between digits was read as a product; for a decimal, write a point"
        elif token.kind == "POWER" and token.value in ("^", ".^"):
            following = padded[group_end(tokens, i + 1)]
            if following.kind == "POWER" and following.value in ("^", ".^"):
                yield "a^b^c was read as a^(b^c); for MATLAB's reading, write (a^b)^c"
        elif token.kind == "POWER" and text[token.position :].lstrip("³⁴⁵ⁿ").startswith("√"):
            yield "a superscript before √ was read as a power; for a root, write nthroot(x, n)"
        elif token.kind == "CALL" and token.call.name == "log" and _is_pair(tokens, i + 1):
            yield "log(a, b) was read with base b, as in Python; Julia puts the base first"
        elif token.kind == "OPEN" and before.kind not in ("CALL", "POWER"):
            end = group_end(tokens, i)
            yield from _on_brackets(text, tokens[i:end], before, padded[end])


def _is_pair(tokens: list[Lexeme], start: int) -> bool:
    i = start + 1
    while i < len(tokens) and tokens[i].kind not in ("COMMA", "CLOSE"):
        i = group_end(tokens, i)
    return i < len(tokens) and tokens[i].kind == "COMMA"


def _is_power(tokens: list[Lexeme]) -> bool:
    """Whether the tokens are one base and its exponent."""
    i = group_end(tokens, 0)
    return i < len(tokens) and tokens[i].kind == "POWER" and group_end(tokens, i + 1) == len(tokens)


def _on_brackets(text: str, group: list[Lexeme], before: Lexeme, after: Lexeme) -> Iterator[str]:
    """Older papers write [x] for the integer part, and {x} for the fractional part."""
    opening, *inside = group
    kinds = {token.kind for token in inside}
    has_x = any(token.has_x for token in inside)
    if not has_x or kinds & {"RELATION", "IN", "UNTIL"} or _is_pair(group, 0):
        return
    is_term = {before.kind, after.kind} <= {"", "PLUS", "MINUS"}
    # Square brackets around round ones are the usual way to nest.
    if opening.value == "[" and (is_term or "OPEN" not in kinds):
        yield "[...] was read as a bracket; for the integer part, write floor(...)"
    elif opening.value == "{" and "\\" not in text and "piecewise" not in text.lower():
        # Equation editors put braces round a power, as in 1 - {x^2}.
        if is_term and not (_is_power(inside[:-1]) and (before.kind or after.kind)):
            problem = (
                "{...} is ambiguous: write (...) to group, or frac(...) for the fractional part"
            )
            raise Misreading(opening.position, problem)
        yield "{...} was read as a bracket; for the fractional part, write frac(...)"
