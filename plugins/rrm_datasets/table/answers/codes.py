"""Which option a cell names. Nothing is assumed about what a number stands for."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.settings import Settings, several

CHOICES = ("choice", "chosen", "decision", "response", "answer")  # the usual names of such a column
_NO_ANSWER, _UNKNOWN = -1, -2
_SIDES = {"l": "left", "r": "right", "left": "l", "right": "r"}
# YAML reads each of these words as a truth value.
_WORDS = {True: ["true", "yes", "on"], False: ["false", "no", "off"]}


def spellings(given: Any) -> list[str]:
    """The cells that a setting's value, or list of values, stands for."""
    return [
        word
        for each in several(given)
        for word in (_WORDS[each] if isinstance(each, bool) else [text.code(each)])
    ]


def picks_in(sheet: Sheet, column: str, labels: Sequence[str], settings: Settings) -> rrm.Array:
    """Each row's option, or -1 for no answer."""
    codes, missing = settings.codes or tuple(labels), spellings(settings.missing)
    pairs = [(code, option) for option, group in enumerate(codes) for code in spellings(group)]
    if len(codes) != len(labels) or len({*dict(pairs), *missing}) != len(pairs) + len(missing):
        raise rrm.ConfigError(
            f"dataset.codes needs a different code for each of the options {', '.join(labels)}, in that "
            f"order, and none that is in dataset.missing; it is {list(codes)}."
        )
    meaning = dict.fromkeys([*text.MISSING, *missing], _NO_ANSWER) | dict(pairs)
    shown = sheet.value_labels.get(column, {})

    def pick(cell: str) -> int:
        cell = cell if cell in meaning else shown.get(cell, cell)
        if cell in meaning or settings.codes:
            return meaning.get(cell, _UNKNOWN)
        short = re.sub(f"^{headers.OPTION_WORD}[ _]?(?=[a-z]$)", "", cell)
        return meaning.get(short, meaning.get(_SIDES.get(short, short), _UNKNOWN))

    index, cells = sheet.distinct(column, text.code)
    picks = np.array([pick(cell) for cell in cells], np.int8)[index]
    if (picks == _UNKNOWN).any():
        row = (picks == _UNKNOWN).argmax()
        odd = cells[index[row]]
        way_out = f"Correct it, or if it means no answer add 'dataset.missing=[{','.join([*missing, odd])}]'."
        if not (picks >= 0).any():
            found = sorted({cell for cell in cells if meaning.get(cell) != _NO_ANSWER})
            way_out = _asking_for_codes(found, shown, labels)
        raise sheet.error(row, column, f"'{odd}' is not a code for any option. {way_out}")
    return np.asarray(picks)


def _asking_for_codes(found: list[str], shown: dict[str, str], labels: Sequence[str]) -> str:
    example = (found[-len(labels) :] + ["CODE"] * len(labels))[: len(labels)]
    holds = [f"{cell} (labelled {shown[cell]})" if cell in shown else cell for cell in found[:12]]
    words = (
        f"The column holds {', '.join(holds)}. Add the file's code for {', '.join(labels)} in that order: "
        f"'dataset.codes=[{','.join(example)}]' if {example[0]} means {labels[0]}, or "
        f"'dataset.codes=[{','.join(example[::-1])}]' if it means {labels[-1]}."
    )
    if len(found) > len(labels):
        words += f" For a code that means no answer, add 'dataset.missing=[{found[0]}]'."
    return words
