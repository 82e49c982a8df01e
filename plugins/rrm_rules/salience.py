"""Rules that follow the most striking pairing of the two lotteries' extreme payoffs."""

from typing import NamedTuple

import numpy as np

import rrm
from rrm_rules.comparing import TOLERANCE, contrast, higher, stakes


def _standing_out(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    ranked = np.sort(_pairings(left, right)[0], axis=0)
    return np.asarray(ranked[-1] - ranked[-2])


def _second_contrast(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    return np.asarray(np.sort(_pairings(left, right)[0], axis=0)[-2])


@rrm.rule("SAL", "salience", label="salience", vectorised=True, margin=_standing_out, rescalable=True)
def most_salient(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the winner of the sharpest contrast between extreme payoffs."""
    salience, winner = _pairings(left, right)
    return np.select(list(_top(salience)), list(winner))


@rrm.rule(
    "SAL2", "salience", label="second salience", vectorised=True, margin=_second_contrast, rescalable=True
)
def second_most_salient(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the winner of the second-sharpest contrast, unless it ties with the sharpest."""
    salience, winner = _pairings(left, right)
    first = _top(salience)
    second = np.select(list(_top(np.where(first, -1.0, salience))), list(winner))
    return np.where(first.sum(axis=0) == 1, second, 0.0)


class _Pairings(NamedTuple):
    contrast: rrm.Array
    verdict: rrm.Array


def _pairings(left: rrm.Lotteries, right: rrm.Lotteries) -> _Pairings:
    """A row for each of the four, duplicates kept, in the order that breaks ties."""
    own = np.stack([left.maximum, left.maximum, left.minimum, left.minimum])
    other = np.stack([right.maximum, right.minimum, right.maximum, right.minimum])
    return _Pairings(contrast(own, other), higher(own, other, stakes(left, right)))


def _top(salience: rrm.Array) -> rrm.Array:
    return np.asarray(salience >= salience.max(axis=0) - TOLERANCE)
