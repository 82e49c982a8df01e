"""The pairs of payoff and probability cells, each knowing its place in the file."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.options import Option, source_column, source_values


class Outcomes:
    """Sorted by `lottery`, which is menu × options + option. `x` and `p` are NaN where a cell is empty.

    `implied` marks the outcomes for which the layout has no column of probabilities.
    """

    def __init__(
        self, sheet: Sheet, parts: Sequence[tuple[Option, rrm.Array]], shape: tuple[int, int]
    ) -> None:
        cells = pd.concat([_cells(sheet, *part) for part in parts]).sort_values("lottery", kind="stable")
        self._sheet, self._cells = sheet, cells
        self._lotteries, self.options = shape[0] * shape[1], shape[1]
        self.lottery: rrm.Array = cells["lottery"].to_numpy()
        self.x: rrm.Array = cells["x"].to_numpy()
        self.p: rrm.Array = cells["p"].to_numpy()
        self.implied: rrm.Array = cells["implied"].to_numpy()

    @property
    def probability_columns(self) -> list[str]:
        return list(self._cells["p_column"].dropna().unique())

    def by_lottery(self, values: rrm.Array) -> rrm.Array:
        """For each outcome, the sum of some values over its lottery."""
        return np.asarray(np.bincount(self.lottery, values, self._lotteries)[self.lottery])

    def row_shown(self, outcome: Any) -> int:
        """The number of its row, as the user sees it."""
        return int(self._sheet.frame.index[self._cells["row"].iloc[outcome]])

    def refuse(self, bad: rrm.Array, cell: Literal["x", "p"], problem: str, values: rrm.Array) -> None:
        """Raise for the first bad outcome, if there is one. `{}` in the problem stands for its value."""
        if bad.any():
            place = self._cells.iloc[bad.argmax()]
            column = place[f"{cell}_column"] or place["x_column"]
            raise self._sheet.error(
                place["row"], column, problem.replace("{}", f"{values[bad.argmax()]:.6g}")
            )


def _cells(sheet: Sheet, option: Option, lottery: rrm.Array) -> pd.DataFrame:
    """A row for each pair of cells that is not empty. `lottery` numbers each row's lottery, or is -1."""
    parts = []
    for slot, payoff in enumerate(option.payoffs):
        chance = option.probabilities[slot] if slot < len(option.probabilities) else np.nan
        x, p = source_values(sheet, payoff), source_values(sheet, chance)
        rows = np.flatnonzero(
            (lottery >= 0) & ~(np.isnan(x) & (np.isnan(p) if slot < len(option.probabilities) else False))
        )
        cells = {
            "lottery": lottery[rows],
            "row": rows,
            "x": x[rows],
            "p": p[rows],
            "implied": slot >= len(option.probabilities),
        }
        columns = {"x_column": source_column(sheet, payoff), "p_column": source_column(sheet, chance)}
        parts.append(
            pd.DataFrame(
                cells | {key: pd.Series(name, range(len(rows)), object) for key, name in columns.items()}
            )
        )
    return pd.concat(parts)
