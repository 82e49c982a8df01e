"""What a rule does to a pooled model's error on families of studies that it has not seen."""

import dataclasses

import pandas as pd

import rrm
from rrm_evaluators.shared.families import Corpus, leave_families_out
from rrm_evaluators.shared.summaries import named_model


@dataclasses.dataclass(frozen=True, eq=False)
class PooledTransfer:
    """Each study's error `without` and `with_rule`, and the mean `gain` with its 95% `margin`."""

    model: str
    without: pd.Series
    with_rule: pd.Series
    gain: float
    margin: float


def pooled_transfer(study: rrm.Study, corpus: Corpus, rule: rrm.Rule) -> PooledTransfer | None:
    """For the study's own rule model if that pools studies, and else for `pooled`. One family gives None."""
    model = study.rule_model if study.rule_model.studies else named_model(study, "pooled")
    assert isinstance(model, rrm.RandomRuleModel)
    if len(corpus.families) < 2:
        return None
    others = [each for each in model.specification.rules if each.name != rule.name]
    models = [model.configured(rules=each) for each in (others, [*others, rule])]
    without, with_rule = (corpus.errors(each.predicted) for each in leave_families_out(study, corpus, models))
    return PooledTransfer(model.name, without, with_rule, *corpus.lead(with_rule, without))
