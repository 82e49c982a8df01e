"""Formats other than plain text."""

import gzip
import importlib
import re
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

import rrm
from tests.plugins.table.samples import (
    EXPECTED,
    FRAME,
    HEAD,
    ONE,
    TWO,
    load,
    read,
    refusal,
)
from tests.plugins.table.writers import NOTES, WRITERS, as_mat, as_mat73, as_zip
from tests.support import contents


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


def test_excels_percent_cells_are_divided_once():
    book = openpyxl.Workbook()
    book.active.append(["a_x1", "a_p1 (%)", "a_x2", "b_x1", "b_rate (%)"])
    book.active.append([100, 0.12345, 0, 5, 40])
    book.active["B2"].number_format = "0.0%"
    book.save("t.xlsx")
    assert contents(rrm.load_dataset("table", path="t.xlsx")) == [
        ([{0: 0.87655, 100: 0.12345}, {5: 1}], [0.6, 0.4], 1)
    ]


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
    trials = '{"heads": [10, 10, 10], "sure": [4, 4, 4], "declined": [1, 0, 1]}'
    content = f'MADE {{"pilot": {trials}, "main": {trials}}}'
    with pytest.raises(rrm.DataError, match=r"several tables\. Its sheets are pilot, main"):
        load(content)
    ((menu, rates, count),) = contents(load(content, sheet="main"))
    assert (menu, rates, count) == ([{0: 0.5, 10: 0.5}, {4: 1}], pytest.approx([1 / 3, 2 / 3]), 3)


@pytest.mark.parametrize("way", WRITERS)
def test_a_format_is_told_by_its_content(way):
    WRITERS[way]("written")
    data = read(Path("written").rename("survey.dta.xls"))
    assert contents(data) == EXPECTED
    assert sorted(data.trials.subject.categories) == ["Zoë", "s2"]


@pytest.mark.parametrize(
    "way", ["rds, ascii", "RData", "sav", "xls", "mat, array of structs", "json, records"]
)
def test_a_file_that_was_cut_short_is_refused(way):
    WRITERS[way]("whole")
    content = Path("whole").read_bytes()
    assert "t.csv" in refusal(content[: len(content) * 2 // 3 if way != "sav" else -30])


def test_a_matlab_matrix_has_its_columns_named_by_position():
    as_mat(FRAME.assign(subject=1, choice=[1, 2, 1, 1]).to_numpy(float))("t.mat")
    with pytest.raises(rrm.DataError, match=r"no header.*dataset\.columns"):
        read("t.mat")
    assert contents(read("t.mat", columns=list(FRAME), codes=[1, 2])) == EXPECTED


def test_matlab_73_is_an_extra(monkeypatch):
    as_mat73("t.mat")
    assert contents(read("t.mat", codes=[1, 2])) == EXPECTED
    monkeypatch.setitem(sys.modules, "pymatreader", None)
    with pytest.raises(rrm.DataError, match=re.escape("pip install '.[matlab]'")):
        read("t.mat")


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_files_that_r_itself_wrote():
    """The samples that come with the parser: missing values of each type, and a function."""
    from rrm_datasets.table.cells.format import File
    from rrm_datasets.table.cells.formats.r import R

    def tables(name):
        content = gzip.decompress(
            (rdata.TESTDATA_PATH / "generated" / f"{name}__xdr__version_3.rda").read_bytes()
        )
        return R.read(File(name, content, rrm.component("dataset", "table"), print)).tables

    ((_, grid),) = tables("test_dataframe_dtypes_with_na").items()
    assert grid().frame.isna().iloc[-1].all()
    assert not tables("test_function")


def test_a_pickle_is_never_loaded():
    FRAME.to_pickle("t.rds")
    with pytest.raises(rrm.DataError, match="does not read"):
        read("t.rds")


def test_decimal_cells_are_numbers():
    FRAME.assign(a_x1=[Decimal(each) for each in ("10.500", "1.250", "1.250", "10.500")]).to_parquet(
        "t.parquet"
    )
    assert [read("t.parquet").menus.lottery(row, 0).maximum for row in (0, 1)] == [10.5, 1.25]


@pytest.mark.parametrize(("stored", "loss"), [("<v />", None), ("<v>0</v>", None), ("<v>-10</v>", -10)])
def test_a_formula_counts_only_with_its_value(stored, loss):
    book = openpyxl.Workbook()
    book.active.append(["a_x1", "a_p1", "a_x2", "a_p2", "b_x1", "choice", "unused"])
    book.active.append([10, 0.4, "=-A2", 0.6, 5, "a", "=A2"])
    book.save("t.xlsx")
    with zipfile.ZipFile("t.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    as_zip(
        "t.xlsx", {name: re.sub("(?<=-A2</f>)<v.*?(?=</c>)", stored, part) for name, part in parts.items()}
    )
    if loss:
        assert read("t.xlsx", otherwise=0).menus.lottery(0, 0).minimum == loss
    else:
        with pytest.raises(
            rrm.DataError, match="row 2, column 'a_x2': the formula in C2 has no stored value"
        ):
            read("t.xlsx", otherwise=0)


def workbook(**sheets):
    with pd.ExcelWriter("t.xlsx") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return "t.xlsx"


def test_of_several_tables_the_only_one_that_fits_is_read_and_named():
    data = read(workbook(notes=NOTES, design=FRAME.drop(columns="choice"), answers=FRAME))
    assert contents(data) == EXPECTED
    assert "'answers' fits best. Not read: notes, design" in data.notes[0]
    # A fault in the real trials must not hand the choice to the practice ones.
    with pytest.raises(rrm.DataError, match="several tables"):
        read(workbook(practice=FRAME, real=FRAME.assign(choice="?")))


def test_a_pattern_stacks_sheets_as_if_they_were_files():
    own = {f"p{name}": each.drop(columns="subject") for name, each in FRAME.groupby("subject")}
    data = read(workbook(notes=NOTES, **own), sheet="p*")
    assert (contents(data), data.subjects, data.warnings) == (EXPECTED, 2, ())


def test_one_workbook_holds_the_answers_and_the_menus():
    menus = FRAME.iloc[:2, 1:-1].assign(problem=[1, 2])
    path = workbook(menus=menus, answers=FRAME[["subject", "choice"]].assign(problem=[1, 2, 2, 1]))
    for sheets in ({}, {"sheet": "answers"}, {"sheet": "answers", "menus_sheet": "menus"}):
        assert contents(read(path, menus_path=path, key="problem", **sheets)) == EXPECTED


def ztree(session, choices):
    lines = []
    for period, menu in enumerate((ONE, TWO), 1):
        lines += [
            "2,globals,Period,NumPeriods",
            f"2,globals,{period},2",
            f"2,subjects,Period,Subject,{HEAD},choice",
        ]
        lines += [f"2,subjects,{period},{who},{menu},{own[period - 1]}" for who, own in enumerate(choices, 1)]
    lines += [
        "3,subjects,Period,Subject,Guess",
        "3,subjects,1,1,50",
        "3,session,Subject,FinalProfit",
        "3,session,1,9",
    ]
    return "".join(f"{session},{line}\r\n" for line in lines).replace(",", "\t")


def test_ztree_sessions_number_their_subjects_anew():
    Path("one.xls").write_text(ztree("260105_1000", ["ab"]))
    Path("two.xls").write_text(ztree("260105_1400", ["aa"]))
    Path("both.txt").write_text(ztree("260105_1000", ["ab"]) + ztree("260105_1400", ["aa"]))
    Path("saved.csv").write_text(Path("both.txt").read_text().replace("\t", ";"))
    for data in (read("*.xls"), read("saved.csv"), read("both.txt"), read("both.txt", sheet="subjects_2")):
        assert (contents(data), data.subjects, data.warnings) == (EXPECTED, 2, ())


def test_json_with_two_values_for_one_name_is_refused():
    assert "'choice' two values" in refusal('[{"choice": "a", "choice": "b"}]')
    assert "line 2 is not valid JSON" in refusal('{"choice": "a"}\n{"choice": b}')


def test_a_damaged_matlab_file_is_refused():
    as_mat(np.ones((3, 3)))("t.mat")
    content = Path("t.mat").read_bytes()
    tag = (9).to_bytes(4, "little") + (72).to_bytes(4, "little")
    assert "damaged" in refusal(content.replace(tag, b"\xee" + tag[1:]))
