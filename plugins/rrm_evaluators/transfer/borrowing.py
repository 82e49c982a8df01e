"""What a small study gains from a model fitted on a large one."""

import dataclasses
from collections.abc import Mapping

import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import errors_with_fewer_menus
from rrm_evaluators.shared.summaries import rule_model, training_menus


@dataclasses.dataclass(frozen=True, eq=False)
class ErrorsByPrior:
    """For each number of training menus (None for all), the test MSE: splits × priors, "zero" first."""

    errors: Mapping[int | None, pd.DataFrame]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Borrowing(Analysis[ErrorsByPrior]):
    """Held-out error when the ridge pulls toward zero and toward each of some `priors`, by training size."""

    name: str = "borrowing"
    priors: tuple[str, ...] = ("choices13k_mirror", "choices13k_extended")
    sizes: tuple[int, ...] = (30, 100)

    def __post_init__(self) -> None:
        self.require(min(self.sizes, default=2) > 1, "sizes", "at least 2")

    def compute(self, study: rrm.Study) -> ErrorsByPrior:
        base = rule_model(study)
        models = {"zero": base.configured(prior=None)}
        for path in self.priors:
            prior, name = rrm.load_model(path), path if path.isidentifier() else f"prior_{len(models)}"
            models[name] = base.configured(prior=prior, rules=prior.model.rules)
        sizes = [*(size for size in self.sizes if size < training_menus(study.data, study.splits[0])), None]
        by_split = [[size] * len(study.splits) for size in sizes]
        errors = {
            name: errors_with_fewer_menus(study, model, by_split, f"toward {name}")
            for name, model in models.items()
        }
        return ErrorsByPrior(
            {
                size: pd.DataFrame({name: errors[name][row] for name in models})
                for row, size in enumerate(sizes)
            }
        )
