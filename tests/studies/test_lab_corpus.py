"""How well the lab model and prospect theory predict every public study, as `experiment=lab` scores them."""

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_evaluators.lab.rivals import contest, verdict_on
from rrm_evaluators.shared.halves import rivals_with_people, unseen_menus
from tests.studies.corpus import catalogue, study
from tests.support import ROOT

pytestmark = pytest.mark.slow
LAB, DEFAULTS = rrm.component("model", "rule_gating_lab"), rrm.component("evaluator", "lab")


def lab_study(data, *models):
    return rrm.Study(data, models, rrm.Protocol(splits=10, folds=True), workers=1)


def with_rates():
    """With a trial a menu, the error of a rate says nothing."""
    return catalogue().query("trials > 2 * menus")


def on_unseen_menus(data, model):
    both = lab_study(data, model, "cpt_range")
    unseen = unseen_menus(both, model.configured(draws=DEFAULTS.half_draws), rivals_with_people(both))
    verdict = verdict_on("cpt_range", None, unseen)
    theory = {f"{name} alone": unseen.theory_log_loss[name] for name in (model.name, "cpt_range")}
    return {
        **unseen.log_loss,
        **theory,
        "wins": verdict.rules_win * 1,
        "loses": (-verdict.lead > verdict.margin) * 1,
    }


def test_held_out_menus(real_data):
    rows, brief = {}, LAB.configured(people=False, draws=DEFAULTS.fold_draws)
    for name in with_rates().index:
        found = contest(lab_study(study(name), LAB, "cpt_range"), brief)
        rows[name] = {model: error.mse.mean() for model, error in found.errors.items()}
        print(name, rows[name], f"{found.floor.ratio:.1f} times the floor" if found.floor else "", flush=True)
    errors = np.log(pd.DataFrame(rows).T)
    print(np.exp(errors.groupby(catalogue()["designed_on"]).mean()), np.exp(errors.mean()), sep="\n")
    assert np.exp(errors.mean())[LAB.name] <= 0.0048


def test_the_rules_on_chances(real_data):
    model = LAB.configured(rules=["lab", "chances"], people=False, draws=DEFAULTS.fold_draws)
    errors = {
        name: lab_study(study(name), model).cross_validate(model).mse.mean() for name in with_rates().index
    }
    logs = np.log(pd.Series(errors))
    print(
        errors,
        np.exp(logs.groupby(catalogue()["designed_on"]).mean()),
        np.exp(logs.mean()),
        sep="\n",
    )
    assert np.exp(logs.mean()) <= 0.0048


def test_unseen_menus_of_subjects(real_data):
    rows = {}
    for name in catalogue().sort_values("trials").index:
        rows[name] = on_unseen_menus(study(name), LAB)
        print(name, {key: round(value, 4) for key, value in rows[name].items()}, flush=True)
    frame = pd.DataFrame(rows).T
    print(frame.groupby(catalogue()["designed_on"]).mean().to_string(), frame.mean(), sep="\n")
    assert frame[LAB.name].mean() <= 0.371
    assert (frame[LAB.name] < frame["population"]).all()


def test_three_options(real_data):
    rrm.register(ROOT / "examples/real_data/molter_by_screen.py")
    data = rrm.load_dataset("molter_by_screen", path=str(real_data / "molter2022/trials.csv"))
    found = on_unseen_menus(data, LAB.configured(rules="lab_three"))
    print(found)
    assert found[LAB.name] - found["cpt_range"] <= 0.02
