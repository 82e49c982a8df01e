"""What the MLflow UI is told to open on, and each run's data set. test_ui.py looks at it in a browser."""

import json
import shutil
from pathlib import Path
from urllib.parse import parse_qs

import pytest

from rrm._tracking import store, view
from tests.support import logged_runs

ROWS = [f"{k + 7771},0.5,0,5,{'ab'[k % 2]},person_{k % 3},{k % 2}" for k in range(12)]
TABLE = ["dataset=table", "dataset.path=t.csv", "evaluators=[]", "output_dir=out"]


@pytest.fixture
def client(own_database):
    return store.open_client()


def log(client, name, params, metrics, sweep=None, experiment="demo"):
    """A run as every release has logged it."""
    tags = {"sweep": sweep} if sweep else {}
    later = 1 + len(logged_runs())
    run = client.create_run(store.experiment_id(client, experiment), later, tags, name).info.run_id
    for key, value in params.items():
        client.log_param(run, key, value)
    for key, value in metrics.items():
        client.log_metric(run, key, value)


def opened(client):
    """For each address, the names of the runs that it lists, and its columns."""
    found = []
    for page in view.pages(client):
        route, query = page.partition("?")[0], parse_qs(page.partition("?")[2])
        experiments = json.loads(query["experiments"][0]) if "experiments" in query else route.split("/")[2:3]
        tags = client.get_experiment(experiments[0]).tags
        state = json.loads(tags[f"mlflow.sharedViewState.{query['viewStateShareKey'][0]}"])
        names = [run.info.run_name for run in client.search_runs(experiments, state["searchFilter"])]
        found.append((names, [column.split("`")[1] for column in state["selectedColumns"]]))
    return found


def test_the_latest_sweep_opens_with_what_it_varied_and_its_headlines(client):
    assert view.pages(client) == ["/experiments?workflowType=machine_learning"]
    log(client, "seed=1", {"seed": 1}, {"cv/cpt/mse": 0.3}, sweep="earlier")
    for number, gate in enumerate(["affine", "mirror"]):
        params = {"gate.name": gate, "gate.mirrored": number, "dataset.where.a_b_": number, "seed": 0}
        scores = {"cv/constant/mse": 0.5, "cv/rule_gating/mse": number, "cv/rule_gating/mse_sd": number}
        log(client, f"gate={gate} dataset.where.a(b)={number}", params, scores, sweep="later")
    log(client, "gate=broken dataset.where.a(b)=2", {}, {}, sweep="later")
    ((names, columns),) = opened(client)
    assert [name.split()[0] for name in names] == ["gate=broken", "gate=mirror", "gate=affine"]
    assert columns == ["cv/rule_gating/mse", "dataset.where.a_b_", "gate.name", "cv/constant/mse", "Dataset"]

    log(client, "lab", {}, {"compare/age/p": 0.2, "splits/cv/cpt/mse": 1}, experiment="lab")
    assert opened(client) == [(names, columns), (["lab"], ["compare/age/p", "Dataset"])]


def test_without_a_sweep_the_latest_run_opens_with_its_first_model_first(client):
    log(client, "fit", {}, {"cv/cpt/mse": 0.1}, experiment="fit")
    params = {"models": '["rule_gating", "constant"]', "seed": 3, "protocol.splits": 2}
    log(client, "demo seed=3", params, {"cv/constant/mse": 0.5, "cv/rule_gating/mse": 0.1})
    assert opened(client) == [(["demo seed=3"], ["cv/rule_gating/mse", "seed", "cv/constant/mse", "Dataset"])]


def test_a_search_over_experiments_opens_on_all_of_them_with_its_own_metric(client):
    for name in ("demo", "fit"):
        scores = {"bowl/height": 1, "cv/cpt/mse": len(name)}
        log(client, f"experiment={name}", {"minimise": "bowl/height"}, scores, sweep="s", experiment=name)
    names = ["experiment=fit", "experiment=demo"]
    assert opened(client) == [(names, ["bowl/height", "cv/cpt/mse", "Dataset"])]


def test_a_store_that_takes_no_view_still_opens_on_the_sweep(client, monkeypatch):
    log(client, "seed=1", {}, {}, sweep="s")
    monkeypatch.setattr(client, "set_experiment_tag", lambda *_: 1 / 0)
    (page,) = view.pages(client)
    assert parse_qs(page.partition("?")[2])["searchFilter"] == ["tags.sweep = 's'"]
    assert "viewStateShareKey" not in page


def logged_data():
    (used,) = logged_runs()[0].inputs.dataset_inputs
    return used.dataset


def test_the_data_is_the_runs_input_by_its_content_and_without_its_rows(cli, own_database):
    Path("t.csv").write_text("\n".join(["a_x1,a_p1,a_x2,b_x1,choice,subject,wave", *ROWS]))
    cli(*TABLE)
    whole = logged_data()
    assert (whole.name, json.loads(whole.profile)) == ("t.csv", {"menus": 12, "trials": 12, "subjects": 3})
    assert b"person_" not in own_database.read_bytes()
    assert "777" not in whole.source + whole.profile
    shutil.copy("t.csv", "copy.csv")
    cli(*TABLE, "dataset.path=copy.csv", "seed=4")
    assert (logged_data().name, logged_data().digest) == ("copy.csv", whole.digest)
    cli(*TABLE, "dataset.codes=[b,a]")
    assert logged_data().digest != whole.digest

    facts = json.loads(Path("out/run.json").read_text())
    del facts["data_digest"]  # as earlier releases wrote it
    Path("out/run.json").write_text(json.dumps(facts | {"simulated": True}))
    cli("log", "out")
    assert logged_data().name == "t.csv (simulated)"
