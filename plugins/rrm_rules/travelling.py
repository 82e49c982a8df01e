"""Rules that were picked because their weights carry over from one laboratory to another."""

import numpy as np

import rrm
from rrm_rules.comparing import dominance, gap_in, higher, stakes


def _worse_of_two(each: rrm.Lotteries) -> rrm.Array:
    at_least = each.probabilities[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.asarray((each.outcomes * (at_least**2 - (at_least - each.probabilities) ** 2)).sum(axis=1))


@rrm.rule("WorseOfTwo", "caution", label="worse of two draws", vectorised=True, margin=gap_in(_worse_of_two))
def worse_of_two(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher expected payoff if each lottery were played twice and paid the worse."""
    return higher(_worse_of_two(left), _worse_of_two(right), stakes(left, right))


@rrm.rule("RootRatio", "averaging", label="ratio of expected roots", vectorised=True, margin=True)
def root_ratio(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose as RootMean does, the more surely the larger the lead is in proportion."""
    own, other = (np.sign(o.outcomes) * np.sqrt(np.abs(o.outcomes)) * o.probabilities for o in (left, right))
    size = np.abs(own).sum(axis=1) + np.abs(other).sum(axis=1)
    return np.asarray((own.sum(axis=1) - other.sum(axis=1)) / np.where(size > 0, size, 1))


def _doubled(payoffs: rrm.Array) -> rrm.Array:
    return np.asarray(payoffs + np.minimum(payoffs, 0))


def _doubled_mean(each: rrm.Lotteries) -> rrm.Array:
    return np.asarray((_doubled(each.outcomes) * each.probabilities).sum(axis=1))


@rrm.rule(
    "DoubleLoss",
    "caution",
    label="losses counted twice",
    vectorised=True,
    margin=gap_in(_doubled_mean, _doubled),
)
def double_loss(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Where both gains and losses are at stake, choose the higher mean with losses counted twice."""
    mixed = (np.minimum(left.minimum, right.minimum) < 0) & (np.maximum(left.maximum, right.maximum) > 0)
    return np.asarray(higher(_doubled_mean(left), _doubled_mean(right), stakes(left, right)) * mixed)


@rrm.rule("Dominance", "screening", label="stochastic dominance", vectorised=True)
def dominant(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the lottery that stochastically dominates the other."""
    own, other = ((each.outcomes, each.probabilities) for each in (left, right))
    return dominance(own, other, stakes(left, right))
