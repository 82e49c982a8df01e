"""A saved model on new menus."""

import dataclasses

import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.scoring import Probabilities, Scores, scores


@dataclasses.dataclass(frozen=True, eq=False)
class Predictions:
    """`verdicts` and `shares` are menus × rules, and `outside_range` is menus × features.

    `known_faults` says why a menu is known to be predicted wrongly, and is else an empty text.
    There are `scores` where the data holds choices.
    """

    fit: rrm.FittedRuleModel
    menus: rrm.Menus
    probabilities: Probabilities
    verdicts: pd.DataFrame
    shares: pd.DataFrame
    outside_range: pd.DataFrame
    scores: Scores | None
    known_faults: rrm.Array


@dataclasses.dataclass(frozen=True, kw_only=True)
class Predict(Analysis[Predictions]):
    """A saved model's probabilities for the data's menus, with each rule's verdict and share."""

    name: str = "predict"
    model_path: str | None = None
    payoff_unit: float | None = None

    def compute(self, study: rrm.Study) -> Predictions:
        if self.model_path is None:
            raise rrm.ConfigError(
                "Say which model with model_path=FILE, or a shipped one such as model_path=choices13k."
            )
        fit, data = rrm.load_model(self.model_path), study.data
        fit = fit if self.payoff_unit is None else fit.in_units(self.payoff_unit)
        probabilities = Probabilities.of(fit, data.menus)
        return Predictions(
            fit=fit,
            menus=data.menus,
            probabilities=probabilities,
            verdicts=fit.verdicts(data),
            shares=fit.responsibilities(data),
            outside_range=fit.outside_range(data),
            scores=scores(probabilities.probability, data) if data.has_choices else None,
            known_faults=fit.known_faults(data),
        )
