"""Covariates, kept columns and value labels."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

import rrm
from tests.plugins.table.samples import EXPECTED, FRAME, HEAD, ONE, TWO, load, read, share_of_a
from tests.support import contents


def test_an_id_is_never_trusted_and_covariates_split_a_menu():
    content = f"menu,{HEAD},age,choice\n1,{ONE},30,a\n1,{TWO},30,b\n2,{ONE},41.5,b\n"
    assert load(content).counts.tolist() == [2, 1]
    assert load(content, covariates=["age"]).menus.covariates["age"].tolist() == [30, 30, 41.5]


def test_stata_value_labels_name_the_options():
    frame = FRAME.drop(columns="subject").assign(choice=[1, 0, 1, 1])
    frame.to_stata("t.dta", write_index=False, value_labels={"choice": {0: "B", 1: "A"}})
    assert contents(rrm.load_dataset("table", path="t.dta")) == EXPECTED
    frame.to_stata("t.dta", write_index=False, value_labels={"choice": {0: "safe", 1: "risky"}})
    with pytest.raises(rrm.DataError, match=r"0 \(labelled safe\), 1 \(labelled risky\)"):
        rrm.load_dataset("table", path="t.dta")
    for codes in (["risky", "safe"], [1, 0]):
        assert contents(rrm.load_dataset("table", path="t.dta", codes=codes)) == EXPECTED


def labelled(kind, labels, **columns):
    frame = FRAME.drop(columns="subject").assign(**columns)
    if kind == "sav":
        pyreadstat.write_sav(frame, "t.data", variable_value_labels=labels)
    else:
        frame.to_stata("t.data", write_index=False, value_labels=labels)
    return "t.data"


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_a_label_that_is_another_values_code(kind):
    path = labelled(kind, {"choice": {1: "0", 2: "1"}}, choice=[1, 2, 1, 1])
    for codes in ([0, 1], [1, 2]):
        assert contents(read(path, codes=codes)) == EXPECTED
    with pytest.raises(rrm.DataError, match="both a stored code and the label"):
        read(path, codes=[0, 1], where={"choice": 1})
    path = labelled(kind, {"choice": {1: "2", 2: "1"}}, choice=[1, 2, 1, 1])
    with pytest.raises(rrm.DataError, match=r"dataset\.value_labels=true"):
        read(path, codes=[1, 2])
    assert contents(read(path, codes=[1, 2], value_labels=False)) == EXPECTED
    assert contents(read(path, codes=[2, 1], value_labels=True)) == EXPECTED


def test_amounts_that_stata_encoded():
    path = labelled("dta", {"b_x1": {1: "45", 2: "45.25"}}, b_x1=[1, 2, 2, 1])
    with pytest.raises(rrm.DataError, match="'b_x1': 1 is labelled 45"):
        read(path)
    assert contents(read(path, value_labels=True)) == EXPECTED


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_a_labelled_column_is_a_category(kind):
    labels = {
        "area": {1: "North", 2: "other", 3: "other"},
        "choice": {1: "a", 2: "b"},
        "age": {-8: "refused"},
    }
    path = labelled(kind, labels, area=[1, 2, 3, 1], choice=[1, 2, 1, 1], age=[20, 30, 40, -8])
    data = read(path, covariates="area", keep="area")
    assert (contents(data), list(data.menus.covariates["area"])) == (EXPECTED, ["North", "other"])
    assert list(data.trials.columns["area"]) == ["North", "other", "other", "North"]
    for area in ("north", 1):
        assert contents(read(path, where={"area": area})) == EXPECTED[:1]
    assert "holds -8 (labelled refused)" in read(path, covariates="age").warnings[0]
    assert read(path, covariates="age", drop={"age": "refused"}).menus.covariates["age"].tolist() == [
        20,
        30,
        40,
    ]


def test_files_whose_codes_have_different_labels():
    Path(labelled("dta", {"choice": {1: "a", 2: "b"}}, choice=[1, 2, 1, 1])).rename("one.dta")
    Path(labelled("dta", {"choice": {1: "b", 2: "a"}}, choice=[2, 1, 2, 2])).rename("two.dta")
    assert share_of_a(read("*.dta")) == {45: 1, 45.25: 0.5}


def test_a_factor_is_a_category_and_any_column_can_be_declared_one():
    frame = FRAME.assign(arm=[1, 2, 2, 1])
    rdata.write_rds(
        "t.rds",
        frame.assign(arm=pd.Categorical(np.array([*"1221"], object))).astype(
            {"subject": object, "choice": object}
        ),
    )
    assert read(frame, covariates="arm").menus.covariates["arm"].tolist() == [1, 2]
    for source, settings in (
        ("t.rds", {}),
        (frame.astype({"arm": "category"}), {}),
        (frame, {"categories": "arm"}),
    ):
        assert read(source, covariates="arm", **settings).menus.covariates["arm"].tolist() == ["1", "2"]


def with_column(cells, **settings):
    return load(FRAME.assign(v=cells).to_csv(index=False), **{"covariates": "v"} | settings)


@pytest.mark.parametrize("band", ["3+", "<18", "25-34", "5 or more"])
def test_a_band_among_numbers_makes_a_category(band):
    assert with_column([1, band, band, 1]).menus.covariates["v"].tolist() == ["1", band]


@pytest.mark.parametrize(
    ("cells", "warned"),
    [([20, 31, 45, -99], True), ([20, 31, 45, 999], True), ([1, 2, 5, 99], True), ([20, 31, 45, -1], True),
     ([-1, 1, 1, -1], False), ([-1, 0, 1, 2], False), ([60, 75, 88, 99], False), ([-99, -40, 3, 80], False)],
)  # fmt: skip
def test_a_value_that_looks_like_a_missing_code(cells, warned):
    for setting in ({}, {"covariates": [], "keep": "v"}):
        assert bool(with_column(cells, **setting).warnings) == warned


def test_dropped_rows_are_counted():
    data = with_column([20, "", -99, "n/a"], drop={"v": ["NA", -99]})
    assert (data.counts.tolist(), data.skipped_rows, data.warnings) == ([1], 3, ())
