"""A posterior predictive check: could the fitted model have produced these choice rates?"""

import dataclasses

import numpy as np

import rrm

_STUDIES = 200


@dataclasses.dataclass(frozen=True, eq=False)
class PredictiveCheck:
    """`expected`, and `low` to `high` for 95% of the replicated studies, are menus × options.

    `inside` is the share of observed rates in that range. `surprise` is each rate's distance from
    `expected`, in SDs of noise and misfit, and `worst` are the rows where it is largest. `p` is the share of
    replications whose own worst menu is at least as far out as the data's.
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
    chances, rates = replicas["probability"], replicas["rate"]
    low, high = np.quantile(rates, [0.025, 0.975], axis=0)
    # Where every replication agrees, their SD would make one stray choice infinitely surprising.
    binomial = expected * (1 - expected) / data.counts[:, None] * data.counts_are_trials
    spread = np.sqrt(np.maximum((rates - chances).var(axis=0), binomial + 1e-12))
    surprise = (data.rates - expected) / spread
    # Both are held against the same draw, or the data would gain from having been fitted.
    theirs, ours = ((np.abs(each - chances) / spread).max(axis=(1, 2)) for each in (rates, data.rates))
    inside = (low - 1e-9 <= data.rates) & (data.rates <= high + 1e-9)
    return PredictiveCheck(
        expected,
        low,
        high,
        surprise,
        float(inside[data.menus.available].mean()),
        float((theirs >= ours).mean()),
        np.argsort(-np.abs(surprise).max(axis=1), kind="stable")[:worst],
    )
