"""One or more files as a single table that can say where each of its cells came from."""

from __future__ import annotations

import dataclasses
import difflib
import functools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import limits, text
from rrm_datasets.table.cells.grid import Grid

_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average"}
_LOOKED_AT = 300  # distinct cells of a column, for its decimal mark


@dataclasses.dataclass(eq=False)
class Sheet:
    """Each distinct cell of a column is parsed once, which is what makes millions of trials cheap."""

    frame: pd.DataFrame
    file: rrm.Array  # each row's index into `files`
    files: Sequence[str]
    decimal: str | None
    usual_decimal: str | None
    percent: Sequence[str]
    used: set[str] = dataclasses.field(default_factory=set)
    sentinels: set[tuple[str, float]] = dataclasses.field(default_factory=set)  # such as -99, by column
    value_labels: dict[str, dict[str, str]] = dataclasses.field(default_factory=dict)
    _currencies: set[str] = dataclasses.field(default_factory=set)
    _absent: dict[str, str] = dataclasses.field(default_factory=dict)  # a column, and a file that lacks it

    @classmethod
    def of(cls, grids: Sequence[Grid], decimal: str | None, percent: Sequence[str]) -> Sheet:
        spelling: dict[str, str] = {}
        frames = []
        for grid in grids:
            frame = _without_empty_rows(grid.frame)
            if frame.empty:
                raise rrm.DataError(f"{grid.name} has no rows of data below a header.")
            if _ends_in_totals(frame):
                raise rrm.DataError(
                    f"{grid.name}, row {frame.index[-1]} looks like a row of totals. Delete it."
                )
            frames.append(
                frame.set_axis([spelling.get(name.casefold(), name) for name in frame.columns], axis=1)
            )
            spelling = {name.casefold(): name for name in frame.columns} | spelling
        if sum(map(len, frames)) > limits.MAX_ROWS:
            raise rrm.DataError(f"The files have more than the limit of {limits.MAX_ROWS:,} rows in all.")
        file = np.repeat(np.arange(len(frames), dtype=np.int32), [len(frame) for frame in frames])
        usual = "." if all(grid.separator == "," for grid in grids) else None
        sheet = cls(pd.concat(frames), file, [grid.name for grid in grids], decimal, usual, percent)
        if all(grid.value_labels == grids[0].value_labels for grid in grids):
            sheet.value_labels = grids[0].value_labels
        sheet._absent = {
            name: grid.name
            for grid, frame in zip(grids, frames, strict=True)
            for name in sheet.columns
            if name not in frame
        }
        return sheet

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def name(self) -> str:
        return self.files[0] + f" and {len(self.files) - 1} more files" * (len(self.files) > 1)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.frame.columns if "\0" not in name]

    def take(self, rows: rrm.Array) -> Sheet:
        part = dataclasses.replace(self, frame=self.frame.iloc[rows], file=self.file[rows])
        vars(part)["_decimal_marks"] = self._decimal_marks
        return part

    def error(self, row: Any, column: str | None, problem: str) -> rrm.DataError:
        place = f"{self.files[self.file[row]]}, row {self.frame.index[row]}"
        return rrm.DataError(f"{place}{f', column {column!r}' if column else ''}: {problem}")

    def refuse(self, bad: rrm.Array, column: str, problem: str) -> None:
        """Raise for the first bad row, if there is one. `{}` in the problem stands for the cell."""
        if bad.any():
            cell = text.clean(self.frame[column].iloc[bad.argmax()])
            raise self.error(bad.argmax(), column, problem.replace("{}", repr(cell), 1))

    def column(self, wanted: Any, setting: str) -> str:
        """The column that a setting names, whatever its case and spacing."""
        exact = [name for name in self.columns if name == text.label(wanted)]
        found = exact or [name for name in self.columns if text.squash(name) == text.squash(wanted)]
        if len(found) == 1:
            return found[0]
        close = found or difflib.get_close_matches(str(wanted), self.columns, 1)
        key = "compare, or dataset.keep" if setting == "keep" else f"dataset.{setting}"
        raise rrm.DataError(
            f"{self.name} has no column '{wanted}' "
            f"({key}).{f' Did you mean {close[0]!r}?' if close else ''} "
            f"Its columns are: {self.listing()}."
        )

    def named(self, given: str | None, setting: str, usual: Iterable[str]) -> str | None:
        """The column that a setting names, or else the first that has one of the usual names."""
        return self.usual(*usual) if given is None else self.column(given, setting)

    def usual(self, *names: str) -> str | None:
        """The column that has the first of these names to occur, whatever its case and spacing."""
        return next((name for each in names for name in self.columns if text.squash(name) == each), None)

    def listing(self, columns: Sequence[str] | None = None) -> str:
        names = self.columns if columns is None else columns
        return ", ".join(names[:40]) + f" and {len(names) - 40} more" * (len(names) > 40)

    def distinct(self, column: str, convert: Callable[[Any], Any]) -> tuple[rrm.Array, list[Any]]:
        """Each row's index into the column's distinct cells, and those cells converted."""
        if f"{column}\0" in self.frame:
            raise rrm.DataError(f"{self.name} has two columns named '{column}'. Rename one.")
        if column in self._absent:
            raise rrm.DataError(
                f"{self._absent[column]} lacks the column '{column}', which the other files have."
            )
        self.used.add(column)
        index, cells = _factorized(self.frame[column])
        return index, [convert(cell) for cell in cells]

    def labels(self, column: str, convert: Callable[[Any], str] = text.label) -> pd.Categorical:
        index, values = self.distinct(column, convert)
        merged, names = pd.factorize(np.array(values, object))
        return pd.Categorical.from_codes(merged[index], names)

    def present(self, column: str) -> pd.Categorical:
        """Labels, none of which may be missing."""
        values = self.labels(column)
        blanks = [each for each in values.categories if each.casefold() in text.MISSING - {"none"}]
        self.refuse(np.asarray(values.isin(blanks)), column, "it has no value.")
        return values

    def numbers(self, column: str) -> rrm.Array:
        """NaN where a cell is missing."""
        index, cells = self.distinct(column, lambda cell: cell)
        declared = text.squash(column) in map(text.squash, self.percent)
        in_percent = declared or "%" in column
        values = np.empty(len(cells))
        for at, cell in enumerate(cells):
            try:
                values[at] = self._number(cell, column) / (100 if in_percent and "%" not in str(cell) else 1)
            except text.Ambiguous:
                way_out = (
                    "Say which mark is the decimal one with dataset.decimal=point or dataset.decimal=comma."
                )
                self.refuse(
                    index == at, column, f"{{}} could be a decimal or a number of thousands. {way_out}"
                )
            except (ValueError, OverflowError):
                self.refuse(
                    index == at,
                    column,
                    "{} is not a number. Correct it, or delete the row if it is not data.",
                )
        self.refuse((np.abs(values) > rrm.Menus.MAX_PAYOFF)[index], column, "{} is infinite or beyond ±1e15.")
        self._refuse_mixed_money(column, index, cells)
        bare = values[["%" not in str(cell) for cell in cells]]
        if in_percent and not declared and 0 < np.nanmax(np.r_[bare, 0]) <= 0.01:
            raise rrm.DataError(
                f"{self.name}, column '{column}': the name says percent, "
                "but no value is above 1. Take the % out "
                f"of the name if they are proportions, or else name the column in dataset.percent."
            )
        self.sentinels |= {(column, value) for value in values if re.fullmatch(r"-9{2,}|9{4,}", f"{value:g}")}
        return np.asarray(values[index])

    def flags(self, column: str) -> rrm.Array:
        """1 for yes, 0 for no and -1 where missing."""
        meanings = (
            dict.fromkeys(text.MISSING, -1)
            | dict.fromkeys(("0", "false", "no"), 0)
            | dict.fromkeys(("1", "true", "yes"), 1)
        )
        index, values = self.distinct(column, lambda cell: meanings.get(text.code(cell), 2))
        flags = np.array(values)[index]
        self.refuse(flags == 2, column, "{} is neither 1 nor 0.")
        return np.asarray(flags)

    def groups(self, columns: Iterable[str]) -> tuple[rrm.Array, rrm.Array]:
        """The first row of each distinct combination of cells, and each row's combination."""
        return combinations(len(self), (self.distinct(column, lambda _: None)[0] for column in columns))

    def _refuse_mixed_money(self, column: str, index: rrm.Array, cells: list[Any]) -> None:
        for at, sign in enumerate(map(text.currency, cells)):
            if sign and (others := self._currencies - {sign}):
                problem = f"{{}} is in {sign}, and other amounts in {min(others)}. Convert them to one unit."
                self.refuse(index == at, column, problem)
            self._currencies.update(filter(None, [sign]))

    def _number(self, cell: Any, column: str) -> float:
        try:
            return text.number(cell, self.decimal)
        except text.Ambiguous:
            marks = self._decimal_marks.get(column) or set().union(*self._decimal_marks.values())
            return text.number(
                cell, next(iter(marks)) if len(marks) == 1 else None if marks else self.usual_decimal
            )

    @functools.cached_property
    def _decimal_marks(self) -> dict[str, set[str]]:
        some = self.frame.iloc[:: max(1, len(self) // 20_000), :500]
        cells = {name: _factorized(some[name])[1][:_LOOKED_AT] for name in some.columns}
        return {name: set(filter(None, map(text.decimal_mark, each))) for name, each in cells.items()}


def combinations(rows: int, columns: Iterable[rrm.Array]) -> tuple[rrm.Array, rrm.Array]:
    group = np.zeros(rows, np.int64)
    for index in columns:
        group = pd.factorize(group * (int(index.max(initial=0)) + 1) + index)[0]
    return np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1)), group


def _factorized(column: pd.Series) -> tuple[rrm.Array, list[Any]]:
    try:
        index, cells = pd.factorize(column, use_na_sentinel=False)
    except TypeError:  # lists or the like in a cell
        index, cells = pd.factorize(column.map(str))
    if column.dtype == np.float32:  # Stata's 0.1 is a float32, and means 0.1
        return index, [float(str(cell)) for cell in np.asarray(cells)]
    return index, list(cells)


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    empty = np.arange(len(frame))
    for position in range(frame.shape[1]):
        index, cells = _factorized(frame.iloc[empty, position])
        empty = empty[np.array([not text.clean(cell) for cell in cells], bool)[index]]
        if not len(empty):
            return frame
    return frame.iloc[np.setdiff1d(np.arange(len(frame)), empty)]


def _ends_in_totals(frame: pd.DataFrame) -> bool:
    """Whether the last row alone has a word such as Total, in the first column or beside empty cells."""
    words = [(k, cell) for k, cell in enumerate(frame.iloc[-1]) if text.code(cell).rstrip(":") in _SUMMARIES]
    gaps = not all(map(text.clean, frame.iloc[-1]))
    return any((k == 0 or gaps) and (frame.iloc[:, k] == cell).sum() == 1 for k, cell in words)
