"""From answers and their menus to choice data."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.form import INDIFFERENT, Answers
from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.remarks import Remarks


@dataclasses.dataclass(frozen=True)
class Answered:
    """The answers, each with its menu (an `index` into `menus`), its subject and its `kept` columns."""

    answers: Answers
    menus: rrm.Menus
    index: rrm.Array
    subject: pd.Categorical | None
    kept: dict[str, pd.Categorical]


def choice_data(sheet: Sheet, found: Answered, details: dict[str, Any], remarks: Remarks) -> rrm.ChoiceData:
    """Single trials wherever the answers amount to whole ones, and otherwise rates."""
    answers = found.answers
    _refuse_the_impossible(sheet, found)
    fits = answers.weights is None and (answers.counts is None or answers.counts.sum() <= limits.MAX_ROWS)
    if answers.choice is not None and fits and (answers.choice != INDIFFERENT).all():
        entry = np.arange(len(answers.rows))
        entry = entry if answers.counts is None else np.repeat(entry, answers.counts.astype(int))
        return _trials(found, entry, answers.choice[entry], details, remarks)
    if (
        answers.choice is None
        and fits
        and found.subject is not None
        and (tally := _whole_counts(answers)) is not None
    ):
        # Counts for each subject are trials in all but form, and the bootstrap needs the subjects.
        entry, choice = np.divmod(np.repeat(np.arange(tally.size), tally.ravel()), found.menus.options)
        return _trials(found, entry, choice, details, remarks)
    return _pooled(found, details, remarks)


def _refuse_the_impossible(sheet: Sheet, found: Answered) -> None:
    def refuse(bad: Any, problem: str) -> None:
        if bad.any():
            raise sheet.error(answers.rows[bad.argmax()], answers.column, problem)

    answers = found.answers
    if answers.choice is not None:
        offered = found.menus.available[found.index, np.maximum(answers.choice, 0)]
        refuse(~offered & (answers.choice >= 0), "the chosen option was not on offer.")
    elif answers.rates is not None:
        offered = found.menus.available[found.index]
        problem = "an option on offer has no rate or count. Write 0 if nobody chose it."
        refuse((offered & answers.blank).any(axis=1), problem)
        refuse((answers.rates * ~offered > 1e-9).any(axis=1), "an option that was not on offer has choices.")


def _trials(
    found: Answered, entry: rrm.Array, choice: rrm.Array, details: dict[str, Any], remarks: Remarks
) -> rrm.ChoiceData:
    remarks.heeded.add("keep")
    subject = None if found.subject is None else found.subject.take(entry)
    kept = {name: values.take(entry) for name, values in found.kept.items()}
    return rrm.ChoiceData.from_trials(
        found.menus, choice, subject, menu=found.index[entry], columns=kept, **details
    )


def _pooled(found: Answered, details: dict[str, Any], remarks: Remarks) -> rrm.ChoiceData:
    answers, menus = found.answers, found.menus[found.index]
    rates, counts = answers.rates, answers.counts
    if answers.choice is None:
        are_trials = _whole_counts(answers) is not None
        way_out = "give whole counts, or each rate's number of trials with dataset.n"
        if not are_trials and counts is not None:
            remarks.notes.append(
                "The rates are not whole counts out of n, so n serves as a weight and not as trials."
            )
    else:
        ties = answers.choice == INDIFFERENT
        picked = np.where(ties[:, None], menus.available, np.arange(menus.options) == answers.choice[:, None])
        rates, are_trials = picked / picked.sum(axis=1, keepdims=True), True
        counts = np.ones(len(ties)) if counts is None else counts
        way_out = "skip those answers with dataset.missing" if ties.any() else "give fewer choices"
        if ties.any():
            remarks.notes.append(
                f"{counts[ties].sum():,.0f} indifferent answers count equally for each option."
            )
    if answers.weights is not None:
        details = details | {"total_trials": int(counts.sum()) if are_trials and counts is not None else 0}
        counts, are_trials, way_out = (
            _effective(answers.weights, counts, remarks),
            False,
            "do without weights",
        )
    if found.subject is not None:
        remarks.warnings.append(
            "The subjects' rates were pooled, so intervals resample menus rather than subjects, and there "
            f"are no results by person. To keep the subjects, {way_out}."
        )
    assert rates is not None
    return rrm.ChoiceData.from_rates(
        menus, rates, counts, merge=True, counts_are_trials=are_trials, **details
    )


def _effective(weights: rrm.Array, counts: rrm.Array | None, remarks: Remarks) -> rrm.Array:
    """Scaled to Kish's effective sample size, so that the weights' own unit cannot pass for precision."""
    counts = np.ones(len(weights)) if counts is None else counts
    scaled = counts * weights * (counts @ weights) / (counts @ weights**2)
    remarks.notes.append(f"With the weights, {counts.sum():,.0f} answers count as {scaled.sum():,.1f}.")
    return np.asarray(scaled)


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
