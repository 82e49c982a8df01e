"""Parquet."""

import io
from collections.abc import Iterator
from typing import Any

import pandas as pd

from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid, from_frame

# These are in bytes. Any other cell takes 8, or its fixed length.
_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4}


def _read(file: File) -> Grid:
    """A run of equal values takes a few bytes of the file, however long it is, so its size says little."""
    import pyarrow.parquet

    stream = io.BytesIO(file.content)
    about = pyarrow.parquet.read_metadata(stream)
    limits.check_shape(file.name, about.num_rows, about.num_columns)
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    limits.check_bytes(file.name, sum(group.total_byte_size for group in groups))
    size = 0
    for at, column in enumerate(map(about.schema.column, range(about.num_columns))):
        for chunk in (group.column(at) for group in groups):
            is_full = chunk.is_stats_set and chunk.statistics.null_count == 0 and "." not in column.path
            width = _WIDTHS.get(column.physical_type, 8) if is_full else 8
            # `num_values` counts the items of lists too.
            size += chunk.num_values * max(width, column.length)
    limits.check_bytes(file.name, size)
    for more in _text_sizes(stream, about):
        limits.check_bytes(file.name, size := size + more)
    return from_frame(file.name, pd.read_parquet(stream), "Parquet")


def _text_sizes(stream: io.BytesIO, about: Any) -> Iterator[int]:
    """The metadata counts a text once however often it comes, so each is measured before it is copied."""
    import pyarrow.parquet

    for at, column in enumerate(map(about.schema.column, range(about.num_columns))):
        if column.physical_type != "BYTE_ARRAY":
            continue
        chunks = (about.row_group(group).column(at) for group in range(about.num_row_groups))
        # These encodings cannot be read as a dictionary, so a few rows at a time must do.
        by_delta = any(name.startswith("DELTA") for chunk in chunks for name in chunk.encodings)
        reader = pyarrow.parquet.ParquetFile(stream, read_dictionary=[] if by_delta else [column.path])
        for batch in reader.iter_batches(256 if by_delta else 1 << 20, columns=[column.path]):
            yield _expanded(batch.column(0))


def _expanded(cells: Any) -> int:
    import pyarrow.compute

    if pyarrow.types.is_dictionary(cells.type):
        lengths = pyarrow.compute.binary_length(cells.dictionary).take(cells.indices)
        return int(pyarrow.compute.sum(lengths).as_py() or 0)
    if pyarrow.types.is_struct(cells.type):
        return sum(map(_expanded, cells.flatten()))
    return _expanded(cells.values) if pyarrow.types.is_nested(cells.type) else int(cells.nbytes)


PARQUET = Format(10, lambda file: file.content.startswith(b"PAR1"), _read)
