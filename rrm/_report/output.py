"""Putting a run's files into a folder without losing anything that is there."""

import itertools
import json
import logging
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path

from rrm._errors import RRMError

_log = logging.getLogger("rrm")


def check_writable(folder: Path) -> None:
    """Fail before the work rather than after it. Nothing is created."""
    nearest = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(folder, error) from None


def write_files(folder: Path, files: Mapping[str, bytes], keep: Collection[Path] = ()) -> None:
    """Write all files beside the folder's content, then move them in, metrics.json last.

    Files that are in the way, and an earlier run's others (`keep` aside), move to previous/.
    """
    import filelock

    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".rrm-", dir=folder) as staging:
            for name, content in files.items():
                (Path(staging) / name).parent.mkdir(exist_ok=True)
                (Path(staging) / name).write_bytes(content)
            with filelock.FileLock(folder / ".rrm.lock"):
                stale = [name for name in _earlier_files(folder) if (folder / name).resolve() not in keep]
                _move_aside(folder, list(dict.fromkeys(["metrics.json", *files, *stale])))
                for name in sorted(files, key=lambda name: name == "metrics.json"):
                    (folder / name).parent.mkdir(exist_ok=True)
                    (Path(staging) / name).replace(folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _earlier_files(folder: Path) -> list[str]:
    try:
        names = json.loads((folder / "run.json").read_bytes())["files"]
        return [name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _move_aside(folder: Path, names: list[str]) -> None:
    present = [name for name in names if (folder / name).exists() or (folder / name).is_symlink()]
    if present:
        aside = next(p for p in (folder / "previous" / str(n) for n in itertools.count(1)) if not p.exists())
        for name in present:
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).rename(aside / name)
        _log.info(f"{len(present)} earlier files were moved to {aside}.")


def _unwritable(folder: Path, error: OSError) -> RRMError:
    return RRMError(
        f"Results cannot be written to {folder}: {error.strerror}. Choose another output_dir or make room; "
        "finished fits are reused."
    )
