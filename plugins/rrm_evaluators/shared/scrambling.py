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


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Negated(rrm.PairwiseRule):
    original: rrm.PairwiseRule

    def compare(self, left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
        return -np.asarray(self.original.compare(left, right), float)


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Contrary(Altered):
    """Another option on offer. Among several, a hash of their content picks, so that order has no effect."""

    def choose(self, menus: rrm.Menus) -> rrm.Array:
        verdicts = super().choose(menus)
        content = sum(menus.attributes.values(), np.zeros(menus.available.shape))
        if menus.are_lotteries:
            content = content + menus.map_options(lambda each: each.mean + np.pi * each.maximum)
        others = menus.available & (np.arange(menus.options) != verdicts[:, None])
        return np.where(verdicts < 0, -1, np.where(others, np.sin(1e3 * content), -np.inf).argmax(axis=1))


def reversal(rule: rrm.Rule) -> rrm.Rule:
    """The rule with every comparison turned round, or, if it makes none, with another option for its own."""
    if isinstance(rule, rrm.PairwiseRule) and type(rule).choose is rrm.PairwiseRule.choose:
        return _Negated(name=rule.name, family=rule.family, original=rule)
    return _Contrary(name=rule.name, family=rule.family, original=rule)
