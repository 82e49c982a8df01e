"""The whole analysis of a lab study: weights, their use, a contest with rivals, and a check of the fit."""

import dataclasses

import rrm
from rrm_evaluators.lab.checks import PredictiveCheck, predictive_check
from rrm_evaluators.lab.rivals import Contest, contest, fold_requests
from rrm_evaluators.lab.use import Use, rule_use
from rrm_evaluators.lab.weights import PosteriorWeights, posterior_weights
from rrm_evaluators.shared.analysis import Analysis


@dataclasses.dataclass(frozen=True, eq=False)
class LabFindings:
    """The fit on all menus, and a record for each part of the report."""

    data: rrm.ChoiceData
    fit: rrm.FittedRuleModel
    weights: PosteriorWeights
    uses: tuple[Use, ...]
    contest: Contest
    check: PredictiveCheck


@dataclasses.dataclass(frozen=True, kw_only=True)
class Lab(Analysis[LabFindings]):
    """Which rules carry a study's choices, whether they beat the rivals, and what its menus cannot tell.

    The fit on each fold takes `fold_draws` draws, since it needs only the posterior's mean.
    """

    name: str = "lab"
    fold_draws: int = 100
    worst: int = 10

    def __post_init__(self) -> None:
        self.require(self.fold_draws >= 40, "fold_draws", "at least 40")
        self.require(self.worst > 0, "worst", "positive")

    def compute(self, study: rrm.Study) -> LabFindings:
        model, data = study.rule_model, study.data
        if model.optimizer != "hmc" or not model.specification.gate.impartial:
            raise rrm.ConfigError(
                f"The evaluator 'lab' needs a sampled model with an impartial gate, which '{model.name}' is "
                "not. Put rule_gating_lab first in models=[...], and leave its gate as it is."
            )
        brief = model.configured(draws=self.fold_draws, people=False)
        # One batch, so that the folds run beside the long fit and the progress bar covers them all.
        whole = rrm.FitRequest(model, data, seed=study.seed_for("all rows"))
        fit = study.as_rule_model(study.fit([whole, *fold_requests(study, brief)], "sampling")[0])
        weights = posterior_weights(fit, data)
        return LabFindings(
            data=data,
            fit=fit,
            weights=weights,
            uses=rule_use(fit, data, weights),
            contest=contest(study, brief),
            check=predictive_check(fit, data, self.worst, study.seed_for("predictive check")),
        )
