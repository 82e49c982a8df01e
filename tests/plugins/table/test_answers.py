"""Ways of writing answers down, and whose they are."""

import re
from pathlib import Path

import numpy as np
import pytest

import rrm
from tests.plugins.table.samples import (
    CLEAN,
    EXPECTED,
    FRAME,
    HEAD,
    ONE,
    TWO,
    load,
    read,
    refusal,
    share_of_a,
)
from tests.support import contents


def test_n_counts_trials_only_where_the_rates_allow_it():
    whole, averaged = (load(f"{HEAD},b_rate,n\n{ONE},{rate},15\n") for rate in (0.33, 0.6267))
    assert (whole.counts_are_trials, averaged.counts_are_trials, averaged.noise) == (True, False, None)
    by_subject = f"subject,{HEAD},b_rate\nx,{ONE},0.33\ny,{ONE},0.57\n"
    assert (load(by_subject, n=30).subjects, load(by_subject, n=30).rates[0, 1]) == (2, (10 + 17) / 60)
    assert "pooled" in load(by_subject).warnings[0]


def test_numeric_codes_are_never_guessed_and_flipped_ones_get_a_warning():
    content = f"{HEAD},choice\n" + "9,0.5,5,4,0\n" * 3 + "9,0.5,5,4,1\n"
    with pytest.raises(
        rrm.DataError, match=re.escape("'dataset.codes=[0,1]' if 0 means a, or 'dataset.codes=[1,0]'")
    ):
        load(content)
    assert (load(content, codes=[0, 1]).rates.tolist(), load(content, codes=[0, 1]).warnings) == (
        [[0.75, 0.25]],
        (),
    )
    assert "dominated one is chosen 75%" in load(content, codes=[1, 0]).warnings[0]


FREQUENCIES = f"{HEAD},choice,n\n{ONE},a,7\n{ONE},b,3\n{TWO},a,0\n{TWO},b,5\n"


@pytest.mark.parametrize(("header", "settings"), [("n", {}), ("Freq", {}), ("people", {"n": "people"})])
def test_frequencies_count(header, settings):
    data = load(FREQUENCIES.replace(",n\n", f",{header}\n"), **settings)
    assert (share_of_a(data), len(data.trials.choice), data.warnings) == ({45: 0.7, 45.25: 0}, 15, ())
    assert load(FREQUENCIES.replace(",7\n", ',"1,700"\n')).counts.tolist() == [1703, 5]
    assert load(FREQUENCIES, n=1).counts.tolist() == [2, 2]


def test_a_column_called_n_may_only_number_the_trials():
    data = load(f"{HEAD},choice,n\n{ONE},a,1\n{ONE},b,2\n{TWO},a,3\n")
    assert (data.counts.sum(), data.warnings) == (3, ())


def test_frequencies_keep_their_subjects_and_need_no_memory():
    data = load(f"subject,{HEAD},choice,n\nx,{ONE},a,2\nx,{ONE},b,1\ny,{ONE},a,4\n")
    assert list(data.trials.subject) == [*"xxxyyyy"]
    assert load(FREQUENCIES.replace(",7\n", ",7000000000\n")).counts.tolist() == [7_000_000_003, 5]


@pytest.mark.parametrize("setting", ["weight", "n"])
def test_survey_weights_shape_the_rates_but_add_no_precision(setting):
    rows = f"x,{ONE},a,1500.5\ny,{ONE},b,4501.5\nz,{TWO},a,1500.5\nq,{TWO},b,0\n"
    data = load(f"subject,{HEAD},choice,w\n{rows}", **{setting: "w"})
    assert share_of_a(data) == {45: 0.25, 45.25: 1}
    assert data.counts == pytest.approx(np.array([4, 1]) * 5 / 11)  # Kish: (1 + 3 + 1)² / (1 + 9 + 1)
    assert (data.counts_are_trials, data.total_trials) == (False, 3)
    assert "pooled" in data.warnings[0]
    assert "row 3, column 'w'" in refusal(
        f"subject,{HEAD},choice,w\n{rows}".replace("4501.5", "-1"), weight="w"
    )


def test_weights_on_rates():
    data = load(f"{HEAD},b_rate,n,w\n{ONE},1,10,3\n{ONE},0,10,1\n", weight="w")
    assert data.rates.tolist() == [[0.25, 0.75]]


def test_indifference_is_shared_among_the_options_on_offer():
    data = load(f"{HEAD},choice\n{ONE},1\n{ONE},3\n{ONE},2\n{ONE},1\n", codes=[1, 2], indifferent=3)
    assert (data.rates.tolist(), data.counts.tolist()) == ([[0.625, 0.375]], [4])
    three = load("a_x,a_p,b_x,c_x,choice\n1,1,2,3,i\n1,1,2,,i\n", indifferent="i")
    assert three.rates == pytest.approx(np.array([[1 / 3] * 3, [0.5, 0.5, 0]]))
    assert load(CLEAN, indifferent="i").subjects == 2


SIDED = {"risky": {"payoffs": ["x", 0], "probabilities": [0.5]}, "safe": {"payoffs": ["s"]}}
PRESSES = "x,s,where,choice\n9,1,{0},{2}\n9,1,{1},{3}\n9,8,{1},{2}\n9,8,{0},{3}\n9,8,,\n"


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        (["left", "Right", "f", "j"], {"side": "where", "codes": ["f", "j"]}),
        (["L", "R", "left", "right"], {"side": "where"}),
        (["R", "L", "left", "right"], {"side": {"safe": "where"}}),
        ([1, 0, 0, 1], {"side": "where", "sides": [1, 0], "codes": [0, 1]}),
        (["risky", "safe", "f", "j"], {"side": "where", "sides": ["risky", "safe"], "codes": ["f", "j"]}),
    ],
)
def test_a_column_says_which_side_an_option_was_on(cells, settings):
    data = load(PRESSES.format(*cells), options=SIDED, **settings)
    assert (share_of_a(data), data.skipped_rows) == ({1: 1, 8: 0}, 1)


def test_sides_are_never_guessed():
    assert "not a side" in refusal(PRESSES.format(1, 0, "l", "r"), options=SIDED, side="where")
    table = PRESSES.format(*"lrlr").replace("where", "safe_side")
    assert "'dataset.side.safe=safe_side'" in refusal(table, options=SIDED, side="safe_side")


def test_three_options_in_three_places():
    table = "a_x,a_p,b_x,c_x,at_a,at_c,choice\n1,1,2,3,2,0,L\n1,1,2,3,0,1,R\n1,1,2,3,1,2,M\n"
    settings = {"side": {"a": "at_a", "c": "at_c"}, "sides": [0, 1, 2]}
    assert load(table, **settings).trials.choice.tolist() == [2, 1, 0]
    assert "place of another option" in refusal(table.replace("2,0,L", "2,2,L"), **settings)


def test_subjects_named_by_several_columns():
    table = f"lab,id,{HEAD},choice\n1,11,{ONE},a\n11,1,{ONE},a\n1,11,{TWO},a\n"
    assert list(load(table, subject=["lab", "id"]).trials.subject) == ["1 / 11", "11 / 1", "1 / 11"]
    for name in ("day1.csv", "day2.csv"):
        Path(name).write_text(CLEAN + "\n" * len(name.partition("2")[0]), "utf-8")
    assert read("day*.csv").subjects == 2
    assert read("day*.csv", subject=["file", "subject"]).subjects == 4
    assert read("day*.csv", subject="subject", subject_pattern=r"day(\d)").subjects == 4


def test_an_empty_column_names_no_subjects():
    data = load(FRAME.assign(subject="").to_csv(index=False))
    assert (contents(data), data.subjects) == (EXPECTED, 0)


def test_a_missing_code_among_rates_and_flags():
    assert load(f"{HEAD},b_rate\n{ONE},0.5\n{TWO},-99\n", missing=[-99]).skipped_rows == 1
    long = "menu,option,x,p,chosen\n1,a,5,1,1\n1,b,6,1,0\n2,a,5,1,9\n2,b,7,1,9\n"
    assert load(long, missing=[9]).skipped_rows == 1


def test_an_empty_cell_can_be_a_code():
    assert load(f"{HEAD},choice\n{ONE},go\n{ONE},\n", codes=["go", None]).rates.tolist() == [[0.5, 0.5]]
