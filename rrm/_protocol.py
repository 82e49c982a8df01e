"""How the menus are split for cross-validation."""

import dataclasses
from typing import Literal

import numpy as np

from rrm._arrays import Array
from rrm._data.choices import ChoiceData
from rrm._engine.requests import derive_seed
from rrm._errors import TooLittleData
from rrm._plugins.component import Component

_FEWEST_MENUS = 4


@dataclasses.dataclass(frozen=True, eq=False)
class Split:
    """One division of the data's rows for cross-validation.

    Attributes
    ----------
    train, test : numpy.ndarray
        The rows to fit, and the rows to score.
    subtrain, validation : numpy.ndarray
        A division of `train`, on which a learning rate is selected.
    seed : int
        For the fits of this split.

    Examples
    --------
    >>> split = rrm.Protocol().split(rrm.load_dataset("synthetic", menus=40), seed=0)[0]
    >>> len(split.train), len(split.test)
    (36, 4)
    """

    train: Array
    test: Array
    subtrain: Array
    validation: Array
    seed: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Protocol(Component):
    """How models are cross-validated. The defaults are the paper's.

    Parameters
    ----------
    splits : int
        The number of random divisions into training and test menus.
    folds : bool
        Whether the splits' test rows partition the menus instead.
    test_fraction : float
        The share of the menus that a random split holds out.
    validation_fraction : float
        The share of the training menus on which a learning rate is selected.
    learning_rates : float or tuple of float
        The candidates.
    select_on : {"validation", "test"}
        The rows that select among them. "test" makes the reported error optimistic.
    bootstrap : int, optional
        The number of resamples for intervals. By default twice the splits, and at least 10.

    Examples
    --------
    >>> rrm.Protocol(splits=5, folds=True).resamples
    10
    """

    name: str = "protocol"
    splits: int = 50
    folds: bool = False
    test_fraction: float = 0.1
    validation_fraction: float = 0.2
    learning_rates: tuple[float, ...] | float = (0.001, 0.01, 0.1)
    select_on: Literal["validation", "test"] = "validation"
    bootstrap: int | None = None
    _kind = "section"

    def __post_init__(self) -> None:
        self.require(self.splits >= 1 + self.folds, "splits", "at least 1, or 2 with folds")
        self.require(0 < self.test_fraction < 1, "test_fraction", "between 0 and 1")
        self.require(0 < self.validation_fraction < 1, "validation_fraction", "between 0 and 1")
        self.require(min(self.grid, default=0) > 0, "learning_rates", "one or more positive numbers")
        self.require(self.select_on in ("validation", "test"), "select_on", "validation or test")
        self.require(self.resamples == 0 or self.resamples > 1, "bootstrap", "0 or at least 2")

    @property
    def grid(self) -> tuple[float, ...]:
        """The distinct learning rates."""
        return tuple(dict.fromkeys(np.atleast_1d(self.learning_rates).tolist()))

    @property
    def resamples(self) -> int:
        """The number of bootstrap resamples, with the default worked out."""
        return max(10, 2 * self.splits) if self.bootstrap is None else self.bootstrap

    def split(self, data: ChoiceData, seed: int) -> list[Split]:
        """Divide the data. Menus with the same options stay together.

        Parameters
        ----------
        data : ChoiceData
            It needs at least four different menus.
        seed : int
            With one seed, split k is the same however many are asked for, unless they are folds.

        Returns
        -------
        list of Split
            One for each split.

        Examples
        --------
        >>> splits = rrm.Protocol(splits=4, folds=True).split(rrm.load_dataset("synthetic", menus=40), seed=0)
        >>> [len(split.test) for split in splits]
        [10, 10, 10, 10]
        """
        group = data.groups
        count = int(group.max()) + 1
        if count < _FEWEST_MENUS:
            raise TooLittleData(
                f"Cross-validation needs at least {_FEWEST_MENUS} different menus; {data.name} has {count}."
            )

        def rows(chosen: Array) -> Array:
            return np.flatnonzero(np.isin(group, chosen, kind="table")).astype(np.int32)

        def share(fraction: float, of: int, most: int) -> int:
            return min(max(1, round(fraction * of)), most)

        splits = []
        number = min(self.splits, count) if self.folds else self.splits
        fold = np.random.default_rng(derive_seed(seed, "folds")).permutation(count) % number
        for index in range(number):
            own = derive_seed(seed, "split", index)
            order = np.random.default_rng(own).permutation(count)
            held = np.arange(count) < share(self.test_fraction, count, count - 2)
            held = fold[order] == index if self.folds else held
            train = order[~held]
            cut = share(self.validation_fraction, len(train), len(train) - 1)
            splits.append(Split(rows(train), rows(order[held]), rows(train[cut:]), rows(train[:cut]), own))
        return splits
