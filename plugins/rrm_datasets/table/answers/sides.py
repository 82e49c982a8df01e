"""Answers that name a place on the screen, where another column says which option stood there."""

import numpy as np

import rrm
from rrm_datasets.table.answers.form import Form
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.meanings import spellings
from rrm_datasets.table.hints import OPEN, Proposal, listing, typed
from rrm_datasets.table.layouts.headers import SIDES, places
from rrm_datasets.table.settings import several


def in_words(form: Form) -> str:
    return ", ".join(
        f"{column} says where {form.layout.labels[option]} stood" for option, column in _columns(form).items()
    )


def options_at(form: Form, picks: rrm.Array) -> rrm.Array:
    """From the places that were picked, rows × columns, to the options that stood there."""
    sheet, count, columns = form.sheet, len(form.layout.labels), _columns(form)
    answered = (picks >= 0).any(axis=1)
    standing = np.full((len(sheet), count), min({*range(count)} - columns.keys(), default=0), np.int8)
    taken = np.zeros((len(sheet), count), bool)
    for option, column in columns.items():
        place = sheet.meanings(column, _meaning(form))
        if (answered & (place < 0)).any():
            _ask_for_sides(form, column, answered & (place < 0))
        at = np.arange(len(sheet)), np.maximum(place, 0)
        sheet.refuse(answered & taken[at], column, "{} is the place of another option too.")
        standing[at], taken[at] = option, True
    return np.where(picks >= 0, np.take_along_axis(standing, np.maximum(picks, 0).astype(int), axis=1), picks)


def _columns(form: Form) -> dict[int, str]:
    """By option. A lone column is the first option's."""
    given, labels = form.settings.side, list(map(text.code, form.layout.labels))
    if not isinstance(given, dict):
        if others := [label for label in labels[1:] if label in text.words(str(given))]:
            raise rrm.ConfigError(
                f"dataset.side={given} would say where {labels[0]} stood, but its name speaks of "
                f"{others[0]}. Say whose it is, as in {typed(f'side.{others[0]}', given)}."
            )
        given = {labels[0]: str(given)}
    if not {*map(text.code, given)} <= {*labels} or len(given) < len(labels) - 1:
        raise rrm.ConfigError(
            f"dataset.side needs a column for each of {', '.join(labels)}, or for all but one, as "
            f"in dataset.side.{labels[0]}=COLUMN."
        )
    columns = {
        labels.index(text.code(label)): form.sheet.column(name, "side") for label, name in given.items()
    }
    for option in form.settings.options.values():
        for source in (*several(option.get("payoffs")), *several(option.get("probabilities"))):
            if (column := form.sheet.find(str(source).lstrip("-"))) in columns.values():
                raise rrm.ConfigError(
                    f"'{column}' is both in dataset.side and in a lottery of dataset.options. Correct one."
                )
    return columns


def _meaning(form: Form) -> dict[str, int]:
    names = places(len(form.layout.labels))
    values = form.settings.sides or [SIDES.get(name, []) for name in names]
    pairs = [(cell, place) for place, own in enumerate(values) for cell in spellings(own)]
    if len(values) != len(names) or len(dict(pairs)) < len(pairs):
        raise rrm.ConfigError(f"dataset.sides needs a different value for each of {', '.join(names)}.")
    return dict(pairs)


def _ask_for_sides(form: Form, column: str, unknown: rrm.Array) -> None:
    sheet, names = form.sheet, places(len(form.layout.labels))
    sheet.take(np.flatnonzero(unknown), [column]).present(column)
    holds, option = (
        sorted(sheet.sample_cells(column)),
        next(k for k, own in _columns(form).items() if own == column),
    )
    question = f"the values that put {form.layout.labels[option]} {', '.join(names)}, in that order"
    example = ""
    if len(holds) == len(names):
        example = f", as in {typed('sides', holds)} or {typed('sides', holds[::-1])}"
    problem = f"{{}} is not a side. Give as dataset.sides {question}{example}."
    sheet.refuse(
        unknown, column, problem, Proposal("sides", [OPEN] * len(names), f"{question}: {listing(holds, 8)}")
    )
