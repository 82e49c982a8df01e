import dataclasses

import numpy as np
import pytest
import torch

import rrm
from rrm._engine.requests import task_of
from rrm._fitting import networks
from rrm_benchmarks import networks as modules

NEURAL = ["neural_eu", "neural_pt", "neural_cpt", "value_based", "context_dependent", "mot"]
MIXED = [{-4: 0.1, -2: 0.2, 1: 0.3, 8: 0.4}, {-1: 0.5, 2: 0.5}]


def prepared(name, data, **settings):
    model = rrm.component("model", name, **settings).adapt(data)
    return model, model.encode(data.menus)


def untrained(name, menu):
    """A module with its inputs. The largest payoff is 8, which the inputs leave as it is."""
    model, inputs = prepared(name, rrm.ChoiceData.without_choices(rrm.Menus.from_lotteries([menu])))
    return model.network(inputs).requires_grad_(False), {
        key: networks.tensor(values) for key, values in inputs.items()
    }


def at(curve, x):
    return float(curve(torch.tensor([float(x)])))


def logistic(x):
    return 1 / (1 + np.exp(-x))


def test_neural_cpt_cumulates_as_tversky_and_kahneman_do():
    module, batch = untrained("neural_cpt", MIXED)
    u = {x: at(module.utility, x) for x in (-4, -2, -1, 1, 2, 8)}
    gain, loss = (
        {p: logistic(at(curve, p)) for p in (0.1, 0.3, 0.4, 0.5, 0.7)}
        for curve in (module.gains, module.losses)
    )
    first = (
        u[-4] * loss[0.1]
        + u[-2] * (loss[0.3] - loss[0.1])
        + u[1] * (gain[0.7] - gain[0.4])
        + u[8] * gain[0.4]
    )
    assert float(module(batch)[0, 0]) == pytest.approx(
        logistic(first - u[-1] * loss[0.5] - u[2] * gain[0.5]), abs=1e-5
    )


@pytest.mark.parametrize("name", ["neural_eu", "neural_pt"])
def test_neural_eu_and_pt_by_their_formulas(name):
    module, batch = untrained(name, MIXED)
    weight = (lambda p: logistic(at(module.weighting, p))) if name == "neural_pt" else float
    first, second = (sum(at(module.utility, x) * weight(p) for x, p in each.items()) for each in MIXED)
    assert float(module(batch)[0, 0]) == pytest.approx(logistic(first - second), abs=1e-5)


@pytest.mark.parametrize("name", ["neural_pt", "neural_cpt"])
def test_a_payoff_of_zero_is_worth_nothing_in_a_prospect_theory(name, small):
    model, inputs = prepared(name, small, steps=40, learning_rate=0.1)
    trained = model.train(inputs, task_of(rrm.FitRequest(model, small)))
    assert at(networks.restore(lambda: model.network(inputs), trained).utility, 0) == pytest.approx(
        0, abs=1e-6
    )
    # Next to nothing is at stake, so neither more outcomes nor mixed signs may sway the choice.
    crumbs = rrm.Menus.from_lotteries([[{-1e-6: 0.3, 1e-6: 0.3, 2e-6: 0.4}, {0: 1}]])
    assert rrm.Fit(model, trained, np.empty(0), 0).predict(crumbs)[0, 0] == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("name", NEURAL)
def test_the_papers_scale_is_payoffs_over_the_largest_and_probabilities_as_they_are(name):
    data = rrm.ChoiceData.without_choices(rrm.Menus.from_lotteries([MIXED]))
    inputs = prepared(name, data, input_scale="paper", outcomes=4)[1]
    if "lotteries" in inputs:
        expected = [[-0.5, -0.25, 0.125, 1, 0.1, 0.2, 0.3, 0.4], [-0.125, 0.25, 0, 0, 0.5, 0.5, 0, 0]]
        assert inputs["lotteries"][0] == pytest.approx(np.array(expected))
    else:
        assert inputs["shared_payoffs"][inputs["payoff"][0]].tolist() == [-0.5, -0.25, 0.125, 1, -0.125, 0.25]


def test_mot_by_its_formula():
    module, batch = untrained("mot", MIXED)
    a, c = (float(mix(batch["context"].T).sigmoid()) for mix in (module.utility_mix, module.weighting_mix))

    def value(x, p):
        u = [
            b * x**alpha if x > 0 else -lam * (-x) ** gamma
            for b, alpha, lam, gamma in module.utilities.exp().tolist()
        ]
        return (a * u[0] + (1 - a) * u[1]) * (c * p**0.5 / (p**0.5 + (1 - p) ** 0.5) ** 2 + (1 - c) * p)

    first, second = (sum(value(x, p) for x, p in each.items()) for each in MIXED)
    assert float(module(batch)[0, 0]) == pytest.approx(logistic(np.e * (first - second)), abs=1e-5)
    module, batch = untrained("mot", [{1: 0.5, 3: 0.5}, {3: 0.9, 8: 0.1}])
    assert float(module(batch)[0, 1]) == pytest.approx(logistic(float(module.sure_win)))


def test_dense_is_a_sigmoid_network():
    dense, x = modules.Dense(3, 5, 2), torch.randn(7, 3)
    expected = dense.layers[1](4 * (torch.sigmoid(2 * dense.layers[0](x)) - 0.5))
    assert torch.allclose(dense(x.T).T, expected, atol=1e-5)


@pytest.mark.parametrize("name", NEURAL)
def test_a_fit_learns_and_does_not_depend_on_its_company(name, small):
    model, inputs = prepared(name, small, steps=40, learning_rate=0.03)
    tasks = [task_of(rrm.FitRequest(model, small, np.arange(300 - 20 * k), seed=k)) for k in range(5)]
    together, alone = model.train_many(inputs, tasks)[3], model.train(inputs, tasks[3])
    assert all(np.array_equal(together[key], alone[key]) for key in alone)

    rows = np.arange(300)
    predicted = model.forward(alone, inputs, rows)
    assert rrm.squared_errors(predicted, small.rates).mean() < 0.9 * small.rates[:, 0].var()
    # Frozen, one menu by itself gets the same prediction.
    assert rrm.Fit(model, alone, predicted, 0).predict(small.menus[7])[0] == pytest.approx(
        predicted[7], abs=1e-5
    )


def test_a_stacked_fit_equals_a_plain_one_and_does_not_depend_on_its_company(small):
    model, inputs = prepared("context_dependent", small)
    tasks = [task_of(rrm.FitRequest(model, small, np.arange(300 - 20 * k), seed=k)) for k in range(5)]
    given, plan = (lambda: model.network(inputs), inputs), networks.Plan(0.03, 40, 128)
    together, (alone,) = (networks.train_stacked(*given, each, plan) for each in (tasks, tasks[3:4]))
    plain = networks.train_on_rates(*given, tasks[3], plan)
    for key in plain:
        assert np.array_equal(together[3][key], alone[key])
        assert alone[key] == pytest.approx(plain[key], abs=1e-3)


def varied(options):
    """Lotteries of one to four outcomes, with zeros, repeats and losses. Some positions stay empty."""
    random = np.random.default_rng(0)

    def lottery():
        payoffs = np.unique(random.normal(0, 9, random.integers(1, 5)).round(random.integers(0, 2) * 6))
        return dict(zip(payoffs, random.dirichlet(np.ones(len(payoffs))), strict=True))

    sizes = np.r_[options, random.integers(2, options + 1, 99)]
    menus = rrm.Menus.from_lotteries([[lottery() for _ in range(size)] for size in sizes])
    rates = random.random(menus.available.shape) * menus.available
    return rrm.ChoiceData(menus, rates / rates.sum(axis=1, keepdims=True), np.ones(100))


@pytest.mark.parametrize(
    ("name", "options", "batch_size"),
    [(name, *case) for name in NEURAL for case in [(2, 128), (2 if name == "mot" else 4, 7)]],
)
def test_a_compiled_loop_equals_autograd(name, options, batch_size):
    data = varied(options)
    model, inputs = prepared(name, data, steps=40, learning_rate=0.03, batch_size=batch_size, outcomes=5)
    task, rows = task_of(rrm.FitRequest(model, data, np.arange(10, 100), seed=3)), np.arange(100)
    ours = model.train(inputs, task)
    plain = networks.train_on_rates(lambda: model.network(inputs), inputs, task, model._plan())
    assert model.forward(ours, inputs, rows) == pytest.approx(model.forward(plain, inputs, rows), abs=2e-5)
    # These two add the same to every option, so only rounding error moves them.
    for key in plain.keys() - {"network.utility.level", "network.value.layers.1.bias"}:
        assert ours[key] == pytest.approx(plain[key], abs=1e-4), key


@pytest.mark.parametrize("name", NEURAL)
def test_a_fit_that_diverges_says_so_and_spoils_no_other(name):
    data = varied(2)
    model, inputs = prepared(name, data, steps=5, batch_size=7)
    task = task_of(rrm.FitRequest(model, data))
    spoilt = dataclasses.replace(task, rates=task.rates * np.nan)
    (before, diverged, after), rows = model.train_many(inputs, [task, spoilt, task]), np.arange(100)
    assert np.isnan(model.forward(diverged, inputs, rows)).any()
    assert all(np.array_equal(before[key], after[key]) for key in before)


def test_a_lottery_too_long_for_a_network_is_refused_not_cut():
    data = rrm.ChoiceData.without_choices(
        rrm.Menus.from_lotteries([[dict.fromkeys(range(20), 0.05), {1: 1}]])
    )
    with pytest.raises(rrm.DataError, match=r"model\.mot\.outcomes"):
        prepared("mot", data)


def test_parametric_cpt_recovers_its_parameters(small):
    def weight(p, g):
        p = min(max(p, 0), 1)
        return p**g / (p**g + (1 - p) ** g) ** (1 / g)

    def value(lottery):
        x, p = lottery.outcomes / small.menus.largest_payoff, lottery.probabilities
        gains = sum(
            x[k] ** 0.7 * (weight(p[k:].sum(), 0.6) - weight(p[k + 1 :].sum(), 0.6))
            for k in np.flatnonzero(x > 0)
        )
        losses = sum(
            (-x[k]) ** 0.7 * (weight(p[: k + 1].sum(), 0.8) - weight(p[:k].sum(), 0.8))
            for k in np.flatnonzero(x < 0)
        )
        return gains - 2 * losses

    rate = np.array(
        [logistic(20 * (value(menu.lottery(0, 0)) - value(menu.lottery(0, 1)))) for menu in small.menus]
    )
    study = rrm.Study(rrm.ChoiceData.from_rates(small.menus, np.column_stack([rate, 1 - rate])), ["cpt"])
    assert study.fit_all(study.models[0]).parameters["values"] == pytest.approx(
        [20, 0.7, 2, 0.6, 0.8], rel=1e-3
    )


def test_the_constant_follows_luces_rule_where_menus_differ():
    menus = rrm.Menus.from_lotteries([[{1: 1}, {2: 1}, None], [{1: 1}, {2: 1}, {3: 1}]])
    rates = np.array([[1 / 3, 2 / 3, 0], [1 / 8, 2 / 8, 5 / 8]])
    study = rrm.Study(rrm.ChoiceData.from_rates(menus, rates), ["constant"])
    assert study.fit_all(study.models[0]).predict(menus) == pytest.approx(rates)


def test_the_copied_trees_predict_as_scikit_learn_does(small):
    model, inputs = prepared("boosted_trees", small, trees=[25])
    task = task_of(rrm.FitRequest(model, small, np.arange(200)))
    expected = model._boosted(inputs["x"][:200], small.rates[:200, 0], 25, 0).predict(inputs["x"])
    assert inputs["x"].shape[1] == 18 + 24
    assert model.forward(model.train(inputs, task), inputs, np.arange(300))[:, 0] == pytest.approx(
        expected.clip(0, 1), abs=1e-6
    )


def test_the_fractional_logit_recovers_a_logit(small):
    gap = small.menus.map_pairs(lambda left, right: left.mean - right.mean)
    rates = logistic(np.outer(0.2 * gap + 0.1, [1, -1]))
    study = rrm.Study(rrm.ChoiceData.from_rates(small.menus, rates), ["fractional_logit"])
    assert study.fit_all(study.models[0]).predict(small.menus) == pytest.approx(rates, abs=1e-3)
