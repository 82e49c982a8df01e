"""A row a respondent and a column a menu, as surveys export."""

import numpy as np
import pandas as pd

from rrm_datasets.table.answers.codes import picks_in
from rrm_datasets.table.answers.form import Answers, Form, Reader
from rrm_datasets.table.layouts import headers


def _read(form: Form) -> Answers | None:
    if not form.questions:
        return None
    sheet, questions, labels, settings = form.sheet, form.questions, form.layout.labels, form.settings
    columns = list(questions)
    picks = np.stack([picks_in(sheet, name, labels, settings) for name in columns], axis=1)
    row, question = np.nonzero(picks >= 0)
    words = f"a menu's choices in each of {len(columns)} columns, {columns[0]} to {columns[-1]}"
    answers = Answers(row, picks.size - len(row), words, picks[row, question])
    answers.menu_rows = np.array(list(questions.values()))[question]
    if not sheet.named(settings.subject, "subject", headers.SUBJECTS):
        answers.subject, answers.words = pd.Categorical(row), f"{words}, with a row a subject"
    return answers


QUESTION_COLUMNS = Reader(10, _read)
