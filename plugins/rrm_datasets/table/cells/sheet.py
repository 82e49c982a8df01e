"""One or more files as a single table that can say where each of its cells came from."""

from __future__ import annotations

import collections
import dataclasses
import difflib
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.columns import Combinations, Factorized, combinations, factorized
from rrm_datasets.table.cells.grid import Unreadable
from rrm_datasets.table.cells.meanings import UNKNOWN, meanings_of
from rrm_datasets.table.cells.notation import Notation
from rrm_datasets.table.hints import OPEN, Misfit, Proposal, Unclear, listing, typed

FILE = "file"  # This column is added to tell several files apart.
_FLAGS = dict.fromkeys(("0", "false", "no"), 0) | dict.fromkeys(("1", "true", "yes"), 1)
_NO_VALUE = text.MISSING - {"none"}  # "none" can well be the name of a condition.


@dataclasses.dataclass(eq=False)
class Sheet:
    """Each distinct cell of a column is parsed once. `used` are the columns that were, here or in a part."""

    frame: pd.DataFrame
    file: rrm.Array  # This gives each row's index into `files`.
    files: Sequence[str]
    notation: Notation
    # For each file, these are the other files' columns that it lacks. They read as empty.
    absent: Sequence[set[str]]
    subject: tuple[str, ...] = ()  # These columns name a person, where the format fixes them.
    rounds: rrm.Array | None = None  # This gives each row's round, where one row of the file held several.
    listed: frozenset[str] = frozenset()  # The cells of these columns held those rounds as lists.
    value_labels: dict[str, dict[str, str]] = dataclasses.field(default_factory=dict)
    used: set[str] = dataclasses.field(default_factory=set)
    added: set[str] = dataclasses.field(default_factory=set)  # The file itself does not have these columns.
    # Each pair is a column and a number in it, such as -99, that may stand for no value.
    sentinels: set[tuple[str, float]] = dataclasses.field(default_factory=set)

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, column: object) -> bool:
        return column in self.frame.columns

    @property
    def name(self) -> str:
        first, *others = self.files
        return f"{first} and {len(others)} more files" if others else first

    @functools.cached_property
    def columns(self) -> list[str]:
        return [name for name in self.frame.columns if "\0" not in name]

    @property
    def unused(self) -> list[str]:
        return [name for name in self.columns if name not in self.used and name not in self.added]

    def take(self, rows: rrm.Array, columns: Iterable[str] | None = None) -> Sheet:
        """Some rows. Naming the columns that will be read spares copying all of a wide table."""
        frame = self.frame
        if columns is not None:
            frame = frame[
                [each for name in dict.fromkeys(columns) for each in (name, f"{name}\0") if each in self]
            ]
        rounds = None if self.rounds is None else self.rounds[rows]
        return dataclasses.replace(self, frame=frame.iloc[rows], file=self.file[rows], rounds=rounds)

    def extended(self, columns: Mapping[str, Any]) -> Sheet:
        # Left to itself pandas makes plain text of a column of strings, those that are `Unreadable` too.
        typed_as_given = {name: pd.Series(each, dtype=each.dtype) for name, each in columns.items()}
        more = pd.DataFrame(typed_as_given, index=range(len(self)))
        frame = pd.concat([each.reset_index(drop=True) for each in (self.frame, more)], axis=1)
        return dataclasses.replace(
            self, frame=frame.set_axis(self.frame.index), added={*self.added, *columns}
        )

    def error(self, row: Any, column: str | None, problem: str, *proposals: Proposal) -> Unclear:
        if column in self.absent[self.file[row]]:
            return self.lacking(self.file[row], column)
        place = f"{self.files[self.file[row]]}, row {self.frame.index[row]}"
        place += "" if self.rounds is None else f", round {self.rounds[row]}"
        return Unclear(f"{place}{f', column {column!r}' if column else ''}: {problem}", *proposals)

    def lacking(self, file: int, column: str | None) -> Unclear:
        return Unclear(f"{self.files[file]} lacks the column '{column}', which the other files have.")

    def refuse(self, bad: rrm.Array, column: str, problem: str, *proposals: Proposal) -> None:
        """Raise for the first bad row, if there is one. `{}` in the problem stands for the cell."""
        if bad.any():
            cell = text.clean(self.frame[column].iloc[bad.argmax()])
            raise self.error(bad.argmax(), column, problem.replace("{}", repr(cell), 1), *proposals)

    def find(self, wanted: Any) -> str | None:
        """The column of that name, whatever its case and spacing, if there is just one."""
        if text.label(wanted) in self:
            return text.label(wanted)
        found = self._by_squashed_name.get(text.squash(wanted), [])
        return found[0] if len(found) == 1 else None

    def column(self, wanted: Any, setting: str) -> str:
        """The column that a setting names."""
        if found := self.find(wanted):
            return found
        close = self._by_squashed_name.get(text.squash(wanted))
        close = close or difflib.get_close_matches(str(wanted), self.columns, 1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        if text.squash(wanted) in map(text.squash, map(str, self.frame.iloc[:1].to_numpy(object)[0])):
            hint = f" If row {self.frame.index[0]} is the header, add {typed('header', self.frame.index[0])}."
        key = "compare, or dataset.keep" if setting == "keep" else f"dataset.{setting}"
        raise Misfit(
            f"{self.name} has no column '{wanted}' ({key}).{hint} Its columns are: {listing(self.columns)}."
        )

    def named(self, given: str | None, setting: str, usual: Iterable[str]) -> str | None:
        """The column that a setting names, or else the first that has one of the usual names."""
        return self.usual(*usual) if given is None else self.column(given, setting)

    def usual(self, *names: str) -> str | None:
        """The column that has the first of these names to occur, whatever its case and spacing."""
        return next((found[0] for each in names if (found := self._by_squashed_name.get(each))), None)

    def sample_cells(self, column: str, rows: int = 2000) -> list[str]:
        """The distinct codes in some of a column's rows, without missing ones. This is no use of it."""
        cells = factorized(self.frame[column].iloc[:: max(1, len(self) // rows)]).cells
        return [each for each in dict.fromkeys(map(text.code, cells)) if each not in text.MISSING]

    def tally(self, column: str) -> collections.Counter[str]:
        """How often each code occurs, without missing ones. This is no use of the column either."""
        index, cells = factorized(self.frame[column])
        found: collections.Counter[str] = collections.Counter()
        for cell, count in zip(map(text.code, cells), np.bincount(index).tolist(), strict=True):
            found[cell] += count * (cell not in text.MISSING)
        return +found

    def distinct(self, column: str, convert: Callable[[Any], Any]) -> Factorized:
        """Each row's index into the column's distinct cells, and those cells converted."""
        if f"{column}\0" in self:
            raise rrm.DataError(f"{self.name} has two columns named '{column}' that differ. Rename one.")
        self.used.add(column)
        index, cells = factorized(self.frame[column])
        if unreadable := [at for at, cell in enumerate(cells) if isinstance(cell, Unreadable)]:
            raise self.error((index == unreadable[0]).argmax(), column, cells[unreadable[0]])
        return Factorized(index, [convert(cell) for cell in cells])

    def labels(self, column: str, convert: Callable[[Any], str] = text.label) -> pd.Categorical:
        index, values = self.distinct(column, convert)
        merged, names = pd.factorize(np.array(values, object))
        return pd.Categorical.from_codes(merged[index], names)

    def blanks(self, column: str) -> rrm.Array:
        index, cells = self.distinct(column, text.code)
        return np.asarray(np.array([cell in _NO_VALUE for cell in cells], bool)[index])

    def present(self, column: str) -> pd.Categorical:
        """Labels, none of which may be missing."""
        way_out = f"Fill it in, or leave such rows out with {typed(f'drop.{column}', 'NA')}."
        proposal = Proposal("drop", {column: "NA"}, f"may the rows without a value in {column} be left out?")
        self.refuse(self.blanks(column), column, f"it has no value. {way_out}", proposal)
        return self.labels(column)

    def meanings(self, column: str, meaning: Mapping[str, int]) -> rrm.Array:
        """For each row, what its code or that code's label means, or else `UNKNOWN`."""
        index, cells = self.distinct(column, text.code)
        found = meanings_of(cells, self.value_labels.get(column, {}), meaning)
        if isinstance(found, str):
            raise self._between_codes_and_labels(column, found)
        return np.asarray(np.array(found, np.int64)[index])

    def flags(self, column: str, missing: Iterable[str] = ()) -> rrm.Array:
        """1 for yes, 0 for no and -1 where missing."""
        flags = self.meanings(column, _FLAGS | dict.fromkeys([*text.MISSING, *missing], -1))
        self.refuse(flags == UNKNOWN, column, "{} is neither 1 nor 0.")
        return flags

    def holds_flags(self, column: str, missing: Iterable[str] = ()) -> bool:
        labels, known = self.value_labels.get(column, {}), {*_FLAGS, *missing}
        return all(
            {text.plainer(cell), labels.get(cell, "").casefold()} & known
            for cell in self.sample_cells(column)
        )

    def numbers(
        self, column: str, is_chance: bool = False, part: Callable[[Any], Any] | None = None
    ) -> rrm.Array:
        """NaN where a cell is missing. `part` picks the number out of a cell that holds several."""
        index, cells = self.distinct(column, part or (lambda cell: cell))
        declared = self.notation.declared_whole(column, is_chance)
        values = np.array([self._number(cell, column, index, at) for at, cell in enumerate(cells)], float)
        self.refuse((np.abs(values) > rrm.Menus.MAX_PAYOFF)[index], column, "{} is infinite or beyond ±1e15.")
        self._refuse_numbers_as_labels(column, cells, values)
        self.sentinels |= {(column, value) for value in values[np.abs(values) >= 99] if text.is_nines(value)}
        if whole := declared or 100 * ("%" in column):
            bare = np.array([not (isinstance(cell, str) and "%" in cell) for cell in cells], bool)
            if not declared and 0 < np.nanmax(np.r_[values[bare], 0]) <= 1:
                raise Unclear(
                    f"{self.name}, column '{column}': the name says percent, but no value is above 1. Add "
                    f"{typed('percent', [column])} if they are percentages all the same, or else take the % "
                    "out of the name.",
                    Proposal("out_of", {column: OPEN}, "100 if it holds percentages, 1 if proportions"),
                )
            values[bare] /= whole
        return np.asarray(values[index])

    def groups(self, columns: Iterable[str]) -> Combinations:
        """The first row of each distinct combination of cells, and each row's combination."""
        return combinations(len(self), (self.distinct(column, lambda _: None).codes for column in columns))

    @functools.cached_property
    def _by_squashed_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.columns:
            found.setdefault(text.squash(name), []).append(name)
        return found

    def _number(self, cell: Any, column: str, index: rrm.Array, at: int) -> float:
        proposals = []
        try:
            value = self.notation.number(cell, column)
            if (units := self.notation.other_money(cell)) is None:
                return value
            problem = f"is in {units[0]}, and other amounts in {units[1]}. Convert them to one unit."
        except text.Ambiguous:
            problem = "could be a decimal or a number of thousands. Say which mark is the decimal one with "
            problem += "dataset.decimal=point or dataset.decimal=comma."
            proposals = [Proposal("decimal", OPEN, f"point or comma? A cell holds {text.clean(cell)}")]
        except (ValueError, OverflowError):
            problem = "is not a number. Correct it, or delete the row if it is not data."
        raise self.error((index == at).argmax(), column, f"{text.clean(cell)!r} {problem}", *proposals)

    def _refuse_numbers_as_labels(self, column: str, cells: list[Any], values: rrm.Array) -> None:
        """Stata's `encode` stores the amounts 10, 20 and 50 as 1, 2 and 3."""
        labels = self.value_labels.get(column)
        for cell, value in zip(cells, values, strict=True) if labels else ():
            label = labels.get(text.code(cell), "") if labels else ""
            if (
                label.casefold() != text.code(cell)
                and text.is_number(label)
                and text.number(label, ".") != value
            ):
                raise self._between_codes_and_labels(column, f"{value:g} is labelled {label}")

    def _between_codes_and_labels(self, column: str, clash: str) -> Unclear:
        return Unclear(
            f"{self.name}, column '{column}': {clash}. Say which count with dataset.value_labels=true "
            "(the labels) or dataset.value_labels=false (the stored codes).",
            Proposal(
                "value_labels", OPEN, f"true to read labels, false for stored codes? In {column}, {clash}"
            ),
        )
