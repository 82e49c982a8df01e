"""Cells that hold a record, or a list with an item for each round, are opened where the settings need it."""

import contextlib
import dataclasses
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from rrm_datasets.table.cells import limits, text
from rrm_datasets.table.cells.columns import factorized, without_lists
from rrm_datasets.table.cells.grid import Unreadable
from rrm_datasets.table.cells.nested import flat
from rrm_datasets.table.cells.rounds import as_rounds, words_in
from rrm_datasets.table.cells.selection import filters_of
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings

_ITEM = re.compile(r"\[[^\]]*\]|\{[^}]*\}|[^,\s][^,]*")  # A list's item may itself be a lottery.
_NO_OBJECT = Unreadable("the cell is no JSON object. Correct it, or leave such rows out with dataset.where.")
_UNEVEN = Unreadable("its list does not have an item for each of the row's choices.")


def with_fields(sheet: Sheet, settings: Settings) -> Sheet:
    """With a column such as response.Q0, if a setting names it and `response` holds JSON objects."""
    said = [*words_in(settings.given), *(each.column for each in filters_of(settings))]
    for name in dict.fromkeys(each.removeprefix("-") for each in said if "." in each):
        splits = ((sheet.find(name[:at]), name[at + 1 :]) for at, each in enumerate(name) if each == ".")
        outer, key = next(((outer, key) for outer, key in splits if outer), (None, ""))
        if not outer or sheet.find(name):
            continue
        index, cells = factorized(sheet.frame[outer])
        records = [fields_of(cell) for cell in cells]
        if any(key in record for record in records):
            sheet.used.add(outer)
            values = [
                record.get(key) if record or text.code(cell) in {*text.MISSING, "{}"} else _NO_OBJECT
                for cell, record in zip(cells, records, strict=True)
            ]
            column = without_lists(pd.DataFrame({name: values}, dtype=object))[name]
            sheet = sheet.extended({name: column.array.take(index)})
    return sheet


def fields_of(cell: Any) -> dict[str, Any]:
    """The fields of a cell that holds a JSON object. Any other cell has none."""
    if isinstance(cell, str) and cell.lstrip().startswith("{"):
        with contextlib.suppress(ValueError, RecursionError):
            return flat(json.loads(cell, strict=False))
    return {}


def by_item(sheet: Sheet, choice: str, remarks: Remarks) -> Sheet:
    """Where most cells of choices are lists: a row for each item, and so for all lists that are as long."""
    if not any(cell.startswith("[") and "," in cell for cell in sheet.sample_cells(choice, 50)):
        return sheet
    lengths = np.array([len(items) for items in _items(sheet, choice)])
    if np.mean(lengths[lengths > 0] > 1) < 0.5:
        return sheet
    limits.check_shape(f"{sheet.name}, with a row a round,", int(lengths.sum()), len(sheet.columns))
    answered, counts, columns = lengths > 0, np.maximum(lengths, 1), {}
    for name in sheet.columns:
        lists = _items(sheet, name)
        fits = np.array([len(items) for items in lists]) == lengths
        if (fits & (lengths > 1)).any():
            rows = zip(lists, fits & answered, lengths, strict=True)
            own = (items if fit else [_UNEVEN] * length or [None] for items, fit, length in rows)
            columns[name] = pd.array([item for items in own for item in items], dtype=object)
    row = np.repeat(np.arange(len(sheet)), counts)
    number = np.arange(len(row)) - (counts.cumsum() - counts)[row] + 1
    remarks.notes.append(f"Rounds: up to {lengths.max():,} in the lists of {', '.join(columns)}.")
    long = as_rounds(sheet, [name for name in sheet.columns if name not in columns], columns, row, number)
    return dataclasses.replace(long, listed=frozenset(columns))


def _items(sheet: Sheet, column: str) -> list[list[Any]]:
    """Each row's. MATLAB and R have no list of one item, so a single value counts as one."""

    def of(cell: Any) -> list[Any]:
        if not isinstance(cell, str) or not (cell.startswith("[") and cell.endswith("]")):
            return [] if text.code(cell) in text.MISSING else [cell]
        items = [item.strip(" '\"") for item in _ITEM.findall(cell[1:-1])]
        return [float(item) if re.fullmatch(r"-?\d+\.\d+", item) else item for item in items]

    index, cells = factorized(sheet.frame[column])
    lists = [of(cell) for cell in cells]
    return [lists[at] for at in index]
