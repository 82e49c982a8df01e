"""Lines on how far a long fit has come, from whichever process runs it."""

import contextlib
import contextvars
import sys
import time
from collections.abc import Iterator

_SECONDS_BETWEEN_LINES = 10
_label: contextvars.ContextVar[str | None] = contextvars.ContextVar("label", default=None)


@contextlib.contextmanager
def reporting(label: str | None) -> Iterator[None]:
    """Within this, a `Status` prints under the label, or not at all if that is None."""
    token = _label.set(label)
    try:
        yield
    finally:
        _label.reset(token)


class Status:
    """Says nothing about a fit that ends within a few seconds."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def say(self, message: str) -> None:
        label, now = _label.get(), time.monotonic()
        if label is None or now - self._last < _SECONDS_BETWEEN_LINES:
            return
        self._last = now
        over_the_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        with contextlib.suppress(OSError):  # A closed pipe must not cost the fit.
            print(f"{over_the_bar}{label}: {message}", file=sys.stderr, flush=True)
