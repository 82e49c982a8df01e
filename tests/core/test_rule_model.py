import itertools
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rrm
from tests.support import lotteries, run

MENU = [{100: 0.5, 0: 0.5}, {45: 1.0}]


@pytest.fixture(scope="module")
def shipped():
    return {name: rrm.load_model(name) for name in ("choices13k", "choices13k_mirror", "choices13k_extended")}


@settings(max_examples=40)
@given(st.lists(lotteries, min_size=2, max_size=4), st.booleans())
def test_a_mirrored_gate_permutes_with_the_options(shipped, menu, with_twin):
    menu = [*menu[:3], menu[0]] if with_twin else menu
    orders = np.array(list(itertools.permutations(range(len(menu)))))
    menus = rrm.Menus.from_lotteries([[menu[k] for k in order] for order in orders])
    for name in ("choices13k_mirror", "choices13k_extended"):
        chances = shipped[name].predict(menus)
        assert chances == pytest.approx(chances[0][orders], abs=1e-13)


def test_a_position_bias_is_learned_only_when_asked_for(small):
    biased = rrm.ChoiceData.from_rates(small.menus, 0.7 * small.rates + [0.3, 0], small.counts)
    twins = [[{5: 1}, {5: 1}]]
    assert rrm.RandomRuleModel(gate="mirror", ridge=1e-4).fit(biased).predict(twins)[0, 0] == pytest.approx(
        0.5
    )
    gate = rrm.component("gate", "mirror", position_bias=True)
    assert rrm.RandomRuleModel(gate=gate, ridge=1e-4).fit(biased).predict(twins)[0, 0] > 0.6


def test_the_papers_gate_refuses_more_options_than_it_knows(shipped):
    with pytest.raises(rrm.DataError, match="fitted on menus of 2 options"):
        shipped["choices13k"].predict([[*MENU, {1: 1}]])


def test_menus_of_differing_size():
    data = rrm.load_dataset("synthetic", menus=100, options=3)
    fit = rrm.RandomRuleModel(ridge=1e-3).fit(data)
    alone, among_larger = fit.predict([MENU]), fit.predict([MENU, [*MENU, {1: 1}]])
    assert among_larger[0] == pytest.approx([*alone[0], 0])
    assert list(fit.weights().index[-3:]) == ["A1", "A2", "A3"]


def test_responsibilities_add_up_to_the_prediction(shipped, small):
    fit = shipped["choices13k"]
    shares, verdicts = fit.responsibilities(small), fit.verdicts(small)
    assert (shares * (verdicts == 0)).sum(axis=1).to_numpy() == pytest.approx(fit.predict(small)[:, 0])
    latent = fit.propensities(small) * (verdicts >= 0)
    assert latent.div(latent.sum(axis=1), axis=0).to_numpy() == pytest.approx(shares.to_numpy())


def test_coefficients_in_original_units_give_the_same_weights(shipped, small):
    fit = shipped["choices13k"]
    table = fit.coefficients()["estimate"].to_numpy().reshape(12, 13)
    mass = np.exp(table[:, 0] + fit.features(small)[:, 0] @ table[:, 1:].T)
    assert mass / mass.sum(axis=1, keepdims=True) == pytest.approx(fit.propensities(small).to_numpy())
    assert not table[-1].any()


def test_a_menu_with_no_active_rule_is_split_evenly_and_counted():
    menus = rrm.Menus.from_lotteries([[{1: 1}, {1: 1}], [{0: 0.5, 9: 0.5}, {3: 1}]])
    fit = rrm.RandomRuleModel(rules=["MMn", "MMx"], ridge=0).fit(
        rrm.ChoiceData.from_rates(menus, [[1, 0], [0.2, 0.8]])
    )
    assert fit.predict(menus) == pytest.approx(np.array([[0.5, 0.5], [0.2, 0.8]]), abs=1e-3)
    assert fit.weights()["weight"].tolist() == pytest.approx([0.8, 0.2], abs=1e-3)
    assert "No rule is active on 1 menus" in fit.describe()


def test_covariates_reach_the_gate_and_no_split_separates_a_menu():
    menus = rrm.Menus.from_lotteries([[{0: 0.5, 20 + k: 0.5}, {5: 1}] for k in range(20)] * 2)
    menus = menus.with_covariates({"frame": ["calm"] * 20 + ["bold"] * 20})
    data = rrm.ChoiceData.from_rates(menus, [[0.2, 0.8]] * 20 + [[0.9, 0.1]] * 20)
    fit = rrm.RandomRuleModel(rules=["MMn", "MMx"], features="none", ridge=0).fit(data)
    assert fit.predict(menus)[[0, -1], 0] == pytest.approx([0.2, 0.9], abs=1e-3)
    for split in rrm.Protocol(splits=3).split(data, 0):
        assert not set(split.train % 20) & set(split.test % 20)
    with pytest.raises(rrm.DataError, match="covariate 'frame'"):
        fit.predict([MENU])
    with pytest.raises(rrm.DataError, match="knows bold, calm"):
        fit.predict(menus[0].with_covariates({"frame": ["other"]}))


def test_a_strong_ridge_returns_the_prior(shipped, small):
    fit = rrm.RandomRuleModel(gate="mirror", prior="choices13k_mirror", ridge=1e6).fit(small)
    assert fit.predict(small) == pytest.approx(shipped["choices13k_mirror"].predict(small), abs=1e-5)
    with pytest.raises(rrm.ConfigError, match="favour a side"):
        rrm.RandomRuleModel(gate="mirror", prior="choices13k").fit(small)


def test_the_payoff_unit_undoes_a_change_of_currency(shipped, small):
    cents = rrm.ChoiceData.from_rates(small.menus.scaled(100), small.rates, small.counts)
    fit = shipped["choices13k_extended"]
    assert fit.predict(cents, payoff_unit=100) == pytest.approx(fit.predict(small))
    assert (
        fit.outside_range(cents).any(axis=1).mean() > 0.9 > 0.1 > fit.outside_range(small).any(axis=1).mean()
    )
    dollars, in_cents = (
        rrm.RandomRuleModel(ridge=1e-3, payoff_unit=unit).fit(data)
        for unit, data in ((1, small), (100, cents))
    )
    assert in_cents.predict(cents) == pytest.approx(dollars.predict(small))


def test_explain(shipped, capsys):
    fit = shipped["choices13k"]
    text = fit.explain(MENU)
    assert capsys.readouterr().out == text + "\n"
    assert f"a: chosen with probability {fit.predict([MENU])[0, 0]:.3f}" in text
    rows = {line.split()[0]: line.split()[1] for line in text.splitlines()[4:]}
    assert (rows["MMn"], rows["MMx"], rows["SAL2"]) == ("b", "a", "abstains")
    assert "outside the training range" in fit.explain([{1e6: 0.5, 0: 0.5}, {1: 1}])


def test_simulate_draws_from_the_predictions(shipped, small):
    fit, menus = shipped["choices13k"], small.menus[:20]
    drawn = fit.simulate(menus, 20_000, seed=1)
    assert drawn.simulated
    assert drawn.rates == pytest.approx(fit.predict(menus), abs=0.015)


def test_the_bootstrap_resamples_subjects_where_there_are_some():
    """Ten subjects who each always choose alike: the SE is that of ten choices, however many menus."""
    menus = rrm.Menus.from_lotteries([[{0: 0.5, 20 + k: 0.5}, {5: 1}] for k in range(30)])
    subject, menu = np.divmod(np.arange(300), 30)
    model = rrm.RandomRuleModel(rules=["MMn", "MMx"], gate="constant", ridge=1e-8)
    people = model.fit(
        rrm.ChoiceData.from_trials(menus, subject % 2, subject, menu=menu), bootstrap=150, workers=1
    )
    assert people.weights()["se"].tolist() == pytest.approx([(0.25 / 10) ** 0.5] * 2, rel=0.15)
    assert people.predict_interval(menus)["se"][0, 0] == pytest.approx(people.weights()["se"].iloc[0])
    assert "resamples of the subjects" in people.describe()

    rates = np.tile([[0.3, 0.7], [0.7, 0.3]], (15, 1))
    anonymous = model.fit(rrm.ChoiceData.from_rates(menus, rates), bootstrap=150, workers=1)
    assert anonymous.weights()["se"].tolist() == pytest.approx([0.2 / 30**0.5] * 2, rel=0.15)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ridge": -1}, "ridge"),
        ({"optimizer": "sgd"}, "'adam'"),
        ({"payoff_unit": 0}, "positive"),
        ({"gate": "afine"}, "'affine'"),
    ],
)
def test_bad_settings_are_named(given, message, small):
    with pytest.raises(rrm.ConfigError, match=message):
        rrm.RandomRuleModel(**given).fit(small)


def test_a_notebook_imports_neither_hydra_nor_mlflow_nor_torch():
    script = (
        "import sys, rrm; data = rrm.load_dataset('synthetic', menus=40); rrm.RandomRuleModel().fit(data);"
        "print(sorted({'hydra', 'mlflow', 'torch', 'matplotlib'} & set(sys.modules)))"
    )
    assert run("-c", script, command=[sys.executable]).strip() == "[]"


def test_rules_come_in_any_collection():
    model = rrm.RandomRuleModel().configured(
        rules=np.array(["MMn", "MMx"]), gate={"name": "spline", "knots": 2}
    )
    assert [rule.name for rule in model.specification.rules] == ["MMn", "MMx"]
    assert model.specification.gate.knots == 2
