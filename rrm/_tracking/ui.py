"""Serving the MLflow UI on this folder's runs."""

import os
import socket
import sys

from rrm._errors import RRMError
from rrm._tracking import store


def serve(port: int) -> None:
    uri, file = store.tracking_uri(), store.database()
    if uri.startswith(("http://", "https://")):
        print(f"MLFLOW_TRACKING_URI names a server, which has its own UI: {uri}")
        return
    if file is not None and not file.is_file():
        raise RRMError(
            f"There are no runs yet: {file} does not exist. Run `python -m rrm` in this folder first."
        )
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", port)) == 0:
            raise RRMError(f"Port {port} is in use. Choose another: python -m rrm ui --port {port + 1}")
    client = store.open_client()
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    latest = client.search_runs(experiments, max_results=1, order_by=["start_time DESC"])
    page = f"/{latest[0].info.experiment_id}/runs" if latest else ""
    view = f"/#/experiments{page}?workflowType=machine_learning"  # or the UI opens its GenAI view
    print(f"MLflow UI: http://127.0.0.1:{port}{view}   (Ctrl-C stops it)", flush=True)
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", uri]
    os.execv(sys.executable, [*command, "--host", "127.0.0.1", "--port", str(port), "--workers", "1"])
