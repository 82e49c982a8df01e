"""Install rrm from this folder into a virtual environment, with a CPU build of PyTorch where one can be had.

Other options go to pip. RRM_TORCH_INDEX names PyTorch's CPU index; set it to nothing to leave that alone.
"""

# Only the standard library is there yet, and an old Python must get as far as the check of its version.
from __future__ import annotations

import argparse
import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent
CONSTRAINTS = ROOT / "constraints.txt"
PYTHONS = ((3, 11), (3, 13))
CPU_INDEX = "https://download.pytorch.org/whl/cpu"
_SECONDS_BETWEEN_LINES = 10


class StepFailed(Exception):
    """Its text is what the step's command printed."""


def run(
    title: str,
    command: Sequence[str | Path],
    state: Callable[[str], str] = lambda _: "",
    failed: str = "failed",
) -> None:
    """Show a step's time, and its `state` as read from what the command has printed so far."""
    live, started, shown = sys.stdout.isatty(), time.monotonic(), 0.0

    def show(text: str, end: str) -> None:
        elapsed = f"{time.monotonic() - started:.0f} s"
        line = f"{title}: {text}, {elapsed}" if text else f"{title}: {elapsed}"
        print(f"\r{line[:79]:<79}" if live else line, end=end if live else "\n", flush=True)

    print(f"{title} ...", end="" if live else "\n", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("wb") as output:
            job = subprocess.Popen(
                command, stdout=output, stderr=output, env={**os.environ, "PYTHONUNBUFFERED": "1"}
            )
        try:
            while job.poll() is None:
                time.sleep(0.1)
                if time.monotonic() - started >= shown + (1 if live else _SECONDS_BETWEEN_LINES):
                    shown = time.monotonic() - started
                    show(state(log.read_text(errors="replace")), "")
        finally:
            job.terminate()
            job.wait()
        show(failed if job.returncode else "done", "\n")
        if job.returncode:
            raise StepFailed(log.read_text(errors="replace"))


def pip_state(printed: str, unpacked: int) -> str:
    """pip itself prints hundreds of lines while it fetches, and none while it unpacks."""
    if chosen := re.findall(r"^Installing collected packages: (.*)", printed, re.MULTILINE):
        return f"unpacked {unpacked} of {chosen[0].count(',') + 1} packages"
    found = re.findall(r"^(?:Collecting |Processing .*[/\\])([\w.-]+?)(?:-\d|[^\w.-])", printed, re.MULTILINE)
    return f"fetching {found[-1]} (package {len(found)})" if found else ""


class Environment:
    def __init__(self, folder: Path, pip_options: Sequence[str] = ()) -> None:
        self.folder, self._options = folder, pip_options
        self.python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    @property
    def libraries(self) -> list[Path]:
        return [*self.folder.glob("lib/*/site-packages"), *self.folder.glob("Lib/site-packages")]

    def installed(self, pattern: str = "*") -> set[str]:
        """Such as "torch-2.13.0+cpu"."""
        return {found.stem for each in self.libraries for found in each.glob(f"{pattern}.dist-info")}

    def create(self) -> None:
        if not (self.python.exists() and self.installed("pip-*")):
            run(f"Making {self.folder}", [sys.executable, "-m", "venv", self.folder])

    def install(self, title: str, *wanted: str, failed: str = "failed") -> None:
        # Most of pip's time would go into compiling modules that are never imported.
        pip = ["-m", "pip", "install", "--no-compile", "--no-input", "-c", str(CONSTRAINTS)]
        before = self.installed()
        run(
            title,
            [self.python, *pip, *self._options, *wanted],
            lambda printed: pip_state(printed, len(self.installed() - before)),
            failed,
        )

    def compile(self) -> None:
        every_core = ["-m", "compileall", "-qq", "-j", "0", "-x", r"[/\\]tests[/\\]"]
        title = "Compiling, as PYTHONDONTWRITEBYTECODE is set"
        # Some libraries ship files for other versions of Python, which fail to compile.
        with contextlib.suppress(StepFailed):
            run(title, [self.python, *every_core, *self.libraries], failed="done")


def take_cpu_torch(environment: Environment, index: str) -> None:
    """On Linux the usual torch brings gigabytes of GPU libraries, which rrm never uses."""
    (version,) = re.findall(r"^torch==(\S+)", CONSTRAINTS.read_text("utf-8"), re.MULTILINE)
    if environment.installed(f"torch-{version}*"):
        return
    places: dict[str, list[str]] = {"pip's own sources": []}
    if index:
        places["PyTorch's index"] = ["--index-url", index, "--retries", "1", "--timeout", "10"]
    for place, options in places.items():
        # Without its dependencies, so that nothing else comes from another index than the user's.
        wanted = ["--no-deps", *options, f"torch=={version}+cpu"]
        with contextlib.suppress(StepFailed):
            environment.install(f"CPU torch from {place}", *wanted, failed="not to be had there")
            return
    print("No CPU build of torch was found. The usual one works too, but takes several GB.")


def torch_index() -> str:
    offline = os.environ.get("RRM_OFFLINE", "").lower() not in ("", "0", "false", "no")
    return os.environ.get("RRM_TORCH_INDEX", "" if offline else CPU_INDEX)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--venv", type=Path, default=Path(".venv"), help="by default .venv")
    parser.add_argument("--extras", default="", help="such as dev, or slurm,dask")
    asked, pip_options = parser.parse_known_args(arguments)
    if not PYTHONS[0] <= sys.version_info[:2] <= PYTHONS[1]:
        first, last, this = (".".join(map(str, each[:2])) for each in (*PYTHONS, sys.version_info))
        print(
            f"rrm needs Python {first} to {last}, and this is {this}. Name another, as in "
            f"`make run PYTHON=python{last}`, `python{last} install.py` or `py -{last} install.py`.",
            file=sys.stderr,
        )
        return 1
    environment = Environment(asked.venv, pip_options)
    try:
        environment.create()
        if sys.platform == "linux":
            take_cpu_torch(environment, torch_index())
        extras = f"[{asked.extras}]" if asked.extras else ""
        environment.install(f"Installing rrm{extras}", "--editable", f"{ROOT}{extras}")
        if os.environ.get("PYTHONDONTWRITEBYTECODE"):  # Otherwise every run would compile its libraries anew.
            environment.compile()
    except StepFailed as failure:
        print(*str(failure).splitlines()[-25:], sep="\n", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted. The same command carries on.", file=sys.stderr)
        return 130
    print(f"rrm is installed. It runs as: {environment.python} -m rrm")
    return 0


if __name__ == "__main__":
    sys.exit(main())
