"""Which columns of a table to read."""

import re

from topent import _limits
from topent._errors import InputError, LimitError

# A message lists this many columns.
_MOST_LISTED = 20


def check_length(rows: int) -> None:
    if rows > _limits.DATA_ROWS:
        raise LimitError(f"it has more than {_limits.DATA_ROWS:,} rows, which is the limit")


def _named(name: str, headers: list[list[str]]) -> list[int]:
    """The columns of this name: as written, or else in any case, or else without a unit."""
    for plain in (str, str.lower, lambda label: re.sub(r"\s*[(\[].*", "", label).lower()):
        for header in headers:
            if found := [i for i, label in enumerate(header) if name == plain(label)]:
                return found
        name = name.lower()
    return []


def choose_columns(
    headers: list[list[str]],
    numeric: list[int],
    clocks: list[int],
    count: int,
    names: list[str] | None,
) -> list[int]:
    """The indices of ``count`` columns: those with these ``names``, or else the only candidates.

    ``headers`` are the rows that may name the columns, the likeliest first. ``numeric`` are the
    columns of numbers, and ``clocks`` those of them that only number or time the rows.
    """
    header = headers[0] if headers else []
    labels = ", ".join(
        f"{i + 1}" + (f" ({header[i]})" if header[i:] else "") for i in numeric[:_MOST_LISTED]
    )
    if names is None and count == 2 and {"x", "y"} <= {label.lower() for label in header}:
        names = ["x", "y"]
    if names is None:
        # Two columns of pairs are both kept, even if x looks like a clock.
        rest = numeric if len(numeric) == count == 2 else [i for i in numeric if i not in clocks]
        if len(rest) > count:
            raise InputError(f"choose {count} of its columns with --columns: {labels}")
        if len(rest) < count:
            advice = "for one orbit, use --series" if count == 2 else "the other only counts rows"
            raise InputError(f"it has {len(rest)} column(s) of values, not {count}; {advice}")
        return rest
    chosen = []
    for name in names:
        is_position = re.fullmatch(r"[0-9]{1,9}", name)
        matches = _named(name, headers[:1] if is_position else headers)
        if is_position and not matches:
            matches = [int(name) - 1]
        if len(matches) != 1 or matches[0] not in numeric:
            raise InputError(
                f"{name!r} does not name one of its columns of numbers; "
                f"--columns can take: {labels}"
            )
        chosen += matches
    return chosen
