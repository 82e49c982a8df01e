"""A sweep: each job leaves its outcome on disk, and the parent compares them."""

import dataclasses
import json
import re
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import joblib
import pandas as pd
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from rrm._cli import console
from rrm._cli.job import Job, plain, run_job
from rrm._engine.workers import end_with_parent
from rrm._errors import RRMError
from rrm._files import write_atomically
from rrm._plugins.evaluators import Table
from rrm._report import cells, terminal
from rrm._report.output import write_files
from rrm._tracking.runs import close_unfinished

_HEADLINE = re.compile(r"(cv|portability)/[^/]+/mse|ablation/[^/]+/delta_mse|concentration/effective_rules")
_MOST_COLUMNS = 7


@dataclasses.dataclass(frozen=True)
class Sweep:
    """Hydra calls this for each job, perhaps in another process. `varied` are the keys that differ."""

    name: str
    folder: Path
    varied: tuple[str, ...]
    jobs: int

    @property
    def scratch(self) -> Path:
        return self.folder / ".sweeps" / self.name

    def __call__(self, composed: DictConfig) -> None:
        console.show_log()
        hydra = HydraConfig.get()
        number, launcher = hydra.job.num, hydra.launcher
        settings = [override.lstrip("+").replace("'", "") for override in hydra.overrides.task]
        name = " ".join(each for each in settings if each.partition("=")[0] in self.varied) or f"job {number}"
        outcome: dict[str, Any] = {"job": number, "name": name, "error": "Its process died."}
        self._record(outcome)
        print(f"\n#### Job {number}: {name}", flush=True)
        try:
            config = plain(composed)
            config["workers"] = config["workers"] or self._workers(launcher)
            job = Job(config, hydra.runtime.choices["experiment"], name, self.folder / str(number), self.name)
            outcome |= {"metrics": run_job(job), "error": None}
        except Exception as error:
            # Launchers would drop the traceback, and report only the first failure.
            write_atomically(self.scratch / f"{number}.traceback.txt", traceback.format_exc().encode())
            plainly = isinstance(error, RRMError | MemoryError)
            outcome["error"] = console.message(error) if plainly else f"{type(error).__name__}: {error}"
        self._record(outcome)

    def supervise(self, launch: Callable[[], None]) -> int:
        """Run the jobs, then compare them. Returns the exit code."""
        trouble = None
        try:
            launch()
        except KeyboardInterrupt:
            close_unfinished(self.name, "KILLED")
            raise
        except Exception as error:
            if not any(self.scratch.glob("*.json")):
                raise
            trouble = f"The launcher stopped: {type(error).__name__}: {str(error).strip().splitlines()[0]}"
            close_unfinished(self.name, "FAILED")
        outcomes = [json.loads(path.read_bytes()) for path in self.scratch.glob("*.json")]
        outcomes.sort(key=lambda outcome: outcome["job"])
        self._compare(outcomes)
        failed = [
            f"Job {each['job']} ({each['name']}): {each['error']}" for each in outcomes if each["error"]
        ]
        if failed or trouble:
            print(f"\n{len(failed)} of {self.jobs} jobs failed. Tracebacks: {self.scratch}", file=sys.stderr)
            print(*failed, *filter(None, [trouble]), sep="\n", file=sys.stderr)
        return int(bool(failed or trouble))

    def _workers(self, launcher: Any) -> int | None:
        """Jobs that run side by side share the cores."""
        if "submitit" in launcher._target_:
            return int(launcher.get("cpus_per_task") or 1)
        if "joblib" not in launcher._target_:
            return None
        end_with_parent()
        cores, asked = joblib.cpu_count(), launcher.n_jobs
        return max(1, int(cores // min(self.jobs, asked if asked > 0 else max(1, cores + 1 + asked))))

    def _record(self, outcome: dict[str, Any]) -> None:
        write_atomically(self.scratch / f"{outcome['job']}.json", json.dumps(outcome).encode())

    def _compare(self, outcomes: list[dict[str, Any]]) -> None:
        rows = [
            {
                "job": each["job"],
                "settings": each["name"],
                "status": "failed" if each["error"] else "finished",
            }
            | each.get("metrics", {})
            for each in outcomes
        ]
        frame = pd.DataFrame(rows)
        labels, metrics = list(frame.columns[:3]), list(frame.columns[3:])
        shown = [key for key in metrics if _HEADLINE.fullmatch(key)]
        shown = shown or [key for key in metrics if frame[key].nunique() > 1]
        if "data/simulated" in frame and frame["data/simulated"].any():
            shown.insert(0, "data/simulated")
        terminal.show_table(
            Table("sweep", f"Sweep {self.name}", frame[labels + shown[:_MOST_COLUMNS]]), len(rows)
        )
        write_files(self.folder, {"sweep.csv": cells.as_csv(Table("sweep", "", frame))})
        print(f"\nEvery metric: {self.folder / 'sweep.csv'}\nMLflow UI: python -m rrm ui")
