"""The one place where fits are run: looked up, batched, spread over workers and stored."""

import collections
import contextlib
import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np

from rrm._arrays import Arrays
from rrm._engine import workers as places
from rrm._engine.jobs import PREDICTIONS, TRAIN_MSE, Job
from rrm._engine.keys import digest, model_digest
from rrm._engine.progress import progress
from rrm._engine.requests import Fit, FitRequest, targets_of, task_of
from rrm._engine.store import FitStore
from rrm._errors import ConfigError, FitError
from rrm._plugins.models import Model

_SECONDS_A_JOB = 0.4
_WORTH_STARTING_WORKERS = 4.0  # seconds of work


@dataclasses.dataclass(eq=False)
class _Batch:
    """Requests for one model on one data set."""

    model: Model
    inputs: Arrays
    prefix: str
    missing: dict[str, FitRequest] = dataclasses.field(default_factory=dict)

    def job(self, keys: Sequence[str]) -> Job:
        requests = [self.missing[key] for key in keys]
        tasks, tests = [task_of(each) for each in requests], [targets_of(each) for each in requests]
        return Job(keys, self.model, self.inputs, tasks, tests)

    @property
    def seconds_a_fit(self) -> float:
        first = next(iter(self.missing.values()))
        return self.model.seconds(len(first.data if first.train is None else first.train))


class Engine:
    def __init__(
        self, workers: int | None = None, scheduler: str | None = None, show_progress: bool = False
    ) -> None:
        import joblib

        if workers is not None and workers < 1:
            raise ConfigError(f"workers must be at least 1, or null for every core, not {workers}.")
        self.workers: int = workers or joblib.cpu_count()
        self.scheduler, self.show_progress = scheduler, show_progress
        self.store = FitStore()
        self.tally: collections.Counter[str] = collections.Counter()
        self._records: dict[str, Arrays] = {}
        self._has_workers = False

    def run(self, requests: Sequence[FitRequest], label: str, *, allow_diverged: bool = False) -> list[Fit]:
        batches: dict[tuple[int, int], _Batch] = {}
        wanted = []
        for request in requests:
            which = (id(request.model), id(request.data))
            if which not in batches:
                model = request.model.adapt(request.data)
                inputs = model.encode(request.data.menus)
                batches[which] = _Batch(model, inputs, digest(model_digest(model), inputs))
            key = digest(batches[which].prefix, task_of(request), targets_of(request))
            wanted.append((key, batches[which].model))
            if not self._recall(key):
                batches[which].missing[key] = request
        self._train([batch for batch in batches.values() if batch.missing], label)

        fits = [_fit(model, self._records[key]) for key, model in wanted]
        diverged = [index for index, fit in enumerate(fits) if fit.diverged]
        if diverged and not allow_diverged:
            raise FitError(
                f"{len(diverged)} of {len(fits)} fits diverged ({label}), "
                f"first number {diverged[0]} of model "
                f"'{fits[diverged[0]].model.name}'. Lower protocol.learning_rates, or add a ridge."
            )
        return fits

    def _recall(self, key: str) -> bool:
        if key not in self._records and (record := self.store.get(key)) is not None:
            self._keep(key, record, "reused")
        return key in self._records

    def _keep(self, key: str, record: Arrays, origin: str) -> None:
        self._records[key] = record
        self.tally[origin] += 1

    def _train(self, batches: list[_Batch], label: str) -> None:
        if not batches:
            return
        total = sum(len(batch.missing) for batch in batches)
        seconds = sum(len(batch.missing) * batch.seconds_a_fit for batch in batches)
        worth_it = seconds > (0.5 if self._has_workers else _WORTH_STARTING_WORKERS) and total > 1
        workers = self.workers if worth_it or self.scheduler else 1
        jobs = [functools.partial(batch.job, keys) for batch in batches for keys in _shares(batch, workers)]
        if self.scheduler:
            finished = places.on_dask(jobs, self.scheduler)
        elif workers > 1:
            finished, self._has_workers = places.in_processes(jobs, workers), True
        else:
            finished = places.in_this_process(jobs)
        with progress(label, total, self.show_progress) as advance, contextlib.closing(finished):
            for records in finished:
                for key, record in records.items():
                    self.store.put(key, record)
                    self._keep(key, record, "fitted")
                advance(len(records))


def _shares(batch: _Batch, workers: int) -> list[list[str]]:
    """Split a batch into jobs of even size, in a number that keeps every worker busy to the end."""
    keys = list(batch.missing)
    size = batch.model.stack if batch.model.stack > 1 else max(1.0, _SECONDS_A_JOB / batch.seconds_a_fit)
    jobs = min(len(keys), math.ceil(len(keys) / size / workers) * workers)
    return [[keys[index] for index in part] for part in np.array_split(np.arange(len(keys)), jobs)]


def _fit(model: Model, record: Arrays) -> Fit:
    parameters = {name: values for name, values in record.items() if name not in (PREDICTIONS, TRAIN_MSE)}
    return Fit(model, parameters, record[PREDICTIONS], float(record[TRAIN_MSE]))
