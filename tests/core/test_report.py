import errno
import itertools
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm._report import cells, latex, terminal
from rrm._report.output import check_writable, write_files

LABELS = [
    "<script>alert(1)</script>",
    "=1+1",
    "a_b & 5%",
    "[bold]x[/bold]",
    r"\input{x} $^#~",
    "@cmd",
    "Zoë ε 中 ą",
]
TABLE = rrm.Table("labels", LABELS[0], pd.DataFrame({"=name": LABELS, "n": -np.arange(7.0)}), note=LABELS[2])


class Labels(rrm.Evaluator):
    def evaluate(self, study):
        return rrm.Result(LABELS[0], tables=[TABLE], text=LABELS, warnings=LABELS, conclusion=LABELS[0])


def test_labels_stay_text(small, capsys):
    study = rrm.Study(small)
    study.evaluate(Labels(name="labels"))
    page = study.save("out").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "a_b &amp; 5%" in page
    sheet = pd.read_csv("out/tables/labels.csv")
    assert sheet["'=name"].tolist() == [f"'{each}" if each[0] in "=@" else each for each in LABELS]
    assert sheet["n"].tolist() == list(range(0, -7, -1))
    assert r"a\_b \& 5\%" in Path("out/tables/labels.tex").read_text("utf-8")
    terminal.show_table(TABLE)
    assert "[bold]x[/bold]" in capsys.readouterr().out


def test_a_conclusion_that_is_also_text_is_shown_once(small):
    class Twice(rrm.Evaluator):
        def evaluate(self, study):
            return rrm.Result("Groups", text=["They differ.", "By a little."], conclusion="They differ.")

    study = rrm.Study(small)
    study.evaluate(Twice(name="twice"))
    page = study.save("out").read_text("utf-8")
    assert page.count("They differ.") == page.count("By a little.") == 1


def test_users_column_names_stay_text_in_figures(small):
    menus = small.menus.with_covariates({r"$\oops$ <b>": np.arange(300.0)})
    model = rrm.RandomRuleModel(rules="attention", features="none", ridge=0.1)
    study = rrm.Study(rrm.ChoiceData.from_rates(menus, small.rates), [model], rrm.Protocol(splits=2))
    study.evaluate("curves")
    assert "<b>" not in study.save("out").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(small):
    study = rrm.Study(small, protocol=rrm.Protocol(splits=2, learning_rates=0.01, bootstrap=2), workers=1)
    tables = [TABLE] + [
        t for name in ("cv", "responsibility", "ablation", "calibration") for t in study.evaluate(name).tables
    ]
    body = "".join(latex.as_latex(table, "") + "\\clearpage\n" for table in tables)
    Path("t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}", "utf-8"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"], capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]


def test_a_long_table_is_cut_on_the_page_but_not_in_its_file():
    table = rrm.Table("long", "", pd.DataFrame({"k": range(1000)}))
    assert len(cells.formatted(table).rows) == cells.MOST_ROWS
    assert "long.csv has them all" in cells.note(table)
    assert cells.as_csv(table).count(b"\n") == 1001


def test_an_existing_folder_loses_nothing():
    out = Path("out")
    (out / "tables").mkdir(parents=True)
    for name in ("notes.txt", "report.html", "tables/mine.csv"):
        (out / name).write_text(f"my {name}")
    write_files(
        out,
        {"report.html": b"1", "tables/old.csv": b"1", "run.json": b'{"files": ["tables/old.csv", "../x"]}'},
    )
    Path("x").write_text("outside")
    write_files(out, {"report.html": b"2"})
    found = {path.relative_to(out).as_posix(): path.read_text() for path in out.rglob("[!.]*.*")}
    del found["run.json"]
    assert found == {
        "notes.txt": "my notes.txt",
        "tables/mine.csv": "my tables/mine.csv",
        "previous/1/report.html": "my report.html",
        "previous/2/report.html": "1",
        "previous/2/tables/old.csv": "1",
        "report.html": "2",
    }
    assert Path("x").read_text() == "outside"


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("trouble", [PermissionError(errno.EACCES, "It is in use"), KeyboardInterrupt()])
def test_whichever_move_fails_the_folder_keeps_the_earlier_run_whole(monkeypatch, trouble):
    out, rename = Path("out"), Path.rename
    earlier = {"tables/cv.csv": b"1", "tables/old.csv": b"1", "metrics.json": b"1"}
    write_files(out, earlier | {"run.json": b'{"files": ["tables/old.csv"]}'})
    later = {"tables/cv.csv": b"2", "figures/cv.png": b"2", "metrics.json": b"2", "run.json": b"{}"}
    before, expected = snapshot(out), rrm.RRMError if isinstance(trouble, OSError) else KeyboardInterrupt

    def refuse(turn):
        moves = itertools.count()

        def move(path, target):
            if next(moves) == turn:
                raise trouble
            return rename(path, target)

        monkeypatch.setattr(Path, "rename", move)

    for turn in range(8):  # four files out, four in
        refuse(turn)
        with pytest.raises(expected) as caught:
            write_files(out, later)
        assert snapshot(out) == before
        if turn == 1 and expected is rrm.RRMError:
            assert "tables/cv.csv cannot be moved: It is in use. The folder is as it was" in str(caught.value)
    refuse(8)
    write_files(out, later)
    assert {name: (out / name).read_bytes() for name in later} == later
    assert {name: (out / "previous/1" / name).read_bytes() for name in earlier} == earlier


@pytest.mark.parametrize("write", [check_writable, lambda folder: write_files(folder, {"a": b""})])
def test_a_denied_folder_is_tried_once_as_windows_denies_it(monkeypatch, write):
    """There os.access calls such a folder writable, so tempfile tries one name after another."""
    tried = []

    def deny(path, *_, **__):
        if os.path.isdir(path):  # noqa: PTH112
            raise FileExistsError
        tried.append(path)
        assert len(tried) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(rrm.RRMError, match="Access is denied"):
        for name in ("mkdir", "open"):
            patch.setattr(os, name, deny)
        patch.setattr("tempfile._os", type("nt", (), vars(os) | {"name": "nt"}))
        write(Path())
    check_writable(Path("new/folder"))
    assert not list(Path().iterdir())
