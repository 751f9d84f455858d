"""Unpacks gzip, bzip2, xz and zip files, within the limit on size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from planning_core.ingest.faults import damaged, over_limit
from planning_core.support import limits

_STREAMS = {rb"\x1f\x8b": gzip.open, rb"BZh\d(?:1AY&SY|\x17rE8P)": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_FAULTS = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def decompressed(content: bytes) -> bytes:
    """Content that is not compressed comes back as it is."""
    for start, opener in _STREAMS.items():
        if re.match(start, content):
            try:
                content = opener(io.BytesIO(content)).read(limits.UNPACKED_BYTES + 1)  # type: ignore[operator]
            except _FAULTS as error:
                raise damaged("a compressed file", error) from None
            _check_size(len(content))
            break
    return content


def open_zip(content: bytes) -> zipfile.ZipFile:
    """Workbooks are zip archives too."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _FAULTS as error:
        raise damaged("a workbook or zip archive", error) from None
    _check_size(sum(part.file_size for part in archive.infolist()))
    return archive


def members(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """By name, without folders and what macOS and Office hide in them."""
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
    try:
        return {name: archive.read(name) for name in names if not PurePosixPath(name).name.startswith((".", "~"))}
    except _FAULTS as error:
        raise damaged("a zip archive", error) from None


def _check_size(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise over_limit("The unpacked file", limits.UNPACKED_BYTES // 2**20, "MB")
