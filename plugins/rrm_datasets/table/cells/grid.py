"""One table of one file, and finding its header."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import limits, text


@dataclasses.dataclass
class Grid:
    """The rows below the header. The frame's index is the row number that the user sees."""

    name: str
    frame: pd.DataFrame
    how: str = ""
    checksum: str = ""
    separator: str = ""
    value_labels: dict[str, dict[str, str]] = dataclasses.field(default_factory=dict)  # by column and code


def from_frame(name: str, frame: pd.DataFrame, how: str) -> Grid:
    frame = frame.reset_index(drop=not any(frame.index.names))
    limits.check_shape(name, *frame.shape)
    frame.columns = _distinct([text.label(column) for column in frame.columns])
    return Grid(name, frame.set_axis(np.arange(1, len(frame) + 1)), how)


def header_row(rows: list[Any]) -> tuple[int, int]:
    """The first row with the most different names, and their number. A comment or a sentence has none."""
    scores = [len({cell for cell in row[:500] if text.is_name(cell) and len(cell) < 80}) for row in rows]
    filled = [sum(bool(text.clean(cell)) for cell in row) for row in rows]
    widest = max(
        (len(row) for row, score in zip(rows, scores, strict=True) if score < max(scores)), default=0
    )
    comment = [
        bool(row) and str(row[0]).startswith("# ") and count != widest
        for row, count in zip(rows, filled, strict=True)
    ]
    scores = [0 if skip else score for score, skip in zip(scores, comment, strict=True)]
    return (int(np.argmax(scores)), max(scores)) if scores else (0, 0)


def below_header(name: str, cells: pd.DataFrame, header: int) -> pd.DataFrame:
    names = [text.label(cell) for cell in cells.iloc[0]]
    frame = cells.iloc[1:].set_axis(np.arange(len(cells) - 1) + header + 2)
    named = max((index for index, each in enumerate(names) if each), default=-1) + 1
    for column in frame.columns[named:]:
        used = frame[column].map(lambda cell: bool(text.clean(cell))).fillna(False).to_numpy(bool)
        if used.any():
            raise too_many_cells(name, frame.index[used.argmax()])
    frame = frame.iloc[:, :named].set_axis(_distinct(names[:named]), axis=1)
    if named > 1:  # files that were pasted together repeat their header
        repeats = np.logical_and.reduce([frame.iloc[:, k] == cells.iat[0, k] for k in (named - 2, named - 1)])
        frame = frame[~repeats] if repeats.any() else frame
    return frame


def too_many_cells(name: str, row: int) -> rrm.DataError:
    return rrm.DataError(
        f"{name}, row {row} has more cells than the header has names. Name every column, and put values that "
        "contain the separator, such as 0,5, in quotes."
    )


def _distinct(names: list[str]) -> list[str]:
    """A repeated name is marked, so that using it can be refused."""
    seen: dict[str, int] = {}
    marked = []
    for index, name in enumerate(names):
        seen[name] = seen.get(name, -1) + 1
        marked.append(name + "\0" * seen[name] if name else f"(column {index + 1})")
    return marked
