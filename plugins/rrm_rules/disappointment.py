"""Rules that avoid falling far below a lottery's most likely payoff."""

import numpy as np

import rrm
from rrm_rules.comparing import contrast, higher, mode


@rrm.rule(
    "DIS", "disappointment", vectorised=True, margin=lambda a, b: _drops(a)[0] - _drops(b)[0], rescalable=True
)
def largest_disappointment(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the milder worst drop below the most likely payoff."""
    return higher(_drops(right)[0], _drops(left)[0])


@rrm.rule(
    "DISmed",
    "disappointment",
    vectorised=True,
    margin=lambda a, b: _drops(a)[1] - _drops(b)[1],
    rescalable=True,
)
def second_disappointment(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the milder second-worst drop below the most likely payoff."""
    return higher(_drops(right)[1], _drops(left)[1])


def _drops(lotteries: rrm.Lotteries) -> tuple[rrm.Array, rrm.Array]:
    """The two largest contrasts below the mode. A lone one stands for both, and none is 0."""
    usual = mode(lotteries)[:, None]
    below = lotteries.outcomes < usual
    ranked = np.sort(contrast(usual, lotteries.outcomes) * below, axis=1)
    return ranked[:, -1], ranked[np.arange(len(ranked)), np.where(below.sum(axis=1) > 1, -2, -1)]
