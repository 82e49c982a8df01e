import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rrm
from rrm._plugins.registry import registry
from rrm._rule_model.files import FORMAT_VERSION
from tests.support import ROOT

MENUS = [[{100: 0.5, 0: 0.5}, {45: 1.0}], [{-5: 0.25, 30: 0.75}, {2: 0.5, 20: 0.5}]]
SAMPLES = ROOT / "tests/samples"


@pytest.mark.filterwarnings("ignore:.*unlike any")
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_version_still_opens(version):
    """The sample was written by that version, and its predictions noted at the time."""
    fit = rrm.load_model(SAMPLES / f"model_v{version}.json")
    noted = json.loads((SAMPLES / f"model_v{version}_predictions.json").read_text())
    found = fit.predict_interval(rrm.Menus.from_lotteries(MENUS).with_covariates({"group": ["x", "y"]}))
    for key, values in noted.items():
        # Means over people are taken in single precision, whose last digits depend on the processor.
        assert found[key] == pytest.approx(np.array(values), abs=1e-6 if fit.subjects else 1e-9)


def test_the_two_stage_people_of_version_3_keep_their_numbers():
    fit = rrm.load_model(SAMPLES / "model_v3_people.json")
    noted = json.loads((SAMPLES / "model_v3_people_predictions.json").read_text())
    found = {
        "subject": fit.predict(MENUS, subject=fit.subjects[2]),
        "people": fit.people(MENUS).to_numpy(),
        "likings": fit.people(MENUS, likings=True).to_numpy(),
        "weights": fit.weights().to_numpy(),
    }
    noted |= noted.pop("interval")
    for key, values in (found | fit.predict_interval(MENUS)).items():
        assert values == pytest.approx(np.array(noted[key]), abs=1e-9)
    fit.save("again.json")
    assert rrm.load_model("again.json").people(MENUS).equals(fit.people(MENUS))


def test_version_1_by_hand():
    """Weights 1 and 3 for two rules that disagree."""
    fit = rrm.RandomRuleModel(rules=["MMn", "MMx"], gate="constant").fit(
        rrm.load_dataset("synthetic", menus=9)
    )
    fit.save("m.json")
    document = json.loads(Path("m.json").read_text())
    document["parameters"]["coefficients"] = [[0.0], [np.log(3)]]
    Path("m.json").write_text(json.dumps(document))
    assert rrm.load_model("m.json").predict(MENUS[:1])[0] == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"gate": "neural", "steps": 20},
        {"gate": {"name": "spline", "knots": 2}, "features": {"name": "summary", "tied_mode": "highest"}},
        {"gate": "mirror", "prior": "choices13k_extended", "payoff_unit": 10.0},
        {"rules": ["MMn", {"name": "REG", "epsilon": 0.1}, "attention"], "features": "none"},
    ],
)
def test_a_fit_comes_back_whole(given, small):
    fit = rrm.RandomRuleModel(ridge=1e-3, **given).fit(small, bootstrap=2, workers=1)
    fit.save("model.json")
    again = rrm.load_model("model.json")
    for key, values in fit.predict_interval(small).items():
        assert np.array_equal(values, again.predict_interval(small)[key])
    assert repr(again) == repr(fit)


def test_a_missing_plugin_is_named_and_a_changed_rule_noticed(small):
    rrm.register(ROOT / "examples/loss.py")
    rrm.RandomRuleModel(rules=["paper", "LOSS"], ridge=1e-3).fit(small).save("model.json")
    registry.cache_clear()
    with pytest.raises(rrm.PluginError, match=r"rule 'LOSS' from 'loss\.py'"):
        rrm.load_model("model.json")
    rrm.register(rrm.rule("LOSS")(lambda left, right: left.mean - right.mean))
    with pytest.warns(UserWarning, match="'LOSS' gives other verdicts"):
        rrm.load_model("model.json")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not whole JSON"),
        (b"\x80\x04\x95pickle", "not whole JSON"),
        (b"[" * 100_000, "not whole JSON"),
        (b'{"cv/mse": 1}', "not an rrm model"),
        (b'{"format": "rrm-model", "format_version": 99}', "Upgrade rrm"),
    ],
    ids=range(5),
)
def test_other_files_are_refused(content, message):
    Path("m.json").write_bytes(content)
    with pytest.raises(rrm.DataError, match=message):
        rrm.load_model("m.json")


JUNK = st.sampled_from(
    [None, True, -1, 0, 3, 1e308, float("nan"), "", "x", [], [[]], [1, "a"], {}, {"a": 1}, "delete"]
)


@settings(max_examples=250)
@given(st.data(), JUNK)
def test_a_damaged_file_gives_a_valid_model_or_our_error(data, junk):
    document = node = json.loads((SAMPLES / "model_v1.json").read_text())
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 3))):
            break
        node = node[key]
    node[key] = junk
    if junk == "delete":
        del node[key]
    Path("m.json").write_text(json.dumps(document))
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            fit = rrm.load_model("m.json")
            chances = fit.predict(rrm.Menus.from_lotteries(MENUS).with_covariates({"group": ["x", "y"]}))
    except rrm.RRMError:
        return
    assert chances.sum(axis=1) == pytest.approx(1)
    assert (chances >= 0).all()
