"""The layout in which a row is a menu and each option has columns of its own."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.layout import Layout, Located, Placement
from rrm_datasets.table.layouts.options import Option, check_option, columns_of, in_words
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


class SideBySide(Layout):
    def __init__(
        self, sheet: Sheet, options: dict[str, Option], settings: Settings, overlooked: Sequence[str] = ()
    ) -> None:
        self._overlooked = overlooked
        self.sheet, self._options, self._otherwise = sheet, options, settings.otherwise
        self.labels, self.heeded = list(options), ("options",)
        self.words = "; ".join(f"{name}: {in_words(option)}" for name, option in options.items())
        if not 2 <= len(options) <= rrm.Menus.MAX_OPTIONS:
            raise rrm.DataError(
                f"There are {len(options)} options; a menu has from 2 to {rrm.Menus.MAX_OPTIONS}."
            )
        if len({(bool(option.payoffs), frozenset(option.attributes)) for option in options.values()}) > 1:
            raise rrm.ConfigError(
                "In dataset.options every option needs the same attributes, and all or none payoffs."
            )
        for name, option in options.items():
            check_option(option, f"option '{name}'")
        self._columns = [column for option in options.values() for column in columns_of(sheet, option)]

    def locate(self, rows: rrm.Array, remarks: Remarks) -> Located:
        if self._overlooked and self._otherwise is not None:
            remarks.warnings.append(
                f"The lotteries pay {self._otherwise:g} otherwise, and {', '.join(self._overlooked)} and the "
                "like are not read. If those are payoffs, name them in dataset.options instead."
            )
        entry, rows = pd.factorize(rows)  # A row is read once, however many answers it has.
        sheet = self.sheet.take(rows, self._columns)
        first, index = sheet.groups(dict.fromkeys(self._columns))
        sheet, count = sheet.take(first), len(self._options)
        parts = []
        for position, option in enumerate(self._options.values()):
            lottery = np.arange(len(sheet)) * count + position
            if option.available:
                column = sheet.column(option.available, "options")
                offered = sheet.flags(column)
                sheet.refuse(offered < 0, column, "it does not say whether the option was on offer.")
                lottery[offered == 0] = -1
            parts.append((option, lottery))
        return Located(Placement(sheet, parts, np.arange(len(sheet)), count), index[entry])
