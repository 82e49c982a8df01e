"""Which option a cell names. Nothing is assumed about what a number or a key stands for."""

import collections
from collections.abc import Sequence

import numpy as np

import rrm
from rrm_datasets.table.answers import sides
from rrm_datasets.table.answers.form import INDIFFERENT, NO_ANSWER, Form
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.meanings import UNKNOWN, spellings
from rrm_datasets.table.cells.opening import fields_of
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import OPEN, Misfit, Proposal, Unclear, listing, typed
from rrm_datasets.table.layouts import guessing, headers
from rrm_datasets.table.settings import Settings

# These are the usual names of a column of choices.
CHOICES = ("choice", "chosen", "decision", "response", "answer")
HEEDED = ("codes", "missing", "indifferent", "side")
_SHORT = {"left": "l", "right": "r", "middle": "m", "l": "left", "r": "right"}


def picks_in(form: Form, columns: Sequence[str]) -> rrm.Array:
    """Rows × columns: the chosen option's position, `NO_ANSWER` or `INDIFFERENT`."""
    sheet, settings = form.sheet, form.settings
    labels = _named(form)
    meaning = _meaning(labels, settings)
    if settings.side and (named := guessing.codes_for_options(sheet, columns[0], form.layout.labels)):
        raise rrm.ConfigError(
            f"dataset.side is for answers that name a key or a place on the screen, but '{columns[0]}' "
            f"names the options ({listing(named, 4)}), wherever they stood. Leave dataset.side out. If "
            "these are only captions of places, call the options otherwise in dataset.options."
        )
    picks = np.stack([sheet.meanings(column, meaning).astype(np.int8) for column in columns], axis=1)
    if (picks == UNKNOWN).any():
        _refuse_row_numbers(form, columns[0])
        if len(columns) == 1 and not settings.codes and not (picks >= 0).any():
            _refuse_for_a_better_column(sheet, columns[0], labels)
        raise _unknown_codes(sheet, columns, picks, labels, settings)
    return sides.options_at(form, picks) if settings.side else picks


def codes_in_words(form: Form) -> str:
    settings = form.settings
    labels = _named(form)
    words = "".join(f", {code} for {label}" for code, label in zip(settings.codes, labels, strict=False))
    words += (
        f", {listing(spellings(settings.indifferent))} for indifference"
        if spellings(settings.indifferent)
        else ""
    )
    return words + (f"; {sides.in_words(form)}" if settings.side else "")


def _named(form: Form) -> list[str]:
    """What the codes stand for: options, or places on the screen."""
    return headers.places(len(form.layout.labels)) if form.settings.side else form.layout.labels


def _meaning(labels: Sequence[str], settings: Settings) -> dict[str, int]:
    codes = settings.codes or tuple(labels)
    pairs = [(code, option) for option, group in enumerate(codes) for code in spellings(group)]
    pairs += [(code, NO_ANSWER) for code in dict.fromkeys(spellings(settings.missing))]
    pairs += [(code, INDIFFERENT) for code in dict.fromkeys(spellings(settings.indifferent))]
    if len(codes) != len(labels) or len(dict(pairs)) != len(pairs):
        raise rrm.ConfigError(
            f"dataset.codes needs a different code for each of the options {', '.join(labels)}, in that "
            f"order, and none that is in dataset.missing or dataset.indifferent; it is {list(codes)}."
        )
    aliases = {
        alias: option
        for option, name in enumerate(() if settings.codes else map(text.code, labels))
        for alias in (
            _SHORT.get(name, name),
            *(f"{word}{gap}{name}" for word in headers.OPTION_WORDS for gap in ("", " ", "_")),
        )
    }
    return dict.fromkeys(text.MISSING, NO_ANSWER) | aliases | dict(pairs)


def _refuse_row_numbers(form: Form, column: str) -> None:
    """A price list often numbers its rows under the heading Decision."""
    sheet, rows = form.sheet, len(form.sheet)
    counts_up = sheet.sample_cells(column, rows) == [str(row + 1) for row in range(rows)]
    if form.catalogue is None and 2 * len(form.layout.labels) < rows and counts_up:
        raise Misfit(
            f"{sheet.name}: '{column}' numbers the rows and holds no choices. If this table only describes "
            "the menus, give the answers as dataset.path and this as dataset.menus_path, with "
            f"{typed('key', column)}. If another column holds the choices, name it with dataset.choice."
        )


def _refuse_for_a_better_column(sheet: Sheet, column: str, labels: Sequence[str]) -> None:
    """No codes can mend a cell of several answers, or risky and safe for options that are left and right."""
    better = [f"{column}.{key}" for key in fields_of(sheet.frame[column].iloc[sheet.blanks(column).argmin()])]
    problem = "holds JSON objects"
    if not better and "left" in labels and guessing.codes_for_options(sheet, column, labels):
        pressed = (name for name in sheet.unused if guessing.sounds_like_a_press(name))
        better = [name for name in pressed if set(sheet.sample_cells(name)) == set(labels)]
        problem = "does not say on which side the chosen option stood"
    if better:
        raise Unclear(
            f"{sheet.name}: '{column}' {problem}. If '{better[0]}' has the choices, add "
            f"{typed('choice', better[0])}.",
            Proposal("choice", better[0], f"are the choices here? The candidates are {listing(better, 6)}"),
        )


def _unknown_codes(
    sheet: Sheet, columns: Sequence[str], picks: rrm.Array, labels: Sequence[str], settings: Settings
) -> Unclear:
    unknown = picks == UNKNOWN
    tally: collections.Counter[str] = collections.Counter()
    for at in np.flatnonzero(unknown.any(axis=0)).tolist():
        tally += sheet.take(np.flatnonzero(unknown[:, at]), [columns[at]]).tally(columns[at])
    row, at = np.argwhere(unknown)[0].tolist()
    problem = f"'{text.code(sheet.frame[columns[at]].iloc[row])}' is not a code for any option."
    if (picks >= 0).any():
        missing, odd = spellings(settings.missing), list(tally)[:12]
        way_out = (
            f"Correct it, or if it means no answer add {typed('missing', [*missing, *odd])}, or if it means "
            f"indifference {typed('indifferent', [*spellings(settings.indifferent), odd[0]])}."
        )
        question = f"which of {listing(odd)} mean no answer? Those for indifference go under indifferent"
        proposals = [Proposal("missing", [*missing, OPEN], question)]
    else:
        proposals = guessing.codes(tally, labels)
        way_out = _asking_for_codes(tally, sheet.value_labels.get(columns[at], {}), labels, proposals)
    return sheet.error(row, columns[at], f"{problem} {way_out}", *proposals)


def _asking_for_codes(
    tally: collections.Counter[str], shown: dict[str, str], labels: Sequence[str], guesses: Sequence[Proposal]
) -> str:
    holds = [f"{cell} (labelled {shown[cell]})" if cell in shown else cell for cell in sorted(tally)]
    words = f"The column holds {listing(holds, 12)}. "
    if not guesses or guesses[0].is_open:
        return (
            f"{words}Which of these stand for {', '.join(labels)}? Give them in that order as dataset.codes, "
            "and any others as dataset.missing (no answer) or dataset.indifferent."
        )
    codes = guesses[0].value
    words += (
        f"Add the file's code for {', '.join(labels)} in that order: {typed('codes', codes)} if {codes[0]} "
        f"means {labels[0]}, or {typed('codes', codes[::-1])} if it means {labels[-1]}."
    )
    for others in (each.value for each in guesses[1:]):
        words += (
            f" If {listing(list(map(str, others)))} means no answer, also add {typed('missing', others)}."
        )
    return words
