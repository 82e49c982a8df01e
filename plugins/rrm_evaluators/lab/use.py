"""When each of the main rules is used."""

import dataclasses

import numpy as np

import rrm
from rrm_evaluators.lab.weights import SURE, PosteriorWeights
from rrm_evaluators.shared.chains import unsettled

_MAIN_RULES = 4
_LEAST_SLOPE = 0.1  # slopes cannot be negative, so this is what an interval must exclude
_CLEAR = 3.3  # SDs of a coefficient: about 5% for all the terms of all the main rules together


@dataclasses.dataclass(frozen=True, eq=False)
class Use:
    """One rule on the menus where it speaks: its `shares` and `margins` there.

    `slope` is that of its score on its standardised margin, with a 95% interval, and `term` is the term of
    context on which its score depends most clearly, with its `values`. Each is None without evidence for it.
    """

    rule: str
    shares: rrm.Array
    margins: rrm.Array
    slope: tuple[float, float, float] | None
    term: str | None
    values: rrm.Array


def rule_use(fit: rrm.FittedRuleModel, data: rrm.ChoiceData, weights: PosteriorWeights) -> tuple[Use, ...]:
    if not weights.determined:
        return ()
    table, checks = weights.table, fit.convergence()
    # Rules that always agree share their trends, so the heaviest speaks for them.
    sums = [part.rules[0] for part in weights.parts if part.identical and part.settled and part.used >= SURE]
    main = table[~table["guess"] & ((table["status"] == "used") | table.index.isin(sums))]
    shares, margins, speaks = fit.responsibilities(data), fit.margins(data), fit.verdicts(data) >= 0
    features, uses = fit.features(data)[:, 0], []
    for rule in main.nlargest(_MAIN_RULES, "weight").index:
        own = weights.coefficients.loc[rule]
        slope = own.reindex(["margin"])[["estimate", "low", "high"]].iloc[0]
        rises = slope["low"] > _LEAST_SLOPE and rule not in unsettled(checks, "slope")
        context = own.reindex(fit.feature_names)
        clarity = (context["estimate"] / context["se"]).abs().fillna(0).to_numpy()
        clarity = clarity * (np.ptp(features[speaks[rule]], axis=0) > 1e-9)
        column = int(clarity.argmax()) if clarity.max(initial=0) > _CLEAR else None
        uses.append(
            Use(
                rule=rule,
                shares=shares[rule][speaks[rule]].to_numpy(),
                margins=margins[rule][speaks[rule]].to_numpy(),
                slope=tuple(slope) if rises else None,
                term=None if column is None else fit.feature_names[column],
                values=np.empty(0) if column is None else features[speaks[rule], column],
            )
        )
    return tuple(uses)
