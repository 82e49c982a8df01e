"""Test error against the amount of training data."""

import dataclasses
from collections.abc import Mapping

import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import Entrant, errors_with_fewer_menus
from rrm_evaluators.shared.summaries import some_models, training_menus


@dataclasses.dataclass(frozen=True, eq=False)
class ErrorsBySize:
    """For each model's name, its test MSE: percentages of the training menus × splits."""

    models: tuple[Entrant, ...]
    errors: Mapping[str, pd.DataFrame]


@dataclasses.dataclass(frozen=True, kw_only=True)
class LearningCurves(Analysis[ErrorsBySize]):
    """Test MSE when a model sees only part of each split's training menus. `models` limits it to some."""

    name: str = "learning_curves"
    percents: tuple[int, ...] = (10, 25, 50, 75, 100)
    models: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.require(
            bool(self.percents) and all(0 < p <= 100 for p in self.percents), "percents", "from 1 to 100"
        )

    def compute(self, study: rrm.Study) -> ErrorsBySize:
        models = some_models(study, self.models)
        whole = [training_menus(study.data, split) for split in study.splits]
        sizes = [[max(2, round(menus * percent / 100)) for menus in whole] for percent in self.percents]
        errors = {
            model.name: pd.DataFrame(
                errors_with_fewer_menus(study, study.select(model), sizes, f"{model.name}, learning curve"),
                self.percents,
            )
            for model in models
        }
        return ErrorsBySize(tuple(Entrant.of(study, model) for model in models), errors)
