"""Data whose answer is known."""

import numpy as np

import rrm

PROTOCOL = rrm.Protocol(splits=6, bootstrap=0)
MODEL = rrm.RandomRuleModel(
    rules=["MMn", "MMx", "MAP", "attention"], gate="constant", ridge=1e-7, objective="mse"
)


def true_shares(weights, menus):
    """Menus × rules, and the choice probabilities, where each rule has a fixed weight."""
    verdicts = rrm.verdicts(menus, list(weights))
    names = [getattr(rule, "name", rule) for rule in weights]
    fixed = dict(zip(names, weights.values(), strict=True))
    mass = (verdicts >= 0) * [fixed.get(rule, fixed.get("A2")) for rule in verdicts]
    shares = mass.div(mass.sum(axis=1), axis=0)
    return shares, np.column_stack([(shares * (verdicts == k)).sum(axis=1) for k in range(menus.options)])


def following(weights, menus=None, trials=400, seed=0):
    """Choices from rules of fixed weight."""
    menus = menus or rrm.load_dataset("synthetic", menus=500).menus
    rates = (
        np.random.default_rng(seed).multinomial(trials, true_shares(weights, menus)[1].clip(0, 1)) / trials
    )
    return rrm.ChoiceData.from_rates(menus, rates, np.full(len(menus), trials), name="known", simulated=True)


def random_lotteries(sizes, seed=0):
    """A list of menus, each with so many lotteries of one to three payoffs."""
    random = np.random.default_rng(seed)

    def lottery():
        payoffs = random.choice(np.arange(-20, 80), random.integers(1, 4), replace=False)
        return dict(zip(payoffs.tolist(), random.dirichlet(np.ones(len(payoffs))).tolist(), strict=True))

    return [[lottery() for _ in range(size)] for size in sizes]
