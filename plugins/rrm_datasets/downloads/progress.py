"""Showing a download's size and how far it has come, on stderr."""

import contextlib
import dataclasses
import sys
import time
from collections.abc import Callable, Iterator

_SECONDS_BETWEEN_LINES = 10

Show = Callable[[int], None]  # It takes the number of bytes that have arrived so far.


def size_in_words(size: int) -> str:
    if size >= 100_000:
        return f"{size / 1e6:,.1f} MB"
    return f"{max(1, round(size / 1e3))} kB"


def files_in_words(count: int, size: int) -> str:
    """Such as "48 files, 0.2 MB"."""
    files = "1 file" if count == 1 else f"{count:,} files"
    return f"{files}, {size_in_words(size)}"


def say(line: str) -> None:
    """Not through logging, which would show a notebook nothing while it waits."""
    print(line, file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress(title: str, total: int) -> Iterator[Show]:
    """A bar on a terminal, and elsewhere a line now and then. `total` is in bytes."""
    started = time.monotonic()
    if sys.stderr.isatty():
        with _bar(title, total) as show:
            yield show
    else:
        yield _Lines(title, total, started).show
    say(f"{title}: {size_in_words(total)} downloaded in {time.monotonic() - started:.0f} s.")


@contextlib.contextmanager
def _bar(title: str, total: int) -> Iterator[Show]:
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)


@dataclasses.dataclass
class _Lines:
    title: str
    total: int
    last_shown: float

    def show(self, done: int) -> None:
        now = time.monotonic()
        if now - self.last_shown >= _SECONDS_BETWEEN_LINES:
            self.last_shown = now
            say(f"{self.title}: {done / self.total:.0%} of {size_in_words(self.total)}")
