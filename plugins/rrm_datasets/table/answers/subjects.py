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
from rrm_datasets.table.hints import typed
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings

_PART = re.compile(r"(?<![a-z])(block|run|sess?ion|sess?|part|round|phase|day|wave|visit)[ _-]?\d+", re.I)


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
    if not all(found):
        remarks.warnings += _parts_as_people(names)
    return pd.Categorical(labels)


def _parts_as_people(names: list[str]) -> list[str]:
    """A warning where names differ only by a block's number, or where workbooks have the same sheets."""
    people = [_PART.sub("", name) for name in names]
    sheets = [match for name in names if (match := re.fullmatch(r"(.+(\.\w+))\[(.+)\]", name))]
    patterns = [f"(.+){match[1]}" for name in names[:1] if (match := _PART.search(name))]
    if len({match[3] for match in sheets}) < len(sheets):
        people = [name.partition("[")[0] for name in names]
    if len(set(people)) == len(names):
        return []
    example = ""
    for pattern in [*(f".+[.]{match[2][1:]}" for match in sheets[:1]), *patterns]:
        picked = [match[match.lastindex or 0] for name in names if (match := re.search(pattern, name))]
        if (
            len(picked) == len(names)
            and (pd.factorize(np.array(picked))[0] == pd.factorize(np.array(people))[0]).all()
        ):
            example = example or f", as in {typed('subject_pattern', pattern)}"
    twice = next(person for person in people if people.count(person) > 1)
    first, second, *_ = (name for name, person in zip(names, people, strict=True) if person == twice)
    return [
        f"{first} and {second} are read as two subjects. If they are one, say which part of a name is the "
        f"subject with dataset.subject_pattern{example}."
    ]
