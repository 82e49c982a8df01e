"""Columns such as a group or an age that stay with each answer, unseen by the gate."""

import pandas as pd

import rrm
from rrm_datasets.table.answers.form import Form
from rrm_datasets.table.cells import text
from rrm_datasets.table.layouts.layout import same_within
from rrm_datasets.table.settings import several


def kept_columns(form: Form, rows: rrm.Array) -> dict[str, pd.Categorical]:
    """Under the names that were asked for. A column is numbers only if every cell is a bare one."""
    sheet, kept = form.sheet, {}
    for name in several(form.settings.keep):
        column, part = sheet.column(name, "keep"), sheet.take(rows)
        same_within(sheet, form.groups, column, sheet.labels(column).codes)
        labels = part.present(column)
        bare = all(set(cell) <= set("0123456789.,+-e") and text.is_number(cell) for cell in labels.categories)
        numbers = pd.Categorical(part.numbers(column)) if bare else labels
        kept[name] = (
            numbers if len(numbers.categories) == len(labels.categories) else labels
        )  # 1.1 is not 1.10
    return kept
