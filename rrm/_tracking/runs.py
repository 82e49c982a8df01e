"""One MLflow run for one job. Results are logged from the files on disk, so it can be done later too."""

import contextlib
import json
import logging
import re
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from rrm._errors import RRMError
from rrm._report.headline import headline_metrics
from rrm._spelling import is_ambiguous, load_yaml
from rrm._tracking import store
from rrm._tracking.inputs import log_data

_log = logging.getLogger("rrm")
SWEEP_TAG = "sweep"
_HOW_TO_INSTALL = """
# This model needs Random Rule Models {version} or later, installed from its source.
# It is not listed, because its name on PyPI belongs to an unrelated tool that deletes files.
"""


class Run:
    """MLflow's troubles never stop a job: the first is kept as `problem`, and the rest is skipped."""

    def __init__(self, experiment: str, name: str, config: Mapping[str, Any], sweep: str | None) -> None:
        self.problem: str | None = None
        self._id: str | None = None
        self._minimised: str | None = config.get("minimise")
        with self._tolerant():
            self._client = store.open_client()
            self._experiment = store.experiment_id(self._client, experiment)
            tags = {SWEEP_TAG: sweep} if sweep else {}
            self._id = self._client.create_run(self._experiment, run_name=name, tags=tags).info.run_id
            self._log_parameters(config)

    def finish_with(self, files: Mapping[str, bytes]) -> None:
        """From a copy of its own, since another run may by now have replaced those in the output folder."""
        with self._tolerant(), tempfile.TemporaryDirectory() as folder:
            for name, content in files.items():
                Path(folder, name).parent.mkdir(exist_ok=True)
                Path(folder, name).write_bytes(content)
            self.finish(Path(folder))

    def finish(self, folder: Path) -> None:
        if self._id is None or self.problem:
            return
        with self._tolerant():
            from mlflow.entities import Metric, RunTag

            facts, metrics = (
                json.loads((folder / name).read_bytes()) for name in ("run.json", "metrics.json")
            )
            now = int(1000 * time.time())
            points = [Metric(key, metrics[key], now, 0) for key in _headlines_first(metrics, self._minimised)]
            # Under keys of their own, as MLflow sums a key up by its last step rather than its mean.
            points += [
                Metric(f"splits/{key}", value, now, step)
                for key, values in facts["series"].items()
                for step, value in enumerate(values)
            ]
            tags = {"data": facts["data"], "simulated": str(facts["simulated"]).lower()}
            tags |= {f"version.{name}": version for name, version in facts["versions"].items()}
            tags |= {f"sha256.{name}": sha for name, sha in facts["checksums"].items()}
            self._client.log_batch(self._id, points, tags=[RunTag(as_key(k), v) for k, v in tags.items()])
            log_data(self._client, self._id, facts, metrics)
            for name in facts["files"]:
                if (folder / name).is_file():
                    self._client.log_artifact(self._id, str(folder / name), name.rpartition("/")[0] or None)
            if "model.json" in facts["files"]:
                self._log_model(folder, facts["versions"]["rrm"])
            self._client.set_terminated(self._id, "FINISHED")

    def abort(self, status: str, trace: str) -> None:
        if self._id is not None:
            with self._tolerant():
                self._client.set_terminated(self._id, status)
                self._client.set_tag(self._id, "traceback", trace[-4000:])
                self._client.log_text(self._id, trace, "traceback.txt")

    def _log_parameters(self, config: Mapping[str, Any]) -> None:
        from mlflow.entities import Param

        flat = {as_key(key): value[:5000] for key, value in _flattened(config)}
        self._client.log_batch(self._id, params=[Param(key, value) for key, value in flat.items()])

    def _log_model(self, folder: Path, version: str) -> None:
        import mlflow.pyfunc

        plugins = load_yaml((folder / "config.yaml").read_bytes()).get("plugins", [])
        with tempfile.TemporaryDirectory() as temporary:
            data, saved = Path(temporary) / "rrm", Path(temporary) / "model"
            data.mkdir()
            (data / "model.json").write_bytes((folder / "model.json").read_bytes())
            for index, plugin in enumerate(map(Path, plugins)):
                if plugin.is_file():
                    (data / f"{index}_{plugin.name}").write_bytes(plugin.read_bytes())
            mlflow.pyfunc.save_model(str(saved), "rrm._tracking.pyfunc", str(data), pip_requirements=[])
            with (saved / "requirements.txt").open("a") as requirements:
                requirements.write(_HOW_TO_INSTALL.format(version=version))
            self._client.log_artifacts(self._id, str(saved), "model")

    @contextlib.contextmanager
    def _tolerant(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            text = str(error) if isinstance(error, RRMError) else " ".join(str(error).split())[:300]
            self.problem = self.problem or text


def log_folder(folder: Path) -> None:
    """Log a finished run, or each job of a sweep, from its files."""
    jobs = [path.parent for path in folder.glob("*/metrics.json") if path.parent.name.isdigit()]
    folders = [folder] if (folder / "metrics.json").is_file() else sorted(jobs, key=lambda job: int(job.name))
    if not folders:
        raise RRMError(f"{folder} holds no finished run: there is no metrics.json. Give a run's output_dir.")
    for each in folders:
        try:
            facts = json.loads((each / "run.json").read_bytes())
            config = load_yaml((each / "config.yaml").read_bytes())
            run = Run(facts["experiment"], facts["name"], config, facts["sweep"])
        except (OSError, ValueError, KeyError, yaml.YAMLError) as error:
            raise RRMError(f"{each} does not hold a whole run of the command line: {error}") from None
        run.finish(each)
        if run.problem:
            raise RRMError(f"MLflow could not log {each}: {run.problem}")
        _log.info(f"Logged {each}.")


def close_unfinished(sweep: str, status: str) -> None:
    """End the runs of a sweep whose processes could not do so themselves."""
    with contextlib.suppress(Exception):  # If the store is down, the jobs have already reported it.
        client = store.open_client()
        experiments = [experiment.experiment_id for experiment in client.search_experiments()]
        for run in client.search_runs(experiments, f"tags.{SWEEP_TAG} = '{sweep}' and status = 'RUNNING'"):
            client.set_terminated(run.info.run_id, status)


def _headlines_first(metrics: Mapping[str, float], minimised: str | None) -> list[str]:
    """MLflow's page that compares runs plots the metric that was logged first, and has no setting for it."""
    return list(dict.fromkeys([*headline_metrics(pd.DataFrame([metrics]), minimised), *metrics]))


def _flattened(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", str(value) if isinstance(value, str) else _as_json(value)


def _as_json(value: Any) -> str:
    """With numbers as they were typed, since they may be labels."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_json, value))}]"
    spelled = is_ambiguous(value) and not isinstance(value, str)
    return str(value) if spelled else json.dumps(value, ensure_ascii=False)


def as_key(text: str) -> str:
    """Users' column and file names end up in keys, where MLflow allows few characters."""
    return re.sub(r"[^\w .-]", "_", text)[:250]
