"""MATLAB's .mat: a matrix, a cell array, a struct of columns, or an array of structs."""

import io
import struct
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.format import Book, File, Format
from rrm_datasets.table.cells.nested import book_of

_HEADER, _MATRIX, _COMPRESSED = 128, 14, 15
# These are MATLAB's codes for the types of numbers and text.
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_HAS_NUMBERS, _COMPLEX = {4, *range(6, 16)}, 0x800


def _read(file: File) -> Book:
    variables = _hdf5(file) if file.content.startswith(b"MATLAB 7.3") else _classic(file)
    book = book_of(file, {k: _tree(v) for k, v in variables.items() if not k.startswith("__")}, "MATLAB")
    if b"MCOS" in bytes(variables.get("__function_workspace__", b"")) and not book.tables:
        raise rrm.DataError(
            f"{file.name} holds a MATLAB object such as a table, which only MATLAB can open. Save it with "
            "writetable, or turn it into a struct with table2struct."
        )
    return book


def _classic(file: File) -> dict[str, Any]:
    import scipy.io

    _check(file)
    return dict(scipy.io.loadmat(io.BytesIO(file.content), squeeze_me=True))


def _check(file: File) -> None:
    """A compressed variable does not say how large it is, and one that is not has no checksum."""
    content, at, size = memoryview(file.content), _HEADER, 0
    order = "<" if file.content[_HEADER - 2 : _HEADER] == b"IM" else ">"
    while at + 8 <= len(content):
        kind, length = struct.unpack_from(f"{order}II", content, at)
        stream, end = zlib.decompressobj(), at + 8 + length
        for start in range(at + 8, min(end, len(content)), 1 << 14) if kind == _COMPRESSED else ():
            size += len(stream.decompress(content[start : min(start + (1 << 14), end)]))
            limits.check_bytes(file.name, size)
        if kind == _MATRIX:
            _check_tags(content[at + 8 : end], order)
        at = end


def _check_tags(matrix: memoryview, order: str) -> None:
    """scipy trusts them, and a damaged one ends the whole process."""
    at, kinds = 0, []
    while at < len(matrix):
        kind, length = struct.unpack_from(f"{order}II", matrix, at)
        # An element of a few bytes is stored inside its tag.
        kind, length = (kind & 0xFFFF, 0) if kind >> 16 else (kind, length)
        if kind == _MATRIX:
            _check_tags(matrix[at + 8 : at + 8 + length], order)
        kinds.append(kind)
        at += 8 + length + -length % 8
    flags = struct.unpack_from(f"{order}I", matrix, 8)[0] if kinds else 0
    has_numbers, parts = flags & 0xFF in _HAS_NUMBERS, 4 + bool(flags & _COMPLEX)
    if not {*kinds} <= {*_PLAIN, _MATRIX} or (has_numbers and (len(kinds) != parts or _MATRIX in kinds)):
        raise ValueError("it is damaged")


def _hdf5(file: File) -> dict[str, Any]:
    try:
        import h5py
        import pymatreader
    except ImportError:
        raise rrm.DataError(
            f"{file.name} is a MATLAB 7.3 file, whose reader comes with an extra. In rrm's source folder "
            "run: pip install '.[matlab]'. Or save it in MATLAB with the option -v7."
        ) from None
    sizes: list[int] = []
    with h5py.File(io.BytesIO(file.content)) as tree:
        tree.visititems(lambda _, each: sizes.append(getattr(each, "nbytes", 0)))
    limits.check_bytes(file.name, sum(sizes))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "data.mat")).write_bytes(file.content)
        return dict(pymatreader.read_mat(path))


def _tree(value: Any) -> Any:
    """Structs become records, and cell arrays lists."""
    if isinstance(value, dict):
        return {key: _tree(each) for key, each in value.items()}
    if not isinstance(value, np.ndarray):
        return value
    # This is an object of MATLAB's own, or an empty array.
    if type(value) is not np.ndarray or not value.size:
        return None
    if names := value.dtype.names:
        records = [{name: _tree(each[name]) for name in names} for each in value.ravel()]
        return records if value.ndim else records[0]
    if value.dtype == object and value.ndim == 2:
        return [[_tree(cell) for cell in row] for row in value]
    if value.dtype == object or not value.ndim:
        return [_tree(each) for each in value.ravel()] if value.ndim else _tree(value.item())
    return value.astype(value.dtype.newbyteorder("="), copy=False)


MATLAB = Format(60, lambda file: file.content.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")), _read)
