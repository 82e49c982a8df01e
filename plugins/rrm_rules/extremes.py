"""Rules that reduce each lottery to one payoff."""

import rrm
from rrm_rules.comparing import gap_in, higher, mode, stakes


@rrm.rule("MMn", "extremum", label="maximin", vectorised=True, margin=gap_in(lambda each: each.minimum))
def maximin(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the better worst payoff."""
    return higher(left.minimum, right.minimum, stakes(left, right))


@rrm.rule(
    "MMa",
    "extremum",
    label="midrange payoff",
    vectorised=True,
    margin=gap_in(lambda each: (each.minimum + each.maximum) / 2),
)
def midrange(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher midpoint of worst and best payoff."""
    return higher(left.minimum + left.maximum, right.minimum + right.maximum, stakes(left, right))


@rrm.rule("MMx", "extremum", label="maximax", vectorised=True, margin=gap_in(lambda each: each.maximum))
def maximax(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the better best payoff."""
    return higher(left.maximum, right.maximum, stakes(left, right))


@rrm.rule("MAP", "extremum", label="most likely payoff", vectorised=True, margin=gap_in(mode))
def modal(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the better most likely payoff."""
    return higher(mode(left), mode(right), stakes(left, right))
