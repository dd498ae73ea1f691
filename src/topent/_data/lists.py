"""Bracketed lists, as JSON, Mathematica, Python and MATLAB write them, as rows of cells."""

import json
import re
from collections.abc import Iterator
from itertools import chain, zip_longest
from typing import Any

from topent._data.rows import Row, encoding
from topent._errors import InputError

# Enough bytes to get past the comments at the top, and see whether a list opens.
_START = 4096
_COMMENT = re.compile(r"\(\*[^*]*\*\)|^[ \t]*[#%].*", re.MULTILINE)
_OPENING = re.compile(r"\s*(?:[\w\[\]]+\s*=\s*)?(?:(?:np\.)?array\()?[\[{]")
# A preamble's [Header], or a log's [12:00:00] before a value.
_LABEL = re.compile(r"\s*\[(?:(?!null|NaN|nan)[A-Za-z]|[^][]*\][ \t]+[-+\w])")
_INNERMOST = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})]")


def list_rows(content: bytes) -> Iterator[Row] | None:
    """None if the text is not a list. A row's number is its place in the list."""
    start = _COMMENT.sub("", content[:_START].decode(encoding(content), "replace").lstrip("\ufeff"))
    if not _OPENING.match(start) or _LABEL.match(start):
        return None
    text = _COMMENT.sub("", content.decode(encoding(content), "replace")).strip("\ufeff; \t\r\n")
    if not text.endswith(("]", "}", ")")):
        raise InputError("its list is not closed; the file may have been cut short")
    # As JSON, and then as JSON Lines, which has one value on each line.
    for attempt in (text, "[" + ",".join(filter(str.strip, text.splitlines())) + "]"):
        try:
            return enumerate(_json_rows(json.loads(attempt, parse_float=str, parse_int=str)), 1)
        except json.JSONDecodeError as error:
            if re.match(r'[\[\s]*\{\s*"[^"]*"\s*:', text) and attempt is not text:
                raise InputError(f"it is not valid JSON ({error.msg})") from None
        except RecursionError:
            raise InputError("its lists are nested too deeply") from None
    return enumerate(_bracketed_rows(text), 1)


def _cell(value: object) -> str:
    return "" if value is None else str(value)


def _json_rows(value: Any) -> Iterator[list[str]]:
    """The rows of whatever `json.loads` gave: columns by name, records, rows or a flat list."""
    if isinstance(value, dict):
        parts = {k: v for k, v in value.items() if isinstance(v, list | dict) and v}
        if not parts:
            return ([key, _cell(item)] for key, item in value.items())
        # The longest parts are the columns. Shorter ones are settings.
        longest = max(map(len, parts.values()))
        parts = {key: part for key, part in parts.items() if len(part) == longest}
        columns = [list(p.values()) if isinstance(p, dict) else p for p in parts.values()]
        for key, column in zip(parts, columns, strict=True):
            if any(isinstance(item, list | dict) for item in column):
                if key != "data" and len(parts) > 1:
                    continue
                return _json_rows(parts[key])
        return chain([list(parts)], (list(map(_cell, row)) for row in zip_longest(*columns)))
    if value and all(isinstance(item, dict) for item in value):
        keys = list(value[len(value) // 2])
        return chain([keys], ([_cell(item.get(key)) for key in keys] for item in value))
    if len(value) == 1 and isinstance(value[0], list):
        return _json_rows(value[0])
    return (
        list(map(_cell, item)) if isinstance(item, list) else [_cell(item) or "null"]
        for item in value
    )


def _bracketed_rows(text: str) -> Iterator[list[str]]:
    """The rows of a list that is not JSON, once each language's own notation is made plain."""
    # Mathematica's missing values, and its broken lines.
    text = re.sub(r"Missing\[[^][]*\]|\bNull\b", "NaN", re.sub(r"\\\r?\n", "", text))
    # A leading `name =`, and NumPy's np.float64(...).
    text = re.sub(r"np\.\w+\d\(([^()]*)\)", r"\1", text[text.find("=", 0, 80) + 1 :])
    outside = re.sub(r"(np\.)?array", "", _INNERMOST.sub("", text))
    if stray := re.search(r"[^][{}(),\s]{1,40}", outside):
        raise InputError(f"{stray[0]!r} lies outside the rows of its list")
    rows = [row for group in _INNERMOST.findall(text) for row in group.split(";")]
    if len(rows) == 1:
        lines = [line for line in rows[0].splitlines() if line.strip()]
        # MATLAB ends a row with the line; other languages merely wrap a long list.
        is_table = {len(line.split()) for line in lines} == {2} and "," not in rows[0]
        if not is_table:
            return ([cell] for cell in rows[0].replace(",", " ").split())
        rows = lines
    return (row.replace(",", " ").split() for row in rows)
