"""Saving a sweep so that nothing is lost, and nothing unfinished looks finished.

Chunks go into the folder OUTPUT.partial. When all are finished, the output is written inside
that folder and then renamed into place.
"""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from topent._errors import InputError
from topent._sweeps.csv_grid import check_reads_back
from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns
from topent._sweeps.locks import sole_writer
from topent._sweeps.partial import (
    CLOSURE,
    DELIVERED,
    NEW_OUTPUT,
    OLD_OUTPUT,
    OWNER,
    PENDING,
    VERSION,
    Partial,
    remove,
)
from topent._sweeps.plan import Plan
from topent._sweeps.writers import WRITERS, Results
from topent._sweeps.zarr_files import foreign_files

_OVERWRITE = "choose another name, or replace it with --overwrite (in Python, overwrite=True)"


def _stamp(path: Path) -> str:
    """What a rename keeps, and an edit or a replacement does not."""
    facts = path.stat()
    return f"{facts.st_ino} {facts.st_size} {facts.st_mtime_ns}"


class Store:
    """The place where one sweep is saved.

    Saved results of a Python function whose closure may have changed count as this sweep's only if
    ``compute`` gives them again.
    """

    def __init__(
        self, plan: Plan, output: str | os.PathLike[str], compute: Callable[[list[Chunk]], Results]
    ) -> None:
        self._plan, self.path, self._compute = plan, Path(output), compute
        self._suffix = self.path.suffix.lower()
        if self._suffix not in WRITERS:
            raise InputError(f"the output must end in {', '.join(WRITERS)}, unlike {str(output)!r}")
        if self._suffix == ".csv":
            check_reads_back(plan.grid)
        self.partial = Partial(plan, self.path)

    @contextmanager
    def claimed(self, overwrite: bool) -> Iterator[bool]:
        """Lock the output, and check that it is safe to write. Gives whether it is finished."""
        with ExitStack() as stack:
            try:
                may_be_finished = self.path.exists() and not overwrite
                # A finished sweep can be read from a read-only folder, which cannot hold a lock.
                is_locked = not may_be_finished or os.access(self.path.parent, os.W_OK)
                if is_locked:
                    stack.enter_context(sole_writer(self.path))
                is_finished = self.path.exists() and not overwrite
                if not is_finished:
                    self._check_replaceable()
                    self._claim_partial(overwrite)
                else:
                    self._check_existing()
                    if is_locked and self._owns_partial():
                        self.partial.discard()
            except OSError as error:
                raise InputError(f"cannot write {self.path}: {error.strerror or error}") from None
            yield is_finished

    def _owns_partial(self) -> bool:
        found = self.partial.read(OWNER), self.partial.read(CLOSURE)
        return found == (self._plan.fingerprint, self._plan.closure)

    def _reproduces(self, chunks: list[Chunk], saved: Callable[[Chunk], Columns | None]) -> bool:
        for chunk, columns in self._compute(chunks):
            old = saved(chunk)
            if old is None:
                return False
            done = old["status"] != PENDING
            if not all(
                np.array_equal(values[done], old[name][done], equal_nan=True)
                for name, values in columns.items()
            ):
                return False
        return True

    def _check_existing(self) -> None:
        """Refuse an output that is not this very sweep's, whole."""
        plan = self._plan
        if self._suffix == ".csv":
            if self._owns_partial() and self.partial.read(DELIVERED) == _stamp(self.path):
                return
            raise InputError(f"{self.path} exists, and may hold a different sweep; {_OVERWRITE}")
        from topent._sweeps.datasets import open_saved

        try:
            existing = open_saved(self.path)
        except InputError as error:
            raise InputError(f"{error}; {_OVERWRITE}") from None

        def saved(chunk: Chunk) -> Columns:
            return {name: existing[name][chunk.box].values.ravel() for name in plan.job.variables}

        with existing:
            # A script that reuses its finished output must go on working after an upgrade.
            version = str(existing.attrs.get("topent_version"))
            is_same = existing.attrs.get("fingerprint") == plan.fingerprint_in(version) and (
                existing.attrs.get("closure") == plan.closure
                or self._reproduces(list(plan.grid.chunks()), saved)
            )
        if not is_same:
            raise InputError(f"{self.path} holds a different sweep; {_OVERWRITE}")
        if version != plan.job.version:
            logging.getLogger("topent").warning(
                "%s is from topent %s; to compute it again, use --overwrite (overwrite=True)",
                self.path,
                version,
            )

    def _check_replaceable(self) -> None:
        if self.path.is_dir() and (foreign := next(foreign_files(self.path), None)):
            raise InputError(
                f"{self.path} is left alone, since topent did not write {foreign}; "
                "move that, or choose another name"
            )
        if self.path.exists() and not os.access(self.path, os.W_OK):
            raise InputError(f"cannot write {self.path}: it is read-only")

    def _claim_partial(self, overwrite: bool) -> None:
        plan, partial = self._plan, self.partial
        owner = partial.owner()
        if owner is not None and not self._owns_partial():
            if overwrite:
                partial.discard()
            elif owner != plan.fingerprint and (version := partial.version()):
                raise InputError(
                    f"{partial.path} holds this sweep, begun by topent {version}, and only that "
                    f"version can finish it. Run it again with topent {version} to keep that work; "
                    f"or choose another name to start afresh with topent {plan.job.version}"
                )
            elif owner != plan.fingerprint or not self._reproduces(
                [chunk for chunk in plan.grid.chunks() if partial.begun(chunk)], partial.begun
            ):
                raise InputError(
                    f"{partial.path} holds a different, unfinished sweep{self._doubt()}; "
                    f"{_OVERWRITE}"
                )
        partial.path.mkdir(exist_ok=True)
        # Also when resuming: this is the check that the folder can be written to.
        partial.write(OWNER, plan.fingerprint)
        partial.write(VERSION, plan.job.version)
        if plan.closure is not None:
            partial.write(CLOSURE, plan.closure)

    def _doubt(self) -> str:
        """Another version may have read the same input in another way, as by sampling it."""
        others = [each for each in self.partial.writers() if each != self._plan.job.version]
        if not others:
            return ""
        return (
            f", or else this one as topent {' or '.join(others)} read it, which can then finish it"
        )

    def missing(self) -> list[Chunk]:
        return [chunk for chunk in self._plan.grid.chunks() if self.partial.load(chunk) is None]

    def results(self) -> Iterator[tuple[Chunk, Columns]]:
        for chunk in self._plan.grid.chunks():
            columns = self.partial.load(chunk)
            if columns is None:
                raise OSError(f"a chunk in {self.partial.path} was damaged or removed")
            yield chunk, columns

    def deliver(self, results: Results, overwrite: bool) -> None:
        draft, old = self.partial.path / NEW_OUTPUT, self.partial.path / OLD_OUTPUT
        remove(draft)
        try:
            WRITERS[self._suffix](self._plan, results, draft)
            for file in filter(
                Path.is_file, [draft, *(draft.rglob("*") if draft.is_dir() else ())]
            ):
                with file.open("rb+") as stream:
                    os.fsync(stream.fileno())
            # Someone else's files may have come during the work.
            if self.path.exists() and not overwrite:
                raise InputError(f"{self.path} appeared during the sweep; {_OVERWRITE}")
            self._check_replaceable()
            self.partial.write(DELIVERED, _stamp(draft))
        except BaseException:
            remove(draft)  # On a full disk, give the room back.
            raise
        if self.path.exists() and (self.path.is_dir() or draft.is_dir()):
            remove(old)
            self.path.rename(old)
        draft.replace(self.path)
        self.partial.discard()
