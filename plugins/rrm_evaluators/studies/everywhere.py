"""Each rule's weight in each study."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.families import Corpus

GUESSING = "Guessing"
_COMMON_MENUS = 600


@dataclasses.dataclass(frozen=True, eq=False)
class RulesEverywhere:
    """`own` and `common` have a row for each study and rule: its `weight`, `low` and `high`.

    `own` is on a study's own menus, and says on what share of its trials the rule `speaks`. `common` is on
    one set of `common_menus` menus, to which every study gives as many. `pooled` has the pooled weights on
    that set, with the range of a new study's.
    """

    fit: rrm.FittedRuleModel
    own: pd.DataFrame
    common: pd.DataFrame
    pooled: pd.DataFrame
    common_menus: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Everywhere(Analysis[RulesEverywhere]):
    """The rule model on all studies, and each study's weights on its own menus and on a common set."""

    name: str = "everywhere"
    takes_studies = True

    def compute(self, study: rrm.Study) -> RulesEverywhere:
        corpus, model = Corpus.of(study.data), study.rule_model
        if not model.studies:
            raise rrm.ConfigError(
                f"The evaluator 'everywhere' needs a model with studies=true, which '{model.name}' is not. "
                "Put pooled first in models=[...]."
            )
        if len(corpus.members) < 2:
            raise rrm.TooLittleData(f"Comparing studies needs two, and {study.data.name} has one.")
        fit, menus, each = (
            study.fit_rule_model(model),
            study.data.menus,
            -(-_COMMON_MENUS // len(corpus.members)),
        )
        rows = {name: np.flatnonzero(corpus.of_row == at) for at, name in enumerate(corpus.members)}
        common = menus[np.concatenate([_spread_over(study.data, own, each) for own in rows.values()])]
        own = {name: menus[_spread_over(study.data, rows[name], _COMMON_MENUS)] for name in rows}
        return RulesEverywhere(
            fit=fit,
            own=pd.concat({name: _weights(fit, own[name], name) for name in rows}, names=["study"]),
            common=pd.concat({name: _weights(fit, common, name) for name in rows}, names=["study"]),
            pooled=_weights(fit, common, None),
            common_menus=len(common),
        )


def _spread_over(data: rrm.ChoiceData, rows: rrm.Array, size: int) -> rrm.Array:
    """So many of the rows, evenly spaced by their trials, and with repeats where there are few."""
    running = np.cumsum(data.counts[rows])
    return np.asarray(rows[np.searchsorted(running, (np.arange(size) + 0.5) / size * running[-1])])


def _weights(fit: rrm.FittedRuleModel, menus: rrm.Menus, study: str | None) -> pd.DataFrame:
    """The attention rules share their parameters, and are shown as one."""
    table = fit.study_weights(menus, study)[["weight", "low", "high"]]
    table = table.assign(speaks=(fit.verdicts(menus) >= 0).mean())
    attention = [rule.name for rule in fit.model.library(menus.options) if rule.positional]
    if attention:
        table.loc[GUESSING] = table.loc[attention].sum().clip(upper=1)
    return table.drop(index=attention)
