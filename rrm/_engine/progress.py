"""Showing how far a batch of fits has come."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_SECONDS_BETWEEN_LINES = 10


@contextlib.contextmanager
def progress(label: str, total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the number of fits just finished."""
    if not shown:
        yield lambda _: None
    elif sys.stderr.isatty():
        from rich import console, progress

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
        )
        with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda fits: bar.advance(task, fits)
    else:
        yield _plain_lines(label, total)


def _plain_lines(label: str, total: int) -> Callable[[int], None]:
    start = last = time.monotonic()
    done = 0

    def advance(fits: int) -> None:
        nonlocal done, last
        done, now = done + fits, time.monotonic()
        if done == fits:  # The first fits also paid for starting up, and say little about the rest.
            last = now
        if done == total:
            print(f"{label}: {done}/{total} fits in {now - start:.0f} s", file=sys.stderr, flush=True)
        elif now - last >= _SECONDS_BETWEEN_LINES:
            last, left = now, (now - start) * (total - done) / done
            print(f"{label}: {done}/{total} fits, about {left:.0f} s left", file=sys.stderr, flush=True)

    return advance
