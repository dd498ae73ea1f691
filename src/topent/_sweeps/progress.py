"""A progress bar for long work, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

# Seconds before a bar appears, so that quick work shows none.
_PATIENCE = 1.0


@contextmanager
def progress(total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each further number of points that are done."""
    is_terminal = sys.stderr and sys.stderr.isatty()
    started, done = time.monotonic(), 0

    @cache
    def bar() -> Callable[[int], None]:
        from rich.console import Console
        from rich.progress import Progress

        shown = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        task = shown.add_task("sweeping", total=total, completed=done)
        stack.enter_context(shown)
        return lambda completed: shown.update(task, completed=completed)

    def advance(points: int) -> None:
        nonlocal done
        done += points
        if is_terminal and time.monotonic() - started > _PATIENCE:
            bar()(done)

    with ExitStack() as stack:
        yield advance
