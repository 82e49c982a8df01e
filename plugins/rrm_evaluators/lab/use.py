"""When each of the main rules is used."""

import dataclasses

import numpy as np

import rrm
from rrm_evaluators.lab.weights import SURE, USED, PosteriorWeights
from rrm_evaluators.shared.chains import unsettled
from rrm_evaluators.shared.summaries import twin_sets

_MAIN_RULES = 4
_LEAST_SLOPE = 0.1  # Slopes cannot be negative, so an interval must exclude this much.
_CLEAR = 3.3  # Among all the terms of all the main rules, chance exceeds this many SDs about 5% of the time.


@dataclasses.dataclass(frozen=True, eq=False)
class Use:
    """A rule, or a sum of rules that always agree, on the menus where it speaks: its `shares` and `margins`
    there.

    `slope` is that of its score on its standardised margin, with a 95% interval, and `term` is the term of
    context on which its score depends most clearly, with its `values`. Each is None without evidence for it,
    or unless the chains have `settled` on it.
    """

    rule: str
    settled: bool
    shares: rrm.Array
    margins: rrm.Array
    slope: tuple[float, float, float] | None
    term: str | None
    values: rrm.Array


def rule_use(fit: rrm.FittedRuleModel, data: rrm.ChoiceData, weights: PosteriorWeights) -> tuple[Use, ...]:
    if not weights.determined:
        return ()
    verdicts, draws, doubtful = fit.verdicts(data), fit.weight_draws(), unsettled(fit.convergence(), "weight")
    # Rules that always agree share their trends, and only their sum has a share.
    sets = twin_sets(verdicts[weights.table.index[~weights.table["guess"]]])
    main = [
        each for each in sets if (draws[each].sum(axis=1) > USED).mean() >= SURE and each[0] not in doubtful
    ]
    main.sort(key=lambda each: -draws[each].sum(axis=1).mean())
    shares, margins, speaks = fit.responsibilities(data), fit.margins(data), verdicts >= 0
    features, uses = fit.features(data)[:, 0], []
    for rules in main[:_MAIN_RULES]:
        rule = max(rules, key=lambda name: margins[name].std())
        own, settled = weights.coefficients.loc[rule], rule not in unsettled(fit.convergence(), "slope")
        slope = own.reindex(["margin"])[["estimate", "low", "high"]].iloc[0]
        rises = slope["low"] > _LEAST_SLOPE and settled
        context = own.reindex(fit.feature_names)
        clarity = (context["estimate"] / context["se"]).abs().fillna(0).to_numpy()
        clarity = clarity * (np.ptp(features[speaks[rule]], axis=0) > 1e-9)
        column = int(clarity.argmax()) if settled and clarity.max(initial=0) > _CLEAR else None
        uses.append(
            Use(
                rule=" + ".join(rules),
                settled=settled,
                shares=shares[rules].sum(axis=1)[speaks[rule]].to_numpy(),
                margins=margins[rule][speaks[rule]].to_numpy(),
                slope=tuple(slope) if rises else None,
                term=None if column is None else fit.feature_names[column],
                values=np.empty(0) if column is None else features[speaks[rule], column],
            )
        )
    return tuple(uses)
