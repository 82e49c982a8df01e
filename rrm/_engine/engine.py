"""The one place where fits are run: looked up, batched, spread over workers and stored."""

import collections
import contextlib
import dataclasses
import functools
import logging
import math
import multiprocessing
from collections.abc import Callable, Sequence

import numpy as np

from rrm._arrays import Arrays
from rrm._engine import workers as execution
from rrm._engine.jobs import PREDICTIONS, TRAIN_MSE, Job
from rrm._engine.keys import Fingerprint, digest, fingerprint
from rrm._engine.origins import Source
from rrm._engine.progress import progress
from rrm._engine.requests import Fit, FitRequest, targets_of, task_of
from rrm._engine.runs import Run, one_run
from rrm._engine.store import FitStore
from rrm._engine.transport import JobSender, OtherCodeError
from rrm._errors import ConfigError, FitError
from rrm._plugins.models import Model

_log = logging.getLogger("rrm")
_already_said: set[str] = set()
_SECONDS_A_JOB = 0.4
_WORTH_STARTING_WORKERS = 4.0  # Workers are started for at least this many seconds of work.


@dataclasses.dataclass(eq=False)
class _Batch:
    """Requests for one model on one data set."""

    model: Model
    inputs: Arrays
    code: Fingerprint
    stored: bool  # If this is false, its fits end with the run and never go to disk.
    records: dict[str, Arrays]
    show_progress: bool
    missing: dict[str, FitRequest] = dataclasses.field(default_factory=dict)

    def job(self, share: Sequence[tuple[str, FitRequest]]) -> Job:
        keys, requests = zip(*share, strict=True)
        tasks, tests = [task_of(each) for each in requests], [targets_of(each) for each in requests]
        return Job(keys, self.model, self.inputs, tasks, tests, self.show_progress)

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

    def run(self, requests: Sequence[FitRequest], label: str, *, allow_diverged: bool = False) -> list[Fit]:
        with one_run() as run:
            batches: dict[tuple[int, int], _Batch] = {}
            edited = functools.cache(lambda source: source.edited)
            wanted = []
            for request in requests:
                which = (id(request.model), id(request.data))
                if which not in batches:
                    batches[which] = self._batch(request, run, edited)
                batch = batches[which]
                key = digest(batch.code.digest, task_of(request), targets_of(request))
                wanted.append((key, batch))
                if not self._recall(key, batch):
                    batch.missing[key] = request
            self._train([batch for batch in batches.values() if batch.missing], label, run)

        fits = [_fit(batch.model, batch.records[key]) for key, batch in wanted]
        diverged = [index for index, fit in enumerate(fits) if fit.diverged]
        if diverged and not allow_diverged:
            raise FitError(
                f"{len(diverged)} of {len(fits)} fits diverged ({label}), "
                f"first number {diverged[0]} of model "
                f"'{fits[diverged[0]].model.name}'. Lower protocol.learning_rates, or add a ridge."
            )
        return fits

    def _batch(self, request: FitRequest, run: Run, edited: Callable[[Source], bool]) -> _Batch:
        model = request.model.adapt(request.data)
        inputs = model.encode(request.data.menus)
        code = fingerprint(model, inputs)
        run.kept_alive += code.kept_alive
        if code.why_not_stored:
            _say_once(
                code.why_not_stored,
                f"Fits of model '{model.name}' are reused within this run only, since {code.why_not_stored}. "
                'To store them, set code_version = "1" in the class, and change it with every edit.',
            )
        stored = not code.why_not_stored and _is_as_loaded(code, edited)
        return _Batch(
            model, inputs, code, stored, self._records if stored else run.records, self.show_progress
        )

    def _recall(self, key: str, batch: _Batch) -> bool:
        if batch.stored and key not in batch.records and (record := self.store.get(key)) is not None:
            batch.records[key] = record
            self.tally["reused"] += 1
        return key in batch.records

    def _train(self, batches: list[_Batch], label: str, run: Run) -> None:
        if not batches:
            return
        owners: dict[str, list[_Batch]] = collections.defaultdict(list)
        seconds: dict[str, float] = {}
        for batch in batches:
            # A plugin's model may say that it costs nothing.
            seconds |= dict.fromkeys(batch.missing, max(batch.seconds_a_fit, 1e-3))
            for key in batch.missing:
                owners[key].append(batch)
        finished = self._finished(batches, run)
        with progress(label, seconds, self.show_progress) as advance, contextlib.closing(finished):
            for records in finished:
                edited = functools.cache(lambda source: source.edited)
                for key, record in records.items():
                    for batch in owners[key]:
                        batch.records[key] = record
                        batch.missing.pop(key, None)
                    # Asked again, since training may have imported a file that was edited meanwhile.
                    if owners[key][0].stored and _is_as_loaded(owners[key][0].code, edited):
                        self.store.put(key, record)
                self.tally["fitted"] += len(records)
                advance(records)

    def _finished(self, batches: list[_Batch], run: Run) -> execution.Records:
        sender = JobSender([batch.code for batch in batches])
        if self.scheduler:
            yield from execution.on_dask(_jobs(batches, self.workers), self.scheduler, sender)
        elif self._is_worth_workers(batches, sender, run):
            try:
                yield from execution.in_processes(
                    _jobs(batches, self.workers), self.workers, sender, run.token
                )
            except OtherCodeError as error:
                run.refused.update(batch.code.external_packages for batch in batches)
                _say_once(
                    str(error),
                    f"Some fits run in this process alone, since workers would not run its code: {error}.",
                )
        yield from execution.in_this_process(_jobs(batches, 1))

    def _is_worth_workers(self, batches: list[_Batch], sender: JobSender, run: Run) -> bool:
        # A daemon process may not have children.
        if self.workers == 1 or multiprocessing.current_process().daemon:
            return False
        if all(batch.code.external_packages in run.refused for batch in batches):
            return False
        seconds = sum(len(batch.missing) * batch.seconds_a_fit for batch in batches)
        enough = _WORTH_STARTING_WORKERS / (8 if execution.are_ready(self.workers, sender, run.token) else 1)
        return seconds > enough and sum(len(batch.missing) for batch in batches) > 1


def _is_as_loaded(code: Fingerprint, edited: Callable[[Source], bool]) -> bool:
    changed = sorted(source.name for source in code.sources if edited(source))
    for name in changed:
        _say_once(
            name,
            f"The files of {name} changed after rrm was imported, so fits that use it are reused within "
            "this run only. Restart Python to store them again.",
        )
    return not changed


def _say_once(topic: str, message: str) -> None:
    if topic not in _already_said:
        _already_said.add(topic)
        _log.warning(message)


def _jobs(batches: list[_Batch], workers: int) -> execution.Jobs:
    """For the fits that are still missing."""
    shares = [(batch, keys) for batch in batches if batch.missing for keys in _shares(batch, workers)]
    return [
        functools.partial(batch.job, [(key, batch.missing[key]) for key in keys]) for batch, keys in shares
    ]


def _shares(batch: _Batch, workers: int) -> list[list[str]]:
    """Split a batch into jobs of even size, in a number that keeps every worker busy to the end."""
    keys = list(batch.missing)
    size = batch.model.stack if batch.model.stack > 1 else max(1.0, _SECONDS_A_JOB / batch.seconds_a_fit)
    jobs = min(len(keys), math.ceil(len(keys) / size / workers) * workers)
    return [[keys[index] for index in part] for part in np.array_split(np.arange(len(keys)), jobs)]


def _fit(model: Model, record: Arrays) -> Fit:
    parameters = {name: values for name, values in record.items() if name not in (PREDICTIONS, TRAIN_MSE)}
    return Fit(model, parameters, record[PREDICTIONS], float(record[TRAIN_MSE]))
