"""Rules that avoid falling far below a lottery's most likely payoff."""

from typing import NamedTuple

import numpy as np

import rrm
from rrm_rules.comparing import columns, contrast, higher, mode


@rrm.rule(
    "DIS",
    "disappointment",
    label="worst disappointment",
    vectorised=True,
    margin=lambda a, b: _drops(a).largest - _drops(b).largest,
    rescalable=True,
)
def largest_disappointment(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the milder worst drop below the most likely payoff."""
    return higher(_drops(right).largest, _drops(left).largest)


@rrm.rule(
    "DISmed",
    "disappointment",
    label="second disappointment",
    vectorised=True,
    margin=lambda a, b: _drops(a).second - _drops(b).second,
    rescalable=True,
)
def second_disappointment(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the milder second-worst drop below the most likely payoff."""
    return higher(_drops(right).second, _drops(left).second)


class _Drops(NamedTuple):
    largest: rrm.Array
    second: rrm.Array


def _drops(lotteries: rrm.Lotteries) -> _Drops:
    """The two largest contrasts below the mode. A lone one stands for both, and none is 0."""
    usual, outcomes = mode(lotteries), columns(lotteries.outcomes)
    below = outcomes < usual
    drops = contrast(usual, outcomes) * below
    largest = drops.max(axis=0)
    smaller = below & (drops < largest)
    stands_out = smaller.any(axis=0) & ((drops == largest).sum(axis=0) == 1)
    return _Drops(largest, np.where(stands_out, (drops * smaller).max(axis=0), largest))
