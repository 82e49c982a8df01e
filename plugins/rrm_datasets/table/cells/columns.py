"""A column as its distinct cells and an index into them, which is what makes millions of trials cheap."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rrm


class Factorized(NamedTuple):
    codes: rrm.Array  # This gives each row's place among the distinct cells.
    cells: list[Any]


def factorized(column: pd.Series) -> Factorized:
    index, cells = pd.factorize(column.array, use_na_sentinel=False)
    if column.dtype == np.float32:  # Stata stores 0.1 as a float32, which must still read as 0.1.
        return Factorized(index, [float(str(cell)) for cell in np.asarray(cells)])
    return Factorized(index, list(np.asarray(cells, object)))


def without_lists(frame: pd.DataFrame) -> pd.DataFrame:
    """A list in a cell becomes the text that it would be in a CSV file."""
    kinds = enumerate(frame.dtypes)
    loose = [at for at, kind in kinds if kind == np.dtype(object) or "list" in str(kind)]
    cells = frame.iloc[:, loose].to_numpy(object)
    packed = [k for k in range(len(loose)) if pd.api.types.infer_dtype(cells[:, k]).startswith("mixed")]
    frame = frame.copy() if packed else frame
    for k in packed:
        frame.isetitem(loose[k], pd.array([_as_text(cell) for cell in cells[:, k]], dtype=object))
    return frame


class Combinations(NamedTuple):
    first_rows: rrm.Array
    of_row: rrm.Array


def combinations(rows: int, columns: Iterable[rrm.Array]) -> Combinations:
    """The first row of each distinct combination of some indices, and each row's combination."""
    group = np.zeros(rows, np.int64)
    for index in columns:
        group = pd.factorize(group * (int(index.max(initial=0)) + 1) + index)[0]
    return Combinations(np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1)), group)


def _as_text(cell: Any) -> Any:
    if isinstance(cell, str | int | float):
        return cell
    if isinstance(cell, dict):
        return "{" + ", ".join(f"{key}: {_as_text(value)}" for key, value in cell.items()) + "}"
    if isinstance(cell, list | tuple | set) or (isinstance(cell, np.ndarray) and cell.ndim):
        return "[" + ", ".join(str(_as_text(each)) for each in cell) + "]"
    if isinstance(cell, np.ndarray):
        return cell.item()
    return cell if isinstance(cell, Hashable) else str(cell)
