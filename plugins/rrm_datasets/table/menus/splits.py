"""Menus that are equal once a lottery's equal payoffs are added up, but were shown with them split apart."""

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.layouts.layout import Entries


def splits_of(
    lottery: rrm.Array, payoff: rrm.Array, probability: rrm.Array, shape: tuple[int, int]
) -> rrm.Array | None:
    """For each of `shape`'s menus, a number for the way its branches are split. None if no menu's are."""
    split = pd.DataFrame({"lottery": lottery, "payoff": payoff + 0.0}).duplicated(keep=False).to_numpy()
    # "0 with 20%, else 0" is simply nothing, and no split.
    split = split & (np.bincount(lottery, payoff != 0)[lottery] > 0)
    if not split.any():
        return None
    menu, option = np.divmod(lottery[split], shape[1])
    branches = pd.DataFrame({"option": option, "x": payoff[split] + 0.0, "p": probability[split].round(9)})
    splits = np.zeros(shape[0], np.uint64)
    np.add.at(splits, menu, pd.util.hash_pandas_object(branches, index=False).to_numpy())
    return splits


def merged_displays(entries: Entries, menu: rrm.Array, splits: rrm.Array) -> list[str]:
    """A warning, if answers to one `menu` differ in their `splits`. Both have an entry for each answer."""
    displays = pd.DataFrame({"menu": menu, "splits": splits}).drop_duplicates()
    merged = displays[displays["menu"].duplicated(keep=False)]
    if merged.empty:
        return []
    sheet = entries.described
    rows = entries.menu_rows[merged.index[merged["menu"] == merged["menu"].iloc[0]][:2]]
    first, second = (f"{sheet.files[sheet.file[row]]}, row {sheet.frame.index[row]}" for row in rows)
    more = merged["menu"].nunique() - 1
    others = f" The same goes for {more:,} more menus." if more else ""
    return [
        f"{first} and {second} are merged into one menu: they differ only in how a payoff is split into "
        f"branches, which no rule sees.{others} To keep such displays apart, name a column that tells them "
        "apart in dataset.covariates."
    ]
