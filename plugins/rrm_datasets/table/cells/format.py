"""What a file format must provide."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence

from rrm_datasets.table.cells.grid import Grid
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True)
class File:
    """A file's bytes, uncompressed. `name` is its path as the user wrote it."""

    name: str
    content: bytes
    settings: Settings


@dataclasses.dataclass(frozen=True)
class Book:
    """A file of several parts: the `titles` of all, and a way to read each that could be the data."""

    titles: Sequence[str]
    tables: Mapping[str, Callable[[], Grid]]


@dataclasses.dataclass(frozen=True)
class Format:
    """The first by `rank` that `matches` a file reads it. Reading may raise anything on a damaged file."""

    rank: int
    matches: Callable[[File], bool]
    read: Callable[[File], Grid | Book]
