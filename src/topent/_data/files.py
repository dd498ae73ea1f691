"""A file of any kind as one or two columns of numbers."""

import sys
from pathlib import Path

from topent._data.archives import unpack
from topent._data.array_files import from_arrays
from topent._data.body import DataColumns, from_rows
from topent._data.lists import list_rows
from topent._data.rows import Tell, text_rows, workbook_rows
from topent._errors import InputError

# The magic numbers of formats that are recognised only to say what to do instead.
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook; save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file; save the values as .npy or CSV",
    b"PAR1": "a Parquet file; save the values as .npy or CSV",
    b"TDSm": "a TDMS file; save the values as .lvm or CSV",
}


def read_columns(
    path: str, count: int, names: list[str] | None, decimal: str | None, tell: Tell = lambda _: None
) -> DataColumns:
    """One column (a series, with NaN for its gaps) or two (pairs). ``-`` is standard input.

    ``tell`` is given a note for whatever is left out, put in order, or taken as a gap.
    """
    if names is not None and len(names) != count:
        raise InputError(f"--columns must name {count} column(s) here, not {len(names)}")
    try:
        content = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        return _from_content(content, count, names, decimal, tell)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise type(error)(f"cannot read {'the input' if path == '-' else path}: {error}") from None


def _from_content(
    content: bytes, count: int, names: list[str] | None, decimal: str | None, tell: Tell
) -> DataColumns:
    content, members = unpack(content)
    for mark, kind in _UNREAD.items():
        if content.startswith(mark):
            raise InputError(f"it is {kind}")
    # A MAT-file's header is text, and ends in a mark of its byte order.
    is_matlab = content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI")
    if is_matlab or content.startswith(b"\x93NUMPY") or (members and members[0].endswith(".npy")):
        return from_arrays(content, count, names, tell)
    comments: list[str] = []
    rows = workbook_rows(content, tell) if members else list_rows(content)
    if rows is None:
        # To ask for the second column is to say that 2,798 is two cells.
        wanted = 2 if names == ["2"] else count
        rows, comments = text_rows(content, wanted, decimal, tell)
    return from_rows(rows, comments, count, names, decimal, tell)
