"""Joining a table of answers to a second table that describes the menus."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table import text
from rrm_datasets.table.layouts import Layout
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.sheet import Sheet, combinations


def joined(sheet: Sheet, described: Sheet, keys: list[str], layout: Layout) -> tuple[Sheet, rrm.Array]:
    """The sheet with the menu table's other columns, and each row's first match in that table."""
    own, theirs = ([side.present(side.column(key, "key")) for key in keys] for side in (sheet, described))
    first, group = combinations(len(described), (each.codes for each in theirs))
    menus, index = layout.menus(np.arange(len(described)), Remarks())
    content = menus.identities()[index]
    described.refuse(
        content != content[first][group],
        described.column(keys[0], "key"),
        "{} stands for two different menus.",
    )
    pointer = pd.MultiIndex.from_arrays([each[first] for each in theirs]).get_indexer(
        pd.MultiIndex.from_arrays(own)
    )
    sheet.refuse(pointer < 0, sheet.column(keys[0], "key"), f"{{}} is not in {described.name}.")
    taken = {text.squash(name) for name in sheet.columns}
    extra = [
        name for name in described.columns if text.squash(name) not in taken and name not in described.used
    ]
    added = described.frame[extra].iloc[first[pointer]]
    frame = sheet.frame.assign(**{name: added[name].array for name in extra})
    return dataclasses.replace(sheet, frame=frame), first[pointer]
