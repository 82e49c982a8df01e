"""Text with a separator between its cells. Whatever no other format claims is tried as this."""

import csv
import dataclasses
import io
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import limits, text
from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid, from_cells, too_many_cells
from rrm_datasets.table.cells.header import header_in, most_named
from rrm_datasets.table.hints import Empty

_SEPARATORS = (",", ";", "\t", "|", " ")
_FEW_ROWS = 2000  # Up to this many rows, a column's overhead costs more than its cells.
_WIDE, _SCREENED_ROWS = 1000, 100


def _read(file: File) -> Grid:
    name, separator = file.name, file.settings.separator
    content, encoding = file.text()
    content = _tidied(name, content)
    if not content.strip():
        raise Empty(f"{name} is empty.")
    lines = content[: 1 << 24].split("\n", limits.HEAD)[: limits.HEAD]
    if hint := re.match(r'"?sep=(.)', lines[0]):
        separator, lines[0] = separator or hint[1], ""
    separator, head = _split(lines, separator)
    header, rows = header_in(name, head, file.settings), content.count("\n")
    body = head[header.row :]
    width = max(map(len, body))
    limits.check_shape(name, rows, width)
    # R's write.table gives its row names no heading.
    named_rows = len(body) > 1 and bool(re.match(r'"\d+"', lines[header.row + 1])) and header.names_columns
    named_rows &= all(len(row) in (0, len(body[0]) + 1) for row in body[1:])

    def grid(content: str, rows: int | None = None) -> Grid:
        cells = _parsed(name, content, separator, header.row, width, rows)
        if named_rows:
            cells = cells.astype(object)
            cells.iloc[0] = ["", *cells.iloc[0, :-1]]
        found = from_cells(name, cells, header, f"{encoding}, separated by {separator!r}")
        return dataclasses.replace(found, separator=separator, heeded=("header", "encoding", "separator"))

    if width > _WIDE and rows > 4 * _SCREENED_ROWS:
        file.screen(grid(content, _SCREENED_ROWS))
    return grid(content)


def _tidied(name: str, content: str) -> str:
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in content:
        raise rrm.DataError(f"{name} is not a text table: it holds zero bytes. Save it as CSV or xlsx.")
    if "```" in content:
        content = re.sub(r"(?m)^```\w*$", "", content)
    return content


class _Split(NamedTuple):
    separator: str
    lines: list[list[str]]


def _split(lines: list[str], separator: str | None) -> _Split:
    """The separator that gives the best header, and the lines as it splits them."""
    candidates = [{"tab": "\t", r"\t": "\t"}.get(separator, separator)] if separator else _SEPARATORS
    heads = {each: [_fields(line, each) for line in lines] for each in candidates}

    def merit(each: str) -> tuple[float, float]:
        # Spaces separate words in titles too, so they count only where nothing else makes a header.
        names = min(most_named(heads[each])[1], 1.5 if each == " " else np.inf)
        # With no header to go by, the separator is the one that leaves whole numbers and words.
        cells = [cell[:80] for row in heads[each][:20] for cell in row[:50] if cell.strip()]
        whole = [text.is_number(cell) or not re.search(r"[,;\t|]|\d \d", cell.strip()) for cell in cells]
        fit = np.mean(whole) + names / 100 if whole and any(len(row) > 1 for row in heads[each]) else 0
        return names * (names > 1.5), float(fit) - 0.02 * (each == " ")

    separator = max(heads, key=merit)
    return _Split(separator, heads[separator])


def _parsed(name: str, content: str, separator: str, skip: int, width: int, rows: int | None) -> pd.DataFrame:
    few = (rows or content.count("\n")) < _FEW_ROWS
    try:
        cells = pd.read_csv(
            io.BytesIO(content.split("\n", skip)[-1].encode()),
            sep=r"\s+" if separator == " " else separator,
            names=range(width),
            nrows=rows,
            dtype=object if few else "category",
            low_memory=not few,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
        )
    except pd.errors.ParserError as error:
        line = re.search(r"fields in line (\d+)", str(error))
        if line:
            raise too_many_cells(name, int(line[1]) + skip) from None
        raise rrm.DataError(f"{name} has a quotation mark that is never closed: {error}") from None
    # A frame that is one block is quick to slice.
    cells = pd.DataFrame(cells.to_numpy(object), dtype=object) if few else cells
    for column in cells if '"' in content and len(cells) < content.rstrip().count("\n") + 1 else ():
        for cell in cells[column].unique():
            if isinstance(cell, str) and "\n" in cell and _swallows_rows(cell, separator, width):
                raise rrm.DataError(
                    f"{name}, row {(cells[column] == cell).argmax() + skip + 1} opens a quotation mark that "
                    "swallows the rows below it. Remove the mark, or double it."
                )
    return cells


def _swallows_rows(cell: str, separator: str, width: int) -> bool:
    """Text of several lines, such as a page of instructions, has fewer separators than rows do."""
    breaks = len(re.findall(r"\n+", cell))
    return cell.count(separator) >= (width - 1) * max(1, breaks / 2)


def _fields(line: str, separator: str) -> list[str]:
    try:
        return next(
            csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=separator != "\t"), []
        )
    except csv.Error:
        return []


DELIMITED = Format(1000, lambda file: True, _read)
