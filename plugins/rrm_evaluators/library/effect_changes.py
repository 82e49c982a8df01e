"""Which classic effects a model gains or loses when a rule joins its library."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.classic_effects import THRESHOLD, Contrasts, classic_contrasts

_QUANTILES = (0.5, 0.25, 0.1, 0.05)  # These quantiles of the menus' largest payoffs are tried in order.


@dataclasses.dataclass(frozen=True, eq=False)
class EffectChanges:
    """`table` has each scored contrast's `effect` and `source`, and its size `without` and `with_rule`.

    Each contrast was scaled to one `largest_payoff`. So many still lie `outside` the features' range.
    """

    table: pd.DataFrame
    largest_payoff: float
    outside: int

    @property
    def gained(self) -> pd.Series:
        return (self.table["with_rule"] > THRESHOLD) & (self.table["without"] <= THRESHOLD)

    @property
    def lost(self) -> pd.Series:
        return (self.table["with_rule"] <= THRESHOLD) & (self.table["without"] > THRESHOLD)


def effect_changes(
    before: rrm.FittedRuleModel, after: rrm.FittedRuleModel, data: rrm.ChoiceData
) -> EffectChanges | rrm.DataError:
    """Compare two fits to `data`, or return the reason why they cannot predict plain lotteries."""
    scored = [each for each in classic_contrasts() if each.scored]
    try:
        # In their sources' money, the contrasts would be extrapolations for any model that has a unit.
        stakes = data.menus.map_options(lambda each: each.magnitude).max(axis=1)
        scales = np.quantile(stakes[stakes > 0], _QUANTILES).tolist()
        outside = {scale: Contrasts.of(scored, scale).outside(after).sum() for scale in scales}
        scale = min(scales, key=outside.__getitem__)
        contrasts = Contrasts.of(scored, scale)
        without, with_rule = (contrasts.sizes(contrasts.predicted_rates(fit)) for fit in (before, after))
    except rrm.DataError as error:
        return error
    table = contrasts.table[["effect", "source"]].assign(without=without, with_rule=with_rule)
    return EffectChanges(table, scale, int(outside[scale]))
