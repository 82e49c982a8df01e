"""Other readings of the same answers, by side or with flipped codes, weighed by how much sense each makes."""

from collections.abc import Mapping

import numpy as np

from rrm_datasets.table.account.sense import agreement, sense_of
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import factorized
from rrm_datasets.table.hints import OPEN, Proposal, typed
from rrm_datasets.table.layouts import guessing, headers
from rrm_datasets.table.reading import Reading

_CLEAR = 2.33  # Chance exceeds this z score one time in a hundred.
_ENOUGH = 200  # With this many choices, a right reading would show.


def doubts_about_sides(reading: Reading) -> list[str]:
    """Warnings, where a column of sides may be wrongly left out or wrongly used."""
    side = reading.form.settings.side
    if side and reading.found:
        column = reading.form.sheet.column(
            next(iter(side.values())) if isinstance(side, dict) else side, "side"
        )
        if _gain_by_swapping(reading, column) < _CLEAR:
            return []
        return [
            "The choices follow dominance and expected value clearly better without dataset.side. If the "
            "codes name options, and not keys or sides, leave it out."
        ]
    warnings = []
    for name, owner in _unused_sides(reading).items():
        gain = _gain_by_swapping(reading, name)
        sign = ", and the choices make clearly more sense with it" if gain > _CLEAR else ""
        if gain > -_CLEAR:
            warnings.append(
                f"'{name}' looks like a side, but is not used{sign}. If the codes are keys or sides, and it "
                f"says where {owner} stood, add {typed(f'side.{owner}', name)}, with the code for left first."
            )
    return warnings


def checked_guesses(reading: Reading, guesses: Mapping[str, Proposal]) -> list[Proposal]:
    """What the choices themselves say of a starter mapping's `guesses`, by which the table was read."""
    found, labels = reading.found, reading.form.layout.labels
    if not found or found.answers.choice is None or len(labels) != 2 or not found.menus.are_lotteries:
        return []
    codes = list(guesses["codes"].value) if "codes" in guesses else []
    for name, owner in _unused_sides(reading).items():
        if _gain_by_swapping(reading, name) > _CLEAR:
            side = Proposal("side", {owner: name}, "is this where the option stood? The choices suggest so")
            return [side, *_as_codes(codes, headers.places(2))]
    score = agreement(found.menus, found.index, found.answers.choice)
    if score > _CLEAR or (score > -_CLEAR and len(found.index) < _ENOUGH) or _name_options(reading):
        return []
    # Menus that were built to show a paradox go against expected value, so only dominance proves a flip.
    sense = sense_of(reading.data)
    is_flipped = score < -_CLEAR and sense is not None and sense.dominant is not None and sense.dominant < 0.5
    doubt = "the choices go against expected value" if score < -_CLEAR else "the choices are like random ones"
    if codes and not _are_places(codes):
        meant = headers.places(2) if reading.form.settings.side else labels
        question = f"which code means {meant[0]}, and which {meant[1]}? With {codes[0]}, {codes[1]} {doubt}"
        return _as_codes(codes[::-1], meant) if is_flipped else [Proposal("codes", [OPEN, OPEN], question)]
    if "side" not in guesses:
        return []
    ((owner, name),) = guesses["side"].value.items()
    if is_flipped:
        return [Proposal("side", {labels[1 - labels.index(owner)]: name}, guesses["side"].question)]
    return [Proposal("side", {OPEN: name}, f"whose side is this? If it is that of {owner}, {doubt}")]


def _as_codes(codes: list[object], meant: list[str]) -> list[Proposal]:
    return [guessing.in_order(codes, meant)] if codes else []


def _are_places(codes: list[object]) -> bool:
    return {text.code(each) for each in codes} <= {*headers.SIDES["left"], *headers.SIDES["right"]}


def _name_options(reading: Reading) -> bool:
    sheet, labels = reading.form.sheet, reading.form.layout.labels
    column = reading.found.answers.column if reading.found else None
    return bool(column and guessing.codes_for_options(sheet, column, labels))


def _unused_sides(reading: Reading) -> dict[str, str]:
    """Only where the user's own codes, which may well be keys, stand for options that are not sides."""
    form, answers = reading.form, reading.found.answers if reading.found else None
    if not answers or "side" not in answers.heeded or form.settings.side or not form.settings.codes:
        return {}
    is_about_an_option = {"accept", *guessing.RISKY, *guessing.SAFE} & {*text.words(answers.column or "")}
    if _name_options(reading) or (is_about_an_option and form.sheet.holds_flags(str(answers.column))):
        return {}  # A column such as chose_risky names an option, whichever side it was on.
    return guessing.side_columns(form.sheet, form.layout.labels)


def _gain_by_swapping(reading: Reading, column: str) -> float:
    """In `agreement`, if the two options are swapped on one of a column's two values."""
    found = reading.found
    if not found or (choice := found.answers.choice) is None:
        return 0.0
    index, cells = factorized(reading.form.sheet.frame[column])
    side = np.array([text.code(cell) for cell in cells])[index[found.answers.rows]]
    if len(set(side)) != 2:
        return 0.0
    swapped = np.where((side != side[0]) & (choice >= 0), 1 - choice, choice)
    now, then = (abs(agreement(found.menus, found.index, each)) for each in (choice, swapped))
    return then - now
