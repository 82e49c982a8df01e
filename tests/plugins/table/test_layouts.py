"""Where the menus stand."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import rrm
from tests.plugins.table.samples import CLEAN, EXPECTED, LAYOUTS, ONE, TWO, load, read, refusal, share_of_a
from tests.support import as_dict, contents


@pytest.mark.parametrize(
    "header",
    [
        "Participant,A Payoff 1,A Prob 1,A Payoff 2,A Prob 2,B Payoff 1,B Prob 1,Response",
        "subj,xA1,pA1,xA2,pA2,xB1,pB1,decision",
        "subject,outcome1_a,probability1_a,outcome2_a,probability2_a,outcome1_b,probability1_b,choice",
        "subject,Option A amount 1 (€),Option A chance 1,Option A amount 2 (€),Option "
        "A chance 2,Option B amount,Option B chance,choice",
        "subject,av1,ap1,av2,ap2,bv1,bp1,choice",
        "subject_nr,a_x,a_p,a_x2,a_p2,b_x,b_p,choice",
        "subject,option1_pay1,option1_p1,option1_pay2,option1_p2,option2_pay1,option2_p1,choice",
        "subject,o1,p1,o2,p2,o3,p3,choice",
    ],
)
def test_header_spellings(header):
    data = load(header + CLEAN[CLEAN.index("\n") :])
    assert (contents(data), data.subjects) == (EXPECTED, 2)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    content, settings = LAYOUTS[layout]
    assert contents(load(content, **settings)) == EXPECTED


def test_three_options_with_one_sometimes_absent():
    data = load("mA,pA,mB,pB,mC,pC,choice\n10,0.5,20,0.2,5,1,C\n10,0.5,20,0.2,,,B\n", otherwise=0)
    gambles = [{0: 0.5, 10: 0.5}, {0: 0.8, 20: 0.2}]
    assert contents(data) == [([*gambles, {5: 1}], [0, 0, 1], 1), ([*gambles, None], [0, 1, 0], 1)]


def test_rounded_probabilities_are_renormalised_and_reported():
    data = load("a_x1,a_p1,a_x2,a_p2,a_x3,a_p3,b_x1,choice\n1,0.33,2,0.33,3,0.33,2,a\n")
    assert data.menus.lottery(0, 0).probabilities == pytest.approx([1 / 3] * 3)
    assert any("renormalised" in note and "0.99" in note for note in data.notes)


def test_the_sign_of_a_loss_is_never_assumed():
    def mapped(loss, source):
        options = {"a": {"payoffs": ["gain", source], "probabilities": [0.5]}, "b": {"payoffs": [0]}}
        return load(f"gain,loss,choice\n10,{loss},a\n", options=options)

    assert "read as a gain" in mapped(5, "loss").warnings[0]
    with pytest.raises(rrm.DataError, match="negative already"):
        mapped(-5, "-loss")


@pytest.mark.parametrize("blank", ["", "NA"])
def test_an_empty_probability_is_ambiguous_beside_otherwise(blank):
    with pytest.raises(rrm.DataError, match=r"row 3, column 'a_p1'.*Write 1"):
        load(f"a_x1,a_p1,b_x1,choice\n100,0.5,40,a\n80,{blank},40,b\n", otherwise=0)
    data = load(f"a_x1,a_p1,a_x2,b_x1,choice\n100,0.5,0,40,a\n80,{blank},,40,b\n")
    assert as_dict(data.menus.lottery(1, 0)) == {80: 1}
    assert any("1 lotteries have one payoff and no probability" in note for note in data.notes)


def test_trial_numbers_that_restart_are_noticed():
    table = "part,trial,option,payoff,probability,choice\n"
    table += "1,1,A,40,0.3,A\n1,1,B,100,0.2,A\n2,1,A,20,0.6,A\n2,1,B,80,0.25,A\n"
    assert any("add 'part' to dataset.menu" in line for line in load(table, otherwise=0).warnings)
    data = load(table, otherwise=0, menu=["part", "trial"])
    assert (len(data), data.warnings) == (2, ())


def both(first, second, header="option_a,option_b"):
    """The sample study, with each of its two menus written as given."""
    return f"{header},choice\n{first},a\n{second},b\n{second},a\n{first},a\n"


LISTS = "outcomes_a,probs_a,outcomes_b,probs_b"
PACKED = {
    "brackets": both('"[1200.5, -10]","[0.25, 0.75]",[45],[1]', '"[100,0]","[0.5,0.5]",[45.25],[1.0]', LISTS),
    "as R": both('"c(1200.5, -10)","c(0.25, 0.75)",45,1', '"c(100, 0)","c(0.5, 0.5)",45.25,1', LISTS),
    "tuples": both(
        '"(1200.5, -10)","(0.25, 0.75)","(45,)","(1,)"', '"(100,0)","(0.5,0.5)","(45.25,)","(1,)"', LISTS
    ),
    "as numpy": both("[1200.5  -10. ],[0.25 0.75],[45.],[1.]", "[100.   0.],[0.5 0.5],[45.25],[1.]", LISTS),
    "semicolons": both('"1200,5; -10","0,25; 0,75",45,1', '100; 0,"0,5; 0,5","45,25",1', LISTS),
    "bars, percent": both("1200.5|-10,25|75,45,100", "100|0,50|50,45.25,100", LISTS),
    "last left out": both('"[1200.5, -10]",[0.25],[45],[1]', '"[100, 0]",[0.5],[45.25],[1]', LISTS),
    "dicts": both('"{1200.5: 0.25, -10: 0.75}",{45: 1}', '"{100: 0.5, 0: 0.5}",45.25'),
    "pairs": both(
        '"[[0.25, 1200.5], [0.75, -10]]","[[1, 45]]"', '"[[0.5, 100], [0.5, 0]]","[[1, 45.25]]"', "A,B"
    ),
    "as in papers": both('"(1200.5, 0.25; -10, 0.75)",45', '"(100, .5; 0, .5)",45.25'),
    "English": both(
        '"A 25% chance of winning $1,200.50, otherwise lose $10.",$45 for sure',
        "$100 with probability 0.5 or nothing,a sure $45.25",
    ),
    "as Holt and Laury": both(
        '"1/4 of $1200.50, 3/4 of -$10",$45', '"5/10 of $100, 5/10 of $0",10/10 of $45.25'
    ),
    "bare names": both("1200.5,-10,0.25,0.75,45", "100,0,0.5,0.5,45.25", "a1,a2,pa1,pa2,b1"),
    "oTree's names": both(ONE, TWO, "player.a_x1,player.a_p1,player.a_x2,player.b_x1"),
}


@pytest.mark.parametrize("way", PACKED)
def test_lotteries_written_in_other_ways(way):
    assert contents(load(PACKED[way])) == EXPECTED


def test_real_lists_in_a_frame_and_in_json():
    frame = pd.DataFrame(
        {"x": [[30, 0], [9, 5, 1]], "p": [np.array([0.5, 0.5]), (0.2, 0.3, 0.5)], "s": [4, 5]}
    )
    frame.to_parquet("t.parquet")
    frame.to_json("t.json", orient="records")
    options = {"a": {"payoffs": "x", "probabilities": "p"}, "b": {"payoffs": "s"}}
    for source in (frame, "t.parquet", "t.json"):
        menus = read(source, options=options).menus
        assert [as_dict(menus.lottery(row, 0)) for row in (0, 1)] == [
            {0: 0.5, 30: 0.5},
            {1: 0.5, 5: 0.3, 9: 0.2},
        ]
    outcomes = [{"a": [{"x": 30, "p": 0.4}, {"x": 1, "p": 0.6}], "b": [{"x": 9, "p": 1}], "choice": "b"}]
    assert contents(load(json.dumps(outcomes))) == [([{1: 0.6, 30: 0.4}, {9: 1}], [0, 1], 1)]


@pytest.mark.parametrize(
    ("row", "header", "message"),
    [
        ('"[30, 0, 5]","[0.5, 0.5]",[4],[1]', LISTS, "as many probabilities"),
        ('"[30, 0]","[0.5, 0.5]","[12,5]",[1]', LISTS, "as many probabilities"),
        ("50% chance of $30,$12 for sure", "option_a,option_b", r"dataset\.otherwise=0"),
        ("50% chance of $30 next week,$12 for sure", "option_a,option_b", "not a lottery that rrm can read"),
        ("50% chance of $3 or nothing,75 cents for sure", "option_a,option_b", "one unit"),
        ('"[[0.4, 0.5], [0.6, 0.5]]",1', "option_a,option_b", "which number of a pair"),
    ],
)
def test_a_packed_cell_is_not_guessed_at(row, header, message):
    assert re.search(message, refusal(f"{header},choice\n{row},a\n"))


@pytest.mark.parametrize("options", [2, 6, 12])
def test_a_flag_called_choice_among_any_number_of_options(options):
    rows = "".join(f"{t},{k},{k + 1},1,{int(k == t)}\n" for t in range(2) for k in range(options))
    for settings in ({}, {"choice": "choice"}):
        assert load(f"trial,alt,x,p,choice\n{rows}", **settings).trials.choice.tolist() == [0, 1]


def test_one_table_has_one_scale_unless_its_sums_show_two():
    rare = "a_x1,a_p1,b_x1,b_p1,choice\n900,0.2,5,100,a\n"
    assert "could be a proportion or a percentage" in refusal(rare, otherwise=0)
    for table in (rare.replace(",100,", ",100%,"), rare.replace("0.2", "1/5")):
        assert as_dict(load(table, otherwise=0).menus.lottery(0, 0)) == {0: 0.8, 900: 0.2}
    both_whole = "a_x1,a_p1,a_x2,a_p2,b_x1,b_p1,choice\n" + "9,0.2,0,0.8,5,100,a\n"
    assert as_dict(load(both_whole).menus.lottery(0, 0)) == {0: 0.8, 9: 0.2}
    mixed = "a_x1,a_p1,a_x2,a_p2,b_x1,choice\n9,20,1,80,5,a\n8,20,1,80,5,a\n7,0.2,1,0.8,5,a\n"
    assert "row 4, column 'a_p1': this lottery's probabilities sum to 1" in refusal(mixed, otherwise=0)


def test_what_a_column_is_out_of():
    table = "a_x1,a_p1,a_x2,b_x1,choice\n30,3,0,1250,a\n"
    data = load(table, out_of={"a_p1": 12, "b_x1": 100})
    assert contents(data) == [([{0: 0.75, 30: 0.25}, {12.5: 1}], [1, 0], 1)]
    assert load(table, out_of=6).menus.lottery(0, 0).mean == 15


WIDE = {"a": {"payoffs": ["gain", 0], "probabilities": [0.5]}, "b": {"payoffs": ["sure"]}}
OTREE = (
    "participant.code,t.1.player.gain,t.1.group.sure,t.1.player.choice,t.1.player.age,t.2.player.gain,"
    "t.2.group.sure,t.2.player.choice,t.2.player.age,quiz.1.player.sex\n"
    "x1,30,10,a,20,30,20,b,,f\nx2,30,20,a,41,30,10,a,,m\nx3,30,20,b,33,,,,,m\n"
)


def test_otrees_rounds_across_the_columns():
    options = WIDE | {"b": {"payoffs": ["group.sure"]}}
    data = load(OTREE, options=options, keep=["round", "quiz.1.player.sex", "t.1.player.age"])
    assert (share_of_a(data), data.subjects, data.skipped_rows) == ({10: 1, 20: round(1 / 3, 9)}, 3, 1)
    assert [list(each) for each in data.trials.columns.values()] == [
        [1, 2, 1, 2, 1],
        [*"ffmmm"],
        [20, 20, 41, 41, 33],
    ]
    assert "row 3, round 2, column 'player.gain'" in refusal(OTREE.replace("41,30", "41,x"), options=options)


def test_a_round_that_is_asked_for_by_name_is_read_alone():
    options = {"a": {"payoffs": ["t.1.player.gain"]}, "b": {"payoffs": ["t.1.group.sure"]}}
    data = load(OTREE, options=options, choice="t.1.player.choice")
    assert data.counts.sum() == 3
    assert "but not from t.2.player.choice" in data.warnings[0]


def test_rounds_by_any_pattern_with_a_row_a_subject():
    data = load(
        "gain,sure_1,choice_1,sure_10,choice_10\n30,10,a,20,b\n30,20,b,10,b\n",
        options=WIDE,
        rounds="NAME_ROUND",
    )
    assert (share_of_a(data), data.subjects) == ({10: 0.5, 20: 0}, 2)
