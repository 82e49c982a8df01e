"""Comparisons that several rules share. Differences as small as rounding error count as ties."""

from collections.abc import Callable

import numpy as np

import rrm

TOLERANCE = 1e-12


def higher(left: rrm.Array, right: rrm.Array, scale: rrm.Array | float = 1.0) -> rrm.Array:
    """1 where left is higher, -1 where right is, and 0 for a tie among numbers of the size `scale`."""
    return np.asarray(np.sign(left - right) * (np.abs(left - right) > TOLERANCE * scale))


def stakes(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """The size of a menu's payoffs."""
    return np.asarray(np.maximum(left.magnitude, right.magnitude))


def gap_in(
    value: Callable[[rrm.Lotteries], rrm.Array], transform: Callable[[rrm.Array], rrm.Array] = np.asarray
) -> Callable[[rrm.Lotteries, rrm.Lotteries], rrm.Array]:
    """A margin with no unit: the gap in some value, over the range of the pair's payoffs.

    `transform` puts payoffs on the value's scale, as a square root does. A margin's sign is ignored.
    """

    def margin(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
        best, worst = np.maximum(left.maximum, right.maximum), np.minimum(left.minimum, right.minimum)
        return np.asarray(
            (value(left) - value(right)) / np.where(best > worst, transform(best) - transform(worst), 1)
        )

    return margin


def contrast(x: rrm.Array, y: rrm.Array) -> rrm.Array:
    return np.asarray(np.abs(x - y) / (np.abs(x) + np.abs(y) + 1))


def columns(values: rrm.Array) -> rrm.Array:
    """With the menus along the last axis. numpy is slow at reducing many short rows, and quick at this."""
    return np.ascontiguousarray(values.T)


def mode(lotteries: rrm.Lotteries) -> rrm.Array:
    """The most likely payoff, and the highest of them if several tie."""
    chances = columns(lotteries.probabilities)
    modal = chances >= chances.max(axis=0) - TOLERANCE
    return np.asarray(np.where(modal, lotteries.outcomes.T, -np.inf).max(axis=0))


def best_chance(lotteries: rrm.Lotteries) -> rrm.Array:
    return np.asarray(lotteries.probabilities[np.arange(len(lotteries)), lotteries.size - 1])


def dominance(
    left: tuple[rrm.Array, rrm.Array], right: tuple[rrm.Array, rrm.Array], scale: rrm.Array, margin: float = 0
) -> rrm.Array:
    """1 or -1 where one of two (payoffs, probabilities) first-order dominates the other, else 0.

    With a margin, its upper tail must lead by that much at every point of the joint support but the lowest.
    """
    values = np.concatenate([left[0], right[0]], axis=1)
    mass = np.concatenate([left[1], -right[1]], axis=1)
    order = np.argsort(-values, axis=1)
    lead = np.take_along_axis(mass, order, axis=1).cumsum(axis=1)[:, :-1]
    point = -np.diff(np.take_along_axis(values, order, axis=1), axis=1) > TOLERANCE * scale[:, None]

    def ahead(gap: rrm.Array) -> rrm.Array:
        everywhere = ((gap >= margin - TOLERANCE) | ~point).all(axis=1)
        return np.asarray(everywhere & ((gap > TOLERANCE) & point).any(axis=1), float)

    return np.asarray(ahead(lead) - ahead(-lead))
