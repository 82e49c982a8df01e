import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm._tracking.store import open_client
from tests.support import ROOT, TINY, free_port, logged_runs, metrics, run

LOSS = [f"plugins={ROOT / 'examples/loss.py'}", "rules=[paper,LOSS]"]


def test_a_run_is_logged_whole(cli):
    rows = [f"{k + 9},0.5,0,5,{'ab'[k % 2]}" for k in range(12)]
    Path("d(1).csv").write_text("\n".join(["a_x1,a_p1,a_x2,b_x1,choice", *rows]))
    cli(*TINY[1:], "dataset=table", "dataset.path=d(1).csv", "output_dir=out")
    logged, client = logged_runs()[0], open_client()
    assert logged.info.status == "FINISHED"
    assert {k: v for k, v in logged.data.metrics.items() if not k.startswith("splits/")} == metrics()
    history = client.get_metric_history(logged.info.run_id, "splits/cv/rule_gating/mse")
    assert sorted(point.step for point in history) == [0, 1]
    assert np.mean([point.value for point in history]) == pytest.approx(metrics()["cv/rule_gating/mse"])
    assert (logged.data.params["protocol.splits"], logged.data.params["gate.name"]) == ("2", "affine")
    assert logged.data.tags["version.numpy"] == np.__version__
    assert (
        logged.data.tags["sha256.d_1_.csv"] == rrm.load_dataset("table", path="d(1).csv").sources["d(1).csv"]
    )
    assert {"report.html", "tables", "model"} <= {
        each.path for each in client.list_artifacts(logged.info.run_id)
    }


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
