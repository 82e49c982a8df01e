"""Several studies in one data set, and weights under which they count alike."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.menus import Menus

_Data = TypeVar("_Data")
_TRIALS_A_STUDY = 1000.0  # Against a prior, every study is worth this many trials.


@dataclasses.dataclass(frozen=True, eq=False)
class Studies(Generic[_Data]):
    """Each study's own data, family and credit, by name. `of_row` numbers them in the order of `members`."""

    members: Mapping[str, _Data]
    families: Mapping[str, str]
    credits: Mapping[str, str]
    of_row: Array

    @property
    def family_of_row(self) -> Array:
        return np.asarray(
            pd.factorize(np.array([self.families[name] for name in self.members]))[0][self.of_row]
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Membership:
    """For each row of a task, the numbers of its study and family, and its trials (NaN where not counted)."""

    study: Array
    family: Array
    trials: Array


def balanced(counts: Array, study: Array) -> Array:
    """Counts scaled so that every study has the same total."""
    return np.asarray(counts / np.bincount(study, counts)[study] * _TRIALS_A_STUDY)


class DrawnRows(NamedTuple):
    rows: Array  # Each row appears only once.
    times: Array  # This says how often each row was drawn.


def evenly_drawn(weights: Array, size: int) -> DrawnRows:
    """A systematic sample in proportion to the weights."""
    marks = (np.arange(size) + 0.5) / size * weights.sum()
    rows, times = np.unique(np.searchsorted(np.cumsum(weights), marks), return_counts=True)
    return DrawnRows(rows, times)


def stacked(parts: Sequence[Menus]) -> Menus:
    """The lotteries of one set of menus after another."""
    starts = np.cumsum([0, *map(len, parts)])
    outcomes = [part.to_outcomes() for part in parts]
    menu = np.concatenate([each.menu + start for each, start in zip(outcomes, starts, strict=False)])
    option = np.concatenate([each.option for each in outcomes])
    payoff = np.concatenate([each.payoff for each in outcomes])
    chance = np.concatenate([each.probability for each in outcomes])
    return Menus.from_outcomes(menu, option, payoff, chance, options=max(part.options for part in parts))
