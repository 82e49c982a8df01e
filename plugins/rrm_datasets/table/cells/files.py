"""From paths, or a DataFrame, to a sheet."""

import contextlib
import dataclasses
import fnmatch
import functools
import glob
import hashlib
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import rrm
from rrm_datasets.table.cells import formats, limits, packing
from rrm_datasets.table.cells.format import Book, File, Format, for_parsing
from rrm_datasets.table.cells.grid import Grid, from_frame, renamed
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.cells.stacking import stacked
from rrm_datasets.table.discovery import found_in
from rrm_datasets.table.hints import OPEN, Empty, Misfit, Proposal, Unclear, listing
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several

_MENUS_ALONE, _WHOLE = 1, 2  # These rank how well a table fits the request.
# What was made of each file, by its name, its checksum and the settings that formats go by.
Parsed = dict[tuple[Any, ...], Grid | Book]


@dataclasses.dataclass(frozen=True)
class Request:
    """What to open. `attempt` reads a sheet on trial: it raises `Misfit`, or says whether all was there."""

    source: Any
    settings: Settings
    attempt: Callable[[Sheet], bool]
    sheet_setting: str = "sheet"
    parsed: Parsed = dataclasses.field(default_factory=dict)


def open_sheet(request: Request, remarks: Remarks) -> Sheet:
    settings = request.settings
    if isinstance(request.source, pd.DataFrame):
        grids = [_named(from_frame("DataFrame", request.source, "rows counted from 1"), settings)]
    else:
        grids = _read_all(_find(request.source), request, remarks)
    remarks.heeded |= {setting for grid in grids for setting in grid.heeded}
    remarks.heeded |= {"value_labels"} if any(grid.value_labels for grid in grids) else set()
    sheet = stacked(grids, settings)
    remarks.notes.append(f"Read {len(sheet):,} rows from {sheet.name}: {grids[sheet.file[0]].how}.")
    return sheet


def _find(given: Any) -> list[Path]:
    """The files behind a path, a glob or a list of them, each once."""
    files: list[Path] = []
    for item in several(given):
        path = Path(str(item)).expanduser()
        if path.is_dir():
            raise rrm.DataError(
                f"{path} is a folder. Name one study's files with a pattern, such as '{path}/*.csv'. If each "
                "file is a study of its own, use dataset=studies."
            )
        matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        matches = [match for match in matches if match.is_file() and not match.name.startswith("~$")]
        if not matches:
            raise rrm.DataError(f"There is no file {path} (looked from {Path.cwd()}).")
        files += matches
    if not files:
        raise rrm.ConfigError("Say which file to read with dataset.path=FILE.")
    return list({file.resolve(): file for file in files}.values())


def _read_all(paths: list[Path], request: Request, remarks: Remarks) -> list[Grid]:
    """An empty file among others is a table without rows, which is named when the answers are counted."""
    known, grids, checksums, errors = found_in(formats, Format), [], [], []
    for path in paths:
        try:
            own = _read(path, known, request, remarks)
        except Empty as error:
            own = [Grid(str(path), pd.DataFrame())]
            errors.append(error)
        grids += own
        if any(len(grid.frame) for grid in own):
            checksums.append(remarks.sources[str(path)])
    if len(errors) == len(paths):
        raise errors[0]
    if len(set(checksums)) < len(checksums):
        remarks.warnings.append("Some of the files have the very same content. Is one of them a copy?")
    return grids


def _read(path: Path, known: list[Format], request: Request, remarks: Remarks) -> list[Grid]:
    name, settings = str(path), request.settings
    # In an archive, the setting `sheet` names the member.
    unnamed = dataclasses.replace(settings, sheet=None)

    def parsed(content: bytes, settings: Settings, member: str = "") -> Grid | Book:
        key = (name, member, remarks.sources[name], *for_parsing(settings))
        if key not in request.parsed:
            file = File(name, content, settings, functools.partial(_screen, request))
            found = next(each for each in known if each.matches(file)).read(file)
            if isinstance(found, Book):
                tables = {title: functools.cache(table) for title, table in found.tables.items()}
                found = dataclasses.replace(found, tables=tables)
            request.parsed[key] = found
        return request.parsed[key]

    def member(title: str, content: bytes) -> Grid:
        try:
            found, inner = parsed(content, unnamed, title), dataclasses.replace(request, settings=unnamed)
            grid = found if isinstance(found, Grid) else _chosen(title, found, inner, remarks)[0]
        except Empty:
            grid = Grid(name, pd.DataFrame())
        return dataclasses.replace(grid, how=f"{title}, {grid.how}")

    with _as_our_error(name):
        limits.check_bytes(name, path.stat().st_size)
        content = path.read_bytes()
        remarks.sources[name] = hashlib.sha256(content).hexdigest()
        content = packing.uncompressed(name, content)
        if (files := packing.members(name, content)) is None:
            found = parsed(content, settings)
        else:
            found = Book([*files], {each: functools.partial(member, each, files[each]) for each in files})
        grids = [found] if isinstance(found, Grid) else _chosen(name, found, request, remarks)
    return [_named(grid, settings) for grid in grids]


@contextlib.contextmanager
def _as_our_error(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (rrm.RRMError, MemoryError):
        raise
    except Exception as error:  # The libraries that read these formats can raise anything on a damaged file.
        raise rrm.DataError(f"{name} cannot be read: {error}. Is it complete, and a table?") from error


def _named(grid: Grid, settings: Settings) -> Grid:
    return renamed(grid, several(settings.columns)) if settings.columns and len(grid.frame) else grid


def _chosen(name: str, book: Book, request: Request, remarks: Remarks) -> list[Grid]:
    """The tables that were asked for by name or pattern, or else the only one that fits."""
    wanted, setting, titles = request.settings.sheet, request.sheet_setting, list(book.tables)
    if wanted is not None:
        remarks.heeded.add(setting)
        like = [each for each in titles if fnmatch.fnmatchcase(each.casefold(), wanted.casefold())]
        titles = [wanted] if wanted in titles else like
    grids = {title: book.tables[title] for title in titles}
    if wanted is None and len(titles) > 1:
        fits: dict[str, int] = {}
        for title in titles:
            fits[title] = 0 if fits.get(book.within.get(title, "")) == _WHOLE else _fit(request, grids[title])
        titles = [title for title in titles if fits[title] == max(fits.values())]
        if len(titles) == 1:
            others = listing([each for each in grids if each not in titles], 8)
            remarks.notes.append(f"Of the tables in {name}, '{titles[0]}' fits best. Not read: {others}.")
    if not titles or (wanted is None and len(titles) > 1):
        problem = "several tables" if titles else f"no table{f' on a sheet {wanted!r}' if wanted else ''}"
        proposals = [Proposal(setting, OPEN, f"which of {listing(titles, 12)}?")] if titles else []
        raise (Unclear if titles else Empty)(
            f"{name} has {problem}. Its sheets are {listing(book.titles) or 'none'}; choose one with "
            f"dataset.{setting}=NAME, or several of the same kind with a pattern such as '*'.",
            *proposals,
        )
    apart = len(titles) > 1
    return [dataclasses.replace(grids[each](), name=f"{name}[{each}]" if apart else name) for each in titles]


def _fit(request: Request, table: Callable[[], Grid]) -> int:
    """A fault in its cells does not rule a table out, or the practice trials could win over the real ones."""
    try:
        with _as_our_error(""):
            sheet = stacked([_named(table(), request.settings)], request.settings)
        return _WHOLE if request.attempt(sheet) else _MENUS_ALONE
    except rrm.RRMError as error:
        return 0 if isinstance(error, Misfit) else _WHOLE


def _screen(request: Request, head: Grid) -> None:
    try:
        request.attempt(stacked([_named(head, request.settings)], request.settings))
    except rrm.RRMError as error:
        if isinstance(error, Misfit):  # Any other error may be due to the rows that have not been read.
            raise
