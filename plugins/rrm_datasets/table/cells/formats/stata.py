"""Stata, with its value labels."""

import io
import re

import pandas as pd

from rrm_datasets.table.cells.format import File, Format
from rrm_datasets.table.cells.grid import Grid, from_frame

# Files start in the first way since Stata 13, and in the second before.
_START = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")


def _read(file: File) -> Grid:
    with pd.read_stata(io.BytesIO(file.content), convert_categoricals=False, iterator=True) as reader:
        codes, has_labels = reader.read(), bool(reader.value_labels())
    if not has_labels:
        return from_frame(file.name, codes, "Stata")
    import pyreadstat

    # pandas cannot say which labels belong to which column once any of them repeat.
    about = pyreadstat.read_dta(io.BytesIO(file.content), metadataonly=True)[1]
    return from_frame(file.name, codes, "Stata", about.variable_value_labels)


STATA = Format(20, lambda file: bool(_START.match(file.content)), _read)
