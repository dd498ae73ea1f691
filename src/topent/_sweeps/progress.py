"""A progress bar for long work, on a terminal only."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack

from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns

_PATIENCE = 1.0


def with_progress(
    results: Iterator[tuple[Chunk, Columns]], total: int
) -> Iterator[tuple[Chunk, Columns]]:
    """The same results; ``total`` is the number of points in them all."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield from results
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, started = bar.add_task("sweeping", total=total), time.monotonic()
    with ExitStack() as stack:
        for chunk, columns in results:
            bar.advance(task, chunk.size)
            if not bar.live.is_started and time.monotonic() - started > _PATIENCE:
                stack.enter_context(bar)
            yield chunk, columns
