import numpy as np
import pytest
from scipy.special import expit, softmax

import rrm
from rrm_benchmarks import contextual_people, hierarchy
from rrm_benchmarks.contextual import RangeProspectTheory
from rrm_benchmarks.contextual_kernel import evaluate
from tests.plugins.test_cpt_range import by_definition

MODEL = RangeProspectTheory(people=True, sweeps=60, starts=1)
MEAN = np.r_[np.log([14, 0.6, 2.0, 0.55, 0.85, 0.7, 1.3]), -2.5, 0.3, -0.3, 0, 0, 0, 0]
SD = np.r_[0.5, 0.3, 0.5, 0.4, 0.4, 0.5, 0.5, 0.5, 0.4, 0.4, 0.4, 0, 0, 0]


@pytest.fixture(scope="module")
def lotteries():
    """Menus of two and three options."""
    random = np.random.default_rng(0)

    def lottery(centre):
        size = random.integers(1, 4)
        payoffs = centre + random.choice(np.arange(-30, 31), size, replace=False)
        return dict(zip(payoffs.tolist(), random.dirichlet(np.ones(size)).tolist(), strict=True))

    return [[lottery(c) for _ in range(2 + k % 2)] for k, c in enumerate(random.integers(-20, 21, 120))]


def chances_of(point, menu):
    mass = by_definition(menu, *np.exp(point[:7]), 0) * np.exp(point[8:11])
    guess = np.pad(softmax(point[11 : 11 + len(menu)]), (0, 3 - len(menu)))
    return expit(-point[7]) * mass / mass.sum() + expit(point[7]) * guess


def fitted(data, model=MODEL, **picked):
    return rrm.Study(data, [model], workers=1).fit([rrm.FitRequest(model, data, **picked)], "test")[0]


def test_the_compiled_loop_follows_the_definition_and_its_derivatives(lotteries):
    random, menus = np.random.default_rng(1), [*lotteries[:20], [{0: 0.5, 9: 0.5}, {0: 1}]]
    points, tally = random.normal(MEAN, 0.5, (2, 14)), random.integers(3, size=(42, 3)).astype(float)
    tally[np.tile([len(menu) == 2 for menu in menus], 2), 2] = 0
    cells = np.array([0, 21, 42]), np.tile(np.arange(21), 2), tally
    encoded = contextual_people._menus(MODEL.encode(rrm.Menus.from_lotteries(menus)))
    chances, likelihood, gradient, information = evaluate(points, cells, encoded, True)

    def truth(at):
        return np.array([[chances_of(point, menu) for menu in menus] for point in at])

    chance, times = truth(points), tally.reshape(2, 21, 3)
    slopes = np.array([truth(points + step) - truth(points - step) for step in 1e-5 * np.eye(14)]) / 2e-5
    assert chances == pytest.approx(chance.reshape(42, 3))
    chance[chance == 0] = 1
    assert likelihood == pytest.approx((times * np.log(chance)).sum(axis=(1, 2)))
    assert gradient == pytest.approx(np.einsum("jpmk,pmk->pj", slopes, times / chance), abs=1e-5)
    fisher = np.einsum("ipmk,jpmk,pmk->pij", slopes, slopes, times.sum(axis=2, keepdims=True) / chance)
    assert information == pytest.approx(fisher, abs=1e-5)


def test_the_sampler_finds_an_exact_posterior_and_keeps_the_prior_of_what_is_not_seen():
    """Eight people are measured once, with unit noise, on the first of two parameters."""
    from scipy.stats import norm, t

    seen = np.array([2.8, 0.8, -0.3, 0.7, -1.1, 0.1, 3.8, 1.2])

    def likelihood(points, _):
        gap = (seen[:, None] - points) * [1, 0]
        return -(gap**2).sum(axis=1) / 2, gap, np.tile(np.diag([1.0, 0]), (8, 1, 1))

    prior = hierarchy.Prior(np.array([0.0, 3.0]), np.array([1.0, 2.0]), np.array([1.0, 0.5]))
    drawn = hierarchy.sample(likelihood, np.zeros((8, 2)), prior, 2000, 0)
    mean, sd = np.meshgrid(np.linspace(-4, 5, 200), np.linspace(0.01, 8, 400))
    mass = norm.pdf(mean) * t.pdf(sd, 4) * norm.pdf(seen[:, None, None], mean, np.hypot(sd, 1)).prod(axis=0)
    spreads = np.sqrt(np.einsum("nii->ni", drawn.covariance))
    assert drawn.mean[:, 0].mean() == pytest.approx(np.average(mean, weights=mass), abs=0.06)
    assert spreads[:, 0].mean() == pytest.approx(np.average(sd, weights=mass), abs=0.06)
    assert (drawn.mean[:, 1].mean(), drawn.mean[:, 1].std()) == pytest.approx((3, 2), abs=0.2)
    assert np.median(spreads[:, 1]) == pytest.approx(0.5 * t.ppf(0.75, 4), abs=0.05)


@pytest.fixture(scope="module")
def world(lotteries):
    """Thirty simulated people who answer each menu ten times, and their true points and chances."""
    random = np.random.default_rng(2)
    points = random.normal(MEAN, SD, (30, 14))
    truth = np.array([[chances_of(point, menu) for menu in lotteries] for point in points])
    who, menu = np.tile(np.divmod(np.arange(30 * 120), 120), 10)
    choices = random.multinomial(1, truth[who, menu]).argmax(axis=1)
    return rrm.Menus.from_lotteries(lotteries), who, menu, choices, points, truth


def test_it_recovers_simulated_people_and_their_population(world):
    menus, who, menu, choices, points, truth = world
    fit = fitted(rrm.ChoiceData.from_trials(menus, choices, who, menu=menu), test_trials=np.arange(3600))
    drawn, true = fit.parameters["points"][..., :8], points[:, :8]
    spreads = np.sqrt(np.einsum("nii->ni", fit.parameters["covariance"]))
    for draws, value in ((fit.parameters["mean"][:, :7], MEAN[:7]), (spreads[:, :7], SD[:7])):
        assert (np.abs(draws.mean(axis=0) - value) < 3 * draws.std(axis=0)).all()
        assert (draws.std(axis=0) < 0.2).all()
    assert all(np.corrcoef(drawn.mean(axis=0)[:, j], true[:, j])[0, 1] > 0.7 for j in range(7))
    assert 0.88 < (np.abs(drawn.mean(axis=0) - true) < 1.96 * drawn.std(axis=0)).mean() < 0.99
    blind = np.abs(truth - truth.mean(axis=0)).mean()
    assert np.abs(fit.predictions - truth.reshape(-1, 3)).mean() < blind / 2
    assert np.abs(fit.predict(menus) - truth.mean(axis=0)).mean() < 0.02


def test_subjects_with_no_trials_with_two_or_with_one_key(world):
    menus, who, menu, choices, _, _ = world
    data = rrm.ChoiceData.from_trials(
        menus, np.where(who == 2, 1, choices)[:1200], who[:1200], menu=menu[:1200]
    )
    fit = fitted(data, train_trials=np.r_[120, 121, 240:300, 360:1200], test_trials=np.r_[:240, 300:360])
    absent, brief, one_key = np.split(fit.predictions, [120, 240])
    assert absent == pytest.approx(fit.predict(menus))
    assert 0 < np.abs(brief - absent).mean() < 0.1
    assert one_key[:, 1].mean() > 0.9


def test_a_fit_predicts_menus_of_more_options_than_it_saw(world, lotteries):
    _, who, menu, choices, _, _ = world
    pairs = np.flatnonzero(menu[:600] % 2 == 0)
    menus = rrm.Menus.from_lotteries(lotteries[::2])
    fit = fitted(rrm.ChoiceData.from_trials(menus, choices[pairs], who[pairs], menu=menu[pairs] // 2))
    wider = fit.predict(rrm.Menus.from_lotteries([lotteries[0], [{1: 1}, {2: 1}, {90: 1}]]))
    assert wider[0] == pytest.approx([*fit.predict(menus)[0], 0])
    assert wider[1, 2] > 0.8


@pytest.mark.parametrize("subjects", [None, np.zeros(600, int)])
def test_without_two_subjects_it_is_the_pooled_model(world, subjects):
    menus, _, menu, choices, _, _ = world
    data = rrm.ChoiceData.from_trials(menus, choices[:600], subjects, menu=menu[:600])
    own, pooled = (
        fitted(data, MODEL.configured(people=on), test_trials=np.arange(9)) for on in (True, False)
    )
    assert np.array_equal(own.predictions, pooled.predictions)
