"""A run's data set as its input in MLflow: a name, a digest and sizes, and none of its rows."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from rrm._tracking import store

_SIZES = ("menus", "trials", "subjects")


def log_data(client: Any, run: str, facts: Mapping[str, Any], metrics: Mapping[str, float]) -> None:
    """`facts` and `metrics` are a run's run.json and metrics.json."""
    from mlflow.entities import Dataset, DatasetInput

    sizes = {name: round(size) for name in _SIZES if (size := metrics.get(f"data/{name}"))}
    # Folders of earlier releases have no digest of the content.
    described = json.dumps([facts["data"], facts["checksums"], sizes]).encode()
    name = facts["data"][:400]
    dataset = Dataset(
        name=f"{name} (simulated)" if facts["simulated"] else name,
        digest=(facts.get("data_digest") or hashlib.sha256(described).hexdigest())[:8],
        source_type="code",
        source=json.dumps({"tags": {}}),
        profile=json.dumps(sizes),
    )
    with store.one_at_a_time():
        try:
            client.log_inputs(run, [DatasetInput(dataset)])
        except Exception:  # If two machines log a new data set at once, one of them is refused.
            client.log_inputs(run, [DatasetInput(dataset)])
