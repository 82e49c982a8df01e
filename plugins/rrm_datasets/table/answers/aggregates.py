"""Rates and counts, wherever they stand."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm_datasets.table.answers.form import Answers, Form
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.meanings import spellings
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import Proposal, typed
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.settings import Columns, Settings

_TRIALS = ("n", "trials", "ntrials", "total", "ntotal", "nsubjects", "nparticipants", "nobs")


class RateColumns(NamedTuple):
    by_option: Mapping[str, Columns]
    are_rates: bool  # Otherwise they are counts.


def rate_columns(form: Form) -> RateColumns:
    """By option the columns of rates, or else those of counts; and whether they are rates."""
    if not form.automatic:
        given = form.settings.rates or form.settings.counts
        return RateColumns(given if isinstance(given, dict) else {}, bool(form.settings.rates))
    rates = headers.answer_columns(form.sheet, form.layout.labels, headers.RATES)
    return RateColumns(
        rates or headers.answer_columns(form.sheet, form.layout.labels, headers.COUNTS), bool(rates)
    )


def checked(sheet: Sheet, column: str, is_rate: bool, missing: Any = ()) -> rrm.Array:
    marks = set(spellings(missing))
    values = sheet.numbers(
        column, part=lambda cell: "" if marks and text.plainer(text.code(cell)) in marks else cell
    )
    if is_rate:
        way_out = f"If the column is in percent, add {typed('percent', [column])}."
        proposal = Proposal("percent", [column], "are these rates in percent?")
        outside = (values < 0) | (values > 1)
        sheet.refuse(outside, column, f"the rate {{}} lies outside 0 to 1. {way_out}", proposal)
    else:
        sheet.refuse((values < 0) | (values % 1 > 0), column, "{} is not a count.")
    return values


class Totals(NamedTuple):
    trials: rrm.Array
    column: str | None  # This is None where a setting gives the number.


def totals_of(sheet: Sheet, settings: Settings) -> Totals | None:
    if isinstance(settings.n, int):
        return Totals(np.full(len(sheet), float(settings.n)), None)
    column = sheet.named(settings.n, "n", _TRIALS)
    return Totals(checked(sheet, column, is_rate=False), column) if column else None


def aggregated(
    sheet: Sheet,
    values: rrm.Array,
    columns: Sequence[str | None],
    totals: Totals | None,
    is_rate: bool,
) -> Answers:
    """Rates from rates or counts, of which one option's may be implied."""
    name, stated = next(filter(None, columns)), np.array([column is not None for column in columns])
    answered, given = ~np.isnan(values).all(axis=1), np.nansum(values, axis=1)
    if not is_rate and totals is None and not stated.all():
        raise rrm.DataError(
            f"{sheet.name} has counts for some options only. Name the column of totals with dataset.n."
        )
    # With a count for every option, a larger total only means that some did not answer.
    counts = given if not is_rate and stated.all() else totals.trials if totals else None
    if counts is not None:
        answered &= counts != 0
        sheet.refuse(
            answered & np.isnan(counts),
            (totals.column if totals else None) or name,
            "the number of trials is missing.",
        )
    if totals and not is_rate:
        sheet.refuse(given > totals.trials, name, "the counts add up to more than the number of trials.")
    whole = np.ones(len(sheet)) if is_rate or counts is None else np.where(answered, counts, 1)
    shares, rest = np.nan_to_num(values) / whole[:, None], 1 - given / whole
    if stated.all():
        sheet.refuse(
            answered & (np.abs(rest) > 0.005 * len(columns) + 1e-9),
            name,
            "the options' rates do not sum to 1.",
        )
    else:
        sheet.refuse(
            answered & (rest < -0.005 * len(columns)), name, "the options' rates sum to more than 1."
        )
        shares[:, ~stated] = np.maximum(rest, 0)[:, None]
    rows = np.flatnonzero(answered)
    words = f"{'rates' if is_rate else 'counts'} from {', '.join(dict.fromkeys(filter(None, columns)))}"
    if totals:
        words += f" out of {totals.column or int(totals.trials[0])}"
    elif is_rate:
        words += ", with no trial counts"
    rates = shares[rows] / shares[rows].sum(axis=1, keepdims=True)
    weights, blank = None if counts is None else counts[rows], np.isnan(values[rows]) & stated
    answers = Answers(
        rows, len(sheet) - len(rows), words, rates=rates, counts=weights, column=name, blank=blank
    )
    answers.heeded = ("rates" if is_rate else "counts", "n", "missing")
    return answers
