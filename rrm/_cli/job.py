"""One job: load the data, run the evaluators, write the results and log them."""

import contextlib
import dataclasses
import logging
import shlex
import time
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from rrm._cli import escaping
from rrm._cli.schema import Plan, as_list, build
from rrm._engine.runs import one_run
from rrm._errors import PluginError, RRMError
from rrm._lookup import load_dataset
from rrm._plugins.registry import register
from rrm._report import terminal
from rrm._report.files import SIMULATED, run_files
from rrm._report.output import write_files
from rrm._spelling import dump_yaml
from rrm._study import Study
from rrm._tracking.runs import Run

_log = logging.getLogger("rrm")
_loaded: set[Path] = set()


@dataclasses.dataclass(frozen=True)
class Job:
    config: dict[str, Any]
    experiment: str
    name: str
    folder: Path
    sweep: str | None = None


def plain(composed: DictConfig) -> dict[str, Any]:
    """The job's own part of Hydra's config, with interpolations resolved."""
    own = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
    config: dict[str, Any] = escaping.unpacked(
        OmegaConf.to_container(own, resolve=True, throw_on_missing=True)
    )
    config["plugins"] = [
        str(Path(str(each)).expanduser().resolve()) for each in as_list(config["plugins"] or [])
    ]
    return config


def load_plugins(paths: Iterable[Any]) -> None:
    for path in (Path(str(each)).expanduser().resolve() for each in paths if each):
        if path not in _loaded:
            register(path)
            _loaded.add(path)


@one_run()
def run_job(job: Job) -> dict[str, float]:
    started, run = time.monotonic(), None
    try:
        load_plugins(job.config["plugins"])
        plan = build(job.config)
        data = load_dataset(plan.dataset)
        print(data, *data.notes, *(f"Warning: {line}" for line in data.warnings), sep="\n", flush=True)
        config = plan.config
        study = Study(
            data,
            plan.models,
            plan.protocol,
            seed=config.seed,
            workers=config.workers,
            scheduler=config.scheduler,
            progress=True,
        )
        run = Run(job.experiment, job.name, plan.resolved, job.sweep)
        _evaluate(study, plan)
        text = dump_yaml(plan.resolved)
        files = run_files(study, job.experiment, text, name=job.name, sweep=job.sweep)
        write_files(job.folder, files, keep=[Path(config.model_path).resolve()] if config.model_path else [])
        run.finish_with(files)
    except BaseException as error:
        # A lone job that stops at its settings or its data never began. In a sweep it must be accounted for.
        run = run or (Run(job.experiment, job.name, job.config, job.sweep) if job.sweep else None)
        if run:
            run.abort("KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED", traceback.format_exc())
        raise
    _sign_off(study, job, run, time.monotonic() - started)
    return study.metrics


def _evaluate(study: Study, plan: Plan) -> None:
    summed_up = any(evaluator.sums_up for evaluator in plan.evaluators)
    for evaluator in plan.evaluators:
        try:
            result = study.attempt(evaluator)
        except (RRMError, MemoryError, BrokenPipeError):
            raise
        except Exception as error:
            raise PluginError(
                f"Evaluator '{evaluator.name}' failed: {type(error).__name__}: {error}\n"
                "RRM_DEBUG=1 shows the traceback."
            ) from error
        if not summed_up:
            # Piping the output into `head` must not cost the results.
            with contextlib.suppress(BrokenPipeError):
                terminal.show(result)
    if summed_up:
        with contextlib.suppress(BrokenPipeError):
            terminal.show_summary(study.results)


def _sign_off(study: Study, job: Job, run: Run, seconds: float) -> None:
    fitted, reused = study.tally
    print(f"\n{fitted:,} fits run and {reused:,} reused, in {seconds:.0f} s.")
    if study.data.simulated:
        print(SIMULATED)
    print(f"Report: {(job.folder / 'report.html').absolute()}")
    if run.problem:
        _log.warning(
            f"MLflow could not log this run: {run.problem}\nThe results are on disk. Log them later with: "
            f"python -m rrm log {shlex.quote(str(job.folder))}"
        )
    elif not job.sweep:
        print("MLflow UI: python -m rrm ui")
    for result in study.results:
        if result.conclusion:
            print(f"\n{result.conclusion}", flush=True)
