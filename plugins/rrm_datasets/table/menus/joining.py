"""Joining a table of answers to a second table that describes the menus."""

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import combinations
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import OPEN, Misfit, Proposal, Unsaid, listing, typed
from rrm_datasets.table.layouts.catalogue import Catalogue
from rrm_datasets.table.layouts.layout import Layout
from rrm_datasets.table.menus.assembly import menus_of
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


def asking_for_key(sheet: Sheet, described: Sheet) -> rrm.ConfigError:
    shared = [name for name in described.columns if sheet.find(name) and name not in described.added]
    heads = {text.code(name) for name in sheet.columns}
    naming = [name for name in described.columns[:100] if len(heads & set(described.sample_cells(name))) > 1]
    found = f"They share: {listing(shared)}." if shared else "They share no column."
    if naming:
        found += f" The values of '{naming[0]}' are columns of {sheet.name}: add {typed('key', naming[0])}."
    elif not shared:
        found += f" For a price list it is the column of {described.name} that numbers the rows."
    key = (naming or shared)[0] if len(naming or shared) == 1 else OPEN
    proposal = Proposal("key", key, f"the column of {described.name} by which the answers refer to a menu")
    return Unsaid(f"Say which column joins the two tables with dataset.key. {found}", proposal)


def catalogue_of(layout: Layout, keys: list[str], wanted: rrm.Array, settings: Settings) -> Catalogue:
    described = layout.sheet
    for key in keys:
        described.refuse(described.blanks(key), key, "it has no value, so no answer can refer to this menu.")
    cells = [described.labels(key) for key in keys]
    first, group = combinations(len(described), (each.codes for each in cells))
    rows = np.flatnonzero(wanted)
    shown = menus_of(layout, rows, settings, Remarks())
    content = pd.Series(shown.menus.identities()[shown.index])
    differs = np.zeros(len(described), bool)
    differs[rows] = content != content.groupby(group[rows]).transform("first")
    described.refuse(differs, keys[0], "{} stands for two different menus.")
    # Only these rows count, since a filter may choose among menus of one name.
    first[group[rows[::-1]]] = rows[::-1]
    return Catalogue(
        layout, keys, pd.MultiIndex.from_arrays([each[first] for each in cells]), first, wanted[first]
    )


def menus_named(sheet: Sheet, catalogue: Catalogue) -> rrm.Array:
    """For each row, its menu's place in the catalogue, or -1."""
    if not all(map(sheet.find, catalogue.keys)):
        _refuse_without_key(sheet, catalogue)
    cells = [sheet.labels(sheet.column(key, "key")) for key in catalogue.keys]
    return np.asarray(catalogue.names.get_indexer(pd.MultiIndex.from_arrays(cells)))


def refuse_unnamed(sheet: Sheet, catalogue: Catalogue, rows: rrm.Array) -> None:
    """For rows that hold an answer to no known menu."""
    if len(rows):
        columns = [sheet.column(key, "key") for key in catalogue.keys]
        part = sheet.take(rows[:1], columns)
        name = ", ".join(part.present(column)[0] for column in columns)
        raise part.error(0, columns[0], f"'{name}' is not in {catalogue.layout.sheet.name}.")


def question_columns(sheet: Sheet, catalogue: Catalogue) -> dict[str, int]:
    """Where the sheet has no key but columns named after the menus: each one's place in the catalogue."""
    if len(catalogue.keys) > 1 or sheet.usual(text.squash(catalogue.keys[0])):
        return {}
    names = [name for (name,) in catalogue.names]
    places = {text.code(name): place for place, name in enumerate(names)}
    spelled = {name: text.code(name) for name in sheet.columns if name not in sheet.added}
    found = {
        name: places.get(code, places.get(code.removeprefix("player."))) for name, code in spelled.items()
    }
    questions = {name: place for name, place in found.items() if place is not None}
    if questions and len(places) < len(names):
        raise rrm.DataError(
            f"{catalogue.layout.sheet.name} has names in '{catalogue.keys[0]}' that differ only in case. "
            "Rename them."
        )
    return dict(sorted(questions.items(), key=lambda item: item[1]))


def _refuse_without_key(sheet: Sheet, catalogue: Catalogue) -> None:
    lacking = next(key for key in catalogue.keys if not sheet.find(key))
    switches = [name for name in sheet.columns if "switch" in name.lower()]
    first = switches[0] if switches else "COLUMN"
    question = "is this where each subject switched in the list?"
    proposals = [Proposal("switch", first, question)] if switches else []
    raise Misfit(
        f"{sheet.name} has no column '{lacking}' (dataset.key), and none named after a menu, such as "
        f"'{catalogue.names[0][-1]}'. If it holds switch points in a price list, add "
        f"{typed('switch', first)}. If each subject has a row a menu, in the list's order, add "
        f"{typed('in_order', True)}. Its columns are: {listing(sheet.columns)}.",
        *proposals,
    )
