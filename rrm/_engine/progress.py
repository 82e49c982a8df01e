"""Showing how far a batch of fits has come."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping

_SECONDS_BETWEEN_LINES = 10
Advance = Callable[[Iterable[str]], None]


@contextlib.contextmanager
def progress(label: str, seconds: Mapping[str, float], shown: bool) -> Iterator[Advance]:
    """Yields a function to call with the keys of the fits just finished.

    `seconds` is each fit's rough cost, by its key. The time left is judged by that and not by the number of
    fits, since one batch may hold both instant fits and long ones.
    """
    if not shown:
        yield lambda _: None
    elif sys.stderr.isatty():
        from rich import console, progress

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TextColumn("{task.fields[done]}/{task.fields[fits]}"),
            progress.TimeRemainingColumn(),
        )
        with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=sum(seconds.values()), done=0, fits=len(seconds))
            done = set[str]()

            def advance(keys: Iterable[str]) -> None:
                new = set(keys) - done
                done.update(new)
                bar.update(task, advance=sum(seconds[key] for key in new), done=len(done))

            yield advance
    else:
        yield _plain_lines(label, seconds)


def _plain_lines(label: str, seconds: Mapping[str, float]) -> Advance:
    start = last = time.monotonic()
    waiting, total, whole_cost = dict(seconds), len(seconds), sum(seconds.values())

    def advance(keys: Iterable[str]) -> None:
        nonlocal last
        now = time.monotonic()
        if len(waiting) == total:  # The first fits also paid for starting up, and say little about the rest.
            last = now
        for key in keys:
            waiting.pop(key, None)
        count = f"{label}: {total - len(waiting)}/{total} fits"
        if not waiting:
            print(f"{count} in {now - start:.0f} s", file=sys.stderr, flush=True)
        elif now - last >= _SECONDS_BETWEEN_LINES:
            last, cost_left = now, sum(waiting.values())
            left = (now - start) * cost_left / (whole_cost - cost_left)
            print(f"{count}, about {left:.0f} s left", file=sys.stderr, flush=True)

    return advance
