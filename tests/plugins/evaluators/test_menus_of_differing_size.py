import numpy as np
import pytest

import rrm
from rrm_evaluators.library.contests import Verdict
from tests.plugins.evaluators.known import MODEL, following, random_lotteries, true_shares

TRUTH = {"MMn": 5.0, "MMx": 2.0, "A1": 1.0, "A2": 1.0}
MENUS = rrm.Menus.from_lotteries(random_lotteries([2, 3] * 200))


@pytest.fixture(scope="module")
def shares():
    return true_shares(TRUTH, MENUS)[0]


@pytest.fixture(params=["affine", "mirror"])
def study(request):
    """The truth has no use for MAP, and its rates are all but exact."""
    model = MODEL.configured(gate=request.param, ridge=1e-6)
    return rrm.Study(following(TRUTH, MENUS, 10**6), [model], rrm.Protocol(splits=2, bootstrap=0), workers=1)


def test_responsibility(study, shares):
    found = study.evaluate("responsibility").findings.weights["weight"]
    assert dict(found) == pytest.approx(dict(shares.mean()) | {"MAP": 0}, abs=0.01)


def test_identification(study, shares):
    found = study.evaluate("identification").metrics
    assert [found[f"coverage/{rule}/active"] for rule in shares] == list((shares > 0).sum())
    assert found["coverage/A3/active"] == 200


def test_ablation(study):
    found = study.evaluate("ablation").metrics
    assert found["ablation/MMn/delta_mse"] > found["ablation/MMx/delta_mse"] > 1e-3
    assert found["ablation/MAP/delta_mse"] == pytest.approx(0, abs=1e-5)


def test_statics(study, shares):
    table = study.evaluate("statics").tables[0].frame.query("Weights == 'effective'")
    overall = np.average(table[list(shares)], axis=0, weights=table["Menus"])
    assert overall == pytest.approx(shares.mean().to_numpy(), abs=0.01)


def test_two_step(study, shares):
    """With few features, so that these menus fill enough cells."""
    model = study.rule_model.configured(features="difficulty")
    study = rrm.Study(study.data, [model], study.protocol.configured(bootstrap=4), workers=1)
    found = study.evaluate("two_step", clusters=12).metrics
    assert {rule: found[f"two_step/{rule}/weight"] for rule in shares} == pytest.approx(
        dict(shares.mean()), abs=0.03
    )


def test_placebo(study):
    found = study.evaluate("placebo").findings
    assert found.real.mse.mean() < 1e-5
    assert found.placebo.mse.mean() > 0.01


def test_discipline(study, shares):
    (level,) = study.evaluate("discipline", epsilons=[0]).findings.levels
    assert list(level.active) == list((shares > 0).sum(axis=1) + (rrm.verdicts(MENUS, "MAP")["MAP"] >= 0))


def test_library_selection(study):
    found = study.evaluate("library_selection", sizes=[4, 1]).metrics
    assert (found["selection/MMn/top_1"], found["selection/MAP/top_4"]) == (1, 0)


def test_calibration(study):
    found = study.evaluate("calibration").findings
    tested = np.isfinite(found.held_out[:, 0])
    assert found.held_out[tested] == pytest.approx(true_shares(TRUTH, MENUS)[1][tested], abs=0.01)
    assert len(found.points) == MENUS.available[tested].sum()


def test_rule_trial(study):
    found = study.evaluate("rule_trial", rule="MAP", target=None).findings
    assert found.verdict is Verdict.DOES_NOT_EARN
