"""A price list, of which only the row is recorded at which someone switched from one option to the other."""

import numpy as np

import rrm
from rrm_datasets.table.answers.form import Answers, Form, Reader
from rrm_datasets.table.answers.price_lists import lists_in
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.meanings import UNKNOWN, spellings, with_synonyms
from rrm_datasets.table.hints import OPEN, Proposal, Unsaid, listing, typed
from rrm_datasets.table.settings import several

_MEANINGS = {
    "first_after": "the first row with the other option",
    "last_before": "the last row before the switch",
    "count_before": "the number of rows before the switch",
}
_HEEDED = ("switch", "starts_with", "switch_is", "never_switched", "missing")


def _read(form: Form) -> Answers | None:
    settings, catalogue = form.settings, form.catalogue
    if not settings.switch or catalogue is None:
        return None
    columns = [form.sheet.column(name, "switch") for name in several(settings.switch)]
    start = _first_option(form)
    parts, skipped = [], 0
    for column, rows, menus in lists_in(form, catalogue, columns):
        before = _rows_before(form, column, rows, [catalogue.names[menu][-1] for menu in menus])
        skipped += int((before < 0).sum())
        rows, before = rows[before >= 0], before[before >= 0]
        choice = np.where(np.arange(len(menus)) < before[:, None], start, 1 - start)
        parts.append((np.repeat(rows, len(menus)), np.tile(menus, len(rows)), choice.ravel()))
    rows, menus, choice = map(np.concatenate, zip(*parts, strict=True))
    words = (
        f"a price list that starts with {form.layout.labels[start]}, where {listing(columns, 6)} is "
        f"{_MEANINGS[str(settings.switch_is)]}"
    )
    answers = Answers(rows, skipped, words, choice, column=columns[0], menus=menus, heeded=_HEEDED)
    return answers.only(catalogue.wanted[menus])


def _first_option(form: Form) -> int:
    settings, labels = form.settings, list(map(text.code, form.layout.labels))
    if len(labels) != 2:
        raise rrm.ConfigError(f"dataset.switch is for a list of two options, not of {', '.join(labels)}.")
    start = text.code(settings.starts_with or "")
    if start in labels and settings.switch_is:
        return labels.index(start)
    which = f"the option that is chosen in the list's first rows, {' or '.join(labels)}"
    what = ", ".join(f"{name} for {words}" for name, words in _MEANINGS.items())
    proposals = []
    if start not in labels:
        proposals.append(Proposal("starts_with", OPEN, which))
    if not settings.switch_is:
        proposals.append(Proposal("switch_is", OPEN, what))
    raise Unsaid(
        f"dataset.switch needs two more settings. dataset.starts_with is {which}. dataset.switch_is says "
        f"what the number means: {what}.",
        *proposals,
    )


def _rows_before(form: Form, column: str, rows: rrm.Array, names: list[str]) -> rrm.Array:
    """How many rows of the list went to the first option, or -1 for no answer."""
    settings, count = form.settings, len(names)
    keys = [_comparable(name) for name in names]
    counted = keys == [str(number) for number in range(1, count + 1)]
    # A switch one past the last row, or after 0 rows, is understood without a setting.
    if settings.switch_is == "first_after":
        meaning = dict(zip(keys, range(count), strict=True)) | ({str(count + 1): count} if counted else {})
    elif settings.switch_is == "last_before":
        meaning = dict(zip(keys, range(1, count + 1), strict=True)) | ({"0": 0} if counted else {})
    else:
        meaning = {str(number): number for number in range(count + 1)}
    meaning |= dict.fromkeys([*text.MISSING, *spellings(settings.missing)], -1)
    meaning |= dict.fromkeys(with_synonyms(spellings(settings.never_switched)), count)
    part = form.sheet.take(rows, [column])
    meaning |= {cell: meaning[key] for cell in part.tally(column) if (key := _comparable(cell)) in meaning}
    before = part.meanings(column, meaning)
    if (before == UNKNOWN).any():
        odd = text.code(part.frame[column].iloc[(before == UNKNOWN).argmax()])
        problem = (
            f"{{}} is no row of the list, which runs from {names[0]} to {names[-1]}. Add "
            f"{typed('never_switched', [odd])} if it means that there was no switch, or "
            f"{typed('missing', [odd])} if it means no answer."
        )
        question = f"does {odd} mean that there was no switch? If it means no answer, it goes under missing"
        part.refuse(before == UNKNOWN, column, problem, Proposal("never_switched", [OPEN], question))
    return before


def _comparable(cell: str) -> str:
    """$2.50 and 2.5 are one row."""
    return f"{text.number(cell, '.'):.12g}" if text.is_number(cell) else text.code(cell)


SWITCH_POINTS = Reader(5, _read)
