"""The manual's commands and code. The word after a block's language says how it is checked."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
import yaml

import rrm
from rrm._cli.schema import Config
from rrm._plugins.registry import registry
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FEWER_RESAMPLES = ["protocol.bootstrap=3", "protocol.splits=2", "workers=1"]
FEWER_DRAWS = ["model.rule_gating_lab.draws=40", "model.cpt_range.sweeps=40"]


def run_command(cli, line, kind):
    words = shlex.split(line, comments=True)
    if kind == "setup":  # CI runs these
        assert words[0] != "make" or f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
    elif words[:3] != ["python", "-m", "rrm"]:
        runpy.run_path(words[1], run_name="__main__")
    elif kind == "long":  # these need the public data or a cluster, so only their settings are checked
        if words[3] == "inspect":  # of a file that only the reader has
            assert f"There is no file {words[4]}" in cli(*words[3:], code=1)
            return
        first_values = [re.sub(r"^([^\[]*?),.*", r"\1", word) for word in words[3:] if word != "-m"]
        assert "evaluators:" in cli(*first_values, "--cfg", "job")
    else:
        is_run = len(words) == 3 or "=" in words[-1]
        fewer = [*FEWER_RESAMPLES, *(FEWER_DRAWS if "experiment=lab" in words else [])]
        cli(*words[3:], *(fewer if is_run else []), code=int(kind == "fails"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_blocks_work(page, cli):
    Path("examples").symlink_to(ROOT / "examples")
    text, names = page.read_text("utf-8"), {"__name__": "the_manual"}
    for language, kind, body in re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if kind.startswith("file="):
            assert body in (ROOT / kind.removeprefix("file=")).read_text("utf-8")
        elif language == "python":
            exec(body, names)
        elif language == "sh":
            for line in body.splitlines():
                run_command(cli, line, kind)
        elif kind == "mapping":
            Path("t.csv").write_text("gain,loss,response\n10,5,1\n10,5,-1\n")
            data = rrm.load_dataset("table", path="t.csv", mapping=yaml.safe_load(body))
            assert (data.menus.lottery(0, 0).minimum, data.skipped_rows) == (-5, 1)
        else:
            assert kind == "experiment"
            Path("own.yaml").write_text(body)
            assert "evaluators:" in cli("experiment=own.yaml", "--cfg", "job")
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', text):
        path = page.parent / target if target else page
        assert path.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_references_are_complete():
    def missing(page, names):
        text = (ROOT / "docs" / page).read_text("utf-8")
        return [name for name in names if not re.search(rf"\b{name}\b", text)]

    assert not missing("api.md", rrm.__all__)
    assert not missing("configuration.md", [*Config.__annotations__, *rrm.Protocol().settings])
    assert not missing("tables.md", rrm.component("dataset", "table").settings)
    assert not missing(
        "model.md", [name for kind in ("rule", "gate", "feature set") for name in registry().entries[kind]]
    )
    assert not missing("../README.md", [page.name for page in PAGES[1:]])
