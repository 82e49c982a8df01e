"""Numbers that describe a lottery or a pair of lotteries."""

from typing import NamedTuple

import numpy as np

import rrm


def variance(each: rrm.Lotteries) -> rrm.Array:
    return np.asarray(
        (each.probabilities * (each.outcomes - each.mean[:, None]) ** 2).sum(axis=1) * (each.size > 1)
    )


class CdfAreas(NamedTuple):
    left_better: rrm.Array
    right_better: rrm.Array


def cdf_areas(left: rrm.Lotteries, right: rrm.Lotteries) -> CdfAreas:
    """The area between the two distribution functions where left is the better, and where right is."""
    payoffs = np.concatenate([left.outcomes, right.outcomes], axis=1)
    mass = np.concatenate([-left.probabilities, right.probabilities], axis=1)
    order = np.argsort(payoffs, axis=1)
    lead = np.take_along_axis(mass, order, axis=1).cumsum(axis=1)[:, :-1]
    area = np.where(np.abs(lead) > 1e-12, lead, 0) * np.diff(
        np.take_along_axis(payoffs, order, axis=1), axis=1
    )
    return CdfAreas(np.maximum(area, 0).sum(axis=1), np.maximum(-area, 0).sum(axis=1))


def tradeoff_complexity(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """log(1 + the whole area − the gap in means), which is exactly 0 where one lottery dominates."""
    return np.asarray(np.log1p(2 * np.minimum(*cdf_areas(left, right))))
