"""Bad input."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rrm
from tests.plugins.table.samples import (
    CLEAN,
    HEAD,
    LAYOUTS,
    ONE,
    TWO,
    load,
)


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


@settings(max_examples=250)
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
