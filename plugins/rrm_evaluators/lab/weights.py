"""The posterior of the weights, and what the menus leave open about them."""

import dataclasses
import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.chains import unsettled
from rrm_evaluators.shared.summaries import different_menus, twin_sets

# A weight is the prior's if one SD of its prior would move it by this share of itself, and this much.
PULL_SHARE, PULL_SIZE = 0.2, 0.005
USED, SURE = 0.02, 0.95  # A rule is used if its weight is above USED with a probability of SURE.
_VAGUE = 0.25  # A weight whose SD is under this share of it can stand alone.
# Weights that trade off are summed only if they reach this total, as less would be no finding.
_LEAST_SUM = 0.1
_TRADE_OFF = -0.5  # Two weights stand in for each other if their correlation is below this.


@dataclasses.dataclass(frozen=True)
class Sum:
    """The summed weight of some rules, with its 95% interval. `identical` rules never differ in a verdict.

    `used` is the probability that the sum is above 0.02, and `settled` says that the chains agree on its
    rules.
    """

    rules: tuple[str, ...]
    weight: float
    low: float
    high: float
    identical: bool
    used: float
    settled: bool


@dataclasses.dataclass(frozen=True, eq=False)
class PosteriorWeights:
    """`table` has a row a rule: the fit's weights, and `active`, `guess`, `set_by_prior` and `status`.

    `parts` divide the rules on content that ever speak into those that the menus can tell apart, heaviest
    first. `one_sided` gives the position of each rule that never recommends another, and `with_unit` are
    rules whose verdicts change with the unit of money. With fewer free rates than rules, the weights are
    not `determined`.
    """

    table: pd.DataFrame
    parts: tuple[Sum, ...]
    guessing: Sum
    likings: pd.DataFrame
    coefficients: pd.DataFrame
    one_sided: Mapping[str, int]
    with_unit: tuple[str, ...]
    menus: int
    determined: bool


def posterior_weights(fit: rrm.FittedRuleModel, data: rrm.ChoiceData) -> PosteriorWeights:
    rules, verdicts, draws = fit.model.library(data.menus.options), fit.verdicts(data), fit.weight_draws()
    table = fit.weights(diagnostics=True).drop(columns=["stretched", "resampled"])
    table["active"], table["guess"] = (verdicts >= 0).mean(), [rule.positional for rule in rules]
    table["set_by_prior"] = table["prior_pull"] > np.maximum(PULL_SHARE * table["weight"], PULL_SIZE)
    doubtful = unsettled(fit.convergence(), "weight")
    states = [table.index.isin(doubtful), table["used"] >= SURE, table["used"] <= 1 - SURE]
    table["status"] = np.select(states, ["undecided", "used", "unused"], "undecided")
    content = verdicts[table.index[~table["guess"] & (table["active"] > 0)]]
    sums = [_summed(draws, verdicts, part, doubtful) for part in _told_apart(content, draws)]
    free_rates = pd.Series(data.menus.available.sum(axis=1) - 1).groupby(data.groups).first().sum()
    picks = {rule: np.unique(each[each >= 0]) for rule, each in content.items()}
    return PosteriorWeights(
        table=table,
        parts=tuple(sorted(sums, key=lambda each: -each.weight)),
        guessing=_summed(draws, verdicts, list(table.index[table["guess"]]), doubtful),
        likings=fit.likings(),
        coefficients=fit.coefficients(),
        one_sided={r: int(p[0]) for r, p in picks.items() if len(p) == 1 and table["active"][r] > 0.5},
        with_unit=_with_unit(fit, data, verdicts),
        menus=different_menus(data),
        determined=bool(free_rates > content.shape[1]),
    )


def _told_apart(verdicts: pd.DataFrame, draws: pd.DataFrame) -> list[list[str]]:
    """Rules that always agree go together, and then the vague weights that trade off most."""
    parts = twin_sets(verdicts)
    while len(parts) > 1:
        totals = np.array([draws[part].sum(axis=1) for part in parts])
        vague = totals.std(axis=1) > _VAGUE * totals.mean(axis=1)
        scores = (totals - totals.mean(axis=1, keepdims=True)) / (totals.std(axis=1, keepdims=True) + 1e-12)
        worth_stating = np.add.outer(totals.mean(axis=1), totals.mean(axis=1)) >= _LEAST_SUM
        correlation = scores @ scores.T / totals.shape[1] * np.outer(vague, vague) * worth_stating
        first, second = min(itertools.combinations(range(len(parts)), 2), key=correlation.__getitem__)
        if not correlation[first, second] < _TRADE_OFF:
            break
        parts[first] += parts.pop(second)
    return parts


def _summed(draws: pd.DataFrame, verdicts: pd.DataFrame, rules: list[str], doubtful: set[str]) -> Sum:
    total, ordered = draws[rules].sum(axis=1), draws[rules].mean().sort_values(ascending=False, kind="stable")
    low, high = np.quantile(total, [0.025, 0.975], method="weibull")
    identical = bool(verdicts[rules].eq(verdicts[rules[0]], axis=0).all(axis=None))
    return Sum(
        tuple(ordered.index),
        float(total.mean()),
        float(low),
        float(high),
        identical,
        float((total > USED).mean()),
        not doubtful & set(rules),
    )


def _with_unit(fit: rrm.FittedRuleModel, data: rrm.ChoiceData, verdicts: pd.DataFrame) -> tuple[str, ...]:
    if not data.menus.are_lotteries:
        return ()
    changed = (fit.verdicts(data.menus.scaled(0.01)) != verdicts).any()
    return tuple(changed.index[changed])
