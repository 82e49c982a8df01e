"""Files as experiments really leave them: cut short, repeated, or with several values in a cell."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io

import rrm
from tests.plugins.table.samples import HEAD, ONE, TWO, following, load, read, refusal, share_of_a
from tests.plugins.table.writers import as_zip

WHOLE = f"screen,{HEAD},choice\nintro,,,,,\ntask,{ONE},a\ntask,{TWO},b\n"
BOTH = {45: 1, 45.25: 0}


def folder(**files):
    for name, content in files.items():
        Path(f"{name}.txt").write_text(content)
    return "*.txt"


def price_list():
    Path("list.csv").write_text(f"item,{HEAD}\nQ1,{ONE}\nQ2,{TWO}\n")
    return {"menus_path": "list.csv", "key": "item"}


@pytest.mark.parametrize("settings", [{}, {"where": {"screen": "task"}}])
@pytest.mark.parametrize(
    "quit",
    ["", "[]", "screen,choice\n", "screen,seen\nintro,1\n", "seen,rt\n1,2\n", f"screen,{HEAD}\ntask,{ONE}\n"],
)
def test_a_participant_who_quit_is_named_and_the_others_are_read(quit, settings):
    data = read(folder(p0=quit, p1=WHOLE, p2=f"{WHOLE}\n"), **settings)
    assert (share_of_a(data), data.subjects) == (BOTH, 2)
    (warning,) = data.warnings
    assert "no answers, and are left out: p0.txt" in warning and "p1.txt" not in warning


def test_so_is_one_in_an_archive():
    as_zip("all.zip", {"p0.csv": "", "p1.csv": WHOLE})
    assert "left out: all.zip[p0.csv]" in read("all.zip", sheet="*.csv").warnings[0]


@pytest.mark.parametrize(
    ("other", "lacking"),
    [(WHOLE.replace("choice", "key"), "choice"), ("a_x1,a_p1,b_x1,choice\n9,1,4,a\n", "a_x2")],
)
def test_a_file_with_answers_must_have_the_others_columns(other, lacking):
    with pytest.raises(rrm.DataError, match=f"p2.txt lacks the column '{lacking}'"):
        read(folder(p1=WHOLE, p2=other))


def test_a_respondent_who_never_reached_a_question():
    data = read(folder(p1="Q1,Q2\na,b\n", p2="Q1,rt\na,3\n"), **price_list())
    assert data.counts.tolist() == [2, 1] and "lack some questions: p2.txt" in data.warnings[0]


def test_long_ids_stay_whole_beside_a_file_without_them():
    ids = [2**60 + 1, 2**60 + 2]
    pd.DataFrame({"subject": ids, "a_x": 9, "a_p": 1, "b_x": 4, "choice": "a"}).to_parquet("1.pq")
    pd.DataFrame({"seen": [1]}).to_parquet("2.pq")
    assert list(read("*.pq").trials.subject.categories) == list(map(str, ids))


def test_blocks_are_not_taken_for_people_silently():
    for person in (1, 2):
        with pd.ExcelWriter(f"p{person}.xlsx") as book:
            for title in ("gains", "losses"):
                columns = {"a_x": [9], "a_p": 1, "b_x": person, "choice": "a"}
                pd.DataFrame(columns).to_excel(book, sheet_name=title, index=False)
    names = ("p1_run1", "p1_run2", "p2_run1")
    files = folder(**{name: WHOLE + "\n" * at for at, name in enumerate(names)})
    for path, settings in (("*.xlsx", {"sheet": "*"}), (files, {})):
        (warning,) = read(path, **settings).warnings
        assert following(warning, 0, name=path, **settings).subjects == 2
    assert not read("p?_run1.txt").warnings and not read("p1.xlsx", sheet="*").warnings


@pytest.mark.parametrize("ids", [True, False])
def test_qualtrics_with_a_tag_twice(ids):
    names = ["ResponseId", "Q1", "Q2", "Q9", "Q9"]
    rows = [names, [""] * 5, ["Response ID", "First?", "Second?", "Age?", "Why?"]]
    rows += [[json.dumps({"ImportId": f"QID{at}"}) for at in range(5)]] if ids else []
    table = pd.DataFrame([*rows, ["R_1", "a", "b", 30, 1]]).to_csv(index=False, header=False)
    assert share_of_a(load(table, **price_list())) == BOTH


def test_a_column_twice_is_one_if_the_copies_agree():
    table = f"{HEAD},choice,b_x1,b_x1\n{ONE},a,45,45\n{TWO},b,45.25,{{}}\n"
    assert share_of_a(load(table.format(45.25))) == BOTH
    assert "two columns named 'b_x1' that differ" in refusal(table.format(46))


def test_a_json_object_in_a_cell():
    answers = [json.dumps({"pick": pick, "more": {"age": 30}}) for pick in "ab"]
    frame = pd.DataFrame({"a_x": 9, "a_p": 1, "b_x": [4, 5, 6], "response": [*answers, ""]})
    data = following(refusal(frame.to_csv(index=False)), 0, keep="response.more.age")
    assert (share_of_a(data), list(data.trials.columns["response.more.age"])) == ({4: 1, 5: 0}, [30, 30])
    cut = frame.assign(response=[*answers, '{"pi']).to_csv(index=False)
    assert "row 4, column 'Response.pick': the cell is no JSON" in refusal(cut, choice="Response.pick")


def test_z_tree_with_any_text_as_a_name():
    lines = ["Period\tSubject\ta_x\ta_p\tb_x\tchoice\tEUR2\tif (x) { y = 1; }", "1\t1\t9\t1\t4\ta\t3\t2"]
    assert share_of_a(load("".join(f"240101_0800\t1\tsubjects\t{line}\n" for line in lines))) == {4: 1}


@pytest.mark.parametrize("code", ["no answer", -9])
def test_a_missing_code_in_place_of_a_string_of_choices(code):
    data = load(f"subject,choice\n1,AB\n2,{code}\n", missing=[code], **price_list())
    assert (share_of_a(data), data.subjects) == (BOTH, 1)


@pytest.mark.parametrize("cell", ["'-4.5'", "'-4.5", '="-4.5"', "'-4,5'"])
def test_a_number_in_quotes(cell):
    assert share_of_a(load(f"a_x1\ta_p1\ta_x2\tb_x1\tchoice\n9\t1\t'NA'\t{cell}\ta\n")) == {-4.5: 1}


def test_a_day_that_is_stored_as_its_midnight():
    days = [datetime.datetime(2024, 3, day) for day in (1, 2)]
    frame = pd.DataFrame({"a_x": 9, "a_p": 1, "b_x": [4, 5], "choice": "a", "day": days})
    assert share_of_a(load(frame.to_parquet(), where={"day": "2024-03-02"})) == {5: 1}


PEOPLE = [
    {"a_x": [9, 9, 9], "a_p": 1, "b_x": [1.125, 5, 6], "choice": [1, 2, 2], "window": [800, 600]},
    {"a_x": [9], "a_p": 1, "b_x": [5], "choice": [1], "window": [800, 600]},
]


@pytest.mark.parametrize("kind", ["mat", "json", "csv"])
def test_a_vector_of_trials_for_each_subject(kind):
    frame = pd.DataFrame(PEOPLE)
    scipy.io.savemat("mat", {"people": frame.to_records(index=False)}, appendmat=False)
    frame.to_json("json", orient="records")
    frame.to_csv("csv", index=False)
    data = read(kind, codes=[1, 2])
    assert (share_of_a(data), data.subjects) == ({1.125: 1, 5: 0.5, 6: 0}, 2)


def test_lists_that_are_no_trials_are_refused():
    uneven = json.dumps([PEOPLE[0], PEOPLE[0] | {"b_x": [1, 2]}])
    assert "row 2, round 1, column 'b_x': its list" in refusal(uneven, codes=[1, 2])
    presses = f"{HEAD},choice,rt\n{ONE},\"['a', 'b']\",\"[0.5, 0.75]\"\n"
    assert "each row has one menu" in refusal(presses, keep="rt")


def test_rows_in_the_lists_order():
    table, given = "subject,ok,choice\n1,1,a\n2,0,b\n1,1,b\n2,1,b\n", price_list()
    data = following(refusal(table, **given), 1, **given)
    assert share_of_a(data) == {45: 0.5, 45.25: 0}
    assert share_of_a(load(table, in_order=True, drop={"ok": 0}, **given)) == BOTH
    hint = refusal(f"{table}3,1,a\n", in_order=True, **given)
    assert "row 6: this subject has 1 rows for a list of 2" in hint
    assert np.array_equal(following(hint, 0, in_order=True, **given).rates, data.rates)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_e_primes_log_is_named(encoding):
    log = "*** Header Start ***\r\nVersionPersist: 1\r\n*** Header End ***\r\n\tLevel: 3\r\n"
    assert "is E-Prime's log" in refusal(log.encode(encoding))
