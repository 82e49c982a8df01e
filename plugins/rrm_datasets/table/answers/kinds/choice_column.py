"""One column that names the chosen option."""

import dataclasses

import rrm
from rrm_datasets.table.answers.aggregates import rate_columns
from rrm_datasets.table.answers.codes import CHOICES, HEEDED, codes_in_words, picks_in
from rrm_datasets.table.answers.form import Answers, Form, Reader, trials
from rrm_datasets.table.layouts.layout import same_within


def _read(form: Form) -> Answers | None:
    sheet, settings = form.sheet, form.settings
    choice = sheet.named(settings.choice, "choice", CHOICES if form.automatic else ())
    has_rates = bool(rate_columns(form).by_option)
    if choice and has_rates:
        raise rrm.DataError(
            f"{sheet.name} has both choices ('{choice}') and rates or counts. Say which to use, with "
            f"either dataset.choice={choice} or dataset.rates.OPTION=COLUMN."
        )
    if not (choice or has_rates) and (usual := form.layout.usual_choice):
        choice = sheet.usual(usual[0])
        form = dataclasses.replace(
            form, settings=dataclasses.replace(settings, codes=settings.codes or usual[1])
        )
    if not choice:
        return None
    picks = same_within(sheet, form.groups, choice, picks_in(form, [choice])[:, 0])
    return trials(
        picks, form.groups, f"choices from {choice}{codes_in_words(form)}", choice, ("choice", *HEEDED)
    )


CHOICE_COLUMN = Reader(40, _read)
