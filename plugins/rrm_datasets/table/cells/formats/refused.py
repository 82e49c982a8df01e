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


def _refuse_eprime(file: File) -> Grid:
    raise rrm.DataError(
        f"{file.name} is E-Prime's log, which is not a table. Open the session's .edat file in E-DataAid, "
        "after E-Merge if there are several, and export it as tab-delimited text with File > Export."
    )


REFUSED = Format(900, _matches, _refuse)
EPRIME = Format(910, lambda file: file.start.startswith("*** Header Start ***"), _refuse_eprime)
