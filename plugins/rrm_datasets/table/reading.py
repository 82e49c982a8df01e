"""The stages in order, from the settings to choice data."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.answers.dropouts import files_cut_short, refuse_lacking
from rrm_datasets.table.answers.form import Answers, Form
from rrm_datasets.table.answers.kept import kept_columns
from rrm_datasets.table.answers.recognition import answers_in
from rrm_datasets.table.answers.subjects import subjects_of
from rrm_datasets.table.answers.tally import Answered, choice_data
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.files import Parsed, Request, open_sheet
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.forms import Prepared, prepared, second_table
from rrm_datasets.table.layouts.layout import Entries
from rrm_datasets.table.menus.assembly import menus_of
from rrm_datasets.table.menus.covariates import with_covariates
from rrm_datasets.table.menus.joining import refuse_unnamed
from rrm_datasets.table.menus.splits import merged_displays
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True)
class Reading:
    """What each stage made of a table. `found` is None where it has no answers."""

    form: Form
    found: Answered | None
    data: rrm.ChoiceData
    remarks: Remarks


def read(settings: Settings, parsed: Parsed) -> Reading:
    """Files that are in `parsed` are not parsed again, and the others are added to it."""
    remarks = Remarks()
    described = second_table(settings, parsed, remarks)

    def attempt(sheet: Sheet) -> bool:
        untouched = None if described is None else dataclasses.replace(described, used=set())
        return _read_sheet(sheet, untouched, settings, Remarks()).found is not None

    sheet = open_sheet(Request(settings.path, settings, attempt, parsed=parsed), remarks)
    return _read_sheet(sheet, described, settings, remarks)


def _read_sheet(sheet: Sheet, described: Sheet | None, settings: Settings, remarks: Remarks) -> Reading:
    table = prepared(sheet, described, settings, remarks)
    form = table.form
    answers = answers_in(form) if settings.choices else None
    entries = _entries(table, answers)
    remarks.heeded |= {*form.layout.heeded, *(answers.heeded if answers else ()), "covariates"}
    remarks.notes.append(f"Options: {form.layout.words}.")
    shown = menus_of(form.layout, entries.menu_rows, settings, remarks)
    _refuse_lists_for_one_menu(form.sheet, answers)
    menus, index = with_covariates(entries, shown.menus, shown.index, settings, remarks)

    name = Path(sheet.files[0]).name if len(sheet.files) == 1 else f"{len(sheet.files)} files"
    details: dict[str, Any] = {
        "name": name,
        "sources": remarks.sources,
        "simulated": _says_simulated(form.sheet),
    }
    details["skipped_rows"] = table.dropped + (answers.skipped if answers else 0)
    found = None
    if answers is not None:
        subject = subjects_of(form, answers, remarks)
        found = Answered(answers, menus, index, subject, kept_columns(entries, settings, remarks))
        if shown.splits is not None:
            remarks.warnings += merged_displays(entries, menus.identities()[index], shown.splits[shown.index])
    remarks.warnings += files_cut_short(form, answers)
    if described is not None:
        refuse_lacking(described, set(range(len(described.files))), spared=set())
    if found is None:
        return Reading(form, None, rrm.ChoiceData.without_choices(menus[index], **details), remarks)
    return Reading(form, found, choice_data(form.sheet, found, details, remarks), remarks)


def _refuse_lists_for_one_menu(sheet: Sheet, answers: Answers | None) -> None:
    """Several keys that were pressed in one trial are no rounds."""
    if answers and sheet.listed and sheet.listed & sheet.used <= {answers.column}:
        raise rrm.DataError(
            f"{sheet.name}: '{answers.column}' holds lists of answers, but each row has one menu. Keep the "
            "answer that counted, or give each a row of its own."
        )


def _entries(table: Prepared, answers: Answers | None) -> Entries:
    """Without answers, there is an entry for each menu shown."""
    sheet, groups, catalogue = table.form.sheet, table.form.groups, table.form.catalogue
    rows = answers.rows if answers else groups.first if groups else np.arange(len(sheet))
    if catalogue is None:
        return Entries(sheet, rows, groups, sheet, rows)
    described = catalogue.layout.sheet
    if answers and answers.menus is not None:
        return Entries(sheet, rows, None, described, catalogue.first[answers.menus])
    if table.menus is None:
        shown = catalogue.first[list(table.form.questions.values()) or catalogue.wanted]
        return Entries(described, shown, None, described, shown)
    refuse_unnamed(sheet, catalogue, rows[table.menus[rows] < 0])
    return Entries(sheet, rows, None, described, catalogue.first[table.menus[rows]])


def _says_simulated(sheet: Sheet) -> bool:
    """A column called simulated that holds a 1 labels the data so."""
    column = sheet.usual("simulated")
    return column is not None and bool({"1", "true", "yes"} & set(sheet.labels(column, text.code).categories))
