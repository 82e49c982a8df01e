"""Parquet."""

import io

import pandas as pd

from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid, from_frame


def _read(file: File) -> Grid:
    import pyarrow.parquet

    stream = io.BytesIO(file.content)
    shape = pyarrow.parquet.read_metadata(stream)
    limits.check_shape(file.name, shape.num_rows, shape.num_columns)
    groups = (shape.row_group(at) for at in range(shape.num_row_groups))
    limits.check_bytes(file.name, sum(group.total_byte_size for group in groups))
    return from_frame(file.name, pd.read_parquet(stream), "Parquet")


PARQUET = Format(10, lambda file: file.content.startswith(b"PAR1"), _read)
