"""One writer to an output, and one thread at a time in the NetCDF library."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from topent._errors import InputError


@contextmanager
def sole_writer(output: Path) -> Iterator[None]:
    """Refuse other threads and processes. The system releases the lock of one that is killed."""
    import filelock

    output.parent.stat()  # The lock would make a missing folder.
    path = output.with_name(f".{output.name}.topent-lock")
    lock = filelock.FileLock(path)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"another sweep is writing {output}; wait for it, or choose another name"
        ) from None
    try:
        yield
    finally:
        # Removed while it is held: filelock does not accept a lock on a removed file.
        with suppress(OSError):
            path.unlink()
        lock.release()


class _NetcdfLock:
    """The library is not thread-safe, even on different files, and xarray locks only some calls."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self.acquire, self.release = self._lock.acquire, self._lock.release

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        # A lazy dataset holds the lock, and may be copied or sent to another process.
        return "NETCDF_LOCK"


NETCDF_LOCK = _NetcdfLock()
