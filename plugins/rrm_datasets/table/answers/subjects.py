"""Who gave each answer: by a column, or by the names of the files."""

import os
import re
from pathlib import Path

import pandas as pd

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


def subjects_of(sheet: Sheet, rows: rrm.Array, settings: Settings, remarks: Remarks) -> pd.Categorical | None:
    column = None if settings.subject_pattern else sheet.named(settings.subject, "subject", headers.SUBJECTS)
    if column:
        remarks.notes.append(f"Subjects: {column}.")
        people = sheet.take(rows).present(column)
        if len(sheet.files) > 1 and pd.Series(sheet.file[rows]).groupby(people.codes).nunique().max() > 1:
            remarks.notes.append("A subject's label that appears in several files is taken as one person.")
        return people
    if len(sheet.files) == 1 and not settings.subject_pattern:
        return None
    return _by_file(sheet, settings, remarks).take(sheet.file[rows])


def _by_file(sheet: Sheet, settings: Settings, remarks: Remarks) -> pd.Categorical:
    shared = Path(os.path.commonpath([Path(name).absolute().parent for name in sheet.files]))
    names = [str(Path(name).absolute().relative_to(shared)) for name in sheet.files]
    try:
        found = [re.search(settings.subject_pattern or r"sub-([A-Za-z0-9]+)", name) for name in names]
    except re.error as error:
        raise rrm.ConfigError(f"dataset.subject_pattern is not a regular expression: {error}.") from None
    if settings.subject_pattern and not all(found):
        raise rrm.DataError(f"dataset.subject_pattern does not match the file {names[found.index(None)]}.")
    labels = [match[match.lastindex or 0] for match in found if match] if all(found) else names
    remarks.notes.append(f"Subjects: from the files' names, {names[0]} being '{labels[0]}'.")
    return pd.Categorical(labels)
