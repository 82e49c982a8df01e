"""How one table writes its numbers: the decimal mark, the unit of money, and what a column is out of."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any, NamedTuple

import pandas as pd

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import factorized
from rrm_datasets.table.settings import Settings, several

_LOOKED_AT = 300  # A column's decimal mark is judged on this many distinct cells.


class TwoUnits(NamedTuple):
    own: str
    earlier: str


@dataclasses.dataclass(eq=False)
class Notation:
    """`wholes` has what the user says a column is out of, by squashed name. `scaled` are those read."""

    frame: pd.DataFrame
    decimal: str | None
    usual_decimal: str | None
    wholes: dict[str, float]
    whole_chance: float | None
    scaled: set[str] = dataclasses.field(default_factory=set)
    _currencies: set[str] = dataclasses.field(default_factory=set)

    @classmethod
    def of(cls, frame: pd.DataFrame, settings: Settings, usual_decimal: str | None) -> Notation:
        by_column = settings.out_of if isinstance(settings.out_of, dict) else {}
        wholes = dict.fromkeys(map(text.squash, several(settings.percent)), 100.0)
        for name, whole in by_column.items():
            if wholes.setdefault(text.squash(name), whole) != whole:
                raise rrm.ConfigError(f"'{name}' is in both dataset.percent and dataset.out_of. Choose one.")
        decimal = {"point": ".", "comma": ","}.get(settings.decimal or "", settings.decimal)
        every = None if isinstance(settings.out_of, dict) else settings.out_of
        return cls(frame, decimal, usual_decimal, wholes, every)

    def declared_whole(self, column: str, is_chance: bool) -> float | None:
        name = text.squash(column)
        if name in self.wholes:
            self.scaled.add(name)
            return self.wholes[name]
        if is_chance and self.whole_chance:
            self.scaled.add("")
            return self.whole_chance
        return None

    def number(self, cell: Any, column: str) -> float:
        try:
            return text.number(cell, self.decimal)
        except text.Ambiguous:
            marks = self._marks.get(column) or self._all_marks
            return text.number(
                cell, next(iter(marks)) if len(marks) == 1 else None if marks else self.usual_decimal
            )

    def other_money(self, cell: Any) -> TwoUnits | None:
        """The cell's unit and an earlier amount's, if they differ."""
        if sign := text.currency(cell):
            self._currencies.add(sign)
            if others := self._currencies - {sign}:
                return TwoUnits(sign, min(others))
        return None

    @functools.cached_property
    def _marks(self) -> dict[str, set[str]]:
        some = self.frame.iloc[:: max(1, len(self.frame) // 20_000), :500]
        cells = {name: factorized(some[name]).cells[:_LOOKED_AT] for name in some.columns}
        return {name: set(filter(None, map(text.decimal_mark, each))) for name, each in cells.items()}

    @functools.cached_property
    def _all_marks(self) -> set[str]:
        return set().union(*self._marks.values())
