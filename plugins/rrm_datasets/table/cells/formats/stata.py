"""Stata, with its value labels."""

import contextlib
import io
from pathlib import Path

import pandas as pd

from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid, from_frame


def _matches(file: File) -> bool:
    return file.content.startswith(b"<stata_dta>") or ".dta" in Path(file.name).name.lower()


def _read(file: File) -> Grid:
    codes = pd.read_stata(io.BytesIO(file.content), convert_categoricals=False)
    grid = from_frame(file.name, codes, "Stata, with the stored codes rather than their labels")
    with contextlib.suppress(ValueError):  # pandas refuses labels that repeat
        for column, shown in pd.read_stata(io.BytesIO(file.content)).select_dtypes("category").items():
            pairs = pd.DataFrame({"code": codes[column], "label": shown}).dropna().drop_duplicates()
            grid.value_labels[column] = {text.code(code): text.code(label) for code, label in pairs.values}
    return grid


STATA = Format(20, _matches, _read)
