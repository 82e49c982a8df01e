"""A row a respondent and a column a menu, as surveys export."""

import numpy as np

from rrm_datasets.table.answers.codes import HEEDED, codes_in_words, picks_in
from rrm_datasets.table.answers.form import NO_ANSWER, Answers, Form, Reader


def _read(form: Form) -> Answers | None:
    if not form.questions:
        return None
    columns = list(form.questions)
    picks = picks_in(form, columns)
    row, question = np.nonzero(picks != NO_ANSWER)
    words = f"a menu's choices in each of {len(columns)} columns, {columns[0]} to {columns[-1]}"
    menus = np.array(list(form.questions.values()))[question]
    return Answers(
        row,
        picks.size - len(row),
        words + codes_in_words(form),
        picks[row, question],
        menus=menus,
        heeded=HEEDED,
    )


QUESTION_COLUMNS = Reader(10, _read)
