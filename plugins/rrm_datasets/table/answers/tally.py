"""From answers and their menus to choice data."""

from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.form import Answers
from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.remarks import Remarks


def choice_data(
    sheet: Sheet,
    answers: Answers,
    menus: rrm.Menus,
    index: rrm.Array,
    subject: pd.Categorical | None,
    kept: dict[str, pd.Categorical],
    details: dict[str, Any],
    remarks: Remarks,
) -> rrm.ChoiceData:
    def refuse(bad: Any, problem: str) -> None:
        if bad.any():
            raise sheet.error(answers.rows[bad.argmax()], answers.column, problem)

    if answers.choice is not None:
        refuse(~menus.available[index, answers.choice], "the chosen option was not on offer.")
        return rrm.ChoiceData.from_trials(menus, answers.choice, subject, menu=index, columns=kept, **details)
    assert answers.rates is not None
    offered = menus.available[index]
    refuse(
        (offered & answers.blank).any(axis=1),
        "an option on offer has no rate or count. Write 0 if nobody chose it.",
    )
    refuse((answers.rates * ~offered > 1e-9).any(axis=1), "an option that was not on offer has choices.")
    tally = _whole_counts(answers)
    if subject is not None and tally is not None and tally.sum() <= limits.MAX_ROWS:
        # Counts for each subject are trials in all but form, and the bootstrap needs the subjects.
        entry, choice = np.divmod(np.repeat(np.arange(tally.size), tally.ravel()), menus.options)
        kept = {name: values.take(entry) for name, values in kept.items()}
        return rrm.ChoiceData.from_trials(
            menus, choice, subject.take(entry), menu=index[entry], columns=kept, **details
        )
    if subject is not None:
        remarks.warnings.append(
            "The subjects' rates were pooled, so intervals resample menus rather than subjects. To keep the "
            "subjects, give whole counts, or each rate's number of trials with dataset.n."
        )
    if tally is None and answers.counts is not None:
        remarks.notes.append(
            "The rates are not whole counts out of n, so n serves as a weight and not as trials."
        )
    return rrm.ChoiceData.from_rates(
        menus[index],
        answers.rates,
        answers.counts,
        merge=True,
        counts_are_trials=tally is not None,
        **details,
    )


def _whole_counts(answers: Answers) -> rrm.Array | None:
    """Rates × n, if that is whole to within the digits that the rates were written with."""
    if answers.counts is None or answers.rates is None:
        return None
    # Rounded rates of three or more options have been renormalised, which hides their digits.
    written = (d for d in range(2, 7) if np.allclose(answers.rates.round(d), answers.rates, 0, 1e-12))
    digits = next(written, 6 if answers.rates.shape[1] == 2 else 2)
    tally = answers.rates * answers.counts[:, None]
    slack = answers.counts[:, None] * 10.0**-digits * (answers.rates.shape[1] - 1) / 2 + 1e-9
    return np.asarray(tally.round(), np.int64) if (np.abs(tally - tally.round()) <= slack).all() else None
