"""The five rules that the extended library adds to the paper's."""

import numpy as np

import rrm
from rrm_rules.comparing import gap_in, higher, stakes


def _root(payoffs: rrm.Array) -> rrm.Array:
    return np.asarray(np.sign(payoffs) * np.sqrt(np.abs(payoffs)))


def _expected_root(lotteries: rrm.Lotteries) -> rrm.Array:
    return np.asarray((_root(lotteries.outcomes) * lotteries.probabilities).sum(axis=1))


@rrm.rule("Mean", "averaging", label="expected value", vectorised=True, margin=gap_in(lambda each: each.mean))
def mean(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher expected value."""
    return higher(left.mean, right.mean, stakes(left, right))


@rrm.rule(
    "Equiprobable",
    "averaging",
    label="average payoff",
    vectorised=True,
    margin=gap_in(lambda each: payoff_total(each) / each.size),
)
def equiprobable(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher average of the payoffs, ignoring their probabilities."""
    return higher(payoff_total(left) / left.size, payoff_total(right) / right.size, stakes(left, right))


@rrm.rule(
    "RootMean",
    "averaging",
    label="expected square root",
    vectorised=True,
    margin=gap_in(_expected_root, _root),
)
def root_mean(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher expected square root, with losses counted negative."""
    return higher(_expected_root(left), _expected_root(right), np.sqrt(stakes(left, right)))


@rrm.rule(
    "Fewest", "screening", label="fewest outcomes", vectorised=True, margin=lambda a, b: a.size - b.size
)
def fewest(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the lottery with fewer outcomes."""
    return higher(right.size, left.size)


@rrm.rule(
    "CanGain",
    "screening",
    label="only chance to gain",
    vectorised=True,
    margin=lambda a, _: (a.probabilities * (a.outcomes > 0)).sum(axis=1),
)
def can_gain(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the only option that can win anything."""
    return higher((left.maximum > 0) * 1.0, (right.maximum > 0) * 1.0)


def payoff_total(lotteries: rrm.Lotteries) -> rrm.Array:
    return np.asarray(lotteries.outcomes.sum(axis=1, where=lotteries.probabilities > 0))
