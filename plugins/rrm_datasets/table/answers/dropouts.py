"""Files that lack columns or answers, as a participant who quits early leaves them."""

import numpy as np

from rrm_datasets.table.answers.form import Answers, Form
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import listing


def refuse_lacking(sheet: Sheet, files: set[int], spared: set[str]) -> None:
    """Each of these files must have every column that was used, but for the `spared`."""
    for file in sorted(files):
        if lacking := (sheet.absent[file] & sheet.used) - spared:
            raise sheet.lacking(file, min(lacking))


def files_cut_short(form: Form, answers: Answers | None) -> list[str]:
    """Warnings that name them. A file whose answers count must be whole, but for questions never reached."""
    sheet, questions = form.sheet, set(form.questions)
    if len(sheet.files) == 1:
        return []
    passed = set(np.unique(sheet.file).tolist())
    answered = set(np.unique(sheet.file[answers.rows]).tolist()) if answers else passed
    refuse_lacking(sheet, answered, questions)
    # These are the columns that no file with answers has.
    others = set.intersection(*(sheet.absent[file] for file in answered))
    silent, partial = [], []
    for file, name in enumerate(sheet.files):
        lacking = sheet.absent[file] & sheet.used
        if file in answered:
            partial += [name] if lacking else []
        elif answers and lacking == {answers.column} and others - sheet.absent[file]:
            # The file has the menus, so its answers may be there under another name.
            raise sheet.lacking(file, answers.column)
        elif lacking or file in passed:
            silent.append(f"{name} (which lacks {listing(sorted(lacking), 4)})" if lacking else name)
    said = {
        "These files have no answers, and are left out": silent,
        "These files lack some questions": partial,
    }
    return [f"{words}: {listing(names, 12)}." for words, names in said.items() if names]
