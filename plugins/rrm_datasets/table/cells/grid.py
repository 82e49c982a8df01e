"""One table of one file, with its columns named."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import limits, text
from rrm_datasets.table.cells.columns import without_lists
from rrm_datasets.table.cells.header import Header, header_in, is_of_qualtrics
from rrm_datasets.table.settings import Settings


class Unreadable(str):
    """In place of a cell that cannot be read: the problem in words, raised only if its column is used."""


@dataclasses.dataclass
class Grid:
    """The rows below the header. The frame's index is the row number that the user sees.

    `subject` has the columns that name a person, where the format fixes them. `heeded` are settings.
    """

    name: str
    frame: pd.DataFrame
    how: str = ""
    separator: str = ""
    # The labels are keyed by column and then by code.
    value_labels: dict[str, dict[str, str]] = dataclasses.field(default_factory=dict)
    subject: tuple[str, ...] = ()
    heeded: tuple[str, ...] = ()


def from_frame(
    name: str, frame: pd.DataFrame, how: str, value_labels: Mapping[Any, Mapping[Any, Any]] | None = None
) -> Grid:
    """For formats that name their columns. A factor counts as a column whose labels are its codes."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    limits.check_shape(name, *frame.shape)
    frame = without_lists(frame)
    factors = {
        column: dict(zip(kind.categories, kind.categories, strict=True))
        for column, kind in frame.dtypes.items()
        if isinstance(kind, pd.CategoricalDtype)
    }
    labels = {
        text.label(column): {text.code(code): text.label(label) for code, label in own.items()}
        for column, own in {**factors, **(value_labels or {})}.items()
    }
    frame.columns = distinct_names([text.label(column) for column in frame.columns])
    return Grid(name, frame.set_axis(np.arange(1, len(frame) + 1)), how, value_labels=labels)


def from_rows(name: str, rows: Sequence[Sequence[Any]], how: str, settings: Settings) -> Grid:
    """For formats that hold bare cells, among which the header must be found."""
    limits.check_shape(name, len(rows), max(map(len, rows), default=0))
    header = header_in(name, rows[: limits.HEAD], settings)
    return from_cells(name, without_lists(pd.DataFrame(list(rows[header.row :]), dtype=object)), header, how)


def from_cells(name: str, cells: pd.DataFrame, header: Header, how: str) -> Grid:
    """`cells` begin at the header's row."""
    cells = cells.set_axis(np.arange(len(cells)) + header.row + 1)
    if not header.names_columns:
        last = next((k for k in reversed(range(cells.shape[1])) if _filled(cells.iloc[:, k]).any()), -1)
        frame = cells.iloc[:, : last + 1].set_axis(distinct_names([""] * (last + 1)), axis=1)
        return Grid(name, frame, f"{how}, with no header", heeded=("header",))
    frame, how = _below_header(name, cells), f"{how}, header in row {header.row + 1}"
    if extra := _qualtrics_rows(frame):
        frame, how = frame.iloc[extra:], f"{how}, without Qualtrics' rows of questions and ids"
    return Grid(name, frame, how, heeded=("header",))


def renamed(grid: Grid, names: Sequence[str]) -> Grid:
    """With the columns named by position."""
    if len(names) != grid.frame.shape[1]:
        raise rrm.DataError(
            f"{grid.name} has {grid.frame.shape[1]} columns, but dataset.columns names {len(names)}. "
            "Name each, also those that are not used."
        )
    new = dict(zip(grid.frame.columns, distinct_names(list(map(text.label, names))), strict=True))
    labels = {new[column]: own for column, own in grid.value_labels.items() if column in new}
    return dataclasses.replace(grid, frame=grid.frame.rename(columns=new), value_labels=labels, subject=())


def too_many_cells(name: str, row: int) -> rrm.DataError:
    return rrm.DataError(
        f"{name}, row {row} has more cells than the header has names. Name every column, and put values that "
        "contain the separator, such as 0,5, in quotes."
    )


def distinct_names(names: Sequence[str]) -> list[str]:
    """A nameless column goes by its position. A repeated name is marked, so that using it can be refused."""
    seen: dict[str, int] = {}
    marked = []
    for index, name in enumerate(names):
        seen[name] = seen.get(name, -1) + 1
        repeat = "" if not seen[name] else "\0" if seen[name] == 1 else f"\0{seen[name]}"
        marked.append(name + repeat if name else f"column{index + 1}")
    return marked


def _below_header(name: str, cells: pd.DataFrame) -> pd.DataFrame:
    names, frame = [text.label(cell) for cell in cells.iloc[0]], cells.iloc[1:]
    named = max((index for index, each in enumerate(names) if each), default=-1) + 1
    for column in frame.columns[named:]:
        if (used := _filled(frame[column])).any():
            raise too_many_cells(name, frame.index[used.argmax()])
    frame = frame.iloc[:, :named].set_axis(distinct_names(names[:named]), axis=1)
    # Files that were pasted together repeat their header. Its numbers alone could as well be data.
    telling = [k for k in range(named) if text.is_name(names[k])][-2:]
    if named > 1 and telling:
        telling = sorted({*telling, named - 2, named - 1})
        repeats = np.logical_and.reduce([frame.iloc[:, k] == cells.iat[0, k] for k in telling])
        frame = frame[~repeats] if repeats.any() else frame
    return frame


def _filled(column: pd.Series) -> rrm.Array:
    index, cells = pd.factorize(column, use_na_sentinel=False)
    return np.asarray(np.array([bool(text.clean(cell)) for cell in cells], bool)[index])


def _qualtrics_rows(frame: pd.DataFrame) -> int:
    """Below its header Qualtrics repeats the questions, and in CSV adds a row of ids."""
    last = 0
    # Empty rows may lie between Qualtrics's own.
    for at, cells in enumerate(frame.iloc[:6, :20].to_numpy(object), 1):
        last = at if is_of_qualtrics([text.clean(cell) for cell in cells], list(frame.columns)) else last
    return last
