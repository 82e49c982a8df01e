"""A run: a stretch of time in which the user has no turn, and so cannot change any code."""

import contextlib
import contextvars
import dataclasses
from collections.abc import Iterator

from rrm._arrays import Arrays


@dataclasses.dataclass(eq=False)
class Run:
    """What may not outlive it.

    That is the fits that are not stored, the objects whose addresses are in their keys, the sets of packages
    that workers could not run, and a token for the workers started during it.
    """

    records: dict[str, Arrays] = dataclasses.field(default_factory=dict)
    kept_alive: list[object] = dataclasses.field(default_factory=list)
    refused: set[frozenset[str]] = dataclasses.field(default_factory=set)
    token: object = dataclasses.field(default_factory=object)


_current: contextvars.ContextVar[Run | None] = contextvars.ContextVar("run", default=None)


@contextlib.contextmanager
def one_run() -> Iterator[Run]:
    """Begin a run, or join the one under way. Also a decorator, for a command or a call from a notebook."""
    run = _current.get() or Run()
    earlier = _current.set(run)
    try:
        yield run
    finally:
        _current.reset(earlier)
