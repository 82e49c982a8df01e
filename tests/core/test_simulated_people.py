"""Simulated people, against menus that are worked by hand."""

import numpy as np
import pandas as pd
import pytest

import rrm

# MMn takes b, and abstains on the second menu. Mean takes a, and then b.
MENUS = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}], [{10: 0.5, 0: 0.5}, {30: 0.2, 0: 0.8}]])
WEIGHTS = {"Mean": 0.5, "MMn": 0.3, "Guessing": 0.2}


@pytest.fixture(scope="module")
def menus():
    return rrm.load_dataset("candidates", count=40).menus


def test_a_rule_that_abstains_leaves_its_weight_to_the_others():
    data = rrm.simulate_people(WEIGHTS, MENUS, 20_000)
    assert data.simulated and data.subjects == 20_000
    assert data.rates[:, 0] == pytest.approx([0.6, 0.1 / 0.7], abs=0.01)
    by_hand = {"Mean": (0.5 + 5 / 7) / 2, "MMn": 0.15, "Guessing": (0.2 + 2 / 7) / 2}
    assert data.truth.loc[1].to_dict() == pytest.approx(by_hand)
    assert data.subset([0]).truth is None


def test_one_who_never_guesses_must_where_their_rule_abstains():
    data = rrm.simulate_people({"MMn": 1}, MENUS, 4000)
    assert data.rates[:, 0] == pytest.approx([0, 0.5], abs=0.03)
    assert data.truth.mean().to_dict() == {"MMn": 0.5, "Guessing": 0.5}


def test_a_side_bias_is_no_part_of_the_true_weights():
    data = rrm.simulate_people({"MMn": 0.4, "A1": 0.5, "A2": 0.1}, MENUS[0], 10_000)
    assert data.rates[0, 0] == pytest.approx(0.5, abs=0.02)
    assert data.truth.loc[1].to_dict() == pytest.approx({"MMn": 2 / 3, "Guessing": 1 / 3})


def test_each_listed_subject_has_their_own_weights_and_a_plugins_rule_serves():
    second = rrm.rule("Riskier", "test")(lambda a, b: a.maximum - b.maximum)
    data = rrm.simulate_people([{"MMn": 1}, {second: 1}], MENUS[0])
    assert data.trials.choice.tolist() == [1, 0]
    assert data.truth[["MMn", "Riskier"]].to_numpy().tolist() == [[1, 0], [0, 1]]


def test_three_options():
    menu = [[{5: 1.0}, {20: 0.5, 0: 0.5}, {50: 0.1, 1: 0.9}]]
    rates = rrm.simulate_people({"MMn": 0.5, "MMx": 0.2, "Guessing": 0.3}, menu, 20_000).rates
    assert rates[0] == pytest.approx([0.6, 0.1, 0.3], abs=0.01)


@pytest.mark.parametrize("copied", [0, 0.8])
def test_a_repeat_copies_the_first_answer_so_often(copied):
    first, second = rrm.simulate_people(
        {"Guessing": 1}, MENUS, 3000, repeats=2, copied=copied
    ).trials.choice.reshape(2, -1)
    assert np.mean(first == second) == pytest.approx(copied + (1 - copied) / 2, abs=0.02)


@pytest.mark.parametrize(
    "rises", [{"Guessing": 0.2}, {"MMx": 0.1}, {"Mean": -0.2}, {"MMn": 0.1, "Fewest": 0.05}]
)
def test_a_group_has_the_stated_difference(menus, rises):
    people = rrm.Population(WEIGHTS, rule_sd=1, side_sd=1)
    data = rrm.simulate_people(people, menus, 30, groups={"a": {}, "b": rises}, within=True)
    means = data.truth.groupby("group").mean()
    assert (means.loc["b"] - means.loc["a"])[list(rises)].to_dict() == pytest.approx(rises, abs=0.001)
    assert data.subjects == 30 and data.counts.tolist() == [60] * 40


def test_between_subjects_each_is_in_one_group_and_the_choices_show_it():
    data = rrm.simulate_people({"MMn": 1}, MENUS[0], 4001, groups={"x": {}, "y": {"Mean": 0.3}})
    trials = pd.DataFrame({"group": data.trials.columns["group"], "a": data.trials.choice == 0})
    assert trials["group"].value_counts().to_dict() == {"x": 2001, "y": 2000}
    assert trials.groupby("group", observed=True)["a"].mean().tolist() == pytest.approx([0, 0.3], abs=0.03)


def test_a_population_has_its_spreads_and_slopes(menus):
    shares = rrm.simulate_people(rrm.Population(WEIGHTS, rule_sd=0.7, guessing_sd=0.2), MENUS[0], 5000).truth
    assert np.log(shares["Mean"] / shares["Guessing"]).std() == pytest.approx(np.hypot(0.7, 0.2), abs=0.03)
    sloped = rrm.Population({"Mean": 1, "Guessing": 1}, {"Mean": 0.8})
    means = menus.map_options(lambda each: each.mean)
    lead = np.diff(rrm.simulate_people(sloped, menus, 20_000).rates)[:, 0] * np.sign(np.diff(means)[:, 0])
    odds = np.log(lead / (1 - lead), where=lead > 0, out=np.full(40, np.nan))
    assert (np.nanmean(odds), np.nanstd(odds)) == pytest.approx((0, 0.8), abs=0.03)
    many = rrm.load_dataset("candidates", count=400).menus
    rates = rrm.simulate_people(rrm.Population({"Guessing": 1}, misfit_sd=0.6), many, 1000).rates
    assert np.log(rates[:, 0] / rates[:, 1]).std() == pytest.approx(0.6, abs=0.06)


@pytest.mark.parametrize("name", ["pooled_2", "choices13k"])
def test_the_people_of_a_fit_choose_as_it_predicts(menus, name):
    fit = rrm.load_model(name)
    data = rrm.simulate_people(fit, menus, 3000)
    assert data.rates == pytest.approx(fit.predict(menus), abs=0.04)
    assert data.truth["Mean" if name == "pooled_2" else "MMn"].mean() == pytest.approx(
        fit.responsibilities(menus)["Mean" if name == "pooled_2" else "MMn"].mean()
    )


@pytest.mark.system
def test_a_lab_fit_recovers_a_population_and_gives_its_weights_on_other_menus():
    own, other = (rrm.load_dataset("candidates", count=80, seed=seed).menus for seed in (1, 2))
    people = rrm.Population(WEIGHTS, rule_sd=1.0)
    model = rrm.component("model", "rule_gating_lab", rules=["Mean", "MMn", "MMx", "attention"], draws=200)
    fit = model.fit(rrm.simulate_people(people, own, 80), workers=1)
    pd.testing.assert_frame_equal(fit.weights(menus=own), fit.weights(), atol=1e-5)

    truth, found = rrm.simulate_people(people, other, 2000).truth.mean(), fit.weights(menus=other)
    for rule in ("Mean", "MMn"):
        assert found["low"][rule] < truth[rule] < found["high"][rule] < found["low"][rule] + 0.2
    again = rrm.simulate_people(fit, other, 500).truth
    assert again.mean()[truth.index].tolist() == pytest.approx(truth.tolist(), abs=0.08)
    assert 0.1 < again["Mean"].std() < 0.3
    read = [rrm.Population.from_fit(fit, seed) for seed in range(20)]
    assert np.mean([each.rule_sd for each in read]) == pytest.approx(1.0, abs=0.25)
    assert np.mean([each.weights["Mean"] for each in read]) == pytest.approx(0.5, abs=0.08)


def test_weights_on_reference_menus_are_means_of_the_responsibilities_there(small, menus):
    fit = rrm.RandomRuleModel(rules=["MMn", "Fewest", "attention"], gate="constant", ridge=1e-6).fit(
        small, bootstrap=5, workers=1
    )
    pd.testing.assert_frame_equal(fit.weights(menus=small), fit.weights())
    found = fit.weights(menus=menus)
    assert found["weight"].tolist() == pytest.approx(fit.responsibilities(menus).mean().tolist())
    assert (found["low"] < found["high"]).all()
    assert fit.weights(menus=MENUS[1]).loc["MMn"].tolist() == [0, 0, 0, 0]


def test_a_seed_repeats(menus):
    first, same, other = (
        rrm.simulate_people(WEIGHTS, menus, 9, seed=seed).trials.choice for seed in (1, 1, 2)
    )
    assert np.array_equal(first, same) and not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("people", "settings", "message"),
    [
        ({"Maen": 1}, {}, "Did you mean 'Mean'"),
        ({"Mean": -1}, {}, "numbers from 0"),
        ({"lab": 1}, {}, "not to a library"),
        ("Mean", {}, "people must be weights"),
        ([WEIGHTS], {"subjects": 3}, "lists 1 subjects"),
        (WEIGHTS, {"subjects": 0}, "whole number from 1"),
        (WEIGHTS, {"subjects": 10**8}, "Take fewer"),
        (WEIGHTS, {"copied": 2}, "probability"),
        (WEIGHTS, {"within": True}, "at least two groups"),
        (WEIGHTS, {"groups": {"a": {}, "b": {"MMn": 0.6}}}, "smaller difference"),
        (WEIGHTS, {"groups": {"a": {}, "b": {"MMn": -0.2}}}, "cannot fall below 0"),
        (np.ones((3, 2, 2)), {}, "sum to 1"),
    ],
)
def test_mistakes(people, settings, message):
    with pytest.raises(rrm.ConfigError, match=message):
        rrm.simulate_people(people, MENUS, **settings)
