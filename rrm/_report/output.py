"""Putting a run's files into a folder: all of them or none, and without losing anything that is there."""

import contextlib
import itertools
import json
import logging
import shutil
import uuid
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from rrm._errors import RRMError

_log = logging.getLogger("rrm")


def check_writable(folder: Path) -> None:
    """Fail before the work rather than after it. Nothing is left behind."""
    places = (folder.absolute(), *folder.absolute().parents)
    try:
        # On Windows even the last may not exist, as when the drive is not there.
        with _scratch(next((place for place in places if place.exists()), places[-1])):
            pass
    except OSError as error:
        raise _unwritable(folder, error) from None


def write_files(folder: Path, files: Mapping[str, bytes], keep: Collection[Path] = ()) -> None:
    """Write all files beside the folder's content, then move them in, metrics.json last.

    Files that are in the way, and an earlier run's others (`keep` aside), move to previous/.
    """
    import filelock

    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _scratch(folder) as staging:
            for name, content in files.items():
                (staging / name).parent.mkdir(exist_ok=True)
                (staging / name).write_bytes(content)
            with filelock.FileLock(folder / ".rrm.lock"):
                stale = [name for name in _earlier_files(folder) if (folder / name).resolve() not in keep]
                _swap(folder, staging, sorted(files, key=lambda name: name == "metrics.json"), stale)
    except OSError as error:
        raise _unwritable(folder, error) from None


@contextlib.contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows it retries a denied folder without end, and its files stay private."""
    path = parent / f".rrm-{uuid.uuid4().hex[:12]}"
    path.mkdir()
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def _earlier_files(folder: Path) -> list[str]:
    try:
        names = json.loads((folder / "run.json").read_bytes())["files"]
        return [name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _swap(folder: Path, staging: Path, new: list[str], stale: list[str]) -> None:
    names = dict.fromkeys(["metrics.json", *new, *stale])
    present = [name for name in names if (folder / name).exists() or (folder / name).is_symlink()]
    aside = next(p for p in (folder / "previous" / str(n) for n in itertools.count(1)) if not p.exists())
    moves = [(name, folder, aside) for name in present] + [(name, staging, folder) for name in new]
    done: list[tuple[Path, Path]] = []
    made: list[Path] = []
    try:
        for name, source, target in moves:
            for parent in reversed([p for p in (target / name).parents if not p.exists()]):
                parent.mkdir()
                made.append(parent)
            (source / name).rename(target / name)
            done.append((source / name, target / name))
    except BaseException as error:
        whole = _undo(done, made)
        if not isinstance(error, OSError):
            raise
        state = "The folder is as it was." if whole else f"Some of the earlier files are now in {aside}."
        raise RRMError(
            f"Results cannot be written to {folder}, because {name} cannot be moved: {error.strerror}. "
            f"{state} Close the file if a program has it open, or choose another output_dir; "
            "finished fits are reused."
        ) from None
    if present:
        _log.info(f"{len(present)} earlier files were moved to {aside}.")


def _undo(moves: list[tuple[Path, Path]], folders: list[Path]) -> bool:
    """Stops at a file that will not go back, so that metrics.json never marks a mixture as whole."""
    try:
        for source, target in reversed(moves):
            target.rename(source)
    except OSError:
        return False
    for folder in reversed(folders):
        with contextlib.suppress(OSError):
            folder.rmdir()
    return True


def _unwritable(folder: Path, error: OSError) -> RRMError:
    return RRMError(
        f"Results cannot be written to {folder}: {error.strerror}. Choose another output_dir or make room; "
        "finished fits are reused."
    )
