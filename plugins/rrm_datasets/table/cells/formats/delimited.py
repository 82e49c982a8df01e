"""Text with a separator between its cells. Whatever no other format claims is tried as this."""

import csv
import io
import re

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.decoding import decoded
from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid, below_header, header_row, too_many_cells

_SEPARATORS = (",", ";", "\t", "|", " ")


def _read(file: File) -> Grid:
    name, separator = file.name, file.settings.separator
    content, encoding = decoded(name, file.content, file.settings.encoding)
    content = _tidied(name, content)
    lines = content[: 1 << 24].split("\n", limits.HEAD)[: limits.HEAD]
    if hint := re.match(r'"?sep=(.)', lines[0]):
        separator, lines[0] = separator or hint[1], ""
    separator, head = _split(lines, separator)
    header = header_row(head)[0]
    width = max(map(len, head[header:]))
    if not content.strip():
        raise rrm.DataError(f"{name} is empty.")
    limits.check_shape(name, content.count("\n"), width)
    cells = _parsed(name, content, separator, header, width)
    numbered = len(cells) > 1 and str(cells.iat[1, 0]).isdigit() and lines[header + 1].startswith('"')
    if numbered and all(len(row) in (0, len(head[header]) + 1) for row in head[header + 1 :]):
        cells = cells.astype(object)  # R's write.table gives its row names no heading
        cells.iloc[0] = ["", *cells.iloc[0, :-1]]
    how = f"{encoding}, separated by {separator!r}, header in row {header + 1}"
    return Grid(name, below_header(name, cells, header), how, separator=separator)


def _tidied(name: str, content: str) -> str:
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in content:
        raise rrm.DataError(f"{name} is not a text table: it holds zero bytes. Save it as CSV or xlsx.")
    if "```" in content:
        content = re.sub(r"(?m)^```\w*$", "", content)
    return content


def _split(lines: list[str], separator: str | None) -> tuple[str, list[list[str]]]:
    """The separator that gives the best header, and the lines as it splits them."""
    candidates = [{"tab": "\t", r"\t": "\t"}.get(separator, separator)] if separator else _SEPARATORS
    heads = {each: [_fields(line, each) for line in lines] for each in candidates}
    # Spaces separate words in titles too, so they count only where nothing else makes a header.
    separator = max(heads, key=lambda each: min(header_row(heads[each])[1], 1.5 if each == " " else np.inf))
    return separator, heads[separator]


def _parsed(name: str, content: str, separator: str, header: int, width: int) -> pd.DataFrame:
    try:
        cells = pd.read_csv(
            io.BytesIO(content.split("\n", header)[-1].encode()),
            sep=r"\s+" if separator == " " else separator,
            names=range(width),
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
        )
    except pd.errors.ParserError as error:
        line = re.search(r"fields in line (\d+)", str(error))
        if line:
            raise too_many_cells(name, int(line[1]) + header) from None
        raise rrm.DataError(f"{name} has a quotation mark that is never closed: {error}") from None
    for column in cells if '"' in content else ():
        for cell in cells[column].cat.categories:
            if "\n" in cell and cell.count(separator) >= width - 1:
                raise rrm.DataError(
                    f"{name}, row {(cells[column] == cell).argmax() + header + 1} "
                    "opens a quotation mark that "
                    "swallows the rows below it. Remove the mark, or double it."
                )
    return cells


def _fields(line: str, separator: str) -> list[str]:
    try:
        return next(
            csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=separator != "\t"), []
        )
    except csv.Error:
        return []


DELIMITED = Format(1000, lambda file: True, _read)
