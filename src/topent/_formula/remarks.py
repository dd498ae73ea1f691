"""Notes on text that was given its usual reading, but has another fair one."""

from collections.abc import Iterator

from topent._formula.calculus import is_linear, multiplicands
from topent._formula.grammar import Misreading
from topent._formula.lexer import Lexeme, group_end
from topent._formula.tree import ONE, Expr, X

_NOTHING = Lexeme("", "", -1)


def other_readings(text: str, tokens: list[Lexeme], tree: Expr) -> Iterator[str]:
    """One note for each doubtful place among the tokens, whose names are resolved."""
    padded = [*tokens, _NOTHING, _NOTHING]
    for i, token in enumerate(tokens):
        before, after = padded[i - 1], padded[i + 1]
        is_constant = before.kind in ("NUMBER", "NAME") and not before.has_x
        if token.kind == "FLOOR_DIVIDE" and is_constant:
            yield "a//b was read as floor(a/b), as in Python; for Julia's fraction, write a/b"
        elif token.value == "·" and before.kind == after.kind == "NUMBER":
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
            yield from _on_brackets(text, tokens[i:end], before, padded[end], tree)


def _is_pair(tokens: list[Lexeme], start: int) -> bool:
    i = start + 1
    while i < len(tokens) and tokens[i].kind not in ("COMMA", "CLOSE"):
        i = group_end(tokens, i)
    return i < len(tokens) and tokens[i].kind == "COMMA"


def _needs_wrapping(tree: Expr, inside: list[Lexeme], is_whole: bool) -> bool:
    """Whether the formula is one that is only studied mod 1, so that braces are no mere brackets.

    That is a straight line; or, in braces from end to end, a power of x or a lift x + g(x).
    """
    if is_linear(tree):
        return True
    numerator, denominator = tree.args if tree.op == "div" else (tree, ONE)
    factors = [f for part in (numerator, denominator) for f in multiplicands(part) if f.has_x]
    is_power = all(f is X or (f.op == "pow" and f.args[0] is X) for f in factors)
    return is_whole and (is_power or (inside[0].value is X and inside[1].kind == "PLUS"))


def _on_brackets(
    text: str, group: list[Lexeme], before: Lexeme, after: Lexeme, tree: Expr
) -> Iterator[str]:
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
        # Equation editors put braces round a term, as in 1 - {ax^2}.
        if is_term and _needs_wrapping(tree, inside, not (before.kind or after.kind)):
            problem = (
                "{...} is ambiguous: write (...) to group, or frac(...) for the fractional part"
            )
            raise Misreading(opening.position, problem)
        yield "{...} was read as a bracket; for the fractional part, write frac(...)"
