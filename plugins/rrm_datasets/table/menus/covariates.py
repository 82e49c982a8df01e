"""Columns such as age or condition, for the gate to use."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells.columns import combinations
from rrm_datasets.table.cells.variables import category, quantity
from rrm_datasets.table.layouts.layout import Entries
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several


class MenusByRow(NamedTuple):
    menus: rrm.Menus
    menu_of_row: rrm.Array


def with_covariates(
    entries: Entries, menus: rrm.Menus, index: rrm.Array, settings: Settings, remarks: Remarks
) -> MenusByRow:
    """A menu seen under other covariates is another row of the data."""
    values = {}
    for name in several(settings.covariates):
        part, column = entries.column(name, "covariates")
        if (labels := category(part, column, settings, remarks)) is not None:
            values[name] = np.asarray(labels.categories, str)[labels.codes]
        else:
            values[name] = quantity(part, column, settings, remarks)
    if not values:
        return MenusByRow(menus, index)
    first, group = combinations(len(index), [index, *(pd.factorize(each)[0] for each in values.values())])
    distinct = {name: each[first] for name, each in values.items()}
    return MenusByRow(menus[index[first]].with_covariates(distinct), group)
