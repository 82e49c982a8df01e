"""Finding the row that names the columns, or seeing that none does."""

import dataclasses
import itertools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm_datasets.table.cells import limits, text
from rrm_datasets.table.settings import Settings

Rows = Sequence[Sequence[Any]]
_LOOKED_AT = 500  # Only this many cells of a row are examined.


@dataclasses.dataclass(frozen=True)
class Header:
    """The table's first row, counted from 0, which either names the columns or is data already."""

    row: int
    names_columns: bool = True


def header_in(name: str, rows: Rows, settings: Settings) -> Header:
    if not isinstance(settings.header, bool | None):
        if settings.header > len(rows):
            raise rrm.DataError(
                f"dataset.header={settings.header} is not among the first {min(len(rows), limits.HEAD)} "
                f"rows of {name}, where the header must be."
            )
        return Header(settings.header - 1)
    if not rows:
        return Header(0)
    best, names = most_named(rows)
    cells = [[text.label(cell) for cell in row[:_LOOKED_AT]] for row in rows]
    first = _below_titles(cells)
    if settings.header is False:
        return Header(first, names_columns=False)
    if (above_questions := _qualtrics_header(cells)) is not None:
        return Header(above_questions)
    has_numbers = [any(map(text.is_number, row)) for row in cells[best : best + 3]]
    # With names given, only a row of words above numbers is a header, and its names are replaced.
    if settings.columns:
        is_data = has_numbers[0] or not any(has_numbers) or best < first
    elif numbered := [at for at in range(first, max(best, first) + 1) if _is_numbered(cells, at, best)]:
        return Header(numbered[0])
    else:
        is_title = best < first and names <= 2 and not any(map(text.is_name, cells[first]))
        is_data = not names or is_title or (has_numbers[0] and _recurs(cells, best))
    return Header(first, names_columns=False) if is_data and settings.header is None else Header(best)


class NamedRow(NamedTuple):
    row: int
    names: int  # This counts the different names in the row.


def most_named(rows: Rows) -> NamedRow:
    """The first row with the most different names, and their number. A comment or a sentence has none."""
    scores = [
        len({cell for cell in row[:_LOOKED_AT] if len(str(cell)) < 80 and text.is_name(cell)}) for row in rows
    ]
    top = max(scores, default=0)
    widest = max((len(row) for row, score in zip(rows, scores, strict=True) if score < top), default=0)
    scores = [
        0 if _is_comment(row) and sum(bool(text.clean(cell)) for cell in row) != widest else score
        for row, score in zip(rows, scores, strict=True)
    ]
    return NamedRow(int(np.argmax(scores)), max(scores)) if scores else NamedRow(0, 0)


def is_of_qualtrics(row: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a row is one of the two that Qualtrics puts below its header: of questions, or of ids."""
    has_ids = any(cell.startswith('{"ImportId"') for cell in row)
    return has_ids or ("ResponseId", "Response ID") in zip(header, row, strict=False)


def _qualtrics_header(cells: list[list[str]]) -> int | None:
    """Where tags repeat, the rows below them have more different names than they."""
    for above, row in itertools.pairwise(filter(any, cells)):
        if is_of_qualtrics(row, above):
            width = sum(map(bool, row))
            return next(at for at, each in enumerate(cells) if sum(map(bool, each)) >= width)
    return None


def _below_titles(cells: list[list[str]]) -> int:
    """The first row that is about as full as any, or that holds several numbers."""
    rows = [[] if _is_comment(row) else [cell for cell in row if cell] for row in cells]
    half = max(map(len, rows)) / 2
    return next(
        (at for at, row in enumerate(rows) if len(row) > half or sum(map(text.is_number, row)) > 1), 0
    )


def _is_comment(row: Sequence[Any]) -> bool:
    return len(row) > 0 and str(row[0]).startswith("# ")


def _is_numbered(cells: list[list[str]], at: int, rival: int) -> bool:
    """Whether a row heads its columns with rising numbers, as for questions or subjects 1, 2, 3."""
    row, other = ([cell for cell in cells[each] if cell] for each in (at, rival))
    names = [cell for cell in row if re.search(r"[^\W\d_]", cell) and not text.is_number(cell)]
    numbers = [text.number(cell, ".") for cell in row if text.is_number(cell)]
    steps = [after - before for before, after in itertools.pairwise(numbers)]
    if not steps or min(steps) <= 0 or len({*names, *numbers}) < len(row) or len(row) < len(other) - 1:
        return False
    if names:
        return not _recurs(cells, at)
    # Bare numbers above a full row of names only count the columns.
    return set(steps) == {1} and (at >= rival or len({*filter(text.is_name, other)}) < len(other))


def _recurs(cells: list[list[str]], at: int) -> bool:
    """Whether a word of this row comes again in its column, as data does and names do not."""
    words = [(k, cell) for k, cell in enumerate(cells[at]) if text.is_name(cell)]
    below = (row for row in cells[at + 1 :] if row != cells[at])
    alike = [sum(row[k : k + 1] == [cell] for k, cell in words) for row in below]
    # With more matches, the row is the header again, spelled otherwise.
    return any(0 < count <= 3 for count in alike)
