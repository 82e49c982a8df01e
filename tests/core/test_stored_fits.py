"""A fit is never served, or run by a worker, after the code that decides it has changed.

The models here learn one number that the test set, so the right answer is always known.
"""

import base64
import dataclasses
import functools
import hashlib
import importlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import rrm
from rrm._engine import engine, origins
from rrm._engine.keys import fingerprint
from rrm._engine.runs import one_run
from tests.support import ROOT, TINY, free_port, run

MODEL = """
import dataclasses, functools, os, typing
import numpy as np
import rrm
{head}

@dataclasses.dataclass(frozen=True, kw_only=True)
class Share(rrm.Model):
    name: str = "share"
    setting: typing.Any = None
    {body}

    def encode(self, menus):
        return {{}}

    def train(self, inputs, task):
        return {{"p": np.array({value}), "pid": np.array(os.getpid()), "draw": np.array([*os.urandom(8)])}}

    def forward(self, parameters, inputs, rows):
        return np.tile([parameters["p"], 1 - parameters["p"]], (len(rows), 1))

    def seconds(self, menus):
        return 100
"""
DATA = rrm.ChoiceData.from_rates(rrm.Menus.from_lotteries([[{0: 0.5, 9: 0.5}, {4: 1}]]), [[0.5, 0.5]])


def model_source(value="0.5", head="", body=""):
    return MODEL.format(value=value, head=head, body=body)


def fits(model, study=None, workers=1):
    study = study or rrm.Study(DATA, workers=workers)
    return [fit.parameters for fit in study.fit([rrm.FitRequest(model, DATA, seed=seed) for seed in (0, 1)])]


def learned(model, study=None, workers=1):
    (value,) = {float(each["p"]) for each in fits(model, study, workers)}
    return value


def stored():
    return list(rrm.cache_dir().glob("fits/*/*"))


def draw(model, study=None):
    """The same only for the very same fit."""
    return fits(model, study)[0]["draw"].tolist()


class Site:
    """A folder on the path, with files and installed packages, and a stand-in for restarting Python."""

    def __init__(self, folder, monkeypatch):
        self.folder, self._patch = folder, monkeypatch

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text)
            os.utime(self.folder / name, (time.time(),) * 2)  # the file system's own clock is coarser
        importlib.invalidate_caches()

    def install(self, name, files, requires=(), editable=False):
        info = f"{name}-1.0.dist-info"
        needs = "".join(f"Requires-Dist: {each}\n" for each in ("rrm", "numpy>=2", *requires))
        listed = {f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n{needs}"}
        listed |= {f"{info}/direct_url.json": '{"dir_info": {"editable": true}}'} if editable else files
        sums = {path: hashlib.sha256(text.encode()).digest() for path, text in listed.items()}
        lines = [f"{path},sha256={base64.urlsafe_b64encode(s).decode()[:-1]},1\n" for path, s in sums.items()]
        self.write(files | listed | {f"{info}/RECORD": "".join(lines) + f"{info}/RECORD,,\n"})

    def restart(self):
        for name, module in list(sys.modules.items()):
            places = [vars(module).get("__file__") or "", *(vars(module).get("__path__") or ())]
            if name.startswith(("mine", "settings", "dep")) and str(self.folder) in str(places):
                del sys.modules[name]
        for each in vars(origins).values():
            getattr(each, "cache_clear", int)()
        self._patch.setattr(origins, "_IMPORTED_AT", time.time())
        self._patch.setattr(engine, "_already_said", set())

    def model(self, module="mine", **settings):
        """As a new process would find it."""
        self.restart()
        return importlib.import_module(module).Share(**settings)


@pytest.fixture
def site(tmp_path, monkeypatch):
    (folder := tmp_path / "code").mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # it would hide an edit within the same second
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    made = Site(folder, monkeypatch)
    made.restart()
    yield made
    made.restart()


def cell(source, namespace=None):
    namespace = {"__name__": "__main__"} if namespace is None else namespace
    exec(source, namespace)
    return namespace


SETTINGS = """
import dataclasses
@dataclasses.dataclass(frozen=True)
class Half:
    x: float
    def __call__(self): return self.x / 2
@dataclasses.dataclass(frozen=True)
class Third:
    x: float
    def __call__(self): return self.x / 3
def scaled(x, by): return lambda: x / by
low, high = lambda: 0.1, lambda: 0.9
"""


@pytest.mark.parametrize("installed", [False, True])
def test_settings_that_differ_only_in_their_code_do_not_share_a_fit(site, installed):
    files = {"mine.py": model_source("self.setting()", SETTINGS)}
    site.install("mine", files) if installed else site.write(files)
    share, mine = type(site.model()), sys.modules["mine"]
    made = [type("Made", (), {"__call__": lambda _, x=x: x})() for x in (0.7, 0.8)]
    settings = [mine.Half(0.6), mine.Third(0.6), mine.scaled(1, 2), mine.scaled(1, 4), mine.low, mine.high]
    settings += [*made, functools.partial(min, 0.35, 1), functools.partial(min, 0.45, 1)]
    with one_run():
        assert [learned(share(setting=each)) for each in settings] == [each() for each in settings]


USES = {
    "name": ("FACTOR", "from settings import FACTOR"),
    "in a method": ("value()", "def value():\n    from settings import FACTOR\n    return FACTOR"),
    "cached": ("factor()", "from settings import factor"),
    "no __init__": ("inner.FACTOR", "from settings_folder import inner"),
}


def settings_files(factor):
    text = f"import functools\nFACTOR = {factor}\n@functools.cache\ndef factor():\n    return FACTOR\n"
    return {"settings.py": text, "settings_folder/inner.py": text}


@pytest.mark.parametrize("installed", [False, True])
@pytest.mark.parametrize("use", USES)
def test_an_edit_to_a_module_that_the_model_uses_is_noticed(site, use, installed):
    files = {"mine.py": model_source(*USES[use])}
    site.install("mine", files) if installed else site.write(files)
    for factor in (0.2, 0.3):
        site.write(settings_files(factor))
        assert learned(site.model()) == factor
    assert not stored()


def test_a_notebooks_code_is_reused_within_a_run_only_and_that_is_said_once(site, caplog):
    notebook = cell(model_source("FACTOR", "FACTOR = 0.2"))
    model, study = notebook["Share"](), rrm.Study(DATA, workers=1)
    with one_run():
        assert draw(model, study) == draw(model)
    assert learned(model, study) == 0.2
    cell("FACTOR = 0.3", notebook)
    assert learned(model, study) == 0.3
    assert learned(cell(model_source("0.4"), notebook)["Share"](), study) == 0.4
    assert caplog.text.count("reused within this run only") == 1
    assert not stored()


def test_a_command_is_one_run(cli):
    Path("gate.py").write_text("import rrm\nclass Mine(rrm.LinearGate): pass\ngate = Mine(name='mine')")

    class Again(rrm.Evaluator):
        def evaluate(self, study):
            return rrm.Result("Again", metrics={"again": study.cross_validate(study.models[0]).mse.mean()})

    rrm.register(Again(name="again"))
    for _ in range(2):
        printed = cli(*TINY, "plugins=gate.py", "gate=mine", "evaluators=[cv,again]")
        assert "2 fits run and 0 reused" in printed


def test_a_study_forgets_verdicts_between_two_calls(small):
    notebook = cell("import rrm\nmine = rrm.rule('M', vectorised=True)(lambda a, b: S * (a.mean - b.mean))")
    model = rrm.RandomRuleModel(rules=[notebook["mine"], "attention"], gate="constant", ridge=0.1)
    study = rrm.Study(small, [model], workers=1)
    for notebook["S"] in (1, -1):
        assert study.fit_all(model).train_mse == rrm.Study(small).fit_all(model).train_mse


def test_an_installed_model_is_not_stored_so_no_change_to_a_dependency_is_missed(site, caplog):
    package = {"mine/__init__.py": model_source("dep.value()", "import dep"), "mine/extra.py": ""}
    site.install("mine", package, ["dep", 'absent; extra == "more"', 'other; sys_platform == "none"'])
    site.install("dep", {"dep.py": "def value():\n    import dep2\n    return dep2.X"}, ["dep2"])
    site.install("dep2", {"dep2.py": "X = 0.2"})
    assert draw(site.model()) != draw(site.model())
    site.install("dep2", {"dep2.py": "X = 0.3"})  # rebuilt under the same version
    assert learned(site.model()) == 0.3

    for factor in (0.4, 0.5):
        site.write({"dep2.py": f"X = {factor}"})
        assert learned(site.model()) == factor
    for factor in (0.6, 0.7):
        site.install("dep2", {"dep2.py": f"X = {factor}"}, editable=True)
        assert learned(site.model()) == factor
    assert "Share is not part of rrm and has no code_version" in caplog.text
    assert not stored()


def test_an_upgrade_under_a_running_process_stores_nothing_under_the_new_key(site):
    site.install("mine", {"mine.py": model_source("dep.X", "import dep")})
    site.install("dep", {"dep.py": "X = 0.2"})
    old = site.model()
    site.install("dep", {"dep.py": "X = 0.3"})
    assert learned(old) == 0.2
    assert not stored()
    assert learned(site.model()) == 0.3


def test_an_installed_model_with_a_global_or_a_function_from_outside(site):
    site.install(
        "mine", {"mine.py": model_source("(self.setting or float)(KNOBS['p'])", "KNOBS = {'p': 0.2}")}
    )
    model = site.model()
    assert learned(model) == 0.2
    sys.modules["mine"].KNOBS["p"] = 0.3
    assert learned(model) == 0.3
    for factor in (0.4, 0.5):
        site.write({"settings.py": f"import functools\n@functools.cache\ndef f(_): return {factor}"})
        model = site.model()
        assert learned(dataclasses.replace(model, setting=importlib.import_module("settings").f)) == factor


def test_a_declared_version_keeps_fits_but_not_those_of_a_subclass(site):
    def written(version, value):
        site.write({"mine.py": model_source(value, body=f"code_version = {version}")})
        return site.model()

    first = draw(written(1, "0.2"))
    assert draw(written(1, "0.2")) == first
    assert draw(written(2, "0.2")) != first
    assert learned(written(2, "0.3")) == 0.3  # forgotten, but plain to see
    site.write({"mine_too.py": "import mine\nclass Share(mine.Share): pass"})
    assert draw(site.model("mine_too")) != draw(site.model("mine_too"))
    assert {"rrm_gates", "rrm_benchmarks"} < {each.name for each in fingerprint(site.model(), {}).sources}


def test_a_declared_version_covers_its_bases_but_no_function_among_its_settings(site):
    child = "import mine\nclass Share(mine.Share):\n    code_version = 1"
    for value in (0.2, 0.3):
        site.write(
            {"mine.py": model_source(f"self.setting() if self.setting else {value}"), "mine_too.py": child}
        )
        assert learned(site.model("mine_too")) == value
        assert draw(site.model("mine_too")) == draw(site.model("mine_too"))
    before, notebook = stored(), cell("def setting(): return FACTOR")
    for notebook["FACTOR"] in (0.4, 0.5):
        assert learned(site.model("mine_too", setting=notebook["setting"])) == notebook["FACTOR"]
    assert stored() == before


SUBCLASS = """
import numpy as np, rrm
class Share(rrm.RandomRuleModel):
    code_version = 1
    def train(self, inputs, task):
        return super().train(inputs, task) | {"p": np.array(len(self.rules[0].family))}
"""


def test_a_subclass_of_a_built_in_may_use_settings_that_the_built_in_does_not(site):
    site.install("mine", {"mine.py": SUBCLASS})
    for family in ("ab", "abc"):
        rule = dataclasses.replace(rrm.component("rule", "MMn"), family=family)
        model = site.model(rules=[rule, "attention"], optimizer="levenberg_marquardt", ridge=1.0)
        assert learned(model) == len(family)
    assert len(stored()) == 4


GATE = """
import dataclasses, typing, rrm
@dataclasses.dataclass(frozen=True, kw_only=True)
class Share(rrm.LinearGate):
    name: str = "share"
    by: typing.Any = None
    def expand(self, features):
        named = isinstance(self.by, str)
        return features * (rrm.component("gate", self.by).expand(1) if named else self.by(1, 1))
"""


@pytest.mark.parametrize("version", ["", "    code_version = 1"])
@pytest.mark.parametrize("by_name", [False, True])
def test_a_rule_or_gate_that_an_installed_gate_calls_counts_as_code(site, small, by_name, version):
    site.install("mine", {"mine.py": GATE + version})
    spreads = []
    for factor in (1, 0):
        notebook = cell(f"import rrm\nclass Inner(rrm.LinearGate):\n def expand(self, _): return {factor}")
        rrm.register(notebook["Inner"](name="inner"))
        gate = site.model(by="inner" if by_name else rrm.rule("By")(lambda *_, factor=factor: factor))
        model = rrm.RandomRuleModel(rules="attention", gate=gate, ridge=1e-3)
        spreads.append(np.ptp(model.fit(small, workers=1).predict(small)[:, 0]))
    assert spreads[0] > 0.1 > 1e-9 > spreads[1]


def test_a_replaced_method_of_a_built_in_is_neither_served_nor_stored(site, monkeypatch):
    model = rrm.component("model", "constant")
    before, train = fits(model)[0], type(model).train
    monkeypatch.setattr(type(model), "train", lambda *given: train(*given) | {"p": np.array(0.3)})
    assert learned(model) == 0.3
    monkeypatch.setattr(type(model), "train", train)
    assert fits(model)[0].keys() == before.keys()


@pytest.mark.system
def test_workers_never_run_other_code_than_the_caller(site, caplog):
    def learned_by_workers(model):
        found = fits(model, workers=2)
        return {(float(each["p"]), each["pid"] != os.getpid()) for each in found}

    site.write({"mine.py": model_source(*USES["in a method"])} | settings_files(0.2))
    model = site.model()
    assert learned_by_workers(model) == {(0.2, True)}
    site.write(settings_files(0.3))
    settings = importlib.reload(importlib.import_module("settings"))
    assert learned_by_workers(model) == {(0.3, True)}
    settings.FACTOR = 0.4  # no worker can import this
    assert learned_by_workers(model) == {(0.4, False)}
    assert "another FACTOR in module settings" in caplog.text


@pytest.mark.system
def test_workers_never_run_another_version_of_an_installed_dependency(site, monkeypatch, caplog):
    monkeypatch.syspath_prepend(site.folder / "site-packages")
    site.write({"mine.py": model_source("dep.X", "import dep"), "site-packages/dep.py": "X = 0.2"})
    model = site.model()
    assert {each["pid"] != os.getpid() for each in fits(model, workers=2)} == {True}
    site.write({"site-packages/dep.py": "X = 0.3"})  # upgraded, while this process keeps the old one
    assert learned(model, workers=2) == 0.2
    assert "another version of module dep" in caplog.text


def test_a_users_rules_and_features_stay_stored_and_stay_at_home(small, monkeypatch):
    notebook = cell(
        "import rrm, threading\nlock = threading.Lock()  # cannot be pickled\n"
        "mine = rrm.rule('Mine', vectorised=True)(lambda a, b: lock and a.mean - b.mean)\n"
        "class Means(rrm.FeatureSet):\n"
        "    def compute(self, menus): return lock and {'m': menus.map_options(lambda o: o.mean)[:, 0]}"
    )
    rules, features = ["paper", notebook["mine"]], notebook["Means"](name="means")
    model = rrm.RandomRuleModel(rules=rules, features=features, ridge=0.1)
    requests = [rrm.FitRequest(model, small, seed=seed) for seed in (0, 1)]
    monkeypatch.setattr(engine, "_WORTH_STARTING_WORKERS", 0)
    monkeypatch.setattr("rrm._engine.workers.run_job", None)  # only workers can fit
    first, again = engine.Engine(workers=2), engine.Engine(workers=1)
    first.run(requests, "")
    again.run(requests, "")
    assert (first.tally, again.tally) == ({"fitted": 2}, {"reused": 2})


@pytest.mark.system
def test_the_users_own_joblib_works_before_after_and_around_ours():
    script = """
import joblib, os, rrm
from tests.core.test_stored_fits import cell, fits, model_source
def theirs():
    return joblib.Parallel(2)(joblib.delayed(abs)(-k) for k in range(3)) == [0, 1, 2]
def ours():
    return all(each["pid"] != os.getpid() for each in fits(cell(model_source())["Share"](), workers=2))
print(theirs(), ours(), theirs(), *joblib.Parallel(2)([joblib.delayed(ours)()]))
"""
    paths = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
    printed = run("-c", script, command=[sys.executable], env=os.environ | {"PYTHONPATH": paths})
    assert "True True True True" in printed
    assert "Traceback" not in printed


@pytest.fixture
def cluster(site):
    """The address of a Dask scheduler with one worker, which can import from the site."""
    address, local = (
        f"tcp://127.0.0.1:{free_port()}",
        ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    paths = os.pathsep.join([str(site.folder), os.environ.get("PYTHONPATH", "")])
    options = {"stderr": subprocess.DEVNULL, "env": os.environ | {"PYTHONPATH": paths}}
    scheduler = ["distributed.cli.dask_scheduler", "--host", address]
    worker = ["distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny"]
    started = [
        subprocess.Popen([sys.executable, "-m", *each, *local], **options) for each in (scheduler, worker)
    ]
    yield address
    for process in started:
        process.kill()
        process.wait()


@pytest.mark.system
def test_dask_workers_with_other_code_are_refused(site, cluster):
    import distributed

    site.write({"mine.py": model_source(*USES["in a method"])} | settings_files(0.2))
    with distributed.Client(cluster, timeout=120, set_as_default=False) as client:
        study = rrm.Study(DATA, scheduler=cluster)
        assert learned(site.model(), study) == 0.2
        site.write(settings_files(0.3))
        with pytest.raises(rrm.FitError, match="another version of module settings"):
            learned(site.model(), study)
        site.write({"mine.py": model_source("0.4")} | settings_files(0.2))
        with pytest.raises(rrm.FitError, match="another Share, value in module mine"):
            learned(site.model(), study)
        client.run(exec, "import rrm._engine.origins as o; o._NO_FIT_RUNS = (); o._own.cache_clear()", {})
        with pytest.raises(rrm.FitError, match=r"another version of rrm\."):
            fits(rrm.component("model", "constant"), study)
        client.run(exec, "import rrm._engine.transport as t; del t.run_serialised", {})
        with pytest.raises(rrm.FitError, match="another version of rrm, or none"):
            fits(rrm.component("model", "constant"), study)


OWN = """
import pathlib, sys, rrm
from rrm._engine.engine import Engine
data = rrm.load_dataset("synthetic", menus=30)
for name in sys.argv[1:]:
    with pathlib.Path(name).open("a") as file:
        file.write("# edited\\n")
runner = Engine(workers=1)
models = rrm.RandomRuleModel(ridge=1), rrm.component("model", "constant")
runner.run([rrm.FitRequest(model, data) for model in models], "")
print("fitted", runner.tally["fitted"], "stored", runner.store.size().fits)
"""


@pytest.mark.system
def test_rrms_own_fits_last_until_code_that_they_can_run_is_edited():
    for package in (ROOT / "rrm", *ROOT.glob("plugins/rrm_*")):
        shutil.copytree(package, package.name)

    def after(*edited, while_loaded=()):
        for name in edited:
            Path(name).write_text(Path(name).read_text() + "# edited\n")
        return run("-c", OWN, *while_loaded, command=[sys.executable])

    assert "fitted 2 stored 2" in after()
    unrelated = ["rrm/_report", "rrm/_cli", "rrm/_tracking", "rrm_evaluators", "rrm_rules", "rrm_datasets"]
    assert "fitted 1 stored 3" in after(*(f"{each}/__init__.py" for each in [*unrelated, "rrm_benchmarks"]))
    assert "fitted 2 stored 3" in after(while_loaded=["rrm/_data/__init__.py"])
    assert "fitted 2 stored 5" in after()
