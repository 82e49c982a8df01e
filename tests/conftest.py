import gc
import logging
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import rrm
from rrm._cli import job
from rrm._cli.main import main
from rrm._plugins.registry import registry
from rrm._report import files
from rrm._tracking import database

os.environ |= {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": "", "RRM_OFFLINE": "1"}
gc.set_threshold(50_000)  # as the command line does
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
DATA = Path(os.environ["RRM_DATA_DIR"]).resolve() if os.environ.get("RRM_DATA_DIR") else None


@pytest.fixture(autouse=True)
def isolated(tmp_path, tmp_path_factory, monkeypatch):
    """Each test has its own folder, stored fits and registry. The MLflow database is shared."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RRM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path_factory.getbasetemp()}/mlflow.db")
    for name in ("RRM_DATA_DIR", "RRM_DEBUG"):
        monkeypatch.delenv(name, raising=False)
    level, handlers = logging.root.level, logging.root.handlers[:]
    yield
    logging.root.setLevel(level)  # Hydra's own flags leave it logging everything, to a stream that closes
    logging.root.handlers[:] = handlers
    registry.cache_clear()
    job._loaded.clear()


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    """An MLflow database to copy: making one takes seconds."""
    file = tmp_path_factory.mktemp("empty") / "mlflow.db"
    database.create(file)
    return file


@pytest.fixture
def own_database(empty_database, monkeypatch):
    """A database with no runs, in the test's folder."""
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    return Path(shutil.copy(empty_database, Path.cwd()))


@pytest.fixture(scope="session")
def drawn():
    return {}


@pytest.fixture
def shared_pictures(drawn, monkeypatch):
    """Each figure is drawn once, for tests of where files go. Drawing is over half of a small run."""
    draw = files._pictures

    def pictures(figure, simulated):
        if figure.name not in drawn:
            drawn[figure.name] = list(draw(figure, simulated))
        return drawn[figure.name]

    monkeypatch.setattr(files, "_pictures", pictures)


@pytest.fixture
def real_data(monkeypatch):
    if DATA is None:
        pytest.skip("needs the public data sets: set RRM_DATA_DIR")
    monkeypatch.setenv("RRM_DATA_DIR", str(DATA))
    return DATA


@pytest.fixture(scope="session")
def small():
    return rrm.load_dataset("synthetic", menus=300)


@pytest.fixture
def cli(empty_database, tmp_path_factory, capsys):
    """Run the command line in this process. Returns what it printed, having checked its exit code."""
    if not (shared := tmp_path_factory.getbasetemp() / "mlflow.db").exists():
        shutil.copy(empty_database, shared)

    def run(*arguments, code=0):
        capsys.readouterr()
        status = main([str(each) for each in arguments])
        printed = capsys.readouterr()
        assert status == code, printed.err
        return printed.out + printed.err

    return run
