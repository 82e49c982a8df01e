"""Prospect theory with parameters of each person's own: its loop, its densities, and what it recovers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, softmax

import rrm
from rrm.sampling import Units
from rrm_benchmarks.contextual import RangeProspectTheory
from rrm_benchmarks.contextual_cells import Cells
from rrm_benchmarks.contextual_posterior import PeoplePosterior
from rrm_benchmarks.contextual_priors import Traits, named
from rrm_benchmarks.contextual_rates import RatesPosterior
from rrm_evaluators.lab.rivals import verdict_on
from rrm_evaluators.shared import halves

MODEL = RangeProspectTheory(people=True, full=True, sweeps=100, starts=1)
NAMES = ["sharpness", "gain_power", "loss_power", "loss_aversion", "gain_curvature", "loss_curvature"]
MEAN = np.r_[np.log([14, 0.6, 0.9, 2.0, 0.55, 0.85, 0.7, 1.3]), -2.5, -3, 0.3, -0.3, 0, 0, 0, 0]
SD = np.r_[0.5, 0.3, 0.3, 0.5, 0.4, 0.4, 0.5, 0.5, 0.5, 0, 0.4, 0.4, 0.4, 0, 0, 0]


@pytest.fixture(scope="module")
def lotteries():
    """Menus of two and three options."""
    random = np.random.default_rng(0)

    def lottery(centre):
        size = random.integers(1, 4)
        payoffs = centre + random.choice(np.arange(-30, 31), size, replace=False)
        return dict(zip(payoffs.tolist(), random.dirichlet(np.ones(size)).tolist(), strict=True))

    return [[lottery(c) for _ in range(2 + k % 2)] for k, c in enumerate(random.integers(-20, 21, 120))]


def chances_of(point, menu, stakes):
    """By the definition."""
    sharpness, gain_power, loss_power, aversion, *weighting = np.exp(point[:8])

    def utility(x):
        return (x / stakes) ** gain_power if x >= 0 else -aversion * (-x / stakes) ** loss_power

    def weight(p, loss):
        raised = weighting[2 + loss] * p ** weighting[loss]
        return raised / (raised + max(round(1 - p, 12), 0) ** weighting[loss])

    def value(lottery):
        total = 0
        for x, p in lottery.items():
            beyond = sum(q for y, q in lottery.items() if (y < x if x < 0 else y > x))
            total += utility(x) * (weight(beyond + p, int(x < 0)) - weight(beyond, int(x < 0)))
        return total

    payoffs, scaling = [x for lottery in menu for x in lottery], expit(point[9])
    scale = scaling * (utility(max(payoffs)) - utility(min(payoffs))) + 1 - scaling
    earnest = softmax(sharpness * np.array([*map(value, menu)]) / scale + point[10 : 10 + len(menu)])
    return np.pad(
        expit(-point[8]) * earnest + expit(point[8]) * softmax(point[13 : 13 + len(menu)]), (0, 3 - len(menu))
    )


def stakes_of(lotteries):
    return np.median([max(abs(x) for lottery in menu for x in lottery) for menu in lotteries])


def encoded(lotteries):
    menus = rrm.Menus.from_lotteries(lotteries)
    return MODEL.adapt(rrm.ChoiceData.without_choices(menus)).encode(menus)


def fitted(data, model=MODEL, **picked):
    return rrm.Study(data, [model], workers=1).fit([rrm.FitRequest(model, data, **picked)], "test")[0]


def test_the_compiled_loop_follows_the_definition_and_its_derivatives(lotteries):
    random, menus = np.random.default_rng(1), [*lotteries[:20], [{0: 0.5, 9: 0.5}, {0: 1}]]
    points, tally = random.normal(MEAN * (np.arange(16) != 9), 0.5, (2, 16)), random.integers(3, size=(42, 3))
    tally[np.tile([len(menu) == 2 for menu in menus], 2), 2] = 0
    cells = Cells(encoded(menus), *np.divmod(np.arange(42), 21), 2)
    padded = np.zeros((64, 3))
    padded[cells.place] = tally
    cells.count(padded)
    gradient = cells.evaluate(points).by_person

    def truth(at):
        return np.array([[chances_of(point, menu, stakes_of(menus)) for menu in menus] for point in at])

    chance = truth(points)
    slopes = np.array([truth(points + step) - truth(points - step) for step in 1e-5 * np.eye(16)]) / 2e-5
    assert cells.chances()[cells.place] == pytest.approx(chance.reshape(42, 3), abs=1e-4)
    expected = np.einsum("jpmk,pmk->pj", slopes, tally.reshape(2, 21, 3) / np.where(chance > 0, chance, 1))
    assert gradient == pytest.approx(expected, rel=2e-3, abs=2e-3)


@pytest.mark.parametrize("kind", ["between", "within", "rates"])
def test_each_gradient_is_that_of_its_density(lotteries, kind):
    random, inputs, traits = np.random.default_rng(0), encoded(lotteries[:6]), Traits.of(3, True)
    menu, who, choice, level = random.integers([[6], [4], [2], [2]], size=(4, 200))
    trials = rrm.Trials(
        menu, choice, pd.Categorical(who), {"g": pd.Categorical(level if kind == "within" else who % 2)}
    )
    target = PeoplePosterior(inputs, trials, Units.of(trials, "g"), traits)
    if kind == "rates":
        target = RatesPosterior(inputs, random.integers(1, 30, (6, 3)) * inputs["available"] * 1.0, traits)
    point, steps = target.start(1, random), 1e-2 * np.eye(target.layout.size)
    slopes = (target.log_density(point + steps) - target.log_density(point - steps)) / 2e-2
    assert target.gradient(point)[0] == pytest.approx(slopes, rel=1e-2, abs=0.03)


def test_redrawing_the_population_keeps_the_prior_and_the_people():
    inputs, who = encoded([[{1: 1}, {2: 1}]]), np.arange(5)
    trials = rrm.Trials(who * 0, who * 0, pd.Categorical(who), {"g": pd.Categorical(list("xxyyy"))})
    target, random = (
        PeoplePosterior(inputs, trials, Units.of(trials, "g"), Traits.of(2, True)),
        np.random.default_rng(0),
    )
    before = random.normal(size=(400, target.layout.size))
    after = target.redraw(before, random)
    assert target.people(after, target.population(after)) == pytest.approx(
        target.people(before, target.population(before))
    )
    assert np.abs(after - before)[:, :12].mean() > 0.05
    for part in np.split(after, [12, 24, 36, target.layout.shared], axis=1):
        assert stats.kstest(part.ravel(), "norm").pvalue > 0.001


@pytest.fixture(scope="module")
def world(lotteries):
    """Twenty simulated people who answer each menu five times, and their true points and chances."""
    random, stakes = np.random.default_rng(2), stakes_of(lotteries)
    points = random.normal(MEAN, SD, (20, 16))
    truth = np.array([[chances_of(point, menu, stakes) for menu in lotteries] for point in points])
    who, menu = np.tile(np.divmod(np.arange(20 * 120), 120), 5)
    choices = random.multinomial(1, truth[who, menu]).argmax(axis=1)
    return rrm.Menus.from_lotteries(lotteries), who, menu, choices, points, truth


@pytest.mark.system
def test_it_recovers_simulated_people_and_their_population(world):
    menus, who, menu, choices, points, truth = world
    fit = fitted(
        rrm.ChoiceData.from_trials(menus, choices, who, menu=menu),
        MODEL.configured(sweeps=400),
        test_trials=np.arange(2400),
    )
    held = []
    for true, name in zip(points.T, NAMES, strict=False):
        draws, (own, low, high) = (
            np.log(fit.parameters[f"population.{name}"]),
            np.log(fit.parameters[f"subjects.{name}"]),
        )
        assert abs(draws.mean() - true.mean()) < 3 * draws.std() < 0.6
        assert np.corrcoef(own, true)[0, 1] > 0.6
        held.append((low < true) & (true < high))
    assert 0.85 < np.mean(held) < 1
    assert fit.parameters["population.range_scaling"].mean() < 0.2
    assert (
        np.abs(fit.predictions - truth.reshape(-1, 3)).mean() < np.abs(truth - truth.mean(axis=0)).mean() / 2
    )
    assert np.abs(fit.predict(menus) - truth.mean(axis=0)).mean() < 0.025


def test_pooled_choices_of_people_who_differ_are_fitted_as_such(world):
    menus, _, _, _, _, truth = world
    data = rrm.ChoiceData.from_rates(menus, truth.mean(axis=0), np.full(120, 1000))
    full, plain = (
        fitted(data, MODEL.configured(people=False, full=on, starts=2)).train_mse for on in (True, False)
    )
    assert full < 0.0005 and full < plain / 3
    drawn = fitted(data, MODEL.configured(sweeps=40)).parameters["population.loss_aversion"]
    assert np.median(drawn) == pytest.approx(2, rel=0.25)


@pytest.mark.system
def test_subjects_with_no_trials_with_two_or_with_one_key(world):
    menus, who, menu, choices, _, _ = world
    data = rrm.ChoiceData.from_trials(
        menus, np.where(who == 2, 1, choices)[:1200], who[:1200], menu=menu[:1200]
    )
    fit = fitted(
        data,
        MODEL.configured(sweeps=400),
        train_trials=np.r_[120, 121, 240:300, 360:1200],
        test_trials=np.r_[:240, 300:360],
    )
    absent, brief, one_key = np.split(fit.predictions, [120, 240])
    assert absent == pytest.approx(fit.predict(menus))
    # Two trials move a subject toward what they chose, but not far.
    assert (brief - absent)[[0, 1], choices[120:122]].min() > 0
    assert 0 < np.abs(brief - absent).mean() < 0.1
    assert one_key[:, 1].mean() > 0.9


def test_a_fit_predicts_menus_of_more_options_than_it_saw(world, lotteries):
    _, who, menu, choices, _, _ = world
    pairs = np.flatnonzero(menu[:600] % 2 == 0)
    menus = rrm.Menus.from_lotteries(lotteries[::2])
    fit = fitted(
        rrm.ChoiceData.from_trials(menus, choices[pairs], who[pairs], menu=menu[pairs] // 2),
        MODEL.configured(full=False),
    )
    wider = fit.predict(rrm.Menus.from_lotteries([lotteries[0], [{1: 1}, {2: 1}, {90: 1}]]))
    assert wider[0] == pytest.approx([*fit.predict(menus)[0], 0], abs=1e-6)
    assert wider[1, 2] > 0.8


@pytest.mark.parametrize("subjects", [None, np.zeros(600, int)])
def test_without_two_subjects_it_is_the_pooled_model(world, subjects):
    menus, _, menu, choices, _, _ = world
    data = rrm.ChoiceData.from_trials(menus, choices[:600], subjects, menu=menu[:600])
    own, pooled = (
        fitted(data, MODEL.configured(people=on, full=False), test_trials=np.arange(9))
        for on in (True, False)
    )
    assert np.array_equal(own.predictions, pooled.predictions)


def test_what_the_menus_cannot_show_is_not_reported():
    names = set(named(np.zeros(14), encoded([[{0: 1}, {-5: 0.5, 9: 0.5}], [{-2: 1}, {-5: 0.5, 7: 0.5}]])))
    assert {"loss_aversion", "gain_elevation"} <= names and not {"gain_curvature", "loss_curvature"} & names
    assert not [name for name in named(np.zeros(14), encoded([[{3: 1}, {0: 0.2, 4: 0.8}]])) if "loss" in name]


@pytest.mark.parametrize(("lead", "fitted_with"), [(0.05, [200, 800]), (0.005, [200]), (-0.05, [200])])
def test_the_rules_win_only_against_long_chains(monkeypatch, lead, fitted_with):
    """The rival's lag vanishes with longer chains, as it can where short ones miss a mode."""
    asked = []

    def scored(study, own, rivals):
        asked.append(rivals[0].sweeps)
        gap = halves.Gap(lead if asked[-1] < 800 else 0.0, margin=0.01)
        return halves.UnseenMenus({}, {}, {}, {rivals[0].name: gap}, frozenset())

    monkeypatch.setattr(halves, "_scored", scored)
    found = halves.unseen_menus(None, None, [RangeProspectTheory(people=True)])
    assert asked == fitted_with and not verdict_on("cpt_range", None, found).rules_win
