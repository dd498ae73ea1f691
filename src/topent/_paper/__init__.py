"""The tables and figures of Amigó and Giménez (2014), made with the public interface alone.

`reproduce` calls `tables.report` and `figures.draw_all`. `printed` has the paper's maps and values.
"""

from pathlib import Path

import loky

from topent._paper import figures, tables


def reproduce(folder: Path) -> str:
    """Write tables.md and figure1 to figure7 into the folder. Returns the tables."""
    # The min-max runs hold the interpreter's lock, so they go beside the sweeps in other processes.
    # The timeout is in seconds, and ends a worker that has nothing left to do.
    with loky.ProcessPoolExecutor(timeout=10) as pool:
        report = pool.submit(tables.report)
        rough = {
            number: pool.map(figures.minmax_curve, figures.curve_parts(number))
            for number in figures.CURVES
        }
        for name, figure in figures.draw_all(rough):
            for suffix in ("png", "pdf"):
                figure.savefig(folder / f"{name}.{suffix}", dpi=200)
        text: str = report.result()
    (folder / "tables.md").write_text(text, encoding="utf-8")
    return text
