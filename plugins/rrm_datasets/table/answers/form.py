"""What a way of giving answers gets, and what it must provide."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.catalogue import Catalogue
from rrm_datasets.table.layouts.layout import Groups, Layout
from rrm_datasets.table.settings import Settings

NO_ANSWER, INDIFFERENT = -1, -3  # These codes stand in place of an option's position.


@dataclasses.dataclass(frozen=True)
class Form:
    """The sheet with the answers. Its menus, and so `layout`, may be those of a `catalogue`.

    `groups` is set if this very sheet has several rows a menu. `questions` are its columns that are named
    after menus, each with its place in the catalogue.
    """

    sheet: Sheet
    layout: Layout
    settings: Settings
    groups: Groups | None = None
    catalogue: Catalogue | None = None
    questions: dict[str, int] = dataclasses.field(default_factory=dict)

    @property
    def automatic(self) -> bool:
        """Whether the user has left it to us to find the answers."""
        settings = self.settings
        return not (settings.choice or settings.chosen or settings.rates or settings.counts)


@dataclasses.dataclass
class Answers:
    """An entry for each answer that was given, with the row that it stands in.

    Single trials have `choice`, and aggregates have `rates`. Either may have `counts`, the number of choices
    that an entry stands for, and `weights`. `heeded` are the settings that the reading went by.
    """

    rows: rrm.Array
    skipped: int
    words: str
    choice: rrm.Array | None = None
    rates: rrm.Array | None = None
    counts: rrm.Array | None = None
    weights: rrm.Array | None = None
    subject: pd.Categorical | None = None
    column: str | None = None
    blank: rrm.Array | None = None  # This marks the options whose rates or counts were left empty.
    # These are places in the catalogue, for answers whose row does not say which menu they belong to.
    menus: rrm.Array | None = None
    heeded: Sequence[str] = ()

    def only(self, entries: rrm.Array) -> Answers:
        kept: dict[str, Any] = {
            name: each for name, each in vars(self).items() if isinstance(each, np.ndarray | pd.Categorical)
        }
        return dataclasses.replace(self, **{name: each[entries] for name, each in kept.items()})


@dataclasses.dataclass(frozen=True)
class Reader:
    """The first by `rank` that returns answers decides."""

    rank: int
    read: Callable[[Form], Answers | None]


def trials(
    picks: rrm.Array, groups: Groups | None, words: str, column: str, heeded: Sequence[str] = ()
) -> Answers:
    """From each menu shown's chosen option."""
    rows = np.flatnonzero(picks != NO_ANSWER)
    skipped = len(picks) - len(rows)
    return Answers(
        groups.first[rows] if groups else rows, skipped, words, picks[rows], column=column, heeded=heeded
    )
