"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from rrm_datasets.table.cells import limits, spreadsheets
from rrm_datasets.table.cells.format import Book, File, Format
from rrm_datasets.table.cells.grid import Unreadable

_FORMULA = rb"<(/(\w+:)?f|(\w+:)?f( [^>]*)?/)>"  # This matches the end of a formula.
_NO_VALUE = rb"(?!\s*<(\w+:)?v>[^<])"


def _matches(file: File) -> bool:
    return file.content.startswith(b"PK\x03\x04") and "xl/workbook.xml" in _archive(file).namelist()


def _read(file: File) -> Book:
    archive, (titles, pages) = _archive(file), _pages(file, values=True)
    filled = {page.title: [list(map(_as_shown, row)) for row in _rows(file, page)] for page in pages}
    parts = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
    never_computed = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    doubtful = _FORMULA if never_computed else _FORMULA + _NO_VALUE
    if any(re.search(doubtful, part) for part in parts):  # Only then is a second pass worth its time.
        for page in _pages(file, values=False).wanted:
            _mark_unstored(file, page, filled[page.title], never_computed)
    for rows in filled.values():
        rows[:] = [[None if cell == "" else cell for cell in row] for row in rows]
    return spreadsheets.workbook(file, titles, filled)


def _archive(file: File) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(file.content))


class _Pages(NamedTuple):
    titles: list[str]  # These include the sheets that are not wanted.
    wanted: list[Any]


def _pages(file: File, values: bool) -> _Pages:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=values)
    return _Pages(
        book.sheetnames,
        [
            page
            for page in book.worksheets
            if spreadsheets.is_wanted(file, page.title, page.sheet_state == "visible")
        ],
    )


def _rows(file: File, page: Any) -> Iterator[Any]:
    page.reset_dimensions()
    cells = 0
    for count, row in enumerate(page.iter_rows(), 1):
        limits.check_shape(file.name, count, 1)
        # One distant cell makes a whole row long.
        limits.check_bytes(file.name, 8 * (cells := cells + len(row)))
        yield row


def _as_shown(cell: Any) -> Any:
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # A formula may well give an empty text.
    return spreadsheets.as_shown(cell.value, cell.number_format) if cell.data_type == "n" else cell.value


def _mark_unstored(file: File, page: Any, rows: list[list[Any]], never_computed: bool) -> None:
    """A program that writes formulas without computing them stores nothing, or a 0 for each."""
    formulas = [cell for row in _rows(file, page) for cell in row if cell.data_type == "f"]
    values = [rows[cell.row - 1][cell.column - 1] for cell in formulas]
    zeros = never_computed and all(value in (None, 0, spreadsheets.as_shown(0, "%")) for value in values)
    for cell, value in zip(formulas, values, strict=True):
        if value is None or zeros:
            rows[cell.row - 1][cell.column - 1] = Unreadable(
                f"the formula in {cell.coordinate} has no stored value. Open the file in a spreadsheet "
                "program and save it, which stores the values."
            )


XLSX = Format(30, _matches, _read)
