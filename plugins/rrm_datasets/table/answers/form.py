"""What a way of giving answers gets, and what it must provide."""

import dataclasses
from collections.abc import Callable

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.layout import Groups, Layout
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True)
class Form:
    """The sheet with the answers. Its menus, and so `layout`, may be another table's.

    `groups` is set if this very sheet has several rows a menu. `questions` are its columns that are named
    after menus, each with its row in the table of menus.
    """

    sheet: Sheet
    layout: Layout
    settings: Settings
    groups: Groups | None = None
    questions: dict[str, int] = dataclasses.field(default_factory=dict)

    @property
    def automatic(self) -> bool:
        """Whether the user has left it to us to find the answers."""
        settings = self.settings
        return not (settings.choice or settings.chosen or settings.rates or settings.counts)


@dataclasses.dataclass
class Answers:
    """An entry for each answer that was given, with the row that it stands in.

    Single trials have `choice`, and aggregates have `rates` and perhaps `counts`.
    """

    rows: rrm.Array
    skipped: int
    words: str
    choice: rrm.Array | None = None
    rates: rrm.Array | None = None
    counts: rrm.Array | None = None
    subject: pd.Categorical | None = None
    column: str | None = None
    blank: rrm.Array | None = None  # which options' rates or counts were left empty
    menu_rows: rrm.Array | None = None  # rows of the table of menus, where the column says which


@dataclasses.dataclass(frozen=True)
class Reader:
    """The first by `rank` that returns answers decides."""

    rank: int
    read: Callable[[Form], Answers | None]


def trials(picks: rrm.Array, groups: Groups | None, words: str, column: str) -> Answers:
    """From each menu shown's chosen option, or -1 for none."""
    rows = np.flatnonzero(picks >= 0)
    return Answers(
        groups.first[rows] if groups else rows,
        len(picks) - len(rows),
        words,
        choice=picks[rows],
        column=column,
    )
