"""The ways in which a table can say what was chosen."""

import dataclasses
import fnmatch
from collections.abc import Sequence

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table import headers, text
from rrm_datasets.table.codes import picks_in
from rrm_datasets.table.layouts import SUBJECTS, Layout, Long, Parameters
from rrm_datasets.table.settings import Columns, Settings, several
from rrm_datasets.table.sheet import Sheet

_CHOICES = ("choice", "chosen", "decision", "response", "answer")
_TRIALS = ("n", "trials", "ntrials", "total", "ntotal", "nsubjects", "nparticipants", "nobs")


@dataclasses.dataclass
class Answers:
    """An entry for each answer that was given, with the row that it stands in.

    Single trials have `choice`, and aggregates have `rates` and perhaps `counts`.
    """

    rows: rrm.Array
    skipped: int
    words: str
    choice: rrm.Array | None = None
    rates: rrm.Array | None = None
    counts: rrm.Array | None = None
    subject: pd.Categorical | None = None
    column: str | None = None
    blank: rrm.Array | None = None  # which options' rates or counts were left empty
    menu_rows: rrm.Array | None = None  # rows of the table of menus, where the column says which


def read_answers(sheet: Sheet, layout: Layout, settings: Settings, long: Long | None) -> Answers | None:
    """None where the table has no answers. `long` is the layout if this very sheet is long."""
    labels = layout.labels
    if settings.subject_columns:
        return _by_subject(sheet, labels, settings, long)
    named = settings.choice or settings.chosen or settings.rates or settings.counts
    if long and (answers := _long_answers(sheet, long, settings, automatic=not named)):
        return answers
    if isinstance(settings.rates, str) or isinstance(settings.counts, str) or settings.chosen:
        raise rrm.ConfigError(
            "dataset.chosen, and one column as dataset.rates or dataset.counts, "
            "are for a table with a row an option. "
            "Otherwise say whose column it is, as in dataset.rates.b=COLUMN."
        )
    choice = sheet.named(settings.choice, "choice", () if named else _CHOICES)
    rates = settings.rates or ({} if named else headers.answer_columns(sheet, labels, headers.RATES))
    counts = settings.counts or (
        {} if named or rates else headers.answer_columns(sheet, labels, headers.COUNTS)
    )
    if choice and (rates or counts):
        raise rrm.DataError(
            f"{sheet.name} has both choices ('{choice}') and rates or counts. Say which to use, with "
            f"dataset.choice={choice} or dataset.rates.OPTION=COLUMN."
        )
    if not (choice or rates or counts) and isinstance(layout, Parameters) and (choice := sheet.usual("b")):
        # In CPC files B is 1 where B was chosen.
        settings = dataclasses.replace(settings, codes=settings.codes or (0, 1))
    if choice:
        picks = picks_in(sheet, choice, labels, settings)
        codes = "".join(f", {code} for {label}" for code, label in zip(settings.codes, labels, strict=False))
        return _trials(same_within(sheet, long, choice, picks), long, f"choices from {choice}{codes}", choice)
    if not (rates or counts):
        return None
    values, columns = _by_option(sheet, labels, rates or counts, is_rate=bool(rates))
    answers = _aggregates(sheet, values, columns, _totals(sheet, settings), is_rate=bool(rates))
    for names in (rates or counts).values():
        if len(several(names)) > 1:
            answers.words += f"; {', '.join(names)} are {'averaged' if rates else 'added'}"
    if long:
        for column, own in zip(columns, np.nan_to_num(values, nan=-1).T, strict=True):
            if column:
                same_within(sheet, long, column, own)
        return _only(answers, np.isin(answers.rows, long.first), len(long.first))
    return answers


def same_within(sheet: Sheet, long: Long | None, column: str, values: rrm.Array) -> rrm.Array:
    """In a long table, one value for each menu shown, on which its rows must agree."""
    if long is None:
        return values
    sheet.refuse(
        values != values[long.first][long.shown], column, "{} differs from the first row of this menu."
    )
    return np.asarray(values[long.first])


def _trials(picks: rrm.Array, long: Long | None, words: str, column: str) -> Answers:
    rows = np.flatnonzero(picks >= 0)
    return Answers(
        long.first[rows] if long else rows, len(picks) - len(rows), words, choice=picks[rows], column=column
    )


def _by_subject(sheet: Sheet, labels: Sequence[str], settings: Settings, long: Long | None) -> Answers:
    columns: list[str] = []
    for pattern in several(settings.subject_columns):
        matches = [name for name in sheet.columns if fnmatch.fnmatchcase(name.casefold(), pattern.casefold())]
        columns += [
            name for name in matches or [sheet.column(pattern, "subject_columns")] if name not in columns
        ]
    picks = np.stack(
        [same_within(sheet, long, name, picks_in(sheet, name, labels, settings)) for name in columns], axis=1
    )
    row, subject = np.nonzero(picks >= 0)
    words = f"a subject's choices in each of {len(columns)} columns, {columns[0]} to {columns[-1]}"
    people = pd.Categorical.from_codes(subject, columns)
    return Answers(
        long.first[row] if long else row, picks.size - len(row), words, picks[row, subject], subject=people
    )


def by_question(
    sheet: Sheet, questions: dict[str, int], labels: Sequence[str], settings: Settings
) -> Answers:
    """A row a respondent. `questions` gives each column's row in the table of menus."""
    columns = list(questions)
    picks = np.stack([picks_in(sheet, name, labels, settings) for name in columns], axis=1)
    row, question = np.nonzero(picks >= 0)
    words = f"a menu's choices in each of {len(columns)} columns, {columns[0]} to {columns[-1]}"
    answers = Answers(row, picks.size - len(row), words, picks[row, question])
    answers.menu_rows = np.array(list(questions.values()))[question]
    if not sheet.named(settings.subject, "subject", SUBJECTS):
        answers.subject, answers.words = pd.Categorical(row), f"{words}, with a row a subject"
    return answers


def _long_answers(sheet: Sheet, long: Long, settings: Settings, automatic: bool) -> Answers | None:
    """Answers that stand in each option's own row: a flag, a rate or a count."""

    def column(given: object, setting: str, usual: Sequence[str]) -> str | None:
        return sheet.named(given if isinstance(given, str) else None, setting, usual if automatic else ())

    def spread(name: str, values: rrm.Array) -> rrm.Array:
        table = np.zeros((len(long.first), len(long.labels)))
        table[long.shown, long.position] = values
        seen = table[long.shown, long.position]
        sheet.refuse(
            (seen != values) & ~(np.isnan(seen) & np.isnan(values)),
            name,
            "{} differs from this option's other rows.",
        )
        return table

    chosen = column(settings.chosen, "chosen", ("chosen", "ischosen", "selected"))
    # A column called choice holds flags if it varies within menus, and otherwise names the option.
    if chosen is None and automatic and (choice := sheet.usual(*_CHOICES)):
        codes = sheet.labels(choice, text.code).codes
        chosen = choice if np.mean(codes != codes[long.first][long.shown]) > 0.2 else None
    if chosen:
        marks = pd.Series(sheet.flags(chosen))  # an option's mark may stand on just one of its rows
        filled = marks.where(marks >= 0, marks.groupby([long.shown, long.position]).transform("max"))
        flags = spread(chosen, filled.to_numpy(float)) == 1
        sheet.refuse(
            (flags.sum(axis=1) > 1)[long.shown],
            chosen,
            "more than one option of this menu is marked as chosen.",
        )
        return _trials(
            np.where(flags.any(axis=1), flags.argmax(axis=1), -1),
            long,
            f"the chosen option marked in {chosen}",
            chosen,
        )
    rate = column(settings.rates, "rates", ("rate", "share", "choicerate", "proportion"))
    if name := rate or column(settings.counts, "counts", ("count", "choices")):
        values = spread(name, _checked(sheet, name, is_rate=bool(rate)))
        values[~(np.nan_to_num(values) > 0).any(axis=1) & np.isnan(values).any(axis=1)] = np.nan
        answers = _aggregates(
            sheet.take(long.first),
            values,
            [name] * len(long.labels),
            _totals(sheet.take(long.first), settings),
            bool(rate),
        )
        return dataclasses.replace(answers, rows=long.first[answers.rows])
    return None


def _checked(sheet: Sheet, column: str, is_rate: bool) -> rrm.Array:
    values = sheet.numbers(column)
    if is_rate:
        way_out = f"If the column is in percent, add 'dataset.percent=[{column}]'."
        sheet.refuse((values < 0) | (values > 1), column, f"the rate {{}} lies outside 0 to 1. {way_out}")
    else:
        sheet.refuse((values < 0) | (values % 1 > 0), column, "{} is not a count.")
    return values


def _by_option(
    sheet: Sheet, labels: Sequence[str], given: dict[str, Columns] | dict[str, str], is_rate: bool
) -> tuple[rrm.Array, list[str | None]]:
    """Rows × options. Several columns for one option are averaged if rates, and added if counts."""
    setting = "rates" if is_rate else "counts"
    values, columns = np.full((len(sheet), len(labels)), np.nan), list[str | None]([None] * len(labels))
    for label, names in given.items():
        if text.code(label) not in map(text.code, labels) or not several(names):
            raise rrm.ConfigError(
                f"dataset.{setting} needs columns for some of {', '.join(labels)}; it has '{label}'."
            )
        option = list(map(text.code, labels)).index(text.code(label))
        own = [sheet.column(name, setting) for name in several(names)]
        parts = pd.DataFrame({name: _checked(sheet, name, is_rate) for name in own})
        values[:, option] = parts.mean(axis=1) if is_rate else parts.sum(axis=1, min_count=1)
        columns[option] = own[0]
    if columns.count(None) > 1:
        raise rrm.DataError(
            f"{sheet.name} has {setting} for too few options: all but one "
            f"of {', '.join(labels)} need a column."
        )
    return values, columns


def _totals(sheet: Sheet, settings: Settings) -> tuple[rrm.Array, str | None] | None:
    if isinstance(settings.n, int):
        return np.full(len(sheet), float(settings.n)), None
    column = sheet.named(settings.n, "n", _TRIALS)
    return (_checked(sheet, column, is_rate=False), column) if column else None


def _aggregates(
    sheet: Sheet,
    values: rrm.Array,
    columns: Sequence[str | None],
    totals: tuple[rrm.Array, str | None] | None,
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
    counts = given if not is_rate and stated.all() else totals[0] if totals else None
    if counts is not None:
        answered &= counts != 0
        sheet.refuse(
            answered & np.isnan(counts),
            (totals[1] if totals else None) or name,
            "the number of trials is missing.",
        )
    if totals and not is_rate:
        sheet.refuse(given > totals[0], name, "the counts add up to more than the number of trials.")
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
    words += f" out of {totals[1] or int(totals[0][0])}" if totals else ", with no trial counts" * is_rate
    rates = shares[rows] / shares[rows].sum(axis=1, keepdims=True)
    weights, blank = None if counts is None else counts[rows], np.isnan(values[rows]) & stated
    return Answers(rows, len(sheet) - len(rows), words, rates=rates, counts=weights, column=name, blank=blank)


def _only(answers: Answers, keep: rrm.Array, of: int) -> Answers:
    parts = {name: getattr(answers, name) for name in ("rows", "rates", "counts", "blank")}
    return dataclasses.replace(
        answers, skipped=of - int(keep.sum()), **{k: v[keep] for k, v in parts.items() if v is not None}
    )
