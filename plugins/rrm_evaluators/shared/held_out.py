"""Records of a model's error on the splits, and of its lead over another."""

import dataclasses
from collections.abc import Sequence

import numpy as np

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.summaries import (
    different_menus,
    error_over_splits,
    label,
    over_splits,
    some_training_rows,
)


@dataclasses.dataclass(frozen=True)
class Entrant:
    """A model in a comparison. `is_paper` says that it and the data are the paper's."""

    name: str
    label: str
    is_rule_model: bool
    is_paper: bool

    @classmethod
    def of(cls, study: rrm.Study, model: rrm.Model) -> "Entrant":
        is_rule_model = isinstance(model, rrm.RandomRuleModel)
        return cls(model.name, label(model), is_rule_model, published.applies(study, model))


@dataclasses.dataclass(frozen=True, eq=False)
class HeldOut:
    """A test MSE a split, plain and weighted by the menus' counts. No learning rate is NaN."""

    mse: rrm.Array
    mse_weighted: rrm.Array
    learning_rate: float
    unconverged: int

    @classmethod
    def of(cls, scored: rrm.CrossValidation) -> "HeldOut":
        rate = scored.model.settings.get("learning_rate") or np.nan
        unconverged = sum(not fit.parameters.get("converged", True) for fit in scored.fits)
        return cls(scored.mse, scored.mse_weighted, rate, unconverged)

    @property
    def summary(self) -> dict[str, float]:
        """The mean, SD, SE, low and high of `mse`."""
        return error_over_splits(self.mse)


@dataclasses.dataclass(frozen=True, eq=False)
class Lead:
    """By how much one model's test MSE is below another's on each split, and the mean's 95% margin.

    The margin has Nadeau and Bengio's (2003) correction: splits share rows, so their plain SE is too small.
    It is NaN with one split.
    """

    by_split: rrm.Array
    margin: float

    @classmethod
    def of(cls, study: rrm.Study, own: rrm.Array, other: rrm.Array) -> "Lead":
        from scipy.stats import t

        split, count = study.splits[0], len(study.splits)
        freedom = min(count, different_menus(study.data)) - 1
        widening = (1 / count + len(split.test) / len(split.train)) ** 0.5 * t.ppf(0.975, freedom)
        return cls(other - own, float(widening * over_splits(other - own)["sd"]))

    @property
    def mean(self) -> float:
        return float(self.by_split.mean())


def noise_floor(data: rrm.ChoiceData) -> float | None:
    return None if data.noise is None else float(data.noise.mean())


def errors_with_fewer_menus(
    study: rrm.Study, model: rrm.Model, sizes: Sequence[Sequence[int | None]], purpose: str
) -> rrm.Array:
    """The test MSE for each of `sizes`, rows × splits: a number of training menus, or None for all."""
    data = study.data
    requests = [
        rrm.FitRequest(model, data, some_training_rows(data, split, menus), split.test, split.seed)
        for row in sizes
        for split, menus in zip(study.splits, row, strict=True)
    ]
    fits = zip(study.fit(requests, purpose), requests, strict=True)
    errors = [rrm.squared_errors(fit.predictions, data.rates[asked.test]).mean() for fit, asked in fits]
    return np.reshape(errors, (len(sizes), -1))
