"""Each hint is tested by doing what it says."""

from pathlib import Path

import pandas as pd
import pytest

import rrm
from tests.plugins.table.samples import HEAD, ONE, TWO, following, load, refusal, share_of_a
from tests.support import contents


def test_the_mapping_printed_for_an_unknown_layout_can_be_used():
    content = "high,low,odds,safe,picked\n100,0,0.5,45,2\n"
    with pytest.raises(rrm.DataError) as caught:
        load(content)
    Path("map.yaml").write_text(str(caught.value).partition("\n\n")[2])
    assert contents(load(content, mapping="map.yaml")) == [([{0: 0.5, 100: 0.5}, {45: 1}], [0, 1], 1)]


def test_the_starter_mapping_guesses_from_the_names():
    table = "participant.code,task.a_x1,task.a_p1,task.a_x2,task.b_x1,task.choice,session.code\n"
    table += "k1,9,0.25,0,4,2,s\n"
    with pytest.raises(rrm.DataError) as refusal:
        load(table)
    Path("map.yaml").write_text(str(refusal.value).partition("\n\n")[2])
    assert contents(load(table, mapping="map.yaml")) == [([{0: 0.75, 9: 0.25}, {4: 1}], [0, 1], 1)]


def test_codes_beside_one_for_no_answer():
    for odd, times in (("9", 30), ("-99", 30), ("0", 1), ("timeout", 30)):
        hint = refusal(f"{HEAD},choice\n" + f"{ONE},1\n" * 20 + f"{TWO},2\n" * 20 + f"{TWO},{odd}\n" * times)
        data = following(hint, 0, 2)
        assert (share_of_a(data), data.skipped_rows) == ({45: 1, 45.25: 0}, times)


def test_where_nothing_tells_which_code_is_spare_the_hint_asks():
    hint = refusal(f"{HEAD},choice\n{ONE},0\n{ONE},1\n{ONE},2\n")
    assert "Which of these stand for a, b?" in hint and "=[" not in hint


def test_codes_with_spaces_and_commas():
    hint = refusal(f'{HEAD},choice\n{ONE},"Gamble, please"\n{TWO},Sure thing\n')
    assert share_of_a(following(hint, 0)) == {45: 1, 45.25: 0}


def test_a_stray_answer():
    hint = refusal(f"{HEAD},choice\n{ONE},a\n{ONE},=\n")
    assert (following(hint, 0).rates[0, 0], following(hint, 1).rates[0, 0]) == (1, 0.75)


@pytest.mark.parametrize(
    ("chances", "which", "expected"),
    [
        ("5,10", 0, (0.5, 1)),
        ("5,10", 1, (0.05, 0.1)),
        ("25,0.5", 0, (0.25, 0.005)),
        ("25,1", 0, (0.25, 1)),
        ("25,100", 0, (0.25, 1)),
        ("0.1,100", 0, (0.001, 1)),
        ("0.1,100", 1, (0.1, 1)),
        ("250,1000", 0, (0.25, 1)),
    ],
)
def test_the_scale_of_probabilities(chances, which, expected):
    hint = refusal(f"a_p1,b_p1,a_x1,b_x1,choice\n{chances},1,1,a\n", otherwise=0)
    menus = following(hint, which, otherwise=0).menus
    assert (menus.lottery(0, 0).mean, menus.lottery(0, 1).mean) == pytest.approx(expected)


@pytest.mark.parametrize(
    "names", [range(1, 31), [f"S{k:02}" for k in range(30)], ["Ann", "Bo", "Cy", "Di", "Ed"]]
)
def test_a_column_a_subject(names):
    count = len(names)
    data = load(f"{HEAD},{','.join(map(str, names))}\n{ONE}{',a' * count}\n{TWO}{',b' * (count - 1)},\n")
    data = following(data.warnings[0], 0)
    assert (share_of_a(data), data.subjects, data.skipped_rows) == ({45: 1, 45.25: 0}, count, 1)


def test_answers_under_a_name_that_we_do_not_know():
    for column, cell in (("picked", "b"), ("B.1", "0.75")):
        hint = load(f"{HEAD},b_p1,{column}\n{ONE},1,{cell}\n").warnings[0]
        assert following(hint, 0).rates[0, 1] >= 0.75


def test_columns_that_look_as_if_they_mattered():
    counted = load(f"{HEAD},choice,count\n{ONE},a,4\n{TWO},b,9\n")
    assert following(counted.warnings[0], 0).counts.tolist() == [4, 9]
    weighed = load(f"{HEAD},choice,pweight\n{ONE},a,3\n{ONE},b,1\n")
    assert following(weighed.warnings[0], 0).rates[0, 0] == pytest.approx(0.75)
    restarted = load(
        f"session,Subject,{HEAD},choice\n" + "".join(f"{s},{k},{ONE},a\n" for s in "12" for k in "12")
    )
    assert (restarted.subjects, following(restarted.warnings[0], 0).subjects) == (2, 4)
    sided = load(f"{HEAD},b_side,choice\n{ONE},left,j\n{ONE},right,f\n", codes=["f", "j"])
    assert following(sided.warnings[0], 0, codes=["f", "j"]).rates[0, 0] == 1


def test_gaps_and_words_in_a_covariate():
    table = f"{HEAD},my.age,choice\n{ONE},20,a\n{ONE},{{}},a\n"
    for cell, which, values in (("", 0, [20]), ("old", 0, ["20", "old"]), ("old", 1, [20])):
        data = following(refusal(table.format(cell), covariates="my.age"), which, covariates="my.age")
        assert data.menus.covariates["my.age"].tolist() == values
    hint = load(table.format(-99), covariates="my.age").warnings[0]
    assert following(hint, 0, covariates="my.age").skipped_rows == 1


def test_answers_without_their_menus():
    Path("FILE").write_text(f"problem,{HEAD}\n1,{ONE}\n2,{TWO}\n")
    assert share_of_a(following(refusal("subject,problem,choice\n1,2,a\n"), 0, 1)) == {45.25: 1}
    assert share_of_a(following(refusal("id,1,2\nx,a,b\n", menus_path="FILE"), 0, menus_path="FILE")) == {
        45: 1,
        45.25: 0,
    }
    given = {"menus_path": "FILE", "key": "problem"}
    data = following(
        refusal("id,switched\nx,2\n", **given), 0, **given, starts_with="a", switch_is="first_after"
    )
    assert share_of_a(data) == {45: 1, 45.25: 0}


def test_rounds_across_the_columns():
    header = ",".join(
        f"{name}_{k}" for k in (1, 2) for name in ("left_x", "left_prob", "left_x2", "z_x", "choice")
    )
    hint = refusal(f"{header}\n{ONE},a,{TWO},b\n")
    assert "'dataset.rounds=NAME_ROUND'" in hint
    options = {"a": {"payoffs": ["left_x", "left_x2"], "probabilities": "left_prob"}, "b": {"payoffs": "z_x"}}
    assert share_of_a(following(hint, 0, options=options)) == {45: 1, 45.25: 0}


@pytest.mark.parametrize(
    ("table", "menu", "rates"),
    [
        (
            "Subject,nchoice,choices,VprizeA1,VprizeA2,Vprizeb1,Vprizeb2,RowProbA\n1,1,0,9,7,17,1,0.3\n1,2,1,9,7,17,1,0.3\n",
            [{7: 0.7, 9: 0.3}, {1: 0.7, 17: 0.3}],
            [0.5, 0.5],
        ),
        (
            "gain,loss,prob,resp_time,accept\n9,4,0.4,1.5,yes\n9,4,0.4,2.5,no\n9,4,0.4,2,no\n9,4,0.4,2,no\n",
            [{-4: 0.6, 9: 0.4}, {0: 1}],
            [0.25, 0.75],
        ),
        (
            "amount,chance,sure,risky_side,key\n9,0.4,2,left,left\n9,0.4,2,right,right\n",
            [{0: 0.6, 9: 0.4}, {2: 1}],
            [1, 0],
        ),
        (
            "q,lottery,prize,odds,picked\n1,A,5,1,0\n1,B,9,0.4,1\n1,B,1,0.6,1\n",
            [{5: 1}, {1: 0.6, 9: 0.4}],
            [0, 1],
        ),
    ],
)
def test_the_starter_mapping_in_the_error(table, menu, rates):
    Path("map.yaml").write_text(refusal(table).partition("\n\n")[2])
    data = load(table, mapping="map.yaml")
    assert contents(data)[0][:2] == (menu, rates)
    assert "guesses marked CONFIRM" in data.warnings[0]


def test_a_header_below_another_row_of_words():
    options = {"a": {"payoffs": ["x"]}, "b": {"payoffs": [1]}}
    hint = refusal("Shown,Done\nx,choice\n5,a\n", options=options)
    assert share_of_a(following(hint, 0, options=options)) == {1: 1}


def test_a_column_a_subject_beside_menus_that_need_describing():
    people, answers = ",".join(map(str, range(1, 31))), ",a" * 20 + ",b" * 10
    table = f"high,low,odds,safe,{people}\n100,0,0.5,45{answers}\n"
    Path("map.yaml").write_text(refusal(table).partition("\n\n")[2])
    assert load(table, mapping="map.yaml", codes=["a", "b"]).subjects == 30
    Path("FILE").write_text(f"problem,{HEAD}\n7,{ONE}\n")
    data = following(refusal(f"problem,{people}\n7{answers}\n"), 0, 1, 2)
    assert (data.subjects, data.rates[0, 0]) == (30, 2 / 3)


LIST = pd.DataFrame({"Decision": range(1, 7), "a_x1": 9, "a_p1": 0.5, "a_x2": 0, "b_x1": range(1, 7)})


def test_an_id_that_may_name_subjects_is_never_passed_over():
    LIST.to_csv("list.csv", index=False)
    given = {"menus_path": "list.csv", "key": "Decision", "switch": "n_risky"}
    given |= {"starts_with": "a", "switch_is": "count_before"}
    rows = load("id,stakes,n_risky\n7,low,4\n7,high,3\n8,low,5\n8,high,4\n", **given)
    assert rows.subjects == 4
    assert list(following(rows.warnings[0], 0, **given).trials.subject.categories) == ["7", "8"]
    trials = load(f"ID,{HEAD},choice\n1,{ONE},a\n1,{TWO},a\n2,{ONE},b\n")
    assert following(trials.warnings[0], 0).subjects == 2
    assert not load(f"id,{HEAD},choice\n1,{ONE},a\n2,{TWO},a\n3,{ONE},b\n").warnings


def test_a_workbook_of_answers_and_their_price_list():
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame({"subject": [1, 2], "age": 30, "n_safe": [4, 2]}).to_excel(
            book, sheet_name="Data", index=False
        )
        LIST.to_excel(book, sheet_name="List", index=False)
    for settings, hint in (
        ({}, "Its sheets are Data, List"),
        ({"sheet": "List"}, "numbers the rows.*dataset.key=Decision"),
        ({"sheet": "Data"}, "dataset.menus_path=FILE.*dataset.switch"),
    ):
        with pytest.raises(rrm.DataError, match=hint):
            rrm.load_dataset("table", path="t.xlsx", **settings)
    given = {"key": "Decision", "switch": "n_safe", "starts_with": "a", "switch_is": "count_before"}
    data = rrm.load_dataset("table", path="t.xlsx", sheet="Data", menus_path="t.xlsx", **given)
    assert data.rates[:, 0].tolist() == [1, 1, 0.5, 0.5, 0, 0]


@pytest.mark.parametrize("side", ["risky_left", "riskyPos"])
def test_a_side_is_never_a_payoff(side):
    content = f"amount,prob,safe_amount,{side},key\n20,0.25,10,0,z\n30,0.5,10,1,m\n"
    assert "risky: {payoffs: [amount, 0], probabilities: [prob]}" in refusal(content)
    options = {"risky": {"payoffs": [side, 0], "probabilities": ["prob"]}, "safe": {"payoffs": [10]}}
    given = {"choice": "key", "codes": ["z", "m"], "side": {"risky": side}, "sides": [1, 0]}
    assert "is both in dataset.side and" in refusal(content, options=options, **given)
