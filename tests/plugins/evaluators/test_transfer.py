import numpy as np
import pytest

import rrm
from rrm_evaluators.shared.scoring import scores
from tests.plugins.evaluators.known import MODEL, PROTOCOL, following, true_shares


def test_trial_level_scores_equal_those_of_the_trials():
    data = rrm.load_dataset("synthetic", menus=20, subjects=7)
    predicted = rrm.load_model("choices13k").predict(data)
    given = predicted[data.trials.menu, data.trials.choice]
    found = scores(predicted, data)
    assert [found.brier, found.log_loss] == pytest.approx([np.mean((1 - given) ** 2), -np.log(given).mean()])


def test_portability_freezes_the_model(study):
    other = following(
        {"MMx": 1.0, "A1": 1.0, "A2": 1.0}, rrm.load_dataset("synthetic", menus=50, seed=3).menus
    )
    expected = rrm.squared_errors(MODEL.fit(study.data).predict(other), other.rates).mean()
    assert study.evaluate("portability", target=other).metrics[
        "portability/rule_gating/mse"
    ] == pytest.approx(expected)
    assert expected > 0.05


def test_the_true_model_is_the_best_prior(small):
    data = rrm.load_model("choices13k_mirror").simulate(small.menus, 200)
    model = rrm.RandomRuleModel(gate="mirror", ridge=0.1)
    study = rrm.Study(data, [model], rrm.Protocol(splits=2), workers=1)
    found = study.evaluate("borrowing", priors=["choices13k_mirror"], sizes=[10]).metrics
    assert found["borrowing/choices13k_mirror/mse_10"] < 2 * data.noise.mean()
    assert found["borrowing/zero/mse_10"] > 4 * data.noise.mean()


def test_only_the_contrast_rules_notice_the_unit_of_money(data):
    study = rrm.Study(data, [MODEL.configured(rules=["MMn", "SAL", "attention"])], PROTOCOL, workers=1)
    usual, other = study.evaluate("payoff_unit", factors=[1, 100], frozen=[]).findings.units
    assert (usual.changed_rules, other.changed_rules) == ((), ("SAL",))
    assert usual.refitted == study.cross_validate(study.rule_model).mse.mean() != other.refitted


def test_a_prediction_whose_interval_was_stretched_is_marked(data):
    """Under so strong a ridge, most predictions lie far from those of the resamples."""
    MODEL.configured(ridge=1.0).fit(data, bootstrap=10, workers=1).save("shrunk.json")
    frame = rrm.Study(data).evaluate("predict", model_path="shrunk.json").tables[0].frame
    gap = (frame["p_a"] - true_shares({"MMn": 5, "MMx": 2, "A1": 1, "A2": 0.5}, data.menus)[1][:, 0]).abs()
    assert frame["stretched"][gap > 0.1].all()
    assert (gap > 0.1).sum() > 100
    MODEL.fit(data, bootstrap=40, workers=1).save("loose.json")
    assert not rrm.Study(data).evaluate("predict", model_path="loose.json").tables[0].frame["stretched"].any()
