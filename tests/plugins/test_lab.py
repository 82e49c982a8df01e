"""The impartial gate, the lab model and its report, on choices whose origin is known."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rrm
from tests.studies import truths
from tests.support import ROOT, lotteries, metrics

RULES = ["MMn", "MMx", "MAP", "attention"]
LAB = rrm.component("model", "rule_gating_lab", rules=RULES, draws=800)
RIVAL = rrm.component("model", "cpt_range", sweeps=40, starts=2)
MENUS = rrm.load_dataset("synthetic", menus=120).menus
TRUTH = {"MMn": 0.5, "MMx": 0.3, "A1": 0.1, "A2": 0.1}


def shares_of(weights, menus=MENUS):
    verdicts = rrm.verdicts(menus, list(weights))
    mass = (verdicts >= 0) * list(weights.values())
    return mass.div(mass.sum(axis=1), axis=0), verdicts


def following(weights=TRUTH, *, trials=100, blind=0.0, concentration=None, menus=MENUS):
    """Choices from rules of fixed weight, after a `blind` share has gone to option a."""
    random, (shares, verdicts) = np.random.default_rng(0), shares_of(weights, menus)
    first = blind + (1 - blind) * (shares * (verdicts == 0)).sum(axis=1).to_numpy()
    if concentration:
        first = random.beta(concentration * first, concentration * (1 - first))
    rate = random.binomial(trials, first) / trials
    return rrm.ChoiceData.from_rates(
        menus, np.c_[rate, 1 - rate], np.full(len(menus), trials), simulated=True
    )


def analysed(data, model=LAB, rivals=("constant",), folds=2):
    study = rrm.Study(data, [model, *rivals], rrm.Protocol(splits=folds, folds=True), workers=1)
    return study.evaluate("lab", fold_draws=40, half_draws=100)


@pytest.fixture(scope="module")
def impartial():
    """Fitted to people who follow the mean, which a gate that could take sides would copy."""
    data = following({"Mean": 0.9, "A1": 0.05, "A2": 0.05})
    model = rrm.RandomRuleModel(gate="impartial", features="extended", ridge=1e-4)
    return [model.configured(rules=rules).fit(data) for rules in ("attention", "paper")]


@settings(max_examples=30)
@given(st.lists(lotteries, min_size=2, max_size=4))
def test_under_an_impartial_gate_only_rules_take_sides(impartial, menu):
    orders = np.array(list(itertools.permutations(range(len(menu)))))
    menus = rrm.Menus.from_lotteries([[menu[k] for k in order] for order in orders])
    assert impartial[0].predict(menus) == pytest.approx(np.full(orders.shape, 1 / len(menu)))
    chances = impartial[1].predict(menus)
    assert chances == pytest.approx(chances[0][orders], abs=1e-9)


def test_the_mirror_gate_takes_sides_with_attention_alone():
    data = following({"Mean": 0.9, "A1": 0.05, "A2": 0.05})
    fit = rrm.RandomRuleModel(rules="attention", gate="mirror", ridge=1e-4).fit(data)
    assert fit.predict([[{30: 1}, {0: 0.5, 10: 0.5}]])[0, 0] > 0.9


def test_margins_by_hand():
    menus = rrm.Menus.from_lotteries(
        [[{-10: 0.5, 90: 0.5}, {10: 1}, None], [{0: 0.5, 80: 0.5}, {20: 1}, {12: 1}]]
    )
    plain = rrm.rule("Plain")(lambda a, b: a.mean - b.mean)
    sized = rrm.rule("Sized", margin=True)(lambda a, b: a.mean - b.mean)
    own = rrm.rule("Own", margin=lambda winner, loser: winner.maximum)(lambda a, b: a.minimum - b.minimum)
    model = LAB.configured(rules=["MMn", "LeastLoss", plain, sized, own, "attention"], draws=40)
    margins = model.fit(rrm.ChoiceData.from_rates(menus, [[0.5, 0.5, 0], [0.4, 0.3, 0.3]])).margins(menus)
    # A gap over the pair's range, and against the closest rival.
    expected = [[20 / 100, 5 / 100, 0, 30, 10], [20 / 80, 0, 0, 20, 20]]
    assert margins.iloc[:, :5].to_numpy() == pytest.approx(np.array(expected))


def test_a_bad_margin_is_named():
    broken = rrm.rule("Broken", margin=lambda a, b: float("nan"))(lambda a, b: a.mean - b.mean)
    with pytest.raises(rrm.PluginError, match="margin of rule 'Broken' is nan on a: "):
        LAB.configured(rules=[broken, "attention"]).fit(following())


@pytest.mark.system
def test_a_rule_that_is_used_when_its_cue_is_clear_gets_a_slope():
    gap = MENUS.map_pairs(
        lambda a, b: (a.mean - b.mean) / (np.maximum(a.maximum, b.maximum) - np.minimum(a.minimum, b.minimum))
    )
    rate = np.random.default_rng(0).binomial(300, 1 / (1 + np.exp(-8 * gap))) / 300
    data = rrm.ChoiceData.from_rates(MENUS, np.c_[rate, 1 - rate], np.full(len(MENUS), 300))
    flat = rrm.rule("Mean")(lambda a, b: a.mean - b.mean)
    with_margin, without = (
        LAB.configured(rules=[r, "attention"], features="none").fit(data) for r in ("Mean", flat)
    )
    errors = [rrm.squared_errors(fit.predict(data), data.rates).mean() for fit in (with_margin, without)]
    assert errors[0] < errors[1] / 5
    assert with_margin.coefficients().loc[("Mean", "margin"), "low"] > 1
    assert ("Mean", "margin") not in without.coefficients().index


def test_it_has_no_unit():
    model, data = rrm.component("model", "rule_gating_lab", draws=40), following()
    fits = []
    for factor in (1, 0.01, 37):
        scaled = rrm.ChoiceData.from_rates(MENUS.scaled(factor), data.rates, data.counts)
        fit = model.fit(scaled)
        fits.append(np.r_[fit.weights().to_numpy().ravel(), fit.predict(scaled).ravel()])
    assert fits[1] == pytest.approx(fits[0], abs=1e-9)
    assert fits[2] == pytest.approx(fits[0], abs=1e-9)


def test_a_rule_whose_money_is_real_keeps_it_and_is_named():
    target = rrm.rule("Ten")(lambda a, b: int(a.minimum >= 10) - int(b.minimum >= 10))
    result = analysed(following(), LAB.configured(rules=[target, "SAL", *RULES], draws=40))
    assert result.fitted.verdicts(MENUS)["Ten"].equals(rrm.verdicts(MENUS, target)["Ten"])
    assert "The verdicts of Ten change with the unit" in result.warnings[-1]


@pytest.mark.parametrize("blind", [0, 0.4])
def test_weights_are_recovered_and_a_liking_is_no_rules(blind):
    result = analysed(following(blind=blind, trials=400), folds=6)
    found, truth = result.metrics, shares_of(TRUTH)[0].mean()
    for rule, weight in truth.items():
        assert (
            found[f"responsibility/{rule}/low"] - 0.005
            < weight
            < found[f"responsibility/{rule}/high"] + 0.005
        )
        assert found[f"responsibility/{rule}/high"] - found[f"responsibility/{rule}/low"] < 0.06
    assert found["responsibility/MAP/high"] < 0.03
    assert found["responsibility/MAP/used"] < 0.5 < 0.95 < found["responsibility/MMx/used"]
    assert found["responsibility/A1/weight"] == pytest.approx(found["responsibility/A2/weight"])
    assert found["liking/a/share"] == pytest.approx(blind, abs=0.02)
    assert ("A side bias toward option a" if blind else "no clear evidence of side bias") in result.text[2]
    assert result.text[0].index("MMn") < result.text[0].index("MMx")
    assert "(MAP) at" not in result.text[0] and (
        blind or "(MAP) has a weight clearly below" in result.text[0]
    )
    assert found["cv/constant/paired_difference"] > found["cv/constant/paired_margin"]
    assert "no evidence that people use rules" in result.text[1]  # without a rival, nothing is claimed
    assert all("no evidence that its use depends on the menu" in line for line in result.sections[0].text)
    assert not result.warnings
    assert result.findings.check.p > 0.02


@pytest.mark.system
def test_misfit_keeps_the_intervals_of_a_huge_study_wide():
    exact, loose = (LAB.fit(following(trials=5000, concentration=each)) for each in (None, 30))
    assert loose.weights()["se"]["MMn"] > 5 * exact.weights()["se"]["MMn"]
    assert np.median(loose.to_arviz().posterior["concentration"]) == pytest.approx(30, rel=0.35)


def test_twins_are_named_with_their_sum_and_marked_as_the_priors():
    twin = rrm.rule("Twin", margin=rrm.component("rule", "MMn").lead, vectorised=True)(
        rrm.component("rule", "MMn")
    )
    result = analysed(following(), LAB.configured(rules=[twin, *RULES]))
    both, table = result.findings.weights.parts[0], result.findings.weights.table
    assert (set(both.rules), both.identical) == ({"MMn", "Twin"}, True)
    assert both.low < shares_of(TRUTH)[0]["MMn"].mean() < both.high < both.low + 0.08
    assert list(table.index[table["set_by_prior"]]) == ["Twin", "MMn"]
    assert "agree on every menu, so report only their total" in result.text[3]


def test_the_predictive_check_finds_a_planted_menu():
    data = following(trials=400)
    rates, row = data.rates.copy(), int(data.rates[:, 0].argmin())
    rates[row] = [1, 0]
    found = analysed(rrm.ChoiceData.from_rates(MENUS, rates, data.counts)).findings.check
    assert found.worst[0] == row
    assert found.surprise[row, 0] > 4
    assert found.p < 0.025


def test_a_loss_to_prospect_theory_is_said():
    gap = MENUS.map_pairs(
        lambda a, b: (a.mean - b.mean) / (np.maximum(a.maximum, b.maximum) - np.minimum(a.minimum, b.minimum))
    )
    rate = np.random.default_rng(0).binomial(300, 1 / (1 + np.exp(-20 * gap))) / 300
    data = rrm.ChoiceData.from_rates(MENUS, np.c_[rate, 1 - rate], np.full(len(MENUS), 300))
    result = analysed(data, LAB.configured(draws=40), [RIVAL, "constant"], folds=6)
    assert "significantly worse than prospect theory" in result.text[1]
    # 40 draws cannot be enough, so nothing may rest on them.
    assert "did not converge" in result.warnings[0] and "the weight of MMn" in result.warnings[0]
    assert result.text[0].startswith("No rule is shown to have a weight above 2%.")
    assert "Guessing" not in result.text[0]
    assert set(result.findings.weights.table["status"]) == {"undecided"}


@pytest.mark.system
@pytest.mark.parametrize("truth", ["rules", "prospect theory"])
def test_rules_beat_prospect_theory_only_where_people_follow_rules(truth):
    random, menus = np.random.default_rng(0), MENUS[:60]
    data = truths.following([{"MMn": 0.4, "MAP": 0.45, truths.GUESSING: 0.15}] * 20, menus, random)[0]
    if truth != "rules":
        data = truths.choosing(truths.prospect_people("plain logit", menus, 20, random), menus, random)
    result = analysed(data, LAB.configured(rules=["Mean", *RULES], draws=40), [RIVAL])
    assert ("choices significantly better than prospect theory" in result.text[1]) == (truth == "rules")
    assert ("no evidence that people use rules" in result.text[1]) == (truth != "rules")
    found = {key: value for section in result.flattened() for key, value in section.metrics.items()}
    assert truth == "rules" or found["prospect/gain_power/low"] < 0.8 < found["prospect/gain_power/high"]
    assert len(result.findings.joint.rival.subjects) == 20 * len(result.findings.joint.rival.population)


def test_an_omitted_rule_fails_the_check_and_is_named_with_its_command():
    result = analysed(
        following({"MMn": 0.45, "LeastLikely": 0.35, "A1": 0.1, "A2": 0.1}), LAB.configured(draws=200)
    )
    check = result.sections[1]
    assert check.metrics["missing/LeastLikely/p"] < 1e-6 and check.metrics["check/floor_ratio_low"] > 2
    assert "missing/MMn/p" not in check.metrics
    assert "upper bound on real guessing" in check.warnings[0]
    assert "Add it with 'rules=[attention,MMn,MMx,MAP,LeastLikely]'" in check.warnings[1]
    mended = analysed(
        result.findings.data, LAB.configured(rules=["LeastLikely", *RULES], draws=200), folds=6
    ).sections[1]
    assert (
        not mended.warnings and mended.metrics["check/floor_ratio"] < check.metrics["check/floor_ratio"] / 3
    )


def test_one_menu_gets_what_can_be_said(cli):
    Path("one.csv").write_text("a_x1,a_p1,a_x2,b_x1,b_rate,n\n10,0.5,0,4,0.7,30\n")
    printed = cli(
        "experiment=lab",
        "dataset.path=one.csv",
        "model.rule_gating_lab.draws=40",
        "model.cpt_range.sweeps=40",
        "output_dir=out",
    )
    assert "With 1 different menu the choices cannot say" in printed
    assert "Cross-validation needs at least 4" in printed
    assert "cv/rule_gating_lab/mse" not in metrics()
    assert rrm.load_model("out/model.json").predict([[{10: 0.5, 0: 0.5}, {4: 1}]])[0, 1] == pytest.approx(
        0.7, abs=0.15
    )


@pytest.mark.system
def test_the_command_takes_a_plugins_rule_and_its_model_predicts(cli):
    rows = [f"{k % 7},{k % 23 + 5},0.5,{-(k % 5)},4,{1 + (k % 23 - k % 5 < 6)}" for k in range(460)]
    Path("d.csv").write_text("\n".join(["subject,a_x1,a_p1,a_x2,b_x1,key", *rows]))
    table = ["dataset.path=d.csv", "dataset.choice=key", "dataset.codes=[1,2]"]
    quick = ["model.rule_gating_lab.draws=80", "protocol.splits=2", "workers=1"]
    cli(
        "experiment=lab",
        *table,
        *quick,
        f"plugins={ROOT / 'examples/loss.py'}",
        "rules=[Mean,LOSS,attention]",
        "output_dir=out",
    )
    found = metrics()
    assert found["responsibility/Mean/weight"] > found["responsibility/LOSS/weight"]
    assert max(found["cv/rule_gating_lab/mse"], found["cv/cpt_range/mse"]) < found["cv/constant/mse"] / 2
    assert "0 fits run" in cli("experiment=out/config.yaml", "output_dir=again")
    assert len(json.loads(Path("out/model.json").read_text())["parameters"]["draws.slopes"]) == 80
    fit = rrm.load_model("out/model.json")
    assert fit.weights()["high"]["Mean"] == found["responsibility/Mean/high"]
    cli("experiment=predict", "model_path=out/model.json", *table, "output_dir=new")
    assert "low_a" in Path("new/tables/predictions.csv").read_text()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rules": ["MMn", "MMx"]}, "Add attention"),
        ({"gate": "mirror"}, "must be impartial"),
        ({"ridge": 0.1}, "prior_sd in place of a ridge"),
        ({"prior_sd": {"slope": 1}}, "some of intercept"),
        ({"optimizer": "adam", "prior_sd": {"context": 1}}, "needs optimizer=hmc"),
    ],
)
def test_settings_that_cannot_apply_are_refused(change, message):
    with pytest.raises(rrm.ConfigError, match=message):
        LAB.configured(**change).fit(following())
