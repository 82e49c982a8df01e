"""What a layout must provide."""

import abc
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.options import Option
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True)
class Placement:
    """Where the numbers of some menus stand in a sheet.

    Each part is an option's columns, and for each row its lottery (menu × options + position) or -1.
    `first` is each menu's first row.
    """

    sheet: Sheet
    parts: Sequence[tuple[Option, rrm.Array]]
    first: rrm.Array
    options: int


@dataclasses.dataclass(frozen=True)
class Groups:
    """For menus of several rows: each row's group (`shown`) and `position`, and each group's `first`."""

    first: rrm.Array
    shown: rrm.Array
    position: rrm.Array


class Located(NamedTuple):
    menus: Placement | rrm.Menus
    menu_of_row: rrm.Array


class Layout(abc.ABC):
    """How a sheet describes menus. `labels` name the positions, and `words` says which columns are read.

    The later stages read `sheet`, which a layout may have reshaped. `usual_choice` is a column of
    choices, with its codes, to read where the sheet has no other answers. `heeded` are settings.
    """

    sheet: Sheet
    labels: list[str]
    words: str
    heeded: Sequence[str] = ()
    groups: Groups | None = None
    usual_choice: tuple[str, tuple[Any, ...]] | None = None

    @abc.abstractmethod
    def locate(self, rows: rrm.Array, remarks: Remarks) -> Located:
        """Where menus stand (or the menus, if cells hold no plain payoffs), and each row's menu."""

    def doubts(self) -> list[str]:
        """Warnings that must wait until it is known which columns went unused."""
        return []


@dataclasses.dataclass(frozen=True)
class Recogniser:
    """The first by `rank` that returns a layout decides. It gets the columns that key a table of menus.

    What the user has spelled out ranks below 100, and what is guessed from the columns above.
    """

    rank: int
    recognise: Callable[[Sheet, Settings, list[str]], Layout | None]


class FoundColumn(NamedTuple):
    sheet: Sheet
    name: str


@dataclasses.dataclass(frozen=True)
class Entries:
    """Where each answer stands: its row of `sheet`, and that of `described` which has its menu."""

    sheet: Sheet
    rows: rrm.Array
    groups: Groups | None
    described: Sheet
    menu_rows: rrm.Array

    def column(self, name: str, setting: str) -> FoundColumn:
        """A sheet with a row an answer that has a column of either table, and the column's name there."""
        if not self.sheet.find(name) and (column := self.described.find(name)):
            return FoundColumn(self.described.take(self.menu_rows, [column]), column)
        column = self.sheet.column(name, setting)
        if self.groups:
            same_within(self.sheet, self.groups, column, np.asarray(self.sheet.labels(column).codes))
        return FoundColumn(self.sheet.take(self.rows, [column]), column)


def same_within(sheet: Sheet, groups: Groups | None, column: str, values: rrm.Array) -> rrm.Array:
    """In a long table, one value for each menu shown, on which its rows must agree."""
    if groups is None:
        return values
    sheet.refuse(
        values != values[groups.first][groups.shown], column, "{} differs from the first row of this menu."
    )
    return np.asarray(values[groups.first])
