"""Rows that stand for more or less than one choice: frequencies, and a survey's weights."""

import dataclasses
import re

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.form import Answers, Form
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import combinations, factorized
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.layouts.layout import same_within
from rrm_datasets.table.settings import several

FREQUENCIES = ("n", "count", "freq", "frequency")


def weighted(form: Form, answers: Answers) -> Answers:
    """With `counts` and `weights`, and without the entries for which either is 0."""
    settings, answers = form.settings, dataclasses.replace(answers, heeded=(*answers.heeded, "n", "weight"))
    if settings.weight:
        answers.weights = _values(form, answers, form.sheet.column(settings.weight, "weight"))
        answers.words += f", weighted by {settings.weight}"
    if answers.choice is not None and isinstance(settings.n, int):
        answers.counts = np.full(len(answers.rows), float(settings.n))
        answers.words += f", each standing for {settings.n}"
    elif answers.choice is not None and (column := _frequencies(form, answers)):
        values = _values(form, answers, column)
        if (values % 1 == 0).all():
            answers.counts = values
            answers.words += f", each as often as {column} says"
            if not settings.n:
                answers.words += " (dataset.n=1 for once)"
        else:
            answers.weights = values * (1 if answers.weights is None else answers.weights)
            answers.words += f", weighted by {column}"
    factors = [each for each in (answers.counts, answers.weights) if each is not None]
    return answers.only(np.logical_and.reduce([each > 0 for each in factors])) if factors else answers


def is_counter(form: Form, column: str) -> bool:
    """Whether the column only numbers the trials, as an n often does."""
    index, cells = factorized(form.sheet.frame[column])
    values = np.array([text.number(cell, ".") if text.is_number(cell) else np.nan for cell in cells])[index]
    steps = np.diff(values[form.groups.first] if form.groups else values)
    return len(steps) > 1 and bool(np.mean(steps == 1) >= 0.5 and ((steps == 1) | (steps < 0)).all())


def _values(form: Form, answers: Answers, column: str) -> rrm.Array:
    same_within(form.sheet, form.groups, column, np.asarray(form.sheet.labels(column).codes))
    part = form.sheet.take(answers.rows, [column])
    part.present(column)
    values = part.numbers(column)
    part.refuse(~(values >= 0), column, "{} is neither a count nor a weight.")
    return values


def _frequencies(form: Form, answers: Answers) -> str | None:
    """Unasked, only in a table of frequencies: no row comes twice, and some differ in their choice alone."""
    sheet = form.sheet
    if isinstance(form.settings.n, str):
        return sheet.column(form.settings.n, "n")
    column = sheet.usual(*FREQUENCIES)
    is_a_row_a_trial = answers.column and answers.menus is None and not form.groups
    if not column or not is_a_row_a_trial or column in _taken(form) or is_counter(form, column):
        return None
    others = (name for name in sheet.columns if name not in (column, answers.column))
    first, rest = combinations(
        len(answers.rows), (factorized(sheet.frame[name]).codes[answers.rows] for name in others)
    )
    is_distinct = not pd.DataFrame({"rest": rest, "choice": answers.choice}).duplicated().any()
    is_count = all(re.fullmatch(r"\d+(\W\d{3})*", cell) for cell in sheet.tally(column))
    return column if is_distinct and is_count and len(first) < len(rest) else None


def _taken(form: Form) -> set[str | None]:
    """Columns that the user has given another meaning."""
    said = (*several(form.settings.keep), *several(form.settings.covariates), form.settings.weight or "")
    return {
        *form.sheet.used,
        *map(form.sheet.find, said),
        *headers.subject_columns(form.sheet, form.settings.subject),
    }
