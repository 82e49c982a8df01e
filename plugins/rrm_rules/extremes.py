"""Rules that reduce each lottery to one payoff."""

import rrm
from rrm_rules.comparing import higher, mode, stakes


@rrm.rule("MMn", "extremum", vectorised=True)
def maximin(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the better worst payoff."""
    return higher(left.minimum, right.minimum, stakes(left, right))


@rrm.rule("MMa", "extremum", vectorised=True)
def midrange(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher midpoint of worst and best payoff."""
    return higher(left.minimum + left.maximum, right.minimum + right.maximum, stakes(left, right))


@rrm.rule("MMx", "extremum", vectorised=True)
def maximax(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the better best payoff."""
    return higher(left.maximum, right.maximum, stakes(left, right))


@rrm.rule("MAP", "extremum", vectorised=True)
def modal(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the better most likely payoff."""
    return higher(mode(left), mode(right), stakes(left, right))
