"""What each rule adds: refitting without it, and how stable that is over the splits."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.summaries import rule_model, split_weights


@dataclasses.dataclass(frozen=True, eq=False)
class Ablations:
    """Splits × rules each: the rise in test MSE without a rule, the same as a share (φ), the relative
    change in the effective number of rules (σ), and the whole library's weights.

    The agreements are Spearman correlations between the orders of the rules, one for each pair of splits.
    """

    delta_mse: pd.DataFrame
    index: pd.DataFrame
    concentration_impact: pd.DataFrame
    weights: pd.DataFrame
    weight_agreement: rrm.Array
    index_agreement: rrm.Array
    is_paper: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Ablation(Analysis[Ablations]):
    """Refit without each rule on content: ablation index φ, concentration impact σ, and stability."""

    name: str = "ablation"

    def compute(self, study: rrm.Study) -> Ablations:
        model = rule_model(study)
        names = [rule.name for rule in model.specification.rules if not rule.positional]
        if not names or len(model.specification.rules) < 2:
            raise rrm.ConfigError(
                "Ablation needs a library of at least two rules, one of them not an attention rule."
            )
        reduced = [
            model.configured(rules=[r for r in model.specification.rules if r.name != name]) for name in names
        ]
        full, *others = study.on_splits([model, *reduced], "ablation")
        without, weights = dict(zip(names, others, strict=True)), split_weights(study, full)
        change = pd.DataFrame({name: each.mse - full.mse for name, each in without.items()})
        index = change.div(full.mse, axis=0)
        impact = {
            name: _hhi(weights) / _hhi(split_weights(study, each)) - 1 for name, each in without.items()
        }
        return Ablations(
            delta_mse=change,
            index=index,
            concentration_impact=pd.DataFrame(impact),
            weights=weights,
            weight_agreement=_between_splits(weights),
            index_agreement=_between_splits(index),
            is_paper=published.applies(study, model),
        )


def _hhi(weights: pd.DataFrame) -> pd.Series:
    return (weights**2).sum(axis=1)


def _between_splits(values: pd.DataFrame) -> rrm.Array:
    between = values.T.corr(method="spearman").to_numpy()[np.triu_indices(len(values), 1)]
    return np.asarray(between[np.isfinite(between)])
