"""All of a list's choices in one cell, such as AAABB or [1, 1, 2]."""

import dataclasses
import functools
import re

import numpy as np

from rrm_datasets.table.answers.codes import CHOICES, HEEDED, codes_in_words, picks_in
from rrm_datasets.table.answers.form import NO_ANSWER, Answers, Form, Reader
from rrm_datasets.table.answers.price_lists import lists_in
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.meanings import spellings
from rrm_datasets.table.hints import typed


def _read(form: Form) -> Answers | None:
    catalogue, column = form.catalogue, form.sheet.named(form.settings.choice, "choice", CHOICES)
    if catalogue is None or column is None or form.sheet.find(catalogue.keys[-1]):
        return None
    parts, skipped, missing = [], 0, {*text.MISSING, *spellings(form.settings.missing)}
    for _, rows, menus in lists_in(form, catalogue, [column]):
        sheet = form.sheet.take(rows)
        index, cells = sheet.distinct(column, functools.partial(_items, missing=missing))
        wrong = np.array([len(cell) not in (0, len(menus)) for cell in cells], bool)[index]
        problem = f"{{}} is not a choice for each of the {len(menus)} menus of {catalogue.layout.sheet.name}."
        way_out = (
            f"If it is about one, add the column '{catalogue.keys[-1]}', or {typed('in_order', True)} if "
            "each subject's rows follow the list's order. If it means no answer, add it to dataset.missing."
        )
        sheet.refuse(wrong, column, f"{problem} {way_out}")
        items = np.array([cell or [""] * len(menus) for cell in cells], object).reshape(len(cells), -1)[index]
        spread = {f"{column}, item {at}": each for at, each in enumerate(items.T, 1)}
        picks = picks_in(dataclasses.replace(form, sheet=sheet.extended(spread)), list(spread))
        row, item = np.nonzero(picks != NO_ANSWER)
        parts.append((rows[row], menus[item], picks[row, item]))
        skipped += picks.size - len(row)
    rows, menus, choice = map(np.concatenate, zip(*parts, strict=True))
    words = f"a list's choices in each cell of {column}{codes_in_words(form)}"
    answers = Answers(rows, skipped, words, choice, column=column, menus=menus, heeded=("choice", *HEEDED))
    return answers.only(catalogue.wanted[menus])


def _items(cell: object, missing: set[str]) -> list[str]:
    inner = text.label(cell).strip("[]() ")
    if {inner.casefold(), text.code(cell)} & missing:
        return []
    return re.split(r" ?[,;|] ?| ", inner) if re.search("[,;| ]", inner) else list(inner)


CHOICE_STRINGS = Reader(15, _read)
