"""The wheel and a stranger's package, installed outside the checkout."""

import os
import re
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import rrm
from tests.support import ROOT, TINY, metrics, run

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.mark.system
def test_the_wheel_runs_from_any_folder():
    run("wheel", *OFFLINE, "--wheel-dir", "dist", ROOT, command=PIP)
    (wheel,) = Path("dist").glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert wheel.name.startswith(f"rrm-{rrm.__version__}-")
    assert (
        "Requires-Dist: rrm"
        not in zipfile.ZipFile(wheel).read(names[-1].replace("RECORD", "METADATA")).decode()
    )
    tops = {name.partition("/")[0] for name in names if ".dist-info" not in name}
    assert tops == {"rrm", *(path.name for path in (ROOT / "plugins").glob("rrm_*"))}
    assert all(f"{top}/py.typed" in names for top in tops)
    run("install", *OFFLINE, "--target", "site", wheel, command=PIP)
    environment = os.environ | {"PYTHONPATH": str(Path("site").absolute())}
    where = "import rrm, rrm_gates; rrm.load_model('choices13k'); print(rrm.__file__, rrm_gates.__file__)"
    assert run("-c", where, command=[sys.executable], env=environment).count("/site/") == 2
    run(
        *TINY,
        "model.rule_gating.optimizer=auto",
        "model.rule_gating.ridge=0.01",
        "output_dir=out",
        env=environment,
    )
    assert metrics()["data/menus"] == 120


@pytest.mark.system
def test_the_example_plugin_installs_and_runs():
    shutil.copytree(ROOT / "examples/rrm_example", "source")
    (printed,) = re.findall(r"```toml.*?\n(.*?)```", (ROOT / "docs/plugins.md").read_text("utf-8"), re.DOTALL)
    Path("source/pyproject.toml").write_text(printed)
    run("install", *OFFLINE, "--target", "site", "./source", command=PIP)
    environment = os.environ | {"PYTHONPATH": str(Path("site").absolute())}
    assert run("list", env=environment).count(" rrm-example ") == 8
    settings = [
        "dataset.menus=90",
        "gate.indices=1",
        "rule_settings.Aspiration.target=20",
        "feature_set.stakes.power=1",
    ]
    settings += ["model.best_mean.least_share=0.99", "evaluator.hit_rate.title=Hits"]
    assert "== Hits ==" in run(
        "experiment=example_study", *settings, "workers=1", "output_dir=out", env=environment
    )
    found = metrics()
    assert found["data/menus"] == 90
    assert found["cv/rule_gating/mse"] < found["cv/best_mean/mse"]
    assert found["hit_rate/rule_gating/share"] > 0.8
    assert '"target": 20.0' in Path("out/model.json").read_text()
    assert "1 passed" in run(
        "-m", "pytest", "-q", "source/test_example.py", command=[sys.executable], env=environment
    )


def test_nothing_asks_an_index_for_our_name():
    """On PyPI it is a stranger's."""
    for folder in (ROOT, ROOT / "examples/rrm_example"):
        project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        extras = project.get("optional-dependencies", {})
        asked = [*project["dependencies"], *(each for extra in extras.values() for each in extra)]
        assert not [each for each in asked if each.lower().startswith("rrm")]
        assert all(set(extra) <= set(extras["dev"]) for extra in extras.values())
    sources = [path for top in ("rrm", "plugins", "examples") for path in (ROOT / top).rglob("*.py")]
    for path in (*sources, *ROOT.glob("docs/*.md"), ROOT / "Makefile"):
        assert not re.search(r"pip install (-\S+ )*['\"]?rrm", path.read_text("utf-8")), path
