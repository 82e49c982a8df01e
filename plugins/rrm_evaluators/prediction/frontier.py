"""Completeness and restrictiveness: how much a model captures, and how little noise it can fit."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import Entrant, noise_floor
from rrm_evaluators.shared.scrambling import offer_patterns, shuffle_within
from rrm_evaluators.shared.summaries import named_model, over_splits, some_models


@dataclasses.dataclass(frozen=True, eq=False)
class Position:
    """One model's completeness, NaN where undefined, and its restrictiveness on each split."""

    model: Entrant
    completeness: float
    completeness_se: float
    against_noise_floor: float
    restrictiveness: rrm.Array
    chooses_its_ridge: bool


@dataclasses.dataclass(frozen=True, eq=False)
class Positions:
    """The models between a baseline and a benchmark. `gap` is the first's MSE minus the second's."""

    models: tuple[Position, ...]
    baseline: Entrant
    benchmark: Entrant
    gap: float
    permutations: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Frontier(Analysis[Positions]):
    """Completeness between a baseline and a benchmark, and restrictiveness on permuted targets.

    `models` limits it to some of the study's models.
    """

    name: str = "frontier"
    baseline: str = "neural_eu"
    benchmark: str = "mot"
    permutations: int = 10
    models: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.require(self.permutations > 0, "permutations", "positive")

    def compute(self, study: rrm.Study) -> Positions:
        models = some_models(study, self.models)
        baseline, benchmark = (named_model(study, name) for name in (self.baseline, self.benchmark))
        worst, best = (study.cross_validate(model).mse for model in (baseline, benchmark))
        gap, floor = worst.mean() - best.mean(), noise_floor(study.data)
        reducible_error = np.nan if floor is None else worst.mean() - floor

        def position(model: rrm.Model) -> Position:
            gain, selected = over_splits(worst - study.cross_validate(model).mse), study.select(model)
            return Position(
                model=Entrant.of(study, model),
                completeness=gain["mean"] / gap if gap > 0 else np.nan,
                completeness_se=gain["se"] / gap if gap > 0 else np.nan,
                against_noise_floor=gain["mean"] / reducible_error if reducible_error > 0 else np.nan,
                restrictiveness=self._restrictiveness(study, selected),
                chooses_its_ridge=selected.settings.get("ridge") == "cv",
            )

        ends = Entrant.of(study, baseline), Entrant.of(study, benchmark)
        return Positions(tuple(map(position, models)), *ends, gap, self.permutations)

    def _restrictiveness(self, study: rrm.Study, model: rrm.Model) -> rrm.Array:
        """A ratio for each split. Rates move only between menus that offer the same positions."""
        data, patterns = study.data, offer_patterns(study.data.menus)
        requests, constants = [], []
        for split in study.splits:
            rates, pattern = data.rates[split.train], patterns[split.train]
            constants.append(
                rrm.squared_errors(
                    pd.DataFrame(rates).groupby(pattern).transform("mean").to_numpy(), rates
                ).mean()
            )
            for permutation in range(self.permutations):
                rows = split.train[
                    shuffle_within(pattern, study.seed_for("permutation", split.seed, permutation))
                ]
                targets = data.rates[rows], data.counts[rows]
                requests.append(rrm.FitRequest(model, data, split.train, None, split.seed, *targets))
        errors = np.array([fit.train_mse for fit in study.fit(requests, f"{model.name}, permuted rates")])
        return np.asarray(errors.reshape(-1, self.permutations).mean(axis=1) / constants)
