"""A line that says how far a long search has come, on a terminal only."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Report: TypeAlias = Callable[[str], None]

# In seconds: quick work shows nothing, and a faster line could not be read.
_DELAY, _PAUSE = 1.0, 0.1


@contextmanager
def progress() -> Iterator[Report]:
    """Gives a function to call with each new state of the work. The line is wiped at the end."""
    is_terminal = sys.stderr and sys.stderr.isatty()
    due, shown = time.monotonic() + _DELAY, 0

    def report(text: str) -> None:
        nonlocal due, shown
        if is_terminal and time.monotonic() > due:
            # A line that wrapped could not be written over.
            line = text.ljust(shown)[: shutil.get_terminal_size().columns - 1]
            due, shown = time.monotonic() + _PAUSE, len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if shown:
            # Two more, for the ^C that a terminal echoes.
            print(f"\r{' ' * (shown + 2)}\r", end="", file=sys.stderr, flush=True)
