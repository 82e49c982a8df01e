"""Whether people favour a position more than a fit allows for."""

import dataclasses

import numpy as np
import pandas as pd

import rrm

_LEVEL = 0.01
_NEGLIGIBLE = 0.02


@dataclasses.dataclass(frozen=True, eq=False)
class SideBias:
    """By how much the share of choices of position `option` exceeds the fit's, with its 95% margin.

    Where the gate made the attention rules share a weight, `attention` has theirs from a fit that does not.
    """

    option: int
    excess: float
    margin: float
    attention: pd.Series | None


def side_bias(study: rrm.Study, fit: rrm.FittedRuleModel) -> SideBias | None:
    """A t-test of each position's mean residual. A menu's copies in other orders form one cluster."""
    from scipy.stats import t

    data = study.data
    residuals = (data.rates - fit.predict(data)) * data.counts[:, None]
    totals = pd.DataFrame(residuals).groupby(data.groups).sum().to_numpy()
    counts, clusters = np.bincount(data.groups, data.counts), len(totals)
    if clusters < 2:
        return None
    option = int(totals.sum(axis=0).argmax())
    excess = totals[:, option].sum() / counts.sum()
    se = np.linalg.norm(totals[:, option] - excess * counts) / counts.sum() * (1 - 1 / clusters) ** -0.5
    if excess <= max(_NEGLIGIBLE, se * t.isf(_LEVEL / data.menus.options, clusters - 1)):
        return None
    return SideBias(option, excess, se * t.ppf(0.975, clusters - 1), _attention_by_position(study))


def _attention_by_position(study: rrm.Study) -> pd.Series | None:
    model = study.rule_model
    names = [rule.name for rule in model.library(study.data.menus.options) if rule.positional]
    if (
        not names
        or model.is_sampled
        or not model.specification.gate.mirrored
        or model.specification.gate.position_bias
    ):
        return None
    freed = model.configured(gate=model.specification.gate.configured(position_bias=True))
    return study.fit_rule_model(freed).weights()["weight"][names]
