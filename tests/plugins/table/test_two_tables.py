"""Answers in one table and their menus in another."""

from pathlib import Path

import pytest

import rrm
from tests.plugins.table.samples import EXPECTED, HEAD, ONE, TWO, load, share_of_a
from tests.support import contents


def test_a_glob_of_subjects_files_with_a_second_table_of_menus():
    Path("menus.csv").write_text(f"id,{HEAD},kind\n1,{ONE},u\n2,{TWO},v\n3,{ONE},u\n")
    Path("sub-01_run-1.csv").write_text("id,choice\n1,a\n")
    Path("sub-01_run-2.csv").write_text("Choice;ID\nb;2.0\n;1\n")
    Path("sub-02_run-1.csv").write_text("id,choice\n2,a\n3,a\n")
    settings = {"path": "sub-*.csv", "menus_path": "menus.csv", "key": "id"}
    data = rrm.load_dataset("table", **settings, covariates="kind")
    assert (contents(data), data.subjects, data.skipped_rows, len(data.sources)) == (EXPECTED, 2, 1, 4)
    assert data.menus.covariates["kind"].tolist() == ["u", "v"]
    for rows, message in (
        (f"1,{ONE}\n2,{TWO}\n", "sub-02_run-1.csv, row 3.*'3' is not in"),
        (f"1,{ONE}\n1,{TWO}\n", "two different menus"),
    ):
        Path("menus.csv").write_text(f"id,{HEAD}\n{rows}")
        with pytest.raises(rrm.DataError, match=message):
            rrm.load_dataset("table", **settings)


def test_a_row_a_respondent_and_a_column_a_question():
    Path("m.csv").write_text("question,a_x1,a_p1,a_x2,b_x1\nQ2,9,0.5,0,5\nQ1,9,0.5,0,4\nQ3,9,0.5,0,6\n")
    table = "ResponseId,Finished,Q1,Q2\nResponse ID,Done,Which?,Which now?\nR1,1,1,2\nR2,1,1,\nR3,1,2,2\n"
    settings = {"menus_path": "m.csv", "key": "question", "codes": [1, 2]}
    with pytest.raises(rrm.DataError, match="row 2, column 'Q2'"):
        load(table.replace("Response ID", "Who?"), **settings)
    for content in (table, table.replace("ResponseId", "subject")):
        data = load(content, where={"Finished": 1}, **settings)
        chosen = {data.menus.lottery(row, 1).mean: data.rates[row, 0] for row in range(len(data))}
        assert chosen == pytest.approx({4: 2 / 3, 5: 0})
        assert (data.subjects, data.skipped_rows) == (3, 1)
        assert any("no column for the menus q3" in line for line in data.warnings)


LIST = "row,a_x1,a_p1,a_x2,b_x1,stake\n1,30,0.5,0,5,low\n2,30,0.5,0,12.5,low\n3,30,0.5,0,20,high\n"
SHARES = {5: 0.75, 12.5: 0.5, 20: 0.25}


def with_list(content, menus=LIST, **settings):
    Path("list.csv").write_text(menus)
    return load(content, **{"menus_path": "list.csv", "key": "row"} | settings)


def test_a_row_without_an_answer_needs_no_menu():
    table = "subject,row,choice,phase\n1,1,a,main\n1,NA,NA,main\n1,99,,main\n1,0,b,practice\n"
    data = with_list(table, where={"phase": "main"})
    assert (share_of_a(data), data.skipped_rows) == ({5: 1}, 2)
    with pytest.raises(rrm.DataError, match=r"row 5, column 'row': '0' is not in list\.csv"):
        with_list(table)


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        ("1 2 3 4", {"switch_is": "first_after"}),
        ("1 2 3 0", {"switch_is": "first_after", "never_switched": 0}),
        ("0 1 2 3", {"switch_is": "last_before"}),
        ("0 1 2 3", {"switch_is": "count_before", "key": "b_x1"}),
        ("$5 $12.50 $20 never", {"switch_is": "first_after", "key": "b_x1", "never_switched": "never"}),
    ],
)
def test_switch_points(cells, settings):
    table = "subject,at\n" + "".join(f"s{k},{cell}\n" for k, cell in enumerate([*cells.split(), "NA"]))
    data = with_list(table, switch="at", starts_with="a", **settings)
    assert (share_of_a(data), data.subjects, data.skipped_rows) == (SHARES, 4, 1)
    other = with_list(table, switch="at", starts_with="b", **settings)
    assert share_of_a(other) == {sure: 1 - share for sure, share in SHARES.items()}


def test_an_empty_cell_can_mean_no_switch():
    data = with_list(
        "id,at\nx,\n", switch="at", starts_with="a", switch_is="first_after", never_switched="NA"
    )
    assert share_of_a(data) == dict.fromkeys(SHARES, 1)


def test_a_switch_point_is_never_guessed_at():
    with pytest.raises(rrm.ConfigError, match=r"dataset\.starts_with.*dataset\.switch_is"):
        with_list("at\n1\n", switch="at")
    settings = {"switch": "at", "starts_with": "a", "switch_is": "first_after"}
    with pytest.raises(rrm.DataError, match=r"row 3, column 'at': '0' is no row.*never_switched"):
        with_list("id,at\nx,1\ny,0\n", **settings)
    header, *rows = LIST.splitlines(keepends=True)
    assert share_of_a(with_list("id,at\nx,2\n", header + "".join(rows[::-1]), **settings)) == {
        5: 1,
        12.5: 0,
        20: 0,
    }
    with pytest.raises(rrm.DataError, match="neither rises nor falls"):
        with_list("id,at\nx,5\n", header + rows[1] + rows[0] + rows[2], key="b_x1", **settings)


@pytest.mark.parametrize(
    ("table", "switch"),
    [
        ("subject,list,at\nx,gains,2\nx,losses,1\ny,gains,3\n", "at"),
        ("subject,gains,losses\nx,2,1\ny,3,\n", ["gains", "losses"]),
    ],
)
def test_several_price_lists(table, switch):
    menus = (
        f"list,row,{HEAD}\ngains,1,9,0.5,0,2\ngains,2,9,0.5,0,6\nlosses,1,-9,0.5,0,-6\nlosses,2,-9,0.5,0,-2\n"
    )
    data = with_list(
        table,
        menus,
        key=["list", "row"],
        switch=switch,
        starts_with="a",
        switch_is="first_after",
        keep="list",
    )
    assert (share_of_a(data), data.subjects) == ({2: 1, 6: 0.5, -6: 0, -2: 0}, 2)
    assert list(data.trials.columns["list"]).count("losses") == 2


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        ("subject,1,2,3\nw,B,B,B\nx,A,B,B\ny,A,A,B\nz,A,A,A\n", {}),
        ("1;2;3\n2;2;2\n1;2;2\n1;1;2\n1;1;1\n", {"codes": [1, 2]}),
        ("subject,choice\nw,BBB\nx,ABB\ny,AAB\nz,AAA\n", {}),
        ('id,said\nw,"[0, 0, 0]"\nx,"[1, 0, 0]"\ny,1 1 0\nz,111\n', {"choice": "said", "codes": [1, 0]}),
    ],
)
def test_a_price_list_answered_row_by_row(table, settings):
    data = with_list(table, **settings)
    assert (share_of_a(data), data.subjects) == (SHARES, 4)
    low = with_list(table, where={"stake": "low"}, covariates="stake", **settings)
    assert (share_of_a(low), list(low.menus.covariates["stake"])) == ({5: 0.75, 12.5: 0.5}, ["low", "low"])


def test_a_string_of_choices_has_one_for_each_row():
    with pytest.raises(rrm.DataError, match="'AB' is not a choice for each of the 3 menus"):
        with_list("subject,choice\nw,AB\n")


def test_the_menus_alone_of_a_survey():
    data = with_list("subject,1,3\nw,B,?\nx,A,B\n", choices=False)
    assert (data.has_choices, [data.menus.lottery(row, 1).mean for row in range(len(data))]) == (
        False,
        [5, 20],
    )
