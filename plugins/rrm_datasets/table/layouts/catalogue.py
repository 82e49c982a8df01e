"""A second table that describes the menus, and the names by which answers refer to them."""

import dataclasses

import pandas as pd

import rrm
from rrm_datasets.table.layouts.layout import Layout


@dataclasses.dataclass(frozen=True)
class Catalogue:
    """For each menu: its `names` in the `keys` columns, its `first` row, and whether a filter `wanted` it."""

    layout: Layout
    keys: list[str]
    names: pd.MultiIndex
    first: rrm.Array
    wanted: rrm.Array
