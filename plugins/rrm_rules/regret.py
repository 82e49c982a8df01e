"""Rules that compare what each option would forgo, with the lotteries drawn independently."""

import dataclasses
from typing import NamedTuple

import numpy as np

import rrm
from rrm_rules.comparing import TOLERANCE, columns, gap_in, higher, stakes


@dataclasses.dataclass(frozen=True, kw_only=True)
class Regret(rrm.PairwiseRule):
    """Choose the option whose regret is stochastically smaller."""

    name: str = "REG"
    label: str = "regret dominance"
    family: str = "regret"
    epsilon: float = 0.0

    def __post_init__(self) -> None:
        self.require(0 <= self.epsilon <= 1, "epsilon", "between 0 and 1")

    def compare(self, left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
        """With `epsilon`, its chance of a large regret must be lower by that much at every size of regret."""
        lead, chance = _states(left, right)
        # Left regrets a state by its lag, and right by left's lead. So one pass from the largest serves both.
        size, signed = _sorted(-np.abs(lead), np.sign(lead) * chance)
        point = np.diff(size, axis=0, append=0) > TOLERANCE * stakes(left, right)
        spared = signed.cumsum(axis=0)

        def ahead(gap: rrm.Array) -> rrm.Array:
            everywhere = ((gap >= self.epsilon - TOLERANCE) | ~point).all(axis=0)
            return np.asarray(everywhere & ((gap > TOLERANCE) & point).any(axis=0), float)

        return np.asarray(ahead(spared) - ahead(-spared))

    def lead(self, winner: rrm.Lotteries, loser: rrm.Lotteries) -> rrm.Array:
        """The gap in expected regret, which is that in expected value."""
        return gap_in(lambda each: each.mean)(winner, loser)


def _win_margin(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    lead, chance = _states(left, right)
    return np.asarray(columns(np.sign(lead) * chance).sum(axis=1))


@rrm.rule("REGmed", "regret", label="median regret", vectorised=True, margin=_win_margin)
def median_regret(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the lower median regret."""
    lead, chance = _sorted(*_states(left, right))
    below, above = ((each.cumsum(axis=0) < 0.5 - TOLERANCE).sum(axis=0) for each in (chance, chance[::-1]))
    rows = np.arange(len(left))
    # Each option's regret is taken at its lower median.
    own, other = np.maximum(-lead[-1 - above, rows], 0), np.maximum(lead[below, rows], 0)
    return higher(other, own, stakes(left, right))


class _States(NamedTuple):
    lead: rrm.Array
    probability: rrm.Array


def _states(left: rrm.Lotteries, right: rrm.Lotteries) -> _States:
    """Left's lead over right and its probability, for every pair of independently drawn outcomes × menus."""
    lead = (columns(left.outcomes)[:, None] - columns(right.outcomes)).reshape(-1, len(left))
    chance = (columns(left.probabilities)[:, None] * columns(right.probabilities)).reshape(-1, len(left))
    return _States(lead * (np.abs(lead) > TOLERANCE * stakes(left, right)), chance)


def _sorted(values: rrm.Array, beside: rrm.Array) -> tuple[rrm.Array, rrm.Array]:
    """Each column in the order of its values."""
    places = np.argsort(values, axis=0) * values.shape[1] + np.arange(values.shape[1])
    return values.take(places), beside.take(places)
