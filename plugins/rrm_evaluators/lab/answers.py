"""The whole analysis of a lab study: weights, their use, a contest with rivals, and a check of the fit."""

import dataclasses

import pandas as pd

import rrm
from rrm_evaluators.lab.checks import PredictiveCheck, predictive_check
from rrm_evaluators.lab.missing import Missing, missing_rules
from rrm_evaluators.lab.rivals import Contest, Verdict, contest, fold_requests, verdict_on
from rrm_evaluators.lab.use import Use, rule_use
from rrm_evaluators.lab.weights import PosteriorWeights, posterior_weights
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.halves import (
    FEWEST_SUBJECTS,
    UnseenMenus,
    half_requests,
    rivals_with_people,
    unseen_menus,
)
from rrm_evaluators.shared.joint import Joint, at_full_strength, can_fit, earlier_fits, joint_fits, pooled


@dataclasses.dataclass(frozen=True, eq=False)
class LabFindings:
    """The fit on all menus, and a record for each part of the report.

    `unseen` is the contest on each subject's unseen menus, where subjects and a rival of theirs are modelled.
    `checks` are the chains', for every posterior that the report has stated so far.
    """

    data: rrm.ChoiceData
    fit: rrm.FittedRuleModel
    weights: PosteriorWeights
    uses: tuple[Use, ...]
    contest: Contest
    check: PredictiveCheck
    missing: Missing
    unseen: UnseenMenus | None
    joint: Joint
    checks: pd.DataFrame

    @property
    def verdict(self) -> Verdict | None:
        """Against prospect theory, if that was scored."""
        if self.joint.rival is None:
            return None
        return verdict_on(self.joint.rival.model, self.contest, self.unseen)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Lab(Analysis[LabFindings]):
    """Which rules describe a study's choices, whether they beat the rivals, and what its menus cannot tell.

    The fit on each fold takes `fold_draws` draws and that on each half of the subjects' menus
    `half_draws`, since they need only the posterior's mean.
    """

    name: str = "lab"
    fold_draws: int = 100
    worst: int = 10
    half_draws: int = 200

    def __post_init__(self) -> None:
        self.require(self.fold_draws >= 40, "fold_draws", "at least 40")
        self.require(self.half_draws >= 40, "half_draws", "at least 40")
        self.require(self.worst > 0, "worst", "positive")

    def compute(self, study: rrm.Study) -> LabFindings:
        model, data = study.rule_model, study.data
        if not model.is_sampled or not model.specification.gate.impartial:
            raise rrm.ConfigError(
                f"The evaluator 'lab' needs a sampled model with an impartial gate, which '{model.name}' is "
                "not. Put rule_gating_lab first in models=[...], and leave its gate as it is."
            )
        brief, on_halves = (
            pooled(model).configured(draws=self.fold_draws),
            model.configured(draws=self.half_draws),
        )
        rivals = rivals_with_people(study) if model.people and data.subjects >= FEWEST_SUBJECTS else []
        # One batch, so that the short fits run beside the long ones and the progress bar covers them all.
        short = half_requests(study, [on_halves, *rivals]) if rivals else []
        for each in (brief, *(at_full_strength(each) for each in study.models if "full" in each.settings)):
            short += fold_requests(study, each) if can_fit(each, data) else []
        joint = joint_fits(study, beside=short)
        fit = joint.fit
        weights = posterior_weights(fit, data)
        return LabFindings(
            data=data,
            fit=fit,
            weights=weights,
            uses=rule_use(fit, data, weights),
            contest=contest(study, brief),
            missing=missing_rules(fit, data),
            unseen=unseen_menus(study, on_halves, rivals) if rivals and fit.subjects else None,
            joint=joint,
            checks=pd.concat([each.checks for each in (*earlier_fits(study), joint)]),
            check=predictive_check(fit, data, self.worst, study.seed_for("predictive check")),
        )
