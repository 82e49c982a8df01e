"""SPSS, compressed or not, with its value labels. What the file declares missing is missing."""

import io

from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid, from_frame


def _read(file: File) -> Grid:
    import pyreadstat

    about = pyreadstat.read_sav(io.BytesIO(file.content), metadataonly=True)[1]
    row_size = max(1, sum(about.variable_storage_width.values()))
    limits.check_shape(file.name, about.number_rows or 0, about.number_columns or 0)
    limits.check_bytes(file.name, (about.number_rows or 0) * row_size)
    # A file need not state its number of rows.
    most = 0 if about.number_rows else min(limits.MAX_ROWS + limits.HEAD, limits.MAX_BYTES // row_size) + 1
    frame, about = pyreadstat.read_sav(io.BytesIO(file.content), row_limit=most)
    limits.check_bytes(file.name, len(frame) * row_size)
    return from_frame(file.name, frame, "SPSS", about.variable_value_labels)


SPSS = Format(40, lambda file: file.content.startswith((b"$FL2", b"$FL3")), _read)
