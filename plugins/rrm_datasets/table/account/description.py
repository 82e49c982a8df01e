"""Telling the user how a table was read."""

from rrm_datasets.table.account.sense import Sense
from rrm_datasets.table.hints import listing
from rrm_datasets.table.layouts import guessing
from rrm_datasets.table.reading import Reading

_MENUS_SHOWN = 3


def notes_on(reading: Reading, sense: Sense | None) -> list[str]:
    """What the stages noted, then the whole at a glance."""
    data, sheet, layout = reading.data, reading.form.sheet, reading.form.layout
    notes = list(dict.fromkeys(reading.remarks.notes))
    if reading.found:
        answers = reading.found.answers
        notes.append(f"Answers: {answers.words}. {answers.skipped:,} missing answers were skipped.")
    elif reading.form.settings.choices:
        notes.append("No answers were found, so these menus can be predicted but not fitted.")
    letters = [chr(ord("a") + position) for position in range(len(layout.labels))]
    if letters != layout.labels:
        pairs = (f"{letter} is {label}" for letter, label in zip(letters, layout.labels, strict=True))
        notes.append(f"In the results, {', '.join(pairs)}.")
    sheets = [sheet] if layout.sheet is sheet else [sheet, layout.sheet]
    used = dict.fromkeys(name for each in sheets for name in each.columns if name in each.used)
    notes.append(f"Columns used: {listing(list(used))}.")
    if unused := dict.fromkeys(name for each in sheets for name in each.unused if name not in used):
        notes.append(f"Not used: {listing(list(unused))}.")
    if data.trials and not data.subjects:
        likely = guessing.subject_columns(sheet)
        notes.append(
            "No column of subjects was found, so all choices are pooled. To name one, set dataset.subject, "
            "or "
            "subject in a mapping" + (f"; could it be {listing(likely, 3)}?" if likely else ".")
        )
    if data.has_choices and data.counts_are_trials:
        totals = (
            f"{letter} {count:,.0f}" for letter, count in zip(letters, data.counts @ data.rates, strict=True)
        )
        notes.append(f"Choices in all: {', '.join(totals)}.")
    notes += sense.in_words() if sense else []
    for row in range(min(_MENUS_SHOWN, len(data))):
        shares = f" (a was chosen {data.rates[row, 0]:.0%} of the time)" if data.has_choices else ""
        notes.append(f"Menu {row}: {data.menus.describe(row)}{shares}")
    return notes
