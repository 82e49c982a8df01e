"""Columns such as a group or an age that stay with each answer, unseen by the gate."""

import pandas as pd

from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.variables import category, quantity
from rrm_datasets.table.layouts.layout import Entries
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several


def kept_columns(entries: Entries, settings: Settings, remarks: Remarks) -> dict[str, pd.Categorical]:
    """Under the names that were asked for. A column is numbers only if every cell is a bare one."""
    kept = {}
    for name in several(settings.keep):
        part, column = entries.column(name, "keep")
        labels = category(part, column, settings, remarks)
        kept[name] = cells = part.labels(column) if labels is None else labels
        if labels is None and all(
            set(cell) <= set("0123456789.,+-e") and text.is_number(cell) for cell in cells.categories
        ):
            numbers = pd.Categorical(quantity(part, column, settings, remarks))
            # Labels stay text where two would become one number, as 1.1 and 1.10 would.
            kept[name] = numbers if len(numbers.categories) == len(cells.categories) else cells
    return kept
