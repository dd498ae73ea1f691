"""NumPy's and MATLAB's files."""

import io

import numpy as np
from numpy.typing import NDArray

from topent._data.choice import check_length, choose_columns
from topent._data.gaps import in_time_order, is_clock, without_codes
from topent._data.rows import Tell
from topent._errors import InputError


def _variables(content: bytes) -> dict[str, object]:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("it is a version 7.3 MAT-file; save it with MATLAB's -v7 option")
    try:
        if content.startswith(b"MATLAB"):
            from scipy.io import loadmat

            return dict(loadmat(io.BytesIO(content), simplify_cells=True))
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:  # A damaged file fails in these readers in many ways.
        raise InputError(f"it is not an array of real numbers ({error})") from None


def _columns(name: str, value: object) -> list[tuple[str, NDArray[np.float64]]]:
    """The columns of a variable, with their names. Settings and text have none."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, dict):
        return [column for field in value for column in _columns(field, value[field])]
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufc" or value.size < 2:
        return []
    if value.dtype.kind == "c":
        raise InputError(f"the array {name}".strip() + " is not of real numbers, but complex")
    table = np.atleast_2d(value.squeeze())
    if table.ndim > 2:
        raise InputError(f"the array must be a list or a table, not of shape {value.shape}")
    table = table if len(table) <= table.shape[1] else table.T
    check_length(table.shape[1])
    return [(name, column) for column in table.astype(float, copy=False)]


def from_arrays(
    content: bytes, count: int, names: list[str] | None, tell: Tell
) -> list[NDArray[np.float64]]:
    """``count`` columns from the file's arrays, as for `files.read_columns`."""
    found = _columns("", _variables(content))
    if not found:
        raise InputError("it holds no array of real numbers")
    header, table = [name for name, _ in found], [column for _, column in found]
    longest = max(map(len, table))
    clocks = [
        i
        for i, column in enumerate(table)
        if len(table) > count
        and len(column) == longest
        and (is_clock(column) if count == 1 else i == 0 and np.all(np.diff(column) == 1))
    ][: len(table) - count]
    chosen = choose_columns([header] * any(header), list(range(len(table))), clocks, count, names)
    if len({len(table[i]) for i in chosen}) > 1:
        raise InputError("its two arrays differ in length; for one orbit, use --series")
    if names is None and (len(table) > count or len(set(header)) > 1):
        tell("the values are those of " + ", ".join(header[i] or f"column {i + 1}" for i in chosen))
    columns = [without_codes(table[i], tell) for i in chosen]
    times = [table[i] for i in clocks if i not in chosen and np.ptp(table[i]) != 0]
    if count == 1 and times and len(columns[0]) == longest:
        return [in_time_order(columns[0], times[0], tell)]
    return columns
