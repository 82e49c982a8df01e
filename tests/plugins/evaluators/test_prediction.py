import dataclasses

import numpy as np
import pytest

import rrm
from rrm_evaluators.prediction.leaderboard import set_aside
from tests.plugins.evaluators.known import MODEL, PROTOCOL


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


def test_calibration_finds_a_planted_outlier(data):
    rates = data.rates.copy()
    row = int(rates[:, 0].argmin())
    rates[row] = [1, 0]
    study = rrm.Study(rrm.ChoiceData.from_rates(data.menus, rates), [MODEL], PROTOCOL.configured(folds=True))
    result = study.evaluate("calibration")
    assert result.tables[1].frame["Menu"][0] == row
    assert result.metrics["calibration/mean_gap"] < 0.02


def test_the_set_aside_fifth_never_moves():
    rest, fifth = set_aside(9831)
    assert (len(rest), len(fifth), int(fifth.sum())) == (7865, 1966, 9671816)


def test_a_loss_to_a_baseline_is_said_and_a_win_is_not(data):
    menus = data.menus
    first = 1 / (1 + np.exp(-0.3 * menus.map_pairs(lambda left, right: left.mean - right.mean)))
    by_value = rrm.ChoiceData.from_rates(menus, np.column_stack([first, 1 - first]))
    models = [MODEL, "constant", "expected_value"]
    (warning,) = rrm.Study(by_value, models, PROTOCOL, workers=1).evaluate("cv").warnings
    assert "worse than Expected value (0.00000). The difference from Expected value is significant" in warning
    assert "onstant" not in warning
    assert not rrm.Study(data, models, PROTOCOL, workers=1).evaluate("cv").warnings


def test_weights_that_lose_to_a_constant_are_disowned(small):
    mostly_left = rrm.ChoiceData.from_rates(small.menus, np.tile([0.8, 0.2], (300, 1)))
    models = [MODEL.configured(rules=["MMn", "MMx"]), "constant"]
    (warning,) = rrm.Study(mostly_left, models, PROTOCOL, workers=1).evaluate("cv").warnings
    assert "loses to a constant should not be interpreted" in warning


def test_no_interval_of_a_squared_error_reaches_below_zero(small):
    """One menu has all of the error, so the mean minus 1.96 SE is negative."""
    rates = np.tile([0.5, 0.5], (20, 1))
    rates[0] = [1, 0]
    data = rrm.ChoiceData.from_rates(small.menus[:20], rates)
    study = rrm.Study(data, [MODEL, "constant"], rrm.Protocol(splits=4, folds=True), workers=1)
    found = study.evaluate("cv").metrics
    assert found["cv/constant/mse"] < 1.96 * found["cv/constant/mse_se"]
    assert found["cv/constant/mse_low"] == 0
    for name in ("leaderboard", "variants"):
        assert study.evaluate(name).tables[0].frame["Low"].min() == 0
    bands = study.evaluate("learning_curves", percents=[50, 100]).figures[0].figure.axes[0].collections
    assert min(band.get_paths()[0].vertices[:, 1].min() for band in bands) == 0
    bars = study.evaluate("portability", target=data).figures[0].figure.axes[0].collections[0]
    assert np.min([bar[:, 0] for bar in bars.get_segments()]) == 0


def test_the_leaderboard_scores_the_fifth_and_says_what_the_gate_does_alone(data):
    alone = dataclasses.replace(MODEL, name="alone", rules="attention")
    result = rrm.Study(data, [MODEL, alone, "constant"], PROTOCOL, workers=1).evaluate("leaderboard")
    rest, fifth = (data.rates[rows, 0] for rows in set_aside(500))
    assert result.metrics["set_aside/constant/mse"] == pytest.approx(np.mean((fifth - rest.mean()) ** 2))
    assert result.metrics["attention/rule_gating/share"] == pytest.approx(1.5 / 8.5, abs=0.02)
    (line,) = result.text
    assert line.startswith('"alone" has only the attention rules')
