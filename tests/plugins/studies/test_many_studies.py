import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from tests.plugins.evaluators.known import PROTOCOL, following
from tests.plugins.studies.known import POOLED, gambles, simulated_studies, write_study
from tests.support import metrics

FAMILIES = {"s0": "F", "s1": "F"}


def travelled(data, models=(POOLED,), **settings):
    return rrm.Study(data, models, workers=1).evaluate("travel", **{"frozen": ()} | settings)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Memory(rrm.Model):
    """Gives option a a chance of 1% for each menu that it was trained on."""

    name: str = "memory"

    def encode(self, menus):
        return {"available": menus.available}

    def train(self, inputs, task):
        return {"rows": task.rows}

    def forward(self, parameters, inputs, rows):
        return np.tile([len(parameters["rows"]) / 100, 1 - len(parameters["rows"]) / 100], (len(rows), 1))


def test_a_whole_family_is_left_out_and_studies_count_alike():
    sizes = {"s0": 10, "s1": 20, "s2": 40}
    members = {
        name: rrm.ChoiceData.from_rates(gambles(size, size), [[0, 1]] * size, [size] * size)
        for name, size in sizes.items()
    }
    result = travelled(rrm.ChoiceData.from_studies(members, FAMILIES), [Memory()], designed_on=["F"])
    found = result.metrics
    assert [found[f"transfer/memory/study/{name}/mse"] for name in sizes] == pytest.approx([0.16, 0.16, 0.09])
    assert found["transfer/memory/mean_mse"] == pytest.approx(0.41 / 3)
    assert found["transfer/memory/set_aside/mean_mse"] == pytest.approx(0.09)
    assert found["transfer/even_split/mean_mse"] == pytest.approx(0.25)
    assert "counts menus alike" in result.warnings[0]


def test_a_family_s_choices_never_reach_its_own_predictions():
    data = simulated_studies(4, menus=20, families=FAMILIES)[0]
    members = dict(data.studies.members)
    own = members["s1"]
    members["s1"] = rrm.ChoiceData.from_rates(own.menus, own.rates[:, ::-1], own.counts)
    before, after = (
        travelled(each).findings for each in (data, rrm.ChoiceData.from_studies(members, FAMILIES))
    )
    assert (before.errors["pooled"] == after.errors["pooled"]).tolist() == [True, False, False, False]
    assert before.coverage.loc["s0"].equals(after.coverage.loc["s0"])


def test_the_noise_floor_is_the_error_of_the_true_rates():
    members = {
        name: following({"A1": 1.0, "A2": 1.0}, gambles(1500, trials), trials)
        for name, trials in (("few", 5), ("many", 50), ("single", 1))
    }
    result = travelled(rrm.ChoiceData.from_studies(members), [POOLED.configured(studies=False)])
    floors = [result.metrics[f"noise_floor/{name}"] for name in ("few", "many")]
    assert floors == pytest.approx([0.25 / 5, 0.25 / 50], rel=0.05)
    assert result.metrics["transfer/even_split/mean_mse"] == pytest.approx(np.mean(floors), rel=0.1)
    assert "Means leave out single" in " ".join(result.text)


def test_a_study_too_small_to_count_alike_is_named():
    members = {
        name: following({"A1": 1.0, "A2": 1.0}, gambles(9, n), n) for name, n in (("big", 12), ("pilot", 11))
    }
    (warning,) = travelled(rrm.ChoiceData.from_studies(members)).warnings
    assert "the noise of pilot counts" in warning


def test_a_frozen_model_is_never_scored_on_its_own_studies():
    data = simulated_studies(2, menus=20)[0]
    POOLED.fit(data, workers=1).save("m.json")
    with pytest.raises(rrm.ConfigError, match="was fitted on s0"):
        travelled(data, frozen=["m.json"])


def test_the_common_menus_remove_what_only_the_menus_do():
    """DoubleLoss has the same propensity in all three studies, but one shows no losses."""
    weights = {"DoubleLoss": 4.0, "MMx": 2.0, "A1": 1.0, "A2": 1.0}
    gains = rrm.Menus.from_lotteries([[{x: 0.5, 1: 0.5}, {30: 1}] for x in range(2, 80, 2)])
    designs = {"x": gambles(80, 1), "y": gambles(80, 2), "gains": gains}
    data = rrm.ChoiceData.from_studies({name: following(weights, each) for name, each in designs.items()})
    model = POOLED.configured(rules=["DoubleLoss", "MMx", "MAP", "attention"], margins=False)
    result = rrm.Study(data, [model], workers=1).evaluate("everywhere")
    own, common = (getattr(result.findings, part).xs("DoubleLoss", level=1) for part in ("own", "common"))
    assert own.loc["gains", "weight"] == 0 < own.loc["x", "low"]
    assert common["weight"].tolist() == pytest.approx([common["weight"].mean()] * 3, abs=0.02)
    holds = [result.metrics[f"everywhere/{rule}/holds"] for rule in ("MMx", "DoubleLoss", "MAP")]
    assert holds == [3, 2, 0]


@pytest.mark.system
def test_a_rule_is_tried_in_each_study():
    usual = {"MMn": 3.0, "A1": 1.0, "A2": 1.0}
    members = {
        name: following(usual | {"MMx": weight}, gambles(200, seed))
        for seed, (name, weight) in enumerate({"x": 3.0, "y": 4.0, "z": 3.0, "none": 0.0}.items())
    }
    model, protocol = (
        rrm.component("model", "rule_gating", rules=["MMn", "attention"]),
        PROTOCOL.configured(folds=True),
    )
    study = rrm.Study(rrm.ChoiceData.from_studies(members), [model], protocol, workers=1)
    result = study.evaluate("rule_trial", rule="MMx")
    assert "MMx earns its place in 3 of 4 studies (x, y and z) and does not in 1" in result.conclusion
    assert "fitted as in the model pooled" in " ".join(result.text)
    del members["none"]
    agreeing = study.about(rrm.ChoiceData.from_studies(members)).evaluate("rule_trial", rule="MMx")
    assert [each.metrics["trial/MMx/earns_its_place"] for each in (result, agreeing)] == [0, 1]
    gains = result.tables[0].frame.set_index("Study")["Transfer gain"]
    assert (gains > 0).tolist() == [True, True, True, False]
    assert result.metrics["transfer/MMx/delta_mse"] == pytest.approx(gains.mean())
    within = result.tables[0].frame["Gain"]
    assert result.metrics["trial/MMx/nothing/lead"] == pytest.approx(within.mean())
    assert result.metrics["trial/MMx/nothing/margin"] == pytest.approx(3.182 * within.std() / 2, rel=1e-3)
    mute = study.evaluate("rule_trial", rule=rrm.rule("Mute")(lambda a, b: 0)).metrics
    assert (mute["trial/Mute/earns_its_place"], mute["trial/Mute/studies/inconclusive"]) == (0, 4)
    assert mute["transfer/Mute/delta_mse"] == pytest.approx(0, abs=1e-6)


@pytest.mark.system
def test_a_user_s_folder_from_the_command_line(cli):
    for name, data in zip(
        ("é 1", "<b>$x^$", "c"), simulated_studies(3, 20)[0].studies.members.values(), strict=True
    ):
        write_study(f"lab/{name}.csv", data)
    command = ["experiment=many_studies", "dataset.path=lab", "evaluator.travel.frozen=[choices13k,pooled]"]
    cli(*command, "workers=2", "output_dir=out")
    assert "0 fits run and 7 reused" in cli(*command, "workers=1", "output_dir=again")
    assert metrics() == metrics("again")
    models = ("pooled", "cpt_range", "choices13k", "pooled_frozen", "even_split")
    assert all(0 < metrics()[f"transfer/{name}/mean_mse"] < 0.25 for name in models)
    assert set(pd.read_csv("out/tables/transfer_by_study.csv")["Study"]) == {"é 1", "<b>$x^$", "c"}
    assert "<b>$" not in Path("out/report.html").read_text("utf-8")
    assert len(rrm.load_model("out/model.json").studies) == 3


@pytest.mark.system
@pytest.mark.filterwarnings("ignore:.*known to get wrong")
def test_on_the_public_studies_pooled_travels_and_is_what_was_shipped(real_data):
    data = rrm.load_dataset("studies", path=real_data / "studies")
    assert (len(data.studies.members), data.counts.sum(), data.subjects) == (20, 721_305, 5_156)
    study = rrm.Study(data, ["pooled", "cpt_range"], workers=1)
    found = study.evaluate("travel", frozen=()).metrics
    assert found["transfer/pooled/mean_mse"] < min(0.025, found["transfer/cpt_range/mean_mse"])
    assert found["transfer/even_split/mean_mse"] == pytest.approx(0.087, abs=0.001)
    assert found["transfer/pooled/coverage_with_noise"] == pytest.approx(0.95, abs=0.02)
    menus = data.menus[::40]
    refitted = study.fit_rule_model(study.rule_model).predict(menus)
    assert refitted == pytest.approx(rrm.load_model("pooled").predict(menus), abs=0.003)


def test_a_path_without_its_dataset_names_those_that_take_one(cli):
    assert "dataset=studies" in cli("experiment=rule_trial", "rule=Mean", "dataset.path=lab", code=1)
