import pytest

import rrm
from rrm_evaluators.shared.scrambling import complexity_strata, shuffled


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


def test_without_discipline_every_rule_is_active(study):
    found = study.evaluate("discipline", epsilons=[-2, 0, 0.5]).metrics
    assert (
        found["discipline/-2/mean_active"]
        == 5
        > found["discipline/0/mean_active"]
        > found["discipline/0.5/mean_active"]
    )


def test_variants_lose_what_the_truth_needs_and_nothing_else(study):
    """The truth has attention, and a constant gate looks at no feature."""
    found, whole = study.evaluate("variants").metrics, study.cross_validate(study.rule_model).mse.mean()
    assert found["variants/raw/mse"] == pytest.approx(whole)
    assert found["variants/no_attention/mse"] > 5 * whole


def test_a_learner_needs_the_verdicts_where_choices_follow_rules(study):
    found = study.evaluate("baselines", learners=["fractional_logit"]).metrics
    assert (
        found["baselines/fractional_logit_statistics/mse"] > 5 * found["baselines/fractional_logit_rules/mse"]
    )
