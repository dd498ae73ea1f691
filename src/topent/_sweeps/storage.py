"""Saving a sweep so that nothing is lost, and nothing unfinished looks finished.

Finished chunks go into the folder OUTPUT.partial, each in one atomic step. When all are there, the
output is written inside that folder and then renamed into place.
"""

import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from topent._errors import InputError
from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns
from topent._sweeps.plan import Plan
from topent._sweeps.writers import WRITERS, Results

_OWNER, _DELIVERED = "fingerprint", "delivered"
_OVERWRITE = "choose another name, or replace it with --overwrite (in Python, overwrite=True)"


def _write_atomically(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    draft = path.with_name(f"draft-{os.getpid()}")
    try:
        with draft.open("wb") as stream:
            write(stream)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _holds_only_drafts(path: Path) -> bool:
    return path.is_dir() and all(entry.name.startswith("draft-") for entry in path.iterdir())


def _stamp(path: Path) -> bytes:
    """What a rename keeps, and an edit or a replacement does not."""
    facts = path.stat()
    return f"{facts.st_ino} {facts.st_size} {facts.st_mtime_ns}".encode()


class Store:
    """The place where one sweep is saved. Making one checks that it is safe to write there."""

    def __init__(self, plan: Plan, output: str | os.PathLike[str], overwrite: bool) -> None:
        self._plan, self.path = plan, Path(output)
        if self.path.suffix.lower() not in WRITERS:
            raise InputError(f"the output must end in {', '.join(WRITERS)}, unlike {str(output)!r}")
        self._folder = self.path.with_name(self.path.name + ".partial")
        try:
            self.is_finished = self.path.exists() and not overwrite and self._check_existing()
            if not self.is_finished:
                self._check_replaceable()
                self._claim(overwrite)
            elif self._read(_OWNER) == plan.fingerprint.encode():
                self._discard()
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror or error}") from None

    def _read(self, name: str) -> bytes | None:
        path = self._folder / name
        return path.read_bytes() if path.is_file() else None

    def _check_existing(self) -> bool:
        """True if the output is this very sweep's; anything else is refused."""
        fingerprint = self._plan.fingerprint
        if self._read(_OWNER) == fingerprint.encode() and self._read(_DELIVERED) == _stamp(
            self.path
        ):
            return True
        if self.path.suffix.lower() == ".csv":
            raise InputError(f"{self.path} exists, and may hold a different sweep; {_OVERWRITE}")
        from topent._sweeps.datasets import open_lazily

        try:
            with open_lazily(self.path) as existing:
                if existing.attrs.get("fingerprint") == fingerprint:
                    return True
        except InputError:
            pass
        raise InputError(f"{self.path} holds a different sweep, or none; {_OVERWRITE}")

    def _check_replaceable(self) -> None:
        if self.path.is_dir() and not any(
            (self.path / n).exists() for n in (".zgroup", "zarr.json")
        ):
            raise InputError(f"{self.path} is a folder and not a Zarr store, so it is left alone")
        if self.path.exists() and not os.access(self.path, os.W_OK):
            raise InputError(f"cannot write {self.path}: it is read-only")

    def _claim(self, overwrite: bool) -> None:
        owner, fingerprint = self._read(_OWNER), self._plan.fingerprint.encode()
        if owner is not None and owner != fingerprint:
            if not overwrite:
                raise InputError(
                    f"{self._folder} holds a different, unfinished sweep; {_OVERWRITE}"
                )
            self._discard()
        elif owner is None and self._folder.exists() and not _holds_only_drafts(self._folder):
            raise InputError(f"{self._folder} is in the way, and is not topent's; move it")
        self._folder.mkdir(exist_ok=True)
        # Also when resuming: this is the check that the folder can be written to.
        _write_atomically(self._folder / _OWNER, lambda stream: stream.write(fingerprint))

    def _discard(self) -> None:
        """Renamed first, so that an interruption leaves no chunks without their fingerprint."""
        with tempfile.TemporaryDirectory(prefix=".topent-", dir=self.path.parent) as bin_:
            self._folder.rename(Path(bin_, "partial"))

    def _load(self, chunk: Chunk) -> Columns | None:
        """The chunk's results, if they are there and pass the archive's checksum."""
        try:
            with (
                (self._folder / f"{chunk.start}.npz").open("rb") as stream,
                np.load(stream) as archive,
            ):
                columns = {name: archive[name] for name in self._plan.job.variables}
        except (FileNotFoundError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return columns if len(columns["status"]) == chunk.size else None

    def missing(self) -> list[Chunk]:
        return [chunk for chunk in self._plan.grid.chunks() if self._load(chunk) is None]

    def keep(self, chunk: Chunk, columns: Columns) -> None:
        path = self._folder / f"{chunk.start}.npz"
        _write_atomically(path, lambda stream: np.savez(stream, allow_pickle=False, **columns))

    def results(self) -> Iterator[tuple[Chunk, Columns]]:
        for chunk in self._plan.grid.chunks():
            columns = self._load(chunk)
            if columns is None:
                raise OSError(f"a chunk in {self._folder} was damaged or removed")
            yield chunk, columns

    def deliver(self, results: Results) -> None:
        draft, old = self._folder / "draft-output", self._folder / "draft-replaced"
        _remove(draft)
        try:
            WRITERS[self.path.suffix.lower()](self._plan, results, draft)
            for file in filter(
                Path.is_file, [draft, *(draft.rglob("*") if draft.is_dir() else ())]
            ):
                with file.open("rb+") as stream:
                    os.fsync(stream.fileno())
            _write_atomically(self._folder / _DELIVERED, lambda stream: stream.write(_stamp(draft)))
        except BaseException:
            _remove(draft)  # On a full disk, give the room back.
            raise
        if self.path.exists() and (self.path.is_dir() or draft.is_dir()):
            _remove(old)
            self.path.rename(old)
        draft.replace(self.path)
        self._discard()
