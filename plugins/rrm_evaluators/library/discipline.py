"""How the error depends on how readily a rule applies."""

import dataclasses

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import HeldOut
from rrm_evaluators.shared.scrambling import NeverAbstaining
from rrm_evaluators.shared.summaries import model_verdicts, rule_model


@dataclasses.dataclass(frozen=True, eq=False)
class UnderEpsilon:
    """For each menu, how many rules are `active`, and how many recommend its most chosen option."""

    epsilon: float
    active: rrm.Array
    agreeing: rrm.Array
    error: HeldOut


@dataclasses.dataclass(frozen=True, eq=False)
class ErrorsByEpsilon:
    """`left_out` holds the values below 0, which a mirrored gate cannot take."""

    levels: tuple[UnderEpsilon, ...]
    left_out: tuple[float, ...]
    is_paper: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Discipline(Analysis[ErrorsByEpsilon]):
    """ε-dominance: a stricter test of activity for rules with an `epsilon` setting, or none below 0."""

    name: str = "discipline"
    epsilons: tuple[float, ...] = (-2, 0, 0.01, 0.05, 0.1)

    def compute(self, study: rrm.Study) -> ErrorsByEpsilon:
        model, data = rule_model(study), study.data
        left_out = tuple(each for each in self.epsilons if each < 0 and model.specification.gate.mirrored)
        epsilons = [float(each) for each in self.epsilons if each not in left_out]
        models = [model.configured(rules=_with_margin(model, data.menus.options, each)) for each in epsilons]

        def level(epsilon: float, variant: rrm.RandomRuleModel, scored: rrm.CrossValidation) -> UnderEpsilon:
            verdicts = model_verdicts(study, model, variant.rules).to_numpy()
            agreeing = (verdicts == data.rates.argmax(axis=1)[:, None]).sum(axis=1)
            return UnderEpsilon(epsilon, (verdicts >= 0).sum(axis=1), agreeing, HeldOut.of(scored))

        levels = tuple(map(level, epsilons, models, study.on_splits(models, "ε-dominance")))
        return ErrorsByEpsilon(levels, left_out, published.applies(study, model))


def _with_margin(model: rrm.RandomRuleModel, options: int, epsilon: float) -> list[rrm.Rule]:
    if epsilon < 0:
        return [
            NeverAbstaining(name=rule.name, family=rule.family, original=rule)
            for rule in model.library(options)
        ]
    return [
        rule.configured(epsilon=epsilon) if "epsilon" in rule.settings else rule
        for rule in model.specification.rules
    ]
