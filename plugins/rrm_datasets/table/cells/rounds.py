"""A row a subject with the rounds across the columns becomes a row a round."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import limits, text
from rrm_datasets.table.cells.selection import filters_of
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import OPEN, Misfit, Proposal, Unclear, listing, typed
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings

_OTREE = re.compile(r"(\w+)\.(\d+)\.(?:player|group|subsession)\.(.+)", re.IGNORECASE)
_ABOUT_CHOICES = ("options", "payoffs", "choice", "chosen", "rates", "counts", "switch", "key")


def by_round(sheet: Sheet, settings: Settings, remarks: Remarks) -> Sheet:
    pattern = settings.rounds or _otree_pattern(sheet, settings)
    if pattern is None:
        return sheet
    fields = _fields(sheet, pattern)
    if not fields:
        raise Misfit(f"No column of {sheet.name} is like dataset.rounds={pattern}: {listing(sheet.columns)}.")
    rounds = sorted({number for own in fields.values() for number in own})
    spread = {column for own in fields.values() for column in own.values()}
    about_people = [settings.covariates, settings.keep, settings.subject, settings.weight]
    about_people += [each.column for each in filters_of(settings)]
    # A fact about a person, such as an age that was asked in round 1, holds for every round.
    spread -= set(map(sheet.find, words_in(about_people)))
    fixed = [name for name in sheet.columns if name not in spread and name not in fields]
    limits.check_shape(
        f"{sheet.name}, with a row a round,", len(sheet) * len(rounds), len(fixed) + len(fields)
    )
    row, number = np.repeat(np.arange(len(sheet)), len(rounds)), np.tile(rounds, len(sheet))
    columns = {name: _one_below_another(sheet, own, rounds) for name, own in fields.items()}
    labels = {name: sheet.value_labels.get(next(iter(own.values())), {}) for name, own in fields.items()}
    remarks.notes.append(f"Rounds: {len(rounds):,} across the columns, which are named {pattern}.")
    return dataclasses.replace(
        as_rounds(sheet, fixed, columns, row, number),
        value_labels=sheet.value_labels | {name: own for name, own in labels.items() if own},
    )


def as_rounds(
    sheet: Sheet, fixed: list[str], columns: dict[str, Any], row: rrm.Array, number: rrm.Array
) -> Sheet:
    """A row a round: the `fixed` columns of each round's `row`, its `number`, and its own `columns`."""
    ours = {"round": number, "row": row + 1}
    ours = {name: each for name, each in ours.items() if not sheet.usual(name) and name not in columns}
    return dataclasses.replace(
        sheet.take(row, fixed).extended(columns | ours),
        rounds=number,
        subject=sheet.subject or (("row",) if "row" in ours else ()),
        added={*sheet.added, *ours},
    )


def round_pattern(pattern: str) -> re.Pattern[str]:
    if pattern.count("NAME") != 1 or pattern.count("ROUND") != 1:
        raise rrm.ConfigError(
            f"dataset.rounds={pattern} needs the words NAME and ROUND once each: NAME_ROUND is for columns "
            "such as gain_1, choice_1, gain_2 and choice_2."
        )
    source = re.escape(pattern).replace("NAME", "(?P<name>.+?)").replace("ROUND", r"(?P<round>\d{1,9})")
    return re.compile(source, re.IGNORECASE)


def _fields(sheet: Sheet, pattern: str) -> dict[str, dict[int, str]]:
    """By name and round, the columns that match a pattern such as NAME_ROUND."""
    like, fields = round_pattern(pattern), dict[str, dict[int, str]]()
    for column in sheet.columns:
        if match := like.fullmatch(column):
            own = fields.setdefault(match["name"].casefold(), {})
            if own.setdefault(int(match["round"]), column) != column or f"{column}\0" in sheet:
                raise rrm.DataError(f"{sheet.name} has two columns for what '{column}' holds. Rename one.")
    return fields


def _one_below_another(sheet: Sheet, columns: Mapping[int, str], rounds: list[int]) -> rrm.Array:
    cells = np.full((len(sheet), len(rounds)), None, object)
    for at, number in enumerate(rounds):
        if number in columns:
            column = sheet.frame[columns[number]]
            cells[:, at] = column.astype(str).astype(float) if column.dtype == np.float32 else column
    return pd.array(cells.ravel(), dtype=object)  # type: ignore[no-any-return]


def _otree_pattern(sheet: Sheet, settings: Settings) -> str | None:
    """oTree's wide export names its columns APP.ROUND.player.FIELD."""
    matches = [match for name in sheet.columns if (match := _OTREE.fullmatch(name))]
    said = set(map(text.squash, words_in([getattr(settings, key) for key in _ABOUT_CHOICES])))
    if not matches or any(text.squash(match[0]) in said for match in matches) or settings.subject_columns:
        return None  # Columns that were asked for by their full names stay as they are.
    apps = list(dict.fromkeys(match[1] for match in matches))
    named = [match[1] for match in matches if text.squash(match[3]) in said]
    answered = [match[1] for match in matches if re.search("choice|chosen|decision|switch", match[3].lower())]
    for likely in (apps, named, answered):
        if len(set(likely)) == 1:
            return f"{likely[0]}.ROUND.NAME"
    raise Unclear(
        f"{sheet.name} is an oTree export of several apps: {listing(apps)}. Say which has the choices, as in "
        f"{typed('rounds', f'{apps[0]}.ROUND.NAME')}.",
        Proposal("rounds", f"{OPEN}.ROUND.NAME", f"which app has the choices: {listing(apps, 12)}?"),
    )


def words_in(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from words_in(each)
    elif isinstance(value, str):
        yield value
