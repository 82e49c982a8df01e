"""The SQLite file of an MLflow store: making it, checking its version, and mending it after a move."""

import contextlib
import logging
import re
import shlex
import sqlite3
import urllib.request
from pathlib import Path

from rrm._errors import RRMError

_log = logging.getLogger("rrm")
ARTIFACTS = "mlartifacts"
# MLflow stores these places as absolute paths, and has no call that changes them.
_PLACES = (
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)
_PLACE = re.compile(rf"file://.*?/{ARTIFACTS}/(?!.*/{ARTIFACTS}/)(.+)")


def create(file: Path) -> None:
    """Build it under another name: a run killed halfway would leave a database that never opens."""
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


def require_readable(file: Path, uri: str) -> None:
    """Explain a damaged file, or another version's: MLflow advises a migration even for a newer one."""
    import mlflow
    from alembic.script import ScriptDirectory

    elsewhere = "or set MLFLOW_TRACKING_URI to another store."
    try:
        with contextlib.closing(sqlite3.connect(file, timeout=30)) as connection:
            versioned = _has(connection, "alembic_version", "version_num")
            found = versioned and connection.execute("SELECT version_num FROM alembic_version").fetchone()
    except sqlite3.Error as error:
        raise RRMError(f"{file} cannot be read: {error}. Move it away, {elsewhere}") from None
    migrations = ScriptDirectory(str(Path(mlflow.__file__).parent / "store" / "db_migrations"))
    if not found or found[0] == migrations.get_current_head():
        return
    if found[0] in {step.revision for step in migrations.walk_revisions()}:
        raise RRMError(
            f"{file} was written by an older MLflow than this one, {mlflow.__version__}. Keep a copy of it "
            f"and run `python -m mlflow db upgrade {shlex.quote(uri)}`, {elsewhere}"
        )
    raise RRMError(
        f"{file} was written by a newer MLflow than this one, {mlflow.__version__}. "
        f"Run `pip install --upgrade mlflow`, {elsewhere}"
    )


def follow_move(file: Path) -> None:
    """Point a database that was moved or copied at the artifacts that came with it."""
    here = f"{(file.parent / ARTIFACTS).as_uri()}/"
    with contextlib.closing(sqlite3.connect(file, timeout=30)) as connection, connection:
        moved = [
            (table, column, old, new)
            for table, column in _PLACES
            for old, new in _elsewhere(connection, table, column, here)
            if _exists(new)
        ]
        names = {here + name for (name,) in connection.execute("SELECT name FROM experiments")}
        moved += [
            ("experiments", "artifact_location", old, new)
            for old, new in _elsewhere(connection, "experiments", "artifact_location", here)
            # Even with no artifacts here, the next run must not recreate a folder that is gone.
            if _exists(new) or (new in names and not _exists(old.rpartition(f"/{ARTIFACTS}/")[0]))
        ]
        for table, column, old, new in moved:
            connection.execute(f"UPDATE {table} SET {column} = ? WHERE {column} = ?", (new, old))
    if moved:
        _log.info(f"{file.name} has moved. Its runs now point to {file.parent / ARTIFACTS}.")


def _elsewhere(connection: sqlite3.Connection, table: str, column: str, here: str) -> list[tuple[str, str]]:
    """The places in another folder of artifacts, each with what it would be in this one."""
    if not _has(connection, table, column):
        return []
    rows = connection.execute(f"SELECT DISTINCT {column} FROM {table} WHERE instr({column}, ?) != 1", (here,))
    return [(old, here + match[1]) for (old,) in rows if (match := _PLACE.fullmatch(old))]


def _has(connection: sqlite3.Connection, table: str, column: str) -> bool:
    return any(row[1] == column for row in connection.execute(f"PRAGMA table_info({table})"))


def _exists(uri: str) -> bool:
    try:
        return Path(urllib.request.url2pathname(uri.removeprefix("file://"))).exists()
    except OSError:  # The folder may have come from another user's home.
        return False
