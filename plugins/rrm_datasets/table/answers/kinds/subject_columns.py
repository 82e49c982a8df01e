"""A column of choices for each subject."""

import fnmatch

import numpy as np
import pandas as pd

from rrm_datasets.table.answers.codes import picks_in
from rrm_datasets.table.answers.form import Answers, Form, Reader
from rrm_datasets.table.layouts.layout import same_within
from rrm_datasets.table.settings import several


def _read(form: Form) -> Answers | None:
    if not form.settings.subject_columns:
        return None
    sheet, groups, labels, settings = form.sheet, form.groups, form.layout.labels, form.settings
    columns: list[str] = []
    for pattern in several(settings.subject_columns):
        matches = [name for name in sheet.columns if fnmatch.fnmatchcase(name.casefold(), pattern.casefold())]
        columns += [
            name for name in matches or [sheet.column(pattern, "subject_columns")] if name not in columns
        ]
    picks = np.stack(
        [same_within(sheet, groups, name, picks_in(sheet, name, labels, settings)) for name in columns],
        axis=1,
    )
    row, subject = np.nonzero(picks >= 0)
    words = f"a subject's choices in each of {len(columns)} columns, {columns[0]} to {columns[-1]}"
    people = pd.Categorical.from_codes(subject, columns)
    return Answers(
        groups.first[row] if groups else row,
        picks.size - len(row),
        words,
        picks[row, subject],
        subject=people,
    )


SUBJECT_COLUMNS = Reader(20, _read)
