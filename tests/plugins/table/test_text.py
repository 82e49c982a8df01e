"""Text files and their cells, as people save and type them."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rrm
from rrm_datasets.table.cells import text
from tests.plugins.table.samples import CLEAN, EXPECTED, FRAME, HEAD, ONE, european, load, refusal
from tests.support import as_dict, contents, lotteries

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


def test_amounts_must_share_one_unit():
    table = "a_x1,a_p1,a_x2,b_x1,choice\n$2,50%,$0,USD 1.25,b\n$2,50%,$0,{},b\n"
    assert load(table.format("US$0.75")).menus.lottery(1, 1).mean == 0.75
    for other in ("75¢", "0.75 EUR"):
        with pytest.raises(rrm.DataError, match=r"row 3, column 'b_x1'.*one unit"):
            load(table.format(other))


@pytest.mark.parametrize("spelling", ["%.18e", "%f", "%.1f"])
def test_codes_as_numeric_programs_save_them(spelling):
    header = "a_x1,a_p1,a_x2,b_x1,choice"
    np.savetxt("t.csv", [[9, 0.5, 0, 4, 2], [9, 0.5, 0, 5, 1]], spelling, ",", header=header, comments="")
    assert rrm.load_dataset("table", path="t.csv", codes=[1, 2]).rates.tolist() == [[0, 1], [1, 0]]


def test_words_that_yaml_takes_for_truth_values():
    Path("map.yaml").write_text("codes: [yes, no]\nwhere: {paid: yes}\n")
    table = "a_x1,a_p1,a_x2,b_x1,paid,choice\n9,0.5,0,4,yes,Yes\n9,0.5,0,5,yes,no\n9,0.5,0,6,no,no\n"
    assert load(table, mapping="map.yaml").rates.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("cell", ["-9", "(9)", "9-", "−9.0", "-9.", "[-9]"])
def test_a_code_is_matched_however_a_format_dresses_it(cell):
    options = {"accept": {"payoffs": ["x", 0], "probabilities": [0.5]}, "reject": {"payoffs": [1]}}
    data = load(f"x,choice\n9,Accept.\n9,'reject'\n9,accept!\n9,{cell}\n", options=options, missing=[-9])
    assert (data.counts @ data.rates).tolist() == [2, 1]
    assert data.skipped_rows == 1


BARE = "".join(CLEAN.splitlines(keepends=True)[1:])
NAMES = CLEAN.splitlines()[0].split(",")


@pytest.mark.parametrize(
    "content", [BARE, european(BARE), BARE.replace(",", " "), "Study 1\n\n" + BARE, CLEAN.replace("a_", "u")]
)
def test_columns_named_by_position(content):
    data = load(content, columns=NAMES)
    assert (contents(data), data.subjects) == (EXPECTED, 2)


def test_without_a_header_the_first_row_is_data():
    options = {
        "a": {"payoffs": ["column2", "column3"], "probabilities": [0.5]},
        "b": {"payoffs": ["column4"]},
    }
    for content in ("1,30,0,12,1\n1,30,0,12,2\n", "s1;30;0;12;1\ns1;30;0;12;2\n"):
        assert load(content, options=options, choice="column5", codes=[1, 2]).rates.tolist() == [[0.5, 0.5]]
    # One row cannot show that it is no header.
    assert len(load("s1,30,0,12,a\n", options=options, choice="column5", header=False)) == 1
    assert "8 columns, but dataset.columns names 7" in refusal(BARE, columns=NAMES[1:])


def test_the_header_can_be_pointed_at():
    questions = ",".join(f"What about thing {k}?" for k in range(9))
    assert contents(load(f"{questions}\n{CLEAN}", header=2)) == EXPECTED
    assert "a row from 1 on" in refusal(CLEAN, header=0)


def test_a_page_of_instructions_in_a_cell_is_no_open_quotation():
    page = '"<p>Welcome, and thanks.</p>\n' + "<p>Look, think, choose.</p>\n" * 4 + '"'
    assert len(load(f"{HEAD},stimulus,choice\n,,,,{page},\n{ONE},x,a\n")) == 1


def test_no_first_row_is_taken_for_a_header_or_a_title_by_mistake():
    words = load(
        "50% chance of 9 or nothing,4 for sure,a\n9 for sure,3 for sure,b\n", columns=["A", "B", "choice"]
    )
    assert len(words) == 2
    names = ["choice", "b_x1", *(f"a_{c}{k}" for k in range(1, 5) for c in "xp")]
    assert len(load("1,4,9,1,,,,,,\n2,4,1,0.1,2,0.2,3,0.3,4,0.4\n", columns=names, codes=[1, 2])) == 2


def test_a_few_letters_in_a_legacy_encoding():
    assert load(f"subject,{HEAD},choice\n소가력 가는,{ONE},a\n".encode("cp949")).subjects == 1
