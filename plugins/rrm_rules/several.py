"""Rules for menus of three options or more, where the others on offer can decide between two."""

import dataclasses
import itertools
from collections.abc import Callable

import numpy as np

import rrm
from rrm_rules.comparing import dominance, gap_in, higher, stakes


def _dominates(menus: rrm.Menus) -> rrm.Array:
    """Menus × options × options: whether the one stochastically dominates the other."""

    def compare(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
        return dominance(
            (left.outcomes, left.probabilities), (right.outcomes, right.probabilities), stakes(left, right)
        )

    found = np.zeros((len(menus), menus.options, menus.options), bool)
    for first, second in itertools.combinations(range(menus.options), 2):
        side = menus.map_pairs(compare, first, second) * menus.available[:, [first, second]].all(axis=1)
        found[:, first, second], found[:, second, first] = side > 0, side < 0
    return found


def _only(picked: rrm.Array) -> rrm.Array:
    """The one option that is marked in each row, or -1."""
    return np.where(picked.sum(axis=1) == 1, picked.argmax(axis=1), -1)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Compromise(rrm.Rule):
    """Choose the option whose best payoff is the middle one, if no option is dominated."""

    name: str = "Compromise"
    label: str = "middle option"
    family: str = "context"

    def choose(self, menus: rrm.Menus) -> rrm.Array:
        best, offered = menus.map_options(lambda each: each.maximum), menus.available
        above = ((best[:, None] > best[..., None]) & offered[:, None]).sum(axis=2)
        below = ((best[:, None] < best[..., None]) & offered[:, None]).sum(axis=2)
        return _only(
            offered & (above == below) & (above > 0) & (_dominates(menus).sum(axis=(1, 2))[:, None] == 0)
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Attraction(rrm.Rule):
    """Among three or more, choose the only undominated option that dominates another."""

    name: str = "Attraction"
    label: str = "dominating a decoy"
    family: str = "context"

    def choose(self, menus: rrm.Menus) -> rrm.Array:
        beats, several = _dominates(menus), menus.available.sum(axis=1, keepdims=True) > 2
        return _only(beats.any(axis=2) & ~beats.any(axis=1) & several)


def _raised(power: float) -> Callable[[rrm.Array], rrm.Array]:
    return lambda payoffs: np.sign(payoffs) * np.abs(payoffs) ** power


def _mean_of(power: float) -> Callable[[rrm.Lotteries], rrm.Array]:
    return lambda each: (_raised(power)(each.outcomes) * each.probabilities).sum(axis=1)


def _higher_mean(power: float, left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    return higher(_mean_of(power)(left), _mean_of(power)(right), stakes(left, right) ** power)


@rrm.rule(
    "Power25",
    "averaging",
    label="expected power 0.25",
    vectorised=True,
    margin=gap_in(_mean_of(0.25), _raised(0.25)),
)
def very_cautious_mean(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher mean of the payoffs raised to the power 0.25."""
    return _higher_mean(0.25, left, right)


@rrm.rule(
    "Power75",
    "averaging",
    label="expected power 0.75",
    vectorised=True,
    margin=gap_in(_mean_of(0.75), _raised(0.75)),
)
def cautious_mean(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher mean of the payoffs raised to the power 0.75."""
    return _higher_mean(0.75, left, right)


@rrm.rule(
    "Power150",
    "averaging",
    label="expected power 1.5",
    vectorised=True,
    margin=gap_in(_mean_of(1.5), _raised(1.5)),
)
def bold_mean(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the higher mean of the payoffs raised to the power 1.5."""
    return _higher_mean(1.5, left, right)
