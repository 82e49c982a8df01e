"""The stages in order, from the settings to choice data."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.answers.form import Answers, Form
from rrm_datasets.table.answers.kept import kept_columns
from rrm_datasets.table.answers.recognition import answers_in
from rrm_datasets.table.answers.subjects import subjects_of
from rrm_datasets.table.answers.tally import choice_data
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.files import open_sheet
from rrm_datasets.table.cells.selection import selected
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.recognition import layout_of
from rrm_datasets.table.menus.assembly import menus_of
from rrm_datasets.table.menus.covariates import with_covariates
from rrm_datasets.table.menus.joining import joined, keys_of, question_columns
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True)
class Reading:
    """What each stage made of a table. `answers` is None where it has none."""

    form: Form
    answers: Answers | None
    data: rrm.ChoiceData
    remarks: Remarks


def read(settings: Settings) -> Reading:
    remarks = Remarks()
    sheet = open_sheet(settings.path, settings, remarks)
    form, menu_rows = (_one_table if settings.menus_path is None else _two_tables)(sheet, settings, remarks)
    sheet, groups = form.sheet, form.groups

    answers = answers_in(form) if settings.choices or form.questions else None
    rows = answers.rows if answers else groups.first if groups else np.arange(len(sheet))
    remarks.notes.append(f"Options: {form.layout.words}.")
    menu_rows = answers.menu_rows if answers and answers.menu_rows is not None else menu_rows[rows]
    menus, index = menus_of(form.layout, menu_rows, settings, remarks)
    menus, index = with_covariates(sheet, groups, settings.covariates, rows, menus, index)

    name = Path(sheet.files[0]).name if len(sheet.files) == 1 else f"{len(sheet.files)} files"
    details: dict[str, Any] = {"name": name, "sources": remarks.sources, "simulated": _says_simulated(sheet)}
    if answers is None:
        return Reading(form, None, rrm.ChoiceData.without_choices(menus[index], **details), remarks)
    subject = subjects_of(sheet, rows, settings, remarks) if answers.subject is None else answers.subject
    details["skipped_rows"] = answers.skipped
    kept = kept_columns(form, rows)
    return Reading(
        form, answers, choice_data(sheet, answers, menus, index, subject, kept, details, remarks), remarks
    )


def _one_table(sheet: Sheet, settings: Settings, remarks: Remarks) -> tuple[Form, rrm.Array]:
    """The form, and for each of its rows the row of the layout's sheet that describes its menu."""
    layout = layout_of(selected(sheet, settings.where, remarks)[0], settings, [])
    return Form(layout.sheet, layout, settings, layout.groups), np.arange(len(layout.sheet))


def _two_tables(sheet: Sheet, settings: Settings, remarks: Remarks) -> tuple[Form, rrm.Array]:
    described, menu_rows = open_sheet(settings.menus_path, settings, remarks), np.arange(len(sheet))
    keys = keys_of(sheet, described, settings)
    layout = layout_of(described, settings, [described.column(key, "key") for key in keys])
    if not (questions := question_columns(sheet, layout, keys, settings, remarks)):
        sheet, menu_rows = joined(sheet, layout, keys, settings)
    sheet, kept = selected(sheet, settings.where, remarks)
    return Form(sheet, layout, settings, questions=questions), menu_rows[kept]


def _says_simulated(sheet: Sheet) -> bool:
    """A column called simulated that holds a 1 labels the data so."""
    column = sheet.usual("simulated")
    return column is not None and bool({"1", "true", "yes"} & set(sheet.labels(column, text.code).categories))
