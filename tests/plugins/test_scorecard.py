"""The scorecard can fail: the paper's own figures pass it, and answers with no content do not."""

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_evaluators.replication.conclusions import Run, judge
from rrm_evaluators.replication.figures import compare
from rrm_evaluators.replication.scorecard import ScorecardFindings
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.profiles import Profile, StaticsFindings
from rrm_evaluators.shared.published import figures

PUBLISHED = {key: figure.value for key, figure in figures().items()}
RULES = ["MMn", "MMa", "MMx", "MAP", "SAL", "SAL2", "REG", "REGmed", "DIS", "DISmed", "A1", "A2"]
UP = np.linspace(0.1, 0.2, 10)
HUMP = np.array([0.46, 0.5, 0.53, 0.55, 0.57, 0.56, 0.55, 0.53, 0.5, 0.46]) / 2


def statics(risk=(), **both):
    """Flat weights, but for those given."""

    def profile(shapes):
        index = pd.MultiIndex.from_product([[0], range(1, 11)], names=["split", "decile"])
        weights = pd.DataFrame(dict.fromkeys(RULES, 1 / 12) | shapes, index)
        return Profile(pd.DataFrame(), weights, weights)

    profiles = {"tradeoff_complexity": profile(both), "risk_asymmetry": profile(both | dict(risk))}
    return StaticsFindings(profiles, profiles)


def as_the_paper_has_it(**risk):
    shapes = {"A1": UP, "A2": UP, "SAL": UP, "MMx": UP, "MMn": UP, "REG": 0.21 - UP, "MAP": HUMP}
    stated = {
        "identification/cells_full_rank_fitted": 41,
        "selection/rules_7/retention": 94.4,
        "portability/constant/mse": 0.072,
        "two_step/rejected": 9,
        "two_step/tested": 11,
        "two_step/p": 0.0,
    }
    stated |= {f"ablation/{rule}/concentration_impact": 0.01 if rule == "REG" else -0.05 for rule in RULES}
    for percent in (10, 25, 50, 100):
        stated[f"learning_curve/rule_gating/mse_{percent}"] = 0.013
        stated[f"learning_curve/mot/mse_{percent}"] = 0.014 if percent < 70 else 0.012
    return Run(PUBLISHED | stated, statics({"MAP": UP[::-1]} | risk, **shapes))


def verdicts(run):
    return {each.name: each.verdict for each in judge(run)[0]}


def report(run):
    return present(ScorecardFindings(True, True, *judge(run), compare(run.metrics)))


@pytest.mark.parametrize(
    ("kind", "part", "trivial"),
    [
        ("ablation", "delta_mse", 0),
        ("responsibility", "weight", 1 / 12),
        ("two_step", "weight", 1 / 12),
        ("two_step", "j", 0),
    ],
)
def test_a_trivial_answer_matches_nothing(kind, part, trivial):
    found = [each.verdict for each in compare({f"{kind}/{rule}/{part}": trivial for rule in RULES})]
    assert len(found) >= 10
    assert "matches" not in found
    # The paper's two-step weights have errors so wide that most take in anything.
    assert found.count("differs") >= (3 if (kind, part) == ("two_step", "weight") else len(found) * 0.6)


def test_a_tolerance_is_two_standard_errors_of_the_difference():
    # The paper's 0.01168 has a standard error of 0.00007, so 1.96 × √2 of them are 0.00019.
    near, far = (compare({"cv/rule_gating/mse": 0.01168 + gap})[0] for gap in (0.00019, 0.00021))
    assert (near.verdict, far.verdict) == ("matches", "differs")
    assert {each.verdict for each in compare(PUBLISHED)} == {"matches", "cannot tell", "unscored"}


def test_a_quantity_counts_once():
    scored = [each.metric for each in compare(PUBLISHED) if each.verdict != "unscored"]
    assert [key for key in scored if "/mot/" in key] == [
        "cv/mot/mse",
        "restrictiveness/mot/ratio",
        "portability/mot/mse",
    ]
    assert [key for key in scored if key.startswith(("ablation/SAL/", "stability/"))] == [
        "ablation/SAL/delta_mse"
    ]


def test_every_conclusion_holds_of_the_paper_itself():
    run = as_the_paper_has_it()
    assert not judge(run)[1]
    assert set(verdicts(run).values()) == {"holds"}


def test_no_conclusion_holds_of_a_run_in_which_nothing_differs():
    same = dict.fromkeys(as_the_paper_has_it().metrics, 0.05)
    same |= {"two_step/tested": 11, "concentration/effective_rules": 12}
    found = verdicts(Run(same, statics()))
    assert len(found) == len(verdicts(as_the_paper_has_it()))
    assert "holds" not in found.values()


def test_a_hump_is_no_monotonic_rise_and_the_report_opens_with_it():
    result = report(as_the_paper_has_it(A1=HUMP, A2=HUMP))
    first = result.tables[0].frame.set_index("The paper concludes")
    verdict, why = first.loc["Attention rises monotonically with risk asymmetry"]
    assert verdict == "does not hold"
    assert "0.46, 0.57, 0.46" in why
    assert result.metrics["conclusion/attention_rises_with_risk/holds"] == 0
    assert [table.name for table in result.tables if table.headline] == ["scorecard_conclusions"]
    assert not result.text


def test_a_conclusion_without_its_evidence_gets_no_verdict():
    assert verdicts(Run({"completeness/rule_gating/score": 0.5}, None)) == {
        "nearly_complete": "does not hold"
    }


def test_an_untested_cause_is_called_a_guess():
    result = report(Run({"cv/mot/mse": 0.02, "discipline/0.01/mean_active": 9.22}, None))
    assert [cause.partition(":")[0] for cause in result.tables[-1].frame["Cause"]] == ["A guess", "Tested"]


def test_paper_scale_reports_the_model_at_that_scale(small):
    model = rrm.component("model", "neural_eu", steps=30)
    study = rrm.Study(small, [model], rrm.Protocol(splits=2, learning_rates=0.1), workers=1)
    found = study.evaluate("paper_scale", learning_rates=[1e-6, 0.1], target=small).metrics
    direct = model.configured(input_scale="paper")
    assert found["paper_scale/neural_eu/learning_rate"] == 0.1
    assert found["paper_scale/neural_eu/mse"] == study.cross_validate(direct).mse.mean()
    assert found["paper_scale/neural_eu/mse"] != study.cross_validate(model).mse.mean()
    assert found["paper_scale/neural_eu/transfer_mse"] == pytest.approx(study.fit_all(direct).train_mse)
