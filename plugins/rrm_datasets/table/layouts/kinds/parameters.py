"""Lotteries by the parameters of the Choice Prediction Competitions."""

from typing import Any

import numpy as np

import rrm
from rrm_datasets import cpc
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.layout import Layout, Located, Recogniser
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


def _by_column_names(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout | None:
    return Parameters(sheet) if all(map(sheet.usual, ("ha", "pha", "la", "hb", "phb", "lb"))) else None


NAMED = Recogniser(120, _by_column_names)


class Parameters(Layout):
    """Ha, pHa, La, LotShapeA, LotNumA, and the same for B."""

    usual_choice = ("b", (0, 1))  # The column B is 1 where B was chosen.

    def __init__(self, sheet: Sheet) -> None:
        names = [[f"h{side}", f"ph{side}", f"l{side}", f"lotshape{side}", f"lotnum{side}"] for side in "ab"]
        self.sheet = sheet
        self._columns = [[sheet.usual(name) for name in side] for side in names]
        if self._columns[1][3] is None:  # CPC15 has these columns for B alone, with no letter.
            self._columns[1][3:] = [sheet.usual(name) for name in ("lotshape", "lotnum")]
        self.labels = ["a", "b"]
        self.words = "CPC parameters " + ", ".join(name for side in self._columns for name in side if name)

    def locate(self, rows: rrm.Array, remarks: Remarks) -> Located:
        columns = [name for side in self._columns for name in side if name]
        sheet = self.sheet.take(rows, columns)
        first, index = sheet.groups(columns)
        sides = [cpc.expand(*_parameters(sheet.take(first), *side)) for side in self._columns]
        return Located(cpc.menus_of(*sides), index)


def _parameters(sheet: Sheet, *columns: Any) -> tuple[rrm.Array, ...]:
    high, chance, low = (sheet.numbers(name, is_chance=name == columns[1]) for name in columns[:3])
    sheet.refuse(np.isnan(chance), columns[1], "the probability is missing.")
    sheet.refuse((chance < 0) | (chance > 1), columns[1], "the probability {} lies outside 0 to 1.")
    for name, values, weight in ((columns[0], high, chance), (columns[2], low, 1 - chance)):
        sheet.refuse(np.isnan(values) & (weight > 0), name, "the payoff is missing beside its probability.")
    shape, draws = np.full(len(sheet), "-", object), np.ones(len(sheet))
    if (columns[3] is None) != (columns[4] is None):
        raise rrm.DataError(
            f"{sheet.name} has '{columns[3] or columns[4]}', but LotShape and LotNum come as a pair."
        )
    if columns[3]:
        # choices13k numbers the shapes in this order.
        known = {key: name for at, name in enumerate(cpc.SHAPES) for key in (text.squash(name), str(at))}
        known["na"] = "-"
        index, names = sheet.distinct(columns[3], lambda cell: known.get(text.squash(text.label(cell)), "?"))
        shape, draws = np.array(names, object)[index], np.nan_to_num(sheet.numbers(columns[4]), nan=1)
        sheet.refuse(shape == "?", columns[3], f"{{}} is none of {', '.join(cpc.SHAPES)}.")
        odd = ~np.isin(draws, np.arange(1, cpc.MAX_DRAWS + 1)) | ((shape == "-") & (draws != 1))
        sheet.refuse(
            odd,
            columns[4],
            f"{{}} must be a whole number up to {cpc.MAX_DRAWS}, and 1 where there is no shape.",
        )
    return np.nan_to_num(high), chance, np.nan_to_num(low), shape, draws
