"""When each of the main rules is used."""

import dataclasses

import numpy as np

import rrm
from rrm_evaluators.lab.weights import PosteriorWeights

_MAIN_RULES = 4
_LIGHT, _HEAVY = 0.02, 0.08


@dataclasses.dataclass(frozen=True, eq=False)
class Use:
    """One rule on the menus where it speaks: its `shares` and `margins` there.

    `slope` is that of its score on its standardised margin, with a 95% interval; None if it has no margin.
    `term` is the term of context that its share follows most closely, and `values` are that term's.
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
    table = weights.table
    content = table[~table["guess"] & (table["active"] > 0)]
    # A light rule whose weight is the prior's has the prior's slopes too.
    telling = content[content["weight"] >= np.where(content["set_by_prior"], _HEAVY, _LIGHT)]
    main = (telling if len(telling) else content).nlargest(_MAIN_RULES, "weight").index
    shares, margins, speaks = fit.responsibilities(data), fit.margins(data), fit.verdicts(data) >= 0
    features, uses = fit.features(data)[:, 0], []
    for rule in main:
        own, terms = shares[rule][speaks[rule]].to_numpy(), features[speaks[rule]]
        spread = terms.std(axis=0)
        closeness = np.abs((own - own.mean()) @ terms) / np.where(spread > 1e-9, spread, np.inf)
        column = int(closeness.argmax()) if closeness.any() else None
        slope = weights.coefficients.loc[rule].reindex(["margin"])[["estimate", "low", "high"]].iloc[0]
        uses.append(
            Use(
                rule=rule,
                shares=own,
                margins=margins[rule][speaks[rule]].to_numpy(),
                slope=tuple(slope) if slope.notna().all() else None,
                term=None if column is None else fit.feature_names[column],
                values=np.empty(0) if column is None else terms[:, column],
            )
        )
    return tuple(uses)
