import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import rrm
from rrm._plugins.registry import registry
from tests.support import ROOT, RRM, TINY, free_port, logged_runs, metrics, run, wait_until

pytestmark = pytest.mark.usefixtures("shared_pictures")
FRAGILE = """
import rrm
class Fragile(rrm.Evaluator):
    def evaluate(self, study):
        return rrm.Result("Fragile", metrics={"fragile/x": 1 / (study.seed % 2)})
fragile = Fragile(name="fragile")
"""


def sweep_runs():
    return logged_runs(f"tags.sweep = '{logged_runs()[0].data.tags['sweep']}'")


def test_a_sweep_is_a_run_a_job_and_a_table(cli):
    printed = cli(
        "-m", *TINY, "gate=affine,mirror", "rules=paper,[MMn,attention]", "evaluators=cv", "output_dir=out"
    )
    runs = sweep_runs()
    assert sorted(each.info.run_name for each in runs) == [
        f"gate={gate} rules={rules}"
        for gate in ("affine", "mirror")
        for rules in ("[MMn,attention]", "paper")
    ]
    assert len({(frozenset(each.data.metrics), frozenset(each.data.params)) for each in runs}) == 1
    table = pd.read_csv("out/sweep.csv")
    assert table["cv/rule_gating/mse"].tolist() == pytest.approx(
        [metrics(f"out/{k}")["cv/rule_gating/mse"] for k in range(4)]
    )
    assert table["cv/rule_gating/mse"].nunique() == 4
    assert "gate=mirror rules=paper" in printed.rpartition("Sweep ")[2]


def test_failed_jobs_are_marked_and_listed_while_the_others_finish(cli):
    Path("fragile.py").write_text(FRAGILE)
    printed = cli(
        "-m", *TINY, "plugins=fragile.py", "evaluators=fragile", "seed=0,1,2", "output_dir=out", code=1
    )
    assert "2 of 3 jobs failed" in printed
    assert "Job 0 (seed=0): Evaluator 'fragile' failed: ZeroDivisionError" in printed
    assert "Job 2 (seed=2)" in printed
    runs = {each.info.run_name: each for each in sweep_runs()}
    assert [runs[f"seed={k}"].info.status for k in range(3)] == ["FAILED", "FINISHED", "FAILED"]
    assert 'fragile.py", line' in runs["seed=0"].data.tags["traceback"]


BARE = ["evaluators=[]", "dataset.menus=20", "output_dir=out"]


def swept():
    return pd.read_csv("out/sweep.csv")["settings"].tolist()


def test_a_glob_sweeps_the_installed_names(cli):
    cli("-m", *BARE, "gate=glob(*)")
    assert swept() == [f"gate={name}" for name in sorted(registry().entries["gate"])]
    cli("-m", *BARE, "models=glob(neural_*,exclude=*cpt)")
    assert swept() == ["models=neural_eu", "models=neural_pt"]


def test_a_sweep_over_labels_with_a_folder_for_each(cli):
    rows = [f"9,0.5,0,5,a,{wave}" for wave in ("1_1", "11", "11", "é x", "é x", "é x")]
    Path("t.csv").write_text("\n".join(["a_x1,a_p1,a_x2,b_x1,choice,my wave", *rows]), "utf-8")
    table = ["dataset=table", "dataset.path=t.csv", "evaluators=[]"]
    printed = cli("-m", *table, "dataset.where.my wave=1_1,11,é x", "output_dir=out")
    assert [metrics(f"out/{k}")["data/trials"] for k in range(3)] == [1, 2, 3]
    assert "Job 0: dataset.where.my wave=1_1\n" in printed
    cli("-m", *table, "seed=range(3,5)", "output_dir=out_${seed}")
    assert sorted(path.parent.as_posix() for path in Path().glob("out_*/*/run.json")) == [
        "out_3/0",
        "out_4/1",
    ]
    cli("-m", *table, "seed=3,4", "output_dir=at_${now:%f}")
    assert len(list(Path().glob("at_*"))) == 1


def test_a_sweep_in_a_file_runs_each_job_once(cli):
    Path("own.yaml").write_text(
        "hydra:\n  mode: MULTIRUN\n  sweeper:\n    params:\n      seed: 1,2\n      gate: glob(mirr*)\n"
    )
    cli("experiment=own.yaml", *BARE)
    assert swept() == ["seed=1", "seed=2"]
    assert yaml.safe_load(Path("out/1/config.yaml").read_text())["gate"]["name"] == "mirror"


BOWL = """
import dataclasses, rrm
@dataclasses.dataclass(frozen=True, kw_only=True)
class Bowl(rrm.Evaluator):
    x: float = 0.0
    def evaluate(self, study):
        assert self.x < 9
        return rrm.Result("Bowl", metrics={"bowl/height": (self.x - 2) ** 2})
bowl = Bowl(name="bowl")
"""
SEARCH = ["-m", *BARE, "plugins=bowl.py", "evaluators=bowl", "minimise=bowl/height"]


def test_optuna_is_told_the_metric_and_repeats_its_search(cli):
    Path("bowl.py").write_text(BOWL)
    search = [*SEARCH, "evaluator.bowl.x=interval(0.0,5.0)", "hydra.sweeper.n_trials=3"]
    printed = cli(*search)
    tried = [float(each.removeprefix("evaluator.bowl.x=")) for each in swept()]
    assert len(set(tried)) == 3
    best = min(tried, key=lambda x: abs(x - 2))
    (verdict,) = Path("out").glob(".sweeps/*/optimization_results.yaml")  # Optuna's own
    assert yaml.safe_load(verdict.read_text())["best_value"] == pytest.approx((best - 2) ** 2)
    assert f"in job {tried.index(best)} (evaluator.bowl.x={best})" in printed
    cli(*search[:-1], "hydra.sweeper.n_trials=1")
    assert swept() == [f"evaluator.bowl.x={tried[0]}"]


def test_a_search_outlives_a_failed_trial_but_not_a_mistyped_metric(cli):
    Path("bowl.py").write_text(BOWL)
    grid = ["hydra/sweeper=optuna", "hydra/sweeper/sampler=grid", "hydra.sweeper.n_jobs=1"]
    printed = cli(*SEARCH, *grid, "evaluator.bowl.x=9,3,0.50", code=1)
    assert "1 of 3 jobs failed" in printed
    assert "Lowest bowl/height: 1, in job" in printed
    printed = cli(*SEARCH, "minimise=bowl/hight", "evaluator.bowl.x=interval(0.0,1.0)", code=1)
    assert "Did you mean 'bowl/height'" in printed
    assert len(swept()) <= 2


MORTAL = """
import os, pathlib, time, rrm
class Mortal(rrm.Evaluator):
    def evaluate(self, study):
        if study.seed == 0:
            os._exit(9)
        while not pathlib.Path("noticed").exists():
            time.sleep(0.05)
        return rrm.Result("Mortal", metrics={"mortal/seed": study.seed})
mortal = Mortal(name="mortal")
"""


@pytest.mark.system
def test_submitit_waits_for_the_other_jobs_when_one_dies(cli, monkeypatch):
    import submitit

    wait = submitit.Job.wait

    def notice(job):
        """The second job goes on only when the first is known to be dead."""
        wait(job)
        Path("noticed").touch()

    monkeypatch.setattr(submitit.Job, "wait", notice)
    monkeypatch.setattr(submitit.Job, "_results_timeout_s", 0)
    Path("mortal.py").write_text(MORTAL)
    printed = cli(
        "-m",
        *BARE,
        "plugins=mortal.py",
        "evaluators=mortal",
        "seed=0,1",
        "hydra/launcher=submitit_local",
        code=1,
    )
    assert "1 of 2 jobs failed" in printed
    assert "Job 0 (seed=0): Its process died" in printed
    table = pd.read_csv("out/sweep.csv")
    assert (table["status"].tolist(), table["mortal/seed"][1]) == (["failed", "finished"], 1)
    assert {each.info.run_name: each.info.status for each in sweep_runs()} == {
        "seed=0": "FAILED",
        "seed=1": "FINISHED",
    }


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
@pytest.mark.system
def test_launchers_on_a_new_database_equal_a_local_run(cli, monkeypatch, launcher):
    common = [*TINY[:-1], f"plugins={ROOT / 'examples/loss.py'}", "rules=[paper,LOSS]", "evaluators=cv"]
    cli(*common, "seed=2", "workers=1", "output_dir=local")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{Path('new.db').absolute()}")
    monkeypatch.setenv("RRM_CACHE_DIR", str(Path("other_cache").absolute()))
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    run("-m", *common, "seed=1,2", f"hydra/launcher={launcher}", "output_dir=out")
    assert metrics("out/1") == metrics("local")
    assert [each.info.status for each in logged_runs()] == ["FINISHED"] * 2
    assert yaml.safe_load(Path("out/0/config.yaml").read_text())["workers"] == 1


@pytest.mark.system
def test_dask_with_a_worker_killed_midway_equals_a_local_run(cli, monkeypatch):
    common = [
        *TINY,
        "protocol.splits=24",
        "dataset.menus=2000",
        "model.rule_gating.steps=3000",
        "evaluators=cv",
    ]
    common += [f"plugins={ROOT / 'examples/loss.py'}", "rules=[paper,LOSS]", "workers=8"]
    address, module = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = subprocess.Popen(
        [*module, "distributed.cli.dask_scheduler", "--host", address, *local], **quiet
    )
    worker = [
        *module,
        "distributed.cli.dask_worker",
        address,
        "--host",
        "127.0.0.1",
        "--nthreads",
        "1",
        "--no-nanny",
        *local,
    ]
    workers = [subprocess.Popen(worker, **quiet) for _ in range(2)]
    try:
        with Path("log").open("w") as log:
            job = subprocess.Popen(
                [*RRM, *common, f"scheduler={address}", "output_dir=dask"], stdout=log, stderr=log
            )
        wait_until(lambda: any(rrm.cache_dir().glob("fits/*/*.fit")) or job.poll() is not None)
        workers[0].kill()
        assert len(list(rrm.cache_dir().glob("fits/*/*.fit"))) < 24
        assert job.wait(200) == 0, Path("log").read_text()
    finally:
        for process in (scheduler, *workers):
            process.kill()
            process.wait()
    monkeypatch.setenv("RRM_CACHE_DIR", "other_cache")
    assert "24 fits run" in cli(*common[:-1], "output_dir=local")
    assert metrics("dask") == metrics("local")
