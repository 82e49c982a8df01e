"""Controls that keep a rule's frequencies and destroy its content."""

import dataclasses

import numpy as np
import pandas as pd

import rrm


def offer_patterns(menus: rrm.Menus) -> rrm.Array:
    """A number for each menu, shared by those that offer the same positions."""
    return np.asarray(menus.available @ (1 << np.arange(menus.options)))


def complexity_strata(menus: rrm.Menus, bins: int) -> rrm.Array:
    """Quantile bins of the number of outcomes, within menus that offer the same positions."""
    sizes = (
        menus.map_options(lambda each: each.size).sum(axis=1) if menus.are_lotteries else np.zeros(len(menus))
    )
    quantile = np.ceil(pd.Series(sizes).rank(pct=True).to_numpy() * bins).astype(int)
    return np.asarray(offer_patterns(menus) * (bins + 1) + quantile)


def shuffle_within(strata: rrm.Array, seed: int) -> rrm.Array:
    """A permutation of the rows that keeps each in its stratum."""
    mixed, moved = np.random.default_rng(seed).permutation(len(strata)), np.empty(len(strata), np.int64)
    moved[np.argsort(strata, kind="stable")] = mixed[np.argsort(strata[mixed], kind="stable")]
    return moved


@dataclasses.dataclass(frozen=True, kw_only=True)
class Altered(rrm.Rule):
    """Another rule's verdicts, changed in some way."""

    original: rrm.Rule

    @property
    def positional(self) -> bool:
        return self.original.positional

    def choose(self, menus: rrm.Menus) -> rrm.Array:
        return np.asarray(rrm.verdicts(menus, self.original)[self.original.name])


@dataclasses.dataclass(frozen=True, kw_only=True)
class Shuffled(Altered):
    """Each menu gets the verdict of another in its stratum. It holds for one data set only."""

    strata: rrm.Array
    seed: int

    def choose(self, menus: rrm.Menus) -> rrm.Array:
        return np.asarray(super().choose(menus)[shuffle_within(self.strata, self.seed)])


@dataclasses.dataclass(frozen=True, kw_only=True)
class NeverAbstaining(Altered):
    """An abstention counts for the last option on offer."""

    def choose(self, menus: rrm.Menus) -> rrm.Array:
        verdicts = super().choose(menus)
        return np.where(verdicts < 0, menus.options - 1 - menus.available[:, ::-1].argmax(axis=1), verdicts)


def shuffled(rule: rrm.Rule, strata: rrm.Array, seed: int) -> Shuffled:
    return Shuffled(name=rule.name, family=rule.family, original=rule, strata=strata, seed=seed)
