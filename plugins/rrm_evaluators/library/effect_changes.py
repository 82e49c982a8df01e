"""Which classic effects a model gains or loses when a rule joins its library."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.classic_effects import THRESHOLD, Contrasts, classic_contrasts


@dataclasses.dataclass(frozen=True, eq=False)
class EffectChanges:
    """`table` has each scored contrast's `effect` and `source`, and its size `without` and `with_rule`.

    Each contrast was scaled to the `largest_payoff` that is typical of the data's menus.
    """

    table: pd.DataFrame
    largest_payoff: float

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
    try:
        # In their sources' money, the contrasts would be extrapolations for any model that has a unit.
        stakes = data.menus.map_options(lambda each: each.magnitude).max(axis=1)
        typical = float(np.median(stakes[stakes > 0]))
        contrasts = Contrasts.of([each for each in classic_contrasts() if each.scored], typical)
        without, with_rule = (contrasts.sizes(contrasts.predicted_rates(fit)) for fit in (before, after))
    except rrm.DataError as error:
        return error
    table = contrasts.table[["effect", "source"]].assign(without=without, with_rule=with_rule)
    return EffectChanges(table, typical)
