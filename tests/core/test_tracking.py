import contextlib
import os
import re
import shlex
import shutil
import socket
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm._report.output import write_files
from rrm._tracking import ui
from rrm._tracking.store import database, open_client
from tests.support import ROOT, TINY, free_port, logged_runs, metrics, run

pytestmark = pytest.mark.usefixtures("shared_pictures")
LOSS = [f"plugins={ROOT / 'examples/loss.py'}", "rules=[paper,LOSS]"]


def test_a_run_logs_its_own_results_though_another_took_the_folder(cli, monkeypatch):
    def overtaken(folder, files, keep):
        write_files(folder, files)
        write_files(folder, files | {"metrics.json": b'{"data/menus": 1}'})

    monkeypatch.setattr("rrm._cli.job.write_files", overtaken)
    cli(*TINY, "evaluators=[cv]", "output_dir=out")
    assert (metrics()["data/menus"], logged_runs()[0].data.metrics["data/menus"]) == (1, 120)


def test_a_run_is_logged_whole(cli):
    rows = [f"{k + 9},0.5,0,5,{'ab'[k % 2]}" for k in range(12)]
    Path("d(1).csv").write_text("\n".join(["a_x1,a_p1,a_x2,b_x1,choice", *rows]))
    cli(*TINY[1:], "dataset=table", "dataset.path=d(1).csv", "output_dir=out")
    logged, client = logged_runs()[0], open_client()
    assert logged.info.status == "FINISHED"
    assert {k: v for k, v in logged.data.metrics.items() if not k.startswith("splits/")} == metrics()
    assert next(iter(logged.data.metrics)) == "cv/rule_gating/mse"  # which MLflow's comparison opens on
    history = client.get_metric_history(logged.info.run_id, "splits/cv/rule_gating/mse")
    assert sorted(point.step for point in history) == [0, 1]
    assert np.mean([point.value for point in history]) == pytest.approx(metrics()["cv/rule_gating/mse"])
    assert (logged.data.params["protocol.splits"], logged.data.params["gate.name"]) == ("2", "affine")
    assert logged.data.tags["version.rrm"] == rrm.__version__
    assert logged.data.tags["version.numpy"] == np.__version__
    assert (
        logged.data.tags["sha256.d_1_.csv"] == rrm.load_dataset("table", path="d(1).csv").sources["d(1).csv"]
    )
    stored = Path(client.download_artifacts(logged.info.run_id, "", "."))
    for name in ("report.html", "tables/cv.csv", "figures/cv.png"):
        assert (stored / name).read_bytes() == Path("out", name).read_bytes()
    asked = (stored / "model/requirements.txt").read_text().splitlines()
    assert [line.partition("=")[0] for line in asked if line and line[0] != "#"] == ["mlflow"]
    for name in ("requirements.txt", "conda.yaml", "python_env.yaml"):
        assert "rrm" not in (stored / "model" / name).read_text()


@pytest.mark.system
def test_the_logged_model_predicts_in_another_process(cli):
    cli(*TINY, *LOSS, "output_dir=out")
    script = (
        "import mlflow, pandas as pd\n"
        f"model = mlflow.pyfunc.load_model('runs:/{logged_runs()[0].info.run_id}/model')\n"
        "menus = pd.DataFrame({'a_x1': [100, 7], 'a_p1': 0.5, 'a_x2': -1, 'b_x1': 45})\n"
        "model.predict(menus).to_csv('p.csv')"
    )
    run("-c", script, command=[sys.executable])
    expected = rrm.load_model("out/model.json").predict([[{x: 0.5, -1: 0.5}, {45: 1}] for x in (100, 7)])
    assert pd.read_csv("p.csv")[["p_a", "p_b"]].to_numpy() == pytest.approx(expected)


def test_results_survive_a_store_that_is_down_and_are_logged_later(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port()}")
        patch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
        assert "python -m rrm log out" in cli(*TINY, "seed=77", "output_dir=out")
        assert "could not log" in cli("log", "out", code=1)
    cli("log", "out")
    (logged,) = logged_runs("params.seed = '77'")
    assert logged.data.metrics["cv/rule_gating/mse"] == metrics()["cv/rule_gating/mse"]


def test_the_default_store_is_in_the_working_folder_whatever_its_name(cli, monkeypatch):
    (folder := Path("é 100%41 a=b?").absolute()).mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    assert "no runs yet" in cli("ui", code=1)
    assert "could not log" not in cli(*TINY)
    assert [each.info.status for each in logged_runs()] == ["FINISHED"]
    assert list(folder.parent.iterdir()) == [folder]
    assert len(list(folder.glob("mlartifacts/**/report.html"))) == 1
    assert os.environ["MLFLOW_DISABLE_TELEMETRY"] == "true"


@pytest.fixture
def own_store(cli, monkeypatch):
    """A working folder, first/, with a run in out/ and in its own database."""
    open_client()
    Path("first").mkdir()
    with contextlib.closing(sqlite3.connect("first/mlflow.db")) as copy, copy:
        with contextlib.closing(sqlite3.connect(database())) as shared:
            shared.backup(copy)  # quicker than making one
        copy.execute("UPDATE experiments SET name = 'other ' || experiment_id, lifecycle_stage = 'deleted'")
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    monkeypatch.chdir("first")
    cli(*TINY, "evaluators=responsibility", "output_dir=out")
    return Path.cwd()


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_old_and_new_runs_load_from_a_folder_that_was_moved(cli, monkeypatch, own_store, carry):
    import mlflow

    second = own_store.with_name("2nd é 100%41")
    monkeypatch.chdir(own_store.parent)
    carry(own_store, second)
    left = sorted(own_store.rglob("*"))
    monkeypatch.chdir(second)
    cli(*TINY, "evaluators=responsibility", "dataset.seed=5", "output_dir=new")
    assert sorted(own_store.rglob("*")) == left
    assert own_store.exists() == (carry is shutil.copytree)
    shutil.rmtree(own_store, ignore_errors=True)
    runs, menus = logged_runs(), pd.DataFrame({"a_x1": [100], "a_p1": 0.5, "a_x2": -1, "b_x1": 45})
    monkeypatch.setenv("MLFLOW_TRACKING_URI", open_client().tracking_uri)
    monkeypatch.chdir(second.parent)
    for logged, folder in zip(runs, ("new", "out"), strict=True):
        model = mlflow.pyfunc.load_model(f"runs:/{logged.info.run_id}/model")
        expected = rrm.load_model(second / folder / "model.json").predict([[{100: 0.5, -1: 0.5}, {45: 1}]])
        assert model.predict(menus).to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("gone", [False, True])
def test_a_database_that_moves_alone_keeps_its_artifacts_and_recreates_nothing(
    cli, monkeypatch, own_store, gone
):
    (second := own_store.with_name("second")).mkdir()
    for name in ("mlflow.db", "out"):
        shutil.move(name, second)
    monkeypatch.chdir(second)
    if gone:
        shutil.rmtree(own_store)
    cli("log", "out")
    new, old = (each.info.artifact_uri for each in logged_runs())
    assert old.startswith(own_store.as_uri())
    assert new.startswith((second if gone else own_store).as_uri())
    assert own_store.exists() != gone


def test_a_deleted_experiment_stays_deleted(cli, own_store):
    client = open_client()
    (old,) = logged_runs()
    client.delete_experiment(old.info.experiment_id)
    assert "its new runs go to 'demo.2'" in cli("log", "out")
    cli("log", "out")
    assert client.get_experiment(old.info.experiment_id).lifecycle_stage == "deleted"
    assert client.get_run(old.info.run_id).info.lifecycle_stage == "deleted"
    assert [client.get_experiment(each.info.experiment_id).name for each in logged_runs()] == ["demo.2"] * 2


def test_a_server_that_never_answers_is_asked_once_in_a_whole_sweep(cli, monkeypatch):
    open_client()
    assert os.environ["MLFLOW_HTTP_REQUEST_TIMEOUT"] == "10"
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{silent.getsockname()[1]}")
        printed = cli("-m", *TINY, "evaluators=[]", "seed=1,2", "output_dir=out")
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()
    assert printed.count("did not answer in 1 s") == 2
    assert metrics("out/1")["data/menus"] == 120


@pytest.mark.parametrize(
    ("revision", "advice"),
    [
        ("451aebb31d03", "older MLflow.*python -m mlflow db upgrade sqlite:///"),  # MLflow's first migration
        ("from_the_future", "newer MLflow.*pip install --upgrade mlflow"),
        (None, "cannot be read: file is not a database"),
    ],
)
def test_a_database_of_another_version_is_explained_and_left_alone(cli, monkeypatch, revision, advice):
    open_client()
    if revision:
        with contextlib.closing(sqlite3.connect("other.db")) as other, other:
            with contextlib.closing(sqlite3.connect(database())) as shared:
                shared.backup(other)
            other.execute("UPDATE alembic_version SET version_num = ?", (revision,))
    else:
        Path("other.db").write_text("my notes " * 99)
    before = Path("other.db").read_bytes()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///other.db")
    (line,) = cli("ui", code=1).splitlines()
    assert re.search(advice, line)
    assert re.search(advice, cli(*TINY, "evaluators=[]"))
    assert Path("other.db").read_bytes() == before


@pytest.fixture
def started(monkeypatch):
    """The command lines of the servers that `ui` would have become."""
    commands = []
    open_client()
    monkeypatch.setattr(os, "execv", lambda _, command: commands.append(shlex.join(command)))
    return commands


def test_the_ui_finds_a_free_port_unless_one_was_asked_for(cli, monkeypatch, started):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        usual = taken.getsockname()[1]
        monkeypatch.setattr(ui, "USUAL_PORT", usual)
        port = int(re.search(r"127.0.0.1:(\d+)", cli("ui", code=None))[1])
        assert port not in (0, usual)
        assert f"Port {usual} cannot be used" in cli("ui", "--port", usual, code=1)
    assert "Port 70000 cannot be used" in cli("ui", "--port", 70000, code=1)
    cli("ui", code=None)
    assert [re.search(r"--host 127.0.0.1 --port (\d+)", each)[1] for each in started] == [
        f"{port}",
        f"{usual}",
    ]


def test_on_windows_the_ui_waits_for_its_server(cli, monkeypatch, started):
    commands, port = [], free_port()
    monkeypatch.setattr(ui, "sys", type("sys", (), {"platform": "win32", "executable": "C:/my env/python"}))
    monkeypatch.setattr(subprocess, "call", lambda command: commands.append(command) or 3)
    cli("ui", "--port", port, code=3)
    assert [command[:4] for command in commands] == [["C:/my env/python", "-m", "mlflow", "server"]]
    assert not started
