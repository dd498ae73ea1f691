"""One cell of a table as a number."""

import math
import re
import unicodedata

from topent._errors import InputError

# A message quotes this many characters of a cell or a row.
EXCERPT = 40
_MISSING = {"", "-", "--", "–", "—", "?", "."}
_MISSING |= {"na", "n/a", "#n/a", "<na>", "nan", "null", "none", "missing", "indeterminate"}
# Unicode's minus signs, and Fortran's exponent, as in 1.5D-3.
_PLAIN = str.maketrans({"−": "-", "–": "-", "d": "e", "D": "e"})
# Mathematica writes 7.98*^-7 or 7.98*10^-7, and may mark the precision, as in 7.98`15.
_TIMES_TEN, _PRECISION = re.compile(r"(?<=[\d.])\*(10)?\^"), re.compile(r"(?<=[\d.])`+[\d.]*")
# A number with its thousands grouped, as in 1,234,567.8.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[., '’])\d{3}(?:(?P=mark)\d{3})*(?P<rest>[.,]\d*)?"
)
# A mark in this place may be a decimal mark, or group thousands.
_DOUBTFUL = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
# Beside a number like 987, the mark in 1,234 probably groups thousands.
_HUNDREDS = re.compile(r"[-+−]?[1-9]\d\d")


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def to_number(cell: str, decimal: str | None) -> float | None:
    """NaN for a missing value, and None for anything else that is not a finite number.

    With no ``decimal`` mark given, a lone comma or point is one.
    """
    if is_missing(cell):
        return math.nan
    text = unicodedata.normalize("NFKC", cell).strip().translate(_PLAIN)
    text = _TIMES_TEN.sub("e", _PRECISION.sub("", text))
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


def is_text(cell: str) -> bool:
    return to_number(cell, None) is None


class NumberReader:
    """Reads one column, whose ``sample`` shows what the mark in a cell like 1,234 means."""

    def __init__(self, column: int, sample: list[str], decimal: str | None) -> None:
        self._column, self._decimal = column, decimal
        numbers = [cell.strip() for cell in sample if is_number(cell)]
        doubtful = [cell for cell in numbers if _DOUBTFUL.fullmatch(cell)]
        shown = {_decimal_mark(cell) for cell in numbers if not _DOUBTFUL.fullmatch(cell)} - {None}
        self._mark = decimal or (shown.pop() if len(shown) == 1 else None)
        # With no mark shown, 1,234 is taken for a decimal only while nothing like 987 is seen.
        self._doubtful = next(iter(doubtful), None)
        self._is_whole = 2 * len(doubtful) < len(numbers)

    def __call__(self, cell: str, line: int) -> float:
        if self._mark is None:
            # A quick path for whole numbers that are too short to overflow.
            if not self._doubtful and cell.isascii() and cell.isdigit() and len(cell) < 99:
                return float(cell)
            self._refuse_doubt(cell.strip(), line)
        elif "_" not in cell and (self._mark == "." or "." not in cell):
            try:
                if math.isfinite(plain := float(cell.replace(self._mark, "."))):
                    return plain
            except ValueError:
                pass
        value = to_number(cell, self._mark if _DOUBTFUL.fullmatch(cell.strip()) else self._decimal)
        if value is None:
            raise InputError(
                f"line {line}, column {self._column + 1}: {cell.strip()[:EXCERPT]!r} "
                "is not a finite number"
            )
        return value

    def _refuse_doubt(self, cell: str, line: int) -> None:
        """Learn the decimal mark from the cell if it shows one, and refuse a doubtful mixture."""
        if _DOUBTFUL.fullmatch(cell):
            self._doubtful = cell
            is_ambiguous = self._is_whole and "," in cell
        else:
            is_ambiguous = bool(self._doubtful and _HUNDREDS.fullmatch(cell))
            self._mark = _decimal_mark(cell) if is_number(cell) else None
        if is_ambiguous:
            raise InputError(
                f"line {line}: the mark in {self._doubtful} may group thousands; "
                "give the decimal mark with --decimal"
            )


def _decimal_mark(number: str) -> str | None:
    last = max(".,", key=number.rfind)
    return last if number.count(last) == 1 else None
