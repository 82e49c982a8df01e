"""Labels in scripts that the usual fonts lack."""

import shutil
import subprocess
import warnings
from pathlib import Path

import matplotlib.figure
import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import rrm
from rrm._report import files, fonts, latex

LABEL = "对照组"
TABLE = rrm.Table("groups", f"By {LABEL}", pd.DataFrame({"group": [f"{LABEL} 5%"], "n": [3]}))


@pytest.fixture
def installed(monkeypatch):
    """The system's fonts, as a list that starts empty."""
    found = []
    monkeypatch.setattr(fonts, "_installed", lambda: found)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    return found


def made_up_font():
    """It has a triangle for each of the label's characters."""
    pen, builder = TTGlyphPen(None), FontBuilder(1000, isTTF=True)
    pen.moveTo((0, 0)), pen.lineTo((400, 800)), pen.lineTo((800, 0)), pen.closePath()
    builder.setupGlyphOrder([".notdef", "triangle"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, LABEL), "triangle"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "triangle"], (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Made Up", "styleName": "Regular", "psName": "MadeUp"})
    builder.setupOS2()
    builder.setupPost()
    builder.save("made_up.ttf")
    return str(Path("made_up.ttf").resolve())


def pictures():
    figure = matplotlib.figure.Figure(figsize=(2, 1))
    figure.add_subplot().barh([LABEL, "plain"], [1, 2])
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # as matplotlib's of a missing glyph
        return dict(files._pictures(rrm.Figure("f", "", figure), simulated=False))


def test_a_font_that_has_the_characters_is_used(installed, caplog):
    installed.append(made_up_font())
    assert b"MadeUp" in pictures()["figures/f.pdf"]
    assert not caplog.text
    assert rf"\rrmtext{{Made Up}}{{{LABEL}}}{{{{[}}U+5BF9" in latex.as_latex(TABLE, "")
    assert "groups.tex needs XeLaTeX" in caplog.text


def test_without_one_there_is_a_warning(installed, caplog):
    pictures()
    assert f"No installed font has the characters {LABEL}. A figure" in caplog.text
    assert "{[}U+5BF9{]}" in latex.as_latex(TABLE, "")
    assert "groups.tex has their numbers" in caplog.text


@pytest.mark.system
@pytest.mark.parametrize("engine", ["pdflatex", "xelatex"])
def test_the_table_compiles_with_and_without_fontspec(engine):
    if not shutil.which(engine) or not fonts.family_for(LABEL):
        pytest.skip(f"needs {engine} and a Chinese font")
    packages = "booktabs" if engine == "pdflatex" else "booktabs,fontspec"
    body = rf"\listoftables {latex.as_latex(TABLE, '')}"
    Path("t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{{packages}}}\showoutput\begin{{document}}{body}\end{{document}}",
        "utf-8",
    )
    for _ in range(2):
        done = subprocess.run(
            [engine, "-halt-on-error", "-interaction=batchmode", "t.tex"], capture_output=True
        )
    log = Path("t.log").read_text("utf-8", "replace")
    assert done.returncode == 0 and "Missing character" not in log, log[-1500:]
    assert (LABEL[0] in log) == (engine == "xelatex")
