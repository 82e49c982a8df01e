"""Excel workbooks."""

import functools
import io
import re
import zipfile
from typing import Any

import pandas as pd

from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.format import Book, File, Format
from rrm_datasets.table.cells.grid import Grid, below_header, header_row


def _read(file: File) -> Book:
    import openpyxl

    stream, sheet = io.BytesIO(file.content), file.settings.sheet
    limits.check_bytes(file.name, sum(member.file_size for member in zipfile.ZipFile(stream).infolist()))
    workbook, filled = openpyxl.load_workbook(stream, read_only=True, data_only=True), {}
    for page in workbook.worksheets:
        if page.title == sheet or (sheet is None and page.sheet_state == "visible"):
            page.reset_dimensions()
            filled[page.title] = [[_as_shown(cell) for cell in row] for row in page.iter_rows()]
    tables = [title for title, rows in filled.items() if _is_a_table(rows)]
    tables = tables or [title for title, rows in filled.items() if sheet and rows]
    return Book(
        workbook.sheetnames,
        {title: functools.partial(_grid, file.name, title, filled[title]) for title in tables},
    )


def _is_a_table(rows: list[list[Any]]) -> bool:
    """A sheet of notes beside the data is no rival to it."""
    return sum(sum(cell is not None for cell in row) > 2 for row in rows) > 1


def _grid(name: str, title: str, rows: list[list[Any]]) -> Grid:
    header = header_row(rows[: limits.HEAD])[0]
    cells = pd.DataFrame(rows[header:], dtype=object)
    return Grid(name, below_header(name, cells, header), f"sheet {title!r}, header in row {header + 1}")


def _as_shown(cell: Any) -> Any:
    """Excel stores 40% as 0.4. With its sign kept, it cannot be divided by 100 a second time."""
    percent = (
        cell.data_type == "n" and cell.value is not None and re.search(r'(?<!["\\])%', cell.number_format)
    )
    return f"{100 * cell.value:.14e}%" if percent else cell.value


XLSX = Format(30, lambda file: file.content.startswith(b"PK\x03\x04"), _read)
