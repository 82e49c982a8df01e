from dataclasses import dataclass

import numpy as np
import pandas as pd

import rrm


@dataclass(frozen=True, kw_only=True)
class Aspiration(rrm.PairwiseRule):
    """Choose the higher chance of reaching a target."""

    name: str = "Aspiration"
    target: float = 10.0

    def compare(self, left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
        own, other = ((o.probabilities * (o.outcomes >= self.target)).sum(axis=1) for o in (left, right))
        return own - other


@dataclass(frozen=True, kw_only=True)
class CoinFlips(rrm.Dataset):
    """Simulated choices between a coin flip and a sure amount."""

    name: str = "coin_flips"
    menus: int = 120

    def load(self) -> rrm.ChoiceData:
        random = np.random.default_rng(0)
        prize, sure = random.integers(5, 60, self.menus), random.integers(1, 25, self.menus)
        menus = rrm.Menus.from_lotteries(
            [{x: 0.5, 0: 0.5}, {y: 1.0}] for x, y in zip(prize, sure, strict=True)
        )
        rate = random.binomial(30, 1 / (1 + np.exp((sure - 0.4 * prize) / 5))) / 30
        rates, counts = np.column_stack([rate, 1 - rate]), np.full(self.menus, 30)
        return rrm.ChoiceData.from_rates(menus, rates, counts, name=self.name, simulated=True)


@dataclass(frozen=True, kw_only=True)
class Stakes(rrm.FeatureSet):
    """An option's mean, and how much is at stake in the menu."""

    name: str = "stakes"
    power: float = 0.5

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        largest = menus.map_options(lambda each: each.magnitude).max(axis=1)
        return {"mean": menus.map_options(lambda each: each.mean)[:, 0], "stakes": largest**self.power}


@dataclass(frozen=True, kw_only=True)
class Bottleneck(rrm.Gate):
    """All rules respond to the same few indices."""

    name: str = "bottleneck"
    indices: int = 2

    def network(self, features: int, scores: int):
        from torch import nn  # here, so that `rrm list` stays quick

        return nn.Sequential(nn.Linear(features, self.indices), nn.Tanh(), nn.Linear(self.indices, scores))


@dataclass(frozen=True, kw_only=True)
class BestMean(rrm.Model):
    """The option of highest mean gets one learned share, and the others split the rest."""

    name: str = "best_mean"
    least_share: float = 0.0

    def encode(self, menus: rrm.Menus) -> rrm.Arrays:
        means = np.where(menus.available, menus.map_options(lambda each: each.mean), -np.inf)
        best = np.eye(menus.options)[means.argmax(axis=1)]
        return {"best": best, "rest": menus.available - best}

    def train(self, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
        share = (task.rates * inputs["best"][task.rows]).sum(axis=1).mean()
        return {"share": np.maximum(share, self.least_share)}

    def forward(self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
        share, rest = parameters["share"], inputs["rest"][rows]
        return share * inputs["best"][rows] + (1 - share) * rest / rest.sum(axis=1, keepdims=True)


@dataclass(frozen=True, kw_only=True)
class HitRate(rrm.Evaluator):
    """How often a model's favourite is also the most chosen option, on held-out menus."""

    name: str = "hit_rate"
    title: str = "Hit rate"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        majority, rates = study.data.rates.argmax(axis=1), {}
        for model in study.models:
            fits = zip(study.cross_validate(model).fits, study.splits, strict=True)
            hits = [fit.predictions.argmax(axis=1) == majority[s.test] for fit, s in fits]
            rates[model.name] = np.concatenate(hits).mean()
        frame = pd.DataFrame(rates.items(), columns=["Model", "Hit rate"])
        return rrm.Result(
            self.title,
            metrics={f"hit_rate/{name}/share": rate for name, rate in rates.items()},
            tables=[rrm.Table("hit_rate", "Held-out hit rate", frame, {"*": ".1%"}, headline=True)],
        )
