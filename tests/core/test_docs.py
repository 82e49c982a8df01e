"""The manual: its examples run, and give the output that it shows. `make docs-output` rewrites that."""

import os
import re
from pathlib import Path

import pytest
import yaml
from matplotlib.figure import Figure

import rrm
from rrm._cli.schema import Config
from rrm._plugins.registry import registry
from tests.manual import agreement
from tests.manual.examples import Reader
from tests.manual.pages import PAGES, Example, parts
from tests.support import ROOT

STORED_FITS = os.environ.get("RRM_CACHE_DIR")
WHOLE_STUDIES = ("sweeps.md", "rules.md", "lab.md", "groups.md", "people.md", "plan.md")


def is_slow(page):
    return any(isinstance(part, Example) and part.kind == "slow" for part in parts(page.read_text("utf-8")))


def cases():
    for page in PAGES:
        yield pytest.param(page, id=page.name, marks=[pytest.mark.system] * (page.name in WHOLE_STUDIES))


@pytest.mark.parametrize("page", list(cases()))
def test_the_examples_give_what_is_shown(page, cli):
    Reader(page, cli, patient=False).follow()


@pytest.fixture(scope="module")
def shared_fits(tmp_path_factory):
    """Several pages show the same long run."""
    return STORED_FITS or str(tmp_path_factory.mktemp("fits"))


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(is_slow, PAGES)), ids=lambda page: page.name)
def test_the_slow_examples_give_what_is_shown(page, cli, real_data, shared_fits, monkeypatch):
    monkeypatch.setenv("RRM_CACHE_DIR", shared_fits)
    Reader(page, cli, patient=True).follow()


def test_stale_output_fails_and_is_rewritten(cli, monkeypatch):
    page, text = (
        Path("page.md"),
        "```python\nprint('a\\nb 0.25\\nc')\n```\n\n<!-- shown: output from=b lines=1 -->\n\n",
    )
    page.write_text(f"{text}```text\nb 0.31\n```\n")
    monkeypatch.delenv("RRM_REWRITE_DOCS", raising=False)
    with pytest.raises(AssertionError, match="no longer shows"):
        Reader(page, cli, patient=False).follow()
    Path("examples").unlink()
    monkeypatch.setenv("RRM_REWRITE_DOCS", "1")
    Reader(page, cli, patient=False).follow()
    assert page.read_text() == f"{text}```text\nb 0.25\n```\n"


@pytest.mark.parametrize(
    ("fresh", "as_computed", "as_sampled"),
    [
        ("Of 30 subjects, Mean has 0.451 (0.40 to 0.50).", True, True),
        ("Of 30 subjects, Mean has 0.462 (0.42 to 0.51).", False, True),
        ("Of 31 subjects, Mean has 0.450 (0.40 to 0.50).", False, True),
        ("Of 30 subjects, Mean has 0.250 (0.20 to 0.30).", False, False),
        ("Of 30 people, expected value has 0.450 (0.40 to 0.50).", False, False),
    ],
)
def test_what_counts_as_the_same_output(fresh, as_computed, as_sampled):
    shown = "Of 30 subjects, Mean has 0.450\n(0.40 to 0.50)."
    assert agreement.texts_agree(shown, fresh) == as_computed
    assert agreement.samples_agree(shown, fresh) == as_sampled


def test_what_counts_as_the_same_figure():
    for name, bars in {"shown": [5, 3, 1], "near": [5, 3.05, 1], "other": [1, 3, 5]}.items():
        figure = Figure()
        figure.subplots().barh(range(3), bars)
        figure.savefig(f"{name}.png")
    assert agreement.pictures_agree("shown.png", "near.png")
    assert not agreement.pictures_agree("shown.png", "other.png")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_references_are_complete():
    def missing(page, names):
        text = (ROOT / "docs" / page).read_text("utf-8")
        return [name for name in names if not re.search(rf"\b{re.escape(name)}(?!\w)", text)]

    entries, rules = registry().entries, rrm.components("rule")
    assert not missing("api.md", rrm.__all__)
    assert not missing("configuration.md", [*Config.__annotations__, *rrm.Protocol().settings])
    assert not missing("mappings.md", rrm.component("dataset", "table").settings)
    assert not missing("model.md", [*entries["gate"], *entries["feature set"]])
    assert not missing(
        "catalogue.md", [*entries["rule"], *entries["library"], *(each.label for each in rules)]
    )
    assert not missing("../README.md", [page.name for page in PAGES[1:]])
    assert not missing("index.md", [page.name for page in PAGES[1:] if page.name != "index.md"])


def test_the_citation_is_of_this_release():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == rrm.__version__
