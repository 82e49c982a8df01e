import numpy as np
import pytest

import rrm

TRUTH = [14, 0.6, 2.2, 0.55, 0.85, 0.7, 1.3, 0.12]


def by_definition(menu, sharpness, power, aversion, gain_bend, loss_bend, gain_lift, loss_lift, lapse):
    def utility(x):
        return x**power if x >= 0 else -aversion * (-x) ** power

    def weight(p, bend, lift):
        p = min(round(p, 12), 1)
        return lift * p**bend / (lift * p**bend + (1 - p) ** bend)

    def value(lottery):
        total = 0
        for x, p in lottery.items():
            shape = (gain_bend, gain_lift) if x >= 0 else (loss_bend, loss_lift)
            beyond = sum(q for y, q in lottery.items() if (y > x if x >= 0 else y < x))
            total += utility(x) * (weight(beyond + p, *shape) - weight(beyond, *shape))
        return total

    payoffs = [x for lottery in menu for x in lottery]
    span = utility(max(payoffs)) - utility(min(payoffs))
    mass = np.exp([sharpness * value(lottery) / span for lottery in menu])
    return np.pad((1 - lapse) * mass / mass.sum() + lapse / len(menu), (0, 3 - len(menu)))


@pytest.fixture(scope="module")
def world():
    """Menus of two and three options, with the true choice probabilities."""
    random = np.random.default_rng(0)

    def lottery(centre):
        size = random.integers(1, 4)
        payoffs = centre + random.choice(np.arange(-30, 31), size, replace=False)
        return dict(zip(payoffs.tolist(), random.dirichlet(np.ones(size)).tolist(), strict=True))

    menus = [[lottery(c) for _ in range(2 + k % 2)] for k, c in enumerate(random.integers(-25, 26, 200))]
    return menus, np.array([by_definition(menu, *TRUTH) for menu in menus])


def fitted(menus, rates, counts=None):
    data = rrm.ChoiceData.from_rates(rrm.Menus.from_lotteries(menus), rates, counts)
    study = rrm.Study(data, ["cpt_range"], workers=1)
    return study.fit_all(study.models[0])


def test_it_recovers_simulated_parameters(world):
    menus, truth = world
    rates = np.random.default_rng(1).multinomial(5000, truth) / 5000
    assert fitted(menus, rates, np.full(200, 5000)).parameters["values"] == pytest.approx(TRUTH, rel=0.05)
    assert fitted(menus, truth).predict(rrm.Menus.from_lotteries(menus)) == pytest.approx(truth, abs=0.02)


def test_a_menu_counts_by_its_trials(world):
    menus, truth = world
    rare = np.arange(200) >= 120
    rates = np.where(rare[:, None], np.eye(3)[truth[:, :2].argmin(axis=1)], truth)
    found = fitted(menus, rates, np.where(rare, 1, 100_000))
    assert found.parameters["values"] == pytest.approx(TRUTH, rel=0.01)


def test_a_frozen_fit_needs_no_unit_of_money_and_splits_equal_options_evenly(world):
    menus, truth = world
    found = fitted(menus, truth, np.full(200, 1e6))
    cents = [[{100 * x: p for x, p in lottery.items()} for lottery in menu] for menu in menus]
    assert found.predict(rrm.Menus.from_lotteries(cents)) == pytest.approx(truth, abs=1e-4)
    assert found.predict(rrm.Menus.from_lotteries([[{0: 1}, {0: 1}], [{3: 1}, {3: 1}]])) == pytest.approx(0.5)
