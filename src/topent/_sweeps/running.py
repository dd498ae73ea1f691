"""Carrying out a plan: to a stream of chunks, or to a file."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns
from topent._sweeps.plan import Plan
from topent._sweeps.progress import with_progress
from topent._sweeps.status import Status
from topent._sweeps.storage import Store
from topent._sweeps.workers import compute, open_pool
from topent._sweeps.writers import Results


@dataclass
class Run:
    """``tally`` counts the points that have been handed out, by status."""

    plan: Plan
    workers: int | None = None
    client: Any = None
    tally: Counter[Status] = field(default_factory=Counter)

    def results(self) -> Iterator[tuple[Chunk, Columns]]:
        return self._counted(self._computed(list(self.plan.grid.chunks())))

    @contextmanager
    def saved(self, output: str | os.PathLike[str], overwrite: bool) -> Iterator[None]:
        """Save the sweep. Inside the block, no other sweep can replace it."""
        store = Store(self.plan, output, self._computed)
        with store.claimed(overwrite) as is_finished:
            if not is_finished:
                self._finish(store, overwrite)
            yield

    def _finish(self, store: Store, overwrite: bool) -> None:
        try:
            for chunk, columns in self._computed(store.missing()):
                store.partial.keep(chunk, columns)
            store.deliver(self._counted(store.results()), overwrite)
        except (OSError, KeyboardInterrupt) as error:
            error.add_note("The finished chunks are kept: the same sweep will resume from them.")
            raise

    def _computed(self, chunks: list[Chunk]) -> Iterator[tuple[Chunk, Columns]]:
        with open_pool(self.plan, self.workers, self.client) as pool:
            yield from with_progress(compute(self.plan, chunks, pool), sum(c.size for c in chunks))

    def _counted(self, results: Results) -> Iterator[tuple[Chunk, Columns]]:
        for chunk, columns in results:
            self.tally.update(
                {s: int(np.count_nonzero(columns["status"] == s.value)) for s in Status}
            )
            yield chunk, columns
