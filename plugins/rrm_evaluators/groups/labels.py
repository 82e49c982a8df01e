"""Each trial's group, or its value of a trait, from wherever the user put it."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

import rrm

Kind = Literal["auto", "groups", "slope"]
MOST_CODES = 5  # A column with more distinct numbers than this is a quantity.


@dataclasses.dataclass(frozen=True, eq=False)
class Labels:
    """`codes` gives each trial's place in `levels`, or -1 to leave it out. A slope's have `numbers`."""

    column: str
    codes: rrm.Array
    levels: tuple[str, ...]
    numbers: rrm.Array | None


def labels_of(data: rrm.ChoiceData, column: str, given: object, kind: Kind, only: Sequence[object]) -> Labels:
    if data.trials is None or data.trials.subject is None:
        raise rrm.DataError(
            f"Comparing by '{column}' takes single trials and who made them, which '{data.name}' lacks. For "
            "a table, name the column of subjects with dataset.subject=COLUMN."
        )
    subject = data.trials.subject
    values = pd.Categorical(_stored(data, column) if given is None else _handed(given, subject))
    values = values.remove_unused_categories()
    blanks = [each for each in values.categories if _text(each).strip() in ("", "inf", "-inf")]
    if (blank := values.isna() | values.isin(blanks)).any():
        raise rrm.DataError(
            f"'{column}' has no value for subject '{subject[blank.argmax()]}'. Give one, or leave the "
            "subject out."
        )
    numeric, names = values.categories.dtype.kind in "iuf", [_text(each) for each in values.categories]
    if kind == "slope" and not numeric:
        raise rrm.DataError(f"A slope needs numbers, but '{column}' holds text: {listed(names)}.")
    if unknown := [each for each in map(_text, only) if each not in names]:
        raise rrm.ConfigError(
            f"'{column}' is never '{unknown[0]}' (evaluator.compare.levels). It is {listed(names)}."
        )
    usual = names if numeric or values.ordered else sorted(names, key=lambda name: (name.casefold(), name))
    levels = pd.Index(list(dict.fromkeys(map(_text, only) if only else usual)))
    if len(levels) < 2:
        raise rrm.DataError(
            f"'{column}' is '{levels[0]}' in every trial, so there is nothing to compare or control."
        )
    slope = kind == "slope" or (kind == "auto" and numeric and not only and len(levels) > MOST_CODES)
    numbers = np.array(levels, float) if slope else None
    return Labels(column, levels.get_indexer(names)[values.codes], tuple(levels), numbers)


def as_column(labels: Labels) -> pd.Categorical:
    """As a model takes it: numbers for a slope, and else the levels as text, in their order."""
    return pd.Categorical.from_codes(
        labels.codes, labels.levels if labels.numbers is None else labels.numbers
    )


def listed(names: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def _stored(data: rrm.ChoiceData, column: str) -> object:
    assert data.trials is not None
    if column in data.trials.columns:
        return data.trials.columns[column]
    if column in data.menus.covariates:
        return data.menus.covariates[column][data.trials.menu]
    known = [*data.trials.columns, *data.menus.covariates]
    only = f", only {listed(known)}" if known else ""
    raise rrm.DataError(
        f"'{data.name}' has no column '{column}' to compare by{only}. "
        f"Load a table with keep='{column}', give from_trials columns={{...}}, or give the evaluator labels."
    )


def _handed(given: object, subject: pd.Categorical) -> object:
    """Plain row numbers are never taken for subjects, whose names they may happen to match."""
    if isinstance(given, pd.Series) and (given.index.name is not None or given.index.dtype.kind not in "iu"):
        given = given.to_dict() if given.index.is_unique and len(given) != len(subject) else given
    if isinstance(given, Mapping):
        by_name = {_text(name): label for name, label in given.items()}
        return pd.Categorical([by_name.get(_text(name)) for name in subject.categories]).take(subject.codes)
    if np.shape(np.asarray(given, object)) != (len(subject),):
        raise rrm.DataError(
            f"labels must be a dict from subject to label, or have a label for each of the {len(subject):,} "
            "trials."
        )
    return given


def _text(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
