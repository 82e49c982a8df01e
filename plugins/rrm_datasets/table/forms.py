"""From the files to a form: the rows that count, with the layout of their menus."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.codes import CHOICES
from rrm_datasets.table.answers.form import Form
from rrm_datasets.table.answers.price_lists import lists_in
from rrm_datasets.table.answers.subjects import naming_columns
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import combinations
from rrm_datasets.table.cells.files import Parsed, Request, open_sheet
from rrm_datasets.table.cells.opening import by_item, with_fields
from rrm_datasets.table.cells.rounds import by_round
from rrm_datasets.table.cells.selection import filters_of, passing
from rrm_datasets.table.cells.sheet import FILE, Sheet
from rrm_datasets.table.hints import Misfit, listing, typed
from rrm_datasets.table.layouts.catalogue import Catalogue
from rrm_datasets.table.layouts.layout import Layout
from rrm_datasets.table.layouts.recognition import layout_of
from rrm_datasets.table.menus import joining
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several


@dataclasses.dataclass(frozen=True)
class Prepared:
    """`menus` has each row's place in the form's catalogue, where rows name one. `dropped` counts rows."""

    form: Form
    menus: rrm.Array | None
    dropped: int


def second_table(settings: Settings, parsed: Parsed, remarks: Remarks) -> Sheet | None:
    """The table of menus, if there is one. What names columns by position is about the answers alone."""
    if settings.menus_path is None:
        return None
    own = dataclasses.replace(settings, sheet=settings.menus_sheet or settings.sheet, header=None, columns=())

    def attempt(sheet: Sheet) -> bool:
        return bool(_described(sheet, settings))

    def opened(settings: Settings, setting: str) -> Sheet:
        return open_sheet(Request(settings.menus_path, settings, attempt, setting, parsed), remarks)

    remarks.heeded |= {"menus_path", "key"}
    if own.sheet is None or settings.menus_sheet:
        return opened(own, "menus_sheet")
    try:  # dataset.sheet applies to this file too, if it has such a sheet and that sheet describes menus.
        found = open_sheet(Request(own.menus_path, own, attempt, parsed=parsed), Remarks())
        attempt(found)
    except Misfit:
        return opened(dataclasses.replace(own, sheet=None), "menus_sheet")
    return opened(own, "sheet")


def prepared(sheet: Sheet, described: Sheet | None, settings: Settings, remarks: Remarks) -> Prepared:
    remarks.heeded |= {"rounds", "where", "drop"}
    if described is not None:
        return _with_catalogue(sheet, described, settings, remarks)
    sheet = _opened(by_round(sheet, settings, remarks), [], settings, remarks)
    keep, dropped = passing(sheet, filters_of(settings), remarks)
    layout = layout_of(_only(sheet, keep), settings, [])
    return Prepared(Form(layout.sheet, layout, settings, layout.groups), None, int(dropped.sum()))


def _with_catalogue(sheet: Sheet, described: Sheet, settings: Settings, remarks: Remarks) -> Prepared:
    if not settings.key:
        raise joining.asking_for_key(sheet, described)
    layout, keys = _described(described, settings), _keys(described, settings)
    names = {text.code(name) for name in described.labels(keys[0]).categories}
    if settings.rounds or not names & set(map(text.code, sheet.columns)):
        sheet = by_round(sheet, settings, remarks)
    sheet = _opened(sheet, keys, settings, remarks)
    theirs = [
        each for each in filters_of(settings) if not sheet.find(each.column) and described.find(each.column)
    ]
    wanted, unwanted = passing(described, theirs, remarks)
    catalogue = joining.catalogue_of(layout, keys, wanted, settings)
    keep, dropped = passing(sheet, [each for each in filters_of(settings) if each not in theirs], remarks)
    questions, menus = {} if settings.switch else joining.question_columns(sheet, catalogue), None
    if settings.in_order and not (questions or settings.switch or sheet.find(keys[-1])):
        remarks.heeded.add("in_order")
        remarks.notes.append(f"Each subject's rows are taken to follow the order of {described.name}.")
        sheet, keep, dropped = _only(sheet, keep | dropped), keep[keep | dropped], dropped[keep | dropped]
        sheet = _keyed_by_order(Form(sheet, layout, settings), catalogue, keep)
    if questions:
        questions = _asked(sheet, catalogue, questions, remarks)
    elif not _answers_whole_lists(sheet, keys, settings):
        menus = joining.menus_named(sheet, catalogue)
        dropped |= keep & (menus >= 0) & unwanted[catalogue.first[menus]]
        keep &= (menus < 0) | catalogue.wanted[menus]
        menus = menus[keep]
        sheet = _with_their_columns(_only(sheet, keep), catalogue, menus)
    form = Form(
        sheet if menus is not None else _only(sheet, keep), layout, settings, None, catalogue, questions
    )
    return Prepared(form, menus, int(dropped.sum()))


def _opened(sheet: Sheet, keys: list[str], settings: Settings, remarks: Remarks) -> Sheet:
    """Without the key to a table of menus, a list of choices answers a price list and stays whole."""
    sheet = with_fields(sheet, settings)
    choice = _choice_column(sheet, settings)
    if choice and settings.choices and sheet.rounds is None and all(map(sheet.find, keys)):
        return by_item(sheet, choice, remarks)
    return sheet


def _choice_column(sheet: Sheet, settings: Settings) -> str | None:
    return sheet.find(settings.choice) if settings.choice else sheet.usual(*CHOICES)


def _keyed_by_order(form: Form, catalogue: Catalogue, keep: rrm.Array) -> Sheet:
    """With the key that the rows lack. One that was dropped keeps its place in the list."""
    sheet, keys = form.sheet, np.full(len(form.sheet), "", object)
    naming = naming_columns(sheet, form.settings)
    subject = combinations(len(sheet), [sheet.file, *(sheet.labels(name).codes for name in naming)]).of_row
    column = sheet.named(form.settings.choice, "choice", CHOICES) or sheet.columns[0]
    for _, rows, menus in lists_in(form, catalogue, [column]):
        own = pd.Series(keep[rows]).groupby(subject[rows])
        counts = own.transform("size").to_numpy()
        if (uneven := (counts % len(menus) > 0) & own.transform("any").to_numpy()).any():
            row, who = rows[uneven.argmax()], naming[-1] if naming else FILE
            way_out = "Add a row for each missing answer"
            if who in sheet:
                way_out += f", or leave the subject out with {typed(f'drop.{who}', sheet.labels(who)[row])}"
            problem = f"this subject has {counts[uneven.argmax()]} rows for a list of {len(menus)} menus"
            raise sheet.error(row, None, f"{problem}, so their order does not say which is which. {way_out}.")
        names = np.array([catalogue.names[menu][-1] for menu in menus], object)
        keys[rows] = names[own.cumcount().to_numpy() % len(menus)]
    return sheet.extended({catalogue.keys[-1]: keys})


def _answers_whole_lists(sheet: Sheet, keys: list[str], settings: Settings) -> bool:
    """By a switch point, or by a cell of several choices that no key ties to one menu."""
    column = _choice_column(sheet, settings)
    is_long = bool(column) and any(len(cell) > 1 for cell in sheet.sample_cells(str(column)))
    return bool(settings.switch) or (is_long and not sheet.find(keys[-1]))


def _described(sheet: Sheet, settings: Settings) -> Layout:
    return layout_of(sheet, settings, _keys(sheet, settings))


def _keys(described: Sheet, settings: Settings) -> list[str]:
    return [described.column(key, "key") for key in several(settings.key)]


def _asked(sheet: Sheet, catalogue: Catalogue, questions: dict[str, int], remarks: Remarks) -> dict[str, int]:
    absent = np.setdiff1d(np.flatnonzero(catalogue.wanted), list(questions.values()))
    if len(absent):
        names = [text.code(catalogue.names[place][0]) for place in absent]
        remarks.warnings.append(f"{sheet.name} has no column for the menus {listing(names)}.")
    if not (asked := {name: place for name, place in questions.items() if catalogue.wanted[place]}):
        raise rrm.DataError(f"{sheet.name} has no column for any menu that passes the filters.")
    return asked


def _with_their_columns(sheet: Sheet, catalogue: Catalogue, menus: rrm.Array) -> Sheet:
    """With the other columns of the table of menus, such as a number of trials or a side."""
    described = catalogue.layout.sheet
    extra = [name for name in described.unused if not sheet.usual(text.squash(name))]
    rows = np.where(menus >= 0, catalogue.first[menus], -1)
    whole = sheet.extended({name: described.frame[name].array.take(rows, allow_fill=True) for name in extra})
    labels = {name: described.value_labels[name] for name in extra if name in described.value_labels}
    return dataclasses.replace(whole, value_labels=sheet.value_labels | labels, added=sheet.added)


def _only(sheet: Sheet, keep: rrm.Array) -> Sheet:
    if not keep.any():
        raise rrm.DataError(f"No row of {sheet.name} has a menu that passes the filters.")
    return sheet if keep.all() else sheet.take(np.flatnonzero(keep))
