"""A posterior predictive check: could the fitted model have produced these choice rates?"""

import dataclasses

import numpy as np

import rrm

_STUDIES = 200


@dataclasses.dataclass(frozen=True, eq=False)
class PredictiveCheck:
    """`expected`, and `low` to `high` for 95% of the replicated studies, are menus × options.

    `inside` is the share of observed rates in that range. `p` is the share of replications that lie at least
    as far from `expected` as the data does. `surprise` is each rate's distance in their SDs, and `worst` are
    the rows where it is largest.
    """

    expected: rrm.Array
    low: rrm.Array
    high: rrm.Array
    surprise: rrm.Array
    inside: float
    p: float
    worst: rrm.Array


def predictive_check(
    fit: rrm.FittedRuleModel, data: rrm.ChoiceData, worst: int, seed: int
) -> PredictiveCheck:
    replicas, expected = fit.replicate(data, _STUDIES, seed=seed), fit.predict(data)
    low, high = np.quantile(replicas, [0.025, 0.975], axis=0)
    # Where every replication agrees, their SD would make one stray choice infinitely surprising.
    binomial = expected * (1 - expected) / data.counts[:, None] * data.counts_are_trials
    spread = np.sqrt(np.maximum(replicas.var(axis=0), binomial + 1e-12))
    surprise = (data.rates - expected) / spread
    distances = (((replicas - expected) / spread) ** 2).sum(axis=(1, 2))
    inside = (low - 1e-9 <= data.rates) & (data.rates <= high + 1e-9)
    return PredictiveCheck(
        expected,
        low,
        high,
        surprise,
        float(inside[data.menus.available].mean()),
        float((distances >= (surprise**2).sum()).mean()),
        np.argsort(-np.abs(surprise).max(axis=1), kind="stable")[:worst],
    )
