"""A text file or a workbook as numbered rows of cells. Comments are set aside."""

import codecs
import csv
import io
import re
import statistics
import zipfile
from collections.abc import Callable, Iterator
from itertools import chain, islice, pairwise, takewhile
from typing import TypeAlias

from topent._data.dates import MONTH, WORDY_START, join_dates
from topent._data.number_formats import is_number, is_text
from topent._errors import InputError

Row: TypeAlias = tuple[int, list[str]]
# Takes a note for the user.
Tell: TypeAlias = Callable[[str], object]

# How many rows show a file's layout.
HEAD = 1000
# This many bytes show a file's encoding.
_ENCODING_SAMPLE = 1 << 16
# The delimiter is chosen on this many lines, each cut to this length, since every one is tried.
_SAMPLE_LINES, _SAMPLE_LENGTH = 100, 2000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A comment, but not one of a spreadsheet's errors, such as #N/A.
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|DIV/0|VALUE|NUM|REF|NAME)|%|//|!|```)')
# In order of preference; None is any run of spaces. The comma is last, as it may be a decimal mark.
_DELIMITERS = ("\t", ";", "|", None, ",")


def encoding(content: bytes) -> str:
    start = content[:_ENCODING_SAMPLE]
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    # In UTF-16, every other byte of plain digits is zero.
    if start.count(0) > len(start) // 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only garble a heading.
        return "cp1252"
    return "utf-8-sig"


def _split(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(
            csv.reader([line.strip(" ")], delimiter=delimiter or " ", skipinitialspace=True)
        )
    except csv.Error:
        return [line]


def counts_up(cells: list[str]) -> bool:
    """Whether these look like row numbers, perhaps with some left out."""
    if len(cells) < 3 or not all(re.fullmatch(r"\s*[0-9]{1,15}(\.0*)?\s*", cell) for cell in cells):
        return False
    steps = [float(b) - float(a) for a, b in pairwise(cells)]
    return min(steps) > 0 and statistics.median(steps) == 1


def _is_one_number(cell: str) -> bool:
    """Whether the cell is a number, and not the end of one with the start of the next."""
    return is_number(cell) and " " not in cell.strip() and not cell.endswith(",")


def _are_two_columns(lines: list[str]) -> bool:
    """Whether lines such as 2,798 have two names above them, or start with a time."""
    above = list(takewhile(lambda line: not is_number(line), lines))
    if above and len(names := _split(above[-1], ",")) == 2 and is_text(names[1]):
        return True
    parts = [line.partition(",")[0].strip() for line in lines[len(lines) // 2 :]]
    times = [int(part) for part in parts if re.fullmatch(r"-?[0-9]{1,18}", part)]
    one_way = max(sum(a < b for a, b in pairwise(times)), sum(a > b for a, b in pairwise(times)))
    # A time runs one way in nine steps of ten, or more.
    return one_way > max(1, 0.9 * (len(times) - 1))


def _delimiter(lines: list[str], wanted: int, decimal: str | None, tell: Tell) -> str | None:
    """The delimiter that finds the most numbers in a typical line."""
    typical = [line[:_SAMPLE_LENGTH] for line in lines[len(lines) // 2 :][:_SAMPLE_LINES]]
    if not typical:
        return None
    if 2 * sum(bool(WORDY_START.match(line)) for line in typical) > len(typical):
        return ","
    numbers = {
        delimiter: statistics.median_low(
            sum(map(_is_one_number, _split(line, delimiter))) for line in typical
        )
        for delimiter in _DELIMITERS
    }
    widths = {
        d: statistics.median_low(len(_split(line, d)) for line in typical) for d in _DELIMITERS
    }
    is_lone = 2 * sum(map(_is_one_number, typical)) > len(typical)
    if is_lone and numbers[","] == 2 and wanted == 1 and decimal != ".":
        if decimal == ",":
            return None
        if not _are_two_columns(lines):
            tell(
                f"{typical[0].strip()} is read as one number with a decimal comma; "
                "if these are two columns, give --decimal ."
            )
            return None
    return max(_DELIMITERS, key=lambda d: (numbers[d], widths[d] > 1))


def text_rows(
    content: bytes, wanted: int, decimal: str | None, tell: Tell
) -> tuple[Iterator[Row], list[str]]:
    """The rows, and the comments near the top, which may name the columns."""
    stream = io.TextIOWrapper(io.BytesIO(content), encoding(content), errors="replace")
    comments = []

    def lines() -> Iterator[tuple[int, str]]:
        for number, line in enumerate(stream, 1):
            # \x1a is the old end-of-file mark.
            if line[0] in "0123456789" or not (mark := _COMMENT.match(line)):
                yield number, line.partition(" #")[0].partition("\t# ")[0].rstrip("\n\x1a")
            elif number < HEAD:
                comments.append(line[mark.end() :].strip("#% \t\n"))

    rest: Iterator[tuple[int, str]] = lines()
    head = list(islice(rest, HEAD))
    if any(MONTH.search(line) for _, line in head[len(head) // 2 :]):
        head = [(number, join_dates(line)) for number, line in head]
        rest = ((number, join_dates(line)) for number, line in rest)
    delimiter = _delimiter([line for _, line in head if line.strip()], wanted, decimal, tell)
    return ((number, _split(line, delimiter)) for number, line in chain(head, rest)), comments


def workbook_rows(content: bytes, tell: Tell) -> Iterator[Row]:
    """The first sheet that has numbers in it."""
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
            texts = (
                ["" if v is None else str(v) for v in row]
                for row in sheet.iter_rows(values_only=True)
            )
            rest = (
                row for row in enumerate(texts, 1) if not (row[1] and _COMMENT.match(row[1][0]))
            )
            head = list(islice(rest, HEAD))
            if sum(any(map(is_number, cells)) for _, cells in head) > 2:
                if len(book.worksheets) > 1:
                    tell(f"only the sheet {sheet.title!r} is read")
                yield from chain(head, rest)
                return
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise InputError(f"it is not a readable .xlsx workbook ({error})") from None
