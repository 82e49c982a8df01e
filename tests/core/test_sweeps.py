import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import rrm
from tests.support import ROOT, RRM, TINY, free_port, logged_runs, metrics, run, wait_until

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


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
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
