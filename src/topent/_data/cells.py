"""One cell of a table as a number."""

import math
import re
import unicodedata

_MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "-", "--", "?", "."]
)
_PLAIN = str.maketrans({"−": "-", "–": "-", "d": "e", "D": "e"})
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[., '’])\d{3}(?:(?P=mark)\d{3})*(?P<rest>[.,]\d*)?"
)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def to_number(cell: str, decimal: str | None) -> float | None:
    """NaN for a missing value, and None for anything else that is not a finite number.

    With no ``decimal`` mark given, a lone comma or point is one.
    """
    if is_missing(cell):
        return math.nan
    text = unicodedata.normalize("NFKC", cell).strip().translate(_PLAIN)
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped["mark"]
        is_lone = text.count(mark) == 1 and not grouped["rest"] and mark in ".,"
        if not is_lone or decimal not in (None, mark):
            text = text.replace(mark, "")
    try:
        value = float(text if decimal == "." else text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in text else None


def is_number(cell: str) -> bool:
    value = to_number(cell, None)
    return value is not None and not math.isnan(value)


def may_be_thousands(cells: list[str]) -> str | None:
    """A cell like 1,234 among cells like 987, where the comma may be either kind of mark."""
    marked = [cell.strip() for cell in cells if "," in cell and "." not in cell]
    has_hundreds = any(re.fullmatch(r"[-+]?\d{3}(\.\d*)?", cell.strip()) for cell in cells)
    is_doubtful = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in marked)
    return marked[0] if marked and has_hundreds and is_doubtful else None
