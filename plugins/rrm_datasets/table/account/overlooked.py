"""Columns that were not used, but look as if they mattered."""

import re

from rrm_datasets.table.answers.subjects import naming_columns
from rrm_datasets.table.answers.weights import FREQUENCIES, is_counter
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import Proposal, listing, typed
from rrm_datasets.table.layouts import guessing
from rrm_datasets.table.layouts.guessing import Advice
from rrm_datasets.table.reading import Reading

_COUNT = re.compile("|".join([*FREQUENCIES, "counts", "nobs", "nchoices", "nsubjects", "fweight", "times"]))
_WEIGHT = re.compile("(survey|sample|sampling|design|person|case|final|post|svy|[pa])?(weight|wt|wgt)s?")


def overlooked_columns(reading: Reading) -> list[str]:
    if reading.found is None:
        return [found.text] if (found := answers_overlooked(reading)) else []
    return [*_subjects(reading), *_counts(reading), *_weights(reading), *_rounds(reading)]


def answers_overlooked(reading: Reading) -> Advice | None:
    """Where no answers were found: a warning that names where they may be, and the setting for that."""
    sheet = reading.form.sheet
    if reading.found or not reading.form.settings.choices:
        return None
    if found := guessing.rounds(sheet):
        return Advice(f"No choices were found. {found.text}", found.proposal)
    if found := guessing.column_a_subject(sheet, len(reading.form.layout.labels)):
        return Advice(f"No choices were found. {found.text}", found.proposal)
    for label in reading.form.layout.labels:
        if shares := [name for name in sheet.unused if _holds_shares(sheet, name, text.code(label))]:
            warning = (
                f"No choices were found. If {listing(shares, 6)} say how often {label} was chosen, add "
                f"{typed(f'rates.{label}', shares)}; several columns are averaged."
            )
            return Advice(
                warning, Proposal("rates", {label: shares}, f"are these the shares that chose {label}?")
            )
    if choice := guessing.choice_column(sheet):
        warning = f"No choices were found. If '{choice}' holds them, add {typed('choice', choice)}."
        return Advice(warning, Proposal("choice", choice, "is this the column of choices?"))
    return None


def _holds_shares(sheet: Sheet, name: str, label: str) -> bool:
    words = text.words(name)
    cells = sheet.sample_cells(name, 100) if label in words and not {"p", "prob"} & {*words} else []
    shares = [text.number(cell, ".") if text.is_number(cell) else -1 for cell in cells]
    return all(0 <= each <= 1 for each in shares) and any(0 < each < 1 for each in shares)


def _unused(reading: Reading, name: re.Pattern[str]) -> list[str]:
    """Those that hold numbers, and more than one."""
    sheet = reading.form.sheet
    cells = {each: sheet.sample_cells(each) for each in sheet.unused if name.fullmatch(text.squash(each))}
    return [each for each, own in cells.items() if set(own) - {"1"} and all(map(text.is_number, own))]


def _subjects(reading: Reading) -> list[str]:
    sheet, settings, found = reading.form.sheet, reading.form.settings, reading.found
    answers = found.answers if found else None
    if not answers or answers.choice is None or answers.subject is not None or settings.subject_pattern:
        return []
    a_row_each = answers.menus is not None
    if naming_columns(sheet, settings) or (len(sheet.files) > 1 and not a_row_each):
        return []
    instead = "each row is a subject of its own, numbered from 0" if a_row_each else "there are no subjects"
    return [
        f"'{name}' looks as if it named the subjects, but is not used, so {instead}. If it does, add "
        f"{typed('subject', name)}."
        for name in guessing.subject_columns(sheet)
        # A column with another value in every row may only name the trials.
        if a_row_each or len(sheet.tally(name)) < len(sheet)
    ][:1]


def _counts(reading: Reading) -> list[str]:
    form, found = reading.form, reading.found
    if not found or found.answers.counts is not None or form.settings.n:
        return []
    meaning = (
        "each row stands for that many choices" if found.answers.rates is None else "it counts the trials"
    )
    return [
        f"'{name}' looks like a count, but is not used. If {meaning}, add {typed('n', name)}."
        for name in _unused(reading, _COUNT)
        if not is_counter(form, name)
    ]


def _weights(reading: Reading) -> list[str]:
    return [
        f"'{name}' looks like a survey weight, but is not used. If it is, add {typed('weight', name)}."
        for name in ([] if reading.form.settings.weight else _unused(reading, _WEIGHT))
    ]


def _rounds(reading: Reading) -> list[str]:
    """The column of choices is one of a numbered row of them."""
    sheet, column = reading.form.sheet, reading.found.answers.column if reading.found else None
    if (
        not column
        or not re.search(r"\d", column)
        or not reading.found
        or reading.found.answers.choice is None
    ):
        return []
    stem = re.sub(r"\d+", "#", column)
    others = [name for name in sheet.unused if re.sub(r"\d+", "#", name) == stem]
    if not others:
        return []
    way_out = "If they hold further rounds, see dataset.rounds; if further subjects, dataset.subject_columns."
    return [f"Choices are read from '{column}' but not from {listing(others, 4)}. {way_out}"]
