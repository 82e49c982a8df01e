"""Telling the user how a table was read."""

from rrm_datasets.table.reading import Reading

_MENUS_SHOWN = 3


def notes_on(reading: Reading) -> list[str]:
    """What the stages noted, then the whole at a glance."""
    data, sheet, layout, answers = reading.data, reading.form.sheet, reading.form.layout, reading.answers
    notes = list(reading.remarks.notes)
    if answers:
        notes.append(f"Answers: {answers.words}. {answers.skipped:,} missing answers were skipped.")
    letters = [chr(ord("a") + position) for position in range(len(layout.labels))]
    if letters != layout.labels:
        pairs = (f"{letter} is {label}" for letter, label in zip(letters, layout.labels, strict=True))
        notes.append(f"In the results, {', '.join(pairs)}.")
    if unused := [name for name in sheet.columns if name not in sheet.used]:
        notes.append(f"Not used: {sheet.listing(unused)}.")
    if data.trials and not data.subjects:
        notes.append(
            "No column of subjects was found, so intervals resample menus. dataset.subject names one."
        )
    if data.has_choices and data.counts_are_trials:
        totals = (
            f"{letter} {count:,.0f}" for letter, count in zip(letters, data.counts @ data.rates, strict=True)
        )
        notes.append(f"Choices in all: {', '.join(totals)}.")
    for row in range(min(_MENUS_SHOWN, len(data))):
        shares = f" (a was chosen {data.rates[row, 0]:.0%} of the time)" if data.has_choices else ""
        notes.append(f"Menu {row}: {data.menus.describe(row)}{shares}")
    return notes
