"""What general-purpose learners make of the rules' verdicts."""

import dataclasses
from collections.abc import Mapping

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import Entrant, HeldOut
from rrm_evaluators.shared.summaries import named_model

_INPUTS = ("statistics", "rules", "combined")


@dataclasses.dataclass(frozen=True, eq=False)
class LearnerErrors:
    """`errors` is keyed by a learner's name, and then by its inputs."""

    learners: tuple[Entrant, ...]
    errors: Mapping[str, Mapping[str, HeldOut]]
    is_paper: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Baselines(Analysis[LearnerErrors]):
    """General-purpose learners on summary statistics, on the rules' verdicts, and on both."""

    name: str = "baselines"
    learners: tuple[str, ...] = ("fractional_logit", "boosted_trees")

    def compute(self, study: rrm.Study) -> LearnerErrors:
        learners, errors = [named_model(study, name) for name in self.learners], {}
        for learner in learners:
            models = [learner.configured(inputs=kind, rules=study.rule_model.rules) for kind in _INPUTS]
            scored = study.on_splits(models, learner.name)
            errors[learner.name] = dict(zip(_INPUTS, map(HeldOut.of, scored), strict=True))
        entrants = tuple(Entrant.of(study, learner) for learner in learners)
        return LearnerErrors(entrants, errors, published.applies(study, study.rule_model))
