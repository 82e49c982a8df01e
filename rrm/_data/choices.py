"""What people chose from a set of menus."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any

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
    """Single choices: the menu's row, the option's index, and who chose (None if not recorded).

    `columns` say more of each trial, such as its condition. A model sees only those that it asks for.
    """

    menu: Array
    choice: Array
    subject: pd.Categorical | None
    columns: Mapping[str, pd.Categorical] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ChoiceData(Displayed):
    """Menus and their choice rates. Build it with `from_rates`, `from_trials` or `without_choices`.

    `counts` weighs the menus. It is a number of trials only where `counts_are_trials` says so;
    otherwise `total_trials` may say how many there were in all.
    `noise` is the sampling variance of each menu's rates, on the scale of the MSE, where it is known.
    `sources` maps each file read to its SHA-256, and `notes` and `warnings` say how it was read.
    `credits` are sentences on whose data it is, which a report that uses it repeats.
    Data built by `from_studies` has `studies`, which count alike in a fit.
    `truth` is subjects × rules of true weights, where `simulate_people` made the data.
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
        **details: Any,
    ) -> ChoiceData:
        """From rates of menus × options. `counts` are taken as trials unless `details` say otherwise.

        With `merge`, menus of equal content become one, with their rates averaged by count.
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
        **details: Any,
    ) -> ChoiceData:
        """From the option index chosen in each trial. Menus of equal content become one.

        Trial t saw `menus[t]`, or `menus[menu[t]]` where `menu` is given. Each of the `columns` has a label
        or a number for each trial, by which groups can be compared.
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
        return cls.from_rates(menus, rates, counts, trials=trials, **details)

    @classmethod
    def from_studies(
        cls,
        studies: Mapping[str, ChoiceData],
        families: Mapping[str, str] | None = None,
        credits: Mapping[str, str] | None = None,
        **details: Any,
    ) -> ChoiceData:
        """Several studies of lotteries, by name. One that `families` lacks is a family of its own."""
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
        facts: dict[str, Any] = {
            "name": "studies",
            "counts_are_trials": all(part.counts_are_trials for part in parts),
            "simulated": any(part.simulated for part in parts),
            "skipped_rows": sum(part.skipped_rows for part in parts),
            "sources": {file: checksum for part in parts for file, checksum in part.sources.items()},
        }
        own_credits = tuple(line for part in parts for line in part.credits)
        counts = np.concatenate([part.counts for part in parts])
        return cls.from_rates(menus, rates, counts, studies=record, credits=own_credits, **(facts | details))

    @classmethod
    def without_choices(cls, menus: Menus, **details: Any) -> ChoiceData:
        """Menus to predict. They keep their order and are not merged."""
        return cls(menus, None, np.ones(len(menus)), **details)

    @property
    def has_choices(self) -> bool:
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
        """The data of some distinct menus, with their trials."""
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
            truth=None,  # weights are means over all of the menus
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


def _distinct(menus: Menus) -> tuple[Menus, Array]:
    row = menus.identities()
    return menus[np.unique(row, return_index=True)[1]], row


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
