"""The tables of one or more files, put one below the other."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import limits, text
from rrm_datasets.table.cells.columns import factorized
from rrm_datasets.table.cells.grid import Grid
from rrm_datasets.table.cells.notation import Notation
from rrm_datasets.table.cells.sheet import FILE, Sheet
from rrm_datasets.table.hints import Misfit
from rrm_datasets.table.settings import Settings

_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average"}


def stacked(grids: Sequence[Grid], settings: Settings) -> Sheet:
    spelling: dict[str, str] = {}
    frames = []
    # A code that means different things in different files can only go by its labels.
    by_label = _disputed(grids) if settings.value_labels is None else set()
    for grid in grids:
        frame = _data_rows(grid)
        for column in grid.value_labels if settings.value_labels else by_label & grid.value_labels.keys():
            frame = frame.assign(**{column: _labelled(frame[column], grid.value_labels[column])})
        frames.append(frame.set_axis([spelling.get(name.casefold(), name) for name in frame.columns], axis=1))
        spelling = {name.casefold(): name for name in frame.columns} | spelling
    if sum(map(len, frames)) > limits.MAX_ROWS:
        raise rrm.DataError(f"The files have more than the limit of {limits.MAX_ROWS:,} rows in all.")
    limits.check_shape(f"{grids[0].name} with the other files", 1, len(spelling))
    names = [grid.name for grid in grids]
    file = np.repeat(np.arange(len(frames), dtype=np.int32), [len(frame) for frame in frames])
    frame = pd.concat(frames) if len(frames) > 1 else frames[0]
    absent = {
        column: name for name, own in zip(names, frames, strict=True) for column in set(frame) - set(own)
    }
    notation = Notation.of(frame, settings, "." if all(grid.separator == "," for grid in grids) else None)
    sheet = Sheet(frame, file, names, notation, absent=absent, subject=grids[0].subject)
    for grid in grids if settings.value_labels is None else ():
        for column, labels in grid.value_labels.items():
            own = {text.code(each): each for each in labels.values()} if column in by_label else labels
            sheet.value_labels.setdefault(spelling.get(column.casefold(), column), {}).update(own)
    if len(grids) > 1 and not sheet.usual(FILE):
        return sheet.extended({FILE: pd.Categorical(names).take(file)})
    return sheet


def _data_rows(grid: Grid) -> pd.DataFrame:
    frame = _without_empty_rows(grid.frame)
    if frame.empty:
        raise Misfit(f"{grid.name} has no rows of data below a header.")
    if _ends_in_totals(frame):
        raise rrm.DataError(f"{grid.name}, row {frame.index[-1]} looks like a row of totals. Delete it.")
    return frame


def _disputed(grids: Sequence[Grid]) -> set[str]:
    seen: dict[tuple[str, str], str] = {}
    return {
        column
        for grid in grids
        for column, labels in grid.value_labels.items()
        for code, label in labels.items()
        if seen.setdefault((column, code), label.casefold()) != label.casefold()
    }


def _labelled(column: pd.Series, labels: dict[str, str]) -> rrm.Array:
    index, cells = factorized(column)
    return np.asarray(np.array([labels.get(text.code(cell), cell) for cell in cells], object)[index])


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    empty = np.arange(len(frame))
    for position in range(frame.shape[1]):
        index, cells = factorized(frame.iloc[:, position].iloc[empty])
        empty = empty[np.array([not text.clean(cell) for cell in cells], bool)[index]]
        if not len(empty):
            return frame
    return frame.iloc[np.setdiff1d(np.arange(len(frame)), empty)]


def _ends_in_totals(frame: pd.DataFrame) -> bool:
    """Whether the last row alone has a word such as Total, in the first column or beside empty cells."""
    last = [text.code(cell) for cell in frame.iloc[-1:].to_numpy(object)[0]]
    words = [k for k, cell in enumerate(last) if cell.rstrip(":") in _SUMMARIES and (k == 0 or not all(last))]
    return any((frame.iloc[:, k] == frame.iat[-1, k]).sum() == 1 for k in words)
