"""What Hydra's launchers need from us: a share of the cores, and patience with a job that dies."""

import contextlib
from collections.abc import Iterator
from typing import Any

import joblib
from omegaconf import DictConfig

from rrm._engine.workers import end_with_parent


def workers(launcher: DictConfig, at_once: int) -> int | None:
    """Within a job: those that run side by side share the cores."""
    if "submitit" in launcher["_target_"]:
        return int(launcher.get("cpus_per_task") or 1)
    if "joblib" not in launcher["_target_"]:
        return None
    end_with_parent()
    cores, asked = joblib.cpu_count(), launcher.n_jobs
    return max(1, int(cores // min(at_once, asked if asked > 0 else max(1, cores + 1 + asked))))


@contextlib.contextmanager
def waiting_for_all(launcher: DictConfig) -> Iterator[None]:
    """The submitit launcher raises at the first dead job, and keeps no handle on those still running."""
    if "submitit" not in launcher["_target_"]:
        yield
        return
    import submitit

    submit = submitit.Executor.map_array

    def submit_and_wait(*arguments: Any) -> Any:
        jobs = submit(*arguments)
        for job in jobs:
            job.wait()
        return jobs

    submitit.Executor.map_array = submit_and_wait
    try:
        yield
    finally:
        submitit.Executor.map_array = submit
