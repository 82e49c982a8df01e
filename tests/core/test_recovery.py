"""Real processes, interrupted and starved."""

import contextlib
import ctypes
import os
import re
import resource
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import rrm
from tests.support import RRM, TINY, logged_runs, metrics, run, wait_until

pytestmark = pytest.mark.system
FITS = 48
LONG = [
    *TINY,
    "dataset.menus=6000",
    f"protocol.splits={FITS}",
    "evaluators=cv",
    "model.rule_gating.steps=600",
    "workers=2",
]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's process limits")


@pytest.fixture(scope="module")
def undisturbed():
    """The same study in one process, computed when first asked for."""
    found = {}

    def get():
        if not found:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("RRM_CACHE_DIR", "undisturbed")
                model, protocol = (
                    rrm.component("model", "rule_gating", steps=600),
                    rrm.Protocol(splits=FITS, learning_rates=0.01),
                )
                study = rrm.Study(rrm.load_dataset("synthetic", menus=6000), [model], protocol, workers=1)
                study.evaluate("cv")
                found.update(study.metrics)
        return found

    return get


def stored():
    return len(list(rrm.cache_dir().glob("fits/*/*.fit")))


@contextlib.contextmanager
def running(*arguments, until=stored):
    """A run that has stored its first fits, and its child processes."""
    before = until()
    job = subprocess.Popen(
        [*RRM, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A suite that is started in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: until() > before or job.poll() is not None)
        yield job, psutil.Process(job.pid).children(recursive=True)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(job.pid, signal.SIGKILL)
        job.communicate()


def gone(processes):
    def alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(alive, processes))


def test_a_run_killed_at_any_point_carries_on(undisturbed, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{Path('new.db').absolute()}")
    with running(*LONG, "output_dir=out", until=Path("new.db.partial").exists) as (job, _):
        job.kill()  # while the database is being made
    with running(*LONG, "output_dir=out") as (job, children):
        job.kill()
        assert len(children) >= 2
        wait_until(lambda: gone(children), 20)
    kept = stored()
    assert 0 < kept < FITS
    assert not Path("out/metrics.json").exists()
    assert f"{FITS - kept} fits run and {kept} reused" in run(*LONG, "output_dir=out")
    assert metrics() == undisturbed()
    assert logged_runs()[0].info.status == "FINISHED"


@pytest.mark.parametrize(
    "sweep",
    [[], ["-m", "seed=0,1", "hydra/launcher=joblib", "workers=1", "protocol.splits=200"]],
    ids=["run", "sweep"],
)
def test_ctrl_c_leaves_no_worker_and_marks_the_run(sweep):
    with running(*LONG, *sweep) as (job, children):
        os.killpg(job.pid, signal.SIGINT)
        assert job.wait(30) == 130
        wait_until(lambda: gone(children), 20)
        assert "Traceback" not in job.stderr.read()
    assert logged_runs()[0].info.status == "KILLED"


@pytest.mark.slow
def test_the_run_that_compiles_the_loops_equals_later_runs(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("compiled").absolute()))
    script = """
import rrm
protocol = rrm.Protocol(splits=1, learning_rates=0.01)
study = rrm.Study(rrm.load_dataset("synthetic", menus=600), protocol=protocol, workers=1)
for name in ("rule_gating", "value_based"):
    print("error", study.cross_validate(rrm.component("model", name)).mse[0].hex())
"""
    errors = []
    for cache in ("first", "second"):
        monkeypatch.setenv("RRM_CACHE_DIR", cache)
        errors.append(re.findall(r"error (\S+)", run("-c", script, command=[sys.executable])))
    assert len(errors[0]) == 2
    assert errors[0] == errors[1]


def test_a_dead_worker_is_replaced(undisturbed):
    with running(*LONG, "output_dir=out") as (job, children):
        next(child for child in children if "LokyProcess" in " ".join(child.cmdline())).kill()
        assert "A worker process died" in job.communicate(timeout=200)[1]
        assert job.returncode == 0
    assert metrics() == undisturbed()


def test_a_worker_that_always_dies_is_a_clear_error(small, monkeypatch):
    class Fatal(rrm.component("model", "constant").__class__):
        def train(self, inputs, task):
            os._exit(1)

        def seconds(self, menus):
            return 100

    with pytest.raises(rrm.FitError, match="died 3 times"):
        rrm.Study(small, [Fatal()], rrm.Protocol(splits=2), workers=2).evaluate("cv")


def test_two_runs_share_a_cache_a_new_database_and_a_folder(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{Path('new.db').absolute()}")
    jobs = [subprocess.Popen([*RRM, *TINY, "output_dir=out"], stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [job.wait(200) for job in jobs] == [0, 0]
    assert metrics() == metrics("out/previous/1")
    assert [each.info.status for each in logged_runs()] == ["FINISHED"] * 2


@linux_only
def test_a_full_disk_leaves_the_earlier_result_whole(cli):
    cli(*TINY, "output_dir=out")
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    stored_before = stored()

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    # Bytecode that is cut short by the limit would be kept, and break later imports.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "MLFLOW_TRACKING_URI": "sqlite:///full.db"}
    printed = run(*TINY, "seed=5", "output_dir=out", code=1, preexec_fn=no_room, env=environment)
    assert "Fits cannot be stored" in printed
    assert "Results cannot be written to out" in printed
    assert "Traceback" not in printed
    assert {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()} == before
    assert len(list(rrm.cache_dir().glob("fits/*/*"))) == stored_before


@linux_only
def test_read_only_folders():
    def obey_permissions():
        ctypes.CDLL(None).prctl(24, 1)  # root gives up CAP_DAC_OVERRIDE

    (locked := Path("locked")).mkdir(0o555)
    assert "Results cannot be written" in run(
        *TINY, "output_dir=locked/out", code=1, preexec_fn=obey_permissions
    )
    environment = os.environ | {"RRM_CACHE_DIR": str(locked), "MLFLOW_TRACKING_URI": "sqlite:///locked/m.db"}
    printed = run(*TINY, "output_dir=out", preexec_fn=obey_permissions, env=environment)
    assert "Fits cannot be stored" in printed
    assert "MLflow could not log" in printed
    assert 0 < metrics()["cv/rule_gating/mse"] < 0.1
