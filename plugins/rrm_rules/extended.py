"""The five rules that the extended library adds to the paper's."""

import numpy as np

import rrm
from rrm_rules.comparing import higher, stakes


@rrm.rule("Mean", "averaging", vectorised=True)
def mean(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher expected value."""
    return higher(left.mean, right.mean, stakes(left, right))


@rrm.rule("Equiprobable", "averaging", vectorised=True)
def equiprobable(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher average of the payoffs, ignoring their probabilities."""
    return higher(payoff_total(left) / left.size, payoff_total(right) / right.size, stakes(left, right))


@rrm.rule("RootMean", "averaging", vectorised=True)
def root_mean(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher expected square root, with losses counted negative."""
    own, other = (
        (np.sign(o.outcomes) * np.sqrt(np.abs(o.outcomes)) * o.probabilities).sum(axis=1)
        for o in (left, right)
    )
    return higher(own, other, np.sqrt(stakes(left, right)))


@rrm.rule("Fewest", "screening", vectorised=True)
def fewest(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the lottery with fewer outcomes."""
    return higher(right.size, left.size)


@rrm.rule("CanGain", "screening", vectorised=True)
def can_gain(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the only option that can win anything."""
    return higher((left.maximum > 0) * 1.0, (right.maximum > 0) * 1.0)


def payoff_total(lotteries: rrm.Lotteries) -> rrm.Array:
    return np.asarray(lotteries.outcomes.sum(axis=1, where=lotteries.probabilities > 0))
