"""The built-in feature sets. With more than two options, "other" is the mean over the other options."""

import dataclasses
import functools
import itertools
from typing import Literal, NamedTuple

import numpy as np

import rrm
from rrm_gates.measures import tradeoff_complexity, variance

_TOLERANCE = 1e-12


@dataclasses.dataclass(frozen=True, kw_only=True)
class Summary(rrm.FeatureSet):
    """The paper's twelve summary statistics (z)."""

    name: str = "summary"
    tied_mode: Literal["lowest", "highest"] = "lowest"

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        statistics = menus.map_options(self._statistics)
        own, other = own_and_other(menus, statistics)
        mean, high, low, spread, mode, skewness, size, sd, _ = range(statistics.shape[2])
        gap = own - other
        return {
            "mean_gap": gap[:, mean],
            "max_gap": gap[:, high],
            "min_gap": gap[:, low],
            "variance_gap": gap[:, spread],
            "mode_gap": gap[:, mode],
            "skewness_gap": gap[:, skewness],
            "mean_own": own[:, mean],
            "mean_other": other[:, mean],
            "sd_own": own[:, sd],
            "sd_other": other[:, sd],
            "largest_payoff": functools.reduce(np.maximum, statistics[:, :, -1].T),
            "size_gap": gap[:, size],
        }

    def _statistics(self, each: rrm.Lotteries) -> rrm.Array:
        chances, deviation = each.probabilities, each.outcomes - each.mean[:, None]
        spread = variance(each)
        standard = deviation / np.sqrt(np.where(spread > 0, spread, np.inf))[:, None]
        skewness = (chances * standard * standard * standard).sum(axis=1).round(10)
        by_slot = np.ascontiguousarray(chances.T)  # numpy is slow at reducing many short rows.
        modal = np.where(by_slot >= by_slot.max(axis=0) - _TOLERANCE, each.outcomes.T, np.nan)
        mode = (np.fmin if self.tied_mode == "lowest" else np.fmax).reduce(modal, axis=0)
        columns = each.mean, each.maximum, each.minimum, spread, mode, skewness, each.size
        return np.stack([*columns, np.sqrt(spread), each.magnitude], axis=1)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Levels(Summary):
    """Mean, largest and smallest payoff, SD, mode and skewness of each side, and their gaps: 18 numbers."""

    name: str = "levels"

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        own, other = own_and_other(menus, menus.map_options(self._statistics))
        return {
            f"{name}_{side}": values[:, column]
            for side, values in (("own", own), ("other", other), ("gap", own - other))
            for name, column in (("mean", 0), ("max", 1), ("min", 2), ("sd", 7), ("mode", 4), ("skewness", 5))
        }


@dataclasses.dataclass(frozen=True, kw_only=True)
class Difficulty(rrm.FeatureSet):
    """The paper's tradeoff complexity and risk asymmetry, averaged over the pairs of options."""

    name: str = "difficulty"

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        def measures(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
            asymmetry = np.abs(np.sqrt(variance(left)) - np.sqrt(variance(right)))
            return np.column_stack([tradeoff_complexity(left, right), asymmetry])

        pairs = itertools.combinations(range(menus.options), 2)
        offered = menus.available.sum(axis=1)
        total = np.sum(
            [menus.map_pairs(measures, *pair).reshape(len(menus), -1) * np.ones(2) for pair in pairs], axis=0
        )
        return dict(
            zip(
                ("tradeoff_complexity", "risk_asymmetry"),
                total.T / (offered * (offered - 1) / 2),
                strict=True,
            )
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Raw(rrm.FeatureSet):
    """The paper's raw encoding (ψ): each lottery's ten lowest payoffs and their probabilities."""

    name: str = "raw"
    outcomes: int = 10

    def __post_init__(self) -> None:
        self.require(self.outcomes > 0, "outcomes", "positive")

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        slots = menus.map_options(self._slots)
        return {
            f"{chr(ord('a') + option)}_{letter}{slot + 1}": slots[:, option, part, slot]
            for option in range(menus.options)
            for part, letter in enumerate("xp")
            for slot in range(self.outcomes)
        }

    def _slots(self, each: rrm.Lotteries) -> rrm.Array:
        both = np.stack([each.outcomes * (each.probabilities > 0), each.probabilities], axis=1)
        return np.pad(both, ((0, 0), (0, 0), (0, self.outcomes)))[:, :, : self.outcomes]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Attributes(rrm.FeatureSet):
    """For options that are not lotteries: each attribute, and its gap to the other options."""

    name: str = "attributes"

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        if not menus.attributes:
            raise rrm.DataError("the options have no attributes. Map some with dataset.options.")
        columns: rrm.Arrays = {}
        for name, values in menus.attributes.items():
            own, other = own_and_other(menus, values[:, :, None])
            columns |= {f"{name}_own": own[:, 0], f"{name}_gap": (own - other)[:, 0]}
        return columns


@dataclasses.dataclass(frozen=True, kw_only=True)
class Nothing(rrm.FeatureSet):
    """No features, so that the gate sees the covariates alone."""

    name: str = "none"

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        return {}


class OwnAndOther(NamedTuple):
    own: rrm.Array
    other: rrm.Array


def own_and_other(menus: rrm.Menus, values: rrm.Array) -> OwnAndOther:
    """From menus × options × statistics: those of option 0, and their mean over the other options."""
    if menus.options == 2:
        return OwnAndOther(values[:, 0], values[:, 1])
    return OwnAndOther(values[:, 0], values[:, 1:].mean(axis=1, where=menus.available[:, 1:, None]))
