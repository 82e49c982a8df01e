"""A rule that looks at losses alone."""

import numpy as np

import rrm
from rrm_rules.comparing import gap_in, higher, stakes


def _mean_loss(lotteries: rrm.Lotteries) -> rrm.Array:
    return np.asarray((np.maximum(-lotteries.outcomes, 0) * lotteries.probabilities).sum(axis=1))


@rrm.rule("LeastLoss", family="screening", label="expected loss", vectorised=True, margin=gap_in(_mean_loss))
def least_loss(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the smaller expected loss, ignoring gains."""
    return higher(_mean_loss(right), _mean_loss(left), stakes(left, right))
