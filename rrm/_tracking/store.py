"""Opening the MLflow store: SQLite in the working folder unless MLFLOW_TRACKING_URI says otherwise."""

import contextlib
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import filelock

_SQLITE = "sqlite:///"
_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # MLflow's own default waits minutes for a server that is down
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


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


def open_client() -> Any:
    quiet_environment()
    import mlflow

    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with _one_at_a_time():
        _create_whole()
        return mlflow.MlflowClient(tracking_uri())


def experiment_id(client: Any, name: str) -> str:
    file = database()
    with _one_at_a_time():
        found = client.get_experiment_by_name(name)
        if found is None:
            artifacts = None if file is None else (file.parent / "mlartifacts" / name).as_uri()
            tags = {"mlflow.experimentKind": "custom_model_development"}  # or the UI opens its GenAI view
            try:
                return str(client.create_experiment(name, artifacts, tags))
            except Exception:  # another machine may have been quicker
                if (found := client.get_experiment_by_name(name)) is None:
                    raise
        if found.lifecycle_stage == "deleted":
            client.restore_experiment(found.experiment_id)
        return str(found.experiment_id)


def _create_whole() -> None:
    """Build a new database under another name: a run killed halfway would leave one that never opens."""
    file = database()
    if file is None or file.exists():
        return
    from mlflow.store.db.utils import _initialize_tables
    from sqlalchemy import URL, create_engine, event

    partial = file.with_name(f"{file.name}.partial")
    for leftover in (partial, partial.with_name(f"{partial.name}-journal")):
        leftover.unlink(missing_ok=True)
    engine = create_engine(URL.create("sqlite", database=str(partial)))
    event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA synchronous = OFF"))
    _initialize_tables(engine)
    engine.dispose()
    partial.replace(file)


@contextlib.contextmanager
def _one_at_a_time() -> Iterator[None]:
    file = database()
    with contextlib.nullcontext() if file is None else filelock.FileLock(f"{file}.lock"):
        yield
