"""Columns such as age or condition, for the gate to use."""

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet, combinations
from rrm_datasets.table.layouts.layout import Groups, same_within
from rrm_datasets.table.settings import Columns, several


def with_covariates(
    sheet: Sheet, groups: Groups | None, names: Columns, rows: rrm.Array, menus: rrm.Menus, index: rrm.Array
) -> tuple[rrm.Menus, rrm.Array]:
    """A menu seen under other covariates is another row of the data."""
    values = {}
    for name in several(names):
        column, part = sheet.column(name, "covariates"), sheet.take(rows)
        same_within(sheet, groups, column, np.asarray(sheet.labels(column).codes))
        labels = part.present(column)
        if not any(map(text.is_number, labels.categories)):
            values[name] = np.asarray(labels.categories, str)[labels.codes]
        else:
            values[name] = part.numbers(column)
            part.refuse(np.isnan(values[name]), column, "it has no value.")
    if not values:
        return menus, index
    first, group = combinations(len(rows), [index, *(pd.factorize(each)[0] for each in values.values())])
    distinct = {name: each[first] for name, each in values.items()}
    return menus[index[first]].with_covariates(distinct), group
