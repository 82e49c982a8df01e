"""Simulated choices on problems of the CPC kind, from a gate that is known."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_datasets import cpc

_CHANCES = np.array([0.01, 0.05, 0.1, 0.2, 0.25, 0.4, 0.5, 0.6, 0.75, 0.8, 0.9, 0.95, 0.99])
# The true gate: each rule's intercept, and its slopes on summary features in raw payoffs.
_GATE: dict[str, tuple[float, dict[str, float]]] = {
    "MMn": (-0.6, {"largest_payoff": -0.01}),
    "MMa": (-1.8, {}),
    "MMx": (-1.2, {"mean_own": 0.01}),
    "MAP": (-0.6, {"sd_own": -0.015}),
    "SAL": (-0.9, {"largest_payoff": 0.008}),
    "SAL2": (-0.3, {}),
    "REG": (0.9, {"sd_own": -0.02}),
    "REGmed": (-1.0, {}),
    "DIS": (-1.5, {}),
    "DISmed": (-1.8, {}),
    "A1": (0.0, {"mean_gap": 0.08}),
    "A2": (0.0, {"mean_gap": -0.08}),
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Synthetic(rrm.Dataset):
    """Simulated choices from the paper's rules and a known affine gate.

    Each menu gets `trials` independent choices; with `subjects`, one from each subject instead.
    """

    name: str = "synthetic"
    menus: int = 3000
    trials: int = 80
    subjects: int = 0
    options: int = 2
    seed: int = 0

    def __post_init__(self) -> None:
        self.require(self.menus > 0, "menus", "positive")
        self.require(self.trials > 0, "trials", "positive")
        self.require(self.subjects >= 0, "subjects", "0 or more")
        self.require(self.seed >= 0, "seed", "0 or more")
        self.require(2 <= self.options <= rrm.Menus.MAX_OPTIONS, "options", "between 2 and 26")

    def load(self) -> rrm.ChoiceData:
        random = np.random.default_rng(self.seed)
        menus = self._problems(random)
        chances = self.true_probabilities(menus)
        note = f"SIMULATED data (seed {self.seed}): choices drawn from a known gate. No person made them."
        if not self.subjects:
            rates, counts = random.multinomial(self.trials, chances) / self.trials, [self.trials] * len(menus)
            return rrm.ChoiceData.from_rates(
                menus, rates, counts, name=self.name, simulated=True, notes=(note,)
            )
        subject, menu = np.divmod(np.arange(self.subjects * len(menus)), len(menus))
        choice = (random.random((len(menu), 1)) > chances.cumsum(axis=1)[menu, :-1]).sum(axis=1)
        return rrm.ChoiceData.from_trials(
            menus, choice, subject + 1, menu=menu, name=self.name, simulated=True, notes=(note,)
        )

    @staticmethod
    def true_responsibilities(menus: rrm.Menus) -> pd.DataFrame:
        """What a fit should recover: menus × rules."""
        verdicts, features = rrm.verdicts(menus), rrm.component("feature set", "summary").compute(menus)
        mass = verdicts >= 0
        for rule in verdicts:
            intercept, slopes = _GATE.get(rule, (0.0, {}))
            score = intercept + sum(slope * features[name] for name, slope in slopes.items())
            mass[rule] = mass[rule] * np.exp(score)
        return mass.div(mass.sum(axis=1), axis=0)

    @classmethod
    def true_probabilities(cls, menus: rrm.Menus) -> rrm.Array:
        shares, verdicts = cls.true_responsibilities(menus).to_numpy(), rrm.verdicts(menus).to_numpy()
        chances = np.stack([(shares * (verdicts == k)).sum(axis=1) for k in range(menus.options)], axis=1)
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    def _problems(self, random: np.random.Generator) -> rrm.Menus:
        count = self.menus + self.menus // 10 + 10  # The spare menus replace those that turn out to repeat.
        worth = random.uniform(-10, 30, count)
        options = [_gamble(random, worth + random.normal(0, 4, count), 0.1, 0.5)]
        options += [
            _gamble(random, worth + random.normal(0, 2, count), 0.4, 0.1) for _ in range(self.options - 1)
        ]
        menus = cpc.menus_of(*options)
        return menus[np.unique(menus.identities(), return_index=True)[1][: self.menus]]


def _gamble(random: np.random.Generator, worth: rrm.Array, sure: float, spread_out: float) -> cpc.Outcomes:
    """A gamble with about the given mean; `sure` and `spread_out` are the shares of those kinds."""
    count = len(worth)
    chance = np.where(random.random(count) < sure, 1.0, random.choice(_CHANCES, count))
    gap = random.uniform(4, 110, count) * random.uniform(0.3, 1, count)
    high, low = np.round(worth + (1 - chance) * gap), np.round(worth - chance * gap)
    shape = np.where(random.random(count) < spread_out, random.choice(cpc.SHAPES[1:], count), "-")
    draws = np.where(shape == "Symm", random.choice([3, 5, 7, 9], count), random.integers(2, 7, count))
    return cpc.expand(high, chance, low, shape, draws)
