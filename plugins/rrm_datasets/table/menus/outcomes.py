"""The pairs of payoff and probability cells, each knowing its place in the file."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import Proposal
from rrm_datasets.table.layouts.options import Option, Piece, Source, source_column, source_values


class Outcomes:
    """Sorted by `lottery`, which is menu × options + option. `x` and `p` are NaN where a cell is empty.

    `implied` marks the outcomes for which the layout has no column of probabilities, and `unscaled` those
    whose probability is a bare number in a column of which nothing says what it is out of.
    """

    def __init__(
        self, sheet: Sheet, parts: Sequence[tuple[Option, rrm.Array]], shape: tuple[int, int]
    ) -> None:
        pairs = [
            (payoff, option.probabilities[at] if at < len(option.probabilities) else None, lottery)
            for option, lottery in parts
            for at, payoff in enumerate(option.payoffs)
        ]
        cells = [_cells(sheet, *pair) for pair in pairs]
        lottery, row, x, p, unscaled = map(np.concatenate, zip(*cells, strict=True))
        pair = np.repeat(np.arange(len(pairs)), [len(each[0]) for each in cells])
        order = np.argsort(lottery, kind="stable")
        self._sheet, self._row, self._pair, self._pairs = sheet, row[order], pair[order], pairs
        self._lotteries, self.options = shape[0] * shape[1], shape[1]
        self.lottery: rrm.Array = lottery[order]
        self.x: rrm.Array = x[order]
        self.p: rrm.Array = p[order]
        self.unscaled: rrm.Array = unscaled[order]
        self.implied: rrm.Array = np.array([chance is None for _, chance, _ in pairs])[self._pair]

    def probability_columns(self, among: rrm.Array) -> list[str]:
        found = (self._column(pair, "p") for pair in np.unique(self._pair[among]))
        return list(dict.fromkeys(filter(None, found)))

    def by_lottery(self, values: rrm.Array) -> rrm.Array:
        """For each outcome, the sum of some values over its lottery."""
        return np.asarray(np.bincount(self.lottery, values, self._lotteries)[self.lottery])

    def row_shown(self, outcome: Any) -> int:
        """The number of its row, as the user sees it."""
        return int(self._sheet.frame.index[self._row[outcome]])

    def refuse(
        self, bad: rrm.Array, cell: Literal["x", "p"], problem: str, values: rrm.Array, *proposals: Proposal
    ) -> None:
        """Raise for the first bad outcome, if there is one. `{}` in the problem stands for its value."""
        if bad.any():
            at = bad.argmax()
            column = self._column(self._pair[at], cell) or self._column(self._pair[at], "x")
            problem = problem.replace("{}", f"{values[at]:.6g}")
            raise self._sheet.error(self._row[at], column, problem, *proposals)

    def _column(self, pair: int, cell: Literal["x", "p"]) -> str | None:
        source = self._pairs[pair][0] if cell == "x" else self._pairs[pair][1]
        return None if source is None else source_column(self._sheet, source)


def _cells(sheet: Sheet, payoff: Source, chance: Source | None, lottery: rrm.Array) -> tuple[rrm.Array, ...]:
    """Of each pair of cells that is not empty. `lottery` numbers each row's lottery, or is -1."""
    x = source_values(sheet, payoff)
    p = source_values(sheet, np.nan if chance is None else chance, is_chance=True)
    # Without a column of probabilities an empty payoff is kept, to be refused if anything is left for it.
    is_padding = np.isnan(x) & np.isnan(p) & (chance is not None or isinstance(payoff, Piece))
    rows = np.flatnonzero((lottery >= 0) & ~is_padding)
    return lottery[rows], rows, x[rows], p[rows], (_unscaled(sheet, chance) & ~np.isnan(p))[rows]


def _unscaled(sheet: Sheet, chance: Source | None) -> rrm.Array:
    column = None if chance is None else source_column(sheet, chance)
    if column is None or "%" in column or sheet.notation.declared_whole(column, is_chance=True):
        return np.zeros(len(sheet), bool)
    index, cells = sheet.distinct(column, chance if isinstance(chance, Piece) else lambda cell: cell)
    bare = [not (isinstance(cell, str) and {"%", "/"} & set(text.clean(cell))) for cell in cells]
    return np.asarray(np.array(bare, bool)[index])
