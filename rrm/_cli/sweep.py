"""A sweep: each job leaves its outcome on disk, and the parent compares them."""

import dataclasses
import json
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from rrm._cli import console, escaping, launchers
from rrm._cli.job import Job, plain, run_job
from rrm._errors import RRMError, unknown
from rrm._files import write_atomically
from rrm._plugins.evaluators import Table
from rrm._report import cells, terminal
from rrm._report.headline import headline_metrics
from rrm._report.output import write_files
from rrm._tracking.runs import close_unfinished

_MOST_COLUMNS = 7


@dataclasses.dataclass(frozen=True)
class Sweep:
    """Hydra calls this for each job, perhaps in another process.

    `varied` are the keys that differ. `jobs` is None in a search, which decides as it goes.
    """

    name: str
    folder: Path
    varied: tuple[str, ...]
    jobs: int | None
    at_once: int
    minimise: str | None
    apart: bool  # This says whether each job has an output_dir of its own.

    @property
    def scratch(self) -> Path:
        return self.folder / ".sweeps" / self.name

    def __call__(self, composed: DictConfig) -> float | None:
        """Returns the metric to minimise, for the sweeper."""
        console.show_log()
        hydra = HydraConfig.get()
        number = hydra.job.num
        settings = [escaping.readable(each).lstrip("+").replace("'", "") for each in hydra.overrides.task]
        name = " ".join(each for each in settings if each.partition("=")[0] in self.varied) or f"job {number}"
        outcome: dict[str, Any] = {"job": number, "name": name, "error": "Its process died."}
        self._record(outcome)
        print(f"\n#### Job {number}: {name}", flush=True)
        try:
            config = plain(composed)
            config["workers"] = config["workers"] or launchers.workers(hydra.launcher, self.at_once)
            own = config["output_dir"] if self.apart else None
            folder = Path(str(own or self.folder)).expanduser().absolute()
            job = Job(config, hydra.runtime.choices["experiment"], name, folder / str(number), self.name)
            outcome |= {"metrics": run_job(job), "error": None}
        except Exception as error:
            # Launchers would drop the traceback, and report only the first failure.
            write_atomically(self.scratch / f"{number}.traceback.txt", traceback.format_exc().encode())
            plainly = isinstance(error, RRMError | MemoryError)
            outcome["error"] = console.message(error) if plainly else f"{type(error).__name__}: {error}"
        self._record(outcome)
        if self.jobs is None and not outcome["error"]:
            # A mistyped metric should stop a search now, and not after its last trial.
            self._best(self._outcomes())
        return self._score(outcome)

    def supervise(self, launch: Callable[[], None]) -> int:
        """Run the jobs, then compare them. Returns the exit code."""
        trouble = None
        try:
            launch()
        except KeyboardInterrupt:
            close_unfinished(self.name, "KILLED")
            raise
        except Exception as error:
            if not self._outcomes():
                raise
            first_line = str(error).strip().partition("\n")[0]
            trouble = f"The sweep stopped: {type(error).__name__}: {first_line}"
            close_unfinished(self.name, "FAILED")
        outcomes = self._outcomes()
        outcomes += [
            {"job": number, "name": f"job {number}", "error": "It never started."}
            for number in set(range(self.jobs or 0)) - {each["job"] for each in outcomes}
        ]
        outcomes.sort(key=lambda outcome: outcome["job"])
        self._compare(outcomes)
        failed = [
            f"Job {each['job']} ({each['name']}): {each['error']}" for each in outcomes if each["error"]
        ]
        if failed:
            print(
                f"\n{len(failed)} of {len(outcomes)} jobs failed. Tracebacks: {self.scratch}", file=sys.stderr
            )
            print(*failed, sep="\n", file=sys.stderr)
        if self.minimise and len(failed) < len(outcomes):
            best = self._best(outcomes)
            print(
                f"\nLowest {self.minimise}: {self._score(best):.6g}, in job {best['job']} ({best['name']}).\n"
                "The job was chosen on that figure, so it is optimistic. Report the error on other data."
            )
        if trouble:
            print(trouble, file=sys.stderr)
        return int(bool(failed or trouble))

    def _score(self, outcome: dict[str, Any]) -> float | None:
        score: float | None = outcome.get("metrics", {}).get(self.minimise)
        return score

    def _best(self, outcomes: list[dict[str, Any]]) -> dict[str, Any]:
        scored = [each for each in outcomes if self._score(each) is not None]
        if not scored:
            known = {key for each in outcomes for key in each.get("metrics", {})}
            raise unknown("metric to minimise:", self.minimise, known)
        return min(scored, key=lambda each: each["metrics"][self.minimise])

    def _outcomes(self) -> list[dict[str, Any]]:
        return [json.loads(path.read_bytes()) for path in self.scratch.glob("*.json")]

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
        shown = headline_metrics(frame[metrics], self.minimise)
        if "data/simulated" in frame and frame["data/simulated"].any():
            shown = list(dict.fromkeys(["data/simulated", *shown]))
        terminal.show_table(
            Table("sweep", f"Sweep {self.name}", frame[labels + shown[:_MOST_COLUMNS]]), len(rows)
        )
        write_files(self.folder, {"sweep.csv": cells.as_csv(Table("sweep", "", frame))})
        print(f"\nEvery metric: {self.folder / 'sweep.csv'}\nMLflow UI: python -m rrm ui")
