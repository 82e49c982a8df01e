"""Excel workbooks from before 2007. Macros are not run."""

import io
from typing import Any

from rrm_datasets.table.cells import spreadsheets
from rrm_datasets.table.cells.format import Book, File, Format


def _read(file: File) -> Book:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=file.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def as_shown(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return spreadsheets.as_shown(cell.value, style.format_str or "" if style else "")
        if cell.ctype == xlrd.XL_CELL_DATE:  # If Excel took 1/2 for a date, it must not pass as 45,000.
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
        return None if cell.value == "" else cell.value

    filled = {
        page.name: [list(map(as_shown, row)) for row in page.get_rows()]
        for page in book.sheets()
        if spreadsheets.is_wanted(file, page.name, not page.visibility)
    }
    return spreadsheets.workbook(file, book.sheet_names(), filled)


XLS = Format(35, lambda file: file.content.startswith(b"\xd0\xcf\x11\xe0"), _read)
