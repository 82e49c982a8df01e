"""Evaluators on data whose answer is known."""

import numpy as np
import pytest

import rrm
import rrm.testing
from rrm_evaluators.prediction.leaderboard import set_aside
from rrm_evaluators.shared.scrambling import complexity_strata, shuffled
from rrm_evaluators.transfer.portability import scores

PROTOCOL = rrm.Protocol(splits=6, bootstrap=0)
MODEL = rrm.RandomRuleModel(
    rules=["MMn", "MMx", "MAP", "attention"], gate="constant", ridge=1e-7, objective="mse"
)


def following(weights, menus=None):
    """Choices from rules of fixed weight."""
    menus = menus or rrm.load_dataset("synthetic", menus=500).menus
    verdicts = rrm.verdicts(menus, list(weights)).to_numpy()
    mass = np.stack([(verdicts == k) @ np.array(list(weights.values())) for k in range(2)], axis=1)
    rates = np.random.default_rng(0).multinomial(400, mass / mass.sum(axis=1, keepdims=True)) / 400
    return rrm.ChoiceData.from_rates(menus, rates, np.full(len(menus), 400), name="known", simulated=True)


@pytest.fixture(scope="module")
def data():
    return following({"MMn": 5.0, "MMx": 2.0, "A1": 1.0, "A2": 0.5})


@pytest.fixture
def study(data):
    return rrm.Study(data, [MODEL], PROTOCOL, workers=1)


def test_cross_validation_by_hand(small):
    counts = np.arange(1, 301)
    study = rrm.Study(
        rrm.ChoiceData.from_rates(small.menus, small.rates, counts), ["constant", "expected_value"], PROTOCOL
    )
    result = study.evaluate("cv")
    errors = [(small.rates[s.train, 0].mean() - small.rates[s.test, 0]) ** 2 for s in study.splits]
    plain = np.array([each.mean() for each in errors])
    found = {key.removeprefix("cv/constant/"): value for key, value in result.metrics.items()}
    assert [found["mse"], found["mse_sd"]] == pytest.approx([plain.mean(), plain.std(ddof=1)])
    assert found["mse_high"] == pytest.approx(plain.mean() + 1.96 * plain.std(ddof=1) / 6**0.5)
    weighted = [
        each @ counts[s.test] / counts[s.test].sum() for each, s in zip(errors, study.splits, strict=True)
    ]
    assert found["mse_weighted"] == pytest.approx(np.mean(weighted))
    assert found["cv/expected_value/paired_difference"] == pytest.approx(
        found["cv/expected_value/mse"] - found["mse"]
    )


def test_trial_level_scores_equal_those_of_the_trials():
    data = rrm.load_dataset("synthetic", menus=20, subjects=7)
    predicted = rrm.load_model("choices13k").predict(data)
    given = predicted[data.trials.menu, data.trials.choice]
    found = scores(predicted, data)
    assert [found["brier"], found["log_loss"]] == pytest.approx(
        [np.mean((1 - given) ** 2), -np.log(given).mean()]
    )


def test_portability_freezes_the_model(study):
    other = following(
        {"MMx": 1.0, "A1": 1.0, "A2": 1.0}, rrm.load_dataset("synthetic", menus=50, seed=3).menus
    )
    expected = rrm.squared_errors(MODEL.fit(study.data).predict(other), other.rates).mean()
    assert study.evaluate("portability", target=other).metrics[
        "portability/rule_gating/mse"
    ] == pytest.approx(expected)
    assert expected > 0.05


def test_ablation_finds_the_rules_in_use(study):
    found = study.evaluate("ablation").metrics
    assert (
        found["ablation/MMn/delta_mse"]
        > found["ablation/MMx/delta_mse"]
        > 1e-3
        > abs(found["ablation/MAP/delta_mse"]) * 20
    )
    assert abs(found["ablation/MAP/concentration_impact"]) < 0.01
    assert found["stability/weight_spearman"] == pytest.approx(1)
    assert "ablation/A1/delta_mse" not in found


def test_selection_keeps_the_heaviest_rules(study):
    found = study.evaluate("library_selection", sizes=[4, 2]).metrics
    assert [found[f"selection/{rule}/top_2"] for rule in ("MMn", "MMx", "MAP", "A1")] == [1, 1, 0, 0]
    assert found["selection/rules_4/retention"] == pytest.approx(100, abs=2)
    assert found["selection/rules_2/mse"] > 2 * found["selection/rules_4/mse"]


def test_a_shuffled_rule_keeps_its_frequencies_in_each_stratum_and_loses_its_use(study):
    menus = study.data.menus
    strata, rule = complexity_strata(menus, 10), rrm.component("rule", "REG")
    real, placebo = (rrm.verdicts(menus, each)["REG"] for each in (rule, shuffled(rule, strata, 1)))
    assert (
        real.groupby(strata)
        .value_counts()
        .sort_index()
        .equals(placebo.groupby(strata).value_counts().sort_index())
    )
    mirrored = rrm.verdicts(menus, shuffled(rule, strata, 1), symmetric=True)["REG"]
    assert (mirrored >= 0).sum() == (real >= 0).sum()
    assert (
        study.evaluate("placebo").metrics["placebo/mse"]
        > 20 * study.cross_validate(study.rule_model).mse.mean()
    )


def test_restrictiveness_tells_a_tight_model_from_a_loose_one(small):
    loose = rrm.component("model", "boosted_trees", trees=[100], shrinkage=0.5)
    study = rrm.Study(small, ["constant", "cpt", loose], rrm.Protocol(splits=2), workers=1)
    found = study.evaluate("frontier", baseline="constant", benchmark="cpt", permutations=2).metrics
    assert found["restrictiveness/constant/ratio"] == pytest.approx(1)
    assert found["restrictiveness/boosted_trees/ratio"] < 0.3
    assert [found[f"completeness/{name}/score"] for name in ("constant", "cpt")] == pytest.approx([0, 1])
    assert 0 < found["completeness/cpt/against_noise_floor"] < 1


def test_learning_curves_end_at_the_cross_validated_error(small):
    study = rrm.Study(small, [rrm.RandomRuleModel(ridge=1e-3)], PROTOCOL, workers=1)
    found = study.evaluate("learning_curves", percents=[10, 100]).metrics
    assert found["learning_curve/rule_gating/mse_100"] == pytest.approx(
        study.cross_validate(study.rule_model).mse.mean()
    )
    assert found["learning_curve/rule_gating/mse_10"] > 1.5 * found["learning_curve/rule_gating/mse_100"]


def test_statics_follow_the_true_gate():
    """In the simulated gate, regret fades as the first option's spread grows."""
    study = rrm.Study(
        rrm.load_dataset("synthetic", menus=600), [rrm.RandomRuleModel(ridge=1e-4)], rrm.Protocol(splits=2)
    )
    result = study.evaluate("statics")
    assert result.metrics["statics/tradeoff_complexity/REG/change"] < -0.1
    table = result.tables[0].frame
    assert table.iloc[:, 4:].sum(axis=1).to_numpy() == pytest.approx(1)
    assert table["Menus"].sum() == 2 * 600


def test_without_discipline_every_rule_is_active(study):
    found = study.evaluate("discipline", epsilons=[-2, 0, 0.5]).metrics
    assert (
        found["discipline/-2/mean_active"]
        == 5
        > found["discipline/0/mean_active"]
        > found["discipline/0.5/mean_active"]
    )


def test_calibration_finds_a_planted_outlier(data):
    rates = data.rates.copy()
    row = int(rates[:, 0].argmin())
    rates[row] = [1, 0]
    study = rrm.Study(rrm.ChoiceData.from_rates(data.menus, rates), [MODEL], PROTOCOL.configured(folds=True))
    result = study.evaluate("calibration")
    assert result.tables[1].frame["Menu"][0] == row
    assert result.metrics["calibration/mean_gap"] < 0.02


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        ("MMx", "MMx earns its place"),
        ("Fewest", "Fewest does not earn its place"),
        (rrm.rule("Copy")(lambda a, b: a.minimum - b.minimum), "always agrees with MMn"),
        (rrm.rule("Mute")(lambda a, b: 0), "abstains on every menu"),
    ],
)
def test_rule_trial(study, rule, verdict):
    result = study.evaluate("rule_trial", rule=rule, target=study.data)
    assert verdict in result.conclusion
    if rule == "MMx":
        found = result.metrics
        assert found["ablation/MMx/delta_mse"] > 10 * abs(found["ablation/MMx/shuffled_delta_mse"])
        assert found["responsibility/MMx/weight"] == pytest.approx(2 / 8.5, abs=0.01)
        assert found["transfer/MMx/delta_mse"] > 0


def test_a_missing_transfer_set_is_said_and_never_replaced(study):
    result = study.evaluate("rule_trial", rule="MMx")
    assert "transfer was skipped" in result.warnings[0]
    assert "transfer/MMx/mse" not in result.metrics


def test_the_set_aside_fifth_never_moves():
    rest, fifth = set_aside(9831)
    assert (len(rest), len(fifth), int(fifth.sum())) == (7865, 1966, 9671816)


@pytest.mark.parametrize(
    "name",
    [
        "responsibility",
        "identification",
        "ablation",
        "statics",
        "two_step",
        "placebo",
        "discipline",
        "library_selection",
        "calibration",
    ],
)
@pytest.mark.parametrize("gate", ["affine", "mirror"])
def test_the_analyses_run_on_menus_of_differing_size(name, gate):
    menus = rrm.testing.sample_menus(3)
    data = rrm.load_model("choices13k_mirror").simulate(menus, 50)
    model = rrm.RandomRuleModel(rules=["MMn", "REG", "attention"], gate=gate, ridge=0.01)
    result = rrm.Study(data, [model], rrm.Protocol(splits=2, bootstrap=2), workers=1).evaluate(name)
    assert result.metrics
