"""A table's cells as text, and as a CSV file."""

import numbers
from typing import Any, NamedTuple

import pandas as pd

from rrm._plugins.evaluators import Table

MOST_ROWS = 300  # A page shows only this many, and the CSV file has them all.
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


class Cells(NamedTuple):
    """A table as text. `numeric` says which of its columns hold numbers."""

    header: list[str]
    numeric: list[bool]
    rows: list[list[str]]


def formatted(table: Table) -> Cells:
    frame = table.frame.head(MOST_ROWS)
    numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]
    formats = [table.formats.get(column, table.formats.get("*", ".4g")) for column in frame.columns]
    rows = [list(map(_cell, row, formats)) for row in frame.itertuples(index=False)]
    return Cells(header=[str(column) for column in frame.columns], numeric=numeric, rows=rows)


def note(table: Table) -> str:
    text = table.note
    if len(table.frame) > MOST_ROWS:
        text += f" The first {MOST_ROWS} of {len(table.frame):,} rows; {table.name}.csv has them all."
    return text.strip()


def as_csv(table: Table) -> bytes:
    """At full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    frame = table.frame.copy()
    for index, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biuf":
            frame.isetitem(index, frame.iloc[:, index].map(_inert))
    text: str = frame.rename(columns=_inert).to_csv(index=False, lineterminator="\n")
    # Without the byte order mark, Excel guesses the wrong encoding.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _inert(value: Any) -> Any:
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_STARTS_A_FORMULA) else value
    )


def _cell(value: Any, spec: str) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    return format(value, spec) if isinstance(value, numbers.Real) else str(value)
