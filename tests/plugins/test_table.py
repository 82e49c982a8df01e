import gzip
import importlib
import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rrm
from rrm_datasets.table.cells import limits, text
from tests.support import as_dict, contents, lotteries

CLEAN = """subject,a_x1,a_p1,a_x2,a_p2,b_x1,b_p1,choice
Zoë,1200.5,0.25,-10,0.75,45,1,a
Zoë,100,0.5,0,0.5,45.25,1,b
s2,0,0.5,100,0.5,45.25,1,a
s2,1200.5,0.25,-10,0.75,45,1,a
"""
EXPECTED = [
    ([{-10: 0.75, 1200.5: 0.25}, {45: 1}], [1, 0], 2),
    ([{0: 0.5, 100: 0.5}, {45.25: 1}], [0.5, 0.5], 2),
]
FRAME = pd.read_csv(io.StringIO(CLEAN))


def load(content, name="t.csv", **settings):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return rrm.load_dataset("table", path=name, **settings)


def european(content):
    return content.replace(",", ";").replace(".", ",")


SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.replace("45.25", "€45.25").encode("cp1252"),
    "stray byte": CLEAN.encode().replace("ë".encode(), b"\xeb", 1),
    "gzip": gzip.compress(CLEAN.encode()),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf and blanks": CLEAN.replace("\n", "\r\n\r\n") + ",,,,,,,\n",
    "spaces": CLEAN.replace(",", "  "),
    "pipes": CLEAN.replace(",", " | "),
    "decimal commas": european(CLEAN),
    "thousands points": european(CLEAN).replace("1200,5", "1.200,50 €"),
    "thousands spaces": european(CLEAN).replace("1200,5", "1\u202f200,5"),
    "thousands commas": CLEAN.replace("1200.5", '"$1,200.50"'),
    "minus": CLEAN.replace("-10", "\u221210"),
    "brackets": CLEAN.replace("-10", "($10)"),
    "percent signs": CLEAN.replace("0.25", "25%").replace("0.75", "75 %"),
    "bare percent": CLEAN.replace("0.25", "25")
    .replace("0.75", "75")
    .replace(",0.5,", ",50,")
    .replace(",1,", ",100,"),
    "fractions": CLEAN.replace("0.25", "1/4").replace(",0.5,", ",½,"),
    "titles": 'Study 1, wave 2\n"Exported: today"\n\n' + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "pasted together": CLEAN.replace("s2,0,", CLEAN.splitlines()[0] + "\ns2,0,"),
    "implied": FRAME.drop(columns=["a_p2", "b_p1"]).to_csv(index=False),
    "blank last": FRAME.assign(a_p2="", b_p1="NA").to_csv(index=False),
    "padding": FRAME.assign(b_x2=["", "NA", 0, 0], b_p2=["", "NA", 0, ""], b_x3=0, b_p3=0).to_csv(),
    "choice words": FRAME.assign(choice=["Option A", " B ", "A", "a"]).to_csv(index=False),
    "from R": '"' + CLEAN.replace(",", '" "').replace("\n", '"\n"7" "')[:-5],
    "a word like total": FRAME.assign(strategy=["max", "min", "max", "average"]).to_csv(index=False),
    "reversed": FRAME.iloc[:, ::-1].to_csv(index=False),
    "paid out too": FRAME.assign(Apay=7, Bpay=8, CV=3).to_csv(index=False),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_files_as_people_save_them(way):
    data = load(SAVED_AS[way])
    assert contents(data) == EXPECTED
    assert list(data.trials.subject.categories) == ["Zoë", "s2"]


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


def test_other_formats():
    FRAME.to_parquet("t.parquet")
    FRAME.astype({"a_p1": "float32"}).to_stata("t.dta", write_index=False, version=118)
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="About")
        FRAME.to_excel(book, sheet_name="Data", startrow=2, startcol=1, index=False)
    for source in (
        "t.parquet",
        "t.dta",
        Path("t.xlsx"),
        FRAME,
        FRAME.set_index("subject"),
        FRAME.convert_dtypes(),
    ):
        data = rrm.load_dataset("table", path=source)
        assert (contents(data), data.subjects) == (EXPECTED, 2)
    with pd.ExcelWriter("two.xlsx") as book:
        FRAME.to_excel(book, sheet_name="One")
        FRAME.to_excel(book, sheet_name="Two")
    with pytest.raises(rrm.DataError, match=r"One, Two; choose one with dataset\.sheet"):
        rrm.load_dataset("table", path="two.xlsx")
    assert contents(rrm.load_dataset("table", path="two.xlsx", sheet="Two")) == EXPECTED


HEAD, ONE, TWO = "a_x1,a_p1,a_x2,b_x1", "1200.5,0.25,-10,45", "100,0.5,0,45.25"
BY_OUTCOME = (
    [("a", 1200.5, 0.25), ("a", -10, 0.75), ("b", 45, 1)],
    [("b", 45.25, 1), ("a", 100, 0.5), ("a", 0, 0.5)],
)
TRIALS = [("x", 1, 0, "a"), ("x", 2, 1, "b"), ("y", 1, 1, "a"), ("y", 2, 0, "a")]
LAYOUTS = {
    "rates": (f"{HEAD},b_rate,n\n{ONE},0,2\n{TWO},50%,2\n{TWO},NA,5\n", {}),
    "rates to merge": (f"{HEAD},a_rate,n\n{ONE},1,2\n{TWO},1,1\n{TWO},0,1\n", {}),
    "counts": (f"{HEAD},n_a,n_b\n{ONE},2,0\n{TWO},1,1\n", {}),
    "count of total": (f"{HEAD},risky,of\n{ONE},2,2\n{TWO},1,2\n", {"counts": {"a": "risky"}, "n": "of"}),
    "a column a subject": (
        f"{HEAD},S1,S2,S3\n{ONE},1,1,\n{TWO},2,-9,1\n",
        {"subject_columns": "S*", "codes": [1, 2], "missing": -9},
    ),
    "left and right": (
        f"left_x1,left_p1,left_x2,right_x1,choice\n{ONE},L\n{ONE},left\n{TWO},Right\n{TWO},l\n",
        {},
    ),
    "a row an outcome": (
        "subject,trial,option,payoff,probability,choice\n"
        + "".join(f"{s},{t},{o},{x},{p},{c}\n" for s, t, m, c in TRIALS for o, x, p in BY_OUTCOME[m]),
        {},
    ),
    "a row an outcome, flagged": (
        "subject,trial,option,outcome,payoff,prob,chosen\n"
        + "".join(
            f"{s},{t},{o},1,{x},{p},{int(o == c)}\n" for s, t, m, c in TRIALS for o, x, p in BY_OUTCOME[m]
        ),
        {},
    ),
    "a row an option": (
        "menu,option,x1,p1,x2,count\n7,A,1200.5,0.25,-10,2\n7,B,45,1,,0\n8,B,45.25,1,,1\n8,A,100,0.5,0,1\n",
        {},
    ),
    "a row an option, rates": (
        "q,side,hi,p,lo,share,n\n7,2,45,1,,0,2\n7,1,1200.5,0.25,-10,1,2\n8,2,45.25,1,,0.5,2\n8,1,100,0.5,0,0.5,2\n",
        {"menu": "q", "option": "side", "payoffs": ["hi", "lo"], "probabilities": ["p"]},
    ),
    "cpc": (
        "Ha,pHa,La,Hb,pHb,Lb,Apay,Bpay,B\n"
        + "".join(f"{m},1,0,7,8,{b}\n" for m, b in ((ONE, 0), (ONE, 0), (TWO, 1), (TWO, 0))),
        {},
    ),
    "accept or reject": (
        "win,p,lose,sure,said\n1200.5,0.25,10,45,Accept\n1200.5,0.25,10,45,accept\n100,0.5,0,45.25,reject\n100,0.5,0,45.25,accept\n",
        {
            "options": {
                "accept": {"payoffs": ["win", "-lose"], "probabilities": "p"},
                "reject": {"payoffs": "sure"},
            },
            "choice": "said",
        },
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    content, settings = LAYOUTS[layout]
    assert contents(load(content, **settings)) == EXPECTED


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


def test_an_id_is_never_trusted_and_covariates_split_a_menu():
    content = f"menu,{HEAD},age,choice\n1,{ONE},30,a\n1,{TWO},30,b\n2,{ONE},41.5,b\n"
    assert load(content).counts.tolist() == [2, 1]
    assert load(content, covariates=["age"]).menus.covariates["age"].tolist() == [30, 30, 41.5]


def test_three_options_with_one_sometimes_absent():
    data = load("mA,pA,mB,pB,mC,pC,choice\n10,0.5,20,0.2,5,1,C\n10,0.5,20,0.2,,,B\n", otherwise=0)
    gambles = [{0: 0.5, 10: 0.5}, {0: 0.8, 20: 0.2}]
    assert contents(data) == [([*gambles, {5: 1}], [0, 0, 1], 1), ([*gambles, None], [0, 1, 0], 1)]


def test_rounded_probabilities_are_renormalised_and_reported():
    data = load("a_x1,a_p1,a_x2,a_p2,a_x3,a_p3,b_x1,choice\n1,0.33,2,0.33,3,0.33,2,a\n")
    assert data.menus.lottery(0, 0).probabilities == pytest.approx([1 / 3] * 3)
    assert any("renormalised" in note and "0.99" in note for note in data.notes)


def test_excels_percent_cells_are_divided_once():
    book = openpyxl.Workbook()
    book.active.append(["a_x1", "a_p1 (%)", "a_x2", "b_x1", "b_rate (%)"])
    book.active.append([100, 0.12345, 0, 5, 40])
    book.active["B2"].number_format = "0.0%"
    book.save("t.xlsx")
    assert contents(rrm.load_dataset("table", path="t.xlsx")) == [
        ([{0: 0.87655, 100: 0.12345}, {5: 1}], [0.6, 0.4], 1)
    ]


def test_n_counts_trials_only_where_the_rates_allow_it():
    whole, averaged = (load(f"{HEAD},b_rate,n\n{ONE},{rate},15\n") for rate in (0.33, 0.6267))
    assert (whole.counts_are_trials, averaged.counts_are_trials, averaged.noise) == (True, False, None)
    by_subject = f"subject,{HEAD},b_rate\nx,{ONE},0.33\ny,{ONE},0.57\n"
    assert (load(by_subject, n=30).subjects, load(by_subject, n=30).rates[0, 1]) == (2, (10 + 17) / 60)
    assert "pooled" in load(by_subject).warnings[0]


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


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25,-10,0.75", "0.25,-10,0.65", "row 2, column 'a_p1'.*sum to 0.9,"),
        ("0.5,0,0.5", "0.5,0,0.49", "row 3.*sum to 0.99"),
        ("0.25,-10,0.75", "1.25,-10,-0.25", "row 2, column 'a_p1'.*outside 0 to 1"),
        ("0.25,-10,0.75", ",-10,0.75", "row 2, column 'a_p1'.*no probability"),
        (",-10,", ",,", "row 2, column 'a_x2'.*payoff is missing"),
        (",45,1,", ",,,", "row 2, column 'b_x1'.*fewer than two"),
        (",100,", ",inf,", "row 3, column 'a_x1'.*infinite"),
        (",100,", ",#DIV/0!,", "row 3, column 'a_x1'.*not a number"),
        (",100,", ",1 00,", "row 3, column 'a_x1'.*not a number"),
        (",100,", ",100,5,", "row 3 has more cells"),
        ("1,b\n", "1,c\n", r"row 3, column 'choice'.*'dataset.missing=\[c\]'"),
        ("s2,0,", ",0,", "row 4, column 'subject'"),
        ("a_p2", "a_p1", "two columns named 'a_p1'"),
        ("b_p1", "b_prob1,b_p1", "hold the same thing"),
        ("s2,1200.5", "Total,1200.5", "row 5 looks like a row of totals"),
        (CLEAN, "", "is empty"),
        (CLEAN, CLEAN.splitlines()[0], "no rows"),
        (CLEAN, f"{HEAD},b_rate\n{ONE},55\n", "row 2, column 'b_rate'.*outside 0 to 1"),
        (CLEAN, f"{HEAD},b_rate,n\n{ONE},0.5,\n", "row 2, column 'n'"),
        (CLEAN, f"{HEAD},n_a,n_b\n{ONE},4,\n", "row 2.*has no rate or count"),
        (CLEAN, f"{HEAD},n_b,n\n{ONE},4,3\n", "more than the number of trials"),
        (CLEAN, f"{HEAD},choice\n9,25,0,4,a\n", r"'dataset.percent=\[a_p1\]'"),
        (CLEAN, f"{HEAD},choice\n9,0.5,,4,a\n", "column 'a_x2'.*payoff is missing|sum to 0.5"),
        (CLEAN, f"{HEAD},b_odds,choice\n{ONE},0.8,a\n", "'b_odds' may be one"),
        (CLEAN, "mA,pA,mB,pB,choice\n10,0.5,20,0.2,A\n", "dataset.otherwise=0"),
        (CLEAN, "a_x1;a_p1;a_x2;b_x1;choice\n1.200;50%;0;5;a\n", "dataset.decimal=point"),
        (CLEAN, "menu,option,payoff,odds,chosen\n1,a,5,0.5,1\n1,b,6,0.2,0\n", "not one that rrm knows"),
        (CLEAN, f"{HEAD},b_rate (%)\n{ONE},0.4\n", "no value is above 1"),
        (CLEAN, f'{HEAD},choice,said\n{ONE},a,"hard\n{TWO},a,\n{TWO},b,easy"\n', "row 2 opens a quotation"),
        (CLEAN, "Apay,Bpay,choice\n1,2,a\n", "not one that rrm knows"),
        (CLEAN, "menu,option,x,p,chosen\n1,a,5,1,1\n1,b,6,1,1\n", "more than one option"),
    ],
    ids=lambda value: value[:18],
)
def test_faults_name_their_place(old, new, message):
    with pytest.raises(rrm.DataError, match=message) as caught:
        load(CLEAN.replace(old, new, 1))
    assert "t.csv" in str(caught.value)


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


def test_the_mapping_printed_for_an_unknown_layout_can_be_used():
    content = "high,low,odds,safe,picked\n100,0,0.5,45,2\n"
    with pytest.raises(rrm.DataError) as caught:
        load(content)
    Path("map.yaml").write_text(str(caught.value).partition("\n\n")[2])
    assert contents(load(content, mapping="map.yaml")) == [([{0: 0.5, 100: 0.5}, {45: 1}], [0, 1], 1)]


def test_the_sign_of_a_loss_is_never_assumed():
    def mapped(loss, source):
        options = {"a": {"payoffs": ["gain", source], "probabilities": [0.5]}, "b": {"payoffs": [0]}}
        return load(f"gain,loss,choice\n10,{loss},a\n", options=options)

    assert "read as a gain" in mapped(5, "loss").warnings[0]
    with pytest.raises(rrm.DataError, match="negative already"):
        mapped(-5, "-loss")


def test_limits(monkeypatch):
    columns = [f"a_{letter}{k}" for k in range(1, 2002) for letter in "xp"]
    with pytest.raises(rrm.DataError, match="limit is 2,000"):
        load(",".join([*columns, "b_x1"]) + "\n" + "1," * len(columns) + "1\n")
    with pytest.raises(rrm.DataError, match="from 2 to 26"):
        load("menu,option,x,p\n" + "".join(f"1,{k},5,1\n" for k in range(27)))
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    with pytest.raises(rrm.DataError, match="limits are 100"):
        load(CLEAN + CLEAN.splitlines(keepends=True)[1] * 200)
    monkeypatch.setattr(limits, "MAX_BYTES", 1 << 20)
    with pytest.raises(rrm.DataError, match="limit of 1 MB"):
        load(gzip.compress(b"0" * (2 << 20)))


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        ("1,234", ".", 1234), ("1,234", ",", 1.234), ("1.234", ",", 1234), ("0,125", None, 0.125),
        ("1,234,567", None, 1234567), ("1'234.5", None, 1234.5), ("-€5", None, -5), ("€-5", None, -5),
        ((
"5- "
"EUR"
), None, -5), ("12,-", None, 12), ("1 1/2", None, 1.5), ("1½", None, 1.5), ("1E-2", None, 0.01),
        ("１２", None, 12), (".5", None, 0.5), ("+3", None, 3),
    ],
)  # fmt: skip
def test_numbers(cell, mark, value):
    assert text.number(cell, mark) == value


@pytest.mark.parametrize(
    "cell", ["1,2,3", "1.2.3", "--5", "5k", "1/0", "2024-01-02", "1_000", "0x10", "5-10", "10²", "(-5)"]
)
def test_not_numbers(cell):
    with pytest.raises(ValueError):
        text.number(cell, ".")


@settings(max_examples=40)
@given(
    st.lists(st.tuples(lotteries, lotteries), min_size=1, max_size=4),
    st.sampled_from(["", "NA", "0"]),
    st.booleans(),
)
def test_what_is_written_is_read(menus, padding, commas):
    rows = [
        {
            f"{side}_{letter}{k}": v
            for side, each in zip("ab", menu, strict=True)
            for k, pair in enumerate(each.items(), 1)
            for letter, v in zip("xp", pair, strict=True)
        }
        for menu in menus
    ]
    content = pd.DataFrame(rows).to_csv(index=False, na_rep=padding)
    found = load(european(content) if commas else content).menus
    for row, menu in enumerate(menus):
        assert [as_dict(found.lottery(row, k)) for k in range(2)] == [pytest.approx(each) for each in menu]


JUNK = st.sampled_from(
    [
        *'",;\t\n\r\0 -%.a0é(',
        "",
        "NA",
        "1e999",
        "a_x1",
        "choice",
        "option",
        "9" * 400,
        "\ufeff",
        "sep=",
        "1/3",
    ]
)


@settings(max_examples=400)
@given(
    st.sampled_from([(CLEAN, {}), *LAYOUTS.values()]),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), JUNK), max_size=4),
)
def test_any_text_gives_valid_data_or_our_error(sample, edits):
    content, settings = sample
    for position, length, junk in edits:
        at = position % (len(content) + 1)
        content = content[:at] + junk + content[at + length :]
    try:
        data = load(content, **settings)
    except rrm.RRMError:
        return
    assert data.menus.map_options(lambda each: each.probabilities.sum(axis=1)) == pytest.approx(
        data.menus.available * 1.0
    )
    assert not data.has_choices or np.allclose(data.rates.sum(axis=1), 1)


@settings(max_examples=60)
@given(
    st.sampled_from([b"", b"PAR1", b"PK\x03\x04", b"\x1f\x8b", b"<stata_dta>", b"\xff\xfe", b"\x80\x04"]),
    st.binary(max_size=80),
)
def test_any_bytes_give_our_error(start, rest):
    with pytest.raises(rrm.DataError, match=r"t\.csv"):
        load(start + rest)


@pytest.mark.parametrize("blank", ["", "NA"])
def test_an_empty_probability_is_ambiguous_beside_otherwise(blank):
    with pytest.raises(rrm.DataError, match=r"row 3, column 'a_p1'.*Write 1"):
        load(f"a_x1,a_p1,b_x1,choice\n100,0.5,40,a\n80,{blank},40,b\n", otherwise=0)
    data = load(f"a_x1,a_p1,a_x2,b_x1,choice\n100,0.5,0,40,a\n80,{blank},,40,b\n")
    assert as_dict(data.menus.lottery(1, 0)) == {80: 1}
    assert any("1 lotteries have one payoff and no probability" in note for note in data.notes)


def test_amounts_must_share_one_unit():
    table = "a_x1,a_p1,a_x2,b_x1,choice\n$2,50%,$0,USD 1.25,b\n$2,50%,$0,{},b\n"
    assert load(table.format("US$0.75")).menus.lottery(1, 1).mean == 0.75
    for other in ("75¢", "0.75 EUR"):
        with pytest.raises(rrm.DataError, match=r"row 3, column 'b_x1'.*one unit"):
            load(table.format(other))


def test_trial_numbers_that_restart_are_noticed():
    table = "part,trial,option,payoff,probability,choice\n"
    table += "1,1,A,40,0.3,A\n1,1,B,100,0.2,A\n2,1,A,20,0.6,A\n2,1,B,80,0.25,A\n"
    assert any("add 'part' to dataset.menu" in line for line in load(table, otherwise=0).warnings)
    data = load(table, otherwise=0, menu=["part", "trial"])
    assert (len(data), data.warnings) == (2, ())


def test_words_that_yaml_takes_for_truth_values():
    Path("map.yaml").write_text("codes: [yes, no]\nwhere: {paid: yes}\n")
    table = "a_x1,a_p1,a_x2,b_x1,paid,choice\n9,0.5,0,4,yes,Yes\n9,0.5,0,5,yes,no\n9,0.5,0,6,no,no\n"
    assert load(table, mapping="map.yaml").rates.tolist() == [[1, 0], [0, 1]]


def test_stata_value_labels_name_the_options():
    frame = FRAME.drop(columns="subject").assign(choice=[1, 0, 1, 1])
    frame.to_stata("t.dta", write_index=False, value_labels={"choice": {0: "B", 1: "A"}})
    assert contents(rrm.load_dataset("table", path="t.dta")) == EXPECTED
    frame.to_stata("t.dta", write_index=False, value_labels={"choice": {0: "safe", 1: "risky"}})
    with pytest.raises(rrm.DataError, match=r"0 \(labelled safe\), 1 \(labelled risky\)"):
        rrm.load_dataset("table", path="t.dta")
    for codes in (["risky", "safe"], [1, 0]):
        assert contents(rrm.load_dataset("table", path="t.dta", codes=codes)) == EXPECTED


def test_a_row_a_respondent_and_a_column_a_question():
    Path("m.csv").write_text("question,a_x1,a_p1,a_x2,b_x1\nQ2,9,0.5,0,5\nQ1,9,0.5,0,4\nQ3,9,0.5,0,6\n")
    table = "ResponseId,Finished,Q1,Q2\nResponse ID,Done,Which?,Which now?\nR1,1,1,2\nR2,1,1,\nR3,1,2,2\n"
    settings = {"menus_path": "m.csv", "key": "question", "codes": [1, 2]}
    with pytest.raises(rrm.DataError, match="row 2, column 'Q2'"):
        load(table, **settings)
    for content in (table, table.replace("ResponseId", "subject")):
        data = load(content, where={"Finished": 1}, **settings)
        chosen = {data.menus.lottery(row, 1).mean: data.rates[row, 0] for row in range(len(data))}
        assert chosen == pytest.approx({4: 2 / 3, 5: 0})
        assert (data.subjects, data.skipped_rows) == (3, 1)
        assert any("no column for the menus q3" in line for line in data.warnings)


def test_the_starter_mapping_guesses_from_the_names():
    table = "participant.code,player.a_x1,player.a_p1,player.a_x2,player.b_x1,player.choice,session.code\n"
    table += "k1,9,0.25,0,4,2,s\n"
    with pytest.raises(rrm.DataError) as refusal:
        load(table)
    Path("map.yaml").write_text(str(refusal.value).partition("\n\n")[2])
    assert contents(load(table, mapping="map.yaml")) == [([{0: 0.75, 9: 0.25}, {4: 1}], [0, 1], 1)]


@pytest.mark.parametrize("spelling", ["%.18e", "%f", "%.1f"])
def test_codes_as_numeric_programs_save_them(spelling):
    header = "a_x1,a_p1,a_x2,b_x1,choice"
    np.savetxt("t.csv", [[9, 0.5, 0, 4, 2], [9, 0.5, 0, 5, 1]], spelling, ",", header=header, comments="")
    assert rrm.load_dataset("table", path="t.csv", codes=[1, 2]).rates.tolist() == [[0, 1], [1, 0]]


NEW_FILES = {
    "cells.formats": """
import json, pandas as pd
from rrm_datasets.table.cells.format import Book, Format
from rrm_datasets.table.cells.grid import from_frame
def read(file):
    tables = json.loads(file.content[5:])
    wanted = [title for title in tables if file.settings.sheet in (None, title)]
    grid = lambda title: lambda: from_frame(file.name, pd.DataFrame(tables[title]), "a made-up format")
    return Book(list(tables), {title: grid(title) for title in wanted})
MADE_UP = Format(50, lambda file: file.content.startswith(b"MADE "), read)
""",
    "layouts.kinds": """
import numpy as np
from rrm_datasets.table.layouts.layout import Layout, Placement, Recogniser
from rrm_datasets.table.layouts.options import Option
class Coin(Layout):
    labels, words = ["a", "b"], "a coin or a sure amount"
    def __init__(self, sheet):
        self.sheet = sheet
    def locate(self, rows, remarks):
        each = np.arange(len(self.sheet))
        parts = [(Option(("heads", 0), (0.5,)), 2 * each), (Option(("sure",)), 2 * each + 1)]
        return Placement(self.sheet, parts, each, 2), rows
COIN = Recogniser(200, lambda sheet, settings, keys: Coin(sheet) if sheet.usual("heads") else None)
""",
    "answers.kinds": """
from rrm_datasets.table.answers.form import Reader, trials
def read(form):
    if form.sheet.usual("declined"):
        return trials(form.sheet.flags("declined"), form.groups, "refusals", "declined")
DECLINED = Reader(60, read)
""",
}


def test_a_format_a_layout_and_a_way_of_answering_are_one_new_file_each(tmp_path, monkeypatch):
    for name, source in NEW_FILES.items():
        (folder := tmp_path / name).mkdir()
        (folder / "made_up.py").write_text(source)
        package = importlib.import_module(f"rrm_datasets.table.{name}")
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    content = 'MADE {"pilot": {}, "main": {"heads": [10, 10, 10], "sure": [4, 4, 4], "declined": [1, 0, 1]}}'
    with pytest.raises(rrm.DataError, match=r"several tables\. Its sheets are pilot, main"):
        load(content)
    ((menu, rates, count),) = contents(load(content, sheet="main"))
    assert (menu, rates, count) == ([{0: 0.5, 10: 0.5}, {4: 1}], pytest.approx([1 / 3, 2 / 3]), 3)
