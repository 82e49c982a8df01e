"""One column that names the chosen option."""

import dataclasses

import rrm
from rrm_datasets.table.answers.aggregates import rate_columns
from rrm_datasets.table.answers.codes import CHOICES, picks_in
from rrm_datasets.table.answers.form import Answers, Form, Reader, trials
from rrm_datasets.table.layouts.layout import same_within


def _read(form: Form) -> Answers | None:
    sheet, labels, settings = form.sheet, form.layout.labels, form.settings
    choice = sheet.named(settings.choice, "choice", CHOICES if form.automatic else ())
    has_rates = bool(rate_columns(form)[0])
    if choice and has_rates:
        raise rrm.DataError(
            f"{sheet.name} has both choices ('{choice}') and rates or counts. Say which to use, with "
            f"dataset.choice={choice} or dataset.rates.OPTION=COLUMN."
        )
    if not (choice or has_rates) and (usual := form.layout.usual_choice):
        choice, settings = (
            sheet.usual(usual[0]),
            dataclasses.replace(settings, codes=settings.codes or usual[1]),
        )
    if not choice:
        return None
    picks = same_within(sheet, form.groups, choice, picks_in(sheet, choice, labels, settings))
    codes = "".join(f", {code} for {label}" for code, label in zip(settings.codes, labels, strict=False))
    return trials(picks, form.groups, f"choices from {choice}{codes}", choice)


CHOICE_COLUMN = Reader(40, _read)
