"""Rules that compare what each option would forgo, with the lotteries drawn independently."""

import dataclasses

import numpy as np

import rrm
from rrm_rules.comparing import TOLERANCE, dominance, gap_in, higher, stakes, states


@dataclasses.dataclass(frozen=True, kw_only=True)
class Regret(rrm.PairwiseRule):
    """Choose the option whose regret is stochastically smaller."""

    name: str = "REG"
    family: str = "regret"
    epsilon: float = 0.0

    def __post_init__(self) -> None:
        self.require(0 <= self.epsilon <= 1, "epsilon", "between 0 and 1")

    def compare(self, left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
        lead, chance = states(left, right)
        perceived = (np.minimum(lead, 0), chance), (np.minimum(-lead, 0), chance)
        return dominance(*perceived, stakes(left, right), self.epsilon)

    def lead(self, winner: rrm.Lotteries, loser: rrm.Lotteries) -> rrm.Array:
        """The gap in expected regret, which is that in expected value."""
        return gap_in(lambda each: each.mean)(winner, loser)


def _win_margin(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    lead, chance = states(left, right)
    return np.asarray((np.sign(lead) * chance).sum(axis=1))


@rrm.rule("REGmed", "regret", vectorised=True, margin=_win_margin)
def median_regret(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the lower median regret."""
    lead, chance = states(left, right)
    own, other = (_lower_median(np.maximum(regret, 0), chance) for regret in (-lead, lead))
    return higher(other, own, stakes(left, right))


def _lower_median(values: rrm.Array, chance: rrm.Array) -> rrm.Array:
    order = np.argsort(values, axis=1)
    reached = np.take_along_axis(chance, order, axis=1).cumsum(axis=1) >= 0.5 - TOLERANCE
    rows = np.arange(len(values))
    return np.asarray(values[rows, order[rows, reached.argmax(axis=1)]])
