"""Who gave each answer: by columns, by the names of the files, or by the row."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.form import Answers, Form
from rrm_datasets.table.cells.columns import combinations
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


def subjects_of(form: Form, answers: Answers, remarks: Remarks) -> pd.Categorical | None:
    if answers.subject is not None:
        return answers.subject
    sheet, rows, settings = form.sheet, answers.rows, form.settings
    remarks.heeded |= {"subject", "subject_pattern"}
    columns = naming_columns(sheet, settings)
    parts = [sheet.take(rows, [column]).present(column) for column in columns]
    if columns:
        remarks.notes.append(f"Subjects: {' with '.join(columns)}.")
        by_person = (
            pd.Series(sheet.file[rows]).groupby(_together(parts).codes) if len(sheet.files) > 1 else None
        )
        if by_person is not None and not settings.subject_pattern and by_person.nunique().max() > 1:
            remarks.notes.append("A subject's label that appears in several files is taken as one person.")
    elif answers.menus is not None and not settings.subject_pattern:
        remarks.notes.append("Subjects: a row each, numbered from 0.")
        return pd.Categorical(rows)
    if settings.subject_pattern or (not columns and len(sheet.files) > 1):
        parts.insert(0, _by_file(sheet, settings, remarks).take(sheet.file[rows]))
    return _together(parts) if parts else None


def naming_columns(sheet: Sheet, settings: Settings) -> list[str]:
    return (
        headers.subject_columns(sheet, settings.subject)
        if settings.subject or not settings.subject_pattern
        else []
    )


def _together(parts: list[pd.Categorical]) -> pd.Categorical:
    if len(parts) == 1:
        return parts[0]
    first, person = combinations(len(parts[0]), (np.asarray(part.codes) for part in parts))
    labels = [[str(label).replace("/", "//") for label in part[first]] for part in parts]
    return pd.Categorical.from_codes(person, [" / ".join(each) for each in zip(*labels, strict=True)])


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
