"""What may stand around a formula: `f(x) =`, an arrow, the left side of a recurrence."""

import re
import unicodedata

from topent._errors import InputError
from topent._formula.characters import LOWERED

_NAME = r"\\?[A-Za-zΑ-Ωα-ω][A-Za-zΑ-Ωα-ω0-9]*"
_LOWERED = f"{LOWERED}₊₋"
_FUNCTION = rf"{_NAME}(?:_\{{[^{{}}]*\}}|_\\?\w+)?"
_STEP = r"\s*[a-z]\s*(?:[-+]\s*[0-9]+\s*)?"
_ARROW = r"(?:\|?-+>|=>|↦|→|⟼|\\(?:mapsto|to|rightarrow|longmapsto)(?![A-Za-z]))"
_IS = r"\s*(?::=|=(?![=>])|<-|←)"
_RECURRENCE = re.compile(
    rf"\s*({_NAME})(?:_\{{{_STEP}\}}|_\({_STEP}\)|_[a-z](?:\+1)?|[{_LOWERED}]+|\[{_STEP}\]"
    rf"|\(\s*[a-z]\s*\+\s*1\s*\)){_IS}"
)
# The group `arguments` is what stands between the name and the formula.
_NAMES = rf"\s*{_NAME}\s*(?:,[\w\s,]*)?"
_BRACKETED = rf"\s*(?:\\left)?[(\[]\s*{_NAME}(?:_\w*)?\s*(?:[,;][^=()\[\]]*|\\right)?[)\]]"
_SIGNATURE = re.compile(rf"\s*{_FUNCTION}(?P<arguments>(?:{_BRACKETED})+){_IS}")
_DECLARATIONS = [
    re.compile(rf"\s*(?:{_NAME}\s*=\s*)?lambda\s(?P<arguments>{_NAMES}):"),
    re.compile(rf"\s*(?:{_NAME}\s*=\s*)?@\((?P<arguments>{_NAMES})\)"),
    re.compile(rf"\s*(?:{_FUNCTION}\s*(?::|=|\\colon)\s*)?(?P<arguments>{_NAME})\s*{_ARROW}"),
    _SIGNATURE,
]
_ASSIGNMENT = re.compile(rf"\s*{_FUNCTION}['′]?{_IS}")


def without_delimiters(text: str) -> str:
    r"""The text with LaTeX's \[ \] or \( \) blanked out, if they enclose all of it."""
    enclosed = re.fullmatch(r"\s*(\\[\[(]).*(\\[\])])[\s.,]*", text, re.DOTALL)
    return blank(blank(text, *enclosed.span(1)), *enclosed.span(2)) if enclosed else text


def blank(text: str, start: int, end: int) -> str:
    """The text with spaces in the place of a part, so that errors can still point into it."""
    return text[:start] + " " * (end - start) + text[end:]


def _without_indices(text: str, variable: str, bracket: str) -> str:
    """x_n, x[n] or x(n) as plain x. Round brackets are an index only if the left side has them."""
    index = rf"_\{{{_STEP}\}}|_\({_STEP}\)|_[a-z]|[{_LOWERED}]+|\[{_STEP}\]"
    if bracket:
        index += rf"|\(\s*{bracket}\s*(?:[-+]\s*[0-9]+\s*)?\)"
    uses = list(re.finditer(rf"{re.escape(variable)}({index})", text))
    steps = {re.sub(r"[][_{}()\s]", "", unicodedata.normalize("NFKC", use[1])) for use in uses}
    if len(steps) > 1:
        raise InputError(
            f"the formula uses {variable} at several steps ({', '.join(sorted(steps))}), "
            "so it is not a map of one variable: the index must be the same throughout"
        )
    for use in uses:
        text = blank(text, *use.span(1))
    return text


def _arguments(declaration: re.Match[str]) -> list[str]:
    """The names among the arguments, without the _ that ends a pattern of Mathematica's."""
    parts = re.split(r"[][(),;]|\\left|\\right", declaration["arguments"])
    stripped = (part.strip().removesuffix("_") for part in parts)
    return [part for part in stripped if re.fullmatch(_FUNCTION, part)]


def remove_heading(text: str) -> tuple[str, list[str]]:
    """The text with all but the formula blanked out, and the arguments that it declares."""
    text = text.rstrip().removesuffix(";")
    # Mathematica's r # (1 - #) &, unless the name x is taken.
    if "#" in text and text.endswith("&") and "x" not in text.replace("Exp", "").replace("Max", ""):
        return text[:-1].replace("#1", "x ").replace("#", "x"), ["x"]
    recurrence = _RECURRENCE.match(text)
    # f[x] = ... and f_r = ... look like recurrences, but their name does not recur.
    if recurrence:
        body = blank(text, *recurrence.span())
        bracket = re.search(r"(?<!_)\(\s*([a-z])", recurrence[0])
        stripped = _without_indices(body, recurrence[1], bracket[1] if bracket else "")
        if stripped != body:
            # A recurrence may name its map on the way: x_{n+1} = f(x_n) = ...
            named = _SIGNATURE.match(stripped)
            if named and recurrence[1] in _arguments(named):
                stripped = blank(stripped, *named.span())
            return stripped, [recurrence[1]]
    for pattern in _DECLARATIONS:
        if declaration := pattern.match(text):
            return blank(text, *declaration.span()), _arguments(declaration)
    if other := recurrence or _ASSIGNMENT.match(text):
        text = blank(text, *other.span())
    # So may an assignment: y = f(x) = ...
    named = _SIGNATURE.match(text)
    if named and (not recurrence or recurrence[1] in _arguments(named)):
        return blank(text, *named.span()), _arguments(named)
    return text, []
