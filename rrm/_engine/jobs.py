"""What a worker does: train some fits of one model, and score them."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np
import threadpoolctl

from rrm._arrays import Arrays
from rrm._data.tasks import Task
from rrm._engine.requests import Targets
from rrm._errors import PluginError, RRMError
from rrm._fitting.mixture import squared_errors
from rrm._fitting.status import reporting
from rrm._plugins.models import Model

PREDICTIONS, TRAIN_MSE = "fit.predictions", "fit.train_mse"


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    keys: Sequence[str]
    model: Model
    inputs: Arrays
    tasks: Sequence[Task]
    tests: Sequence[Targets]
    show_progress: bool = False


def run_job(job: Job) -> dict[str, Arrays]:
    """The record of each fit, by key. One thread, so that the numbers never depend on the workers."""
    label = (job.model.label or job.model.name) if job.show_progress else None
    try:
        with _thread_pools().limit(limits=1), np.errstate(all="ignore"), reporting(label):
            trained = job.model.train_many(job.inputs, job.tasks)
            parts = zip(job.keys, trained, job.tasks, job.tests, strict=True)
            return {key: _record(job, parameters, task, test) for key, parameters, task, test in parts}
    except (RRMError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"Model '{job.model.name}' failed: {type(error).__name__}: {error}") from error


@functools.cache
def _thread_pools() -> threadpoolctl.ThreadpoolController:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    return threadpoolctl.ThreadpoolController()


def _record(job: Job, trained: Arrays, task: Task, test: Targets) -> Arrays:
    parameters = {name: np.asarray(values) for name, values in trained.items()}
    if any(values.dtype.kind not in "biuf" for values in parameters.values()):
        raise PluginError(f"Model '{job.model.name}' must return its parameters as arrays of numbers.")
    rows = np.concatenate([task.rows, test.rows])
    if test.subjects is None:
        predicted = np.asarray(job.model.forward(parameters, job.inputs, rows), float)
    else:
        own = job.model.forward_for(parameters, job.inputs, test.rows, test.subjects)
        predicted = np.concatenate([job.model.forward(parameters, job.inputs, task.rows), own], dtype=float)
    finite = np.isfinite(predicted).all() and not any(np.isnan(v).any() for v in parameters.values())
    if predicted.shape != (len(rows), task.rates.shape[1]) or (
        finite and ((predicted < -1e-6).any() or not np.allclose(predicted.sum(axis=1), 1, atol=1e-4))
    ):
        raise PluginError(
            f"Model '{job.model.name}' must predict rows × options probabilities that sum to 1."
        )
    error = squared_errors(predicted[: len(task.rows)], task.rates).mean() if finite else np.nan
    return parameters | {PREDICTIONS: predicted[len(task.rows) :].copy(), TRAIN_MSE: np.array(error)}
