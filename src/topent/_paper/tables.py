"""Tables 1-5, computed again and set beside the printed values."""

import time

from topent import entropy
from topent._paper.printed import EPSILONS, TABLES, Table

_COLUMNS = ("method", "eps", "h", "printed", "loops", "printed", "time (s)", "error", "differs")


def _markdown(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rule = tuple("-" * width for width in widths)
    return [
        "| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in (rows[0], rule, *rows[1:])
    ]


def _table(number: int, table: Table) -> tuple[list[str], int]:
    """The lines of one table, and how many of its rows differ from the paper."""
    f = table.make_map()
    proved = entropy(f, base=table.base)
    rows: list[tuple[str, ...]] = []
    for method, column in (("minmax-2012", 0), ("minmax-2014", 2)):
        for eps, printed in zip(EPSILONS, table.rows, strict=True):
            started = time.perf_counter()
            h = entropy(f, base=table.base, method=method, eps=eps)
            seconds = time.perf_counter() - started
            value, loops = printed[column], printed[column + 1]
            pairs = f"{h.value:.6f}", f"{value:.6f}", str(h.iterations), str(loops)
            mark = "" if pairs[::2] == pairs[1::2] else "*"
            rows.append(
                (
                    method,
                    f"{eps:.0e}",
                    *pairs,
                    f"{seconds:.3f}",
                    f"{h.value - proved.value:.1e}",
                    mark,
                )
            )
    heading = [f"## Table {number}: {table.title}", "", str(proved).splitlines()[0], ""]
    return [*heading, *_markdown([_COLUMNS, *rows]), ""], sum(row[-1] == "*" for row in rows)


def report() -> str:
    tables = [_table(number, table) for number, table in enumerate(TABLES, 1)]
    total = 2 * len(EPSILONS) * len(TABLES)
    matching = total - sum(differing for _, differing in tables)
    summary = (
        f"{matching} of {total} rows match the paper in every digit and loop; * marks the others."
    )
    lines = [line for own, _ in tables for line in own]
    return "\n".join(["# Amigó and Giménez (2014), computed again", "", *lines, summary, ""])
