import dataclasses

import numpy as np
import pytest

import rrm
from rrm_evaluators.library.contests import Control, Verdict
from rrm_evaluators.shared.scrambling import reversal
from tests.plugins.evaluators.known import MODEL, PROTOCOL, following, random_lotteries


def tried(study, rule):
    result = study.evaluate("rule_trial", rule=rule, target=None)
    name = result.findings.rule.name
    assert result.metrics[f"trial/{name}/earns_its_place"] == (f"{name} earns its place" in result.conclusion)
    assert result.metrics[f"trial/{name}/inconclusive"] == ("inconclusive" in result.conclusion)
    step = "add it to your analysis" if result.findings.verdict is Verdict.EARNS else "Next, "
    assert step in result.conclusion and "Jacobian" not in str([result.text, result.conclusion])
    return result


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        ("MMx", "MMx earns its place"),
        ("A1", "A1 earns its place"),
        ("Fewest", "Fewest does not earn its place"),
        (
            rrm.rule("Copy")(lambda a, b: a.minimum - b.minimum),
            "not earn its place: it always agrees with MMn",
        ),
        (rrm.rule("Mute")(lambda a, b: 0), "inconclusive: it abstains on every menu"),
    ],
)
def test_verdicts(study, rule, verdict):
    assert verdict in tried(study, rule).conclusion


def test_the_report_ends_its_summary_in_the_verdict_and_folds_the_jacobian_away(study):
    own = study.about(study.data)
    tried(own, "MMx")
    summary, _, details = own.save("out").read_text("utf-8").partition("<details")
    assert "earns its place" in summary and "add it to your analysis" in summary
    assert "Jacobian" in details and "Jacobian" not in summary and "<table" not in summary


def test_a_true_rule_gets_its_weight_and_transfers(study):
    found = study.evaluate("rule_trial", rule="MMx", target=study.data).metrics
    assert found["ablation/MMx/delta_mse"] > 10 * abs(found["ablation/MMx/shuffled_delta_mse"])
    assert found["responsibility/MMx/weight"] == pytest.approx(2 / 8.5, abs=0.01)
    assert found["transfer/MMx/delta_mse"] > 0


@pytest.mark.parametrize(("name", "alike"), [("SAL", ("SAL",)), ("Mean", ())])
def test_a_wrong_rule_fails_although_it_lowers_the_error(name, alike):
    """The truth is richer than the model, so any new coefficients help."""
    menus = rrm.load_dataset("synthetic", menus=1500).menus
    data = rrm.ChoiceData.from_rates(menus, rrm.load_model("choices13k_extended").predict(menus))
    model = rrm.RandomRuleModel(rules=["MMn", "SAL", "MAP", "attention"], ridge=1e-5)
    study = rrm.Study(data, [model], PROTOCOL.configured(folds=True), workers=1)
    found = tried(study, dataclasses.replace(reversal(rrm.component("rule", name)), name="Wrong")).findings
    contests = found.evidence.contests
    assert contests.against[Control.NOTHING].won and contests.against[Control.SHUFFLED].won
    assert found.verdict is Verdict.DOES_NOT_EARN
    assert contests.set_aside == alike


def test_a_small_study_gets_a_ridge_and_an_honest_answer():
    menus = rrm.Menus.from_lotteries(random_lotteries([2] * 300))
    model = rrm.component("model", "rule_gating", rules=["MMn", "attention"])

    def trial(weight, menus, trials):
        data = following({"MMn": 3.0, "MAP": weight, "A1": 1.0, "A2": 1.0}, menus, trials)
        return tried(rrm.Study(data, [model], PROTOCOL.configured(folds=True), workers=1), "MAP")

    clear = trial(6.0, menus, 50)
    assert clear.findings.verdict is Verdict.EARNS
    assert (clear.fitted.model.gate.name, clear.fitted.model.objective) == ("mirror", "likelihood")
    assert clear.fitted.ridge > 0
    assert "The trial uses the mirror gate" in str([section.text for section in clear.sections])
    assert trial(0.5, menus[:20], 5).findings.verdict is Verdict.INCONCLUSIVE


def test_menus_that_cannot_tell_two_rules_apart_decide_nothing():
    even_odds = rrm.Menus.from_lotteries([[{gain: 0.5, -9: 0.5}, {0: 1}] for gain in range(1, 20)])
    data = following({"Mean": 3.0, "A1": 1.0, "A2": 1.0}, even_odds)
    study = rrm.Study(data, [MODEL.configured(rules=["MMa", "attention"])], PROTOCOL, workers=1)
    assert "inconclusive: on these menus it always agrees with MMa" in tried(study, "Mean").conclusion


def test_without_a_margin_there_is_no_verdict(data):
    for few, splits, reason in ((data, 1, "one split"), (data.subset([0, 1, 2]), 6, "too few menus")):
        study = rrm.Study(few, [MODEL], PROTOCOL.configured(splits=splits), workers=1)
        assert f"inconclusive: {reason}" in tried(study, "MMx").conclusion


@dataclasses.dataclass(frozen=True, kw_only=True)
class Richest(rrm.Rule):
    name: str = "Richest"

    def choose(self, menus):
        return np.where(menus.available, menus.map_options(lambda each: each.mean), -np.inf).argmax(axis=1)


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_reversal_on_menus_of_differing_size(symmetric):
    lotteries = random_lotteries([2, 3, 4] * 30)
    means = [[sum(x * p for x, p in each.items()) for each in menu] for menu in lotteries]
    menus = rrm.Menus.from_lotteries(lotteries)
    pairwise, whole = (
        rrm.verdicts(menus, reversal(rule), symmetric=symmetric).iloc[:, 0]
        for rule in (rrm.component("rule", "Mean"), Richest())
    )
    clear = [len(set(each)) == len(each) for each in means]
    assert (pairwise == list(map(np.argmin, means)))[clear].all()
    assert ((whole >= 0) & (whole != list(map(np.argmax, means))))[clear].all()


def test_a_missing_transfer_set_is_said_and_never_replaced(study):
    result = study.evaluate("rule_trial", rule="MMx")
    assert "transfer was skipped" in result.warnings[0]
    assert "transfer/MMx/mse" not in result.metrics
