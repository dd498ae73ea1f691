"""Finding the table in a file, choosing its columns, and reading them."""

import io
import math
import re
import statistics
import sys
from array import array
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from topent import _limits
from topent._data.cells import is_missing, is_number, may_be_thousands, to_number
from topent._data.gaps import with_gaps
from topent._data.rows import HEAD, Row, counts_up, text_rows, workbook_rows
from topent._errors import InputError, LimitError

Columns = list[NDArray[np.float64]]


def read_columns(path: str, count: int, names: list[str] | None, decimal: str | None) -> Columns:
    """One column (a series, with NaN for its gaps) or two (pairs). ``-`` is standard input."""
    if names is not None and len(names) != count:
        raise InputError(f"--columns must name {count} column(s) here, not {len(names)}")
    try:
        content = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        if content.startswith(b"\x93NUMPY"):
            return _from_array(content, count, names)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("it is an old .xls workbook; save it as .xlsx or CSV")
        rows = (
            workbook_rows(content)
            if content.startswith(b"PK")
            else text_rows(content, count, decimal)
        )
        return _from_rows(rows, count, names, decimal)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise type(error)(f"cannot read {'the input' if path == '-' else path}: {error}") from None


def _check_length(rows: int) -> None:
    if rows > _limits.DATA_ROWS:
        raise LimitError(f"it has more than {_limits.DATA_ROWS:,} rows, which is the limit")


def _choose(
    header: list[str], numeric: list[int], clocks: list[int], count: int, names: list[str] | None
) -> list[int]:
    """``clocks`` are the columns that only number or time the rows."""
    labels = ", ".join(f"{i + 1}" + (f" ({header[i]})" if header[i:] else "") for i in numeric[:20])
    if names is None and count == 2 and {"x", "y"} <= {label.lower() for label in header}:
        names = ["x", "y"]
    if names is None:
        # A pair's x may well be 0, 1, 2, ...
        rest = (
            numeric if len(numeric) == count == 2 else [i for i in numeric if i not in clocks[:1]]
        )
        if len(rest) > count:
            raise InputError(f"choose {count} of its columns with --columns: {labels}")
        if len(rest) < count:
            advice = "for one orbit, use --series" if count == 2 else "the other only counts rows"
            raise InputError(f"it has {len(rest)} column(s) of values, not {count}; {advice}")
        return rest
    chosen = []
    for name in names:
        matches = [i for i, label in enumerate(header) if label == name]
        matches = matches or [i for i, label in enumerate(header) if label.lower() == name.lower()]
        matches = matches or [int(name) - 1] * (name.isascii() and name.isdigit())
        if len(matches) != 1 or matches[0] not in numeric:
            raise InputError(f"{name!r} does not name one of its columns of numbers: {labels}")
        chosen += matches
    return chosen


def _from_array(content: bytes, count: int, names: list[str] | None) -> Columns:
    try:
        values = np.load(io.BytesIO(content), allow_pickle=False)
        header = list(values.dtype.names or ())
        table = np.array([values[name] for name in header] or values).astype(
            float, casting="same_kind"
        )
    except (ValueError, TypeError, EOFError, MemoryError) as error:
        raise InputError(f"it is not an array of real numbers ({error})") from None
    if table.ndim > 2 or not table.size:
        raise InputError(f"the array must be a list or a table, not of shape {table.shape}")
    table = np.atleast_2d(table)
    table = table if len(table) <= table.shape[1] else table.T
    _check_length(table.shape[1])
    steps = np.diff(table[0])
    is_clock = len(table) > count and np.all(steps > 0 if count == 1 else steps == 1)
    return list(table[_choose(header, list(range(len(table))), [0] * int(is_clock), count, names)])


def _from_rows(
    rows: Iterator[Row], count: int, names: list[str] | None, decimal: str | None
) -> Columns:
    head = list(islice(rows, HEAD))
    filled = [cells for _, cells in head if any(map(is_number, cells))]
    if not filled:
        raise InputError("it holds no numbers")
    if len(filled) == count and len(filled[0]) > 2 * count + 2:
        # Saved along the rows, as MATLAB saves a row vector.
        line = head[-1][0]
        return _from_rows(
            ((line, list(cells)) for cells in zip(*filled, strict=False)), count, names, decimal
        )

    typical = filled[len(filled) // 2 :]
    width = statistics.median_high(map(len, typical))
    sample = [
        [cells[i] for cells in typical if cells[i:] and not is_missing(cells[i])]
        for i in range(width)
    ]
    numeric = [
        i for i, cells in enumerate(sample) if cells and 2 * sum(map(is_number, cells)) > len(cells)
    ]
    if not numeric:
        raise InputError("it holds no column of numbers")
    counters = [i for i in numeric if counts_up(sample[i])]
    start, header = _start(head, numeric, numeric[0] in counters)
    times = [to_number(cell, decimal) or 0.0 for cell in sample[numeric[0]]]
    is_timed = count == 1 and len(numeric) > 1 and times == sorted(times)
    chosen = _choose(header, numeric, counters or numeric[:is_timed], count, names)
    if decimal is None and (cell := may_be_thousands([c for i in chosen for c in sample[i]])):
        raise InputError(f"the comma in {cell} is ambiguous; give the decimal mark with --decimal")

    # A series' row numbers show where rows were left out.
    counter = [i for i in counters[:1] if count == 1 and i not in chosen]
    columns, after_empty_row = _read(chain(head[start:], rows), chosen + counter, width, decimal)
    if count == 2:
        return columns
    if counter:
        return [np.insert(columns[0], np.flatnonzero(np.diff(columns[1]) != 1) + 1, np.nan)]
    return [with_gaps(columns[0], after_empty_row)]


def _start(head: list[Row], numeric: list[int], is_indexed: bool) -> tuple[int, list[str]]:
    """Where the data begin, below any title, and the header just above them."""
    header: list[str] = []
    for start, (_, cells) in enumerate(head):
        own = [cells[i] for i in numeric if cells[i:]]
        # One number makes a row data, so that a bad first row is reported and not skipped. But
        # pandas heads its index with an empty cell, and its columns with 0, 1, ...
        if len(own) == len(numeric) and any(map(is_number, own)):
            is_title = not is_number(own[0]) and len(cells) != len(header) and _is_prose(own[0])
            if not (is_indexed and not own[0].strip()) and not is_title:
                return start, header
        if any(cell.strip() for cell in cells):
            header = [cell.strip() for cell in cells]
    raise InputError("no row has a number in each column")


def _is_prose(cell: str) -> bool:
    """Whether this starts a title such as `Run 2`, cut up by the delimiter."""
    return not is_missing(cell) and not re.search(r"\d|^\s*[-+]?inf", cell, re.IGNORECASE)


def _read(
    rows: Iterator[Row], chosen: list[int], width: int, decimal: str | None
) -> tuple[Columns, list[int]]:
    """The chosen columns, and the indices of the values that follow an empty row."""
    values, after_empty_row = array("d"), list[int]()
    for line, cells in rows:
        if len(cells) != width or not cells[0].strip():
            if not "".join(cells).strip():
                if after_empty_row[-1:] != [len(values) // len(chosen)]:
                    after_empty_row.append(len(values) // len(chosen))
                continue
            if "".join(cells[width:]).strip() and any(map(is_number, cells[width:])):
                raise InputError(
                    f"line {line} has {len(cells)} cells, where the others have {width}"
                )
            cells = cells + [""] * (width - len(cells))
        for i in chosen:
            try:
                value = math.nan if decimal == "," or "_" in cells[i] else float(cells[i])
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                value = _unusual(cells[i], decimal, line, i)
            values.append(value)
        if len(values) > _limits.DATA_ROWS * len(chosen):
            _check_length(len(values) // len(chosen))
    return list(np.frombuffer(values).reshape(-1, len(chosen)).T), after_empty_row


def _unusual(cell: str, decimal: str | None, line: int, column: int) -> float:
    value = to_number(cell, decimal)
    if value is None:
        raise InputError(
            f"line {line}, column {column + 1}: {cell.strip()[:40]!r} is not a finite number"
        )
    return value
