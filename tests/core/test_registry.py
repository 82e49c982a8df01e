import inspect
import re
import sys
from pathlib import Path

import pytest

import rrm
from rrm._plugins.hookspecs import KINDS, Hooks
from rrm._plugins.registry import registry
from tests.support import ROOT

RULE = 'import rrm\n@rrm.hookimpl\ndef rrm_rules():\n    return [rrm.rule("{}")(lambda a, b: 0)]\n'


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay a package out as pip would."""
    monkeypatch.syspath_prepend(tmp_path)

    def add(package, source, entry_point=None):
        (tmp_path / f"{package}.py").write_text(source)
        (info := tmp_path / f"{package}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[rrm]\n{entry_point or package} = {package}\n")
        monkeypatch.delitem(sys.modules, package, raising=False)
        monkeypatch.syspath_prepend(tmp_path)
        registry.cache_clear()

    return add


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "No module named 'no_such_module'"),
        ("raise SystemExit(3)", "SystemExit"),
        (RULE.format("a+b"), "MLflow"),
        (RULE.replace("rrm_rules", "rrm_rule").format("X"), "unknown hook"),
        ("import rrm\n@rrm.hookimpl\ndef rrm_rules():\n    return [len]", "no Rule"),
    ],
)
def test_a_broken_plugin_is_reported_and_the_rest_works(install, cli, source, cause):
    install("broken", source)
    install("sound", RULE.format("Sound"))
    printed = cli("list")
    assert re.search(f"package 'broken' did not load: .*{cause}", printed)
    assert re.search(r"Sound +sound\b", printed)
    assert re.search(r"MMn +rrm\b", printed)


def test_two_components_of_one_name_are_an_error_naming_both(install, cli):
    install("rival", RULE.format("SAL"))
    assert "rule 'SAL' comes from both 'rrm' and 'rival'" in cli(code=1)


def test_two_entry_points_of_one_name_are_an_error_naming_both(install, cli):
    install("usurper", RULE.format("New"), entry_point="rrm_rules")
    assert "'rrm' and 'usurper' both have an rrm entry point named 'rrm_rules'" in cli("list", code=1)


def test_a_single_file_needs_no_hook_and_its_faults_are_errors():
    rrm.register(ROOT / "examples/loss.py")
    assert rrm.verdicts([[{-1: 0.5, 9: 0.5}, {1: 1}]], "LOSS")["LOSS"].tolist() == [1]
    for source, message in (("x = 1", "no component"), ("\n1 / 0", "line 2"), (RULE.format("MAP"), "both")):
        Path("bad.py").write_text(source)
        with pytest.raises(rrm.PluginError, match=message):
            rrm.register("bad.py")


def test_settings_are_typed():
    with pytest.raises(rrm.ConfigError, match="Did you mean 'menus'"):
        rrm.load_dataset("synthetic", menu=5)
    with pytest.raises(rrm.ConfigError, match=r"'menus' of dataset 'synthetic' cannot be 'many'.*integer"):
        rrm.load_dataset("synthetic", menus="many")


def test_every_hook_is_used_by_a_built_in_or_the_example_and_documented():
    hooks = {name for name, _ in inspect.getmembers(Hooks, inspect.isfunction)}
    assert hooks == {hook for hook, _ in KINDS.values()}
    users = "".join(
        path.read_text()
        for path in [*ROOT.glob("plugins/*/__init__.py"), *ROOT.glob("examples/*/*/__init__.py")]
    )
    for hook in hooks:
        assert f"def {hook}()" in users
        assert f"`{hook}()`" in (ROOT / "docs/plugins.md").read_text()
