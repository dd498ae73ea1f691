"""The files of a Zarr store: whether they are whole, and whether they are all topent's.

Zarr itself reads a missing chunk as zeros, which here would mean "entropy 0, converged".
"""

import json
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

# In each array's folder, where Zarr's readers do not look. Stores from 1.0.0 have none.
_CHECKSUMS = ".crc32"
_GROUP_FILES = (".zgroup", ".zattrs", ".zmetadata")
_ARRAY_FILES = (".zarray", ".zattrs", _CHECKSUMS)
_CHUNK_NAME = re.compile(r"\d+(\.\d+)*")
# The length that a Blosc frame gives for itself.
_BLOSC_HEADER = struct.Struct("<12xI")


def _metadata(store: Path, key: str) -> Any:
    """Readers prefer the consolidated copy, and do without it."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return json.loads((store / ".zmetadata").read_bytes())["metadata"][key]
    return json.loads((store / key).read_bytes())


def _array_names(store: Path) -> list[str]:
    attributes = _metadata(store, ".zattrs")
    bounds = ["lower", "upper"] if attributes["method"] == "certified" else []
    return [*json.loads(attributes["parameters"]), "entropy", "error", "status", *bounds]


def _chunk_names(array: dict[str, Any]) -> Iterator[str]:
    sides = zip(array["shape"], array["chunks"], strict=True)
    for place in product(*(range(-(-length // side)) for length, side in sides)):
        yield ".".join(map(str, place))


def write_checksums(store: Path) -> None:
    for name in _array_names(store):
        chunks = (file for file in (store / name).iterdir() if _CHUNK_NAME.fullmatch(file.name))
        checksums = {chunk.name: zlib.crc32(chunk.read_bytes()) for chunk in sorted(chunks)}
        (store / name / _CHECKSUMS).write_text(json.dumps(checksums), encoding="ascii")


def _is_whole_frame(path: Path) -> bool:
    with path.open("rb") as stream:
        header = stream.read(_BLOSC_HEADER.size)
    return len(header) == _BLOSC_HEADER.size and _BLOSC_HEADER.unpack(header) == (
        path.stat().st_size,
    )


def check_chunks(store: Path) -> None:
    """Raise ValueError or OSError if a chunk is missing or damaged."""
    # A copy that xarray saved has format 3 or a fill value, and leaves chunks out on purpose.
    if (store / "zarr.json").exists() or _metadata(store, "entropy/.zarray")["fill_value"]:
        return
    for name in _array_names(store):
        array, record = _metadata(store, f"{name}/.zarray"), store / name / _CHECKSUMS
        checksums = json.loads(record.read_bytes()) if record.exists() else None
        is_blosc = (array["compressor"] or {}).get("id") == "blosc"
        for chunk in _chunk_names(array):
            path = store / name / chunk
            if not path.is_file():
                raise ValueError(f"the chunk {name}/{chunk} is missing")
            if checksums is not None:
                is_whole = zlib.crc32(path.read_bytes()) == checksums[chunk]
            else:
                is_whole = not is_blosc or _is_whole_frame(path)
            if not is_whole:
                raise ValueError(f"the chunk {name}/{chunk} is damaged")


def foreign_files(store: Path) -> Iterator[Path]:
    """What topent did not write. In a folder that is not a sweep's store, that is everything."""
    try:
        arrays = _array_names(store)
    except (OSError, ValueError, KeyError, TypeError):
        yield from sorted(store.iterdir())
        return
    for entry in sorted(store.iterdir()):
        if entry.name in arrays and entry.is_dir():
            for file in sorted(entry.iterdir()):
                if file.is_dir() or not (
                    file.name in _ARRAY_FILES or _CHUNK_NAME.fullmatch(file.name)
                ):
                    yield file
        elif entry.is_dir() or entry.name not in _GROUP_FILES:
            yield entry
