"""Leaving one family of studies out, and scoring each study."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm

_FEWEST_TRIALS = 2  # A menu needs this many trials for its rate to say more than one choice does.


class MeanGain(NamedTuple):
    mean: float
    margin: float


@dataclasses.dataclass(frozen=True, eq=False)
class Corpus:
    """A data set's studies. `table` has each one's family, credit, sizes and noise floor.

    A study is `scored`, and counts in means, unless its menus have about one trial each.
    """

    data: rrm.ChoiceData
    members: dict[str, rrm.ChoiceData]
    of_row: rrm.Array
    table: pd.DataFrame

    @classmethod
    def of(cls, data: rrm.ChoiceData) -> "Corpus":
        if data.studies is None:
            raise rrm.ConfigError(
                f"This analysis needs several studies, and {data.name} is one. Use dataset=studies "
                "dataset.path=FOLDER."
            )
        members = dict(data.studies.members)
        table = pd.DataFrame([_facts(each) for each in members.values()], pd.Index(members, name="study"))
        table = table.assign(family=pd.Series(data.studies.families), credit=pd.Series(data.studies.credits))
        return cls(
            data, members, data.studies.of_row, table.assign(scored=table["scored"] | ~table["scored"].any())
        )

    @property
    def families(self) -> list[str]:
        return list(self.table["family"].unique())

    def rows_of(self, family: str) -> rrm.Array:
        return np.flatnonzero((self.table["family"] == family).to_numpy()[self.of_row])

    def by_study(self, values: rrm.Array) -> pd.Series:
        """The mean of a value a menu, weighted by the menus' trials."""
        counts = self.data.counts
        return pd.Series(
            np.bincount(self.of_row, counts * values) / np.bincount(self.of_row, counts), self.table.index
        )

    def errors(self, predicted: rrm.Array) -> pd.Series:
        return self.by_study(rrm.squared_errors(predicted, self.data.rates))

    def mean(self, by_study: pd.Series) -> float:
        return float(by_study[self.table["scored"]].mean(skipna=False))

    def lead(self, gaps: pd.Series) -> MeanGain:
        """The mean of a gain in each study, and its 95% margin with families as the units."""
        from scipy.stats import t

        gaps = gaps[self.table["scored"][gaps.index]]
        sums = (gaps - gaps.mean()).groupby(self.table["family"][gaps.index]).sum()
        if len(sums) < 2:
            return MeanGain(float(gaps.mean()), np.nan)
        se = np.sqrt((sums**2).sum() * len(sums) / (len(sums) - 1)) / len(gaps)
        return MeanGain(float(gaps.mean()), float(se * t.ppf(0.975, len(sums) - 1)))


@dataclasses.dataclass(frozen=True, eq=False)
class LeftOut:
    """A model's fit without each family, and every menu's prediction by the fit that did not see it."""

    fits: dict[str, rrm.Fit]
    predicted: rrm.Array


def leave_families_out(study: rrm.Study, corpus: Corpus, models: Sequence[rrm.Model]) -> list[LeftOut]:
    families, data = corpus.families, corpus.data
    if len(families) < 2:
        raise rrm.TooLittleData(
            f"Leaving a family out needs two families, and {data.name} has only {families[0]}."
        )
    held = {family: corpus.rows_of(family) for family in families}
    requests = [
        rrm.FitRequest(
            model, data, np.delete(np.arange(len(data)), rows), rows, study.seed_for("family", family)
        )
        for model in models
        for family, rows in held.items()
    ]
    fits, found = iter(study.fit(requests, "without each family")), []
    for _ in models:
        own, predicted = {family: next(fits) for family in families}, np.zeros(data.rates.shape)
        for family, fit in own.items():
            predicted[held[family]] = fit.predictions
        found.append(LeftOut(own, predicted))
    return found


def _facts(study: rrm.ChoiceData) -> dict[str, float]:
    counts, counted = study.counts, study.counts_are_trials
    scored = not counted or np.average(counts, weights=counts) >= _FEWEST_TRIALS
    floor = np.nan
    if study.noise is not None:
        floor = np.average(study.noise, weights=counts)
    elif counted and scored:
        variance = (study.rates * (1 - study.rates)).sum(axis=1) / 2 / np.maximum(counts - 1, 1e-9)
        floor = np.average(variance, weights=counts * (counts > 1))
    trials = counts.sum() if counted else np.nan
    return {
        "menus": len(study),
        "trials": trials,
        "subjects": study.subjects,
        "floor": floor,
        "scored": scored,
    }
