"""Validating lotteries and bringing them to the one form in which equal lotteries are equal."""

from typing import NamedTuple

import numpy as np

from rrm._arrays import Array
from rrm._errors import DataError

MAX_OUTCOMES = 2_000
MAX_OPTIONS = 26
MAX_PAYOFF = 1e15  # Below this, whole numbers are exact and third moments stay finite.
SUM_TOLERANCE = 1e-6


class Canonical(NamedTuple):
    payoffs: Array
    probabilities: Array
    sizes: Array


def canonical(
    menu: Array, option: Array, payoff: Array, probability: Array, shape: tuple[int, int]
) -> Canonical:
    """Flat payoffs, flat probabilities and the menus × options sizes, from a row an outcome.

    Zero probabilities are dropped, equal payoffs merged and payoffs sorted.
    """
    lottery = menu * shape[1] + option
    _validate(lottery, payoff, probability, shape)
    # 1 - (0.7 + 0.2 + 0.1) is rounding error, and would otherwise become a lottery's worst outcome.
    keep = probability > 1e-15
    lottery, payoff, probability = lottery[keep], payoff[keep], probability[keep]
    magnitude = np.zeros(shape[0] * shape[1])
    np.maximum.at(magnitude, lottery, np.abs(payoff))
    payoff = snap(np.where(np.abs(payoff) < 5e-16 * magnitude[lottery], 0.0, payoff))

    order = np.lexsort((payoff, lottery))
    lottery, payoff, probability = lottery[order], payoff[order], probability[order]
    repeats = (np.diff(lottery) == 0) & (np.diff(payoff) <= 1e-13 * np.abs(payoff[1:]))
    first = np.flatnonzero(np.r_[True, ~repeats])
    lottery, payoff, probability = lottery[first], payoff[first], np.add.reduceat(probability, first)
    total = np.bincount(lottery, probability)[lottery]
    probability = np.where(np.abs(total - 1) > 1e-13, probability / total, np.minimum(probability, 1.0))

    sizes = np.bincount(lottery, minlength=shape[0] * shape[1])
    if sizes.max() > MAX_OUTCOMES:
        raise DataError(
            f"{_place(int(sizes.argmax()), shape)} has {sizes.max():,} outcomes; the limit is "
            f"{MAX_OUTCOMES:,}. Group nearby payoffs."
        )
    return Canonical(payoff, probability, sizes.reshape(shape))


def snap(values: Array) -> Array:
    """Replace a value by the short decimal that it misses by rounding error: 0.1 + 0.2 becomes 0.3."""
    digits = 11 - np.floor(np.log10(np.where(values == 0, 1.0, np.abs(values))))
    power = 10.0 ** np.clip(digits, 0, 22)
    short = np.round(values * power) / power
    return np.asarray(np.where(np.abs(short - values) <= 1e-14 * np.abs(values), short, values) + 0.0)


def mix(state: Array, values: Array) -> Array:
    """Fold 64-bit values into running hashes (the splitmix64 finaliser), to compare content in bulk."""
    mixed = state * np.uint64(0x9E3779B97F4A7C15) + np.ascontiguousarray(values).view(np.uint64)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(mixed ^ (mixed >> np.uint64(31)))


def _validate(lottery: Array, payoff: Array, probability: Array, shape: tuple[int, int]) -> None:
    bad = ~((probability >= -1e-12) & (probability <= 1 + SUM_TOLERANCE))
    if bad.any():
        at = bad.argmax()
        raise DataError(
            f"{_place(lottery[at], shape)} has the probability {probability[at]:g}, outside 0 to 1. "
            "A lottery is {payoff: probability}."
        )
    bad = ~(np.abs(payoff) <= MAX_PAYOFF) & (probability > 0)
    if bad.any():
        at = bad.argmax()
        raise DataError(
            f"{_place(lottery[at], shape)} has the payoff {payoff[at]:g}. "
            f"Payoffs must be numbers between {-MAX_PAYOFF:g} and {MAX_PAYOFF:g}."
        )
    total = np.bincount(lottery, probability)
    bad = (np.abs(total - 1) > SUM_TOLERANCE) & (np.bincount(lottery) > 0)
    if bad.any():
        at = bad.argmax()
        raise DataError(f"{_place(int(at), shape)} has probabilities that sum to {total[at]:.8g}, not 1.")


def _place(lottery: int, shape: tuple[int, int]) -> str:
    return f"Menu {lottery // shape[1]}, option {lottery % shape[1]} (both counted from 0)"
