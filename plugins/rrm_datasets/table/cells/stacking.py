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
    filled = [grid for grid, own in zip(grids, frames, strict=True) if not own.empty]
    if not filled:
        raise Misfit(f"{grids[0].name} has no rows of data below a header.")
    names = [grid.name for grid in grids]
    file = np.repeat(np.arange(len(frames), dtype=np.int32), [len(frame) for frame in frames])
    frame = _without_copies(_one_below_another([own for own in frames if not own.empty]))
    absent = [set(frame) - set(() if own.empty else own) for own in frames]
    notation = Notation.of(frame, settings, "." if all(grid.separator == "," for grid in filled) else None)
    sheet = Sheet(frame, file, names, notation, absent=absent, subject=filled[0].subject)
    for grid in grids if settings.value_labels is None else ():
        for column, labels in grid.value_labels.items():
            own = {text.code(each): each for each in labels.values()} if column in by_label else labels
            sheet.value_labels.setdefault(spelling.get(column.casefold(), column), {}).update(own)
    if len(grids) > 1 and not sheet.usual(FILE):
        return sheet.extended({FILE: pd.Categorical(names).take(file)})
    return sheet


def _data_rows(grid: Grid) -> pd.DataFrame:
    frame = _without_empty_rows(grid.frame)
    if not frame.empty and _ends_in_totals(frame):
        raise rrm.DataError(f"{grid.name}, row {frame.index[-1]} looks like a row of totals. Delete it.")
    return frame


def _one_below_another(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if len(frames) == 1:
        return frames[0]
    frame = pd.concat(frames)
    # Beside a file that lacks them, whole numbers become floats, which have too few digits for a long id.
    whole = {name for own in frames for name, kind in own.dtypes.items() if kind.kind in "iu"}
    if rounded := {name for name in whole if frame[name].dtype.kind == "f"}:
        return pd.concat(own.astype(dict.fromkeys(rounded & set(own), object)) for own in frames)
    return frame


def _without_copies(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns of one name are one column if they agree in every row, as those that PsychoPy repeats do."""
    copies: dict[str, list[str]] = {}
    for name in (name for name in frame.columns if "\0" in name):
        copies.setdefault(name.partition("\0")[0], []).append(name)

    def cells(name: str) -> list[str]:
        index, distinct = factorized(frame[name])
        return list(np.array([text.label(cell) for cell in distinct], object)[index])

    agreed = [
        own for name, own in copies.items() if name in frame and all(cells(c) == cells(name) for c in own)
    ]
    return frame.drop(columns=[name for own in agreed for name in own]) if agreed else frame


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
