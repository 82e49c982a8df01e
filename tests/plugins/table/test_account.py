"""Nothing is ignored silently."""

import numpy as np
import pytest

import rrm
from tests.plugins.table.samples import CLEAN, FRAME, HEAD, LAYOUTS, ONE, load, refusal


def test_what_may_have_been_overlooked_gets_a_warning():
    assert "ya and the like" in load("xa,pa,ya,xb,pb,yb,choice\n9,0.5,2,4,0.5,1,a\n", otherwise=0).warnings[0]
    assert (
        "'age' holds -99"
        in load(f"{HEAD},age,choice\n{ONE},-99,a\n", covariates="age", missing=[-99]).warnings[0]
    )


def test_the_reading_is_described():
    notes = "\n".join(load(CLEAN.replace("45.25,1,b", "45.25,1,")).notes)
    for phrase in (
        "Read 4 rows",
        "a_x1 with a_p1",
        "1 missing answers",
        "a 3, b 0",
        "a: -10 with 75%, 1200.5 with 25% | b: 45 for sure",
    ):
        assert phrase in notes


RATES = f"{HEAD},b_rate,n,g\n{ONE},0.5,4,1\n"
LONG = LAYOUTS["a row an outcome, flagged"][0]
# For each setting, a table on which it could do nothing, and a value.
IDLE = {
    "key": (CLEAN, "subject"),
    "in_order": (CLEAN, True),
    "sheet": (CLEAN, "Data"),
    "menus_sheet": (CLEAN, "Data"),
    "encoding": (FRAME.to_parquet(), "utf-8"),
    "separator": (FRAME.to_json(), ";"),
    "header": (FRAME.to_parquet(), 2),
    "percent": (CLEAN, "subject"),
    "out_of": (CLEAN, {"a_p7": 10}),
    "value_labels": (CLEAN, True),
    "rounds": (CLEAN, "ROUND.NAME"),
    "otherwise": (LAYOUTS["cpc"][0], 0),
    "categories": (CLEAN, "subject"),
    "menu": (CLEAN, "subject"),
    "payoffs": (CLEAN, "a_x1"),
    "probabilities": (CLEAN, "a_p1"),
    "attributes": (CLEAN, {"cost": "a_x1"}),
    "chosen": (CLEAN, "choice"),
    "codes": (LONG, [1, 2]),
    "indifferent": (RATES, "i"),
    "side": (RATES, "g"),
    "sides": (CLEAN, [0, 1]),
    "keep": (RATES, "g"),
    "switch": (CLEAN, "a_x1"),
    "starts_with": (CLEAN, "a"),
    "switch_is": (CLEAN, "first_after"),
    "never_switched": (CLEAN, 0),
}
BY_SUBJECT = (f"{HEAD},S1,S2,other\n{ONE},a,b,1\n", {"subject_columns": "S*"})
OUTRANKED = {
    "choice": "other",
    "rates": {"b": "other"},
    "counts": {"b": "other"},
    "subject": "other",
    "subject_pattern": "t",
}
# These act on every table that has answers, which other tests show.
ALWAYS = (
    "path mapping menus_path columns decimal where drop options option covariates choices missing n weight"
)


def test_every_setting_is_accounted_for():
    assert {*IDLE, *OUTRANKED, *ALWAYS.split(), "subject_columns"} == set(
        rrm.component("dataset", "table").settings
    )


@pytest.mark.parametrize("setting", IDLE)
def test_a_setting_that_would_do_nothing_is_refused(setting):
    content, value = IDLE[setting]
    load(content)
    assert f"dataset.{setting}" in refusal(content, **{setting: value})


@pytest.mark.parametrize("setting", OUTRANKED)
def test_so_is_one_that_another_would_override(setting):
    message = refusal(BY_SUBJECT[0], **BY_SUBJECT[1], **{setting: OUTRANKED[setting]})
    assert f"dataset.{setting} would do nothing" in message


def test_a_mapping_for_fitting_also_serves_for_the_menus_alone():
    data = load(CLEAN, mapping={"choice": "choice", "codes": ["a", "b"]}, choices=False)
    assert data.warnings == (
        "These settings are not used, since dataset.choices is false: dataset.choice, dataset.codes.",
    )


def test_a_filter_given_directly_joins_the_mappings():
    data = load(CLEAN, mapping={"where": {"subject": "s2"}}, where={"b_x1": 45})
    assert data.counts.tolist() == [1]


def sessions(same_people, ids=range(1, 31)):
    """Simulated: people differ in how often they take the risk."""
    random = np.random.default_rng(0)
    first, other = random.uniform(0.1, 0.9, (2, len(ids)))
    rows = [
        f"{session},{who},{ONE},{'a' if random.random() < taste else 'b'}\n"
        for session, tastes in enumerate((first, first if same_people else other), 1)
        for who, taste in zip(ids, tastes, strict=True)
        for _ in range(30)
    ]
    return f"session,subject,{HEAD},choice\n" + "".join(rows)


def test_ids_that_come_again_are_named_and_warned_of_unless_they_choose_alike():
    same, others = load(sessions(True)), load(sessions(False))
    assert not same.warnings and "'dataset.subject=[session,subject]'" in same.notes[-1]
    assert "'dataset.subject=[session,subject]'" in others.warnings[0]
    assert not load(sessions(False, [f"5f{k}e{k}x" for k in range(30)])).warnings


def test_the_shares_that_follow_dominance_and_expected_value():
    rows = "9,0.5,5,4,a\n" * 3 + "9,0.5,5,4,b\n" + "9,0.5,0,6,b\n" * 6 + "8,0.5,0,4,a\n"
    notes = load(f"{HEAD},choice\n{rows}").notes
    assert "Dominance: 75% of the choices follow it, in the one menu where it decides." in notes
    assert "Expected value: 90% of the choices follow it, in the 2 menus where it decides." in notes


def test_labels_that_are_nearly_the_same():
    assert "'S2.' and 's2' are read as two subjects" in load(CLEAN.replace("s2", "S2.", 1)).warnings[0]
    table = FRAME.assign(frame=["gain", "Gain", "loss", "loss"]).to_csv(index=False)
    assert "two values of 'frame'" in load(table, keep="frame").warnings[0]


def test_ids_that_restart_in_a_compared_column_whatever_it_is_called():
    table = sessions(False).replace("session", "illness")
    assert not load(table).warnings
    assert "'dataset.subject=[illness,subject]'" in load(table, keep="illness").warnings[0]


def test_displays_that_split_a_payoff_differently_are_not_merged_silently():
    table = "a_x1,a_p1,a_x2,a_p2,a_x3,b_x1,form,choice\n"
    table += "7,0.5,7,0.25,1,4,split,a\n7,0.75,1,0.25,,4,whole,b\n1,0.25,7,0.25,7,4,split,a\n"
    merged = load(table)
    assert len(merged) == 1 and "t.csv, row 2 and t.csv, row 3 are merged" in merged.warnings[0]
    apart = load(table, covariates="form")
    assert (apart.rates[:, 0].tolist(), apart.warnings) == ([1, 0], ())
    assert not load(table, where={"form": "split"}).warnings  # the order of branches is no split
