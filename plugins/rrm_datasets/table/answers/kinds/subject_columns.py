"""A column of choices for each subject."""

import fnmatch

import numpy as np
import pandas as pd

from rrm_datasets.table.answers.codes import HEEDED, codes_in_words, picks_in
from rrm_datasets.table.answers.form import NO_ANSWER, Answers, Form, Reader
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.layout import same_within
from rrm_datasets.table.settings import several


def _read(form: Form) -> Answers | None:
    if not form.settings.subject_columns:
        return None
    sheet, groups = form.sheet, form.groups
    named = (name for pattern in several(form.settings.subject_columns) for name in _matching(sheet, pattern))
    columns = list(dict.fromkeys(named))
    pairs = zip(columns, picks_in(form, columns).T, strict=True)
    picks = np.stack([same_within(sheet, groups, name, own) for name, own in pairs], axis=1)
    row, subject = np.nonzero(picks != NO_ANSWER)
    words = f"a subject's choices in each of {len(columns)} columns, {columns[0]} to {columns[-1]}"
    return Answers(
        groups.first[row] if groups else row,
        picks.size - len(row),
        words + codes_in_words(form),
        picks[row, subject],
        subject=pd.Categorical.from_codes(subject, columns),
        heeded=("subject_columns", *HEEDED),
    )


def _matching(sheet: Sheet, pattern: str) -> list[str]:
    """A name, a pattern such as S*, or the columns from one to another, as in 1..30."""
    if pattern in sheet:
        return [pattern]
    if ".." in pattern:
        ends = sorted(
            sheet.columns.index(sheet.column(end, "subject_columns")) for end in pattern.split("..", 1)
        )
        return sheet.columns[ends[0] : ends[1] + 1]
    own = [name for name in sheet.columns if name not in sheet.added] if {*"*?["} & {*pattern} else []
    matches = [name for name in own if fnmatch.fnmatchcase(name.casefold(), pattern.casefold())]
    return matches or [sheet.column(pattern, "subject_columns")]


SUBJECT_COLUMNS = Reader(20, _read)
