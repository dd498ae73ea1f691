"""Compressed files."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from typing import IO

from topent import _limits
from topent._errors import InputError, LimitError

# A generous length for a row of text. It turns the limit on rows into one on unpacked bytes.
_BYTES_PER_ROW = 200
# The size is checked after each block, so a huge file is refused before it fills the memory.
_BLOCK = 1 << 24


def _check_size(size: int) -> None:
    if size > (limit := _BYTES_PER_ROW * _limits.DATA_ROWS):
        raise LimitError(f"it unpacks to more than {limit:,} bytes, which is the limit")


def _drain(stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    with stream:
        while block := stream.read(_BLOCK):
            _check_size(content.tell() + content.write(block))
    return content.getvalue()


def unpack(content: bytes) -> tuple[bytes, list[str]]:
    """The file within; or a workbook or an .npz as it is, with the names of its members."""
    source = io.BytesIO(content)
    # Each format is told by its magic number: gzip, bzip2, xz, and then zip.
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _drain(gzip.GzipFile(fileobj=source))
        elif content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
            content = _drain(bz2.BZ2File(source))
        elif content.startswith(b"\xfd7zXZ"):
            content = _drain(lzma.LZMAFile(source))  # noqa: SIM115
        if not content.startswith(b"PK\x03\x04"):
            return content, []
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = [name for name in archive.namelist() if not name.endswith("/")]
        names = [name for name in names if not name.startswith("__MACOSX")]
        _check_size(sum(member.file_size for member in archive.infolist()))
        if "[Content_Types].xml" in names or all(name.endswith(".npy") for name in names):
            return content, names
        if "content.xml" in names:
            raise InputError("it is an OpenDocument file; save it as .xlsx or CSV")
        if len(names) > 1:
            raise InputError(f"it is an archive of {len(names)} files; unpack it and give one")
        return _drain(archive.open(names[0])), []
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as e:
        raise InputError(f"it is a damaged compressed file or workbook ({e})") from None
