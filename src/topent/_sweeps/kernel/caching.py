"""Numba's disk cache, made so that a fault in it costs a compilation and nothing more."""

import logging
import pickle
import zlib
from contextlib import suppress
from typing import Any, TypeVar

from numba.core import caching, serialize

D = TypeVar("D")


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would load, and then crash or give wrong numbers."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        payload = serialize.dumps(super().reduce(result))
        return zlib.crc32(payload), payload

    def rebuild(self, context: Any, entry: tuple[int, bytes]) -> Any:
        checksum, payload = entry
        if zlib.crc32(payload) != checksum:
            raise ValueError("the cached code fails its checksum")
        return super().rebuild(context, pickle.loads(payload))


class _ForgivingCache(caching.FunctionCache):
    # Unpickling damaged bytes can raise anything, hence the wide catches.
    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()  # Saving reads the index, so it must be whole again.
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except Exception as error:
            logging.getLogger("topent").warning(
                "cannot cache the sweep kernel (%s); set NUMBA_CACHE_DIR to a writable folder",
                error,
            )


def cached(dispatcher: D) -> D:
    """Use on a ``numba.njit`` function, in place of ``cache=True``."""
    function: Any = dispatcher
    with suppress(RuntimeError, OSError):  # There is no writable folder for the cache.
        function._cache = _ForgivingCache(function.py_func)
    return dispatcher
