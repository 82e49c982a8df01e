"""Messages and warnings on the terminal."""

import logging
import sys
import warnings
from typing import Any


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def show_log() -> None:
    log = logging.getLogger("rrm")
    log.handlers, log.propagate, log.disabled = [_ToStderr()], False, False
    log.setLevel(logging.INFO)

    def plainly(message: Any, *_: Any, **__: Any) -> None:
        log.warning(str(message))

    warnings.showwarning = plainly


def message(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Try workers=1, fewer models or less data."
    return str(error)
