"""Some menus as the lab model sees them, and a sample of people who choose from them."""

import dataclasses
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.summaries import twin_sets
from rrm_evaluators.shared.wording import GUESSING

_LEAST_MASS = 1e-9


@dataclasses.dataclass(frozen=True, eq=False)
class Cues:
    """What the rules say on some menus. A part is a rule, or several that agree on all of the menus.

    Attributes:
        rules: The library.
        parts: The names of each part's rules.
        silent: The rules that never recommend an option.
        verdicts: Menus × columns, which are the parts and then a guess of each position.
        margins: The same, standardised as in the lab model.
    """

    rules: tuple[rrm.Rule, ...]
    parts: tuple[tuple[str, ...], ...]
    silent: tuple[str, ...]
    verdicts: rrm.Array
    margins: rrm.Array

    @classmethod
    def of(cls, model: rrm.RandomRuleModel, menus: rrm.Menus) -> Self:
        inputs = model.adapt(rrm.ChoiceData.without_choices(menus)).encode(menus)
        rules = model.library(menus.options)
        content = [rule.name for rule in rules if not rule.positional]
        verdicts, margins = (
            pd.DataFrame(inputs[key], columns=[rule.name for rule in rules])[content]
            for key in ("verdicts", "margins")
        )
        speaks = verdicts >= 0
        parts = twin_sets(verdicts.loc[:, speaks.any()])
        if not parts:
            raise rrm.DataError("None of the rules recommends an option on any of these menus.")
        guesses = np.where(menus.available, np.arange(menus.options), -1)
        standard = [
            np.mean(
                [_standardised(margins[name].to_numpy(), speaks[name].to_numpy()) for name in part], axis=0
            )
            for part in parts
        ]
        return cls(
            rules,
            tuple(map(tuple, parts)),
            tuple(verdicts.columns[~speaks.any()]),
            np.column_stack([*(verdicts[part[0]] for part in parts), guesses]),
            np.column_stack([*standard, np.zeros(guesses.shape)]),
        )

    @property
    def names(self) -> list[str]:
        """Of the weights: each part's, and that of guessing."""
        return [*(" + ".join(part) for part in self.parts), GUESSING]

    @property
    def options(self) -> int:
        return int(self.verdicts.shape[1]) - len(self.parts)

    @property
    def backing(self) -> rrm.Array:
        """Menus × options × columns: whether the column recommends the option."""
        return np.asarray(self.verdicts[:, None] == np.arange(self.options)[:, None])

    def index(self, rule: str) -> int:
        """The place of a rule's weight among the `names`."""
        return next(at for at, part in enumerate([*self.parts, (GUESSING,)]) if rule in part)

    def verdicts_by_rule(self) -> pd.DataFrame:
        """Menus × the rules on content."""
        said = {name: self.verdicts[:, at] for at, part in enumerate(self.parts) for name in part}
        return pd.DataFrame(
            {rule.name: said.get(rule.name, -1) for rule in self.rules if not rule.positional}
        )

    def subset(self, rows: rrm.Array) -> Self:
        return dataclasses.replace(self, verdicts=self.verdicts[rows], margins=self.margins[rows])


class Factors(NamedTuple):
    """People × columns and menus × columns, whose product is a person's mass on a menu."""

    by_person: rrm.Array
    by_menu: rrm.Array


@dataclasses.dataclass(frozen=True, eq=False)
class Crowd:
    """People from a population, in the columns of some `Cues`.

    Attributes:
        population: Where they come from.
        masses: The median person's, which sum to 1.
        slopes: On the margins.
        offsets: People × columns, added to the log masses.
    """

    population: rrm.Population
    masses: rrm.Array
    slopes: rrm.Array
    offsets: rrm.Array

    @classmethod
    def of(cls, population: rrm.Population, cues: Cues, people: int, seed: int) -> Self:
        weights = {getattr(rule, "name", rule): weight for rule, weight in population.weights.items()}
        own = [np.array([weights.get(name, 0.0) for name in part]) + _LEAST_MASS for part in cues.parts]
        slopes = [
            np.average([population.slopes.get(name, 0.0) for name in part], weights=each)
            for part, each in zip(cues.parts, own, strict=True)
        ]
        guesses = np.full(cues.options, weights.get(GUESSING, 0.0) / cues.options + _LEAST_MASS)
        masses = np.r_[[each.sum() for each in own], guesses]
        normal = np.random.default_rng(seed).standard_normal((people // 2, len(masses)))
        sizes, axes = np.linalg.eigh(offset_covariance(population, cues))
        offsets = np.hstack([normal, -normal]).reshape(-1, len(masses)) @ (
            axes * np.sqrt(sizes.clip(min=0)) @ axes.T
        )
        return cls(population, masses / masses.sum(), np.r_[slopes, np.zeros(cues.options)], offsets)

    def factors(self, cues: Cues) -> Factors:
        return Factors(
            by_person=self.masses * np.exp(self.offsets),
            by_menu=np.exp(self.slopes * cues.margins) * (cues.verdicts >= 0),
        )

    def chances(self, cues: Cues) -> rrm.Array:
        """People × menus × options."""
        factors = self.factors(cues)
        masses = np.tensordot(factors.by_person, factors.by_menu[:, None] * cues.backing, (1, 2))
        return np.asarray(masses / masses.sum(axis=2, keepdims=True))

    def weights(self, cues: Cues) -> rrm.Array:
        """People × the cues' `names`: mean shares of the choices."""
        factors = self.factors_without_side_bias(cues)
        by_person, by_menu = factors.by_person, factors.by_menu
        return np.asarray(by_person * ((1 / (by_person @ by_menu.T)) @ by_menu) / len(by_menu))

    def factors_without_side_bias(self, cues: Cues) -> Factors:
        """As `factors`, with one column for guessing: what a person gives every position alike."""
        factors, parts = self.factors(cues), len(cues.parts)
        by_person, by_menu = factors.by_person, factors.by_menu
        return Factors(
            np.column_stack([by_person[:, :parts], by_person[:, parts:].min(axis=1)]),
            np.column_stack([by_menu[:, :parts], by_menu[:, parts:].sum(axis=1)]),
        )

    def one_person(self, index: int) -> Self:
        """As a population of their own. The menus' misfit is the same for all, so it hides no difference."""
        masses, alone = self.masses * np.exp(self.offsets[index]), rrm.Population(self.population.weights)
        return type(self)(alone, masses / masses.sum(), self.slopes, np.zeros((1, len(masses))))

    def moved(self, shifts: rrm.Array) -> Self:
        """With an amount added to the log mass of each of the cues' `names`."""
        extra = len(self.masses) - len(shifts)
        masses = self.masses * np.exp(np.pad(shifts, (0, extra), "edge"))
        return dataclasses.replace(self, masses=masses / masses.sum())


def offset_covariance(population: rrm.Population, cues: Cues, least_sd: float = 0.0) -> rrm.Array:
    """Columns × columns: how people's log masses vary."""
    parts, options = len(cues.parts), cues.options
    rule, guess, side = (
        np.maximum([population.rule_sd, population.guessing_sd, population.side_sd], least_sd) ** 2
    )
    covariance = np.eye(parts + options) * rule
    covariance[parts:, parts:] = guess + side * (np.eye(options) - 1 / options)
    return np.asarray(covariance)


def _standardised(margins: rrm.Array, speaks: rrm.Array) -> rrm.Array:
    if np.ptp(margins[speaks]) < 1e-9:
        return np.zeros(len(margins))
    tamed = np.arcsinh(margins / np.median(margins[margins > 1e-10]))
    return np.asarray((tamed - tamed[speaks].mean()) / tamed[speaks].std() * speaks)
