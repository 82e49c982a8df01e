import io
import json
import os
import shutil
import socket
import subprocess
import sys
import tarfile
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

ROOT = Path(__file__).parent.parent
RRM = [sys.executable, "-m", "rrm"]
# The least that still cross-validates, fits and writes a report.
TINY = [
    "dataset.menus=120",
    "models=[rule_gating]",
    "protocol.splits=2",
    "protocol.learning_rates=0.01",
    "protocol.bootstrap=0",
    "model.rule_gating.steps=50",
    "workers=1",
]


def run(*arguments, code=0, command=RRM, **options):
    """Run the command line as a process of its own."""
    done = subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, text=True, timeout=500, **options
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def checked_out(commit, folder):
    """An earlier commit's source in a folder. Returns it as a PYTHONPATH."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs commit {commit}: run this in a clone with its history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return os.pathsep.join([str(folder), str(folder / "plugins")])


def metrics(folder="out"):
    return json.loads((Path(folder) / "metrics.json").read_text())


def logged_runs(where=""):
    """Newest first."""
    from rrm._tracking.store import open_client

    client = open_client()
    experiments = [each.experiment_id for each in client.search_experiments()]
    return client.search_runs(experiments, where, order_by=["start_time DESC"])


def wait_until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "waited too long"
        time.sleep(0.05)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def chromium(playwright):
    """A headless browser that can look up nothing but the loopback address."""
    path = os.environ.get("RRM_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "Install Chromium, or name it with RRM_CHROMIUM."
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    flags += ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    return playwright.chromium.launch(executable_path=path, args=flags)


def as_dict(lottery):
    return dict(zip(lottery.outcomes.tolist(), np.round(lottery.probabilities, 9).tolist(), strict=True))


def contents(data):
    """Menus, rates and counts in a form that can be compared by eye."""
    menus = data.menus
    return [
        (
            [
                as_dict(menus.lottery(row, k)) if menus.available[row, k] else None
                for k in range(menus.options)
            ],
            data.rates[row].round(9).tolist(),
            data.counts[row],
        )
        for row in range(len(data))
    ]


# Few values, so that ties of every kind are common.
weighted_payoffs = st.dictionaries(st.integers(-6, 8), st.integers(1, 4), min_size=1, max_size=12)
lotteries = weighted_payoffs.map(lambda each: {x: w / sum(each.values()) for x, w in each.items()})
