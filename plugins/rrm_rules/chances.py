"""Rules on the chance of gaining or losing anything: rare events, similar chances and sure losses."""

from typing import NamedTuple

import numpy as np

import rrm
from rrm_rules.comparing import TOLERANCE, higher, stakes

_RARE = 0.05  # A long shot has at most this chance.
_SIMILAR = 0.15  # Chances are similar if they differ by at most this much.
_LARGEST_RATIO = 10.0  # The ratio of two means is capped, since one of them may be zero.


def gain_chance(each: rrm.Lotteries) -> rrm.Array:
    return np.asarray((each.probabilities * (each.outcomes > 0)).sum(axis=1))


def loss_chance(each: rrm.Lotteries) -> rrm.Array:
    return np.asarray((each.probabilities * (each.outcomes < 0)).sum(axis=1))


def _win_chance_margin(winner: rrm.Lotteries, loser: rrm.Lotteries) -> rrm.Array:
    """The gap in chances as a share of the larger, times how many times better the winner's mean is.

    So the rule is used less where following it costs much of the expected value.
    """
    own, other = (gain_chance(each) + loss_chance(each) for each in (winner, loser))
    larger = np.maximum(own, other)
    gap = np.abs(own - other) / np.where(larger > 0, larger, 1)
    # Among gains the winner's mean is better the larger it is, and among losses the smaller it is.
    gains = winner.mean > 0
    numerator = np.abs(np.where(gains, winner.mean, loser.mean))
    denominator = np.abs(np.where(gains, loser.mean, winner.mean))
    capped = np.full(len(gap), _LARGEST_RATIO)
    return np.asarray(
        gap * np.divide(numerator, denominator, out=capped, where=numerator < _LARGEST_RATIO * denominator)
    )


@rrm.rule("WinChance", "chance", label="chance of winning", vectorised=True, margin=_win_chance_margin)
def win_chance(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Among gains, choose the higher chance of gaining; among losses, the lower chance of losing."""
    mixed = (np.minimum(left.minimum, right.minimum) < 0) & (np.maximum(left.maximum, right.maximum) > 0)
    own, other = (gain_chance(each) - loss_chance(each) for each in (left, right))
    return np.where(mixed, 0.0, higher(own, other))


class _RootWeighted(NamedTuple):
    gains: rrm.Array
    losses: rrm.Array


def _root_weighted(each: rrm.Lotteries) -> _RootWeighted:
    """The average gain times the square root of the chance of a gain, and the same for losses."""

    def weighted(payoffs: rrm.Array, chance: rrm.Array) -> rrm.Array:
        expected = (payoffs * each.probabilities).sum(axis=1)
        return np.asarray(expected / np.sqrt(np.where(chance > 0, chance, 1)))

    gains, losses = np.maximum(each.outcomes, 0), np.maximum(-each.outcomes, 0)
    return _RootWeighted(weighted(gains, gain_chance(each)), weighted(losses, loss_chance(each)))


@rrm.rule("RootChance", "chance", label="square root of chances", vectorised=True, margin=True)
def root_chance(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher mean with the chances of gaining and of losing replaced by their square roots."""
    (own_gain, own_loss), (other_gain, other_loss) = _root_weighted(left), _root_weighted(right)
    size = own_gain + own_loss + other_gain + other_loss
    return np.asarray((own_gain - own_loss - other_gain + other_loss) / np.where(size > 0, size, 1))


@rrm.rule("LongShot", "chance", label="rare extreme payoff", vectorised=True, margin=True)
def long_shot(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Where a lottery gains or loses with a chance of 5% or less, choose as RootChance does."""
    chances = np.array([chance(each) for chance in (gain_chance, loss_chance) for each in (left, right)])
    rare = ((chances > 0) & (chances <= _RARE + TOLERANCE)).any(axis=0)
    return np.where(rare, root_chance(left, right), 0.0)


def _closeness(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """How far the gaps in the chances of gaining and of losing stay below the largest that is similar."""
    gaps = [np.abs(chance(left) - chance(right)) for chance in (gain_chance, loss_chance)]
    return np.asarray(_SIMILAR - np.max(gaps, axis=0))


@rrm.rule("Similar", "chance", label="similar chances", vectorised=True, margin=_closeness)
def similar(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Where the chances of gaining and of losing are within 15 points, choose the better extreme payoffs.

    After Rubinstein (1988). No chance is similar to certainty, so it abstains where a lottery is sure to
    gain or sure to lose. The extreme payoffs are the largest gain less the largest loss.
    """
    certain = np.any([(each.minimum > 0) | (each.maximum < 0) for each in (left, right)], axis=0)
    own, other = (np.maximum(each.maximum, 0) + np.minimum(each.minimum, 0) for each in (left, right))
    applies = ~certain & (_closeness(left, right) >= -TOLERANCE)
    return np.where(applies, higher(own, other, stakes(left, right)), 0.0)


@rrm.rule(
    "NoSureLoss",
    "screening",
    label="avoiding a sure loss",
    vectorised=True,
    margin=lambda winner, loser: loser.maximum / stakes(winner, loser),
)
def no_sure_loss(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the only option that may avoid a loss."""
    return higher((left.maximum >= 0) * 1.0, (right.maximum >= 0) * 1.0)
