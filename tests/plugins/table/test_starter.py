"""A starter mapping never makes a reading worse. The choices here are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_datasets.table.cells.formats import xlsx
from tests.plugins.table.samples import following, load, refusal, share_of_a

SURE = np.tile([2, 4, 16, 24], 60)  # against 20 with 50%, which 24 dominates
RISKY = SURE < 10
LEFT = np.random.default_rng(0).random(len(SURE)) < 0.5
RIGHT_READING = {2: 1, 4: 1, 16: 0, 24: 0}
OPTIONS = {"risky": {"payoffs": ["prize", 0], "probabilities": ["prob"]}, "safe": {"payoffs": ["sure"]}}


def table(choice, sure=SURE, name="choice"):
    columns = {"prize": 20, "prob": 0.5, "sure": sure, "pos": np.where(LEFT, "left", "right"), name: choice}
    return pd.DataFrame(columns).to_csv(index=False)


def starter(content):
    Path("t.csv").write_text(content)
    dataset = rrm.component("dataset", "table", path="t.csv")
    return dataset.settings_from(dataset.starter())


@pytest.mark.parametrize(
    "codes", [("gamble", "certain"), ("Risky option", "Safe option"), (0, 1), (1, 0), "rs"]
)
def test_codes_that_stand_for_options_get_no_side(codes):
    settings = starter(table(np.where(RISKY, *codes)))
    data = rrm.load_dataset("table", **settings)
    assert "side" not in settings and (share_of_a(data), data.warnings) == (RIGHT_READING, ())


@pytest.mark.parametrize("codes", ["fj", "jf", (1, 2), ("left", "right"), ("right", "left")])
def test_codes_that_stand_for_places_get_one(codes):
    data = rrm.load_dataset("table", **starter(table(np.where(RISKY == LEFT, *codes))))
    assert (share_of_a(data), data.warnings) == (RIGHT_READING, ())


def test_what_the_choices_do_not_bear_out_is_left_out_or_open():
    random = starter(table(np.random.default_rng(1).integers(1, 3, len(SURE))))
    assert "side" not in random and random["codes"] == ["FILL_IN"] * 2
    # With no dominance to go by, people may really choose against expected value.
    assert starter(table(np.where(RISKY, 2, 1), np.minimum(SURE, 18)))["codes"] == ["FILL_IN"] * 2


@pytest.mark.parametrize("codes", [{"codes": ["risky", "sure"]}, {}])
def test_codes_that_name_options_are_refused_with_a_side(codes):
    content = table(np.where(RISKY, "risky", "sure"))
    assert "Leave dataset.side out" in refusal(content, options=OPTIONS, side={"risky": "pos"}, **codes)


def test_a_side_that_scrambles_the_choices_gets_a_warning_and_so_does_the_lack_of_one():
    given = {"options": OPTIONS, "codes": [1, 2]}
    scrambled = load(table(np.where(RISKY, 1, 2)), side={"risky": "pos"}, **given)
    assert "clearly better without dataset.side" in scrambled.warnings[0]
    warning = load(table(np.where(RISKY == LEFT, 1, 2)), **given).warnings[0]
    assert "clearly more sense" in warning and share_of_a(following(warning, 0, **given)) == RIGHT_READING


def test_risky_is_not_taken_for_left():
    content = "left_x,left_p,right_x,right_p,choice,{}\n9,0.5,2,1,risky,left\n3,1,9,0.5,risky,right\n"
    assert starter(content.format("button"))["choice"] == "button"
    assert starter(content.format("other"))["codes"] == ["FILL_IN"] * 2


def test_dummies_beside_a_column_of_choices_are_no_subjects():
    settings = starter("a_x,a_p,b_x,arm1,arm2,arm3,picked\n9,1,4,0,1,0,1\n3,1,4,1,0,0,2\n")
    assert settings["choice"] == "picked" and "subject_columns" not in settings


def test_times_are_no_payoffs_and_a_gamble_is_not_sure():
    content = "riskyAmount,sureAmount,gamble.started,sureText.stopped,prizeOnset,key\n9,4,1.5,2.5,3,f\n"
    assert starter(content)["options"] == {
        "risky": {"payoffs": ["riskyAmount", 0], "probabilities": ["FILL_IN"]},
        "safe": {"payoffs": ["sureAmount"]},
    }


def test_inspect_parses_a_workbook_once_and_an_edited_one_again(cli, monkeypatch):
    passes, pages = [], xlsx._pages
    monkeypatch.setattr(xlsx, "_pages", lambda *given, **more: passes.append(1) or pages(*given, **more))
    frame = pd.DataFrame({"prize": 20, "prob": 50, "sure": [2, 24], "choice": [1, 2]})
    frame.to_excel("t.xlsx", index=False)
    assert "2 menus, 2 trials" in cli("inspect", "t.xlsx", code=1)
    assert len(passes) == 1
    dataset = rrm.component("dataset", "table", path="t.xlsx")
    assert "sure" in dataset.starter()
    frame.rename(columns={"sure": "certain"}).to_excel("t.xlsx", index=False)
    assert "certain" in dataset.starter()


def test_a_percentage_is_a_chance_and_no_payoff():
    content = "ppt_id,win_eur,low_eur,win_pct,safe_eur,response\n1,17,0,75,9,SAFE\n2,39,2,90,29,RISKY\n"
    risky = starter(content)["options"]["risky"]
    assert risky == {"payoffs": ["win_eur", "low_eur"], "probabilities": ["win_pct"]}
