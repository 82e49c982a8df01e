"""Joining a table of answers to a second table that describes the menus."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet, combinations
from rrm_datasets.table.layouts.layout import Layout
from rrm_datasets.table.menus.assembly import menus_of
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several


def keys_of(sheet: Sheet, described: Sheet, settings: Settings) -> list[str]:
    if not settings.key:
        shared = [name for name in sheet.columns if name in described.columns]
        raise rrm.ConfigError(
            f"Say which column joins the two tables with dataset.key. They share: {sheet.listing(shared)}."
        )
    return several(settings.key)


def joined(sheet: Sheet, layout: Layout, keys: list[str], settings: Settings) -> tuple[Sheet, rrm.Array]:
    """The sheet with the menu table's other columns, and each row's first match in that table."""
    described = layout.sheet
    first, theirs = _keyed(layout, keys, settings)
    pointer = theirs.get_indexer(pd.MultiIndex.from_arrays(_key_cells(sheet, keys)))
    sheet.refuse(pointer < 0, sheet.column(keys[0], "key"), f"{{}} is not in {described.name}.")
    taken = {text.squash(name) for name in sheet.columns}
    extra = [
        name for name in described.columns if text.squash(name) not in taken and name not in described.used
    ]
    added = described.frame[extra].iloc[first[pointer]]
    frame = sheet.frame.assign(**{name: added[name].array for name in extra})
    return dataclasses.replace(sheet, frame=frame), first[pointer]


def question_columns(
    sheet: Sheet, layout: Layout, keys: list[str], settings: Settings, remarks: Remarks
) -> dict[str, int]:
    """Where the sheet has no key but columns named after the menus: each one's row in the menu table."""
    if len(keys) > 1 or sheet.usual(text.squash(keys[0])):
        return {}
    described = layout.sheet
    first, theirs = _keyed(layout, keys, settings)
    rows = {text.code(name): int(row) for (name,), row in zip(theirs, first, strict=True)}
    found = {name: rows[text.code(name)] for name in sheet.columns if text.code(name) in rows}
    if found and len(rows) < len(first):
        raise rrm.DataError(
            f"{described.name} has names in '{keys[0]}' that differ only in case. Rename them."
        )
    if found and (absent := [name for name in rows if name not in map(text.code, found)]):
        remarks.warnings.append(f"{sheet.name} has no column for the menus {sheet.listing(absent)}.")
    return dict(sorted(found.items(), key=lambda item: item[1]))


def _keyed(layout: Layout, keys: list[str], settings: Settings) -> tuple[rrm.Array, pd.MultiIndex]:
    """The first row of each key in the menu table, and those keys."""
    described = layout.sheet
    cells = _key_cells(described, keys)
    first, group = combinations(len(described), (each.codes for each in cells))
    menus, index = menus_of(layout, np.arange(len(described)), settings, Remarks())
    content, column = menus.identities()[index], described.column(keys[0], "key")
    described.refuse(content != content[first][group], column, "{} stands for two different menus.")
    return first, pd.MultiIndex.from_arrays([each[first] for each in cells])


def _key_cells(sheet: Sheet, keys: list[str]) -> list[pd.Categorical]:
    return [sheet.present(sheet.column(key, "key")) for key in keys]
