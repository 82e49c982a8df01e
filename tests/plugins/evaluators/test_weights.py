from pathlib import Path

import numpy as np
import pytest

import rrm
from tests.plugins.evaluators.known import MODEL, following, random_lotteries, true_shares
from tests.support import metrics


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


def weighed(data, bootstrap=0, **settings):
    model = MODEL.configured(**{"objective": "auto"} | settings)
    return rrm.Study(data, [model], rrm.Protocol(splits=2, bootstrap=bootstrap), workers=1).evaluate(
        "responsibility"
    )


def in_every_order(options, menus=80):
    lotteries = random_lotteries([options] * menus)
    return rrm.Menus.from_lotteries(menu[k:] + menu[:k] for menu in lotteries for k in range(options))


@pytest.mark.parametrize(("options", "favoured"), [(2, 0), (2, 1), (3, 2)])
def test_a_side_bias_is_named_and_estimated(options, favoured):
    """Three trials in ten are a blind press of one key."""
    fair = following({"MMn": 5.0, "MMx": 2.0, "A1": 1.0, "A2": 1.0}, in_every_order(options))
    assert weighed(fair, gate="mirror", ridge=1e-4).findings.side_bias is None
    rates = 0.7 * fair.rates + 0.3 * np.eye(options)[favoured]
    result = weighed(rrm.ChoiceData.from_rates(fair.menus, rates, fair.counts), gate="mirror", ridge=1e-4)
    bias = result.findings.side_bias
    assert (bias.option, bias.excess) == (favoured, pytest.approx(0.3 * (1 - 1 / options), abs=0.01))
    assert bias.attention.iloc[favoured] - bias.attention.min() == pytest.approx(0.3, abs=0.02)
    assert f"option {'abc'[favoured]} is chosen" in result.warnings[-1]
    assert "gate.position_bias=true" in result.warnings[-1]


def test_a_side_bias_is_missed_only_by_a_library_without_attention():
    biased = following({"MMn": 5.0, "A1": 3.0, "A2": 0.5}, in_every_order(2))
    assert weighed(biased).findings.side_bias is None
    assert "add 'attention'" in weighed(biased, rules=["MMn", "MMx"]).warnings[-1]


def test_a_menu_counts_once_in_any_order_and_is_warned_of_without_a_bootstrap():
    result = weighed(following({"MMn": 5.0, "A1": 1.0, "A2": 1.0}, in_every_order(2)))
    assert result.metrics["fit/different_menus"] == 80
    assert "80 different menus, or 160" in result.text[1]
    assert "under 150 menus (here 80)" in result.warnings[0]


def test_a_weight_that_the_ridge_sets_is_marked(data):
    truth = true_shares({"MMn": 5.0, "MMx": 2.0, "A1": 1.0, "A2": 0.5}, data.menus)[0].mean()
    result = weighed(data, bootstrap=20, ridge=0.3)
    weights, coefficients = (table.frame.set_index("Rule") for table in result.tables)
    assert weights["Weight"]["MMn"] == weights["2.5%"]["MMn"] < truth["MMn"] - 0.2
    assert weights["Resamples' median"]["MMn"] == pytest.approx(truth["MMn"], abs=0.01)
    assert weights["Stretched"]["MMn"] and coefficients["Stretched"]["MMn"]
    assert result.warnings[0].startswith("The weight of MMn")

    result = weighed(data, bootstrap=20, rules=["MMn", "MMx", "attention"])
    assert not result.warnings
    assert "Stretched" not in result.tables[0].frame


def test_one_menu_gets_a_report_that_claims_nothing(cli):
    rows = "".join(f"{k % 9},7,20,0.4,1,{'aab'[k % 3]}\n" for k in range(18))
    Path("one.csv").write_text(f"subject,a_x1,b_x1,b_p1,b_x2,choice\n{rows}")
    printed = cli(
        "experiment=fit", "dataset.path=one.csv", "protocol.bootstrap=5", "workers=1", "output_dir=out"
    )
    for said in ("cannot determine these weights", "'cv' was skipped", "'calibration' was skipped"):
        assert said in printed
    for unsupported in ("chosen by inner cross-validation", "as concentrated as", "97.5%", "Intervals come"):
        assert unsupported not in printed
    assert not [key for key in metrics() if key.startswith("cv/") or key.endswith(("/se", "/low"))]
    assert not Path("out/tables/coefficients.csv").exists()
    assert rrm.load_model("out/model.json").predict([[{7: 1}, {20: 0.4, 1: 0.6}]])[0, 0] == pytest.approx(
        2 / 3, abs=0.05
    )


@pytest.mark.parametrize(("menus", "determined"), [(3, False), (4, True)])
def test_five_weights_need_four_rates(data, menus, determined):
    everyone_speaks = np.flatnonzero((rrm.verdicts(data.menus, MODEL.rules) >= 0).all(axis=1))
    result = weighed(data.subset(everyone_speaks[:menus]))
    assert ("cannot determine" not in result.warnings[0]) == determined


def test_too_few_menus_and_subjects_give_no_intervals(data):
    result = weighed(data.subset(np.arange(4)), bootstrap=5, rules=["MMn", "attention"])
    assert list(result.findings.weights) == ["weight"]
    assert "too few menus or subjects for a bootstrap" in result.warnings[-1]


def test_the_curves_of_an_affine_gate_are_its_slopes(small):
    study = rrm.Study(small, [rrm.RandomRuleModel(ridge=1e-3)], rrm.Protocol(splits=2), workers=1)
    found = study.evaluate("curves").findings
    relative = found.shifts[..., 0] - found.shifts[..., -1]
    slopes = (relative[:, -1] - relative[:, 0]) / (found.values[:, -1] - found.values[:, 0])
    assert slopes == pytest.approx(found.fit.coefficients()["estimate"]["MMn"].to_numpy()[1:])
