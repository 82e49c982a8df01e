"""Columns that describe a trial or a person, such as a condition or an age: a category or a quantity each."""

import re

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.meanings import spellings
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import typed
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several

_BAND = re.compile(
    r"[<>≤≥]=? ?[\d.]+|[\d.]+ ?(\+|(-|to) ?[\d.]+|(or|and) \w+)|(over|under|above|below) [\d.]+"
)
_FOR_MISSING = {-1, -7, -8, -9, -66, -77, -88, -98, -99, 77, 88, 98, 99, 999, -999, 9999, -9999}


def category(sheet: Sheet, column: str, settings: Settings, remarks: Remarks) -> pd.Categorical | None:
    """The column by its labels, if the user or the file says that it is a category, or its cells show it."""
    cells, labels = sheet.present(column), sheet.value_labels.get(column, {})
    shown = [labels.get(cell.casefold(), cell) for cell in cells.categories]
    words = [cell for cell in cells.categories if not text.is_number(cell)]
    if column in map(sheet.find, several(settings.categories)):
        remarks.notes.append(f"'{column}' is a category.")
    elif all(cell.casefold() in labels for cell in cells.categories):
        remarks.notes.append(f"'{column}' has a label for each value, and so is a category.")
    elif words and all(_BAND.fullmatch(cell.casefold()) for cell in words):
        remarks.notes.append(f"'{column}' holds {words[0]}, and so is a category.")
    elif len(words) < len(shown):
        return None
    merged, names = pd.factorize(np.array(shown, object))
    return pd.Categorical.from_codes(merged[cells.codes], names)


def quantity(sheet: Sheet, column: str, settings: Settings, remarks: Remarks) -> rrm.Array:
    def dropping(cells: list[str]) -> str:
        return typed(f"drop.{column}", [*several(settings.drop.get(column)), *cells])

    cells = sheet.labels(column)
    if odd := [cell for cell in cells.categories if not text.is_number(cell)]:
        problem = (
            f"{{}} is not a number, as other cells are. Correct it, add {typed('categories', [column])} if "
            f"the column is a category, or leave such rows out with {dropping(odd[:8])}."
        )
        sheet.refuse(np.asarray(cells == odd[0]), column, problem)
    values = sheet.numbers(column)
    sheet.sentinels -= {each for each in sheet.sentinels if each[0] == column}
    distinct, labels = np.unique(values), sheet.value_labels.get(column, {})
    for value in [each for each in distinct if _stands_for_missing(each, distinct, labels, settings)]:
        label = f" (labelled {labels[f'{value:g}']})" if f"{value:g}" in labels else ""
        remarks.warnings.append(
            f"'{column}' holds {value:g}{label}, which is read as that number. If it means missing, leave "
            f"those rows out with {dropping([f'{value:g}'])}."
        )
    return values


def _stands_for_missing(value: float, every: rrm.Array, labels: dict[str, str], settings: Settings) -> bool:
    """A usual code for it, which is declared or labelled, or lies far from the other values."""
    if value not in _FOR_MISSING:
        return False
    others = every[
        ~np.isin(every, [each for each in _FOR_MISSING if each * value > 0 and abs(each) >= abs(value)])
    ]
    if (
        abs(value) > 900
        or f"{value:g}" in labels
        or (abs(value) > 1 and f"{value:g}" in spellings(settings.missing))
    ):
        return True
    if value < 0:
        return bool((others >= 0).all() if value < -1 else len(others) > 2 and (others > 0).all())
    return len(others) > 0 and bool(value > 3 * others.max())
