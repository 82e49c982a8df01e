"""Simulated studies whose weights are known."""

from pathlib import Path

import numpy as np
import pandas as pd

import rrm
from tests.plugins.evaluators.known import following

POOLED = rrm.component("model", "pooled", rules=["MMn", "MMx", "attention"])


def gambles(count, seed):
    """A gamble against a sure amount, on either side."""
    random = np.random.default_rng(seed)
    low = random.integers(-20, 20, count)
    high, chance = low + random.integers(5, 90, count), random.integers(1, 20, count) / 20
    sure = np.round(low + (high - low) * random.uniform(-0.2, 1.2, count), 1)
    menus = [[{x: p, y: 1 - p}, {z: 1.0}] for x, y, p, z in zip(high, low, chance, sure, strict=True)]
    return rrm.Menus.from_lotteries([menu[:: random.choice([1, -1])] for menu in menus])


def simulated_studies(count, menus=60, spread=0.5, seed=0, **details):
    """The data, and each study's weights. Their logarithms differ between studies with an SD of `spread`."""
    random, members, truths = np.random.default_rng(seed), {}, {}
    for index in range(count):
        worst, best = np.array([4.0, 2.0]) * np.exp(random.normal(0, spread, 2))
        truths[f"s{index}"] = weights = {"MMn": worst, "MMx": best, "A1": 1.0, "A2": 1.0}
        members[f"s{index}"] = following(weights, gambles(menus, [seed, index]), 200, [seed, index])
    return rrm.ChoiceData.from_studies(members, **details), truths


def write_study(path, data):
    rows = []
    for row in range(len(data)):
        cells = {"b_rate": data.rates[row, 1], "n": int(data.counts[row])}
        for option, name in enumerate("ab"):
            lottery = data.menus.lottery(row, option)
            for k, pair in enumerate(zip(lottery.outcomes, lottery.probabilities, strict=True), 1):
                cells[f"{name}_x{k}"], cells[f"{name}_p{k}"] = pair
        rows.append(cells)
    Path(path).parent.mkdir(exist_ok=True)
    pd.DataFrame(rows).to_csv(path, index=False)
