"""The text of one kneading word, as it is printed in papers, read into symbols.

    product  = sequence { "*" sequence }
    sequence = { factor }
    factor   = ( symbol | "(" product ")" | "{" product "}" | overline factor ) [ power ]

A symbol is its place in the order I1 < c1 < I2 < ..., so L, C and R are 0, 1 and 2.

The star product is that of B. Derrida, A. Gervois and Y. Pomeau, Iteration of endomorphisms on the
real axis and representation of numbers, Ann. Inst. H. Poincaré A 29 (1978), 305-356.
"""

import re
import unicodedata
from typing import NamedTuple

from topent import _limits
from topent._errors import InputError, LimitError

L, C, R = range(3)

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_OVERLINES = "\N{COMBINING OVERLINE}\N{COMBINING MACRON}"
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_STAR = r"(?:[*∗⋆★]|\\ast|\\star)"
_ELLIPSIS = r"\.\s*\.\s*\.|[…⋯]|\\[lc]?dots"
_EXPONENT = rf"\s*{_STAR}?\s*(?:[0-9]+|∞|\\infty|inf(?:inity|ty)?|Inf|oo|ω|\\omega)"
_TOKENS = {
    "space": r"[\s,$~]|\\[,;:! ]|\\(?:left|right|[bB]ig[lr]?|math(?:rm|it|bf|sf|tt)|text)\b",
    "ellipsis": _ELLIPSIS,
    "stop": r"\.[\s$]*\Z",
    "power": rf"(?:\^|\*\*)\s*(?:\{{{_EXPONENT}\s*\}}|\({_EXPONENT}\s*\)|{_EXPONENT})"
    r"|[⁰¹²³⁴⁵⁶⁷⁸⁹]+|∞",
    "star": _STAR,
    "overline": r"\\overline|\\bar",
    "open": r"[(\[{]",
    "close": r"[)\]}]",
}
_LETTERS = r"[IcC]\s*_?\s*(?:\{\s*[0-9]{1,4}\s*\}|[0-9]{1,4})|[LCRlcr]"
_DIGITS = r"[01Cc]"


class Symbols(NamedTuple):
    """A word as it is being read: a ``head``, then a ``tail`` that repeats for ever, if any."""

    head: tuple[int, ...] = ()
    tail: tuple[int, ...] = ()


class _Token(NamedTuple):
    kind: str
    text: str


def read_symbols(text: str, directions: tuple[int, ...]) -> Symbols:
    """The symbols of a word, for a map whose branches have these directions."""
    return _Reader(text, directions).word()


def is_bare_pattern(text: str) -> bool:
    """Whether the word is written in L and R, with no dots to say that it goes on."""
    letters = re.sub(r"\\[a-z]+", "", text)
    return bool(re.search("[LRlr]", letters)) and not re.search(_ELLIPSIS, text)


def star_product(outer: tuple[int, ...], inner: Symbols, falling: int) -> Symbols:
    """The word of a map with the period of ``outer`` C whose return map has the word ``inner``.

    Each symbol of ``inner`` follows a copy of ``outer``. L and R change places if that copy
    reverses orientation, which it does once for each symbol ``falling``.
    """
    _check_length((len(outer) + 1) * (len(inner.head) + len(inner.tail)))
    is_reversed = outer.count(falling) % 2
    head, tail = (
        tuple(s for symbol in part for s in (*outer, R - symbol if is_reversed else symbol))
        for part in inner
    )
    # Whatever comes next in a word that simply stops, a copy of `outer` comes first.
    return Symbols(head if tail or C in head else head + outer, tail)


def _check_length(length: int) -> None:
    if length > _limits.SYMBOLS:
        raise LimitError(f"a kneading word can have at most {_limits.SYMBOLS:,} symbols, the limit")


class _Reader:
    def __init__(self, text: str, directions: tuple[int, ...]) -> None:
        self._text, self._modality = text, len(directions) - 1
        self._falling = R if directions[0] > 0 else L
        self._is_unimodal = sorted(directions) == [-1, 1]
        # A word whose first symbol is a digit is written in 0 and 1.
        self._is_binary = bool(re.match(r"(?:\\[a-zA-Z]+|\W)*[0-9]", text))
        # Reversed, so that the next token is the last.
        self._tokens = [_Token("end", ""), *reversed(self._scan())]

    def word(self) -> Symbols:
        if self._next == "end":
            raise InputError("a kneading word is empty")
        symbols, _ = self._product(0)
        if self._next != "end":
            raise self._error("its brackets do not pair up")
        _check_length(len(symbols.head) + len(symbols.tail))
        return symbols

    def _error(self, problem: str) -> InputError:
        return InputError(f"cannot read the kneading word {self._text!r}: {problem}")

    def _scan(self) -> list[_Token]:
        r"""The tokens. Letters with Unicode's combining overline become \overline{...}."""
        letters: list[str] = []
        overlined = set()
        for letter in unicodedata.normalize("NFD", self._text).translate(_SUBSCRIPTS):
            if letter in _OVERLINES and letters:
                overlined.add(len(letters) - 1)
            else:
                letters.append(letter)
        kinds = _TOKENS | {"symbol": _DIGITS if self._is_binary else _LETTERS, "other": r"\\\w+|."}
        pattern = "|".join(f"(?P<{kind}>{form})" for kind, form in kinds.items())
        tokens: list[_Token] = []
        in_overline = has_ended = False
        for found in re.finditer(pattern, "".join(letters)):
            kind, is_overlined = (
                found.lastgroup or "",
                not overlined.isdisjoint(range(*found.span())),
            )
            if kind == "other":
                raise self._error(
                    f"{found[0]!r} is not expected; use L, C, R or 0, C, 1 or I1, c1, I2, ..., "
                    "with powers as in L^2 and a repeating tail in parentheses"
                )
            if kind == "symbol" and has_ended:
                raise self._error("the dots leave symbols out; write them, or use a power: L^5")
            if kind in ("symbol", "star") and is_overlined != in_overline:
                tokens += self._overline_edge(is_overlined)
                in_overline = is_overlined
            has_ended |= kind == "ellipsis"
            if kind not in ("space", "ellipsis", "stop"):
                tokens.append(_Token(kind, found[0]))
        return tokens + self._overline_edge(False) * in_overline

    @staticmethod
    def _overline_edge(opens: bool) -> list[_Token]:
        return [_Token("overline", ""), _Token("open", "{")] if opens else [_Token("close", "}")]

    @property
    def _next(self) -> str:
        return self._tokens[-1].kind

    def _product(self, depth: int) -> tuple[Symbols, bool]:
        """The symbols, and whether they came from a star product."""
        factors = [self._sequence(depth)]
        while self._next == "star":
            self._tokens.pop()
            factors.append(self._sequence(depth))
        return self._multiplied(factors), len(factors) > 1

    def _multiplied(self, factors: list[Symbols]) -> Symbols:
        *outers, product = factors
        for head, tail in reversed(outers):
            if not self._is_unimodal:
                raise self._error("a star product is for one turning point")
            outer = head + tail
            if C in outer[:-1] or (tail and (head or outer[-1] != C)):
                raise self._error("the word before a star must be finite, as RLC is")
            product = star_product(outer[:-1] if outer[-1] == C else outer, product, self._falling)
        return product

    def _sequence(self, depth: int) -> Symbols:
        head: list[int] = []
        tail: tuple[int, ...] = ()
        while self._next in ("symbol", "open", "overline"):
            if tail:
                raise self._error("nothing can follow the repeating tail; for a power write (RL)^2")
            more, tail = self._factor(depth)
            head += more
            _check_length(len(head) + len(tail))
        if not head and not tail:
            raise self._error("a symbol is missing")
        symbols = Symbols(tuple(head), tail)
        if self._next != "power":
            return symbols
        # RC^{*3} is RC * RC * RC.
        is_star, count = self._exponent()
        if not is_star or not count:
            raise self._error("a power follows a power, or a star power is not 1, 2, 3, ...")
        return self._multiplied([symbols] * count)

    def _factor(self, depth: int) -> Symbols:
        if depth > _limits.NESTING:
            raise LimitError(f"brackets can be nested at most {_limits.NESTING} deep, the limit")
        kind, text = self._tokens.pop()
        if kind == "symbol":
            base, repeats = Symbols((self._place(text),)), False
        elif kind == "open":
            base, is_product = self._product(depth + 1)
            if self._tokens.pop().text != _CLOSING[text]:
                raise self._error("its brackets do not pair up")
            repeats = text == "(" and not is_product and self._next != "power"
        elif kind == "overline":
            base, repeats = self._factor(depth + 1), True
        else:
            raise self._error("a symbol is missing")
        if repeats and not base.tail:
            base = Symbols((), base.head)
        if self._next != "power" or re.search(_STAR, self._tokens[-1].text.removeprefix("**")):
            return base
        _, count = self._exponent()
        if base.tail:
            raise self._error("a word that repeats for ever has no power")
        if count is None:
            return Symbols((), base.head)
        _check_length(count * len(base.head))
        return Symbols(base.head * count)

    def _exponent(self) -> tuple[bool, int | None]:
        """Whether the next power is a star power, and its count, which is None for infinity."""
        text = self._tokens.pop().text
        if self._is_binary and re.fullmatch(r"[*^\s]+[0-9]+[01]", text):
            raise self._error(f"{text} is ambiguous among 0s and 1s: put the exponent in braces")
        is_star = bool(re.search(_STAR, text.removeprefix("**")))
        digits = re.search("[0-9]+", text.translate(_SUPERSCRIPTS))
        if digits is None:
            return is_star, None
        # Nine digits are enough to pass the limit.
        count = int(digits[0].lstrip("0")[:9] or 0)
        _check_length(count)
        return is_star, count

    def _place(self, symbol: str) -> int:
        index = re.search("[0-9]+", symbol[1:])
        if index is None and self._modality > 1:
            raise InputError(
                "L, C and R, or 0 and 1, are for one turning point; with more, use I1, c1, I2, ..."
            )
        if index is None:
            return ("0C1" if self._is_binary else "LCR").index(symbol.upper())
        place = 2 * (int(index[0]) - 1) + (symbol[0] != "I")
        if not 0 <= place <= 2 * self._modality:
            raise InputError(
                f"there is no {symbol} with {self._modality} turning point(s); give a word for each"
            )
        return place
