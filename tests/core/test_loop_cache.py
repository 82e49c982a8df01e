"""Cached machine code is never stale, and is not thrown away for nothing."""

import importlib
import pickle
import pkgutil
import sys
import tomllib
from pathlib import Path

import numba
import numpy as np
import pytest

import rrm
from rrm._fitting import loop_cache, numba_version
from tests.support import ROOT, run

FILES = {
    "edited_constants": "RATE = 2\nSHIFT = 0\nUNUSED = 0\n",
    "edited_records": "import collections\nPair = collections.namedtuple('Pair', 'a b')\n",
    "edited_helpers": (
        "from rrm.simd import inlined\nfrom edited_constants import RATE\n"
        "@inlined\ndef scaled(x):\n    return RATE * x\n"
    ),
    "edited_loop": (
        "from rrm.simd import exact\nimport edited_constants\nfrom edited_helpers import scaled\n"
        "@exact\ndef loop(pair):\n    return scaled(pair.a) + edited_constants.SHIFT\n"
    ),
}


@pytest.fixture
def anew(monkeypatch):
    """Edits the files and imports them afresh. Gives the loop's result, and whether it was cached."""
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in FILES.items():
        Path(f"{name}.py").write_text(text)

    def forget():
        for name in FILES:
            sys.modules.pop(name, None)

    def result(name=None, old="", new=""):
        if name:
            Path(f"{name}.py").write_text(Path(f"{name}.py").read_text().replace(old, new))
        forget()
        importlib.invalidate_caches()
        loop = importlib.import_module("edited_loop").loop
        return loop(importlib.import_module("edited_records").Pair(a=5, b=7)), bool(loop.stats.cache_hits)

    yield result
    forget()


def test_an_edit_in_any_file_is_seen_and_only_if_it_matters(anew):
    assert anew() == (10, False)
    assert anew() == (10, True)
    assert anew("edited_constants", "UNUSED = 0", "UNUSED = 1") == (10, True)
    assert anew("edited_constants", "RATE = 2", "RATE = 3") == (15, False)
    assert anew("edited_constants", "SHIFT = 0", "SHIFT = 1") == (16, False)
    assert anew("edited_helpers", "RATE * x", "RATE + x") == (9, False)
    assert anew("edited_records", "a b", "b a") == (9, False)


def test_code_from_before_a_constant_was_set_is_not_stored_under_its_new_value(anew):
    anew()
    anew("edited_constants", "RATE = 2", "RATE = 3")
    sys.modules["edited_helpers"].RATE = 4  # the helper is compiled already, with 3
    with pytest.raises(pickle.PicklingError, match="scaled has changed"):
        loop_cache.key_of(sys.modules["edited_loop"].loop, ())


@pytest.mark.system
def test_every_built_in_loop_has_a_key():
    packages = map(importlib.import_module, ("rrm._fitting", "rrm_benchmarks"))
    names = [each.name for p in packages for each in pkgutil.walk_packages(p.__path__, f"{p.__name__}.")]
    members = (each for name in names for each in vars(importlib.import_module(name)).values())
    loops = {each for each in members if isinstance(getattr(each, "_cache", None), loop_cache.LoopCache)}
    assert len({loop_cache.key_of(loop, ()) for loop in loops}) == len(loops) > 5


@pytest.mark.system
def test_a_key_is_the_same_in_another_process():
    from rrm._fitting import kernel

    name = next(name for name, each in vars(kernel).items() if hasattr(each, "py_func"))
    script = f"from rrm._fitting import kernel, loop_cache; print(loop_cache.key_of(kernel.{name}, ()))"
    there = run("-c", script, command=[sys.executable], cwd=ROOT)
    assert there.strip() == loop_cache.key_of(getattr(kernel, name), ())


def test_an_array_that_a_loop_closes_over_is_in_its_key():
    def key(values):
        return loop_cache.key_of(numba.njit(lambda: values[0]), ())

    assert key(np.zeros(2)) == key(np.zeros(2)) != key(np.ones(2))


def test_a_numba_past_the_declared_range_is_refused_with_the_way_out():
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    (declared,) = (each for each in requirements if each.startswith("numba"))
    for version in ("0.59.1", f"{declared.rpartition('<')[2]}.0rc1", "1.0.0"):
        with pytest.raises(rrm.RRMError, match=f"numba {version} is installed.*pip install '{declared}'"):
            numba_version.check(version)
