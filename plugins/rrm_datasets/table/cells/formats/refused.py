"""Old Excel, SPSS, pickles and PDF, which would otherwise be taken for text."""

import rrm
from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid

_STARTS = (b"\xd0\xcf\x11\xe0", b"$FL", b"\x80\x04", b"\x80\x05", b"%PDF")


def _refuse(file: File) -> Grid:
    raise rrm.DataError(
        f"{file.name} is in a format that rrm does not read. Save it as CSV, xlsx, Parquet or Stata."
    )


REFUSED = Format(900, lambda file: file.content.startswith(_STARTS), _refuse)
