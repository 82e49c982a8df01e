"""Serving the MLflow UI on this folder's runs."""

import os
import socket
import subprocess
import sys

from rrm._errors import RRMError
from rrm._tracking import store, view

USUAL_PORT = 5000


def serve(port: int | None) -> int:
    """Returns the server's exit code."""
    uri, file = store.tracking_uri(), store.database()
    if store.is_server(uri):
        print(f"MLFLOW_TRACKING_URI names a server, which has its own UI: {uri}")
        return 0
    if file is not None and not file.is_file():
        raise RRMError(
            f"There are no runs yet: {file} does not exist. Run `python -m rrm` in this folder first."
        )
    first, *others = _pages()
    port = _free_port(port)
    print(f"MLflow UI: http://127.0.0.1:{port}/#{first}   (Ctrl-C stops it)", flush=True)
    for page in others:
        print(f"That is the latest sweep. The run since: http://127.0.0.1:{port}/#{page}", flush=True)
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", uri]
    command += ["--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    if sys.platform == "win32":
        # There execv splits arguments at spaces, and returns to the prompt with the server left behind.
        return subprocess.call(command)
    os.execv(sys.executable, command)


def _pages() -> list[str]:
    try:
        return view.pages(store.open_client())
    except RRMError:
        raise
    except Exception as error:
        raise RRMError(f"MLflow cannot open its store: {' '.join(str(error).split())[:500]}") from error


def _free_port(asked: int | None) -> int:
    for port in (USUAL_PORT, 0) if asked is None else (asked,):
        with socket.socket() as probe:
            # A port that was asked for may have just been given up. The usual one must be wholly free:
            # with this option macOS would let us in beside its AirPlay receiver.
            if asked is not None and os.name == "posix":
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind(("127.0.0.1", port))
            except (OSError, OverflowError) as error:
                problem = error
            else:
                return int(probe.getsockname()[1])
    raise RRMError(f"Port {port} cannot be used: {problem}. Without --port a free one is found.")
