"""What a file format must provide."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence

from rrm_datasets.table.cells.decoding import Decoded, decoded
from rrm_datasets.table.cells.grid import Grid
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True)
class File:
    """A file's bytes, uncompressed. `name` is its path as the user wrote it.

    `screen` takes a table's first rows, and raises if they show that the rest is not worth parsing.
    """

    name: str
    content: bytes
    settings: Settings
    screen: Callable[[Grid], object]

    @functools.cached_property
    def start(self) -> str:
        """The first characters, well enough decoded to tell text formats apart."""
        return self.content[:4096].translate(None, b"\0\xef\xbb\xbf\xfe\xff").decode("latin-1").lstrip()

    def text(self) -> Decoded:
        """The content as text, and its encoding in words."""
        return decoded(self.name, self.content, self.settings.encoding)


@dataclasses.dataclass(frozen=True)
class Book:
    """A file of several parts: the `titles` of all, and a way to read each that could be the data.

    A table that lies `within` another is no rival to it where that one fits.
    """

    titles: Sequence[str]
    tables: Mapping[str, Callable[[], Grid]]
    within: Mapping[str, str] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class Format:
    """The first by `rank` that `matches` a file reads it. Reading may raise anything on a damaged file."""

    rank: int
    matches: Callable[[File], bool]
    read: Callable[[File], Grid | Book]


def for_parsing(settings: Settings) -> tuple[object, ...]:
    """All that a format may go by. While it stays the same, a file is not parsed again."""
    has_names, has_menus = bool(settings.columns), settings.menus_path is not None
    return settings.sheet, settings.encoding, settings.separator, repr(settings.header), has_names, has_menus
