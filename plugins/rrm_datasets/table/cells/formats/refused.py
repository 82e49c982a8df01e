"""Formats that would otherwise be taken for text. A pickle is among them because loading one runs code."""

import re

import rrm
from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid

_STARTS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05", b"%PDF", b"PK\x03\x04", b"\x89HDF", b"ARROW1")


def _matches(file: File) -> bool:
    return file.content.startswith(_STARTS) or bool(re.match(r"(?i)<(\?xml|!doctype|html|table)", file.start))


def _refuse(file: File) -> Grid:
    raise rrm.DataError(f"{file.name} is in a format that rrm does not read. Save it as CSV or xlsx.")


REFUSED = Format(900, _matches, _refuse)
