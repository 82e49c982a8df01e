import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import rrm
from tests.plugins.evaluators.known import following, random_lotteries, true_shares
from tests.plugins.studies.known import POOLED, gambles, simulated_studies

FAMILIAR = [[{50: 0.5, 0: 0.5}, {20: 1.0}], [{30: 0.5, -12: 0.5}, {0: 1.0}]]


@pytest.fixture(scope="module")
def shipped():
    return rrm.load_model("pooled")


@pytest.fixture(scope="module")
def world():
    data, truths = simulated_studies(16)
    return data, truths, POOLED.fit(data, workers=1)


@pytest.mark.filterwarnings("ignore:.*unlike any")
def test_a_prediction_depends_on_its_own_menu_alone(shipped):
    menus = rrm.Menus.from_lotteries(random_lotteries([2] * 40))
    expected = shipped.predict_interval(menus)
    mixed = rrm.Menus.from_lotteries([*random_lotteries([2] * 40), *random_lotteries([4], seed=1)])
    for key, values in expected.items():
        for factor in (1e-4, 3.7, 1e6):
            assert shipped.predict_interval(menus.scaled(factor))[key] == pytest.approx(values, abs=1e-6)
        assert shipped.predict_interval(menus[7])[key] == pytest.approx(values[[7]], abs=1e-9)
        assert shipped.predict_interval(mixed)[key][:40, :2] == pytest.approx(values, abs=1e-9)
    swapped = [menu[::-1] for menu in random_lotteries([2] * 40)]
    assert shipped.predict(swapped)[:, ::-1] == pytest.approx(expected["probability"], abs=1e-9)
    assert shipped.model.specification.gate.impartial


@pytest.mark.filterwarnings("ignore:.*known to get wrong")
@pytest.mark.parametrize(
    ("menu", "kind"),
    [
        ([{50: 0.5, 0: 0.5}, {20: 1.0}, {90: 0.25, 0: 0.75}], "3 options"),
        ([{5000: 0.001, 0: 0.999}, {5: 1.0}], "a chance below 1%"),
        ([dict.fromkeys(range(10), 0.1), {4: 1.0}], "5 outcomes or more"),
    ],
)
def test_unfamiliar_menus_get_a_warning(shipped, menu, kind):
    with warnings.catch_warnings(action="error"):
        shipped.predict(FAMILIAR)
    with pytest.warns(UserWarning, match=f"1 of 3 menus are unlike any.*{kind}"):
        shipped.predict([*FAMILIAR, menu])


def test_the_command_line_passes_the_warning_on(cli):
    Path("new.csv").write_text("a_x1,a_p1,a_x2,b_x1\n50,0.5,0,20\n5000,0.001,0,5\n")
    printed = " ".join(cli("experiment=predict", "model_path=pooled", "dataset.path=new.csv").split())
    assert printed.count("1 of 2 menus are unlike any") == 1
    assert "payoff_unit" not in printed


def test_the_shipped_model_credits_its_studies(shipped):
    assert len(shipped.studies) == 20
    assert shipped.studies["credit"].str.contains(r"20\d\d").all()


@pytest.mark.parametrize("model", [POOLED.configured(studies=False), rrm.component("model", "cpt_range")])
def test_studies_count_alike(model):
    """Two studies disagree on the same menus, and one has a thousand times the trials."""
    menus, predictions = gambles(30, 0), []
    for trials in (50, 50_000):
        members = {
            name: rrm.ChoiceData.from_rates(
                menus, true_shares({rule: 6.0, "A1": 1.0, "A2": 1.0}, menus)[1], np.full(30, size)
            )
            for name, rule, size in (("timid", "MMn", 50), ("bold", "MMx", trials))
        }
        data = rrm.ChoiceData.from_studies(members)
        request = rrm.FitRequest(model, data, test=np.arange(30))
        predictions.append(rrm.Study(data, [model], workers=1).fit([request])[0].predictions)
    assert predictions[0] == pytest.approx(predictions[1], abs=1e-4)
    errors = [rrm.squared_errors(predictions[1], each.rates).mean() for each in members.values()]
    assert errors[0] == pytest.approx(errors[1], rel=0.5)


def test_each_study_s_weights_are_recovered(world):
    _, truths, fit = world
    menus = gambles(200, 99)
    truth = np.array([true_shares(each, menus)[0]["MMn"].mean() for each in truths.values()])
    found = np.array(
        [fit.study_weights(menus, name).loc["MMn", ["weight", "low", "high"]] for name in truths]
    )
    assert np.abs(found[:, 0] - truth).mean() < truth.std() / 4
    assert ((found[:, 1] < truth) & (truth < found[:, 2])).sum() >= 14
    assert fit.study_weights(menus).loc["MMn", "weight"] == pytest.approx(truth.mean(), abs=0.02)


def test_intervals_hold_new_studies_and_narrow_where_studies_agree(world):
    menus, (_, truths) = gambles(40, 98), simulated_studies(200, menus=2, seed=1)
    rates = np.array([true_shares(each, menus)[1] for each in truths.values()])
    bounds = world[2].predict_interval(menus)
    assert ((bounds["low"] <= rates) & (rates <= bounds["high"])).mean() > 0.92
    alike = POOLED.fit(simulated_studies(16, spread=0)[0], workers=1).predict_interval(menus)
    assert (alike["high"] - alike["low"]).mean() < 0.75 * (bounds["high"] - bounds["low"]).mean()


def test_a_pooled_fit_comes_back_whole(world):
    data, _, fit = world
    fit.save("m.json")
    again = rrm.load_model("m.json")
    assert repr(again) == repr(fit)
    assert np.array_equal(again.predict_interval(data)["low"], fit.predict_interval(data)["low"])
    assert again.study_weights(data, "s3").equals(fit.study_weights(data, "s3"))
    document = json.loads(Path("m.json").read_text())
    del document["parameters"]["studies.departures"][0]
    Path("m.json").write_text(json.dumps(document))
    with pytest.raises(rrm.DataError, match="departures do not match"):
        rrm.load_model("m.json")


def test_what_would_ignore_the_studies_is_refused(world):
    with pytest.raises(rrm.ConfigError, match="variation between studies"):
        POOLED.configured(studies=False).fit(world[0], bootstrap=5, workers=1)
    with pytest.raises(rrm.ConfigError, match="analyses one study"):
        rrm.Study(world[0], [POOLED], workers=1).evaluate("cv")
    alone = POOLED.fit(following({"MMn": 2.0, "A1": 1.0, "A2": 1.0}, gambles(20, 0)), workers=1)
    with pytest.raises(rrm.ConfigError, match="has no studies"):
        alone.study_weights(FAMILIAR)
