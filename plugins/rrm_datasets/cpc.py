"""Lotteries written as the parameters of the Choice Prediction Competitions (Erev, Ert and Plonsky)."""

import math
from typing import NamedTuple

import numpy as np

import rrm

SHAPES = ("-", "Symm", "R-skew", "L-skew")
MAX_DRAWS = 40  # A limit is needed because a skewed lottery's payoffs double with each draw.


class Outcomes(NamedTuple):
    row: rrm.Array
    payoff: rrm.Array
    probability: rrm.Array


def expand(
    high: rrm.Array, chance: rrm.Array, low: rrm.Array, shape: rrm.Array, draws: rrm.Array
) -> Outcomes:
    """Row, payoff and probability of every outcome of options given as H, pH, L, LotShape and LotNum.

    An option pays L with probability 1 − pH, and otherwise a draw with mean H.
    """
    parts = [(np.arange(len(high)), low, 1 - chance)]
    for name in np.unique(shape):
        for number in np.unique(draws[shape == name]):
            rows = np.flatnonzero((shape == name) & (draws == number))
            for offset, share in _draw(str(name), int(number)):
                parts.append((rows, high[rows] + offset, chance[rows] * share))
    row, payoff, probability = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Outcomes(row, payoff, probability)


def menus_of(*options: tuple[rrm.Array, rrm.Array, rrm.Array]) -> rrm.Menus:
    """Menus from one result of `expand` for each position."""
    position = np.concatenate([np.full(len(option[0]), at) for at, option in enumerate(options)])
    row, payoff, probability = (np.concatenate(column) for column in zip(*options, strict=True))
    return rrm.Menus.from_outcomes(row, position, payoff, probability)


def _draw(shape: str, number: int) -> list[tuple[float, float]]:
    if shape == "-":
        return [(0.0, 1.0)]
    if shape not in SHAPES or not 1 <= number <= MAX_DRAWS:
        raise rrm.DataError(
            f"LotShape '{shape}' with LotNum {number} is not a CPC lottery. "
            f"The shapes are {', '.join(SHAPES)}, with 1 to {MAX_DRAWS} payoffs."
        )
    if shape == "Symm":
        return [(i - (number - 1) / 2, math.comb(number - 1, i) / 2 ** (number - 1)) for i in range(number)]
    side = 1 if shape == "R-skew" else -1
    return [(side * (2**i - number - 1), 2.0 ** -min(i, number - 1)) for i in range(1, number + 1)]
