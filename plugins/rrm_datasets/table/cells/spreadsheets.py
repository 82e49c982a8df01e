"""What old and new Excel workbooks share."""

import fnmatch
import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any

from rrm_datasets.table.cells.format import Book, File
from rrm_datasets.table.cells.grid import from_rows


def is_wanted(file: File, title: str, visible: bool) -> bool:
    """A hidden sheet is read only by its name."""
    sheet = file.settings.sheet
    if sheet is None or title == sheet:
        return visible or title == sheet
    return visible and fnmatch.fnmatchcase(title.casefold(), sheet.casefold())


def workbook(file: File, titles: Sequence[str], filled: Mapping[str, list[list[Any]]]) -> Book:
    """A sheet of notes beside the data is no rival to it."""
    least = 3 if file.settings.menus_path is None else 2  # A table of answers alone needs only two columns.
    tables = [title for title, rows in filled.items() if _is_a_table(rows, least)]
    tables = tables or [title for title, rows in filled.items() if rows]
    read = functools.partial(from_rows, file.name, settings=file.settings)
    return Book(
        titles, {title: functools.partial(read, filled[title], f"sheet {title!r}") for title in tables}
    )


def as_shown(number: float, number_format: str) -> float | str:
    """Excel stores 40% as 0.4. With its sign kept, it cannot be divided by 100 a second time."""
    return f"{100 * number:.14e}%" if re.search(r'(?<!["\\])%', number_format) else number


def _is_a_table(rows: list[list[Any]], least: int) -> bool:
    return sum(sum(cell is not None for cell in row) >= least for row in rows) > 1
