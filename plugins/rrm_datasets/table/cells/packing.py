"""Compressed files and zip archives, unpacked no further than the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

import rrm
from rrm_datasets.table.cells import limits

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_MOST_LAYERS = 3


def uncompressed(name: str, content: bytes) -> bytes:
    """R compresses its own files, which may then be compressed again."""
    for _ in range(_MOST_LAYERS + 1):
        opener = next((each for start, each in _OPENERS.items() if re.match(start, content)), None)
        if opener is None:
            return content
        content = opener(io.BytesIO(content)).read(limits.MAX_BYTES + 1)
        limits.check_bytes(name, len(content))
    raise rrm.DataError(f"{name} is compressed more than {_MOST_LAYERS} times over. Unpack it.")


def members(name: str, content: bytes) -> dict[str, bytes] | None:
    """The files in a zip archive. None for anything else, such as a workbook, which is a zip file too."""
    if not content.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_bytes(name, sum(each.file_size for each in archive.infolist()))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return None
    found, size = {}, 0
    for each in archive.infolist():
        if not each.is_dir() and not PurePosixPath(each.filename).name.startswith((".", "~$")):
            found[each.filename] = uncompressed(name, archive.read(each))
            limits.check_bytes(name, size := size + len(found[each.filename]))
    return found
