"""Telling how a sheet gives its answers."""

import rrm
from rrm_datasets.table.answers import kinds
from rrm_datasets.table.answers.form import Answers, Form, Reader
from rrm_datasets.table.answers.weights import weighted
from rrm_datasets.table.discovery import found_in


def answers_in(form: Form) -> Answers | None:
    """None where the table has no column of answers."""
    answers = next(filter(None, (each.read(form) for each in found_in(kinds, Reader))), None)
    if answers and len(answers.rows):
        answers = weighted(form, answers)
    if answers and not len(answers.rows):
        raise rrm.DataError(f"{form.sheet.name} has no answer in any row (it was read for {answers.words}).")
    return answers
