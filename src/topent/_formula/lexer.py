"""The spellings of Python, MATLAB, Mathematica, LaTeX and Unicode, reduced to one set of tokens."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from topent import _limits
from topent._errors import InputError, LimitError
from topent._formula.tree import Expr, check_size, number


class Lexeme(NamedTuple):
    kind: str
    value: Any
    position: int


def formula_error(text: str, position: int, problem: str) -> InputError:
    """An error that points at a place in the formula."""
    start = max(0, position - 40)
    excerpt = "".join(c if c.isprintable() else " " for c in text[start : position + 30])
    return InputError(
        f"cannot read the formula at position {position + 1}: {problem}\n"
        f"  {excerpt}\n  {' ' * (position - start)}^"
    )


_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˣ"
_VULGAR = "¼½¾⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
_SIGNS = str.maketrans(
    {**dict.fromkeys("−–‐‑", "-"), **dict.fromkeys("·×⋅∙∗", "*"), **dict.fromkeys("÷∕⁄", "/")}
    | dict.fromkeys("$\u200b\ufeff\u2061\u2062", " ")
)
_LETTER = "A-Za-zΑ-Ωα-ω"
_END = r"(?![A-Za-z])"
_SUBSCRIPT = rf"(?:_\{{[{_LETTER}0-9 ]+\}}|_[{_LETTER}0-9]|[₀-₉ₙₜₖ]+)"
_SIZE = rf"\\(?:left|right|[bB]igg?[lr]?){_END}"
_TEXT = r"\\(?:text|textrm|mathrm|mbox|operatorname)\s*\{"

# The first pattern that matches wins. A kind in lower case needs further work.
_PATTERNS = {
    "space": rf"\s+|{_SIZE}|\\[,;:! ]|\\(?:q?quad|displaystyle){_END}|\\[][()]",
    "module": r"(?:np|numpy|math|mpmath|mp|sp|sympy|jnp|torch|Math)\.(?=[A-Za-z])",
    "CASES": r"\\begin\{d?cases\}",
    "END": r"(?:[,.]\s*)?(?:\\\\\s*)?\\end\{d?cases\}",
    "ROW": r"(?:[,;]\s*)?\\\\",
    "OTHERWISE": rf"{_TEXT}\s*(?:otherwise|else)\s*[.,]?\s*\}}|otherwise{_END}",
    "IF": rf"{_TEXT}\s*(?:if|for|when)\s*\}}|if{_END}",
    "ELSE": rf"else{_END}",
    "AND": rf"&&|∧|\\(?:land|wedge){_END}|and{_END}|{_TEXT}\s*and\s*\}}",
    "OR": rf"∨|\\(?:lor|vee){_END}|or{_END}|{_TEXT}\s*or\s*\}}",
    "bracketed_mod": rf"(?<=[\w)\]}}\s])\(\s*(?:\\?mod|{_TEXT}\s*mod\s*\}}){_END}(?!\s*[(\[])",
    "MODULO": rf"\\[bp]?mod{_END}|{_TEXT}\s*mod\s*\}}|mod(?=[\s\d])",
    "NUMBER": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?",
    "vulgar": f"[{_VULGAR}]",
    "raised": f"[{_RAISED}]+",
    "fraction": rf"\\[dt]?frac{_END}\s*[0-9]?\s*[0-9]?",
    "ROOT": rf"√|\\sqrt{_END}(?:\[[0-9]+\])?",
    "POWER": r"\*\*|\.?\^",
    "TIMES": rf"\.?\*|\\(?:cdot|times|ast){_END}",
    "FLOOR_DIVIDE": "//",
    "DIVIDE": rf"\.?/|\\div{_END}",
    "RELATION": rf"[<>=!~]=|[<>≤≥⩽⩾≠]|\\(?:[lg]eqslant|[lgn]eq?|[lg]t){_END}",
    "NOT": rf"~|¬|not{_END}",
    "open": rf"[(\[{{⌊⌈]|\\\{{|\\(?:lfloor|lceil|lvert){_END}",
    "close": rf"[)\]}}⌋⌉]|\\\}}|\\(?:rfloor|rceil|rvert){_END}",
    "bar": rf"\||\\vert{_END}",
    "ampersand": r"(?:,\s*)?&",
    "PLUS": r"\+",
    "MINUS": "-",
    "PERCENT": "%",
    "COMMA": ",",
    "QUESTION": r"\?",
    "COLON": ":",
    "WORD": rf"{_TEXT}\s*[A-Za-z]+\s*\}}|\\\[[A-Za-z]+\]|\\[A-Za-z]+{_SUBSCRIPT}?|"
    rf"[{_LETTER}](?:[{_LETTER}0-9]|{_SUBSCRIPT})*",
}
_SCANNER = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items()))
_RELATIONS = {
    **dict.fromkeys(("≤", "⩽", r"\le", r"\leq", r"\leqslant"), "<="),
    **dict.fromkeys(("≥", "⩾", r"\ge", r"\geq", r"\geqslant"), ">="),
    **dict.fromkeys(("≠", "~=", r"\ne", r"\neq"), "!="),
    r"\lt": "<",
    r"\gt": ">",
}
# Each opening bracket, with the bracket that closes it and the function that the pair stands for.
_BRACKETS = {
    "(": (")", None),
    "[": ("]", None),
    "{": ("}", None),
    r"\{": (r"\}", "braces"),
    "|": ("|", "abs"),
    r"\lvert": (r"\rvert", "abs"),
    "⌊": ("⌋", "floor"),
    r"\lfloor": (r"\rfloor", "floor"),
    "⌈": ("⌉", "ceil"),
    r"\lceil": (r"\rceil", "ceil"),
}


def plain(text: str) -> str:
    """The text with look-alike characters replaced, each by one, so that positions hold."""

    def letter(character: str) -> str:
        kept = character in _RAISED or character in "₀₁₂₃₄₅₆₇₈₉ₙₜₖ₊₋"
        normal = character if kept else unicodedata.normalize("NFKC", character)
        return normal if len(normal) == 1 else character

    return (
        text.replace("$", " ") if text.isascii() else "".join(map(letter, text)).translate(_SIGNS)
    )


def decimal(text: str) -> Expr:
    """The exact value of an unsigned decimal numeral."""
    mantissa, _, exponent = text.lower().replace("*^", "e").partition("e")
    whole, _, places = mantissa.partition(".")
    shift = int(fmpz(exponent.lstrip("+") or "0")) - len(places)
    check_size(3 * abs(shift))
    return number(fmpz(whole + places) * fmpq(10) ** shift)


@dataclass
class _Bracket:
    spelling: str
    position: int
    compares: bool = False


class _Scanner:
    """Pairs the brackets as it goes, which is what tells an opening bar from a closing one."""

    def __init__(self, text: str, original: str) -> None:
        self.text, self.original = text, original
        self.lexemes: list[Lexeme] = []
        self.brackets: list[_Bracket] = []
        self.just_closed: _Bracket | None = None

    def scan(self) -> list[Lexeme]:
        for kind, spelling, position in self._matches(self.text, 0):
            self._take(kind, spelling, position)
        if self.brackets:
            spelling, position = self.brackets[-1].spelling, self.brackets[-1].position
            raise formula_error(self.original, position, f"this bracket '{spelling}' is not closed")
        return self.lexemes

    def _matches(self, text: str, offset: int) -> Iterator[tuple[str, str, int]]:
        position = 0
        while position < len(text):
            match = _SCANNER.match(text, position)
            if match is None:
                problem = f"{text[position]!r} has no meaning here"
                raise formula_error(self.original, offset + position, problem)
            yield str(match.lastgroup), match.group(), offset + position
            position = match.end()

    def _emit(self, kind: str, value: Any, position: int) -> None:
        self.lexemes.append(Lexeme(kind, value, position))

    def _after_operand(self) -> bool:
        return bool(self.lexemes) and self.lexemes[-1].kind in ("NUMBER", "WORD", "CLOSE", "END")

    def _take(self, kind: str, spelling: str, position: int) -> None:
        match kind:
            case "space" | "module":
                pass
            case "NUMBER":
                self._emit(kind, decimal(spelling), position)
            case "vulgar":
                top, bottom = unicodedata.normalize("NFKC", spelling).split("⁄")
                self._emit("NUMBER", decimal(top) / decimal(bottom), position)
            case "raised":
                self._emit("POWER", spelling, position)
                lowered = unicodedata.normalize("NFKC", spelling).translate(_SIGNS)
                for part_kind, part, _ in self._matches(f"({lowered})", position):
                    self._take(part_kind, part, position)
            case "fraction":
                self._emit("FRACTION", spelling, position)
                for digit in filter(str.isdigit, spelling):
                    self._emit("NUMBER", decimal(digit), position)
            case "WORD" if spelling.startswith("\\["):
                self._emit(kind, spelling[2:-1].lower(), position)
            case "WORD":
                self._emit(kind, re.sub(rf"{_TEXT}\s*(\w+)\s*\}}", r"\1", spelling), position)
            case "RELATION":
                if self.brackets:
                    self.brackets[-1].compares = True
                self._emit(kind, _RELATIONS.get(spelling, spelling), position)
            case "MODULO" if not self._after_operand():
                self._emit("WORD", "mod", position)
            case "bracketed_mod":
                self._emit("MODULO", spelling, position)
                self._open("(", position)
            case "ampersand":
                self._emit("AND", spelling, position)
            case "open":
                self._open(spelling, position)
            case "close":
                self._close(spelling, position)
            case "bar":
                self._bar(position)
            case _:
                self._emit(kind, spelling, position)

    def _bar(self, position: int) -> None:
        last = self.lexemes[-1] if self.lexemes else Lexeme("", "", 0)
        if last.kind == "OR" and last.position == position - 1:
            return
        if self._after_operand():
            if (
                self.brackets
                and self.brackets[-1].spelling == "|"
                and not self._opens_inner(position)
            ):
                return self._close("|", position)
            after_condition = (
                last.kind == "CLOSE" and self.just_closed and self.just_closed.compares
            )
            if after_condition or self.text.startswith("||", position):
                return self._emit("OR", "|", position)
        self._open("|", position)

    def _opens_inner(self, position: int) -> bool:
        """In |1 - 2|x||, the second bar opens: nobody writes |1 - 2| x."""
        start = self.brackets[-1].position
        has_name = any(kind == "WORD" and at > start for kind, _, at in self.lexemes[-50:])
        return not has_name and self.text[position + 1 : position + 2].isalpha()

    def _open(self, spelling: str, position: int) -> None:
        self.brackets.append(_Bracket(spelling, position))
        if len(self.brackets) > _limits.NESTING:
            raise LimitError(f"the formula nests brackets past the limit of {_limits.NESTING}")
        self._emit("OPEN", _BRACKETS[spelling][1], position)

    def _close(self, spelling: str, position: int) -> None:
        if not self.brackets or _BRACKETS[self.brackets[-1].spelling][0] != spelling:
            raise formula_error(
                self.original, position, f"this bracket '{spelling}' has no partner"
            )
        self.just_closed = self.brackets.pop()
        self._emit("CLOSE", spelling, position)


def scan(text: str, original: str) -> list[Lexeme]:
    """The tokens of ``text``. Errors quote ``original``, which has the same positions."""
    return _Scanner(text, original).scan()
