"""Running a page's examples, and holding what the page shows against their results."""

import contextlib
import dataclasses
import io
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import rrm
from tests.manual import agreement
from tests.manual.pages import Example, parts, rewritten
from tests.support import ROOT

_RRM = ["python", "-m", "rrm"]


class Reader:
    """Follows one page from the top, in the working folder.

    Args:
        page: Its path.
        cli: The fixture that runs the command line.
        patient: Whether to run the examples that are marked `slow`.
    """

    def __init__(self, page, cli, patient):
        self._page, self._cli, self._patient = page, cli, patient
        self._names = {"__name__": "the_manual"}
        self._printed = ""  # by the last example, or None if that was not run

    def follow(self):
        """With RRM_REWRITE_DOCS set, the page gets the fresh results. Otherwise it must have them."""
        Path("examples").symlink_to(ROOT / "examples")
        text, renewed = self._page.read_text("utf-8"), []
        for part in parts(text):
            if isinstance(part, Example):
                self._printed = self._run(part)
            elif self._printed is None:
                continue
            elif os.environ.get("RRM_REWRITE_DOCS"):
                renewed.append(self._renewed(part))
            else:
                self._check(part)
        if renewed:
            self._page.write_text(rewritten(text, renewed), "utf-8")

    def _renewed(self, shown):
        if shown.image:
            shutil.copy(shown.source, self._page.parent / shown.image)
            return shown
        where = {"sampled": agreement.machine()} if "sampled" in shown.options else {}
        return dataclasses.replace(shown, body=self._fresh(shown), options=shown.options | where)

    def _check(self, shown):
        advice = f"{self._page.name} no longer shows what its example gives. Run `make docs-output`."
        if shown.image:
            assert agreement.pictures_agree(self._page.parent / shown.image, shown.source), advice
            return
        fresh = self._fresh(shown)
        elsewhere = "sampled" in shown.options and shown.options["sampled"] != agreement.machine()
        agree = agreement.samples_agree if elsewhere else agreement.texts_agree
        assert agree(shown.body, fresh), f"{advice}\nIt shows:\n{shown.body}\nThe example gives:\n{fresh}"

    def _fresh(self, shown):
        if shown.source == "output":
            text = self._printed
        elif shown.source.endswith(".py"):
            text = _printed_by(runpy.run_path, str(ROOT / shown.source), run_name="__main__")
        else:
            text = Path(shown.source).read_text("utf-8")
        for folder in (Path.cwd(), ROOT):
            text = text.replace(f"{folder}{os.sep}", "")
        return shown.as_markdown(text)

    def _run(self, example):
        language, kind, code = example.language, example.kind, example.code
        if kind == "slow" and self._patient:
            kind = ""
        if kind.startswith("file="):
            assert code in (ROOT / kind.removeprefix("file=")).read_text("utf-8")
        elif language == "sh":
            printed = [self._command(shlex.split(line, comments=True), kind) for line in code.splitlines()]
            return None if None in printed else "".join(printed)
        elif language == "python":
            return None if kind == "slow" else _printed_by(exec, code, self._names)
        elif language == "r":
            return None if kind == "slow" else _printed_by_r(code)
        elif kind == "mapping":
            Path("t.csv").write_text("gain,loss,response\n10,5,1\n10,5,-1\n")
            data = rrm.load_dataset("table", path="t.csv", mapping=yaml.safe_load(code))
            assert (data.menus.lottery(0, 0).minimum, data.skipped_rows) == (-5, 1)
        elif kind == "experiment":
            Path("own.yaml").write_text(code)
            assert "evaluators:" in self._cli("experiment=own.yaml", "--cfg", "job")
        else:
            assert kind == "sketch", f"Nothing checks this block:\n{code}"
        return ""

    def _command(self, words, kind):
        """What it printed, or None if it was only checked."""
        if kind == "setup":
            assert words[0] != "make" or f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
            return ""
        if words == ["make", "run"]:
            words = [*_RRM, *_default_arguments()]
        if words[:3] != _RRM:
            return _printed_by(runpy.run_path, words[1], run_name="__main__")
        arguments = words[3:]
        if kind not in ("long", "slow"):
            is_run = not arguments or "=" in arguments[0] or arguments[0] == "-m"
            one_worker = ["workers=1"] if is_run and not self._patient else []  # which changes no number
            return self._cli(*arguments, *one_worker, code=int(kind == "fails"))
        if arguments[0] == "inspect":  # of a file that only the reader has
            assert f"There is no file {arguments[1]}" in self._cli(*arguments, code=1)
        else:
            first_values = [re.sub(r"^([^\[]*?),.*", r"\1", word) for word in arguments if word != "-m"]
            assert "evaluators:" in self._cli(*first_values, "--cfg", "job")
        return None


def _default_arguments():
    """Those that `make run` gives to `python -m rrm`."""
    command = ["make", "--dry-run", "--no-print-directory", "-C", ROOT, "run"]
    without_outer_make = {"PATH": os.environ["PATH"]}
    printed = subprocess.run(command, capture_output=True, text=True, check=True, env=without_outer_make)
    return shlex.split(printed.stdout.partition("-m rrm")[2].splitlines()[0])


def _printed_by(function, *arguments, **keywords):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        function(*arguments, **keywords)
    return printed.getvalue()


def _printed_by_r(code):
    """The blocks of one page share a workspace, and `python` is the one that runs the tests."""
    if not shutil.which("Rscript"):
        pytest.skip("needs R, with the package jsonlite")
    Path("block.R").write_text(code, "utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = ["Rscript", "--restore", "--save", "block.R"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr
    return done.stdout
