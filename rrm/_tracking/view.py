"""What the MLflow UI opens on: which runs, and which columns.

The UI takes columns only from a shared view, which is JSON in a tag of the experiment.
"""

import json
import logging
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote, urlencode

import pandas as pd

from rrm._report.headline import headline_metrics
from rrm._tracking.runs import SWEEP_TAG, as_key

_log = logging.getLogger("rrm")
_MOST_SETTINGS, _MOST_METRICS = 4, 7
_MOST_RUNS = 100  # The columns are chosen from this many of the latest runs.
_NO_SETTINGS = ("output_dir", "workers", "scheduler")
_PINNED = ("attributes.`Run Name`", "runDateAndNestInfo")
_CLASSIC = {"workflowType": "machine_learning"}  # Without this, the UI opens its GenAI view.


def pages(client: Any) -> list[str]:
    """The UI's route to the latest sweep, then to the latest run if that is of no sweep."""
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]

    def latest(where: str, count: int, among: Sequence[str] = experiments) -> list[Any]:
        return list(client.search_runs(among, where, max_results=count, order_by=["start_time DESC"]))

    routes = []
    for swept in latest(f"tags.{SWEEP_TAG} LIKE '%'", 1):
        where = f"tags.{SWEEP_TAG} = '{swept.data.tags[SWEEP_TAG]}'"
        routes.append(_shared(client, "rrm-sweep", latest(where, _MOST_RUNS), where))
    for run in latest("", 1):
        if SWEEP_TAG not in run.data.tags:
            routes.append(_shared(client, "rrm-runs", latest("", _MOST_RUNS, [run.info.experiment_id]), ""))
    return routes or [f"/experiments?{urlencode(_CLASSIC)}"]


def _shared(client: Any, key: str, runs: list[Any], where: str) -> str:
    """One tag is written over each time, so that views do not pile up."""
    experiments = sorted({run.info.experiment_id for run in runs})
    route, query = f"/experiments/{experiments[0]}/runs", dict(_CLASSIC)
    if len(experiments) > 1:
        route, query["experiments"] = "/compare-experiments/s", json.dumps(experiments)
    try:
        for experiment in experiments:
            client.set_experiment_tag(experiment, f"mlflow.sharedViewState.{key}", _state(runs, where))
        query["viewStateShareKey"] = key
    except Exception:
        _log.warning("The store cannot be written to, so choose the table's columns under Columns.")
        query["searchFilter"] = where
    return f"{route}?{urlencode(query, quote_via=quote)}"


def _state(runs: list[Any], where: str) -> str:
    metrics = [("metrics", key) for key in _metrics(runs)[:_MOST_METRICS]]
    settings = [("params", key) for key in _settings(runs)[:_MOST_SETTINGS]]
    # In this order, a narrow window shows both a metric and some settings.
    keys = [*metrics[:1], *settings, *metrics[1:]]
    # Each column is wide enough for its whole heading.
    widths = {f"{kind}.`{key}`": max(100, 36 + 7 * len(key)) for kind, key in keys}
    chosen = [*widths, "attributes.`Dataset`"]
    state = {"searchFilter": where, "selectedColumns": chosen, "columnWidths": widths}
    # As MLflow orders them, the columns that matter would lie beyond a laptop's screen.
    return json.dumps(state | {"columnOrder": [*_PINNED, *chosen, "duration"]})


def _settings(runs: list[Any]) -> list[str]:
    """Those that name the runs. Others differ only in their wake, as a gate's own settings do."""
    values = pd.DataFrame([run.data.params for run in runs])
    keys = sorted(key for key in values if key not in _NO_SETTINGS)
    names = " ".join("=".join(map(as_key, run.info.run_name.split("="))) for run in runs)
    named = [key for key in keys if re.search(rf"(^| ){re.escape(key.removesuffix('.name'))}=", names)]
    differing = [key for key in keys if values[key].nunique() > 1]
    return sorted(named, key=lambda key: key not in differing) or differing


def _metrics(runs: list[Any]) -> list[str]:
    values = pd.DataFrame([run.data.metrics for run in runs])
    settings = runs[0].data.params
    models = [f"/{name}/" for name in re.findall(r"[\w.-]+", settings.get("models", ""))]
    # The store has them by alphabet, which would put a baseline before the model that was asked for first.
    own = [key for part in [*models, ""] for key in values if part in key and not key.startswith("splits/")]
    return headline_metrics(values[list(dict.fromkeys(own))], settings.get("minimise"))
