"""z-Tree's export, which is text though named .xls. A line is: session, treatment, table, cells."""

import csv
import dataclasses
import functools
import re

import pandas as pd

import rrm
from rrm_datasets.table.cells import limits, text
from rrm_datasets.table.cells.format import Book, File, Format
from rrm_datasets.table.cells.grid import Grid, distinct_names, too_many_cells

_START = re.compile(
    r'.+?([\t,;])"?\d+"?\1"?(?:globals|subjects|summary|contracts|session)"?\1"?(Period|Subject)\b'
)


@dataclasses.dataclass
class _Table:
    """Its header comes again in every period, and may change."""

    names: list[str]
    rows: dict[int, dict[str, str]] = dataclasses.field(default_factory=dict)
    overlong: int = 0  # This is the number of a line with more cells than names, or 0 if there is none.


def _read(file: File) -> Book:
    content, encoding = file.text()
    lines = re.split(r"\r*\n|\r", content.rstrip("\x1a"))
    limits.check_shape(file.name, len(lines), 1)
    separator = _START.match(file.start)[1]  # type: ignore[index]  # a tab, unless Excel saved it anew
    tables: dict[str, _Table] = {}
    headless = 0
    for number, line in enumerate(lines, 1):
        cells = [
            cell.strip() for cell in next(csv.reader([line.rstrip(f" {separator}")], delimiter=separator))
        ]
        if len(cells) < 4:
            continue
        (session, treatment, kind), cells = cells[:3], cells[3:]
        title = f"{text.plainer(text.code(kind))}_{text.label(treatment)}"
        # A name can be any text, such as a button's code, but the first of a row of data is a number.
        if cells[0] in ("Period", "Subject") or all(map(text.is_name, cells)):
            names = distinct_names(["session", "treatment", *cells])
            tables.setdefault(title, _Table(names)).names = names
        elif table := tables.get(title):
            table.rows[number] = dict(zip(table.names, [session, treatment, *cells], strict=False))
            table.overlong = table.overlong or number * (len(cells) + 2 > len(table.names))
        elif title.startswith("subjects_"):
            raise rrm.DataError(f"{file.name}, row {number}: the table {title} has no header above this row.")
        else:
            headless += 1
    filled = {title: table for title, table in tables.items() if table.rows}
    how = f"z-Tree's export in {encoding}"
    if headless:
        how += f", less {headless:,} rows that have no header"
    return Book(
        list(filled),
        {title: functools.partial(_grid, file, f"{how}, table {title!r}", filled[title]) for title in filled},
    )


def _grid(file: File, how: str, table: _Table) -> Grid:
    if table.overlong:
        raise too_many_cells(file.name, table.overlong)
    limits.check_shape(file.name, len(table.rows), len(set().union(*table.rows.values())))
    frame = pd.DataFrame(list(table.rows.values()), index=list(table.rows), dtype=object)
    # z-Tree numbers the subjects anew in each session.
    subject = ("session", "Subject") if "Subject" in frame else ()
    return Grid(file.name, frame, how, subject=subject, heeded=("encoding",))


ZTREE = Format(80, lambda file: bool(_START.match(file.start)), _read)
