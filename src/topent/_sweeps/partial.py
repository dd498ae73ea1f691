"""The folder OUTPUT.partial, which keeps the chunks of a sweep, each in an atomic step."""

import os
import re
import shutil
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np

from topent._errors import InputError
from topent._sweeps.grid import Chunk
from topent._sweeps.job import Columns
from topent._sweeps.plan import Plan

OWNER, CLOSURE, DELIVERED = "fingerprint", ".topent-closure", "delivered"
VERSION = ".topent-version"
# These releases left no record of their version in the folder.
_UNRECORDED = ("1.0.0", "1.1.0")
NEW_OUTPUT, OLD_OUTPUT, _DRAFT = ".topent-output", ".topent-replaced", ".topent-draft"
# The status, in a chunk under way, of a point that has no result yet.
PENDING = -1


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _is_chunk(path: Path) -> bool:
    if re.fullmatch(r"\d+\.npz", path.name):
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return {"entropy.npy", "error.npy", "status.npy"} <= set(archive.namelist())
    return False


class Partial:
    """Only the holder of the output's lock may change it."""

    def __init__(self, plan: Plan, output: Path) -> None:
        self._plan, self.path = plan, output.with_name(output.name + ".partial")

    def read(self, name: str) -> str | None:
        path = self.path / name
        return path.read_text("ascii", "replace") if path.is_file() else None

    def write(self, name: str, text: str) -> None:
        self._write_atomically(name, lambda stream: stream.write(text.encode()))

    def _write_atomically(self, name: str, write: Callable[[IO[bytes]], object]) -> None:
        draft = self.path / _DRAFT
        try:
            with draft.open("wb") as stream:
                write(stream)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(self.path / name)
        finally:
            draft.unlink(missing_ok=True)

    def owner(self) -> str | None:
        """The fingerprint of the sweep whose chunks are here. Anyone else's folder is refused."""
        owner = self.read(OWNER)
        if owner is not None and re.fullmatch(r"[0-9a-f]{64}", owner):
            return owner
        if self.path.exists() and not (
            self.path.is_dir() and all(entry.name == _DRAFT for entry in self.path.iterdir())
        ):
            raise InputError(f"{self.path} is in the way, and is not topent's; move it")
        return None

    def writers(self) -> tuple[str, ...]:
        """The versions of topent that may have written the chunks."""
        recorded = self.read(VERSION)
        return (recorded,) if recorded else _UNRECORDED

    def version(self) -> str | None:
        """The version of topent that began this very sweep here; None if it is another sweep."""
        owner = self.owner()
        return next((v for v in self.writers() if self._plan.fingerprint_in(v) == owner), None)

    def load(self, chunk: Chunk) -> Columns | None:
        """The chunk's results, if they are all there."""
        columns = self.begun(chunk)
        return None if columns is None or np.any(columns["status"] == PENDING) else columns

    def begun(self, chunk: Chunk) -> Columns | None:
        """The chunk's results so far, if they pass the archive's checksum."""
        try:
            with (
                (self.path / f"{chunk.start}.npz").open("rb") as stream,
                np.load(stream) as archive,
            ):
                columns = {name: archive[name] for name in self._plan.job.variables}
        except (FileNotFoundError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return columns if len(columns["status"]) == chunk.size else None

    def keep(self, chunk: Chunk, columns: Columns) -> None:
        self._write_atomically(
            f"{chunk.start}.npz", lambda stream: np.savez(stream, allow_pickle=False, **columns)
        )

    def discard(self) -> None:
        """Remove topent's own files. The fingerprint goes last, and only with the folder."""
        for chunk in filter(_is_chunk, list(self.path.iterdir())):
            chunk.unlink()
        for name in (_DRAFT, NEW_OUTPUT, OLD_OUTPUT, CLOSURE, DELIVERED, VERSION):
            remove(self.path / name)
        if all(entry.name == OWNER for entry in self.path.iterdir()):
            remove(self.path / OWNER)
            with suppress(OSError):  # It may be a link to another disk.
                self.path.rmdir()
