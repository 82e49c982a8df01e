"""Answers that stand in each option's own row: a flag, a rate or a count."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.aggregates import aggregated, checked, totals_of
from rrm_datasets.table.answers.codes import CHOICES
from rrm_datasets.table.answers.form import Answers, Form, Reader, trials
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.meanings import spellings
from rrm_datasets.table.layouts.layout import Groups


def _read(form: Form) -> Answers | None:
    if form.groups and (answers := _flagged(form, form.groups) or _rated(form, form.groups)):
        return answers
    settings = form.settings
    if isinstance(settings.rates, str) or isinstance(settings.counts, str) or settings.chosen:
        raise rrm.ConfigError(
            "dataset.chosen, and one column as dataset.rates or dataset.counts, "
            "are for a table with a row an option. "
            "Otherwise say whose column it is, as in dataset.rates.b=COLUMN."
        )
    return None


def _flagged(form: Form, groups: Groups) -> Answers | None:
    sheet, missing = form.sheet, spellings(form.settings.missing)
    chosen = _column(form, form.settings.chosen, "chosen", ("chosen", "ischosen", "selected"))
    # A column of choices holds flags if it varies within menus, and otherwise names the option.
    if chosen is None and (choice := _column(form, form.settings.choice, "choice", CHOICES)):
        codes = sheet.labels(choice, text.code).codes
        varies = codes != codes[groups.first][groups.shown]
        chosen = choice if varies.any() and sheet.holds_flags(choice, missing) else None
    if not chosen:
        return None
    marks = pd.Series(sheet.flags(chosen, missing))  # An option's mark may stand on just one of its rows.
    filled = marks.where(marks >= 0, marks.groupby([groups.shown, groups.position]).transform("max"))
    flags = _spread(form, groups, chosen, filled.to_numpy(float)) == 1
    many = (flags.sum(axis=1) > 1)[groups.shown]
    sheet.refuse(many, chosen, "more than one option of this menu is marked as chosen.")
    picks = np.where(flags.any(axis=1), flags.argmax(axis=1), -1)
    heeded = ("chosen" if form.settings.chosen else "choice", "missing")
    return trials(picks, groups, f"the chosen option marked in {chosen}", chosen, heeded)


def _rated(form: Form, groups: Groups) -> Answers | None:
    rate = _column(form, form.settings.rates, "rates", ("rate", "share", "choicerate", "proportion"))
    name = rate or _column(form, form.settings.counts, "counts", ("count", "choices"))
    if not name:
        return None
    values = _spread(form, groups, name, checked(form.sheet, name, bool(rate), form.settings.missing))
    values[~(np.nan_to_num(values) > 0).any(axis=1) & np.isnan(values).any(axis=1)] = np.nan
    menus, columns = form.sheet.take(groups.first), [name] * len(form.layout.labels)
    answers = aggregated(menus, values, columns, totals_of(menus, form.settings), bool(rate))
    return dataclasses.replace(answers, rows=groups.first[answers.rows])


def _column(form: Form, given: object, setting: str, usual: Sequence[str]) -> str | None:
    return form.sheet.named(
        given if isinstance(given, str) else None, setting, usual if form.automatic else ()
    )


def _spread(form: Form, groups: Groups, column: str, values: rrm.Array) -> rrm.Array:
    """Menus shown × options."""
    table = np.zeros((len(groups.first), len(form.layout.labels)))
    table[groups.shown, groups.position] = values
    seen = table[groups.shown, groups.position]
    differs = (seen != values) & ~(np.isnan(seen) & np.isnan(values))
    form.sheet.refuse(differs, column, "{} differs from this option's other rows.")
    return table


OPTION_ROWS = Reader(30, _read)
