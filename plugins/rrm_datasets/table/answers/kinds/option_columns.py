"""A column of rates or counts for each option, or for all but one."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.aggregates import aggregated, checked, rate_columns, totals_of
from rrm_datasets.table.answers.form import Answers, Form, Reader
from rrm_datasets.table.cells import text
from rrm_datasets.table.layouts.layout import same_within
from rrm_datasets.table.settings import Columns, several


def _read(form: Form) -> Answers | None:
    sheet, groups = form.sheet, form.groups
    given, is_rate = rate_columns(form)
    if not given:
        return None
    values, columns = _by_option(form, given, is_rate)
    answers = aggregated(sheet, values, columns, totals_of(sheet, form.settings), is_rate)
    for names in given.values():
        if len(several(names)) > 1:
            answers.words += f"; {', '.join(names)} are {'averaged' if is_rate else 'added'}"
    if groups is None:
        return answers
    for column, own in zip(columns, np.nan_to_num(values, nan=-1).T, strict=True):
        if column:
            same_within(sheet, groups, column, own)
    answers = answers.only(np.isin(answers.rows, groups.first))
    return dataclasses.replace(answers, skipped=len(groups.first) - len(answers.rows))


class _ByOption(NamedTuple):
    values: rrm.Array
    columns: list[str | None]


def _by_option(form: Form, given: Mapping[str, Columns], is_rate: bool) -> _ByOption:
    """Rows × options. Several columns for one option are averaged if rates, and added if counts."""
    sheet, labels = form.sheet, form.layout.labels
    setting = "rates" if is_rate else "counts"
    values, columns = np.full((len(sheet), len(labels)), np.nan), list[str | None]([None] * len(labels))
    for label, names in given.items():
        if text.code(label) not in map(text.code, labels) or not several(names):
            raise rrm.ConfigError(
                f"dataset.{setting} needs columns for some of {', '.join(labels)}; it has '{label}'."
            )
        option = list(map(text.code, labels)).index(text.code(label))
        own = [sheet.column(name, setting) for name in several(names)]
        parts = pd.DataFrame({name: checked(sheet, name, is_rate, form.settings.missing) for name in own})
        values[:, option] = parts.mean(axis=1) if is_rate else parts.sum(axis=1, min_count=1)
        columns[option] = own[0]
    if columns.count(None) > 1:
        raise rrm.DataError(
            f"{sheet.name} has {setting} for too few options: all but one "
            f"of {', '.join(labels)} need a column."
        )
    return _ByOption(values, columns)


OPTION_COLUMNS = Reader(50, _read)
