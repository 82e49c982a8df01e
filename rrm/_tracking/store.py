"""Opening the MLflow store: SQLite in the working folder unless MLFLOW_TRACKING_URI says otherwise."""

import contextlib
import itertools
import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import filelock

from rrm._errors import RRMError
from rrm._tracking import database as sqlite

_log = logging.getLogger("rrm")
_SQLITE = "sqlite:///"
_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # MLflow's own default waits minutes for a server that is down.
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
# A silent server is not asked again for this many seconds, or each job of a sweep would wait.
_LEFT_ALONE = 300
_silent_until: dict[str, float] = {}


def quiet_environment() -> None:
    """Before MLflow is imported: no telemetry and no catalogue download, unless the user asked."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


def database() -> Path | None:
    """The SQLite file, or None where the store is something else."""
    uri = os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}mlflow.db"
    return (
        Path(unquote(uri.removeprefix(_SQLITE).partition("?")[0])).absolute()
        if uri.startswith(_SQLITE)
        else None
    )


def tracking_uri() -> str:
    file = database()
    if file is None:
        return os.environ["MLFLOW_TRACKING_URI"]
    return _SQLITE + str(file).replace("%", "%25").replace("?", "%3F")


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def open_client() -> Any:
    quiet_environment()
    uri, file = tracking_uri(), database()
    if is_server(uri):
        _require_answer(uri)
    import mlflow

    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.ERROR)
    if file is None:
        return mlflow.MlflowClient(uri)
    with one_at_a_time(), _without_stray_folders(uri):
        if not file.exists():
            sqlite.create(file)
        try:
            client = mlflow.MlflowClient(uri)
        except Exception:
            sqlite.require_readable(file, uri)
            raise
        sqlite.follow_move(file)
        return client


def experiment_id(client: Any, name: str) -> str:
    """A deleted experiment stays deleted and keeps its name, so runs go on in NAME.2, NAME.3, …."""
    with one_at_a_time():
        for free in itertools.chain([name], (f"{name}.{number}" for number in itertools.count(2))):
            found = client.get_experiment_by_name(free)
            if found is None or found.lifecycle_stage != "deleted":
                break
        if found is None and free != name:
            _log.info(f"The MLflow experiment '{name}' was deleted, so its new runs go to '{free}'.")
        return str(found.experiment_id if found else _create_experiment(client, free))


def _create_experiment(client: Any, name: str) -> Any:
    file = database()
    artifacts = None if file is None else (file.parent / sqlite.ARTIFACTS / name).as_uri()
    # Without this tag, the UI opens its GenAI view.
    tags = {"mlflow.experimentKind": "custom_model_development"}
    try:
        return client.create_experiment(name, artifacts, tags)
    except Exception:  # Another machine may have created it first.
        if (found := client.get_experiment_by_name(name)) is None:
            raise
        return found.experiment_id


def _require_answer(uri: str) -> None:
    """Ask once, because MLflow would sit out the timeout on each of its retries."""
    import requests

    seconds = os.environ["MLFLOW_HTTP_REQUEST_TIMEOUT"]
    if time.monotonic() >= _silent_until.get(uri, 0):
        try:
            requests.get(f"{uri.rstrip('/')}/health", timeout=float(seconds), allow_redirects=False)
            return
        except requests.Timeout:
            _silent_until[uri] = time.monotonic() + _LEFT_ALONE
        except requests.RequestException:
            # MLflow may hold a certificate that was missing here, and it words the other failures itself.
            return
    raise RRMError(
        f"The tracking server did not answer in {seconds} s. MLFLOW_HTTP_REQUEST_TIMEOUT allows it longer."
    )


@contextlib.contextmanager
def _without_stray_folders(uri: str) -> Iterator[None]:
    """MLflow before 3.18 also makes the database's folder under its escaped name."""
    missing = [folder for folder in Path(uri.removeprefix(_SQLITE)).parents if not folder.exists()]
    yield
    for folder in missing:
        with contextlib.suppress(OSError):
            folder.rmdir()


@contextlib.contextmanager
def one_at_a_time() -> Iterator[None]:
    file = database()
    with contextlib.nullcontext() if file is None else filelock.FileLock(f"{file}.lock"):
        yield
