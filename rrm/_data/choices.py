"""What people chose from a set of menus."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, TypedDict, Unpack, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rrm._arrays import Array
from rrm._data.menus import Menus, content_order
from rrm._data.studies import Studies, stacked
from rrm._display import Displayed
from rrm._errors import DataError, unknown


@dataclasses.dataclass(frozen=True, eq=False)
class Trials(Displayed):
    """Single choices, as `ChoiceData.trials` holds them. Each attribute has an entry for each trial.

    Attributes
    ----------
    menu : numpy.ndarray
        The row of the menu that was shown.
    choice : numpy.ndarray
        The index of the option that was chosen.
    subject : pandas.Categorical or None
        Who chose, if that was recorded.
    columns : mapping
        Anything else about each trial, such as its condition. A model sees only the columns that it asks for.

    Examples
    --------
    >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
    >>> trials = rrm.ChoiceData.from_trials(menus, [0, 1], ["Ann", "Bo"], menu=[0, 0]).trials
    >>> trials.choice.tolist(), list(trials.subject)
    ([0, 1], ['Ann', 'Bo'])
    """

    menu: Array
    choice: Array
    subject: pd.Categorical | None
    columns: Mapping[str, pd.Categorical] = dataclasses.field(default_factory=dict)


class Details(TypedDict, total=False):
    """The optional fields of `ChoiceData`, which its constructors pass on."""

    counts_are_trials: bool
    total_trials: int
    trials: Trials | None
    noise: Array | None
    name: str
    simulated: bool
    split_by_row: bool
    skipped_rows: int
    sources: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    studies: Studies[ChoiceData] | None
    credits: tuple[str, ...]
    truth: pd.DataFrame | None


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ChoiceData(Displayed):
    """Menus, and how often each option was chosen.

    `load_dataset` returns it. To build it yourself, use `from_rates`, `from_trials`, `from_studies` or
    `without_choices`.

    Attributes
    ----------
    menus : Menus
        A row for each menu.
    rates : numpy.ndarray
        Menus × options: the share of choices that went to each option.
    counts : numpy.ndarray
        The weight of each menu.
    counts_are_trials : bool
        Whether those weights are numbers of trials.
    total_trials : int
        Where they are not, the number of trials in all, if that is known.
    trials : Trials or None
        The single choices, if they were recorded.
    noise : numpy.ndarray or None
        The sampling variance of each menu's rates, on the scale of the MSE, where it is known.
    name : str
        What reports call the data.
    simulated : bool
        Whether reports must say that the data is simulated.
    split_by_row : bool
        Whether cross-validation may separate rows with the same options, as the paper's does.
    skipped_rows : int
        How many rows of the file were left out.
    sources : mapping
        The SHA-256 of each file that was read.
    notes, warnings : tuple of str
        How the data was read, and what to check.
    studies : record or None
        For data of several studies: their `members`, `families` and `credits`, and the study `of_row`.
    credits : tuple of str
        Whose data it is. A report that uses it repeats these sentences.
    truth : pandas.DataFrame or None
        Subjects × rules of true weights, where `simulate_people` made the data.

    Examples
    --------
    >>> data = rrm.load_dataset("synthetic", menus=40)
    >>> len(data), data.rates.shape, data.simulated
    (40, (40, 2), True)
    """

    menus: Menus
    _rates: Array | None
    counts: Array
    _: dataclasses.KW_ONLY
    counts_are_trials: bool = False
    total_trials: int = 0
    trials: Trials | None = None
    noise: Array | None = None
    name: str = "data"
    simulated: bool = False
    split_by_row: bool = False
    skipped_rows: int = 0
    sources: Mapping[str, str] = dataclasses.field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    studies: Studies[ChoiceData] | None = None
    credits: tuple[str, ...] = ()
    truth: pd.DataFrame | None = None

    @classmethod
    def from_rates(
        cls,
        menus: Menus,
        rates: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        merge: bool = False,
        **details: Unpack[Details],
    ) -> ChoiceData:
        """Make data from the share of choices that went to each option.

        Parameters
        ----------
        menus : Menus
            The menus.
        rates : array_like
            Menus × options. Each row sums to 1.
        counts : array_like, optional
            Each menu's number of trials, or its weight with ``counts_are_trials=False``.
        merge : bool
            Whether menus of equal content become one, with their rates averaged by count.
        **details
            Any other attribute of `ChoiceData`, such as `name` or `simulated`.

        Returns
        -------
        ChoiceData
            It has no single trials.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> rrm.ChoiceData.from_rates(menus, [[0.3, 0.7]], counts=[20]).rates
        array([[0.3, 0.7]])
        """
        shares = _valid_rates(menus, np.array(rates, float))
        weights = np.ones(len(menus)) if counts is None else np.array(counts, float)
        if weights.shape != (len(menus),) or not ((weights > 0) & np.isfinite(weights)).all():
            raise DataError(f"counts must be {len(menus)} positive numbers, one a menu.")
        if merge:
            menus, row = _distinct(menus)
            totals = np.stack([np.bincount(row, weights * column) for column in shares.T], axis=1)
            weights = np.bincount(row, weights)
            shares = totals / weights[:, None]
        details.setdefault("counts_are_trials", counts is not None)
        if details["counts_are_trials"] and (weights > 1).all():
            details.setdefault("noise", (shares * (1 - shares)).sum(axis=1) / 2 / (weights - 1))
        shares.setflags(write=False)
        weights.setflags(write=False)
        return cls(menus, shares, weights, **details)

    @classmethod
    def from_trials(
        cls,
        menus: Menus,
        choices: ArrayLike,
        subjects: ArrayLike | None = None,
        *,
        menu: ArrayLike | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        **details: Unpack[Details],
    ) -> ChoiceData:
        """Make data from single choices. Menus of equal content become one.

        Parameters
        ----------
        menus : Menus
            The menu of each trial, or the distinct menus if `menu` is given.
        choices : array_like
            The index of the option chosen in each trial.
        subjects : array_like, optional
            Who chose in each trial.
        menu : array_like, optional
            The row of `menus` that each trial showed.
        columns : mapping, optional
            By name, a label or a number for each trial, by which groups can be compared.
        **details
            Any other attribute of `ChoiceData`, such as `name` or `simulated`.

        Returns
        -------
        ChoiceData
            With both the trials and their rates.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> rrm.ChoiceData.from_trials(menus, [0, 1, 1, 1], menu=[0, 0, 0, 0]).rates
        array([[0.25, 0.75]])
        """
        choice = np.asarray(choices)
        seen = np.arange(len(menus)) if menu is None else np.asarray(menu, np.int64)
        if choice.shape != seen.shape or (subjects is not None and np.shape(subjects) != seen.shape):
            raise DataError(f"There must be one choice, and one subject, for each of the {seen.size} trials.")
        if seen.size == 0 or seen.min() < 0 or seen.max() >= len(menus):
            raise DataError(f"There must be trials, each pointing at one of the {len(menus)} menus.")
        bad = ~np.isin(choice, np.arange(menus.options))
        if not bad.any():
            choice = choice.astype(np.int8)
            bad = ~menus.available[seen, choice]
        if bad.any():
            at = bad.argmax()
            raise DataError(f"Trial {at} has the choice {choice[at]}, not the index of an option on offer.")
        subject = None if subjects is None else pd.Categorical(subjects).remove_unused_categories()
        if subject is not None and subject.isna().any():
            raise DataError(f"Trial {subject.isna().argmax()} has no subject.")
        for name, values in (columns or {}).items():
            if np.shape(values) != seen.shape:
                raise DataError(f"The column '{name}' needs one value for each of the {seen.size} trials.")
        kept = {name: pd.Categorical(values) for name, values in (columns or {}).items()}

        seen, used = pd.factorize(seen)
        menus, row = _distinct(menus[used])
        trials = Trials(row[seen], choice, subject, kept)
        tally = count_choices(trials, menus.available.shape)
        counts = tally.sum(axis=1)
        rates = tally / counts[:, None]
        if subject is not None:
            details.setdefault("noise", _noise_between_subjects(trials, subject, rates, counts))
        details["trials"] = trials
        return cls.from_rates(menus, rates, counts, **details)

    @classmethod
    def from_studies(
        cls,
        studies: Mapping[str, ChoiceData],
        families: Mapping[str, str] | None = None,
        credits: Mapping[str, str] | None = None,
        **details: object,
    ) -> ChoiceData:
        """Join several studies of lotteries, which then count alike in a fit.

        Parameters
        ----------
        studies : mapping
            Each study's data, by its name.
        families : mapping, optional
            Each study's family, such as its laboratory. One that has none is a family of its own.
        credits : mapping, optional
            Each study's authors.
        **details
            Any other attribute of `ChoiceData`, such as `name` or `simulated`.

        Returns
        -------
        ChoiceData
            The studies' rows, one study after another.

        Examples
        --------
        >>> first, second = (rrm.load_dataset("synthetic", menus=20, seed=seed) for seed in (1, 2))
        >>> len(rrm.ChoiceData.from_studies({"first": first, "second": second}))
        40
        """
        parts, families, credits = list(studies.values()), families or {}, credits or {}
        if not parts:
            raise DataError("There are no studies.")
        for name in (families.keys() | credits.keys()) - studies.keys():
            raise unknown("study", name, studies)
        for name, part in studies.items():
            if not part.menus.are_lotteries or part.menus.attributes or part.menus.covariates or part.studies:
                raise DataError(
                    f"The study '{name}' cannot be pooled: it must be one study of lotteries, with no "
                    "attributes or covariates."
                )
        menus = stacked([part.menus for part in parts])
        rates = np.vstack([np.pad(p.rates, ((0, 0), (0, menus.options - p.menus.options))) for p in parts])
        record = Studies(
            dict(studies),
            {name: families.get(name) or name for name in studies},
            {name: credits.get(name, "") for name in studies},
            np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
        )
        facts = {
            "name": "studies",
            "counts_are_trials": all(part.counts_are_trials for part in parts),
            "simulated": any(part.simulated for part in parts),
            "skipped_rows": sum(part.skipped_rows for part in parts),
            "sources": {file: checksum for part in parts for file, checksum in part.sources.items()},
        }
        own_credits = tuple(line for part in parts for line in part.credits)
        counts = np.concatenate([part.counts for part in parts])
        merged = cast(Details, facts | details | {"studies": record, "credits": own_credits})
        return cls.from_rates(menus, rates, counts, **merged)

    @classmethod
    def without_choices(cls, menus: Menus, **details: Unpack[Details]) -> ChoiceData:
        """Make data of menus that are only to be predicted.

        Parameters
        ----------
        menus : Menus
            They keep their order, and are not merged.
        **details
            Any other attribute of `ChoiceData`, such as `name` or `simulated`.

        Returns
        -------
        ChoiceData
            It cannot be fitted.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> rrm.ChoiceData.without_choices(menus).has_choices
        False
        """
        return cls(menus, None, np.ones(len(menus)), **details)

    @property
    def has_choices(self) -> bool:
        """Whether there are choices to fit, and not menus alone."""
        return self._rates is not None

    @property
    def rates(self) -> Array:
        """The share of choices that went to each option: menus × options."""
        if self._rates is None:
            hints = [each for each in self.warnings if "dataset." in each]
            raise DataError(
                f"'{self.name}' holds menus but no choices, so it can be predicted but not fitted. "
                + (" ".join(hints) or "For a table, name the column of choices with dataset.choice=COLUMN.")
            )
        return self._rates

    @property
    def subjects(self) -> int:
        """The number of subjects, or 0 where they are not recorded."""
        if self.studies:
            return sum(member.subjects for member in self.studies.members.values())
        subject = self.trials.subject if self.trials else None
        return 0 if subject is None else len(subject.categories)

    def __len__(self) -> int:
        return len(self.menus)

    def __repr__(self) -> str:
        parts = [f"{len(self.studies.members):,} studies"] if self.studies else []
        parts += [f"{self.distinct_menus:,} menus"]
        parts += [f"{len(self):,} rows with the covariates"] if self.distinct_menus < len(self) else []
        parts += [f"{self.counts.sum():,.0f} trials"] if self.counts_are_trials else []
        parts += [f"{self.subjects:,} subjects"] if self.subjects else []
        return f"{self.name}{' (SIMULATED)' if self.simulated else ''}: {', '.join(parts)}"

    def subset(self, rows: ArrayLike) -> ChoiceData:
        """The data of some of the menus.

        Parameters
        ----------
        rows : array_like
            A mask, or row numbers that do not repeat.

        Returns
        -------
        ChoiceData
            Those menus, with their trials.

        Examples
        --------
        >>> len(rrm.load_dataset("synthetic", menus=40).subset([0, 5, 7]))
        3
        """
        index = np.arange(len(self))[np.asarray(rows)]
        trials = self.trials
        if trials is not None:
            moved = np.full(len(self), -1)
            moved[index] = np.arange(len(index))
            keep = moved[trials.menu] >= 0
            subject = None if trials.subject is None else trials.subject[keep].remove_unused_categories()
            columns = {name: values[keep] for name, values in trials.columns.items()}
            trials = Trials(moved[trials.menu[keep]], trials.choice[keep], subject, columns)
        return dataclasses.replace(
            self,
            menus=self.menus[index],
            _rates=None if self._rates is None else self._rates[index],
            counts=self.counts[index],
            total_trials=round(self.total_trials * self.counts[index].sum() / self.counts.sum()),
            trials=trials,
            noise=None if self.noise is None else self.noise[index],
            studies=self.studies and _some_of(self.studies, index),
            truth=None,  # True weights are means over all of the menus, so they do not hold for some.
        )

    @cached_property
    def groups(self) -> Array:
        """A number for each row, shared by rows with the same options in any order and under any covariates.

        No split separates a group, or a model would be tested on a menu that it was trained on.
        """
        if self.split_by_row:
            return np.arange(len(self))
        return self.menus.reordered(content_order(self.menus)).identities(covariates=False)

    @cached_property
    def distinct_menus(self) -> int:
        """The number of rows, not counting those that differ in covariates alone."""
        return int(self.menus.identities(covariates=False).max()) + 1 if self.menus.covariates else len(self)


def count_choices(trials: Trials, shape: tuple[int, ...], weights: Array | None = None) -> Array:
    """How often each option of each menu was chosen."""
    cell = trials.menu * shape[1] + trials.choice
    return np.bincount(cell, weights, minlength=shape[0] * shape[1]).reshape(shape).astype(float)


def _some_of(studies: Studies[ChoiceData], index: Array) -> Studies[ChoiceData]:
    within = pd.Series(studies.of_row).groupby(studies.of_row).cumcount().to_numpy()[index]
    numbers, of_row = np.unique(studies.of_row[index], return_inverse=True)
    names = [list(studies.members)[number] for number in numbers]
    members = {name: studies.members[name].subset(within[of_row == at]) for at, name in enumerate(names)}
    families, credits = ({name: each[name] for name in names} for each in (studies.families, studies.credits))
    return Studies(members, families, credits, of_row)


class _DistinctMenus(NamedTuple):
    menus: Menus
    of_row: Array


def _distinct(menus: Menus) -> _DistinctMenus:
    row = menus.identities()
    return _DistinctMenus(menus[np.unique(row, return_index=True)[1]], row)


def _valid_rates(menus: Menus, rates: Array) -> Array:
    if rates.shape != menus.available.shape:
        raise DataError(f"rates must have the shape {menus.available.shape}, not {rates.shape}.")
    bad = ~((rates >= -1e-9) & (rates <= menus.available + 1e-9)).all(axis=1)
    bad |= ~(np.abs(rates.sum(axis=1) - 1) <= 1e-6)
    if bad.any():
        raise DataError(
            f"Menu {bad.argmax()} (counted from 0) has the rates {rates[bad.argmax()].tolist()}. "
            "They must lie between 0 and 1 and sum to 1 over the options on offer."
        )
    return np.asarray(np.clip(rates, 0, 1))


def _noise_between_subjects(
    trials: Trials, subject: pd.Categorical, rates: Array, counts: Array
) -> Array | None:
    """The cluster-robust variance of the rates: one person's repeated choices are not independent."""
    people = len(subject.categories)
    cell, cells = pd.factorize(trials.menu * people + subject.codes)
    menu = cells // people
    clusters = np.bincount(menu)
    if (clusters < 2).any():
        return None
    tally = count_choices(Trials(cell, trials.choice, None), (len(cells), rates.shape[1]))
    squares = ((tally - tally.sum(axis=1, keepdims=True) * rates[menu]) ** 2).sum(axis=1) / 2
    return np.asarray(np.bincount(menu, squares) / counts**2 * clusters / (clusters - 1))
